"""Turning a finished run into an estimate, and deciding whether its error bar can be trusted.

What is judged is the *residual*: the payoff less its controls, weighted and paired as the
sampler has it. A standard error is sound if many paths carry the residual's variance, and if
no path that the run lacks could move the mean by much. docs/architecture.md has the rules.
"""

import math
from dataclasses import replace

import numpy as np

from mclearn.blocks.estimate import Estimate
from mclearn.blocks.moments import Averages, to_estimate
from mclearn.engine import doubts, probes, tails
from mclearn.engine.case import Case
from mclearn.engine.outcome import Outcome
from mclearn.engine.tally import Tally
from mclearn.inputs.types import Array

# tests/engine/test_rules.py has, for each of these, an input that goes wrong without it.
TELLING_TO_TRUST = 5  # with fewer paths behind the variance, an error bar earns a warning
_TELLING_IN_A_TAIL = 3  # will do, when those paths are only the largest of many
_TELLING_TO_FIT = 10  # a control with fewer is left out,
_TIMES_RARER = 4  # if the payoff has this many times more
_TELLING_TO_DISMISS = 20  # with more, a fitted tail is no cause for doubt by itself
_TELLING_IN_PLENTY = 100  # with more, it does not widen the interval either
_KURTOSIS_TO_WIDEN, _KURTOSIS_TO_DOUBT = 20, 50  # less is usual, even in a very small run
_SHAPE_TO_SUSPECT, _SHAPE_TO_DOUBT = 0.15, 0.4  # of a fitted tail
# How far what the run did not draw may move the mean, in standard errors:
_UNSEEN_TO_DOUBT = 0.45  # a lognormal's intervals then cover about 90%
_FITTED_TO_DOUBT = 0.55  # the same by a fit to the sample, which is noisy
_FITTED_TO_SUSPECT = 0.1
_MOST_FITTED = 0.3  # controls leave a mixture that looks heavier than it is
_FEWEST_JUMPS = 2  # the error is at least what this many paths make by crossing a jump
_JUMP_THAT_MATTERS = 0.1  # standard errors, from one such path
_FEWEST_DOFS, _FEWEST_TAIL_DOFS = 2, 4  # with fewer, an interval is too wide to be of use


def judge(case: Case) -> Outcome:
    """Turn an answer's tally into an estimate, and say what, if anything, casts doubt on it."""
    job, plan, answer, _, tally, _ = case
    if not (np.isfinite(tally.moments.means).all() and np.isfinite(tally.moments.products).all()):
        raise ValueError(f"the payoffs of {job.option!r} overflow under {job.model!r}")
    averages = _without_rare_controls(plan.design.average(tally.moments), tally)
    raw = to_estimate(averages, plan.n, answer.control_means)
    least = max(answer.least_error, answer.unseen_path / plan.n)
    if answer.is_certain:
        outcome = Outcome(replace(raw, stderr=0.0, dof=math.inf))
    elif raw.stderr < least:  # what is simulated no longer matters
        # Unless a shift keeps the paths from where it would: an unseen one then weighs more.
        doubt = _judge_residual(case, raw).doubt if plan.shift and answer.unseen_path else None
        outcome = Outcome(replace(raw, stderr=least), doubt=doubt)
    elif wrong_mean := doubts.wrong_mean(case, averages):
        outcome = Outcome(raw, doubt=wrong_mean, curable=False)
    else:
        outcome = _judge_residual(case, raw)
    value, reliable = answer.known + raw.value, not outcome.doubt
    estimate = replace(outcome.estimate, value=value, reliable=reliable, note=answer.note)
    return outcome._replace(estimate=estimate)


def _without_rare_controls(averages: Averages, tally: Tally) -> Averages:
    """Drop slopes fitted to a few paths: applied far from them, they do more harm than good."""
    telling = tally.telling_paths()
    kept = np.append(True, telling[1:] >= min(_TELLING_TO_FIT, telling[0] / _TIMES_RARER))
    return averages._replace(scatter=averages.scatter * np.outer(kept, kept))


