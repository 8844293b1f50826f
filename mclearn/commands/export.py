"""`mclearn export`: write the course as a book site, with notebooks that run in it, and PDFs."""

import argparse
import sys
from importlib.util import find_spec
from pathlib import Path

from mclearn.commands import choices, console

HELP = "write the course to DIR as a book that works offline"
_NEEDS = {"lite": ("jupyterlite_core", "jupyterlite_pyodide_kernel"), "pdf": ("pypandoc", "typst")}
_PARTS = {"lite": "lite", "pdf": "pdf", "source": "nbgrader", "nbgrader_config.py": "nbgrader"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument("folder", metavar="DIR", type=Path)
    choices.add_arguments(parser)
    parser.add_argument("--lite", action="store_true", help="add notebooks that run in a browser")
    parser.add_argument("--pdf", action="store_true", help="add handouts, and one whole book")
    parser.add_argument(
        "--nbgrader", action="store_true", help="write a course for nbgrader instead"
    )


def run(given: argparse.Namespace) -> None:
    """Write the files, replacing only those that nobody has edited."""
    _check_extras(given)
    from mclearn.commands import nbgrader  # these are slow to import
    from mclearn.commands.publishing import record

    site = record.Site(given.folder)
    asked = choices.settle(given, site.asked)
    edition = choices.gather(given, asked)
    site.remember(asked)  # which also refuses, before the wait, a folder that cannot be written
    choices.tell(edition, asked, given)
    files = nbgrader.build(edition.files) if given.nbgrader else _book(edition.files, given)

    # What was not built this time stays, unless it may hold what is now left out.
    parts = {_part(name) for name in files}
    gone = (name for name in site.written if name not in files and _part(name) in parts)
    narrows = not asked.solutions or any(name.suffix in (".html", ".ipynb") for name in gone)
    report = site.write(files, spared=lambda name: not narrows and _part(name) not in parts)
    console.tell(report, given.folder)
    if report.kept:
        console.say("For a fresh copy of one, rename yours and run this again.")
    if not asked.solutions:
        older = (name for name, had in site.written.items() if had and _may_show_answers(name))
        manual = [name for name in report.kept if name.parts[0] == "docs"]  # it quotes the markers
        if warning := choices.warning(
            given.folder, report.written + report.current + manual, older
        ):
            sys.exit(f"mclearn: {warning}")
    if given.nbgrader:
        first = min(name.parts[1] for name in files if name.parts[0] == "source")
        quoted = f'"{first}"' if " " in first else first
        console.say(f"In {given.folder}, run: nbgrader generate_assignment {quoted}")
        return
    console.say(f"Open {given.folder / 'index.html'} in a browser.")
    if given.lite:
        console.say("The notebooks run only from a web server. To try them, in that folder run:")
        console.say("python -m http.server --bind 127.0.0.1")


def _book(edition: dict[Path, bytes], given: argparse.Namespace) -> dict[Path, bytes]:
    from mclearn.commands.publishing import book, contents

    pages = contents.pages(edition)
    console.say(f"Building the book from {len(pages)} notebooks...")
    files = book.build(pages, edition, given.lite, given.pdf)
    if given.lite:
        from mclearn.commands.publishing import lite

        console.say("Building JupyterLite...")
        files |= lite.build(edition)
    if given.pdf:
        from mclearn.commands.publishing import pdf

        console.say("Typesetting the PDFs...")
        files |= pdf.build(pages, edition)
    return files


def _part(name: Path) -> str:
    """Return which form of export a file is from."""
    return _PARTS.get(name.parts[0], "book")


def _may_show_answers(name: Path) -> bool:
    """Return whether a file that was built with the solutions could have any in it."""
    return name.name in ("searchindex.js", "course.pdf") or "exercises" in name.parts


def _check_extras(given: argparse.Namespace) -> None:
    for flag, modules in _NEEDS.items():
        if getattr(given, flag) and given.nbgrader:
            sys.exit(f"mclearn: --{flag} adds to the book, so it cannot go with --nbgrader.")
        if getattr(given, flag) and not all(map(find_spec, modules)):
            sys.exit(
                f'mclearn: --{flag} needs the publish extra. In a clone: pip install ".[publish]"'
            )
