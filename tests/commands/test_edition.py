"""What travels from an instructor's folder, and what never does."""

import errno
import io
import json
import zipfile
from hashlib import sha256
from pathlib import Path

import pytest

from mclearn.cli import main
from mclearn.commands import course, edition, export, links

SECRET = "hush_4217"
BLOCK = f"# BEGIN SOLUTION\nx = '{SECRET}'\n# END SOLUTION"
PRINTED = [{"output_type": "stream", "name": "stdout", "text": SECRET}]


def code(text, outputs=(), **metadata):
    cell = {"cell_type": "code", "source": text, "metadata": metadata}
    return cell | {"outputs": list(outputs), "execution_count": None}


def notebook(*cells):
    text = {"cell_type": "markdown", "metadata": {}}
    cells = [text | ({"source": cell} if isinstance(cell, str) else cell) for cell in cells]
    return json.dumps({"cells": cells, "metadata": {}, "nbformat": 4, "nbformat_minor": 4})


def lay(folder, files):
    for name, content in files.items():
        course.put(folder / name, content if isinstance(content, bytes) else content.encode())
    return folder


def held(folder):
    found = {path.relative_to(folder).as_posix(): path for path in folder.rglob("*")}
    return {
        n: p.read_text("utf-8") for n, p in found.items() if p.is_file() and ".mclearn" not in n
    }


ASSIGNMENT = {
    "exercises/assignment_1.ipynb": notebook(
        "See [lesson 1](../notebooks/01_a.ipynb), and use `quotes.csv`.",
        code('%matplotlib inline\nimport tools\nload(Path("..") / "history" / f"{year}.csv")'),
        code(f'{BLOCK}\ncheck("one", x)', PRINTED),
        code("print(x)", PRINTED),
        {
            "source": "Why?\n<!-- begin solution -->\n![](attachment:a.png)\n"
            "![](../images/why.png) <!-- end solution -->",
            "attachments": {"a.png": {"image/png": SECRET}},
        },
    ),
    "checks/assignment_1.py": "",
    "checks/shared.py": "numbers('one', open('../data/right.txt'))",
    "data/quotes.csv": "",
    "data/right.txt": "",
    "history/2020.csv": "",
    "tools.py": f"import extra\ndef f():\n    #begin_solution\n    {SECRET}\n    #end_solution",
    "extra.py": "",
}
COURSE = ASSIGNMENT | {
    "notebooks/01_a.ipynb": notebook(
        "[Next][n], <img src='../art/a%20b.png'> and [worked](../solutions/01_a.ipynb).\n\n"
        "[n]: 02_b.ipynb",
        code("open('../private/key.csv'), open('../solutions/table.csv'), open('../marks.csv')"),
    ),
    "notebooks/02_b.ipynb": notebook("![gone](gone.png)"),
    "notebooks/week 3/03_numerical_solutions.ipynb": notebook("# Deep"),
    "exercises/assignment_10.ipynb": notebook(code("1")),
    "checks/assignment_10.py": "",
    "art/a b.png": "",
    "data/student_t.csv": "x,density",
    "README.md": "",
}
ANSWERS = {
    "solutions/01_a.ipynb": notebook(code(f"import worked\n{BLOCK}")),
    "solutions/table.csv": SECRET,
    "lib/worked.py": SECRET,
    "images/why.png": SECRET,
    "exercises/assignment_1_Solutions.ipynb": notebook(SECRET),
    "data/answers.csv": SECRET,
}
NEVER = dict.fromkeys(
    [
        *["private/key.csv", "exercises/Private/a.py", ".env", "exam.pdf", "art/unused.png"],
        *["exercises/.ipynb_checkpoints/a.ipynb", "exercises/a.ipynb~", "exercises/a.ipynb.bak"],
        *["exercises/a-Copy1.ipynb", "notebooks/01_a.new.ipynb", "checks/a.new-2.py", "marks.csv"],
        *["checks/__pycache__/a.pyc", "lib/env/pyvenv.cfg", "data/marks-feedback/ada.html"],
        *["exercises/submissions/ada/a.ipynb", "exercises/ada/assignment_1.ipynb", "class/a.ipynb"],
        *["exercises/assignment_1.html", "exercises/term.zip", "data/site/.mclearn-export"],
        *["data/site/index.html", "data/roster.xlsx", "exercises/old/a.ipynb"],
    ],
    SECRET,
) | {"data/2026.csv": f"Last name;Mark\n{SECRET};1".encode("utf-16")}


