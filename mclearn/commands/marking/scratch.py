"""The folder that a paper runs in: a copy of the hand-out, with the student's own files added."""

import ast
import os
import shutil
import sys
import tempfile
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cache
from importlib.machinery import PathFinder
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from mclearn.commands import edition

_INSTRUCTORS = ("checks", "private")
_SHEET = Path("course", "exercises")
_LONG_AGO = 10**9  # a time for our copies that any write will change


class Places(NamedTuple):
    """Where a kernel runs, keeps temporary files and leaves notes."""

    sheet: Path
    temporary: Path
    notes: Path


class Laid(NamedTuple):
    """A folder that is ready, and what the instructor should know of the student's files."""

    places: Places
    flags: list[str]
    left_out: bool  # something that the student's code may need is not there


class Scratch:
    """Lends folders. Each is used again, so a large file is copied only after it was changed."""

    def __init__(self, folder: Path, course: Path | None) -> None:
        self._folder, self._course = folder, course
        self._original, self._lock = folder / "original", threading.Lock()
        self._names: set[Path] | None = None
        self._idle: list[tuple[Path, dict[Path, tuple[int, ...]]]] = []

    @contextmanager
    def lend(self, beside: Mapping[PurePosixPath, bytes]) -> Iterator[Laid]:
        """Lay out a folder, with `beside` at their paths from the sheet."""
        with self._lock:
            if self._names is None:
                self._names = self._keep_original()
            top, stamps = self._idle.pop() if self._idle else (self._new_folder(), {})
        for name in self._names:
            if (copy := top / name) not in stamps:
                copy.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(self._original / name, copy)
                os.utime(copy, (_LONG_AGO, _LONG_AGO))
                stamps[copy] = _stamp(copy)
        places = Places(top / _SHEET, top / ".t", top / ".notes")
        for folder in places[:2]:
            folder.mkdir(parents=True, exist_ok=True)
        try:
            yield Laid(places, *self._add(top, beside))
        finally:
            with suppress(OSError):  # a folder that cannot be cleared is not lent again
                self._idle.append((top, _clear(top, stamps)))

    def _new_folder(self) -> Path:
        return Path(tempfile.mkdtemp(prefix="", dir=self._folder))

    def _keep_original(self) -> set[Path]:
        files = edition.supporting(self._course) if self._course else {}
        for name, content in files.items():
            path = self._original / _SHEET.parent / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
        self._imported, self._checks_text = _read_checks(self._course, files)
        return {_SHEET.parent / name for name in files}

    def _add(self, top: Path, beside: Mapping[PurePosixPath, bytes]) -> tuple[list[str], bool]:
        said: dict[str, list[str]] = {}
        left_out = False
        for name, content in sorted(beside.items()):
            path = Path(os.path.normpath(top / _SHEET / name))
            remark, is_missed = self._place(top, path, content)
            left_out |= is_missed
            if remark:
                said.setdefault(remark, []).append(str(name))
        flags = [
            f"{remark}: {', '.join(names[:5])}{f' and {len(names) - 5} more' * (len(names) > 5)}."
            for remark, names in said.items()
        ]
        return flags, left_out

    def _place(self, top: Path, path: Path, content: bytes) -> tuple[str, bool]:
        """Write a student's file if it may be. Return any remark, and whether it may be missed."""
        if not path.is_relative_to(top) or path == top / ".notes":
            return "Left out, for lying too far from the sheet", True
        within = path.relative_to(top)
        parts = [part.casefold() for part in within.parts]
        if "__pycache__" in parts:
            return "", False
        try:
            is_editions = path.is_file() and path.stat().st_mtime == _LONG_AGO
            if is_editions and _same(path, content):
                return "", False
            if len(parts) > 2 and parts[0] == _SHEET.parts[0] and parts[1] in _INSTRUCTORS:
                return "Left out, since only your own checks count", False
            modules = _module_names(within)
            if "mclearn" in modules:
                return "Left out, since the installed mclearn is used", False
            if self._imported & modules or (is_editions and path.name in self._checks_text):
                return "Left out, since your checks use a file of the same name", True
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
        except (OSError, ValueError) as error:
            return f"Could not be put beside the sheet ({getattr(error, 'strerror', error)})", True
        if is_editions:
            return "The student's version was used, and differs from yours", False
        if modules and within.is_relative_to(_SHEET):
            module = within.relative_to(_SHEET).parts[0].partition(".")[0]
            if _is_installed(module):
                return "Not imported, since an installed library has the same name", True
        return "", False


def _same(path: Path, content: bytes) -> bool:
    """Compare a file with some bytes, whatever Windows has done to the ends of its lines."""
    return path.read_bytes().replace(b"\r\n", b"\n") == content.replace(b"\r\n", b"\n")


def _module_names(path: Path) -> set[str]:
    """Return the names under which a file, or a package that holds it, could be imported."""
    if path.suffix not in (".py", ".pyc", ".pyd", ".so"):
        return set()
    parts = path.parts[len(_SHEET.parts) if path.is_relative_to(_SHEET) else 1 :]
    return {part.partition(".")[0] for part in parts}


@cache
def _is_installed(module: str) -> bool:
    found = PathFinder.find_spec(module, [p for p in sys.path if Path(p).resolve() != Path.cwd()])
    return module in sys.stdlib_module_names or bool(found and found.origin)


def _read_checks(course: Path | None, files: Mapping[Path, bytes]) -> tuple[set[str], str]:
    """Return the local modules that the checks import, at any remove, and all of that code."""
    folders = [course / name for name in _INSTRUCTORS] if course else []
    waiting = [path.read_bytes() for folder in folders for path in folder.rglob("*.py")]
    imported: set[str] = set()
    for source in waiting:  # which grows
        with suppress(SyntaxError, ValueError):  # that is reported when the check is loaded
            found = {name for name in _imports(source) if not _is_installed(name)} - imported
            imported |= found
            waiting += [
                files[name] for name in files if found & _module_names(_SHEET.parent / name)
            ]
    return imported, b"\n".join(waiting).decode(errors="replace")


def _imports(source: bytes) -> Iterator[str]:
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module:
            yield node.module.partition(".")[0]


def _stamp(path: Path) -> tuple[int, ...]:
    found = path.lstat()
    return found.st_size, found.st_mtime_ns, found.st_ctime_ns, found.st_ino, found.st_mode


def _clear(folder: Path, stamps: dict[Path, tuple[int, ...]]) -> dict[Path, tuple[int, ...]]:
    """Remove everything but our untouched copies, and return the stamps of those."""
    kept: dict[Path, tuple[int, ...]] = {}
    folder.chmod(0o700)
    for path in list(folder.iterdir()):
        if path.is_dir() and path.resolve() == path:  # and so not a link to one elsewhere
            inside = _clear(path, stamps)
            kept |= inside
            if not inside:
                path.rmdir()
        elif stamps.get(path) == _stamp(path):
            kept[path] = stamps[path]
        else:
            path.unlink()
    return kept
