"""The sheets as a course for nbgrader: an assignment each, with a point for every check."""

import ast
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import nbformat

from mclearn.commands.publishing import contents
from mclearn.commands.solutions import SOLUTION, blank_code

_CONFIG = b"""c = get_config()
c.CourseDirectory.course_id = "mclearn"
c.ClearSolutions.code_stub = {"python": "...  # your code here"}
c.ClearSolutions.text_stub = "*Your answer here (double-click to edit).*"
c.Execute.timeout = 60
"""


def build(edition: contents.Files) -> dict[Path, bytes]:
    """Return nbgrader's settings, and a source notebook for each of the course's solutions."""
    names = [name for name in edition if name.match("solutions/*.ipynb")]
    if not names:
        raise FileNotFoundError(0, "nbgrader needs the solutions folder", "--nbgrader")
    files = {Path("nbgrader_config.py"): _CONFIG}
    for name in names:
        notebook = contents.read(name, edition[name])
        kept = [cell for cell in notebook.cells if SOLUTION.sub("", cell.source).strip()]
        kept[0].source = kept[0].source.replace(": solutions", ": exercises", 1)
        notebook.cells = [part for k, cell in enumerate(kept) for part in _parts(cell, f"cell-{k}")]
        files[Path("source", name.stem, name.name)] = nbformat.writes(notebook).encode()
    return files


def _parts(cell: Any, name: str) -> Iterator[Any]:
    """Yield the cell's answer, then each of its checks in a locked cell that raises on failure."""
    if cell.cell_type != "code":
        written = bool(SOLUTION.search(cell.source))
        # Lessons are not handed out with an assignment, so links to them would lead nowhere.
        text = re.sub(r"\[([^]]*)\]\([^):]*\.ipynb[^)]*\)", r"\1", cell.source)
        yield _cell("markdown", text, name, solution=written, points=0 if written else None)
        return
    # nbgrader erases a solution whole, so the names that the check needs are set before it.
    code = SOLUTION.sub(lambda m: m[0] if m[1] else f"{blank_code(m)}\n{m[0]}".strip(), cell.source)
    calls = [
        node
        for node in ast.walk(ast.parse(code))
        if isinstance(node, ast.Call) and getattr(node.func, "id", None) == "check"
    ]
    lines = code.splitlines()[: min((call.lineno for call in calls), default=10**9) - 1]
    if rest := "\n".join(lines).strip():
        yield _cell("code", rest, name, solution=bool(SOLUTION.search(rest)))
    for call in calls:
        call.keywords.append(ast.keyword("strict", ast.Constant(True)))
        yield _cell("code", ast.unparse(call), ast.literal_eval(call.args[0]), points=1)


def _cell(
    kind: str, text: str, name: str, solution: bool = False, points: int | None = None
) -> Any:
    make = nbformat.v4.new_code_cell if kind == "code" else nbformat.v4.new_markdown_cell
    cell = make(text, id=name)
    if solution or points is not None:
        roles = {"solution": solution, "grade": points is not None, "locked": not solution}
        cell.metadata["nbgrader"] = {"grade_id": name, "schema_version": 3, "task": False, **roles}
        cell.metadata["nbgrader"].update({} if points is None else {"points": points})
    return cell