@pytest.fixture
def mine(tmp_path):
    return lay(tmp_path / "mine", COURSE | ANSWERS | NEVER)


@pytest.fixture
def out(mine):
    return mine / "data" / "out"


@pytest.fixture(params=["init", "export"])
def either(request, mine, out, monkeypatch):
    """Run either command. For speed, the export's book is the edition's files themselves."""
    monkeypatch.setattr(export, "_book", lambda files, given: files)
    return lambda *flags: main([request.param, str(out), "--course", str(mine), *flags])


@pytest.fixture
def init(mine, out):
    return lambda *flags: main(["init", str(out), "--course", str(mine), *flags])


def test_the_course_travels_and_nothing_else(either, out, capsys):
    for _ in range(2):
        either()
    assert set(held(out)) == {*COURSE, *ANSWERS}
    either("--no-solutions")
    either()
    files = held(out)
    assert set(files) == set(COURSE)
    assert [name for name in files if SECRET in files[name]] == []
    assert "x = ...  # your answer here" in files["exercises/assignment_1.ipynb"]
    assert "and worked." in files["notebooks/01_a.ipynb"]
    said = capsys.readouterr().out
    assert all(name in said for name in ("exam.pdf", "2026.csv", "why.png", "a-Copy1.ipynb"))


def test_of_a_clone_only_the_course_travels(tmp_path):
    ours = {"notebooks/a.ipynb": notebook(code("import mclearn.cli")), "images/a.png": ""}
    lay(tmp_path, ours | {"mclearn/cli.py": "", "README.md": ""})
    assert list(edition.files(tmp_path, solutions=True)) == list(map(Path, ours))


def test_problems_and_leaks_are_named(mine):
    text = "\n".join(edition.problems(mine)).replace("\\", "/")
    for words in ("cell 3, cell 5", "tools.py has", "gone.png, which does not exist"):
        assert words in text
    for name in ("private", "solutions/table.csv", "marks.csv"):
        assert f"01_a.ipynb needs {name}," in text
    assert edition.leaks(edition.files(mine, solutions=False)) == []
    assert len(edition.leaks(edition.files(mine, solutions=True))) == 8


def test_links_lead_to_nothing_private_and_nowhere_outside(mine, tmp_path):
    lay(tmp_path, {"elsewhere/a.csv": SECRET})
    leads = {"a.csv": "private/key.csv", "b": "solutions", "c": "../elsewhere", "d": ".", "e": "x"}
    try:
        for name, place in (leads | {"fine.png": "art/a b.png"}).items():
            (mine / "data" / name).symlink_to(mine / place)
    except OSError:
        pytest.skip("this account may not make symbolic links")
    names = {name.as_posix() for name in edition.files(mine, solutions=False)}
    assert names == {*COURSE, "data/fine.png"}

    out = tmp_path / "out"
    out.mkdir()
    (out / "exercises").symlink_to(mine / "exercises")
    with pytest.raises(SystemExit, match="would change the course's own file"):
        main(["init", str(out), "--course", str(mine), "--no-solutions"])


