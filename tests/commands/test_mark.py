"""`mclearn mark`, run as an instructor runs it, on a class with every kind of accident."""

import csv
import json
import os
import shutil
import signal
import subprocess
import sys
import time
import zipfile
from pathlib import Path

import nbformat
import pytest

from mclearn.cli import main

ROOT = Path(__file__).parents[2]
SHEET = "06_control_variates"
IMPORTS = "from mclearn.classroom import check"
RIGHT = 'check("control-worth-it", [-0.36, 1 / 0.36, 81 / 193, 1 / 0.54])'
WRONG = 'check("control-worth-it", [-0.36, 5, 81 / 193, 5 / 1.5])'
ACCIDENTS = {
    "loop": ("while True: pass", "stopped after 5 seconds"),
    "deaf": ("import signal; signal.signal(2, signal.SIG_IGN)\nwhile True: pass", "stopped after"),
    "raises": ("1 / 0", "ZeroDivisionError"),
    "asks": ("input()", "input()"),
    "dies": ("import os; os._exit(1)", "kernel died"),
}


def notebook(*sources, text="My reason."):
    cells = [*map(nbformat.v4.new_code_cell, sources), nbformat.v4.new_markdown_cell(text)]
    return nbformat.writes(nbformat.v4.new_notebook(cells=cells))


def mark(folder, out, *options):
    command = [sys.executable, "-m", "mclearn", "mark", folder, "--out", out, *options]
    said = subprocess.check_output(command, encoding="utf-8")
    with out.open(encoding="utf-8-sig", newline="") as file:
        return said, {(row["student"], row["exercise"]): row for row in csv.DictReader(file)}


@pytest.fixture(scope="module")
def marked(tmp_path_factory):
    top = tmp_path_factory.mktemp("marking")
    forged = json.loads(notebook(IMPORTS, WRONG))
    forged["cells"][1]["outputs"] = [
        {"output_type": "stream", "name": "stdout", "text": "✓ correct"}
    ]
    files = {
        "blank/a.ipynb": (ROOT / "exercises" / f"{SHEET}.ipynb").read_bytes(),
        "Zoë/renamed.txt": notebook(IMPORTS, RIGHT, text="<script>é").encode("utf-16"),
        "=1+1/a.ipynb": notebook(IMPORTS, WRONG).replace("\n", "\r\n").encode("utf-8-sig"),
        "forged/a.ipynb": json.dumps(forged).encode(),
        "forged/.ipynb_checkpoints/a.ipynb": notebook(IMPORTS, RIGHT).encode(),
        "moved/a.ipynb": notebook(RIGHT, 'check("control-worth-it", ...)', IMPORTS).encode(),
        "cut/a.ipynb": notebook(IMPORTS, RIGHT).encode()[:90],
        "writes/a.ipynb": notebook(IMPORTS, "%time open('a.ipynb', 'w').close()", RIGHT).encode(),
    }
    for name, (code, _) in ACCIDENTS.items():
        files[f"{name}/a.ipynb"] = notebook(
            IMPORTS, f'{code}\ncheck("pilot-slope", f)', RIGHT
        ).encode()
    for name, content in files.items():
        (top / "class" / name).parent.mkdir(parents=True, exist_ok=True)
        (top / "class" / name).write_bytes(content)
    (top / "class" / "absent").mkdir()
    said, rows = mark(top / "class", top / "marks.csv", "--timeout=5")
    assert all((top / "class" / name).read_bytes() == content for name, content in files.items())
    return top, said, rows


def test_points_follow_the_code_and_not_the_file(marked):
    points = {
        who: row["points"] for (who, id), row in marked[2].items() if id == "control-worth-it"
    }
    right = dict.fromkeys(["Zoë", "moved", "writes", *ACCIDENTS], "1")
    assert points == right | dict.fromkeys(["blank", "'=1+1", "forged"], "0")
    assert {row["sheet"] for row in marked[2].values() if row["exercise"]} == {SHEET}


@pytest.mark.parametrize("name", ACCIDENTS)
def test_an_accident_costs_its_own_exercise_and_is_named(marked, name):
    assert ACCIDENTS[name][1] in marked[2][name, "pilot-slope"]["note"]


def test_damaged_and_missing_work_get_a_row(marked):
    assert "Damaged file" in marked[2]["cut", ""]["note"]
    assert "No exercise sheet" in marked[2]["absent", ""]["note"]


def test_feedback_holds_written_answers_as_text_and_mistakes_are_counted(marked):
    top, said, _ = marked
    assert "<pre>&lt;script&gt;é</pre>" in (top / "marks-feedback" / "Zoë.html").read_text("utf-8")
    assert "<pre>" not in (top / "marks-feedback" / "blank.html").read_text("utf-8")
    assert "2 of 11, control-worth-it" in said


