"""Each lesson's run time, size and slowest widget redraw: ``python benchmarks/lessons.py``."""

import contextlib
import io
import time
import timeit
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import nbformat
from harness import print_machine, print_table

from mclearn import classroom
from mclearn.classroom import widgets


def measure(path: Path) -> list[str]:
    """Run a lesson here, drawing its figures, then each widget at every corner of its controls."""
    found: list[tuple[Callable[..., Any], dict[str, Any]]] = []
    classroom.explore = lambda draw, **ranges: found.append((draw, ranges))
    plt.show = lambda: (plt.savefig(io.BytesIO()), plt.close("all"))
    namespace, started = {"__name__": "__main__"}, time.perf_counter()
    for cell in nbformat.read(path, as_version=4).cells:
        if cell.cell_type == "code":
            exec(cell.source, namespace)
    seconds = time.perf_counter() - started
    redraws = [
        min(timeit.repeat(partial(widgets.render, draw, corner), number=1, repeat=2))
        for draw, ranges in found
        for corner in widgets.corners(ranges)
    ]
    return [
        path.stem,
        f"{seconds:.0f} s",
        f"{path.stat().st_size / 1e3:.0f} kB",
        f"{max(redraws):.2f} s",
    ]


if __name__ == "__main__":
    plt.switch_backend("agg")
    print_machine("matplotlib")
    with contextlib.redirect_stdout(io.StringIO()):
        rows = [
            measure(path) for path in sorted(Path(__file__).parents[1].glob("notebooks/*.ipynb"))
        ]
    print_table(["lesson", "runs in", "size", "slowest redraw"], rows)
