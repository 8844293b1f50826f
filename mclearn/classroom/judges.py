"""The kinds of exercise. Each makes a judge that returns, or raises `Wrong` with a diagnosis.

`mistakes` always maps a message to what that mistake would produce. An answer that is wrong
and matches one of them gets its message. A message names the slip, and never the answer.
"""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from mclearn.blocks.estimate import Estimate
from mclearn.classroom import diagnosis, trials
from mclearn.classroom.answers import Wrong, as_estimate, as_numbers, call, describe, refuse_blank
from mclearn.classroom.trials import Case
from mclearn.inputs.types import Array

_SIGMAS = 5.0  # a right method fails about once in two million tries
_NO_IDEA = (
    "It matches none of the usual mistakes, though it may be two of them at once. "
    "Compare your steps with the lesson's, or open a hint."
)
_SWAPPED = "The value comes first, and its standard error second."
_SINGLE_PRECISION = 3e-5
_SMALL_RUNS = 400


class Exercise(NamedTuple):
    """An id that never changes, since it is in students' saved work, and its judge."""

    id: str
    judge: Callable[[Any], None]
    replaced_by: str = ""  # an exercise that is no longer on the sheet names its successor
    points: float = 1
    is_written: bool = False  # marked by the instructor


def numbers(
    id: str,
    right: Any,
    mistakes: Mapping[str, Any] | None = None,
    *,
    names: Sequence[str] = (),
    within: float | Sequence[float] = 0.0,
    terms: Mapping[str, Any] | None = None,
) -> Exercise:
    """Judge one number or several, worked by hand.

    Three significant digits will do, as will an error of 0.05%, or of `within` where rounded
    working can lose more. `names` says which number is which. In a mistake, NaN marks the
    entries that it does not concern. An `Estimate` will do for a value and its error.
    `terms` may give the problem's "rate", "maturity" and "n", for the general diagnosis.
    """
    expected = np.array(right, dtype=float)

    def agrees(given: Array, target: Any) -> Any:
        target = np.array(target, dtype=float).ravel()
        slack = np.maximum(5e-4 * np.abs(target) + 1e-12, within)
        rounded = np.array([float(f"{x:.3g}") for x in target])
        return (np.abs(given - target) <= slack) | (given == rounded)

    def judge(answer: Any) -> None:
        has_error = any("error" in name for name in names)
        given = as_numbers(_opened(answer, expected.size) if has_error else answer).ravel()
        if given.size != expected.size:
            order = f" In order: {', '.join(names)}." if names else ""
            raise Wrong(f"Expected {expected.size} number(s), but got {given.size}.{order}")
        wrong = ~agrees(given, expected)
        if not wrong.any():
            return
        labels = names or [f"number {k + 1}" for k in range(given.size)]

        def listed(chosen: Any) -> str:
            return ", ".join(label for label, keep in zip(labels, chosen, strict=True) if keep)

        def fit(mistake: tuple[str, Any]) -> tuple[int, int]:
            """Rank by the wrong entries explained, and then by the fewest contradicted."""
            matches, concerned = agrees(given, mistake[1]), ~np.isnan(mistake[1]).ravel()
            return int((matches & wrong).sum()), -int((concerned & ~matches).sum())

        opening = f"Look again at: {listed(wrong)}. " if given.size > 1 else ""
        message, value = max((mistakes or {}).items(), key=fit, default=("", math.nan))
        explained = agrees(given, value) & wrong
        if (explained == wrong).all():
            raise Wrong(opening + message)
        if diagnosis.of_rounding(given[wrong], expected.ravel()[wrong]):
            raise Wrong(opening + "You may have rounded too far. Give more digits.")
        general = _general(given, expected.ravel(), wrong, terms or {}, by_hand=True) or _NO_IDEA
        if explained.any() and (general == _NO_IDEA or "by the same" in general):
            rest = f"That alone does not account for {listed(wrong & ~explained)}."
            raise Wrong(f"{opening}For {listed(explained)}: {message} {rest}")
        raise Wrong(opening + general)

    return Exercise(id, judge)


def _opened(answer: Any, size: int) -> Any:
    """Replace each `Estimate` by its value and error, if that makes the right count of numbers."""
    parts = answer if isinstance(answer, list | tuple) else [answer]
    opened = [x for p in parts for x in ((p.value, p.stderr) if isinstance(p, Estimate) else [p])]
    return opened if len(parts) < len(opened) == size else answer