@pytest.mark.parametrize(
    "cell",
    [
        code(f"def f():\n\t### Begin Solution (a)\n\treturn {SECRET}\n\t### End Solution"),
        code(f"%%time\n{BLOCK}\n!ls".replace("\n", "\r\n")),
        code(f"assert x\n### BEGIN HIDDEN TESTS\nassert x == {SECRET}\n### END HIDDEN TESTS"),
        code(f"x = {SECRET}\ncheck('a', x)", nbgrader={"solution": True}),
        code(f"x = {SECRET}", tags=["solution"]),
        code(f"x = {SECRET}  # SOLUTION"),
        code(f"# Solution starts here\n{SECRET}\n# End of solution"),
        code("%run ../solutions/worked.py", PRINTED),
        code("print(text)", [{"text": BLOCK}]),
        f"**Begin solution**\n\n{SECRET}\n\n**End solution**",
        f"=== BEGIN MARK SCHEME ===\n{SECRET}\n=== END MARK SCHEME ===",
        f"\\begin{{solution}} {SECRET} \\end{{solution}}",
    ],
)
def test_an_answer_in_a_lesson_is_taken_out_however_it_is_marked(cell, tmp_path):
    prose = "We begin solutions here, and in the end solutions agree."
    lay(tmp_path, {"notebooks/a.ipynb": notebook(cell, prose)})
    (content,) = edition.files(tmp_path, solutions=False).values()
    assert SECRET not in content.decode()
    assert prose in content.decode()


def zipped(name, text):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, text)
    return content.getvalue()


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("exercises/x.ipynb", notebook(code("# BEGIN SOLUTION\n1"), code("2\n# END SOLUTION"))),
        ("exercises/x.ipynb", notebook(code(f"{BLOCK}\n1\n# END SOLUTION"))),
        ("exercises/x.ipynb", notebook(code(BLOCK))[:-9]),
        (
            "exercises/x.ipynb",
            notebook(code("x = 1  # your answer here", [{"text": "✓ correct: a"}])),
        ),
        ("exercises/x.tex", BLOCK.encode("utf-16")),
        ("data/x.zip", zipped("a.ipynb", notebook(code(BLOCK.lower())))),
    ],
    ids=["split", "unpaired", "damaged", "unmarked", "text", "zip"],
)
def test_an_answer_that_cannot_be_taken_out_stops_the_hand_out(name, content, init, mine, out):
    lay(mine, {name: content})
    with pytest.raises(SystemExit, match=Path(name).name):
        init("--no-solutions")
    assert not out.exists()
    assert any(Path(name).name in line for line in edition.problems(mine))


def test_edited_solutions_are_kept_and_named(either, out):
    either()
    lay(out, {"solutions/01_a.ipynb": notebook("mine")})
    with pytest.raises(SystemExit, match=r"not fit to hand out.*solutions.01_a\.ipynb\. Move"):
        either("--no-solutions")
    assert "mine" in held(out)["solutions/01_a.ipynb"]


def test_an_earlier_releases_site_keeps_its_pdfs_until_it_is_a_hand_out(mine, out, monkeypatch):
    old = ["exercises/a.html", "solutions/a.html", "pdf/course.pdf", "lite/files/a.ipynb"]
    lay(out, dict.fromkeys(old, SECRET) | {".mclearn-export": sha256(SECRET.encode()).hexdigest()})
    lay(out, {"my-copy.html": SECRET})
    book = {Path(name): b"new" for name in old[:2]}
    monkeypatch.setattr(export, "_book", lambda *_: book)
    command = ["export", str(out), "--course", str(mine)]
    main(command)
    assert list(map(held(out).get, old)) == ["new", "new", SECRET, SECRET]
    lay(out, {"pdf/course.pdf": "with my notes"})
    del book[Path("solutions/a.html")]
    with pytest.raises(SystemExit, match=r"your own: pdf.course\.pdf\. Move"):
        main([*command, "--no-solutions"])
    assert set(held(out)) == {"exercises/a.html", "pdf/course.pdf", "my-copy.html"}


def test_outputs_left_in_a_hand_out_are_cleared(init, out):
    init("--no-solutions")
    lay(out, {"exercises/assignment_10.ipynb": notebook(code("1", PRINTED))})
    init()
    assert SECRET not in str(held(out))


