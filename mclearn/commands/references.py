"""Which of a course's files one of them refers to."""

import fnmatch
import posixpath
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from mclearn.commands import links, mentions
from mclearn.commands.inventory import FOLDERS, Inventory
from mclearn.commands.notebooks import Cell, cells_of, decoded, folded

_WORD = re.compile(r"[\w./-]*[./][\w./-]*\w|(?<=`)[\w./ -]+(?=[`(])")
_KINDS = {".py": "code", ".md": "markdown"}


class Needs(NamedTuple):
    """The files that are linked to, those that are shown or used, and those in a named folder."""

    linked: set[Path]
    used: set[Path]
    nearby: set[Path]


def cells(name: Path, content: bytes) -> list[Cell]:
    """Return the Markdown and the code in a file, or nothing if it cannot be read."""
    try:
        if name.suffix in _KINDS:
            return [Cell(_KINDS[name.suffix], decoded(content))]
        return cells_of(content) if name.suffix == ".ipynb" else []
    except ValueError:
        return []


def address(folder: Path, path: str) -> str:
    """Return a path as seen from the top of the course.

    Examples
    --------
    >>> address(Path("notebooks/slides"), "../../images/a.png")
    'images/a.png'
    """
    return posixpath.normpath(posixpath.join(folder.as_posix(), path.replace("\\", "/")))


class Index:
    """Finds files by the names that they are given, whatever the case."""

    def __init__(self, names: Iterable[Path]) -> None:
        self._files: dict[str, set[Path]] = {}
        self._folders: dict[str, set[Path]] = {}
        for name in names:
            self._files.setdefault(folded(name.as_posix()), set()).add(name)
            for folder in name.parents:
                self._folders.setdefault(folded(folder.as_posix()), set()).add(name)

    def file(self, folder: Path, path: str) -> set[Path]:
        """Return the file at a path from a folder, if there is one."""
        return self._files.get(folded(address(folder, path)), set())

    def has(self, folder: Path, path: str) -> bool:
        """Return whether a path leads to a file, or to a folder with some."""
        key = folded(address(folder, path))
        return key in self._files or key in self._folders

    def within(self, folder: Path, path: str) -> set[Path]:
        """Return what is in a folder, or fits a pattern. The course's own folders are too wide."""
        key = folded(address(folder, path))
        if "*" in key.partition("/")[0] or key in (".", *FOLDERS) or key.endswith("/*/*"):
            return set()
        if "*" not in key or not key.rpartition("/")[2].strip("*"):
            return (
                self._folders.get(key, set()) if "*" not in key else self.within(Path(), key[:-1])
            )
        return {name for fit in fnmatch.filter(self._files, key) for name in self._files[fit]}


class Finder:
    """Follows links, imports, paths in code, and the names of files in prose."""

    def __init__(self, found: Inventory) -> None:
        self._index, self._barred = Index([*found.usable, *found.barred]), found.barred
        self._by_name: dict[str, set[Path]] = {}
        for name in found.core:
            if name.suffix != ".ipynb" and name.parts[0] != "solutions":
                self._by_name.setdefault(folded(name.name), set()).add(name)
        self._has_more_than_notebooks = bool(found.barred) or any(
            name.suffix != ".ipynb" or name not in found.core for name in found.usable
        )

    def needs(self, name: Path, content: bytes) -> Needs:
        """Return the files that one refers to."""
        needs, folder = Needs(set(), set(), set()), name.parent
        for cell in cells(name, content):
            for link in links.find(cell.source) if cell.kind == "markdown" else ():
                kind = needs.used if link.is_shown else needs.linked
                kind.update(self._index.file(folder, link.path))
                needs.nearby.update(self._index.within(folder, link.path))
            if self._has_more_than_notebooks and cell.kind == "code":
                self._read_code(cell.source, name, needs)
            elif self._has_more_than_notebooks:
                needs.linked.update(self._named_in_prose(cell.source, folder))
        return needs

    def _named_in_prose(self, text: str, folder: Path) -> Iterator[Path]:
        """Yield the files that students are told to use, though no code does so yet."""
        for word in _WORD.findall(text):
            module = f"{word.removeprefix('import ').partition('.')[0]}.py"
            named = self._index.file(folder, word) | self._called(word) | self._called(module)
            yield from (name for name in named if name.suffix != ".ipynb")

    def _called(self, path: str) -> set[Path]:
        return self._by_name.get(folded(posixpath.basename(path)), set())

    def _read_code(self, code: str, name: Path, needs: Needs) -> None:
        folders = [*name.parents, Path("exercises")]  # a check runs in its sheet's folder
        for path in mentions.paths(code):
            is_path, path = "/" in path, re.sub(r"^(\*+/)+", "", path)
            exact = [found for folder in folders if (found := self._index.file(folder, path))]
            if is_path or "." in path:  # a plain word is not taken for a file's name
                needs.used.update(exact[0] if exact else self._called(path))
            for folder in folders if is_path else folders[:1]:
                needs.nearby.update(self._index.within(folder, path))
                place = Path(address(folder, path))
                needs.used.update(self._barred.keys() & (place.parents if is_path else ()))
        for module in mentions.modules(code):
            for folder in folders:
                needs.used.update(self._index.file(folder, f"{module}.py"))
                if self._index.file(folder, f"{module}/__init__.py"):
                    needs.nearby.update(self._index.within(folder, module))
            if "/" not in module:
                needs.used.update(self._called(f"{module}.py"))
            if module in ("private", "solutions") and self._index.has(Path(), module):
                needs.used.add(Path(module))
