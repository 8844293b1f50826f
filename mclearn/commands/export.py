"""`mclearn export`: write the course as a book site, with notebooks that run in it, and PDFs."""

import argparse
import sys
from importlib.util import find_spec
from pathlib import Path

from mclearn.commands import console, course, edition, init

HELP = "write the course to DIR as a book that works offline"
_NEEDS = {"lite": ("jupyterlite_core", "jupyterlite_pyodide_kernel"), "pdf": ("pypandoc", "typst")}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument("folder", metavar="DIR", type=Path)
    init.add_choices(parser)
    parser.add_argument("--lite", action="store_true", help="add notebooks that run in a browser")
    parser.add_argument("--pdf", action="store_true", help="add handouts, and one whole book")
    parser.add_argument(
        "--nbgrader", action="store_true", help="write a course for nbgrader instead"
    )


def run(given: argparse.Namespace) -> None:
    """Write the files, replacing only those that nobody has edited."""
    _check_extras(given)
    from mclearn.commands import nbgrader  # these are slow to import
    from mclearn.commands.publishing import book, contents, record

    source = (given.course or course.packaged()).expanduser()
    if given.nbgrader:
        console.tell(
            course.write(given.folder, nbgrader.build(edition.files(source, True))),
            given.folder,
            False,
        )
        console.say(f"In {given.folder}, run: nbgrader generate_assignment 01_random_numbers")
        return
    travelling = edition.files(source, init.wants_solutions(given))
    pages = contents.pages(travelling)
    record.write(given.folder, {})  # a folder that cannot be written is refused before the wait
    console.say(f"Building the book from {len(pages)} notebooks...")
    files = book.build(pages, travelling, given.lite, given.pdf)
    if given.lite:
        from mclearn.commands.publishing import lite

        console.say("Building JupyterLite...")
        files |= lite.build(travelling)
    if given.pdf:
        from mclearn.commands.publishing import pdf

        console.say("Typesetting the PDFs...")
        files |= pdf.build(pages)
    console.tell(record.write(given.folder, files), given.folder, given.no_solutions)
    console.say(f"Open {given.folder / 'index.html'} in a browser.")
    if given.lite:
        console.say("The notebooks run only from a web server. To try them, in that folder run:")
        console.say("python -m http.server --bind 127.0.0.1")


def _check_extras(given: argparse.Namespace) -> None:
    for flag, modules in _NEEDS.items():
        if getattr(given, flag) and given.nbgrader:
            sys.exit(f"mclearn: --{flag} adds to the book, so it cannot go with --nbgrader.")
        if getattr(given, flag) and not all(map(find_spec, modules)):
            sys.exit(
                f'mclearn: --{flag} needs the publish extra. In a clone: pip install ".[publish]"'
            )