def test_new_figures_arrive_but_a_students_outputs_outlast_an_update_with_none(init, mine, out):
    ran = {"exercises/assignment_10.ipynb": notebook(code("1", [{"text": "theirs"}]))}
    init()
    lay(out, ran)
    init()
    assert "theirs" in held(out)["exercises/assignment_10.ipynb"]
    lay(mine, dict.fromkeys(ran, notebook(code("1", PRINTED))))
    init()
    assert SECRET in held(out)["exercises/assignment_10.ipynb"]


def test_only_is_remembered_and_removes_nothing_edited(either, out):
    either("--no-solutions")
    mine = {"notebooks/02_b.ipynb": notebook("my notes"), "notes.txt": ""}
    lay(out, mine)
    either("--only", "assignment_1")
    either()
    assert set(held(out)) == {*ASSIGNMENT, *mine}
    assert "See lesson 1, and" in held(out)["exercises/assignment_1.ipynb"]
    for nothing in ("01,7", "3-1", "assignment", "exam", ""):
        with pytest.raises(SystemExit, match="nothing in the course has that number or name"):
            either("--only", nothing)
    either("--only", "0-1, 03")
    assert len(held(out)) == len(mine) + 3
    either("--only", "all")
    assert set(held(out)) >= set(COURSE)


def test_a_lesson_deleted_from_the_edition_goes(either, mine, out):
    either()
    (mine / "notebooks/02_b.ipynb").unlink()
    either()
    assert "02_b" not in str(held(out))


def test_a_lesson_deleted_from_the_folder_stays_deleted_until_restored(init, out, capsys):
    init()
    whole = held(out)
    (out / "notebooks/02_b.ipynb").unlink()
    for flags in ([], ["--only", "01"], ["--only", "all"]):
        init(*flags)
        assert "02_b" not in str(held(out))
    assert "--restore" in capsys.readouterr().out
    init("--restore", "02")
    assert held(out) == whole


@pytest.mark.parametrize("flags", [[], ["--no-solutions"]])
@pytest.mark.parametrize(
    ("last", "stop"),
    [("01_a.ipynb", KeyboardInterrupt()), ("assignment_10.ipynb", OSError(errno.ENOSPC, "Full"))],
)
def test_a_run_that_is_cut_short_is_finished_as_asked(either, out, monkeypatch, stop, flags, last):
    def put(path, content, put=course.put):
        if path.name == last:
            raise stop
        put(path, content)

    with monkeypatch.context() as patch:
        patch.setattr(course, "put", put)
        with pytest.raises(SystemExit):
            either(*flags)
    either()
    assert set(held(out)) == {*COURSE, *([] if flags else ANSWERS)}


def test_the_example_stays_but_its_answers_never_join_a_hand_out(tmp_path):
    for flags in (["--example"], []):
        main(["init", str(tmp_path / "a"), "--only", "00", *flags])
    assert (tmp_path / "a/private/assignment_1.py").exists()
    main(["init", str(tmp_path / "b"), "--only", "00", "--example", "--no-solutions"])
    assert not (tmp_path / "b/private").exists()


@pytest.mark.parametrize(
    ("text", "plain"),
    [
        ("`[a](b)` [a](b) $f[0](x)$ [c](https://d.org) [e](#f)", None),
        ("> 1. [a\n>    b](<c d>\n>    'e') f", "> 1. a\n>    b f"),
        (
            "| `[a](b)` | [a](b) |\n|-|-|\n| \\| | [a [1]](b(2)) |",
            "| `[a](b)` | a |\n|-|-|\n| \\| | a [1] |",
        ),
        ("[![a](b)](c) [d][] [e]\n\n[d]: f\n[E]: g\n", "a d e\n\n\n\n"),
        ("<p>\n<A HREF='a'>b <img alt='<c>'\n src=d></A></p>", "<p>\nb &lt;c&gt;</p>"),
        ("x <a href='a'>b</a>\n\n```\n[a](b)\n```", "x b\n\n```\n[a](b)\n```"),
    ],
)
def test_a_dead_link_leaves_its_words(text, plain):
    assert links.undone(text, links.find(text)) == (plain or text.replace(" [a](b) ", " a "))
