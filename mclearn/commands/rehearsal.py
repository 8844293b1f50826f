"""What `mclearn verify` tries: the files, the checks, and every sheet both blank and solved."""

import random
import time
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path, PurePosixPath

from mclearn.classroom import catalogue, checking
from mclearn.commands import edition
from mclearn.commands.marking.files import File
from mclearn.commands.marking.papers import Notebook
from mclearn.commands.marking.scoring import NOT_ATTEMPTED, Marked, Marker
from mclearn.commands.notebooks import cells_of
from mclearn.engine.progress import Progress

_MOST_IDS, _FEWEST_IDS, _SECONDS_FOR_IDS = 500, 40, 20
_IDS_JUDGED = 10  # for which each check is also given wrong answers
_WRONG_ANSWERS = (1.2345, "wrong", lambda *_, **__: 1.2345)


class Rehearsal:
    """A course folder, with its sheets as students get them and as they are solved."""

    def __init__(self, source: Path, timeout: float, workers: int) -> None:
        self._source, self._workers = source, workers
        self._hand_out = edition.Edition(source, solutions=False).files
        self._whole = edition.Edition(source, solutions=True).files
        self._marker = Marker(source, timeout)
        self.blanks = _sheets(self._hand_out, "exercises")
        # Answers may also have been left in the sheet itself.
        own = _sheets(self._whole, "exercises").items()
        self.solved = _sheets(self._whole, "solutions")
        self.solved |= {name: text for name, text in own if b"BEGIN SOLUTION" in text.upper()}
        answered = {id for content in self.solved.values() for id in _ids(content)}
        self.unsolved = [
            n.stem for n, text in self.blanks.items() if answered.isdisjoint(_ids(text))
        ]

    def problems(self) -> Iterator[str]:
        """Yield a line for each problem, the quickest to find first."""
        yield from edition.problems(self._source)
        yield from edition.leaks(self._hand_out)
        yield from self._marker.faults
        yield from self._of_ids()
        yield from self._of_private_checks()
        yield from self._of_runs()

    def _of_ids(self) -> Iterator[str]:
        sources, homes = catalogue.load(self._source, ""), defaultdict(list)
        for source in sources:
            for exercise in source.exercises:
                homes[exercise.id].append(self._named(source))
        for id, names in homes.items():
            if len(names) > 1:
                yield f"The id {id!r} is repeated, in {' and '.join(names)}."
        printed = {name: _ids(content) for name, content in self.blanks.items()}
        for name, ids in printed.items():
            if not self._marker.faults:  # or else its checks are in a file that did not load
                yield from (
                    f"{name} asks for {id!r}, which has no check." for id in ids if id not in homes
                )
        asked = {id for ids in printed.values() for id in ids}
        for source in (source for source in sources if source.path):
            for id in (e.id for e in source.exercises if not e.replaced_by and e.id not in asked):
                yield f"{self._named(source)} has {id!r}, which is on no sheet in exercises/."

    def _of_private_checks(self) -> Iterator[str]:
        """Make the exercises for many students. A file is reported for the first that it fails."""
        usual = {s.path: _worths(s) for s in catalogue.load(self._source, "") if not s.fault}
        started = time.monotonic()
        for count, student in enumerate(["", *_student_ids()]):
            if count > _FEWEST_IDS and time.monotonic() - started > _SECONDS_FOR_IDS:
                break
            for source in catalogue.load(self._source, student):
                is_due = source.path and source.path in usual and (source.is_private or not count)
                if is_due and (fault := self._fault(source, student, usual[source.path], count)):
                    del usual[source.path]
                    yield fault

    def _fault(self, source: catalogue.Source, student: str, usual: object, count: int) -> str:
        who = f" for the student id {student!r}" * source.is_private
        if source.fault:
            return source.fault
        if _worths(source) != usual:
            return f"{self._named(source)} has other exercises or points{who} than for the rest."
        for exercise in source.exercises if count < _IDS_JUDGED else ():
            for answer in _WRONG_ANSWERS:
                feedback = checking.judge(exercise.id, answer, {source.sheet: [exercise]})
                if feedback.verdict == checking.BROKEN:
                    return (
                        f"In {self._named(source)}, {exercise.id!r} fails{who}: {feedback.message}"
                    )
        return ""

    def _of_runs(self) -> Iterator[str]:
        papers = [(*each, False) for each in self.blanks.items()]
        papers += [(*each, True) for each in self.solved.items()]
        with (
            ThreadPoolExecutor(self._workers) as pool,
            Progress().bar(len(papers), "sheets") as advance,
        ):
            try:
                for lines in pool.map(lambda paper: list(self._of_run(*paper)), papers):
                    yield from lines
                    advance(1)
            finally:
                self._marker.stop()  # after Ctrl-C
                pool.shutdown(cancel_futures=True)

    def _of_run(self, name: Path, content: bytes, is_solved: bool) -> Iterator[str]:
        """Mark one notebook, as if a student had handed it in."""
        beside = {
            other: text
            for other, text in self._whole.items()
            if is_solved and other.is_relative_to(name.parent) and other.suffix != ".ipynb"
        }
        files = [_handed_in(*each) for each in {name: content, **beside}.items()]
        for marked in self._marker.mark(files):
            if is_solved and name.parts[0] == "exercises":  # it need not have every answer
                marked.rows = [row for row in marked.rows if row.note != NOT_ATTEMPTED]
            yield from (f"{name}: {fault}" for fault in _faults(marked, is_solved))

    def _named(self, source: catalogue.Source) -> str:
        if source.path is None:
            return f"the built-in sheet {source.sheet}"
        return source.path.relative_to(self._source).as_posix()


def _faults(marked: Marked, is_solved: bool) -> Iterator[str]:
    for row in marked.rows:
        if not row.exercise:
            yield row.note
        elif is_solved:
            if row.answer is None and row.points != row.out_of:
                yield f"{row.exercise} does not pass. {row.note}"
        elif row.points or row.answer:
            yield f"{row.exercise} is answered already on the blank sheet."
        elif row.points is None or row.note.startswith("The code"):
            yield f"{row.exercise} does not run when it is blank. {row.note}"
    yield from (flag for flag in marked.flags if "copy of the solutions" not in flag)


def _sheets(files: dict[Path, bytes], folder: str) -> dict[Path, bytes]:
    inside = (name for name in files if name.parts[0] == folder and name.suffix == ".ipynb")
    return {name: files[name] for name in inside if _ids(files[name])}


def _ids(content: bytes) -> list[str]:
    with suppress(ValueError):  # a damaged notebook is among the edition's problems
        return Notebook(cells_of(content)).ids
    return []


def _handed_in(name: Path, content: bytes) -> File:
    path = PurePosixPath(name.as_posix())
    return File(path, lambda: content, path)


def _worths(source: catalogue.Source) -> list[tuple[str, object]]:
    return [(exercise.id, exercise.points) for exercise in source.exercises]


def _student_ids() -> Iterator[str]:
    """Yield ids of the forms that universities use."""
    rng = random.Random(0)
    for k in range(_MOST_IDS):
        yield rng.choice(["{}", "s{:07}", "{:08}", "ab{}", "zoë.o'neil{}@uni.example"]).format(
            rng.randrange(10 ** (1 + k % 7))
        )
