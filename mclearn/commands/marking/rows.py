"""The marks for one copy of one paper, from what happened when it was run."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from mclearn.classroom.judges import Exercise
from mclearn.classroom.judges.exercise import clean_points
from mclearn.classroom.marking import LOADING, Verdict
from mclearn.classroom.verdicts import BLANK, BROKEN, PASSED, WRITTEN
from mclearn.commands.marking import prose
from mclearn.commands.marking.papers import CALL, Notebook, Paper, tags_of
from mclearn.commands.marking.running import Result

NOT_ATTEMPTED = "Not attempted."
MISSING = "The cell with this check is missing."
TO_MARK = "To be marked by the instructor."
UNCHECKED = "This answer could not be checked. The instructor will mark it."
UNSEEN = "This question is not in the notebook, which may be an earlier version of the paper."
REWORDED = "The notebook may have an earlier version of this question."

Score = tuple[float | None, str]  # points, and a note


class Row(NamedTuple):
    """One line of the marks."""

    sheet: str
    exercise: str
    points: float | None  # None until the instructor settles it
    note: str
    out_of: float = 0
    answer: str | None = None  # what the student wrote, if the instructor marks the question


@dataclass
class Scorer:
    """Scores a copy of a paper, and notes in `flags` what the instructor must look at."""

    paper: Paper
    copy: Notebook
    result: Result
    strays: list[str]  # ids in the notebook that are on none of its papers
    flags: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        # A verdict that a file is loading stands only if no other follows it.
        self.verdicts: list[Verdict] = [
            verdict
            for verdict, following in pairwise(
                [*self.result.verdicts, Verdict("", BROKEN, LOADING)]
            )
            if verdict.sheet in ("", self.paper.name)
            if verdict.message != LOADING or following.message == LOADING
        ]
        self._worth = {e.id: e.points for e in self.paper.exercises}
        for verdict in self.verdicts:
            self._worth.update(verdict.worth)
        self._doubts: dict[str, list[str]] = {}

    def rows(self) -> list[Row]:
        """Return a row for each exercise."""
        exercises = {e.id: e for e in self.paper.set_for(self.copy)}
        listed = {e.id for e in self.paper.exercises}
        # A file that fails for one student id, or differs by id, does not list them all.
        unlisted = [id for id in self.paper.blank.ids if id in self.paper.ids]
        unlisted += [verdict.id for verdict in self.verdicts if verdict.worth]
        ids = dict.fromkeys([*exercises, *(id for id in unlisted if id not in listed)])
        rows = [self._row(id, exercises.get(id)) for id in ids]
        self.flags += [f"{', '.join(ids)}: {doubt}" for doubt, ids in self._doubts.items()]
        return rows

    def _row(self, id: str, exercise: Exercise | None) -> Row:
        own = [verdict for verdict in self.verdicts if verdict.id == id]
        if exercise:
            is_written = exercise.is_written
        else:
            cells = self.paper.blank.cells
            is_written = any(v.verdict == WRITTEN for v in own) or any(
                id in tags_of(c) for c in cells
            )
        answer = self._text(id, own) if is_written else None
        points, note = (None, TO_MARK) if answer else self._score(id, own, is_written)
        if id not in self._worth:
            self._doubt(id, "its check did not load, so its worth is taken to be 1.")
            points, note = None, note if answer else UNCHECKED
        elif points is not None and points < self._worth[id]:
            if self.paper.is_reworded(id, self.copy):
                self._doubt(
                    id, f"it reads otherwise than in exercises/, and would score {points:g}."
                )
                points, note = None, f"{REWORDED} {note}"
            elif not self.result.settled:
                points = None
        return Row(self.paper.title, id, points, note, self._worth.get(id, 1), answer)

    def _score(self, id: str, own: list[Verdict], is_written: bool) -> Score:
        if id in self.paper.for_credit and not is_written:
            own = [v for v in own if v.student is not None] or [
                v for v in own if v.verdict == BROKEN
            ]
        attempts = [verdict for verdict in own if verdict.verdict != BLANK]
        if attempts and attempts[-1].student is not None:
            attempts = attempts[-1:]  # work for credit gets one answer, not a list of guesses
        if any(attempt.verdict == PASSED for attempt in attempts):
            return self._worth[id], ""
        if broken := [attempt for attempt in attempts if attempt.verdict == BROKEN]:
            self._doubt(id, f"not marked, as its check failed. {broken[-1].message}")
            return None, UNCHECKED
        if attempts and not is_written:
            best = max(reversed(attempts), key=lambda attempt: attempt.share)
            return clean_points(id, best.share * self._worth[id]), best.message
        if error := self._error_behind(id):
            return 0, error
        if own or id in self.copy.ids:
            return 0, NOT_ATTEMPTED
        if not self.paper.was_seen(id, self.copy) or (
            self.strays and id not in self.paper.built_in
        ):
            self._doubt(id, "not in the notebook. Was it deleted, or is this an earlier version?")
            return None, UNSEEN
        return 0, NOT_ATTEMPTED if is_written else MISSING

    def _text(self, id: str, own: list[Verdict]) -> str:
        """Return a written answer. If its cell failed, the words are still there to be read."""
        given = [v.answer for v in own if v.answer and v.answer.strip(". \n")]
        given = [text for text in given if not prose.is_prompt(text, id, self.paper.blank)][-1:]
        cells = [k for span in self._spans(id) for k in span]
        if not given and (not own or any(map(self.result.errors.get, cells))):
            sources = (self.copy.code[k] for k in cells)
            given = [source for source in sources if source not in self.paper.blank.code]
        return "\n\n".join(filter(None, [*given, prose.in_cells(id, self.copy, self.paper.blank)]))

    def _doubt(self, id: str, doubt: str) -> None:
        self._doubts.setdefault(doubt, []).append(id)

    def _spans(self, id: str) -> Iterator[range]:
        """Yield an exercise's code cells, which run back from each check to the check before."""
        code = self.copy.code
        for place in (k for k, source in enumerate(code) if id in CALL.findall(source)):
            first = place
            while first > 0 and not CALL.search(code[first - 1]):
                first -= 1
            yield range(first, place + 1)

    def _error_behind(self, id: str) -> str:
        errors = self.result.errors
        for span in (span for span in self._spans(id) if errors.get(span[-1])):
            causes = span if "NameError" in errors[span[-1]] else span[-1:]
            return next(errors[k] for k in causes if errors.get(k))
        return ""
