"""What travels from a course's folder to a hand-out, a book or any other copy."""

import os
import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from mclearn.commands import inventory, links, notebooks, references, selection
from mclearn.commands.solutions import blanked

_GIVE_AWAY = (".py", ".md", ".png", ".jpg", ".jpeg", ".gif", ".svg", ".webp", ".pdf", ".html")


class Edition:
    """The files that travel, and an account of those that do not.

    Parameters
    ----------
    source : Path
        The course's folder.
    solutions : bool
        Whether answers travel too.
    only : str, optional
        The lessons and sheets to take, such as "00-06,15,assignment_1". By default, all.
    target : Path, optional
        Where the files are going. It is no part of the course, even if it lies inside.
    without : collection of Path
        Files to leave out, as they were deleted from the target.

    Attributes
    ----------
    files : dict
        Each file's content, by its path within the course.
    names : set of Path
        Every file that can be chosen.
    left_behind : dict
        Why each other file or folder stays, unless it is a solution or clutter.
    mended : list of str
        The answers that were taken out, and the links and code that need what is not there.
    deleted : set of Path
        Those of `without` that would have travelled.
    refused : dict
        Why each file whose answers could not be taken out is missing from `files`.
    """

    def __init__(
        self,
        source: Path,
        solutions: bool,
        only: str | None = None,
        target: Path | None = None,
        without: Collection[Path] = (),
    ) -> None:
        self.files: dict[Path, bytes] = {}
        self.mended: list[str] = []
        self.refused: dict[Path, str] = {}
        self.deleted: set[Path] = set()
        self._source, self._solutions, self._only, self._without = source, solutions, only, without
        self._found = found = inventory.take(source, target)
        self._finder = references.Finder(found)
        self._withheld = set() if solutions else found.answers
        self.left_behind = found.barred | dict.fromkeys(
            self._withheld, "its name says that it holds answers"
        )
        self._gather()
        self._undo_dead_links()
        self.names = (found.core - self._withheld) | set(self.files)
        for name in set(found.usable) - {*self.files, *self.refused, *self.deleted}:
            if not (only and (name.suffix == ".ipynb" or name.parts[0] == "checks")):
                self.left_behind.setdefault(name, "no notebook that travels refers to it")
        self.left_behind = {
            name: reason
            for name, reason in sorted(self.left_behind.items())
            if name.parts[0] != "private" and (solutions or name.parts[0] != "solutions")
        }

    def _gather(self) -> None:
        core = self._found.core
        chosen = {name for name in core if selection.matches(self._only or "all", name)}
        books = {name for name in chosen if name.suffix == ".ipynb"}
        self._follow(books)
        self._follow(self._checks_for(books))
        rest = chosen - books
        if not self._solutions or self._only:
            used = self._used_by_answers(books)
            # A picture or a module that only the answers use is an answer. Data is a question.
            secret = {n for n in used if n.suffix.lower() in _GIVE_AWAY and not self._solutions}
            secret -= set(self.files)
            self.left_behind |= dict.fromkeys(secret, "only the answers refer to it")
            rest = (rest | (used & core)) - secret
        self._follow(rest)
        self.files = dict(sorted(self.files.items(), key=lambda item: _order(item[0])))

    def _follow(self, names: set[Path]) -> None:
        """Take these files, and whatever they need."""
        waiting, usable = sorted(names), set(self._found.usable) - self._withheld
        for name in waiting:
            if name in self.files or name in self.refused or name not in usable:
                continue
            if name in self._without:
                self.deleted.add(name)
                continue
            content, places = (self._source / name).read_bytes(), list[str]()
            try:
                content, places = (content, places) if self._solutions else blanked(name, content)
            except ValueError as error:
                self.refused[name] = str(error)
                continue
            if places:
                self.mended.append(f"{name} has answers, which are taken out: {', '.join(places)}.")
            self.files[name] = content
            needs = self._finder.needs(name, content)
            self.mended += [
                f"{name} needs {other}, which does not travel."
                for other in sorted(needs.used - usable)
            ]
            waiting += sorted(needs.used | set(filter(self._goes_with_a_link, needs.linked)))
            waiting += sorted(filter(self._goes_with_its_folder, needs.nearby))

    def _goes_with_a_link(self, name: Path) -> bool:
        """Return whether a file is part of what links to it, and not another lesson or sheet."""
        is_lesson = name.suffix == ".ipynb" and name in self._found.core
        return not is_lesson or name.parts[:2] == ("notebooks", "source")

    def _goes_with_its_folder(self, name: Path) -> bool:
        if name.suffix == ".ipynb" or name in self._found.doubtful:
            return False
        others = (book.stem for book in self._found.core if book.suffix == ".ipynb")
        return (
            not self._only
            or selection.matches(self._only, name)
            or {name.stem, *name.parts}.isdisjoint(others)
        )

    def _checks_for(self, books: set[Path]) -> set[Path]:
        """Return the files of checks that are named after these notebooks, or hold their ids."""
        checks = [name for name in self._found.core if name.match("checks/*.py")]
        if not (self._only and checks):
            return set(checks)
        cells = (
            cell for name in books for cell in references.cells(name, self.files.get(name, b""))
        )
        ids = {id for cell in cells for id in re.findall(r"check\(\s*[\"'](.+?)[\"']", cell.source)}
        return {
            name
            for name in checks
            if any(selection.matches(name.stem, book) for book in books)
            or ids & set(re.findall(r"[\"']([^\"'\n]+)[\"']", self._text(name)))
        }

    def _text(self, name: Path) -> str:
        return (self._source / name).read_text("utf-8", errors="replace")

    def _used_by_answers(self, books: set[Path]) -> set[Path]:
        """Return what these notebooks refer to with their answers in, and so on down."""
        if all(name.suffix == ".ipynb" for name in self._found.usable):
            return set()
        private = [path.relative_to(self._source) for path in self._source.glob("private/*.py")]
        waiting, used = [*books, *([] if self._only else private)], set[Path]()
        for name in waiting:
            if name.suffix in (".ipynb", ".py") and (self._source / name).is_file():
                needs = self._finder.needs(name, (self._source / name).read_bytes())
                new = {n for n in needs.used | needs.linked if n.suffix != ".ipynb"} - used
                waiting += new
                used |= new
        return used

    def _undo_dead_links(self) -> None:
        here, course = references.Index(self.files), references.Index(self._found.usable)

        def undo(name: Path, text: str) -> str:
            dead = []
            for link in links.find(text):
                if here.has(name.parent, link.path):
                    continue
                dead.append(link)
                if not course.has(name.parent, link.path):
                    is_there = os.path.exists(self._source / name.parent / link.path)
                    fault = "does not travel" if is_there else "does not exist"
                    self.mended.append(f"{name} refers to {link.path}, which {fault}.")
            return links.undone(text, dead)

        for name, content in self.files.items():

            def edit(notebook: dict[str, Any], name: Path = name) -> None:
                for cell in notebook["cells"]:
                    if cell["cell_type"] == "markdown":
                        cell["source"] = undo(name, cell["source"])

            with suppress(ValueError):  # a damaged file travels as it is
                if name.suffix == ".ipynb":
                    self.files[name] = notebooks.edited(content, edit)
                elif name.suffix == ".md":
                    text = notebooks.decoded(content)
                    plain = undo(name, text)
                    self.files[name] = content if plain == text else plain.encode()

    def whole(self) -> dict[Path, bytes]:
        """Return the files. Raise an OSError if there is no course, or an answer has to stay."""
        if not any(name.suffix == ".ipynb" for name in self._found.core):
            reason = "there is no notebooks folder with lessons in it"
            raise FileNotFoundError(0, reason, str(self._source))
        for name, reason in self.refused.items():
            raise OSError(0, reason, str(self._source / name))
        return self.files


