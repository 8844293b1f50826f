"""`mclearn export --nbgrader`, on an instructor's own sheets."""

import shutil
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from traitlets.config import PyFileConfigLoader

from mclearn.cli import main
from mclearn.commands import course, nbgrader
from mclearn.commands.solutions import INVITATION

CHECKS = """
from mclearn.classroom.answers import Wrong
from mclearn.classroom.judges import Exercise, numbers, written

def half_for_one(answer):
    if answer != 2:
        raise Wrong("Not two.", share=0.5 * (answer == 1))

EXERCISES = [
    numbers("total", float(open("../data/x.csv").read()) + 1, points=3),
    numbers("q 2.a", 7, points=2),
    Exercise("two", half_for_one, points=4),
    written("why", 5),
    written("how", 6),
]
"""
SET_UP = """%config InlineBackend.figure_format = "png"
import helper
from mclearn.classroom import check
x = float(open("../data/x.csv").read())"""


def notebook(*cells):
    cells = [new_code_cell(cell) if isinstance(cell, str) else cell for cell in cells]
    for number, cell in enumerate(cells):
        cell.id = f"c{number}"
    return nbformat.writes(new_notebook(cells=cells)).encode()


def sheet(total, why):
    return notebook(
        new_markdown_cell(
            "![a](../figures/a.png) <img src='b.png'> [l](../notebooks/a.ipynb) `f[0](a.ipynb)`"
        ),
        SET_UP,
        f'{total}\ncheck("total", total)\nafter = 7\n!echo\ncheck("q 2.a", ...)',
        'two = ...\ncheck("two", two)',
        new_markdown_cell(f"Why so?\n\n{why}", metadata={"tags": ["answer:why"]}),
        'how = ""\ncheck("how", how)',
    )


EDITION = {
    Path("notebooks/a.ipynb"): notebook(new_markdown_cell("![c](../figures/c.png)")),
    Path("exercises/hw 1.ipynb"): sheet("total = ...", INVITATION),
    Path("solutions/hw 1.ipynb"): sheet("total = x + 1  # SECRET", "SECRET ![s](../figures/s.png)"),
    Path("exercises/paper.ipynb"): notebook('submit("mine", 1, "s1")'),
    Path(
        "exercises/helper.py"
    ): b"def one():\n    # begin solution\n    SECRET\n    # end solution",
    Path("exercises/b.png"): b"b",
    Path("checks/hw 1.py"): CHECKS.encode(),
    Path("private/paper.py"): b"SECRET",
    Path("data/x.csv"): b"10",
    Path("figures/a.png"): b"a",
    Path("figures/c.png"): b"c",
    Path("figures/s.png"): b"SECRET",
}


@pytest.mark.filterwarnings("ignore:Object of type .* not in session")  # within nbgrader
def test_an_own_sheet_goes_from_release_to_marks(tmp_path, capsys):
    apps = pytest.importorskip("nbgrader.apps", reason="nbgrader comes with the dev extra")
    course.write(tmp_path / "mine", EDITION)
    out = tmp_path / "out"
    main(["export", str(out), "--nbgrader", "--course", str(tmp_path / "mine")])
    said = capsys.readouterr().out
    assert "paper.ipynb: it uses submit" in said
    assert 'generate_assignment "hw 1"' in said

    config = PyFileConfigLoader(str(out / "nbgrader_config.py")).load_config()
    config.CourseDirectory.root = str(out)
    manager = apps.NbGraderAPI(config=config)
    assert manager.generate_assignment("hw 1")["success"]
    work = shutil.copytree(out / "release" / "hw 1", out / "submitted" / "ada" / "hw 1")
    released = {path.name: path.read_bytes() for path in work.rglob("*.*")}
    assert set(released) == {"hw 1.ipynb", "hw 1.py", "helper.py", "x.csv", "a.png", "b.png"}
    assert b"SECRET" not in b"".join(released.values())
    text = released["hw 1.ipynb"].decode()
    assert "![a](figures/a.png) <img src='exercises/b.png'> l `f[0](a.ipynb)`" in text
    assert "Why so?" in text

    for blank, answer in [
        ("total = ...", "total = x + helper.one()"),
        ("2_a = ...", "2_a = after"),
        ("two = ...", "two = 1"),
        (INVITATION, "Because."),
    ]:
        text = text.replace(blank, answer)
    (work / "hw 1.ipynb").write_text(text, "utf-8")
    (work / "exercises" / "helper.py").write_text("def one():\n    return 1")
    assert manager.autograde("hw 1", "ada")["success"]
    with manager.gradebook as book:
        grades = book.find_submission_notebook("hw 1", "hw 1", "ada").grades
        assert sorted((grade.max_score, grade.auto_score) for grade in grades) == [
            (2, 2),
            (3, 3),
            (4, 2),
            (5, None),
            (6, None),
        ]


@pytest.mark.parametrize(
    ("code", "checks", "reason"),
    [
        ('for x in [1]:\n    check("amdahl", x)', "", "on a line of its own"),
        ('%time check("amdahl", 1)', "", "on a line of its own"),
        ("check(name, 1)", "", "with its id spelt out"),
        ('check("nobody", 1)', "EXERCISES = []", "no file in checks/ has the exercise 'nobody'"),
        ('check("mine", 1)', "1 / 0", "ZeroDivisionError"),
        ("# BEGIN SOLUTION\nx = 1", "", "has no partner"),
    ],
)
def test_a_sheet_that_would_be_marked_wrongly_is_left_out(code, checks, reason, capsys):
    files = {Path("exercises/a.ipynb"): notebook(code), Path("checks/a.py"): checks.encode()}
    with pytest.raises(OSError, match="no sheet that nbgrader can mark"):
        nbgrader.build(files)
    assert reason in capsys.readouterr().out


def test_a_check_counts_once_and_solutions_alone_make_an_assignment():
    worked = '# begin solution\nx = 1\n# end solution\ncheck("amdahl", x)'
    built = nbgrader.build({Path("solutions/a.ipynb"): notebook(worked, 'check("amdahl", x)')})
    cells = nbformat.reads(built[Path("source/a/a.ipynb")].decode(), 4).cells
    assert cells[0].source.endswith("# BEGIN SOLUTION\nx = 1\n# END SOLUTION")
    assert [cell.metadata.get("nbgrader", {}).get("points") for cell in cells] == [None, None, 1]
