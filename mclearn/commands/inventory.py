"""Sorting what lies in an instructor's folder: the course, its answers, and everything else."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path

from mclearn.commands import course
from mclearn.commands.notebooks import folded

FOLDERS = ("notebooks", "exercises", "solutions", "checks")
_ASSETS = re.compile(
    r"data|datasets?|images?|imgs?|pictures|pics|figures?|figs?|assets|media|static|videos?"
    r"|modules|lib|src|(readme|licen[cs]e)(\.\w+)?|requirements\.txt|environment\.ya?ml"
)
_CLUTTER = re.compile(
    r"[.#].*|~\$.*|.*~|__pycache__|__macosx|node_modules|thumbs\.db|desktop\.ini"
    r"|.*\.(py[co]|nb[ci]|egg-info|sw[op]|tmp)|.*\.new(-\d+)?(\.\w+)?"
)
_BACKUP = re.compile(
    r".*\.(bak|backup|old|orig|rej|save)\d*(\.\w+)?|backups?|untitled\d*\.\w+|.*conflicted copy.*"
    r"|.*(-checkpoint|-copy\d+| copy( \d+)?|[ _-]backup)( \(\d+\))?\.\w+"
    r"|copy of .*|.*\.ipynb\..+|.*\.nbconvert\.\w+"
)
_MAY_BE_SPARE = re.compile(r"(^|[/ _-])(old|drafts?|scratch)(/|\.\w+$)|\(\d+\)\.\w+$")
_TABLES = (".csv", ".tsv", ".txt", ".xls", ".xlsx", ".ods", ".db", ".json")
_ARCHIVES = (".zip", ".tar", ".tgz", ".7z", ".rar")
_ABOUT_STUDENTS = re.compile(
    r"(?<![a-z])(submissions|submitted|(auto)?graded|marked|marks|grades|gradebook|rosters?"
    r"|feedback|students|class.?list|participants|hand.?ins)(?![a-z])"
)
_HANDED_IN = re.compile(r"_attempt_\d{4}-|assignsubmission|^\d+-\d+ - |_\d{4,}_\d{5,}_.*\.ipynb")
_STUDENTS_COLUMN = re.compile(
    rb'(?i)(^|[,;\t])[" ]*(student([ _]?(id|name|number))?|sis user id|username|orgdefinedid'
    rb'|e-?mail( address)?|last name|surname)[" ]*([,;\t]|$)'
)
_ANSWERS = re.compile(
    r"(?<![a-z])(solutions?|solns?|sols?|solved|answers?|mark.?scheme)(?![a-z])|[ _-]key$"
)


@dataclass
class Inventory:
    """A folder's files, by their paths within it."""

    usable: list[Path] = field(default_factory=list)
    core: set[Path] = field(default_factory=set)  # these travel even if nothing refers to them
    answers: set[Path] = field(default_factory=set)  # these travel only with the solutions
    doubtful: set[Path] = field(default_factory=set)  # these travel only if named in full
    barred: dict[Path, str] = field(default_factory=dict)  # files and folders, with the reason


def take(source: Path, target: Path | None = None) -> Inventory:
    """Sort a course's files. Of a clone of mclearn, only a course's usual folders are read."""
    found, root = Inventory(), source.resolve()
    is_clone = root == course.packaged() or (root / "mclearn" / "cli.py").is_file()
    written_to = target.resolve() if target else None
    real: dict[Path, Path] = {}

    def visit(folder: Path, above: tuple[Path, ...]) -> None:
        for path in sorted((source / folder).iterdir()):
            name = folder / path.name
            is_course = path.is_dir() and (path.name in FOLDERS or _ASSETS.fullmatch(path.name))
            if _CLUTTER.fullmatch(folded(path.name)) or (
                is_clone and not (folder.parts or is_course)
            ):
                continue
            try:
                place = path.resolve(strict=True)
                real[name] = _real_name(name, place, root, above[-1])
                reason = _why_barred(name, path) or _why_barred(real[name], place)
                if place == written_to or place in above:
                    reason = "a copy of the course"
                if not reason and path.is_dir():
                    visit(name, (*above, place))
                elif not reason and path.is_file():
                    found.usable.append(name)
            except (OSError, RuntimeError) as error:
                reason = getattr(error, "strerror", "a link that leads to itself")
            if reason:
                found.barred[name] = reason

    if source.is_dir():
        visit(Path(), (root,))
    notebooks = {name for name in found.usable if name.suffix == ".ipynb"}
    answers = named_as_answers([*found.usable, *real.values()])
    for name in found.usable:
        if name in answers or real[name] in answers:
            found.answers.add(name)
        if _is_doubtful(name, notebooks):
            found.doubtful.add(name)
        elif name.parts[0] in FOLDERS or _ASSETS.fullmatch(folded(name.parts[0])):
            found.core.add(name)
    return found


