"""What several judges say about a wrong answer."""

from collections.abc import Callable
from typing import Any

import numpy as np

from mclearn.blocks.estimate import Estimate
from mclearn.classroom import diagnosis, trials
from mclearn.classroom.answers import Wrong
from mclearn.classroom.trials import Case
from mclearn.inputs.types import Array

NO_IDEA = (
    "It matches none of the usual mistakes, though it may be two of them at once. "
    "Compare your steps with the lesson's, or open a hint."
)


def opened(answer: Any, size: int) -> Any:
    """Replace each `Estimate` by its value and error, if that makes the right count of numbers."""
    parts = answer if isinstance(answer, list | tuple) else [answer]
    opened = [x for p in parts for x in ((p.value, p.stderr) if isinstance(p, Estimate) else [p])]
    return opened if len(parts) < len(opened) == size else answer


def general_cause(
    given: Array, expected: Array, wrong: Any, terms: Case, by_hand: bool
) -> str | None:
    """Name a cause that any exercise could have, such as a factor, an order or rounding."""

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


def changed(run: trials.Run, change: Callable[[Case], Case], case: Case) -> Array:
    """Run a case with an argument misread."""
    try:
        return run(change(case))
    except ArithmeticError:
        raise Wrong from None
