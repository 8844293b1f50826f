"""The `mclearn` command: write the course to a folder, open it, or export it."""

import argparse
import os
import signal
import subprocess
import sys
from pathlib import Path

import mclearn
from mclearn.classroom import course


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="mclearn", description=mclearn.__doc__.splitlines()[0])
    parser.add_argument("--version", action="version", version=mclearn.__version__)
    commands = parser.add_subparsers(dest="command", required=True)
    init = commands.add_parser("init", help="write the course to DIR, keeping any changed file")
    lab = commands.add_parser(
        "lab",
        help="do that, and open JupyterLab at lesson 00",
        epilog="Further options go to JupyterLab. Write them as --port=8890.",
        allow_abbrev=False,
    )
    export = commands.add_parser("export", help="write the course to DIR as an offline HTML site")
    for command in (init, lab, export):
        optional = {"nargs": "?", "default": "mclearn-course"} if command is lab else {}
        command.add_argument("folder", metavar="DIR", type=Path, **optional)  # type: ignore[arg-type]
        command.add_argument("--no-solutions", action="store_true", help="make a student hand-out")
    export.add_argument("--course", type=Path, metavar="FOLDER", help="export your edited copy")
    return parser


def main(arguments: list[str] | None = None) -> None:
    """Run the command; exit with a message if a file cannot be read or written."""
    parser = _parser()
    given, for_jupyter = parser.parse_known_args(arguments)
    if for_jupyter and given.command != "lab":
        parser.error(f"unrecognized arguments: {' '.join(for_jupyter)}")
    target, solutions = given.folder.expanduser(), not given.no_solutions
    try:
        if given.command == "export":
            from mclearn.classroom import site  # nbconvert is slow to import

            source = given.course or course.packaged()
            pages = site.build(source, course.notebooks(source, solutions))
            report = course.write(target, pages, site.is_unedited)
        else:
            hand_out = (target / "exercises").is_dir() and not (target / "solutions").exists()
            solutions &= not (given.command == "lab" and hand_out)  # opening one must not spoil it
            source = course.packaged()
            names = course.notebooks(source, solutions)
            report = course.write(target, {name: (source / name).read_bytes() for name in names})
    except OSError as error:
        reason = f"{error.filename or target}: {error.strerror}"
        advice = "" if error.errno == 0 else " Choose a folder that you can write to."
        sys.exit(f"mclearn: cannot write the course to {target} ({reason}).{advice}")

    _say(f"{target}: wrote {len(report.written)} files; {len(report.current)} were up to date.")
    for name in report.kept:
        _say(f"Kept your version of {name}")
    if report.kept:
        _say("For a fresh copy of one, rename yours and run this again.")
    if given.no_solutions and (target / "solutions").exists():
        _say(f"{target / 'solutions'} was there already. Remove it before you hand this out.")
    if given.command == "export":
        _say(f"Open {target / 'index.html'} in a browser.")
    elif given.command == "lab":
        _open_lab(target, for_jupyter)


def _say(text: str) -> None:
    encoding = sys.stdout.encoding or "ascii"  # a folder's name may not fit the console's
    print(text.encode(encoding, "replace").decode(encoding), flush=True)


def _open_lab(folder: Path, options: list[str]) -> None:
    first_lesson = "--LabApp.default_url=/lab/tree/notebooks/00_start_here.ipynb"
    command = [sys.executable, "-P", "-m", "jupyterlab", first_lesson, *options]
    os.chdir(folder)
    if os.name != "nt":
        os.execv(command[0], command)
    signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl-C is the child's to answer
    sys.exit(subprocess.call(command))
