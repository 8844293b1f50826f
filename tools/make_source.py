"""Copy the plain estimators' source into the course: ``python tools/make_source.py``.

The lessons link to this notebook, which goes wherever they do. The package's own files are not
beside them in a handed-out folder, in the book or in a browser.
"""

import ast
import inspect
from collections.abc import Callable
from pathlib import Path

import nbformat
from run_notebooks import METADATA

import mclearn as mc

TARGET = Path(__file__).resolve().parents[1] / "notebooks" / "source" / "formulas_in_code.ipynb"
FUNCTIONS = (
    *(mc.inverse_transform, mc.box_muller),
    *(mc.crude, mc.stratified, mc.antithetic, mc.control_variate),
)
OPENING = """\
# The formulas in code

This page shows the source of six functions in the package. Each one is a formula from the \
lessons, written in NumPy with the same symbols. The lines that use `checks` or `samples` only \
check your input. `_s` is the sample standard deviation $s$, and `_estimate` packs the numbers \
into an `Estimate`.

To see the source of any function while you work, type its name and two question marks in a code \
cell, as in `mc.crude??`."""


def section(function: Callable) -> str:
    """Return a function's summary, its formulas and its code, as Markdown."""
    summary, *paragraphs = inspect.getdoc(function).split("\n\n")
    formulas = [f"$${' '.join(p.split()[2:])}$$" for p in paragraphs if p.startswith(".. math::")]
    source = inspect.getsource(function)
    docstring, lines = ast.parse(source).body[0].body[0], source.splitlines()
    code = "\n".join(lines[: docstring.lineno - 1] + lines[docstring.end_lineno :])
    file = function.__module__.replace(".", "/") + ".py"
    parts = [f"## {function.__name__}", summary, *formulas, f"From `{file}`:"]
    return "\n\n".join([*parts, f"```python\n{code}\n```"])


def notebook() -> nbformat.NotebookNode:
    """Return the page."""
    texts = {"opening": OPENING} | {function.__name__: section(function) for function in FUNCTIONS}
    cells = [nbformat.v4.new_markdown_cell(text, id=name) for name, text in texts.items()]
    return nbformat.v4.new_notebook(cells=cells, metadata=METADATA)


if __name__ == "__main__":
    TARGET.parent.mkdir(exist_ok=True)
    nbformat.write(notebook(), TARGET)
