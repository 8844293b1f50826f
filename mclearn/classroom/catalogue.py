"""Which exercises exist: the course's own, and those in an instructor's edition of it.

An edition is a course folder with Python files in checks/ (handed out) or private/ (kept). Each
file is named after its sheet.
"""

import re
import runpy
import traceback
from collections import Counter
from collections.abc import Collection, Container
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from mclearn.classroom import exercises
from mclearn.classroom.judges.exercise import Exercise, clean_points

Sheets = dict[str, list[Exercise]]
BUILT_IN = {name: f"{number:02}_{name}" for number, name in exercises.NUMBERED.items()}


class Source(NamedTuple):
    """A file's exercises, or why it has none. Those that are built in have no path."""

    sheet: str
    path: Path | None
    exercises: list[Exercise]
    fault: str = ""

    @property
    def course(self) -> Path | None:
        """The course folder that the file is in."""
        return self.path.parents[1] if self.path else None

    @property
    def is_private(self) -> bool:
        """Whether the exercises are for credit."""
        return self.path is not None and self.path.parent.name == "private"


def load(course: Path | None, student: str | None, only: Collection[str] = ()) -> list[Source]:
    """Return the exercises of every sheet, or of `only` some; with a student's id, private too."""
    names = _sheet_names(course)
    built_in = [Source(name, None, own) for name, own in exercises.sheets().items()]
    return [source for source in built_in if not only or source.sheet in only] + [
        _source(name, path, student)
        for path, name in names.items()
        if (not only or name in only) and (student is not None or path.parent.name == "checks")
    ]


def places() -> list[Path]:
    """Return the folders in which a running notebook's checks/ may be, nearest first."""
    return [Path.cwd(), *Path.cwd().parents[:2]]


def nearby() -> list[Source]:
    """Return what `check` knows in a running notebook."""
    courses = filter(_has_checks, places())
    return load(None, None) + [s for course in courses for s in load(course, None) if s.path]


def course_folder() -> Path | None:
    """Return the course folder that a notebook is running in, if it has checks of its own."""
    return next(filter(_has_checks, places()), None)


def public(course: Path | None) -> Sheets:
    """Return the exercises that `check` knows, by their sheet's name."""
    sources = _sound(load(course, None))
    uses = Counter(exercise.id for source in sources for exercise in source.exercises)
    for id in (id for id, count in uses.items() if count > 1):
        refuse_repeats([s for s in sources if any(e.id == id for e in s.exercises)], id)
    return by_sheet(sources)


def private(course: Path | None, student: str) -> Sheets:
    """Return the exercises for credit, as they are for this student."""
    return by_sheet(_sound([source for source in load(course, student) if source.is_private]))


def by_sheet(sources: list[Source]) -> Sheets:
    """Gather each sheet's exercises. A private one takes the place of a public one of its id."""
    sheets: dict[str, dict[str, Exercise]] = {}
    for source in sources:
        sheets.setdefault(source.sheet, {}).update((e.id, e) for e in source.exercises)
    return {name: list(own.values()) for name, own in sheets.items()}


def refuse_odd(id: Any) -> None:
    """Raise if something else stands where an exercise's id belongs."""
    if not isinstance(id, str):
        raise ValueError(
            f"there is no exercise called {id!r}. The name comes first, as on the sheet."
        )


def refuse_repeats(sources: list[Source], id: str) -> None:
    """Raise if an id has several sources, between which `check` cannot choose."""
    if len(sources) > 1:
        homes = " and ".join(str(s.path or f"the sheet {s.sheet}") for s in sources)
        raise ValueError(f"the id {id!r} is repeated, in {homes}")


def on_sheet(sheet: list[Exercise], seen: Container[str]) -> list[Exercise]:
    """Return the exercises on a student's copy of a sheet: an older copy has replaced ones."""
    older = {e.replaced_by: e for e in sheet if e.replaced_by and e.id in seen}
    current = (e for e in sheet if not e.replaced_by)
    return [e if e.id in seen else older.get(e.id, e) for e in current]


def sheet_name(name: str) -> str:
    """Drop the number from a name such as "04_stratified_sampling.ipynb"."""
    return name.removesuffix(".ipynb").lstrip("0123456789_")


def number_of(stem: str) -> tuple[int, ...]:
    """Return the numbers that `sheet_name` drops."""
    return tuple(map(int, re.findall(r"\d+", stem.removesuffix(sheet_name(stem)))))


def _sheet_names(course: Path | None) -> dict[Path, str]:
    """Name each file's sheet without its number, unless that is all that tells two apart."""
    paths = _files(course, "checks") + _files(course, "private")
    names = {}
    for path in paths:
        short, number = sheet_name(path.stem), number_of(path.stem)
        alike = [other for other in paths if sheet_name(other.stem) == short]
        is_shared = len({number_of(other.stem) for other in alike} - {()}) > 1
        if short in BUILT_IN:
            stems = (path.stem, BUILT_IN[short])
            is_shared |= all((path.parents[1] / "exercises" / f"{s}.ipynb").exists() for s in stems)
            is_shared &= number != number_of(BUILT_IN[short])
        else:
            is_shared |= len({other.parent for other in alike}) < len(alike)
        full = min(other.stem for other in alike if number_of(other.stem) == number)
        names[path] = full if is_shared or not short else short
    return names


def _files(course: Path | None, folder: str) -> list[Path]:
    return sorted((course / folder).glob("[!_.]*.py")) if course else []


def _has_checks(folder: Path) -> bool:
    """Tell our checks/ from another of that name, whose files must not be run."""
    files = _files(folder, "checks")
    if (folder / "exercises").is_dir():
        return bool(files)
    return folder == Path.cwd() and any(b"EXERCISES" in path.read_bytes() for path in files)


def _sound(sources: list[Source]) -> list[Source]:
    if fault := next((source.fault for source in sources if source.fault), ""):
        raise ValueError(fault)
    return sources


def _source(sheet: str, path: Path, student: str | None) -> Source:
    student = student if path.parent.name == "private" else None
    try:
        return Source(sheet, path, _exercises(path, path.read_bytes(), student))
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [f", line {frame.lineno}," for frame in frames if frame.filename == str(path)]
        who = "" if student is None else f" for the student id {student!r}"
        fault = f"{path}{''.join(lines[-1:])} fails{who}: {type(error).__name__}: {error}"
        return Source(sheet, path, [], fault)


@lru_cache(maxsize=64)
def _run(path: Path, _source: bytes) -> dict[str, Any]:
    """Run a file again whenever it changes, so that an edit needs no restart."""
    return runpy.run_path(str(path))


@lru_cache(maxsize=64)
def _exercises(path: Path, source: bytes, student: str | None) -> list[Exercise]:
    if student is None:
        given, wanted = _run(path, source).get("EXERCISES"), "a list called EXERCISES"
    else:
        make, wanted = _run(path, source).get("exercises"), "a function exercises(student)"
        given = make(student) if callable(make) else None
    if not isinstance(given, list | tuple) or not all(isinstance(e, Exercise) for e in given):
        raise ValueError(f"it must have {wanted}, with exercises from mclearn.classroom.judges")
    if repeated := [id for id, count in Counter(e.id for e in given).items() if count > 1]:
        raise ValueError(f"it repeats the id {repeated[0]!r}")
    return [e._replace(points=clean_points(e.id, e.points)) for e in given]
