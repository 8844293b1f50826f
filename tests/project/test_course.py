"""The notebooks as files, and what nbval cannot see: blank sheets and moving widgets."""

import re
import runpy
import warnings
from pathlib import Path

import make_source
import matplotlib.pyplot as plt
import nbformat
import pytest

from mclearn import classroom
from mclearn.classroom import checking, widgets
from mclearn.classroom.catalogue import on_sheet
from mclearn.classroom.exercises import sheets

ROOT = Path(__file__).parents[2]
LESSONS = sorted(ROOT.glob("notebooks/*.ipynb"))
SOLUTIONS = sorted(ROOT.glob("solutions/*.ipynb"))
DECKS = sorted(ROOT.glob("notebooks/slides/*.ipynb"))
REPLICATIONS = sorted(ROOT.glob("notebooks/replications/*.ipynb"))
STORED = LESSONS + DECKS + REPLICATIONS + SOLUTIONS
MAKER = runpy.run_path(str(ROOT / "tools" / "make_exercises.py"))


def each(paths):
    return pytest.mark.parametrize("path", paths, ids=lambda p: f"{p.parent.name}/{p.stem}")


def read(path):
    return nbformat.read(path, as_version=4)


def code_cells(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def run(cells):
    """Run cells in this process, so that a test can look at what they leave behind."""
    plt.switch_backend("agg")
    namespace = {"__name__": "__main__"}
    with plt.rc_context(), warnings.catch_warnings(action="ignore"):
        for category in (DeprecationWarning, PendingDeprecationWarning, FutureWarning):
            warnings.filterwarnings("error", category=category, module="__main__|mclearn")
        for cell in cells:
            exec(cell.source, namespace)
            plt.close("all")


@each(STORED)
def test_stored_notebooks_are_run_small_and_clean(path):
    notebook, text = read(path), path.read_text(encoding="utf-8")
    cells = code_cells(notebook)
    assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1))
    assert path.stat().st_size < (2e6 if path in DECKS else 1e6)
    assert not any("execution" in cell.metadata for cell in cells)
    assert not any(out.get("name") == "stderr" for cell in cells for out in cell.outputs)
    assert not re.search(r"jupyter\.widget|ipykernel_\d|site-packages", text)


@each(STORED + sorted(ROOT.glob("docs/*.md")) + [ROOT / "README.md"])
def test_links_lead_somewhere(path):
    for target in re.findall(r"\]\(([\w./]+\.\w+)(?:#[^)]*)?\)", path.read_text(encoding="utf-8")):
        assert (path.parent / target).exists(), target


@each(STORED)
def test_figures_have_alt_text_and_their_code_is_folded(path):
    for cell in code_cells(read(path)):
        for output in cell.outputs:
            if re.search(r"image/png", str(output.get("data"))):
                assert len(output.metadata.get("image/png", {}).get("alt", "")) > 40, cell.source
                folded = cell.metadata.get("jupyter", {}).get("source_hidden")
                assert folded or path in SOLUTIONS or len(cell.source.splitlines()) <= 8, (
                    cell.source
                )


@each(STORED)
def test_a_failed_import_would_show_the_warning_against_pip(path):
    code = "\n".join(cell.source for cell in code_cells(read(path)))
    assert "Do not pip install" in re.search(r"(?m)^(import|from) mclearn.*", code)[0]


@each(LESSONS)
def test_a_lesson_fits_an_evening(path):
    cells = read(path).cells
    text = " ".join(cell.source for cell in cells if cell.cell_type == "markdown")
    code = [line for cell in code_cells(read(path)) for line in cell.source.splitlines() if line]
    assert len(text.split()) <= 3600
    assert len(code) <= 280


def test_the_lessons_link_to_the_estimators_source_as_it_is_today():
    assert read(make_source.TARGET) == make_source.notebook(), "run tools/make_source.py"
    lessons = "".join(path.read_text("utf-8") for path in LESSONS)
    for function in make_source.FUNCTIONS:
        assert f"(source/{make_source.TARGET.name}#{function.__name__})" in lessons


def test_each_paper_has_a_replication_with_its_switches():
    assert {p.name for p in LESSONS[10:15]} <= {p.name for p in REPLICATIONS}
    for path in REPLICATIONS:
        assert re.search(r"FULL_SIZE = False.*EXECUTOR = None", path.read_text("utf-8"), re.DOTALL)


@each(LESSONS)
def test_widgets_survive_the_extremes_of_their_controls(path, monkeypatch):
    tried = []

    def try_extremes(draw, **ranges):
        assert "✗" not in widgets.build(draw, ranges).children[-1].value
        tried.append(len({widgets.render(draw, corner) for corner in widgets.corners(ranges)}))

    monkeypatch.setattr(classroom, "explore", try_extremes)
    cells = code_cells(read(path))
    last = max(k for k, cell in enumerate(cells) if "explore(" in cell.source)
    run(cells[: last + 1])
    assert min(tried) > 1  # the controls do something


def test_every_lesson_but_the_first_has_a_sheet():
    assert [p.name for p in SOLUTIONS] == [p.name for p in LESSONS[1:]]
    assert [p.name for p in SOLUTIONS] == sorted(p.name for p in ROOT.glob("exercises/*.ipynb"))


@each(SOLUTIONS)
def test_solutions_pass_every_check_of_their_sheet(path):
    cells = code_cells(read(path))
    ids = [exercise.id for exercise in on_sheet(sheets()[path.stem[3:]], ())]
    assert re.findall(r'check\(\s*"([^"]+)"', "".join(cell.source for cell in cells)) == ids
    assert len(ids) >= 5
    assert f"{len(ids)} of {len(ids)} correct" in cells[-1].outputs[0].data["text/plain"]


@each(SOLUTIONS)
def test_the_sheet_is_derived_from_its_solutions_and_leaks_none(path):
    solutions, sheet = read(path), read(ROOT / "exercises" / path.name)
    assert sheet == MAKER["derive"](solutions), "run tools/make_exercises.py"
    assert not any(cell.outputs for cell in code_cells(sheet))
    shown = "\n".join(cell.source for cell in sheet.cells)
    for cell in solutions.cells:
        for block in re.findall(
            r"(?s)BEGIN SOLUTION[^\n]*\n(.*?)\n[^\n]*END SOLUTION", cell.source
        ):
            assert len(block) < 30 or block.strip() not in shown


@each(SOLUTIONS)
def test_a_blank_sheet_runs_to_its_end_with_nothing_attempted(path, monkeypatch):
    monkeypatch.setattr(checking, "_latest", {})
    run(code_cells(read(ROOT / "exercises" / path.name)))
    assert checking._latest == {e.id: checking.BLANK for e in on_sheet(sheets()[path.stem[3:]], ())}


def test_deriving_sheets_never_overwrites_work(tmp_path):
    source, target = tmp_path / "solutions" / "a.ipynb", tmp_path / "exercises" / "a.ipynb"
    for path in (source, target):
        path.parent.mkdir()
    nbformat.write(read(SOLUTIONS[-1]), source)
    MAKER["main"]([source])
    MAKER["main"]([source])
    worked = read(target)
    worked.cells[-1].source += "\nmy_work = 1"
    nbformat.write(worked, target)
    with pytest.raises(SystemExit, match="has been edited"):
        MAKER["main"]([source])
    assert read(target) == worked
