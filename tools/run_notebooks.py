"""Run notebooks and store their outputs cleanly: ``python tools/run_notebooks.py FILE...``.

A notebook is rewritten only if every cell ran. Nothing that belongs to one machine or one
run is kept: no cell timings, no widget state, no kernel version.

With ``--full-size`` a paper's lesson runs at the paper's own size, and the result goes to
build/full-size/, leaving the lesson as it was.
"""

import argparse
import time
from pathlib import Path

import nbformat
from nbclient import NotebookClient

METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python"},
}
# While presenting, text grows. The tag "figure" hides a cell's code, and "wide" shrinks its table.
DECK = {
    "&.jp-Deck": {
        "--jp-content-font-size1": "18px",
        "--jp-code-font-size": "15px",
        "--jp-widgets-font-size": "16px",
    },
    "&.jp-Deck [data-jpf-cell-tags*='figure'] .jp-Cell-inputWrapper": {"display": "none"},
    "&.jp-Deck [data-jpf-cell-tags*='wide'] .jp-OutputArea-output": {"font-size": "14px"},
    "&.jp-Deck .jp-RenderedMarkdown table": {"font-size": "0.9em"},
}
SWITCH = "FULL_SIZE = False"
WIDGET = "application/vnd.jupyter.widget-view+json"


def worth_keeping(output: nbformat.NotebookNode) -> bool:
    """Drop widgets, which show as errors without a kernel, and finished progress bars."""
    return "data" not in output or (bool(output.data) and WIDGET not in output.data)


def refresh(path: Path, full_size: bool) -> Path:
    """Run one notebook in its own folder, and return where it was stored."""
    notebook, target = nbformat.read(path, as_version=4), path
    if full_size:
        switches = [
            cell for cell in notebook.cells if cell.cell_type == "code" and SWITCH in cell.source
        ]
        if not switches:
            raise SystemExit(f"{path} has no line {SWITCH}, so it has only one size")
        switches[0].source = switches[0].source.replace(SWITCH, "FULL_SIZE = True")
        target = Path("build", "full-size", path.name)
        target.parent.mkdir(parents=True, exist_ok=True)
    NotebookClient(
        notebook,
        kernel_name="python3",
        record_timing=False,
        store_widget_state=False,
        coalesce_streams=True,
        timeout=900,
        resources={"metadata": {"path": path.parent}},
    ).execute()
    notebook.metadata = nbformat.from_dict(METADATA)
    if any("slideshow" in cell.metadata for cell in notebook.cells):
        notebook.metadata["@deathbeds/jupyterlab-fonts"] = {"styles": {":root": DECK}}
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs = list(filter(worth_keeping, cell.outputs))
    draft = target.with_suffix(".tmp")
    nbformat.write(notebook, draft)
    return draft.replace(target)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--full-size", action="store_true")
    given = parser.parse_args()
    for file in given.files:
        started = time.perf_counter()
        stored = refresh(file, given.full_size)
        print(
            f"{stored}: {time.perf_counter() - started:.0f} s, {stored.stat().st_size / 1e3:.0f} kB"
        )
