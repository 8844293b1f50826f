"""Finding each student's files in a folder or a zip. Nothing is unpacked, and nothing changed."""

import io
import re
import unicodedata
import zipfile
from collections import defaultdict
from collections.abc import Callable, Iterator
from datetime import datetime
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from mclearn.blocks.text import as_utf8
from mclearn.classroom.exercises import NUMBERED

LARGEST = 50_000_000  # bytes
_COURSE_FOLDERS = {"notebooks", "exercises", "solutions", "checks"}
_PLATFORMS = [  # how Moodle, Blackboard, Brightspace and Canvas name what they hand over
    r"(?P<name>.+?)_(?P<id>\d+)_assignsubmission_",
    r".+_(?P<name>(?P<id>[^_]+))_attempt_\d{4}-",
    r"(?P<id>\d+)-\d+ - (?P<name>.+?) ?- ",
    r"(?P<name>.+?)_(?:(?i:late)_)?(?P<id>\d{3,})_\d{3,}_",
]
_SHEET_NAME = "|".join(rf"(\d+_)?{name}" for name in NUMBERED.values())


class File(NamedTuple):
    """A file that was handed in. It is read only when it is marked."""

    path: PurePosixPath
    read: Callable[[], bytes]
    name: PurePosixPath = PurePosixPath()  # as the student had it, without the platform's prefix
    time: datetime | None = None
    late: bool = False


class Student(NamedTuple):
    """Whoever handed in `files`. The `id` is the platform's, and empty if there is none."""

    name: str
    id: str
    files: list[File]


class Found(NamedTuple):
    """A class, by the name that each student's marks go under."""

    scheme: str
    students: dict[str, Student]
    remarks: list[str]
    known: dict[str, Any]  # plain data, for a later `find` to give the same names


def find(source: Path, skip: list[Path], known: dict[str, Any] | None = None) -> Found:
    """Return who handed in what, leaving out anything under the `skip` paths."""
    students = {key: Student(key, "", own) for key, own in by_student(source, skip).items()}
    return Found("file and folder names", students, [], known or {})


def by_student(source: Path, skip: list[Path]) -> dict[str, list[File]]:
    """Return each student's files, leaving out anything under the `skip` paths."""
    if source.is_dir():
        files = list(_in_folder(source, skip))
        empty = [p.name for p in source.iterdir() if p.is_dir() and p.resolve() not in skip]
    elif zipfile.is_zipfile(source):
        files, empty = _unwrapped(list(in_zip(lambda: source, PurePosixPath()))), []
    else:
        reason = "it is neither a folder nor a zip" if source.exists() else "it does not exist"
        raise ValueError(f"cannot mark {source}: {reason}")
    owners: dict[tuple[str, str], list[File]] = defaultdict(list)
    for name in empty:
        if _is_visible(PurePosixPath(name)):
            owners[_owner(as_utf8(name), is_folder=True)] = []
    for file in files:
        is_folder = len(file.path.parts) > 1
        if is_folder or file.path.suffix.lower() not in (".html", ".csv", ".xlsx", ".txt"):
            owners[_owner(file.path.parts[0], is_folder)].append(file)
        elif ".ipynb" in file.path.name.lower():
            owners[_owner(file.path.name, is_folder)].append(file)
    names = [name for name, _ in owners]
    return {
        name if names.count(name) == 1 or not id else f"{name} ({id})": own
        for (name, id), own in sorted(owners.items())
    }


def _owner(name: str, is_folder: bool) -> tuple[str, str]:
    """Return a student's name, and the platform's id for them, which tells namesakes apart."""
    name = unicodedata.normalize("NFC", name)
    for pattern in _PLATFORMS:
        if match := re.match(pattern, name):
            return match["name"], match["id"]
    if is_folder:
        return name, ""
    stem = re.sub(r"(?i)(\.(ipynb|json|txt|zip))+$", "", name)
    return re.sub(_SHEET_NAME, "", stem).strip(" _-.") or stem, ""


def _is_visible(path: PurePosixPath) -> bool:
    hidden = any(part.startswith(".") or part in ("__MACOSX", "__pycache__") for part in path.parts)
    return not hidden and path.name.lower() not in ("thumbs.db", "desktop.ini")


def _in_folder(folder: Path, skip: list[Path]) -> Iterator[File]:
    for path in sorted(folder.rglob("*")):
        name = PurePosixPath(as_utf8(path.relative_to(folder).as_posix()))
        skipped = any(path.resolve().is_relative_to(other) for other in skip)
        if _is_visible(name) and path.is_file() and not skipped:
            yield File(
                name, partial(_read_file, path), PurePosixPath(*name.parts[1:] or name.parts)
            )


def _read_file(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(min(path.stat().st_size, LARGEST + 1))


def in_zip(opened: Callable[[], Path | io.BytesIO], prefix: PurePosixPath) -> Iterator[File]:
    """Yield the files in a zip."""

    def read(member: zipfile.ZipInfo) -> bytes:
        with zipfile.ZipFile(opened()) as archive, archive.open(member) as file:
            return file.read(LARGEST + 1)

    with zipfile.ZipFile(opened()) as archive:
        members = [member for member in archive.infolist() if not member.is_dir()]
    for member in members:
        name = member.filename.replace("\\", "/")
        if not member.flag_bits & 0x800:  # many tools write UTF-8 without saying so
            decoded = name.encode("cp437").decode("utf-8", "replace")
            name = name if "\ufffd" in decoded else decoded
        path = PurePosixPath(*(part for part in name.split("/") if part not in ("", ".", "..")))
        if path.parts and _is_visible(path):
            yield File(prefix / path, partial(read, member), path)


def _unwrapped(files: list[File]) -> list[File]:
    """Drop a folder that was zipped with the whole class inside it."""
    if (
        len({file.path.parts[0] for file in files}) != 1
        or min(len(f.path.parts) for f in files) < 2
    ):
        return files
    top, inside = files[0].path.parts[0], {file.path.parts[1] for file in files}
    if inside & _COURSE_FOLDERS or _owner(top, True)[1]:  # it is one student's own
        return files
    if all(re.fullmatch(rf"({_SHEET_NAME})\.ipynb", name) for name in inside):
        return files
    return [file._replace(path=file.path.relative_to(top)) for file in files]
