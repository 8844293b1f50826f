"""Marking one student: recognise each sheet by its checks, rerun it, and score every exercise."""

from collections.abc import Hashable
from pathlib import Path

from mclearn.classroom import catalogue
from mclearn.commands.marking import papers, prose
from mclearn.commands.marking.attempts import ATTEMPTS, Marked, choose, described
from mclearn.commands.marking.belongings import Belongings
from mclearn.commands.marking.files import File
from mclearn.commands.marking.papers import Notebook, Paper
from mclearn.commands.marking.rows import NOT_ATTEMPTED, Row, Scorer
from mclearn.commands.marking.running import MEMORY, Result, Runner

__all__ = ["ATTEMPTS", "NOT_ATTEMPTED", "Marked", "Marker", "Row"]

_MOST_NAMED = 8


class Marker:
    """Knows a course's exercises, and marks students against them.

    `sheets` holds each sheet's exercises for a student with no id, by its name in the marks.
    `faults` says which of the instructor's files do not load.
    """

    def __init__(
        self, course: Path | None, timeout: float, memory: float = MEMORY, attempt: str = "best"
    ) -> None:
        if attempt not in ATTEMPTS:
            raise ValueError(f"attempt must be one of {', '.join(ATTEMPTS)}, but got {attempt!r}")
        self._attempt, self._papers = attempt, papers.of_course(course)
        self._printed = prose.printed_in(course)
        self._runner = Runner(course, timeout, memory)
        self.sheets: catalogue.Sheets = {paper.title: paper.exercises for paper in self._papers}
        self.faults = [s.fault for paper in self._papers for s in paper.sources if s.fault]

    def stop(self) -> None:
        """End every kernel at once."""
        self._runner.stop()

    def mark(self, files: list[File]) -> list[Marked]:
        """Return the marks for a student's sheets, and a row for each file that has none."""
        own = Belongings()
        for file in files:
            own.add(file)
        faults = [_unmarked(file, f"Damaged file: {reason}.") for file, reason in own.damaged]
        known = [(file, copy, *papers.recognise(copy, self._papers)) for file, copy in own.sheets]
        worked = {p.title for _, copy, found, _ in known if not _has_solutions(copy) for p in found}
        copies: dict[str, list[Marked]] = {}
        passed_over: list[tuple[str, File]] = []
        runs: dict[Hashable, Result] = {}
        for file, copy, found, undecided in known:
            if not found and not undecided:
                faults.append(_unmarked(file, f"No check is known for {_some(copy.ids)}."))
            elif _has_solutions(copy) and not undecided and all(p.title in worked for p in found):
                passed_over += [(paper.title, file) for paper in found]
            else:
                marked = self._mark_copy(file, copy, found + undecided, own, runs)
                for paper in found:
                    if paper.title not in worked or not _has_solutions(copy):
                        copies.setdefault(paper.title, []).append(marked[paper.title])
                if undecided:
                    faults.append(_undecided(file, undecided, marked))
        chosen = {title: choose(copies[title], self._attempt) for title in sorted(copies)}
        for title, file in passed_over:
            chosen[title].flags.append(
                f"Not counted: {file.path}, a copy of the solutions notebook."
            )
        return [*chosen.values(), *faults] or [_no_sheet(files)]

    def _mark_copy(
        self,
        file: File,
        copy: Notebook,
        found: list[Paper],
        own: Belongings,
        runs: dict[Hashable, Result],
    ) -> dict[str, Marked]:
        """Mark a notebook as each paper in `found`. Code that was run before is not run again."""
        beside, left_out, doubts = own.beside(file)
        names = tuple(paper.name for paper in found)
        key = (tuple(copy.code), names, frozenset((p, f.digest) for p, f in beside.items()))
        if key not in runs:
            contents = {path: other.file.read() for path, other in beside.items()}
            runs[key] = self._runner.run(copy.code, contents, names)
        result = runs[key]
        judged = {verdict.id for verdict in result.verdicts if verdict.worth}
        strays = [id for id in copy.ids if id not in judged and all(id not in p.ids for p in found)]
        flags = result.flags + doubts
        if left_out:
            flags.append(f"It ran without {_some(left_out)}.")
            result = result._replace(settled=result.settled and "Error" not in _failures(result))
        if strays:
            flags.append(f"No check is known for {_some(strays)}. Is this an earlier version?")
        if _has_solutions(copy):
            flags.append(f"{file.path} is a copy of the solutions notebook.")
        marked = {}
        for paper in found:
            scorer = Scorer(paper, copy, result, strays, list(flags))
            rows = scorer.rows()
            answers = "\n".join(row.answer or "" for row in rows)
            written = [w for w in prose.own_text(copy, self._printed) if w[1] not in answers]
            if written and (
                blank := [r.exercise for r in rows if r.answer == "" and r.points == 0]
            ):
                scorer.flags.append(f"{_some(blank)}: blank, but there is writing elsewhere.")
            typed = {v.student for v in scorer.verdicts if v.student is not None}
            marked[paper.title] = Marked(
                rows,
                str(file.path),
                file.time,
                file.late,
                written,
                typed,
                scorer.flags,
                file.serial,
            )
        return marked


def _failures(result: Result) -> str:
    return " ".join([*result.errors.values(), *(verdict.message for verdict in result.verdicts)])


def _has_solutions(copy: Notebook) -> bool:
    return "BEGIN SOLUTION" in copy.text


def _some(names: list[str]) -> str:
    more = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + f" and {more} more" * (more > 0)


def _unmarked(file: File, note: str) -> Marked:
    return Marked([Row(str(file.path), "", None, note)], time=file.time, late=file.late)


def _undecided(file: File, rivals: list[Paper], marked: dict[str, Marked]) -> Marked:
    titles = [paper.title for paper in rivals]
    fault = _unmarked(file, f"Nothing shows whether this is {' or '.join(titles)}.")
    for paper in rivals:
        files = " and ".join(str(source.path) for source in paper.sources if source.path)
        fault.flags.append(f"As {files or paper.title}: {described(marked[paper.title])}.")
    return fault


def _no_sheet(files: list[File]) -> Marked:
    note = "No exercise sheet was found."
    if not files:
        return Marked([Row("", "", 0, note)])
    note += f" Handed in: {_some([str(file.name) for file in files])}."
    return Marked([Row("", "", None, note)], late=all(file.late for file in files))
