"""Time `mclearn mark` on copies of one solved sheet: ``python benchmarks/marking.py``."""

import argparse
import csv
import resource
import shutil
import tempfile
import time
from pathlib import Path

import nbformat
from harness import print_machine, print_table

from mclearn.cli import main

SHEET = Path(__file__).parents[1] / "solutions" / "06_control_variates.ipynb"
ID = "control-worth-it"
ANSWER = (
    f"from mclearn.classroom import check\ncheck({ID!r}, [-0.36, 1 / 0.36, 81 / 193, 1 / 0.54])"
)
SMALL = nbformat.writes(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(ANSWER)]))

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--students", type=int, default=100)
    parser.add_argument("--small", action="store_true", help="hand in one answer, not a sheet")
    parser.add_argument("--zip", action="store_true", help="mark a zip, not a folder")
    given = parser.parse_args()
    work = SMALL if given.small else SHEET.read_text("utf-8")
    print_machine()
    with tempfile.TemporaryDirectory() as scratch:
        folder, out = Path(scratch, "class"), Path(scratch, "marks.csv")
        folder.mkdir()
        for k in range(given.students):
            (folder / f"student{k}.ipynb").write_text(work, "utf-8")
        source = shutil.make_archive(str(folder), "zip", folder) if given.zip else str(folder)
        times = []
        for _ in range(2):  # the second run only refreshes the files
            started = time.perf_counter()
            main(["mark", source, "--out", str(out)])
            times.append(f"{time.perf_counter() - started:.1f} s")
        with out.open(encoding="utf-8-sig") as file:
            rows = [row for row in csv.DictReader(file) if not given.small or row["exercise"] == ID]
            if {row["points"] for row in rows} != {"1"}:
                raise SystemExit("a right answer got no point")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3
    print_table(
        ["students", "time", "run again", "the marker's memory"],
        [[f"{given.students}", *times, f"{peak:.0f} MB"]],
    )
