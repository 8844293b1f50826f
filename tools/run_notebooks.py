"""Run notebooks and store their outputs cleanly: ``python tools/run_notebooks.py FILE...``.

A notebook is rewritten only if every cell ran. Nothing that belongs to one machine or one
run is kept: no cell timings, no widget state, no kernel version.
"""

import sys
import time
from pathlib import Path

import nbformat
from nbclient import NotebookClient

METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python"},
}
WIDGET = "application/vnd.jupyter.widget-view+json"


def worth_keeping(output: nbformat.NotebookNode) -> bool:
    """Drop widgets, which show as errors without a kernel, and finished progress bars."""
    return "data" not in output or (bool(output.data) and WIDGET not in output.data)


def refresh(path: Path) -> None:
    """Run one notebook in its own folder, and replace the file."""
    notebook = nbformat.read(path, as_version=4)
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
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs = list(filter(worth_keeping, cell.outputs))
    draft = path.with_suffix(".tmp")
    nbformat.write(notebook, draft)
    draft.replace(path)


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    for name in sys.argv[1:]:
        started = time.perf_counter()
        refresh(Path(name))
        size = Path(name).stat().st_size
        print(f"{name}: {time.perf_counter() - started:.0f} s, {size / 1000:.0f} kB")
