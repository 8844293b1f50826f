"""Scoring one student's files against a small course, with real kernels."""

import io
import zipfile
from datetime import datetime
from pathlib import Path, PurePosixPath

import nbformat
import pytest

from mclearn.commands import edition
from mclearn.commands.marking import belongings
from mclearn.commands.marking.files import File
from mclearn.commands.marking.rows import MISSING, NOT_ATTEMPTED, UNSEEN
from mclearn.commands.marking.scoring import Marker

EXAMPLE = Path(__file__).parents[2] / "example"
SET_UP = "from mclearn.classroom import check, submit"
PROMPT = "*Your answer here (double-click to edit).*"
ASK = ["# Give one and two, in that order.", "# Now give the number three.", "# Say why."]
PRIVATE = {
    "01_work": "numbers('pair', [1, 2], points=[1, 2]), numbers('last', 3), written('why', 4)",
    "02_work": "numbers('pair', [5, 6]), written('how', 2)",
    "fragile": "__import__('os')._exit(1) if student == 'die' else "
    "numbers('inverse', 1 / int(student), points=5), function('f', len, [{'x': 1}])",
    "unreadable": "(",
}


def notebook(*sources):
    """Make a notebook in which "# " starts a text cell, and a pair is a tagged answer."""
    cells = [nbformat.v4.new_code_cell(SET_UP)]
    for source in sources:
        if isinstance(source, tuple):
            tags = {"tags": [f"answer:{source[0]}"]}
            cells.append(nbformat.v4.new_markdown_cell(source[1], metadata=tags))
        elif source.startswith("# "):
            cells.append(nbformat.v4.new_markdown_cell(source))
        else:
            cells.append(nbformat.v4.new_code_cell(source))
    return nbformat.writes(nbformat.v4.new_notebook(cells=cells)).encode()


def submit(id, answer="...", student="s"):
    return f"submit({id!r}, {answer}, {student!r})"


def paper(pair="...", last="...", why=(("why", PROMPT),)):
    return [ASK[0], submit("pair", pair), ASK[1], submit("last", last), ASK[2], *why]


def file(content, name="a.ipynb", day=None, late=False):
    time = day and datetime(2026, 3, day)
    content = content if isinstance(content, bytes) else notebook(*content)
    path = PurePosixPath(f"{day}_{name}" if day else name)
    return File(path, lambda: content, PurePosixPath(name), time, late)


@pytest.fixture(scope="module")
def marker(tmp_path_factory):
    course = tmp_path_factory.mktemp("course")
    (course / "private").mkdir()
    (course / "exercises").mkdir()
    for name, exercises in PRIVATE.items():
        text = (
            f"from mclearn.classroom.judges import *\ndef exercises(student): return [{exercises}]"
        )
        (course / "private" / f"{name}.py").write_text(text)
    for name, cells in {
        "01_work": paper(),
        "02_work": ["# Give five and six.", submit("pair"), submit("how", "'Type here'")],
        "fragile": [submit("inverse"), submit("f")],
        "unreadable": [submit("lost")],
    }.items():
        (course / "exercises" / f"{name}.ipynb").write_bytes(notebook(*cells))
    for path in EXAMPLE.glob("*/assignment_1.*"):
        (course / path.parent.name).mkdir(exist_ok=True)
        (course / path.relative_to(EXAMPLE)).write_bytes(path.read_bytes())
    marker = Marker(course, 20)
    yield marker
    marker.stop()


def only(marker, *files):
    (marked,) = marker.mark([f if isinstance(f, File) else file(f) for f in files])
    return marked


def points(marked):
    return [row.points for row in marked.rows]


def test_parts_and_written_answers(marker):
    marked = only(marker, paper("[0, 2]", "3", [("why", f"{PROMPT}\nBecause."), "# And so."]))
    assert [(row.sheet, row.points, row.out_of) for row in marked.rows] == [
        *[("01_work", 2, 3), ("01_work", 1, 1), ("01_work", None, 4)]
    ]
    assert [row.answer for row in marked.rows] == [None, None, "Because.\n\n# And so."]
    assert (marked.flags, marked.written) == ([], [])


