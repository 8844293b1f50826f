"""`mclearn verify`: try a course as its students and its marker will, before it is handed out."""

import argparse
import sys
from pathlib import Path

from mclearn.commands import console, course
from mclearn.engine import clean_workers
from mclearn.inputs import checks

HELP = "try a course before you hand it out, and name each problem"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument("--course", type=Path, metavar="MINE", help="your own edition")
    parser.add_argument("--timeout", type=float, default=30, help="seconds for one cell (30)")
    parser.add_argument(
        "--workers", type=int, help="sheets at a time; one for each core by default"
    )


def run(given: argparse.Namespace) -> None:
    """Print each problem as it is found; exit with a status of 1 if there is any."""
    from mclearn.commands.rehearsal import Rehearsal  # slow to import

    source = (given.course or course.packaged()).expanduser().resolve()
    try:
        if not source.is_dir():
            raise ValueError(f"--course {given.course} is not a folder")
        timeout = checks.number("--timeout", given.timeout, above=0)
        rehearsal = Rehearsal(source, timeout, clean_workers(given.workers))
    except ValueError as error:
        sys.exit(f"mclearn: {error}")
    problems: list[str] = []
    for problem in rehearsal.problems():
        if problem not in problems:
            problems.append(problem)
            console.say("".join(c if c.isprintable() else " " for c in problem))
    if rehearsal.unsolved:
        names = ", ".join(rehearsal.unsolved)
        console.say(f"Not tried with right answers, as solutions/ has none: {names}")
    if problems:
        sys.exit(f"mclearn: {len(problems)} problem(s) in {source}")
    blanks, solved = len(rehearsal.blanks), len(rehearsal.solved)
    console.say(f"No problems in {source}: ran {solved} solved sheet(s) and {blanks} blank.")
