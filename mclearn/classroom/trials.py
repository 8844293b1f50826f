"""Trying a wrong function on more inputs, to find what it gets wrong and a small case of it."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from mclearn.classroom.answers import Broken, Unattempted, Wrong
from mclearn.inputs.types import Array

Case = Mapping[str, Any]  # arguments by name, in the order in which they are passed
Run = Callable[[Case], Array]


def attempt(run: Run, case: Case) -> Array | None:
    """Return a function's finite result, or None if it has none on this case."""
    try:
        result = run(case)
    except (Wrong, Unattempted, Broken):
        return None
    return result if np.isfinite(result).all() else None


def numeric_names(case: Case) -> list[str]:
    """Return the arguments that are numbers, or arrays of them."""
    kinds = int | float | np.ndarray
    return [
        n for n, value in case.items() if isinstance(value, kinds) and not isinstance(value, bool)
    ]


def broken_property(theirs: Run, ours: Run, case: Case) -> str | None:
    """Name something that is true of the right function, and not of theirs."""
    given, right = theirs(case), ours(case)
    for name in numeric_names(case):
        value = case[name]
        if np.asarray(value).dtype.kind != "f":
            continue
        nudged = {**case, name: value * 1.01 if np.any(value) else value + 0.01}
        new_given, new_right = attempt(theirs, nudged), attempt(ours, nudged)
        if new_given is None or new_right is None or new_given.shape != given.shape:
            continue
        their_move, our_move = (new_given - given).ravel(), (new_right - right).ravel()
        moves = np.abs(our_move) > 1e-7 * np.abs(right).max()
        if moves.any() and not their_move.any():
            return f"Your result does not change with `{name}`, and it should."
        if moves.any() and np.ndim(value) == 0 and (their_move * our_move)[moves].max() < 0:
            return f"When `{name}` rises, your result moves the wrong way."
    if right.min() >= 0 > given.min():
        return "The result can never be negative."
    return None


def smallest(case: Case, fails: Callable[[Case], bool]) -> Case:
    """Cut a failing case's long arrays down for as long as it still fails."""
    arrays = [value for value in case.values() if isinstance(value, np.ndarray)]
    for length in sorted({n for array in arrays for n in array.shape if n > 3}, reverse=True):
        for shorter in (2, 3, 4):
            cut = {name: _cut(value, length, shorter) for name, value in case.items()}
            if shorter < length and fails(cut):
                case = cut
                break
    return case


def _cut(value: Any, length: int, shorter: int) -> Any:
    if not isinstance(value, np.ndarray):
        return value
    return value[tuple(slice(shorter if n == length else None) for n in value.shape)]
