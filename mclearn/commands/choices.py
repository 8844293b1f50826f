"""What `init`, `lab` and `export` share: which course is asked for, and how much of it."""

import argparse
import os
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from mclearn.commands import console, course, inventory, selection
from mclearn.commands.edition import Edition
from mclearn.commands.solutions import is_marked


class Choices(NamedTuple):
    """What was asked for. A folder's record holds it, from before the first file is written."""

    solutions: bool
    only: str | None = None


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments that say which course is written, and how much of it."""
    either = parser.add_mutually_exclusive_group()
    either.add_argument("--no-solutions", action="store_true", help="make a student hand-out")
    either.add_argument("--solutions", action="store_true", help="add the solutions to a hand-out")
    parser.add_argument("--course", type=Path, metavar="MINE", help="use your own edition")
    parser.add_argument(
        "--only", metavar="WHICH", help="such as 00-06,15 or assignment_1, until you say --only all"
    )


def remembered(record: dict[str, Any], folder: Path) -> Choices:
    """Return what a record says. Earlier releases did not say, so their folders have to show it."""
    if isinstance(record.get("solutions"), bool):
        return Choices(record["solutions"], str(record.get("only") or "") or None)
    return Choices((folder / "solutions").exists() or not (folder / "exercises").is_dir())


def source_of(given: argparse.Namespace) -> Path:
    """Return the folder of the course that is asked for."""
    return Path(given.course or course.packaged()).expanduser()


def settle(given: argparse.Namespace, before: Choices) -> Choices:
    """Return what is asked for now: as before, but for what the arguments change."""
    only = before.only if given.only is None else given.only
    solutions = given.solutions or (before.solutions and not given.no_solutions)
    is_all = only is not None and only.strip().lower() == selection.EVERYTHING
    return Choices(solutions, None if is_all else only)


def gather(given: argparse.Namespace, asked: Choices, without: Collection[Path] = ()) -> Edition:
    """Return the edition that is asked for, or raise an OSError that says why there is none."""
    edition = Edition(source_of(given), asked.solutions, asked.only, given.folder, without)
    files = edition.whole()
    # A remembered choice may name a lesson that has since been deleted.
    if asked.only is not None and (given.only is not None or not files):
        selection.refuse_unmatched(asked.only, edition.names)
    for name, content in files.items():
        ours, theirs = source_of(given) / name, given.folder / name
        if theirs.resolve() == ours.resolve() and ours.read_bytes() != content:
            raise OSError(0, "writing there would change the course's own file", str(theirs))
    return edition


def tell(edition: Edition, asked: Choices, given: argparse.Namespace) -> None:
    """Say what was left behind or changed on the way, and which choices were remembered."""
    for reason in dict.fromkeys(edition.left_behind.values()):
        names = (name for name, why in edition.left_behind.items() if why == reason)
        console.say(f"Left behind ({reason}): {console.some(names, most=20)}")
    for line in dict.fromkeys(edition.mended):
        console.say(line)
    if not (asked.solutions or given.no_solutions or given.command == "lab"):
        console.say("This is a hand-out, so it has no solutions. --solutions adds them.")
    if asked.only and given.only is None:
        console.say(f"It has only {asked.only}, as before. For the whole course, add --only all.")


def warning(folder: Path, ours: Collection[Path], known: Iterable[Path] = ()) -> str:
    """Return a message if a hand-out holds answers beside our files, or else an empty string."""
    names = {*known, *_answers_in(folder, set(ours))}
    return (
        f"{folder} is not fit to hand out. These may hold answers, and were kept since they are "
        f"edited or your own: {console.some(names, most=20)}. Move them out of it."
    ) * bool(names)


def _answers_in(folder: Path, ours: set[Path]) -> Iterator[Path]:
    for place, folders, files in os.walk(folder):
        folders[:] = [
            name
            for name in folders
            if name != ".git" and not inventory.is_environment(Path(place, name))
        ]
        for path in (Path(place, name) for name in folders + files):
            name = path.relative_to(folder)
            if name in ours or path.name == ".DS_Store":
                continue
            if path.is_file():
                if inventory.is_secret(name.parent) or is_marked(path.read_bytes()):
                    yield name
            elif path.is_symlink() and inventory.is_secret(name):
                yield name