@pytest.mark.parametrize(
    ("cells", "answer"),
    [
        (paper(), ""),
        (paper(why=[]), ""),
        (paper(why=["# In a new cell."]), "# In a new cell."),
        ([*paper()[:4], f"{ASK[2]}\nUnder the question."], "Under the question."),
        ([("why", "Moved."), *paper(why=[])], "Moved."),
        ([submit("how", "'Type here'")], ""),
        ([submit("how", "'In quotes.'")], "In quotes."),
        ([submit("how", "'It's so.'")], submit("how", "'It's so.'")),
    ],
)
def test_a_written_answer_survives_editing(marker, cells, answer):
    row = only(marker, cells).rows[-1]
    assert (row.answer, row.points) == (answer, None if answer else 0)
    assert (row.note == NOT_ATTEMPTED) == (not answer)


def test_a_faulty_check_costs_nobody(marker):
    assert [Path(fault.split()[0].strip(",")).stem for fault in marker.faults] == [
        *["fragile", "unreadable"]
    ]
    sound = only(marker, [submit("inverse", "0.5", "2"), submit("f", "abs", "2")])
    assert (points(sound), sound.rows[0].out_of) == ([5, None], 5)
    assert "the right function" in sound.flags[0]
    for cells, cause in [
        ([submit("inverse", "1", "0")], "id '0'"),
        ([submit("lost", 1)], "Syntax"),
    ]:
        marked = only(marker, cells)
        assert (marked.rows[0].points, cause in marked.flags[0]) == (None, True)
        assert "raised" not in marked.rows[0].note


def test_a_check_that_ends_the_kernel_costs_nobody(marker):
    assert only(marker, [submit("inverse", "1", "die")]).rows[0].points is None


def test_other_numbers_show_an_earlier_version(marker):
    sheet = (EXAMPLE / "exercises" / "assignment_1.ipynb").read_bytes()
    marked = only(marker, sheet.replace(b"range(85, 116)", b"range(80, 90)"))
    assert points(marked)[:2] == [0, None]


def test_a_resit_is_told_apart_or_left_unsettled(marker):
    resit = only(marker, ["# Give five and six.", submit("pair", "[5, 6]")])
    assert resit.rows[0][:3] == ("02_work", "pair", 1)
    bare = only(marker, [submit("pair", "[5, 6]")])
    assert (points(bare), "01_work or 02_work" in bare.rows[0].note) == ([None], True)
    assert "02_work.py: a.ipynb (1 of 3" in bare.flags[1]


def test_an_earlier_version_is_not_charged_but_a_deleted_cell_is(marker):
    deleted = only(marker, [cell for cell in paper("[1, 2]") if cell != submit("last")])
    assert (deleted.rows[1].points, deleted.rows[1].note, deleted.flags) == (0, MISSING, [])
    earlier = only(
        marker, ["# Give one and nine, in that order.", submit("pair", [1, 9]), *paper()[4:]]
    )
    assert (points(earlier), earlier.rows[1].note) == ([None, None, 0], UNSEEN)
    assert [flag.split(":")[0] for flag in earlier.flags[:2]] == ["pair", "last"]
    renamed = only(marker, [*paper()[:3], submit("old-last", 3)])
    assert (renamed.rows[1].points, "old-last" in renamed.flags[0]) == (None, True)


def test_a_retired_exercise_stands_in_for_its_successor(marker):
    marked = only(marker, ["check('sliver-bugs', ...)"])
    ids = [row.exercise for row in marked.rows]
    assert ("sliver-bugs" in ids, "weighted-put-bugs" in ids) == (True, False)
    assert (set(points(marked)), marked.flags) == ({0}, [])


