"""`mclearn init`: write the course to a folder, or bring one up to date."""

import argparse
import sys
from pathlib import Path

from mclearn.commands import choices, console, course, selection, updates

HELP = "write the course to DIR, or update it, keeping every edit"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument("folder", metavar="DIR", type=Path)
    add_choices(parser)
    parser.add_argument("--example", action="store_true", help="add an example of an assignment")


def add_choices(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments that `lab` has too."""
    choices.add_arguments(parser)
    parser.add_argument(
        "--restore", metavar="WHICH", help="bring back deleted files, such as 05 or all"
    )


def run(given: argparse.Namespace) -> None:
    """Write the course, and exit with a message if a hand-out still holds answers."""
    if warning := write(given):
        sys.exit(f"mclearn: {warning}")


def write(given: argparse.Namespace) -> str:
    """Write the course. Return a warning if a hand-out still holds answers."""
    target, folder = given.folder, updates.Folder(given.folder)
    is_source = choices.source_of(given).resolve() == target.resolve()
    if is_source or (folder.is_edition and not given.course):
        if not is_source:
            console.say(f"{target} is an instructor's edition, so only --course can update it.")
        elif given.only is not None:
            raise OSError(0, "--only needs a folder other than the course's own", str(target))
        return choices.warning(target, ()) if given.no_solutions else ""

    asked = choices.settle(given, folder.asked)
    example = _example(asked.solutions)
    added = example if getattr(given, "example", False) else {}
    folder.forget(lambda name: name in added or selection.matches(given.restore or "", name))
    if given.solutions and not any(target.glob("solutions/*.ipynb")):
        folder.forget(lambda name: name.parts[0] == "solutions")
    edition = choices.gather(given, asked, folder.deleted())
    if given.restore is not None:
        selection.refuse_unmatched(given.restore, [*edition.names, *example])

    # A student who opens a hand-out keeps the outputs. An instructor who makes one leaves none.
    hands_out = not asked.solutions and bool(given.no_solutions or given.course)
    folder.is_edition = bool(given.course)
    spared = () if given.course else _example(solutions=True)
    report = folder.update(edition.files | added, asked, spared, exactly=hands_out)
    console.tell(report, target)
    if len(report.kept) > len(report.offered):
        console.say("For a fresh copy of one, rename yours and run this again with --restore NAME.")
    if edition.deleted:
        console.say(f"Left out, since you deleted them: {console.some(edition.deleted)}")
        console.say("To get them back, add --restore all, or --restore with a number or name.")
    if added and not asked.solutions:
        console.say("The example's private/ folder holds its answers, so it was left out.")
    choices.tell(edition, asked, given)
    return choices.warning(target, report.written + report.current) if hands_out else ""


def _example(solutions: bool) -> dict[Path, bytes]:
    folder = course.packaged() / "example"
    paths = (path for path in sorted(folder.glob("*/*.*")) if path.is_file())
    return {
        path.relative_to(folder): path.read_bytes()
        for path in paths
        if solutions or path.parent.name != "private"
    }
