"""How `check` and `submit` report to `mclearn mark`, when it is running a notebook."""

import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from mclearn.classroom import catalogue
from mclearn.classroom.verdicts import BLANK, BROKEN, WRITTEN, feedback_on, is_students

LOADING = "Its file did not finish loading."
_LONGEST = 2000  # characters in a message


class Verdict(NamedTuple):
    """What one call to `check` or `submit` found. Only `submit` gives a student's id."""

    id: str
    verdict: str
    message: str = ""
    student: str | None = None
    sheet: str = ""  # whose check it was; empty if none was reached
    share: float = 0  # of the exercise's points
    worth: tuple[tuple[str, float], ...] = ()  # of each exercise on this student's sheet
    answer: str | None = None  # text that the instructor may have to read


class Session(NamedTuple):
    """The instructor's course folder, and where verdicts go instead of to the screen."""

    course: Path | None
    record: Callable[[Verdict], Any]
    sheets: tuple[str, ...] = ()  # what the notebook may be a copy of; by default, any sheet

    def report(self, id: str, answer: Any, student: str | None = None) -> None:
        """Record the verdict of each sheet that has this id."""
        catalogue.refuse_odd(id)
        text = str(answer) if isinstance(answer, str) else None
        unjudged = Verdict(id, BROKEN, LOADING, student, answer=text)
        self.record(unjudged)  # it stands only if loading is stopped, or ends the kernel
        started = time.monotonic()
        sources = catalogue.load(self.course, student, self.sheets)
        loaded = time.monotonic()
        sheets = {
            name: {exercise.id: exercise for exercise in own}
            for name, own in catalogue.by_sheet(sources).items()
        }
        # A private file that fails must not leave the answer to a public check of the same id.
        failed = {
            s.sheet: s.fault[:_LONGEST]
            for s in sources
            if s.fault and (s.is_private or id not in sheets[s.sheet])
        }
        for name, fault in failed.items():
            self.record(unjudged._replace(message=fault, sheet=name))
        found = [name for name in sheets if id in sheets[name] and name not in failed]
        if not found and not failed:
            caller = "`check`" if student is None else f"`submit` for the id {student!r}"
            self.record(unjudged._replace(message=f"No such exercise is known to {caller}."))
        for name in found:
            worth = tuple((e.id, e.points) for e in sheets[name].values())
            begun = Verdict(id, BLANK, "", student, name, worth=worth)
            self.record(begun)
            try:
                feedback = feedback_on(sheets[name][id], answer)
            except KeyboardInterrupt as stop:
                if not is_students(stop, answer) or loaded - started > time.monotonic() - loaded:
                    self.record(begun._replace(verdict=BROKEN, message="It used up the time."))
                raise
            self.record(
                begun._replace(
                    verdict=feedback.verdict,
                    message=feedback.message[:_LONGEST],
                    share=float(feedback.share),
                    answer=str(answer) if feedback.verdict == WRITTEN else None,
                )
            )


session: Session | None = None
