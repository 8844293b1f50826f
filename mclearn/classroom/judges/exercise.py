"""An exercise, what it is worth, and keeping its author's errors apart from the student's."""

import copy
import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from mclearn.classroom.answers import Broken, Unattempted, Wrong
from mclearn.classroom.trials import Case

Judge = Callable[[Any], None]
Points = float | Sequence[float]


class Exercise(NamedTuple):
    """An id that never changes, since it is in students' saved work, and its judge."""

    id: str
    judge: Judge
    replaced_by: str = ""  # an exercise that is no longer on the sheet names its successor
    points: float = 1
    is_written: bool = False  # marked by the instructor


def clean_points(id: str, points: Any) -> float:
    """Return a number of points, without a decimal point if it is whole."""
    if (
        isinstance(points, bool)
        or not isinstance(points, Real)
        or not 0 <= float(points) < math.inf
    ):
        raise ValueError(f"points for {id!r} must be a number, 0 or more, but got {points!r}")
    tidy = round(float(points), 9)  # so that 0.1 + 0.2 is 0.3
    return int(tidy) if tidy.is_integer() else tidy


def worth(id: str, judge: Judge, points: Points, parts: Sequence[Judge] = ()) -> Exercise:
    """Make an exercise. With a list of points, a wrong answer earns those of its right parts."""
    if not parts or not isinstance(points, list | tuple | range | np.ndarray):
        return Exercise(id, judge, points=clean_points(id, points))
    each = [clean_points(id, part) for part in np.array(points, dtype=object).ravel()]
    if len(each) != len(parts):
        raise ValueError(
            f"points for {id!r} must be one number, or one for each of its {len(parts)} part(s), "
            f"but got {points!r}"
        )

    def in_parts(answer: Any) -> None:
        try:
            judge(answer)
        except (Wrong, Unattempted) as fault:
            earned = sum(x for x, part in zip(each, parts, strict=True) if _passes(part, answer))
            if not earned:
                raise
            raise Wrong(str(fault) or "Part of it is still blank.", earned / sum(each)) from None

    return Exercise(id, in_parts, points=clean_points(id, sum(each)))


def _passes(judge: Judge, answer: Any) -> bool:
    try:
        judge(answer)
    except (Wrong, Unattempted):
        return False
    return True


@contextmanager
def authors(what: str) -> Iterator[None]:
    """Raise `Broken` for whatever goes wrong inside, where no student's code runs."""
    try:
        yield
    except Exception as error:
        raise Broken(f"{what} failed with {type(error).__name__}: {error}") from error


def run_own(function: Callable[..., Any], case: Case) -> Any:
    """Call the right answer or a mistake as `call` would, but let its errors through."""
    result = function(*map(copy.deepcopy, case.values()))
    if result is None:
        raise ValueError("it returned nothing")
    return result


@contextmanager
def vetting(ours: Callable[[Case], Any], cases: Sequence[Case]) -> Iterator[None]:
    """Blame a student's function for failing on the cases only if the right one does not."""
    try:
        yield
    except Wrong:
        for case in cases:
            ours(case)
        raise


def refuse_nan(right: Any) -> None:
    """Raise `Broken` for a right answer that would fail everyone, or pass everyone."""
    if np.isnan(right).any():
        raise Broken("the right answer is NaN")
