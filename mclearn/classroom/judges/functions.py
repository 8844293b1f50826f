"""The judge of a function with nothing random in it."""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from mclearn.classroom import diagnosis, trials
from mclearn.classroom.answers import Wrong, as_estimate, as_numbers, call, describe
from mclearn.classroom.judges.causes import NO_IDEA, changed, general_cause, opened
from mclearn.classroom.judges.exercise import (
    Exercise,
    Points,
    authors,
    refuse_nan,
    run_own,
    vetting,
    worth,
)
from mclearn.classroom.trials import Case
from mclearn.inputs.types import Array

_SINGLE_PRECISION = 3e-5


def function(
    id: str,
    right: Callable[..., Any],
    cases: Sequence[Case],
    mistakes: Mapping[str, Callable[..., Any]] | None = None,
    *,
    rtol: float = 1e-6,
    read: Callable[[Any], Array] = as_numbers,
    points: Points = 1,
) -> Exercise:
    """Judge a function with nothing random in it, on several cases so that no constant passes.

    For a function that returns a value and its error, use ``read=as_pair``.
    `points` may be a list, with one for each case.
    """

    def same(given: Array, target: Array) -> bool:
        given, target = given.squeeze(), target.squeeze()
        single = np.array_equal(given, given.astype(np.float32)) and given.size > 2
        slack = (1e-6 if single else 1e-9) * np.abs(target[np.isfinite(target)]).max(initial=0)
        tolerance = max(rtol, _SINGLE_PRECISION * single)
        return given.shape == target.shape and np.allclose(given, target, tolerance, slack)

    def ours(case: Case) -> Array:
        with authors(f"the right function, with {describe(case)},"):
            result = read(run_own(right, case))
        refuse_nan(result)
        return result

    def slipped(message: str, slip: Callable[..., Any], case: Case) -> Array:
        with authors(f"the mistake {message!r}"):
            return read(run_own(slip, case))

    def judge(answer: Any) -> None:
        def theirs(case: Case) -> Array:
            result = call(answer, case)
            return read(result if read is not as_numbers else opened(result, np.size(ours(case))))

        def explains(run: trials.Run) -> bool:
            outcomes = (trials.attempt(run, cases[k]) for k in failed)
            return all(
                o is not None and same(results[k], o) for k, o in zip(failed, outcomes, strict=True)
            )

        def fails(case: Case) -> bool:
            pair = trials.attempt(theirs, case), trials.attempt(ours, case)
            return pair[0] is not None and pair[1] is not None and not same(pair[0], pair[1])

        with vetting(ours, cases):
            results = list(map(theirs, cases))
        expected = list(map(ours, cases))
        failed = [k for k in range(len(cases)) if not same(results[k], expected[k])]
        if not failed:
            return
        for message, slip in (mistakes or {}).items():
            if all(same(results[k], slipped(message, slip, cases[k])) for k in failed):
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
            return general_cause(
                mine, truth, ~np.isclose(mine, truth, rtol, 1e-12), cases[k], False
            )

        causes = [general(k) for k in failed]
        # A cause that holds on one case alone is a coincidence.
        cause = (
            causes[0]
            if len({re.sub(r"[\d,]|large|small|high|low", "", c or "") for c in causes}) == 1
            else None
        )
        if cause is None or "by the same" in cause or "within 1%" in cause:
            changes = diagnosis.misreadings(trials.numeric_names(case))
            misread = (m for m, change in changes if explains(partial(changed, ours, change)))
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
            + f" {cause or NO_IDEA}"
        )

    parts = [function(id, right, [c], rtol=rtol, read=read).judge for c in cases if len(cases) > 1]
    return worth(id, judge, points, parts or [judge])


def as_pair(answer: Any) -> Array:
    """Read an estimate and its error, for `function`."""
    return np.array(as_estimate(answer))