def _judge_residual(case: Case, raw: Estimate) -> Outcome:
    job, plan, answer, rows, tally, tried = case
    combination = np.append(1.0, np.negative(raw.coefficients))
    units = int(tally.moments.counts.sum())
    centre, squares = tally.moments.spread_of(combination)
    if math.isnan(raw.stderr):
        all_zero = centre == squares == 0 and units > 1
        return Outcome(raw, doubt=doubts.all_alike(case, 0.0) if all_zero else None)
    payoff_mean, payoff_squares = tally.moments.spread_of(np.eye(len(combination))[0])
    if payoff_squares == 0:
        return Outcome(raw, 0.0, doubts.all_alike(case, payoff_mean))
    if squares <= 1e-14 * payoff_squares:  # all that is left is rounding
        return _judge_perfect_fit(case, raw, combination, centre)

    extremes = tally.residuals(combination)
    telling = tails.telling_paths(extremes - centre, squares)
    tail = tails.heavier_tail(extremes, units)
    suspect = _may_be_heavy(tally, tail, raw.stderr)
    stderr, dof, unseen = raw.stderr, raw.dof, 0.0
    # One path may outweigh the whole error.
    if answer.is_probed and (case.has_controls or plan.groups > 1 or suspect):
        scan = tried.scan(rows, combination)
        stderr, dof = _allow_for_jumps(scan, units, stderr, dof)
        stderr = max(stderr, scan.beyond(probes.SURELY_DRAWN / units, extremes[0], extremes[-1]))
        unseen = scan.beyond(1 / units) if suspect else 0.0
    # A good shift ends the final price's tail, and a part from a formula takes it away.
    has_tail = (not plan.shift or tail.shape > _SHAPE_TO_DOUBT) and not answer.least_error
    if answer.is_probed and suspect and has_tail:
        seen = float(np.abs(extremes - centre).max())
        unseen = max(unseen, tried.unseen_by_model(job, rows, combination, centre, seen))
    if stderr == 0:
        return Outcome(raw, 0.0, doubts.no_error(case))

    # A variance that few paths carry is itself uncertain, and Student's t allows for that.
    if units > _KURTOSIS_TO_WIDEN * telling:
        dof = min(dof, max(telling, _FEWEST_DOFS))
    fitted = min(tail.unseen, _MOST_FITTED * stderr) if telling < _TELLING_IN_PLENTY else 0.0
    if suspect and max(unseen, fitted) > 0:
        dof = min(dof, max((stderr / max(unseen, fitted)) ** 2, _FEWEST_TAIL_DOFS))

    doubt = None
    fewest = _TELLING_IN_A_TAIL if tail.unseen else TELLING_TO_TRUST
    if telling < fewest and units > _KURTOSIS_TO_DOUBT * telling:
        doubt = doubts.handful(case)
    fitted_heavy = tail.shape > _SHAPE_TO_DOUBT and tail.unseen > _FITTED_TO_DOUBT * stderr
    if fitted_heavy and telling < _TELLING_TO_DISMISS:
        doubt = doubts.handful(case)
    if unseen > _UNSEEN_TO_DOUBT * stderr:
        doubt = doubts.heavy_tail(case)
    return Outcome(replace(raw, stderr=stderr, dof=dof), telling, doubt)


def _may_be_heavy(tally: Tally, tail: tails.Tail, stderr: float) -> bool:
    """Return whether the residual's tail, or one that the controls hide, is worth a look."""
    if tail.shape > _SHAPE_TO_SUSPECT and tail.unseen > _FITTED_TO_SUSPECT * stderr:
        return True
    units = tally.moments.counts.sum()
    telling = tally.telling_paths()
    return bool(
        ((telling > 0) & (telling < min(_TELLING_IN_PLENTY, units / _KURTOSIS_TO_WIDEN))).any()
    )


def _allow_for_jumps(
    scan: probes.Scan, units: int, stderr: float, dof: float
) -> tuple[float, float]:
    """Widen an error that rests on a count of the few paths beside a jump.

    Even points can put the same number on each side in every replication. The error then looks
    like 0, though the count is seldom exactly right.
    """
    sizes, chances = scan.jumps()
    crossing = units * chances
    stderr = max(stderr, (sizes * np.minimum(crossing, _FEWEST_JUMPS)).max(initial=0) / units)
    largest = (sizes * (crossing >= 1)).max(initial=0)
    if largest > _JUMP_THAT_MATTERS * stderr * units:
        dof = min(dof, max(2 * (stderr * units / largest) ** 2, 2 * _FEWEST_JUMPS**2))
    return float(stderr), float(dof)


def _judge_perfect_fit(case: Case, raw: Estimate, combination: Array, centre: float) -> Outcome:
    """Tell controls that equal the payoff from those that matched it only on these paths."""
    values = case.probes.wild[case.rows]
    gaps = np.abs(combination @ values - centre)
    scales = np.abs(combination) @ np.abs(values)
    differing = gaps[gaps > 1e-6 * (scales + np.mean(scales))]
    if len(differing) == 0 and np.isfinite(gaps).all():
        return Outcome(raw)
    one_more = float(np.median(differing)) / case.plan.n if len(differing) else 0.0
    return Outcome(replace(raw, stderr=one_more), 0.0, doubts.matched_by_chance(case))