def test_a_zip_is_marked_and_edited_marks_are_kept(tmp_path):
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        archive.writestr("all/ada_123456_98765_x.ipynb", notebook(IMPORTS, RIGHT))
        archive.writestr("all/bo_LATE_123457_98766_x.ipynb", notebook(IMPORTS, WRONG))
        archive.writestr("__MACOSX/all/._x.ipynb", "")
    (tmp_path / "marks.csv").write_text("student,exercise\nmy,own")
    said, rows = mark(tmp_path / "all.zip", tmp_path / "marks.csv")
    assert (list(rows), "marks-2.csv" in said) == ([("my", "own")], True)
    assert f"ada,{SHEET},control-worth-it,1," in (tmp_path / "marks-2.csv").read_text("utf-8")


@pytest.mark.skipif(sys.platform == "win32", reason="it needs a process group")
def test_ctrl_c_keeps_those_marked_and_records_no_half_run_paper(tmp_path):
    begun = tmp_path / "begun"
    endless = f"open({str(begun)!r}, 'w').close()\nwhile True: pass"
    for name, cells in {"ada": [RIGHT], "bo": [RIGHT, endless]}.items():
        (tmp_path / "class" / name).mkdir(parents=True)
        (tmp_path / "class" / name / "a.ipynb").write_text(notebook(IMPORTS, *cells))
    command = [sys.executable, "-m", "mclearn", "mark", "class", "--workers=1", "--timeout=9999"]
    with subprocess.Popen(command, cwd=tmp_path, start_new_session=True) as process:
        while not begun.exists() and process.poll() is None:
            time.sleep(0.1)
        os.killpg(process.pid, signal.SIGINT)
        try:
            assert process.wait(120) == 1
        finally:
            process.kill()
    lines = (tmp_path / "marks.csv").read_text("utf-8").splitlines()
    assert {line.split(",")[0] for line in lines[1:]} == {"ada"}


def test_an_edition_is_handed_out_without_its_private_checks_and_marked_with_them(tmp_path):
    mine, out = tmp_path / "mine", tmp_path / "out"
    main(["init", str(mine), "--example"])
    main(["init", str(out), "--course", str(mine), "--no-solutions"])
    assert sorted(path.name for path in out.iterdir()) == ["checks", "exercises", "notebooks"]
    code = "from mclearn.classroom import check; check('practice-discount', 9.23, strict=True)"
    subprocess.run([sys.executable, "-c", code], cwd=out / "exercises", check=True)

    sheet = (out / "exercises" / "assignment_1.ipynb").read_text("utf-8")
    put = "mc.exact(mc.European('put', {}, 2), mc.BlackScholes(100, 0.04, vol))"
    for name, id, strike in [
        ("ada", "s1", "strike"),
        ("bo", "s2", "strike + 1"),
        ("cy", "S1", "strike"),
    ]:
        work = sheet.replace('STUDENT = \\"', f'STUDENT = \\"{id}')
        (tmp_path / "class" / name).mkdir(parents=True)
        work = work.replace('"put = ...', '"put = ' + put.format(strike))
        (tmp_path / "class" / name / "a.ipynb").write_text(work, "utf-8")
    said, rows = mark(tmp_path / "class", tmp_path / "marks.csv", "--course", mine)
    assert [rows[name, "my-put"]["points"] for name in ("ada", "bo")] == ["1", "0"]
    assert "the same id, s1: ada, cy" in said


def test_nbgrader_takes_the_export_from_assignment_to_marks(tmp_path):
    pytest.importorskip("nbgrader", reason="nbgrader comes with the dev extra")
    main(["export", str(tmp_path), "--nbgrader"])

    def nbgrader(*arguments):
        subprocess.run([sys.executable, "-m", "nbgrader", *arguments], cwd=tmp_path, check=True)

    nbgrader("generate_assignment", "*")
    assert len(list(tmp_path.glob("release/*/*.ipynb"))) == len(
        list(ROOT.glob("solutions/*.ipynb"))
    )
    released = (tmp_path / "release" / SHEET / f"{SHEET}.ipynb").read_text("utf-8")
    assert "worth = ..." in released
    assert "SOLUTION" not in released
    for student, folder in [("blank", "release"), ("perfect", "source")]:
        shutil.copytree(tmp_path / folder / SHEET, tmp_path / "submitted" / student / SHEET)
    nbgrader("autograde", SHEET)
    nbgrader("export")
    with (tmp_path / "grades.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["assignment"] == SHEET]
    scores = {row["student_id"]: float(row["score"]) / float(row["max_score"]) for row in rows}
    assert scores == {"blank": 0, "perfect": 1}