def _general(given: Array, expected: Array, wrong: Any, terms: Case, by_hand: bool) -> str | None:
    def near(a: Array, b: Array, tolerance: float) -> bool:
        return bool(np.allclose(a, b, rtol=tolerance, atol=0))

    ours, theirs = expected[wrong], given[wrong]
    if near(np.sort(given), np.sort(expected), 5e-3) and not near(given, expected, 5e-3):
        return "The numbers are right, but in another order than the question asks for."
    if not by_hand and diagnosis.of_rounding(theirs, ours):
        return "It looks rounded. Return all the digits."
    if found := diagnosis.of_numbers(theirs, ours, 2e-3 if by_hand else 1e-6, terms):
        return found
    if not by_hand and near(theirs, ours, 0.01):
        return (
            "That is within 1%, but a right formula agrees more closely. Look for a mistake in it."
        )
    if near(theirs, ours, 0.01):
        return "That is within 1%. Keep more digits as you work, or look for a small mistake."
    return None


def function(
    id: str,
    right: Callable[..., Any],
    cases: Sequence[Case],
    mistakes: Mapping[str, Callable[..., Any]] | None = None,
    *,
    rtol: float = 1e-6,
    read: Callable[[Any], Array] = as_numbers,
) -> Exercise:
    """Judge a function with nothing random in it, on several cases so that no constant passes.

    For a function that returns a value and its error, use ``read=as_pair``.
    """

    def same(given: Array, target: Array) -> bool:
        given, target = given.squeeze(), target.squeeze()
        single = np.array_equal(given, given.astype(np.float32)) and given.size > 2
        slack = (1e-6 if single else 1e-9) * np.abs(target[np.isfinite(target)]).max(initial=0)
        tolerance = max(rtol, _SINGLE_PRECISION * single)
        return given.shape == target.shape and np.allclose(given, target, tolerance, slack)

    def ours(case: Case) -> Array:
        return read(call(right, case))

    def judge(answer: Any) -> None:
        def theirs(case: Case) -> Array:
            result = call(answer, case)
            return read(result if read is not as_numbers else _opened(result, np.size(ours(case))))

        def explains(run: trials.Run) -> bool:
            outcomes = (trials.attempt(run, cases[k]) for k in failed)
            return all(
                o is not None and same(results[k], o) for k, o in zip(failed, outcomes, strict=True)
            )

        def fails(case: Case) -> bool:
            pair = trials.attempt(theirs, case), trials.attempt(ours, case)
            return pair[0] is not None and pair[1] is not None and not same(pair[0], pair[1])

        results, expected = list(map(theirs, cases)), list(map(ours, cases))
        failed = [k for k in range(len(cases)) if not same(results[k], expected[k])]
        if not failed:
            return
        for message, slip in (mistakes or {}).items():
            if all(same(results[k], read(call(slip, cases[k]))) for k in failed):
                raise Wrong(message)
        case, given, target = cases[failed[0]], results[failed[0]], expected[failed[0]]
        if given.squeeze().shape != target.squeeze().shape:
            raise Wrong(
                f"With {describe(case)}, the result should have shape {target.shape}, not "
                f"{given.shape}.{diagnosis.of_shape(given, target, case)}"
            )

        def general(k: int) -> str | None:
            mine, truth = results[k].ravel(), expected[k].ravel()
            if mine.shape != truth.shape:
                return None
            return _general(mine, truth, ~np.isclose(mine, truth, rtol, 1e-12), cases[k], False)

        causes = [general(k) for k in failed]
        # A cause that holds on one case alone is a coincidence.
        cause = (
            causes[0]
            if len({re.sub(r"[\d,]|large|small|high|low", "", c or "") for c in causes}) == 1
            else None
        )
        if cause is None or "by the same" in cause or "within 1%" in cause:
            changes = diagnosis.misreadings(trials.numeric_names(case))
            misread = (m for m, change in changes if explains(partial(_changed, ours, change)))
            cause = next(misread, None) or trials.broken_property(theirs, ours, case) or cause
        small = trials.smallest(case, fails)
        given, target = theirs(small).ravel(), ours(small).ravel()
        verdict = "which is not right"
        if (
            given.size == target.size > 1
            and not (wrong := ~np.isclose(given, target, rtol, 1e-12)).all()
        ):
            verdict = f"in which number {wrong.argmax() + 1} is the first that is wrong"
            if wrong.size == 2:
                verdict = f"of which only the {'second' if wrong[0] else 'first'} is right"
        partly = f" (It passes {len(cases) - len(failed)} of the {len(cases)} trials.)"
        raise Wrong(
            f"With {describe(small)}, you return {describe({'': given})[1:]}, {verdict}."
            + (partly if len(failed) < len(cases) else "")
            + f" {cause or _NO_IDEA}"
        )

    return Exercise(id, judge)


