"""An update replaces what nobody edited, and never anything else."""

import io
import json
import subprocess
import tarfile
from pathlib import Path

import pytest

from mclearn.cli import main
from mclearn.commands import notebooks

ROOT = Path(__file__).parents[2]
RUN, CRLF, EDITED = (
    Path("notebooks", f"{name}.ipynb")
    for name in ("00_start_here", "01_random_numbers", "02_monte_carlo_pricing")
)


def change(path, how):
    notebook = json.loads(path.read_bytes())
    how(notebook["cells"])
    path.write_text(json.dumps(notebook))


def run_and_save(cells):
    cells.append({"cell_type": "code", "source": [], "metadata": {}})  # from Shift + Enter
    for cell in cells:
        cell.update(outputs=[], execution_count=99)


def edit(cells):
    cells[0]["source"].append("My note.")


@pytest.fixture
def first_release(tmp_path):
    command = ["git", "archive", "61f6565", "notebooks", "exercises"]
    try:
        archive = subprocess.check_output(command, cwd=ROOT)
    except (OSError, subprocess.CalledProcessError):
        pytest.skip("this copy has no git history")
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(tmp_path, filter="data")
    return tmp_path


def test_a_hand_out_from_the_first_release(first_release):
    folder = first_release
    change(folder / RUN, run_and_save)
    (folder / CRLF).write_bytes((folder / CRLF).read_bytes().replace(b"\n", b"\r\n"))
    change(folder / EDITED, edit)
    mine = (folder / EDITED).read_bytes()
    for _ in range(2):
        main(["init", str(folder)])
    for name in (RUN, CRLF):
        assert (folder / name).read_bytes() == (ROOT / name).read_bytes()
    (offered,) = folder.rglob("*.new*")
    assert (offered.read_bytes(), (folder / EDITED).read_bytes()) == (
        (ROOT / EDITED).read_bytes(),
        mine,
    )
    assert not (folder / "solutions").exists()
    main(["init", str(folder), "--solutions"])
    assert (folder / "solutions").is_dir()


def test_an_edition_is_updated_only_from_its_instructors_course(tmp_path):
    mine, out = tmp_path / "mine", tmp_path / "out"
    hand_out = ["init", str(out), "--course", str(mine)]
    main(["init", str(mine), "--only", "00-02"])
    change(mine / RUN, edit)
    main(hand_out)
    main(["init", str(out)])  # as `mclearn lab` does on a student's machine
    assert (out / RUN).read_bytes() == (mine / RUN).read_bytes()

    offered = out / EDITED.with_suffix(".new.ipynb")
    change(out / EDITED, lambda cells: cells.pop())
    for _ in range(2):  # the student then works in the offered version too
        change(mine / EDITED, edit)
        main(hand_out)
        change(offered, lambda cells: cells.pop())
    assert (out / EDITED.with_suffix(".new-2.ipynb")).read_bytes() == (mine / EDITED).read_bytes()
    assert offered.read_bytes().count(b"My note.") == 1


def test_a_record_that_does_not_say_what_was_asked_for(tmp_path):
    """Such a record also lists the first release's solutions, though they were never written."""
    init = ["init", str(tmp_path), "--only", "00-02"]
    main([*init, "--no-solutions"])
    path = tmp_path / "notebooks/.mclearn/written.json"
    files = notebooks.first_release()["files"] | json.loads(path.read_bytes())["files"]
    path.write_text(json.dumps({"edition": False, "files": files}))
    (tmp_path / EDITED).unlink()
    main(init)
    assert json.loads(path.read_bytes())["solutions"] is False
    main([*init, "--solutions"])
    assert len(list(tmp_path.glob("solutions/*"))) == 2
    assert not (tmp_path / EDITED).exists()
