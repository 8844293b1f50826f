"""`mclearn verify`, on the example assignment and on a course with one of each fault."""

import shutil

import nbformat
import pytest

from mclearn.cli import main
from mclearn.commands.course import packaged

SET_UP = "from mclearn.classroom import check, submit"
CHECKS = """from mclearn.classroom.judges import function, numbers
EXERCISES = [numbers("two", 2), numbers("three", 3), numbers("nowhere", 4), numbers("shared", 5),
    function("crashes", lambda x: 1 / x, [{"x": 0}])]
"""
PRIVATE = """from mclearn.classroom import pick
from mclearn.classroom.judges import numbers
def exercises(student):
    return [numbers("shared", 1 / pick(student, "k", [0, *range(1, 30)]))]
"""


def write(path, *cells):
    made = [
        (nbformat.v4.new_markdown_cell if c[0] in "#!" else nbformat.v4.new_code_cell)(c)
        for c in cells
    ]
    path.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(nbformat.v4.new_notebook(cells=made), path)


def test_the_example_and_a_sound_sheet_have_no_problem(tmp_path, capsys):
    shutil.copytree(packaged() / "example", tmp_path, dirs_exist_ok=True)
    write(tmp_path / "notebooks/00.ipynb", "# A lesson")
    write(tmp_path / "exercises/own.ipynb", SET_UP, 'x = ...\ncheck("two", x)')
    write(tmp_path / "solutions/own.ipynb", SET_UP, 'x = 2\ncheck("two", x)')
    (tmp_path / "checks/own.py").write_text(CHECKS.split(", numbers(")[0] + "]")
    main(["verify", "--course", str(tmp_path), "--workers", "1"])
    said = capsys.readouterr().out
    assert "ran 1 solved sheet(s) and 2 blank" in said
    assert "solutions/ has none: assignment_1" in said


def test_each_problem_is_named(tmp_path, capsys):
    left_in = 'x = ...\n# BEGIN SOLUTION\nx = 2\n# END SOLUTION\ncheck("two", x)'
    rest = 'check("unknown", ...)', 'check("shared", ...)\ncheck("crashes", ...)'
    write(tmp_path / "notebooks/00.ipynb", "![a picture](gone.png) [next](01.ipynb)")
    write(tmp_path / "exercises/own.ipynb", SET_UP, left_in, 'check("three", 3)', *rest)
    write(tmp_path / "solutions/own.ipynb", SET_UP, 'check("two", 7)')
    for name, text in {"checks/own.py": CHECKS, "private/paper.py": PRIVATE}.items():
        (tmp_path / name).parent.mkdir()
        (tmp_path / name).write_text(text)
    with pytest.raises(SystemExit, match=r"\d+ problem"):
        main(["verify", "--course", str(tmp_path), "--workers", "1"])
    said = capsys.readouterr().out.replace("\\", "/")
    for problem in [
        "refers to gone.png, which does not exist",
        "refers to 01.ipynb, which does not exist",
        "exercises/own.ipynb has answers",
        "'shared' is repeated, in checks/own.py and private/paper.py",
        "asks for 'unknown', which has no check",
        "has 'nowhere', which is on no sheet",
        "'crashes' fails",
        "fails for the student id",
        "three is answered already on the blank sheet",
        "solutions/own.ipynb: two does not pass",
    ]:
        assert problem in said


def test_a_missing_course_is_refused(tmp_path):
    with pytest.raises(SystemExit, match="is not a folder"):
        main(["verify", "--course", str(tmp_path / "gone")])
