"""Judges of what is random: a function that simulates, and an estimate."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from mclearn.classroom import diagnosis, trials
from mclearn.classroom.answers import (
    Wrong,
    as_estimate,
    call,
    describe,
)
from mclearn.classroom.judges.causes import NO_IDEA, changed
from mclearn.classroom.judges.exercise import (
    Exercise,
    Points,
    authors,
    refuse_nan,
    vetting,
    worth,
)
from mclearn.classroom.trials import Case
from mclearn.inputs.types import Array

_SIGMAS = 5.0  # a right method fails about once in two million tries
_SWAPPED = "The value comes first, and its standard error second."
_SMALL_RUNS = 400


def simulation(
    id: str,
    right: Callable[..., tuple[float, float]],
    cases: Sequence[Case],
    mistakes: Mapping[str, Callable[..., tuple[float, float]]] | None = None,
    *,
    stderr_within: float = 0.15,
    needs_rng: bool = True,
    small: Case | None = None,
    points: Points = 1,
) -> Exercise:
    """Judge a function that simulates, and returns an estimate with its standard error.

    The student's function gets a case's arguments, then a generator `rng`. `right` gets the
    arguments alone, and returns the true value and the standard error that a right method
    has. Each mistake returns what it converges to and the error that it would report (NaN if
    that is no clue). Choose cases in which every mistake is 15 or more errors from the truth.
    The randomness must come from `rng`, unless `needs_rng` is False. `small` is a case with so
    few paths that `ddof` shows, and a long maturity so that a discount does. It is run hundreds
    of times, and the mean squared standard error must be the true variance. `points` may be a
    list, with one for each case.
    """

    def fits(given: tuple[float, float], target: tuple[float, float], noise: float) -> list[bool]:
        error_fits = math.isnan(target[1]) or abs(given[1] - target[1]) <= stderr_within * target[1]
        return [abs(given[0] - target[0]) <= _SIGMAS * noise, error_fits]

    def ours(case: Case) -> tuple[float, float]:
        with authors(f"the right function, with {describe(case)},"):
            value, stderr = right(*case.values())
        refuse_nan(value)
        return value, stderr

    def judge(answer: Any, cases: Sequence[Case] = cases, first_seed: int = 0) -> None:
        def run(case: Case, seed: int) -> tuple[float, float]:
            return as_estimate(call(answer, {**case, "rng": np.random.default_rng(seed)}))

        with vetting(ours, cases):
            results = [run(case, seed) for seed, case in enumerate(cases, first_seed)]
        truths = list(map(ours, cases))
        verdicts = [fits(r, t, t[1]) for r, t in zip(results, truths, strict=True)]
        if np.all(verdicts):
            if needs_rng:
                follows_rng(lambda seed: run(cases[0], seed))
            if small:
                with vetting(ours, [small]):
                    squares = np.array([run(small, seed)[1] ** 2 for seed in range(_SMALL_RUNS)])
                _judge_variance(squares / ours(small)[1] ** 2)
            return
        for message, slip in (mistakes or {}).items():
            with authors(f"the mistake {message!r}"):
                slips = [slip(*case.values()) for case in cases]
            if all(
                all(fits(r, s, np.nanmax([t[1], s[1], min(r[1], 10 * t[1])])))
                for r, s, t in zip(results, slips, truths, strict=True)
            ):
                raise Wrong(message)
        k = next(k for k, verdict in enumerate(verdicts) if not all(verdict))
        (value, stderr), (truth, error) = results[k], truths[k]
        opening = f"With {describe(cases[k])}, you return {value:.5g} ± {stderr:.2g}."
        if all(fits((stderr, value), truths[k], error)):
            raise Wrong(f"{opening} {_SWAPPED}")
        if not verdicts[k][0]:
            side = "high" if value > truth else "low"
            cause = _cause_of_value([r[0] for r in results], ours, cases) or NO_IDEA
            raise Wrong(f"{opening} That is too {side} to be due to chance. {cause}")
        side = "large" if stderr > error else "small"
        clue = ""
        if stderr > 10 * error or stderr < error / 10:
            clue = " Did you divide by the square root of the sample size?"
        elif abs(stderr - 1.96 * error) < 0.1 * error:
            clue = " Is it a 95% half-width? Give one standard error."
        raise Wrong(
            f"{opening} The value is fine, but the error is too {side} for this method.{clue}"
        )

    parts = [partial(judge, cases=[case], first_seed=k) for k, case in enumerate(cases)]
    return worth(id, judge, points, parts)


def follows_rng(run: Callable[[int], Any]) -> None:
    """Refuse a function whose result, given a seed, is not decided by the generator."""
    first, again, other = (np.asarray(run(seed), dtype=float) for seed in (0, 0, 1))
    if not np.array_equal(first, again) or np.array_equal(first, other):
        raise Wrong(
            "The numbers are fine, but they don't follow `rng`. Draw from the generator "
            "that you are given, and don't round, so that the caller's seed sets the run."
        )


def _judge_variance(ratios: Array) -> None:
    """Refuse squared standard errors whose mean, as a share of the true variance, is not 1."""
    mean, noise = ratios.mean(), ratios.std(ddof=1) / math.sqrt(len(ratios))
    if mean < 1 - _SIGMAS * noise - 0.02:
        raise Wrong(
            "With very few paths, your standard error is too small on average. A sample "
            "variance divides by its count less 1 (`ddof=1`), and is discounted only once."
        )
    if mean > 1 + _SIGMAS * noise + 0.02:
        raise Wrong(
            "On a long option with few paths, your standard error is too large on average. "
            "Is it discounted, as the value is?"
        )


def _cause_of_value(
    values: list[float], ours: Callable[[Case], tuple[float, float]], cases: Sequence[Case]
) -> str | None:
    """Explain a simulation's values by a factor or a misused argument, if just one fits them."""

    def truth(case: Case) -> Array:
        return np.array(ours(case), dtype=float)

    truths = list(map(truth, cases))
    causes = {
        diagnosis.of_numbers(np.array([value]), t[:1], 4 * t[1] / abs(t[0]), case)
        for value, t, case in zip(values, truths, cases, strict=True)
        if abs(value - t[0]) > _SIGMAS * t[1] and t[0]
    }
    if len(causes) == 1 and None not in causes and all(t[1] < 0.01 * abs(t[0]) for t in truths):
        return causes.pop()
    names = [name for name, value in cases[0].items() if isinstance(value, float)]
    fitting = []
    for message, change in diagnosis.misreadings(names):
        slips = (trials.attempt(partial(changed, truth, change), case) for case in cases)
        pairs = zip(values, slips, truths, strict=True)
        if all(s is not None and abs(v - s[0]) <= 4 * min(s[1], 3 * t[1]) for v, s, t in pairs):
            fitting.append(message)
    return fitting[0] if len(fitting) == 1 else None


