"""Judges of what is worked by hand: numbers, a choice of words, and a written answer."""

import math
import unicodedata
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from mclearn.classroom import diagnosis
from mclearn.classroom.answers import (
    Unattempted,
    Wrong,
    as_numbers,
    refuse_blank,
)
from mclearn.classroom.judges.causes import NO_IDEA, general_cause, opened
from mclearn.classroom.judges.exercise import (
    Exercise,
    Points,
    refuse_nan,
    worth,
)
from mclearn.inputs.types import Array


def numbers(
    id: str,
    right: Any,
    mistakes: Mapping[str, Any] | None = None,
    *,
    names: Sequence[str] = (),
    within: float | Sequence[float] = 0.0,
    terms: Mapping[str, Any] | None = None,
    points: Points = 1,
) -> Exercise:
    """Judge one number or several, worked by hand.

    Three significant digits will do, as will an error of 0.05%, or of `within` where rounded
    working can lose more. `names` says which number is which. In a mistake, NaN marks the
    entries that it does not concern. An `Estimate` will do for a value and its error.
    `terms` may give the problem's "rate", "maturity" and "n", for the general diagnosis.
    `points` may be a list, with one for each number.
    """
    expected = np.array(right, dtype=float)

    def agrees(given: Array, target: Any) -> Any:
        target = np.array(target, dtype=float).ravel()
        slack = np.maximum(5e-4 * np.abs(target) + 1e-12, within)
        rounded = np.array([float(f"{x:.3g}") for x in target])
        return (np.abs(given - target) <= slack) | (given == rounded)

    def read(answer: Any) -> Array:
        has_error = any("error" in name for name in names)
        return as_numbers(opened(answer, expected.size) if has_error else answer).ravel()

    def judge_one(k: int, answer: Any) -> None:
        given = read(_blanks_as_nan(answer))
        if given.size != expected.size or not agrees(given, expected)[k]:
            raise Wrong

    def judge(answer: Any) -> None:
        given = read(answer)
        refuse_nan(expected)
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
        general = (
            general_cause(given, expected.ravel(), wrong, terms or {}, by_hand=True) or NO_IDEA
        )
        if explained.any() and (general == NO_IDEA or "by the same" in general):
            rest = f"That alone does not account for {listed(wrong & ~explained)}."
            raise Wrong(f"{opening}For {listed(explained)}: {message} {rest}")
        raise Wrong(opening + general)

    return worth(id, judge, points, [partial(judge_one, k) for k in range(expected.size)])


def _blanks_as_nan(answer: Any) -> Any:
    if isinstance(answer, list | tuple):
        return [_blanks_as_nan(part) for part in answer]
    return math.nan if answer is ... or answer is None else answer


def choice(
    id: str, right: str, mistakes: Mapping[str, str] | None = None, *, points: float = 1
) -> Exercise:
    """Judge a choice among words. Here `mistakes` maps each wrong word to its message.

    Capitals, brackets and a full stop make no difference, unless two choices differ by them alone.

    Examples
    --------
    >>> choice("cheaper", "Put", {"Call": "Look at the strike."}).judge("(put)")
    """
    options = {str(word): message for word, message in (mistakes or {}).items()}
    listed = ", ".join(map(repr, sorted({str(right), *options})))
    unknown = f"Answer with one of {listed}, in quotes." if options else "That is not the answer."

    def judge(answer: Any) -> None:
        refuse_blank(answer)
        for read in (str, _bare, lambda word: _bare(word).casefold()):
            meant = {word for word in (str(right), *options) if read(word) == read(answer)}
            if meant == {str(right)}:
                return
            if len(meant) == 1:
                raise Wrong(options[meant.pop()])
        raise Wrong(unknown)

    return worth(id, judge, points)


def _bare(word: Any) -> str:
    text = " ".join(unicodedata.normalize("NFC", str(word)).split())
    return text.lstrip(" (").rstrip(" ).")


def written(id: str, points: float = 1) -> Exercise:
    """Set a question that the instructor marks.

    The answer is text passed to `check` or `submit`, or a Markdown cell tagged ``answer:ID``.

    Examples
    --------
    >>> written("why-cheaper", 3).points
    3
    """

    def judge(answer: Any) -> None:
        refuse_blank(answer)
        if not str(answer).strip(". \t\r\n"):
            raise Unattempted

    return worth(id, judge, points)._replace(is_written=True)
