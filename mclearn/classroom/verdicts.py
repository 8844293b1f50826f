"""Putting an answer to its judge, and telling whose fault it is if that goes wrong."""

import re
import traceback
import warnings
from dataclasses import dataclass, field
from html import escape
from typing import Any

import numpy as np

from mclearn.blocks.text import printable
from mclearn.classroom.answers import Broken, Unattempted, Wrong, call, refuse_blank
from mclearn.classroom.judges import Exercise

PASSED, WRONG, BLANK = "✓ correct", "✗ not yet", "○ not attempted"
WRITTEN, BROKEN = "○ for your instructor", "○ the check failed"
_COLOURS = {PASSED: "#009E73", WRONG: "#D55E00"}


@dataclass(frozen=True, repr=False)
class Feedback:
    """A verdict on one answer, and the share of the exercise's points that it earns."""

    id: str
    verdict: str
    message: str = ""
    share: float = field(default=0, compare=False)

    def __repr__(self) -> str:
        return printable(f"{self.verdict}: {self.id}\n{self.message}".strip())

    def _repr_html_(self) -> str:
        text = escape(self.message).replace("$", "<span>$</span>").replace("\n", "<br>")
        text = re.sub(r"`([^`]+)`", r"<code>\1</code>", text)
        colour = _COLOURS.get(self.verdict, "#999999")
        return (
            f'<div style="border-left: 5px solid {colour}; padding: 0.3em 0.8em">'
            f"<strong>{self.verdict}</strong>: {escape(self.id)}{text and '<br>' + text}</div>"
        )


def feedback_on(exercise: Exercise, answer: Any) -> Feedback:
    """Return an exercise's verdict on an answer. Only an interrupt is raised."""
    id = exercise.id
    try:
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            returned = exercise.judge(answer)  # type: ignore[func-returns-value]
        if returned is False or returned is np.False_:
            raise Broken("its judge returned False, where it must raise Wrong")
    except Unattempted as blank:
        return Feedback(id, BLANK, str(blank))
    except Wrong as wrong:
        earned = f" That earns {wrong.share * exercise.points:g} of {exercise.points:g} points."
        return Feedback(id, WRONG, str(wrong) + earned * bool(wrong.share), wrong.share)
    except (Exception, SystemExit) as error:
        return _on_failure(id, answer, error)
    if exercise.is_written:
        return Feedback(id, WRITTEN, "Your instructor will mark this answer.")
    return Feedback(id, PASSED, share=1)


def _on_failure(id: str, answer: Any, error: BaseException) -> Feedback:
    try:
        refuse_blank(answer)  # a judge of the instructor's own may not expect a blank
    except Unattempted as blank:
        if not str(blank):
            return Feedback(id, BLANK)
    said = f"{type(error).__name__}: {error}"
    if not isinstance(error, Broken) and is_students(error, answer):
        return Feedback(id, WRONG, f"Your code raised {said}")
    cause = str(error) if isinstance(error, Broken) else f"its judge raised {said}"
    return Feedback(id, BROKEN, f"The fault is in the check, not in your answer: {cause}")


def is_students(error: BaseException, answer: Any) -> bool:
    """Return whether an error that was caught around a judge arose in the student's own code."""
    inner = getattr(answer, "func", answer)  # inside a partial
    theirs = (call.__code__, getattr(inner, "__code__", None))
    return any(
        frame.f_code in theirs or frame.f_globals.get("__name__") == "__main__"
        for frame, _ in traceback.walk_tb(error.__traceback__)
    )
