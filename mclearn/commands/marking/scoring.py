"""Marking one student: recognise each sheet by its checks, rerun it, and score every exercise."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import NamedTuple

from mclearn.classroom import catalogue
from mclearn.classroom.checking import BLANK, PASSED, WRONG
from mclearn.classroom.exercises import NUMBERED
from mclearn.commands import course as course_files
from mclearn.commands.marking.kernel import Verdict
from mclearn.commands.marking.running import MEMORY, Runner
from mclearn.commands.marking.submissions import LARGEST, File, in_zip
from mclearn.commands.notebooks import Cell, cells_of, digest, first_release

NOT_ATTEMPTED = "Not attempted."
_CALL = re.compile(r"""\b(?:check|submit)\(\s*(?:id\s*=\s*)?["']([^"']+)["']""")
_UNREADABLE = (OSError, ValueError, RuntimeError, EOFError, zipfile.BadZipFile, zlib.error)


class Row(NamedTuple):
    """One line of the marks."""

    sheet: str
    exercise: str
    points: float | None  # None until the instructor settles it
    note: str
    out_of: float = 0
    answer: str | None = None  # what the student wrote, if the instructor marks the question


@dataclass
class Marked:
    """One sheet's marks, or the one row that says why a file has none."""

    rows: list[Row]
    file: str = ""
    time: datetime | None = None
    late: bool = False
    written: list[tuple[str, str]] = field(default_factory=list)  # a heading, and an answer
    ids_typed: set[str] = field(default_factory=set)
    flags: list[str] = field(default_factory=list)  # for the instructor
    from_solutions: bool = False


class Marker:
    """Knows a course's exercises, and marks students against them."""

    def __init__(
        self, course: Path | None, timeout: float, memory: float = MEMORY, attempt: str = "best"
    ) -> None:
        self._runner, self.attempt = Runner(course, timeout, memory), attempt
        self.faults: list[str] = []
        numbers = {name: f"{number:02}_{name}" for number, name in NUMBERED.items()}
        self.sheets: catalogue.Sheets = {}
        for sheets in (catalogue.public(course), catalogue.private(course, "")):
            for name, own in sheets.items():
                self.sheets.setdefault(numbers.get(name, name), []).extend(own)
        blanks = [
            p
            for top in (course_files.packaged(), course)
            if top
            for p in top.glob("exercises/*.ipynb")
        ]
        self._printed = {digest(cell.source) for p in blanks for cell in cells_of(p.read_bytes())}
        self._printed.update(first_release()["sheet text"].split())

    def mark(self, files: list[File]) -> list[Marked]:
        """Return a student's sheets. Of several copies the best counts, their own before ours."""
        copies: dict[str, list[tuple[str, list[Cell]]]] = {}
        faults = []
        for name, cells in _notebooks(files):
            if isinstance(cells, str):
                faults.append(Marked([Row(name, "", 0, f"Damaged file: {cells}.")]))
                continue
            called = {
                id for cell in cells if cell.kind == "code" for id in _CALL.findall(cell.source)
            }
            for sheet, own_exercises in self.sheets.items():
                if any(exercise.id in called for exercise in own_exercises):
                    copies.setdefault(sheet, []).append((name, cells))
        marked = []
        for sheet, found in sorted(copies.items()):
            own = [copy for copy in found if not _has_solutions(copy[1])] or found
            attempts = [self._mark_sheet(sheet, *copy) for copy in own]
            marked.append(max(attempts, key=_merit))
        return marked + faults or [Marked([Row("", "", 0, "No exercise sheet was found.")])]

    def _mark_sheet(self, sheet: str, name: str, cells: list[Cell]) -> Marked:
        code = [cell.source for cell in cells if cell.kind == "code"]
        verdicts, errors, *_ = self._runner.run(code, {})
        rows = []
        called = set(_CALL.findall("\n".join(code)))
        for id, *_ in catalogue.on_sheet(self.sheets[sheet], called):
            places = [k for k, source in enumerate(code) if id in _CALL.findall(source)]
            own = [verdict for verdict in verdicts if verdict.id == id]
            rows.append(
                Row(sheet, id, *_score(own, _error_behind(places, code, errors), places), 1)
            )
        written, heading = [], ""
        for cell in (cell for cell in cells if cell.kind != "code"):
            heading = (re.findall(r"^#+ (.*)", cell.source, re.MULTILINE) or [heading])[-1]
            if digest(cell.source) not in self._printed:
                written.append((heading, cell.source))
        typed = {verdict.student for verdict in verdicts if verdict.student is not None}
        return Marked(rows, name, None, False, written, typed, [], _has_solutions(cells))

    def stop(self) -> None:
        """End every kernel at once."""
        self._runner.stop()

    stop.set = lambda: None  # type: ignore[attr-defined]  # until `mark` calls `stop()`


def _notebooks(files: list[File], depth: int = 0) -> Iterator[tuple[str, list[Cell] | str]]:
    """Yield each notebook's cells, or why they cannot be read. Other files are passed over."""
    for file in files:
        name, content = str(file.path), b""
        try:
            content = file.read()
            if len(content) > LARGEST:
                raise ValueError(f"it is larger than the limit of {LARGEST // 10**6} MB")
            if name.lower().endswith(".zip") and depth < 2:
                yield from _notebooks(
                    list(in_zip(partial(io.BytesIO, content), file.path)), depth + 1
                )
            else:
                yield name, cells_of(content)
        except _UNREADABLE as error:
            if re.search(r"(?i)\.(ipynb|zip$)", file.path.name) or b'"cell_type"' in content[:2000]:
                yield name, str(getattr(error, "strerror", None) or error)


def _has_solutions(cells: list[Cell]) -> bool:
    return any("BEGIN SOLUTION" in cell.source for cell in cells)


def _merit(marked: Marked) -> tuple[float, int]:
    attempted = sum(row.note != NOT_ATTEMPTED for row in marked.rows)
    return sum(row.points or 0 for row in marked.rows), attempted


def _error_behind(places: list[int], code: list[str], errors: dict[int, str]) -> str:
    """Return the first error in an exercise's cells, which run back to the check before it."""
    for place in places:
        first = place
        while first > 0 and not _CALL.search(code[first - 1]):
            first -= 1
        if errors.get(place):
            causes = range(first if "NameError" in errors[place] else place, place + 1)
            return next(errors[k] for k in causes if errors.get(k))
    return ""


def _score(verdicts: list[Verdict], error: str, places: list[int]) -> tuple[int, str]:
    attempts = [verdict for verdict in verdicts if verdict.verdict != BLANK]
    if attempts and attempts[-1].student is not None:
        attempts = attempts[-1:]  # work for credit gets one answer, not a list of guesses
    if any(attempt.verdict == PASSED for attempt in attempts):
        return 1, ""
    if attempts and attempts[-1].verdict == WRONG:
        return 0, attempts[-1].message
    return 0, error or (NOT_ATTEMPTED if places else "The cell with this check is missing.")
