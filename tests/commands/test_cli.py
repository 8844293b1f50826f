import re
from pathlib import Path

import pytest

from mclearn.cli import main
from mclearn.commands import lab

ROOT = Path(__file__).parents[2]
FIRST, SHEET = Path("notebooks/00_start_here.ipynb"), Path("exercises/01_random_numbers.ipynb")


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "mon cours" / "été 2027"


def test_init_restores_what_is_asked_for_and_keeps_what_was_changed(folder, capsys):
    main(["init", str(folder)])
    for name in (
        "notebooks",
        "notebooks/slides",
        "notebooks/replications",
        "notebooks/source",
        "exercises",
        "solutions",
    ):
        written, ours = ({p.name for p in top.glob(f"{name}/*.ipynb")} for top in (folder, ROOT))
        assert written == ours != set()
    (folder / FIRST).unlink()
    (folder / SHEET).write_text("my work")
    capsys.readouterr()
    main(["init", str(folder), "--restore", "00"])
    assert (folder / FIRST).read_bytes() == (ROOT / FIRST).read_bytes()
    assert (folder / SHEET).read_text() == "my work"
    said = capsys.readouterr().out
    assert "wrote 1 files" in said
    assert f"Kept your version of {SHEET}" in said


def test_a_hand_out_has_no_solutions_and_no_broken_links_even_once_opened(folder, monkeypatch):
    opened = []
    monkeypatch.setattr(lab, "open_lab", lambda *given: opened.append(given))
    main(["init", str(folder), "--no-solutions"])
    main(["lab", str(folder), "--no-browser", "--port=8890"])
    assert opened == [(folder, ["--no-browser", "--port=8890"])]
    assert sorted(path.name for path in folder.iterdir()) == ["exercises", "notebooks"]
    for path in folder.rglob("*.ipynb"):
        for link in re.findall(r"\]\(([\w./]+\.\w+)[)#]", path.read_text(encoding="utf-8")):
            assert (path.parent / link).exists(), (path.name, link)


@pytest.mark.parametrize("command", ["init", "lab"])
def test_a_folder_that_cannot_be_written_gets_a_clear_error(tmp_path, command):
    (tmp_path / "file").write_text("mine")
    with pytest.raises(SystemExit, match=r"cannot write the course to .*file.*Choose a folder"):
        main([command, str(tmp_path / "file" / "course")])
    assert (tmp_path / "file").read_text() == "mine"


@pytest.mark.parametrize(
    ("given", "name", "passed_on"),
    [
        ("--port 8890", "mclearn-course", "--port=8890"),
        ("--no-browser mine --ip 127.0.0.1", "mine", "--no-browser --ip=127.0.0.1"),
        ("--ServerApp.base_url /x/ mine", "mine", "--ServerApp.base_url=/x/"),
    ],
)
def test_an_options_value_is_not_taken_for_the_folder(
    given, name, passed_on, tmp_path, monkeypatch
):
    opened = []
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(lab, "open_lab", lambda *given: opened.append(given))
    main(["lab", "--only", "00", *given.split()])
    assert opened == [(Path(name), passed_on.split())]
