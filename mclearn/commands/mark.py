"""`mclearn mark`: rerun a class's sheets, and write marks and feedback."""

import argparse
import sys
from pathlib import Path

HELP = "rerun the sheets in FOLDER (or a zip), and write marks and feedback"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.epilog = (
        "Points and comments that you type in the spreadsheets are kept: run this again to carry "
        "them into the totals. Marking runs the students' code as you. It is no sandbox."
    )
    add = parser.add_argument
    add("folder", metavar="FOLDER", type=Path)
    add("--out", type=Path, default="marks.csv", help="by default, marks.csv")
    add("--course", type=Path, metavar="MINE", help="use your own checks too")
    add("--roster", type=Path, metavar="FILE", help="a gradebook or class list to add totals to")
    add("--update", action="store_true", help="merge into --out, with its run's options")
    add("--attempt", choices=["best", "last", "first"], help="which copy of a sheet counts (best)")
    add("--due", metavar="TIME", help='work after this is late, as in "2026-03-01 17:00"')
    add("--timeout", type=float, help="seconds for one cell (30)")
    add("--memory", type=float, metavar="GB", help="memory for one cell (2)")
    add("--workers", type=int, help="sheets at a time; one for each core by default")
    add("--rerun", action="store_true", help="run even the work that has not changed")


def run(given: argparse.Namespace) -> None:
    """Mark every student; exit with a message if the request itself is at fault."""
    from mclearn.commands.marking.job import Job  # slow to import

    try:
        job = Job(given)
    except ValueError as error:
        sys.exit(f"mclearn: {error}")
    if unfinished := job.run():
        sys.exit(f"mclearn: {unfinished}")