def estimate(
    id: str,
    right: float,
    mistakes: Mapping[str, float] | None = None,
    *,
    max_stderr: float,
    known_to: float = 0.0,
    terms: Mapping[str, Any] | None = None,
    points: float = 1,
) -> Exercise:
    """Judge an open problem: any method will do, if its error is small enough and honest.

    `known_to` is the standard error of `right` itself, when that came from a long simulation.
    `terms` is as for `numbers`.
    """

    def judge(answer: Any) -> None:
        value, stderr = as_estimate(answer)
        refuse_nan([right, known_to, max_stderr])
        if 0 < value < abs(right) / 10 and abs(stderr - right) <= _SIGMAS * value:
            raise Wrong(_SWAPPED)
        reach = _SIGMAS * math.hypot(stderr, known_to) + 1e-6 * abs(right)
        gaps = {message: abs(value - x) for message, x in (mistakes or {}).items()}
        close = min(reach, abs(value - right) / 2)  # a wide error bar must not fit any cause
        if abs(value - right) > reach and min(gaps.values(), default=math.inf) <= close:
            raise Wrong(min(gaps, key=gaps.__getitem__))
        if value and right and not 0.2 < value / right < 5 and stderr > abs(right) / 10:
            cause = diagnosis.of_numbers(np.array([value]), np.array([right]), 0.02, {})
            far_off = "Its sign or its size is far off. Print a few payoffs, and any weights."
            raise Wrong(f"{value:.3g} ± {stderr:.2g} cannot be right. {cause or far_off}")
        if abs(value - right) > reach:
            if 0 < right < 1 and abs(value - 100 * right) <= reach:
                raise Wrong(diagnosis.PERCENTAGE)
            if value == stderr == 0:
                raise Wrong("Every path gave 0. Print a few, and see whether any can give more.")
            if reach < 0.01 * abs(right):
                pair = np.array([[value], [right]])
                if cause := diagnosis.of_numbers(pair[0], pair[1], reach / abs(right), terms or {}):
                    raise Wrong(cause)
            side = "high" if value > right else "low"
            raise Wrong(
                f"{value:.5g} ± {stderr:.2g} is too {side} for its error bar: either the value is "
                "biased or the error is understated. Read the contract again, or open a hint."
            )
        if stderr > max_stderr:
            raise Wrong(
                ("The value is plausible so far, but the" if stderr < abs(right) / 10 else "The")
                + f" standard error is {stderr:.2g}, and the question asks "
                f"for at most {max_stderr:g}. That takes {(stderr / max_stderr) ** 2:,.1f} times "
                "the paths, or a better method."
                + (
                    " Or is that the spread of one path, still to be divided by √n?"
                    if stderr > 300 * max_stderr
                    else ""
                )
            )

    return worth(id, judge, points)