@pytest.mark.parametrize(("attempt", "day"), [("best", 2), ("first", 1), ("last", 3)])
def test_the_attempt_that_counts(marker, monkeypatch, attempt, day):
    monkeypatch.setattr(marker, "_attempt", attempt)
    runs, run = [], marker._runner.run
    monkeypatch.setattr(marker._runner, "run", lambda *given: runs.append(given) or run(*given))
    copies = [file(paper("[1, 2]" if k == 2 else "[1, 0]"), day=k, late=k == 3) for k in (1, 2, 3)]
    marked = only(marker, *copies)
    assert (marked.file, marked.time.day, marked.late) == (f"{day}_a.ipynb", day, day == 3)
    assert (len(runs), f"The {attempt} counts: {day}_a.ipynb" in marked.flags[0]) == (2, True)
    assert "3_a.ipynb (1 of 8, 2026-03-03 00:00, late)" in marked.flags[0]
    if attempt == "last":
        assert "times do not show" in only(marker, file(paper()), file(paper(), "b.ipynb")).flags[0]


def test_files_beside_a_sheet_come_from_its_own_upload(marker, monkeypatch):
    sheet = paper("__import__('mine').PAIR", "int(open('data/n.txt').read())")
    zipped = io.BytesIO()
    with zipfile.ZipFile(zipped, "w") as archive:
        archive.writestr("w/a.ipynb", notebook(*sheet))
        archive.writestr("w/mine.py", "PAIR = 1, 2")
        archive.writestr("w/data/n.txt", "3" + " " * 99)
    assert points(only(marker, file(zipped.getvalue(), "a.zip"))) == [3, 1, 0]
    modules = [file(b"PAIR = 1, %d" % day, "mine.py", day) for day in (1, 2, 3)]
    monkeypatch.setattr(belongings, "MOST_BESIDE", 50)
    marked = only(marker, *modules, file(sheet, day=2), file(b"3" + b" " * 99, "data/n.txt", 2))
    assert points(marked)[:2] == [3, None]
    assert "not 3_mine.py" in marked.flags[-2]
    assert "without data/n.txt" in marked.flags[-1]


def test_work_with_no_readable_sheet_is_named(marker):
    row = only(marker, file(b"<html>", "a.ipynb.html"), file(b"%PDF", "b.pdf")).rows[0]
    assert (row.points, row.note.split(": ")[1]) == (None, "a.ipynb.html, b.pdf.")
    assert "for unheard-of" in only(marker, [submit("unheard-of")]).rows[0].note


def test_the_example_keeps_its_released_exercises(marker):
    marked = only(marker, (EXAMPLE / "exercises" / "assignment_1.ipynb").read_bytes())
    assert [(row.points, row.out_of) for row in marked.rows] == [(0, n) for n in (1, 1, 1, 2, 3)]
    assert ({row.note for row in marked.rows}, marked.flags) == ({NOT_ATTEMPTED}, [])


def test_a_hand_out_is_no_earlier_version_of_its_own_source(tmp_path):
    texts = [
        "Read [the lesson](../notebooks/01_a.ipynb), and then find two and two.",
        "Find five, and say why it is so.\n<!-- BEGIN SOLUTION -->\nIt is.\n<!-- END SOLUTION -->",
    ]
    v4, cells = nbformat.v4, [nbformat.v4.new_code_cell("from mclearn.classroom import check")]
    for text, id in zip(texts, "ab", strict=True):
        cells += [v4.new_markdown_cell(text), v4.new_code_cell(f"check('{id}', 3)")]
    for name, content in {
        "exercises/own.ipynb": nbformat.writes(v4.new_notebook(cells=cells)),
        "notebooks/01_a.ipynb": nbformat.writes(v4.new_notebook()),
        "checks/own.py": "from mclearn.classroom.judges import *\n"
        "EXERCISES = [numbers('a', 4), numbers('b', 5)]",
    }.items():
        (tmp_path / name).parent.mkdir()
        (tmp_path / name).write_text(content)
    sheet = edition.files(tmp_path, solutions=False, only="own")[Path("exercises/own.ipynb")]
    marked = only(Marker(tmp_path, 30), file(sheet))
    assert ([row.points for row in marked.rows], marked.flags, marked.written) == ([0, 0], [], [])