def _changed(run: trials.Run, change: Callable[[Case], Case], case: Case) -> Array:
    try:
        return run(change(case))
    except ArithmeticError:
        raise Wrong from None


def as_pair(answer: Any) -> Array:
    """Read an estimate and its error, for `function`."""
    return np.array(as_estimate(answer))


def simulation(
    id: str,
    right: Callable[..., tuple[float, float]],
    cases: Sequence[Case],
    mistakes: Mapping[str, Callable[..., tuple[float, float]]] | None = None,
    *,
    stderr_within: float = 0.15,
    needs_rng: bool = True,
    small: Case | None = None,
) -> Exercise:
    """Judge a function that simulates, and returns an estimate with its standard error.

    The student's function gets a case's arguments, then a generator `rng`. `right` gets the
    arguments alone, and returns the true value and the standard error that a right method
    has. Each mistake returns what it converges to and the error that it would report (NaN if
    that is no clue). Choose cases in which every mistake is 15 or more errors from the truth.
    The randomness must come from `rng`, unless `needs_rng` is False. `small` is a case with so
    few paths that `ddof` shows, and a long maturity so that a discount does. It is run hundreds
    of times, and the mean squared standard error must be the true variance.
    """

    def fits(given: tuple[float, float], target: tuple[float, float], noise: float) -> list[bool]:
        error_fits = math.isnan(target[1]) or abs(given[1] - target[1]) <= stderr_within * target[1]
        return [abs(given[0] - target[0]) <= _SIGMAS * noise, error_fits]

    def judge(answer: Any) -> None:
        def run(case: Case, seed: int) -> tuple[float, float]:
            return as_estimate(call(answer, {**case, "rng": np.random.default_rng(seed)}))

        results = [run(case, seed) for seed, case in enumerate(cases)]
        truths = [right(*case.values()) for case in cases]
        verdicts = [fits(r, t, t[1]) for r, t in zip(results, truths, strict=True)]
        if np.all(verdicts):
            if needs_rng:
                follows_rng(lambda seed: run(cases[0], seed))
            if small:
                squares = np.array([run(small, seed)[1] ** 2 for seed in range(_SMALL_RUNS)])
                _judge_variance(squares / right(*small.values())[1] ** 2)
            return
        for message, slip in (mistakes or {}).items():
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
            cause = _cause_of_value([r[0] for r in results], right, cases) or _NO_IDEA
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

    return Exercise(id, judge)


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
    values: list[float], right: Callable[..., tuple[float, float]], cases: Sequence[Case]
) -> str | None:
    """Explain a simulation's values by a factor or a misused argument, if just one fits them."""

    def truth(case: Case) -> Array:
        return np.array(call(right, case), dtype=float)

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
        slips = (trials.attempt(partial(_changed, truth, change), case) for case in cases)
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
) -> Exercise:
    """Judge an open problem: any method will do, if its error is small enough and honest.

    `known_to` is the standard error of `right` itself, when that came from a long simulation.
    `terms` is as for `numbers`.
    """

    def judge(answer: Any) -> None:
        value, stderr = as_estimate(answer)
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

    return Exercise(id, judge)


def choice(id: str, right: str, mistakes: Mapping[str, str]) -> Exercise:
    """Judge a choice among words. Here `mistakes` maps each wrong word to its message."""

    def judge(answer: Any) -> None:
        refuse_blank(answer)
        word = str(answer).strip(" ().").lower()
        if word != right:
            options = ", ".join(map(repr, sorted([right, *mistakes])))
            raise Wrong(mistakes.get(word, f"Answer with one of {options}, in quotes."))

    return Exercise(id, judge)