def _real_name(name: Path, place: Path, root: Path, parent: Path) -> Path:
    """Return the name of what a link leads to. Only the course's own parts may lie outside."""
    if place.is_relative_to(root):
        return place.relative_to(root)
    if place.parent == parent or name.as_posix() in FOLDERS:
        return name.with_name(place.name)
    if place.suffix == name.suffix == ".ipynb" or name.match("checks/*.py"):
        return Path(*place.parts[-2:])
    raise OSError(0, "a link that leads out of the folder")


def _why_barred(name: Path, path: Path) -> str:
    parts = [folded(part) for part in name.parts]
    suffix, is_folder = path.suffix.lower(), path.is_dir()
    if "private" in parts or any(map(_CLUTTER.fullmatch, parts)):
        return "private"
    if any(map(_BACKUP.fullmatch, parts)):
        return "a backup or a draft"
    if is_folder and is_environment(path):
        return "a Python environment"
    signs = (".mclearn-export", ".mclearn-export.json", "nbgrader_config.py", "notebooks/.mclearn")
    is_copy = (path / "notebooks").is_dir() and (path / "exercises").is_dir()
    if is_folder and (is_copy or any((path / sign).exists() for sign in signs)):
        return "a copy of the course"
    telling = parts if is_folder or suffix in _TABLES + _ARCHIVES else parts[:-1]
    if (
        any(map(_ABOUT_STUDENTS.search, telling))
        or any(map(_HANDED_IN.search, parts))
        or (suffix in _TABLES and path.is_file() and _lists_students(path))
    ):
        return "it seems to be students' work, marks or names"
    return ""


def is_secret(folder: Path) -> bool:
    """Return whether a folder is, or is in, one that holds answers.

    Examples
    --------
    >>> is_secret(Path("pdf/Solutions")), is_secret(Path("exercises"))
    (True, False)
    """
    return not {"solutions", "private"}.isdisjoint(map(folded, folder.parts))


def is_environment(folder: Path) -> bool:
    """Return whether a folder is a virtual environment, or one of conda's."""
    return (folder / "pyvenv.cfg").exists() or (folder / "conda-meta").exists()


def _lists_students(path: Path) -> bool:
    with path.open("rb") as table:
        start = table.read(4096).replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")
    return any(map(_STUDENTS_COLUMN.search, start.splitlines()[:1]))


def named_as_answers(names: Collection[Path]) -> set[Path]:
    """Return the files whose names say that they hold answers.

    A lesson may be about solutions, so a notebook counts only if it is named after another.

    Examples
    --------
    >>> names = ["a1.ipynb", "a1_solved.ipynb", "exact_solutions.ipynb", "answers.csv"]
    >>> sorted(map(str, named_as_answers(list(map(Path, names)))))
    ['a1_solved.ipynb', 'answers.csv']
    """
    stems = {_words(name.stem) for name in names if name.suffix == ".ipynb"}
    stems = {stem for stem in stems if not _ANSWERS.search(stem)}
    return {name for name in names if is_secret(name.parent) or _is_answer(name, stems)}


def _words(name: str) -> str:
    return folded(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))


def _is_answer(name: Path, stems: set[str]) -> bool:
    *folders, stem = map(_words, (*name.parent.parts, name.stem))
    if name.suffix != ".ipynb" and name.parts[:1] != ("checks",):
        return any(map(_ANSWERS.search, (*folders, stem)))
    twins = (re.search(rf"(?<![a-z]){re.escape(other)}(?![a-z])", stem) for other in stems)
    is_copy = _ANSWERS.fullmatch(stem) or (_ANSWERS.search(stem) and any(twins))
    return bool(is_copy) or any(map(_ANSWERS.search, folders))


def _is_doubtful(name: Path, notebooks: set[Path]) -> bool:
    """Return whether a file may well be a worked copy of a sheet, or hold some."""
    if _MAY_BE_SPARE.search(folded(name.as_posix())):
        return True
    if name.suffix == ".ipynb":
        sheet = Path("exercises", name.name)
        is_copy = name.parts[0] == "exercises" and name != sheet and sheet in notebooks
        return is_copy or name.parts[0] not in FOLDERS
    if "private" in folded(name.stem):
        return True
    if name.suffix in (".html", ".pdf"):
        return name.with_suffix(".ipynb") in notebooks
    return name.parts[0] in FOLDERS and any(s.lower() in _ARCHIVES for s in name.suffixes)