def _order(name: Path) -> tuple[int, tuple[str, ...], str]:
    folders = inventory.FOLDERS
    place = folders.index(name.parts[0]) if name.parts[0] in folders else len(folders)
    return place, name.parent.parts, name.name


def files(source: Path, solutions: bool, only: str | None = None) -> dict[Path, bytes]:
    """Return every file that travels, by its path within the course.

    Examples
    --------
    >>> from mclearn.commands.course import packaged
    >>> [name.parent.as_posix() for name in files(packaged(), solutions=False, only="15")]
    ['notebooks', 'notebooks/slides', 'exercises']
    """
    return Edition(source, solutions, only).whole()


def supporting(source: Path) -> dict[Path, bytes]:
    """Return what a hand-out holds beside its notebooks. A fault in the course raises no error.

    Examples
    --------
    >>> from mclearn.commands.course import packaged
    >>> [name.as_posix() for name in supporting(packaged() / "example")]
    ['checks/assignment_1.py']
    """
    if all(name.suffix == ".ipynb" for name in inventory.take(source).usable):
        return {}
    travelling = Edition(source, solutions=False).files
    return {name: content for name, content in travelling.items() if name.suffix != ".ipynb"}


def leaks(files: Mapping[Path, bytes]) -> list[str]:
    r"""Return a line for each answer in files that are meant for students.

    Examples
    --------
    >>> leaks({Path("a.py"): b"# BEGIN SOLUTION\nx = 1\n# END SOLUTION", Path("b.py"): b"x = 1"})
    ['a.py has an answer in its text.']
    """
    lines, answers = [], inventory.named_as_answers(files)
    for name, content in files.items():
        try:
            blank, places = blanked(name, content)
        except ValueError as error:
            lines.append(f"{name}: {error}.")
            continue
        lines += [f"{name} has an answer in {place}." for place in places]
        if name in answers:
            lines.append(f"{name} is among the answers.")
        elif blank != content and not places:
            lines.append(f"{name} has outputs or attachments stored, which may show answers.")
    return lines


def problems(source: Path) -> list[str]:
    """Return a line for each thing in a course's folder that its instructor should mend.

    Examples
    --------
    >>> from mclearn.commands.course import packaged
    >>> problems(packaged())
    []
    """
    hand_out = Edition(source, solutions=False)
    lines = [f"{name}: {reason}." for name, reason in hand_out.refused.items()]
    return list(dict.fromkeys(lines + hand_out.mended + Edition(source, solutions=True).mended))
