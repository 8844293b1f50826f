"""`mclearn mark`: rerun a class's sheets, and write marks and feedback."""

import argparse
import itertools
import sys
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from mclearn.commands import console, course, seals
from mclearn.commands.notebooks import digest
from mclearn.engine import clean_workers
from mclearn.engine.progress import Progress
from mclearn.inputs import checks

HELP = "rerun the sheets in FOLDER (or a zip), and write marks and feedback"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.epilog = "Marking runs the students' code as you. It is no sandbox."
    parser.add_argument("folder", metavar="FOLDER", type=Path)
    parser.add_argument("--out", type=Path, default="marks.csv", help="by default, marks.csv")
    parser.add_argument("--course", type=Path, metavar="MINE", help="use your own checks too")
    parser.add_argument("--timeout", type=float, default=30, help="seconds for one cell (30)")
    parser.add_argument(
        "--workers", type=int, help="sheets at a time; one for each core by default"
    )


def run(given: argparse.Namespace) -> None:
    """Mark every student; exit with a message if the request itself is at fault."""
    from mclearn.commands.marking import kernel, reports, scoring, submissions  # slow to import

    out = given.out.expanduser().resolve()
    pages = out.with_name(f"{out.stem}-feedback")
    try:
        if given.course and not given.course.expanduser().is_dir():
            raise ValueError(f"--course {given.course} is not a folder")
        if out.is_dir():
            raise ValueError(f"--out {given.out} is a folder: give a file name, such as marks.csv")
        edition = given.course and given.course.expanduser().resolve()
        marker = scoring.Marker(edition, checks.number("--timeout", given.timeout, above=0))
        students, workers = (
            submissions.by_student(given.folder, [out, pages]),
            clean_workers(given.workers),
        )
        if not students:
            raise ValueError(f"there is nothing to mark in {given.folder}")
    except ValueError as error:
        sys.exit(f"mclearn: {error}")
    pages.mkdir(parents=True, exist_ok=True)  # fail now, not after all the work
    names, rows, remarks = reports.page_names(list(students)), {}, []
    ids_typed = defaultdict(list)

    kernel.prepare()
    with (
        ThreadPoolExecutor(workers) as pool,
        Progress().bar(len(students), "students") as advance,
    ):
        try:
            for student, sheets in zip(
                students, pool.map(marker.mark, students.values()), strict=True
            ):
                rows[student] = [row for marked in sheets for row in marked.rows]
                page = {Path(names[student]): seals.sealed(reports.page(student, sheets))}
                if course.write(pages, page, seals.is_unedited).kept:
                    remarks.append(f"Kept your version of {pages / names[student]}")
                for marked in sheets:
                    for id in marked.ids_typed:
                        ids_typed[marked.rows[0].sheet, id].append(student)
                    if marked.from_solutions:
                        remarks.append(f"{marked.file} is a copy of the solutions notebook.")
                    if not marked.file:
                        remarks.append(f"{student}: {marked.rows[0].note}")
                advance(1)
        finally:
            marker.stop.set()  # after Ctrl-C
            pool.shutdown(cancel_futures=True)

    remarks += [
        f"On {sheet}, these typed {f'the same id, {id}' if id else 'no id'}: {', '.join(who)}"
        for (sheet, id), who in ids_typed.items()
        if len(who) > 1 or not id
    ]
    written = _write_marks(out, reports.spreadsheet(rows), pages / ".marks")
    console.say(f"Marked {len(rows)} student(s): {written}, and feedback in {pages}")
    for line in remarks + reports.commonest_mistakes(rows):
        console.say("".join(c if c.isprintable() else " " for c in line))


def _write_marks(out: Path, content: bytes, record: Path) -> Path:
    """Replace the last run's marks. A file with anything else in it is kept."""
    ours = record.read_text().split() if record.is_file() else []
    for k in itertools.count(1):
        path = out.with_stem(out.stem + f"-{k}" * (k > 1))
        if not path.exists() or not path.stat().st_size or digest(path.read_bytes().hex()) in ours:
            try:
                course.put(path, content)
                break
            except PermissionError:  # on Windows, Excel locks a file that it has open
                if not path.exists():
                    raise
    if path != out:
        console.say(f"Kept {out}, which has been edited or is open.")
    course.put(record, " ".join([*ours, digest(content.hex())]).encode())
    return path
