"""The sheets as a course for nbgrader: an assignment each, with the files that it needs."""

import re
import sys
import tempfile
from collections.abc import Iterator
from contextlib import chdir
from pathlib import Path

import nbformat

from mclearn.classroom import catalogue
from mclearn.commands import console, course, edition, graded_cells, links, solutions
from mclearn.commands.publishing import contents
from mclearn.commands.publishing.contents import Files
from mclearn.commands.publishing.pictures import BEFORE_ADDRESS

_CONFIG = """c = get_config()
c.CourseDirectory.course_id = "mclearn"
c.ClearSolutions.code_stub = {{"python": ""}}  # the sheets have their own prompts
c.ClearSolutions.text_stub = ""
c.Execute.timeout = 60
c.IgnorePattern.enabled = True  # or a right answer that prints a warning scores nothing
c.IgnorePattern.pattern = "(?s)."
c.Autograde.exclude_overwriting = {unfinished!a}  # modules that students complete
"""
_MOVE = """# Run this first: the sheet finds its files from the folder {folder}.
import os
import sys

_top = globals().get("_top", os.getcwd())
os.makedirs(os.path.join(_top, {folder}), exist_ok=True)
os.chdir(os.path.join(_top, {folder}))
sys.path[:0] = [os.getcwd(), _top]"""
_KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}


def build(files: Files) -> Files:
    """Return nbgrader's settings and its source folder, and say which sheets are left out."""
    built: Files = {}
    unfinished = {}
    sheets = dict(_sheets(files))
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        # With no lessons in this copy, links to them are undone: nbgrader does not hand them out.
        copy = Path(scratch)
        kept = (name for name in files if name.suffix != ".ipynb" or name.parts[0] == "solutions")
        course.write(copy, {name: files[name] for name in kept} | sheets)
        sources = _load_checks(copy)
        for sheet in sheets:
            worked = files.get(Path("solutions", *sheet.parts[1:]), sheets[sheet])
            try:
                own = _assignment(copy, sheet, worked, sources)
            except ValueError as error:
                console.say(f"Left out {sheet}: {str(error).replace(scratch, '.')}")
                continue
            title = "-".join(sheet.with_suffix("").parts[1:])
            built |= {"source" / Path(title, name): own[name] for name in own}
            if modules := [name.as_posix() for name in own if _is_unfinished(name, own[name])]:
                unfinished[title] = modules
    if not built:
        raise FileNotFoundError(0, "there is no sheet that nbgrader can mark", "exercises")
    return {Path("nbgrader_config.py"): _CONFIG.format(unfinished=unfinished).encode()} | built


def _sheets(files: Files) -> Iterator[tuple[Path, bytes]]:
    """Yield each sheet, under a name that nbgrader can take. Marked solutions can stand for one."""
    for name, content in files.items():
        sheet = Path("exercises", *name.parts[1:])
        if name.suffix != ".ipynb" or (name != sheet and sheet in files):
            continue
        if name == sheet or (name.parts[0] == "solutions" and solutions.is_marked(content)):
            yield sheet.with_name(re.sub(r"[][*?+,]", "_", sheet.name)), content


def _load_checks(copy: Path) -> list[catalogue.Source]:
    """Load the checks from where the sheets run, as they may read data or import a module."""
    (folder := copy / "exercises").mkdir(exist_ok=True)
    sys.path.append(str(folder))
    try:
        with chdir(folder):
            return catalogue.load(copy, None)
    finally:
        sys.path.remove(str(folder))


def _assignment(copy: Path, sheet: Path, worked: bytes, sources: list[catalogue.Source]) -> Files:
    """Return what a hand-out of one sheet would hold, with the sheet at the top."""
    hand_out = edition.Edition(copy, solutions=False, only=f"{sheet.as_posix()},{sheet.stem}")
    for name, reason in hand_out.refused.items():
        raise ValueError(f"{name}: {reason}.")
    if sheet not in hand_out.files:
        raise ValueError("a hand-out would not have it, since it seems to hold answers.")
    blank = contents.read(sheet, hand_out.files[sheet])
    beside = {name: data for name, data in hand_out.files.items() if name.suffix != ".ipynb"}
    sources = [s for s in sources if not s.path or s.path.relative_to(copy) in beside]
    for cell in (cell for cell in blank.cells if cell.cell_type == "markdown"):
        cell.source = _from_the_top(cell.source, sheet.parent)
    cells = graded_cells.convert(blank.cells, contents.read(sheet, worked).cells, sources)
    if any(name.parts[0] != "checks" for name in beside):
        move = _MOVE.format(folder=repr(sheet.parent.as_posix()))
        cells.insert(0, graded_cells.cell("code", move, "mclearn-folder", locked=True))
    metadata = {"kernelspec": blank.metadata.get("kernelspec") or _KERNEL}
    notebook = nbformat.v4.new_notebook(cells=cells, metadata=metadata)
    return beside | {Path(sheet.name): nbformat.writes(notebook).encode()}


def _from_the_top(text: str, folder: Path) -> str:
    """Return Markdown whose addresses start from the top of the course, and not from a folder."""
    address = re.compile(rf"{BEFORE_ADDRESS}(?P<up>(\.\.?/)*)(?![\w+.-]+:|[#/\"'<])", re.IGNORECASE)
    spans = {(start, end) for link in links.find(text) for start, end, _ in link.edits}
    for start, end in sorted(spans, reverse=True):
        if found := address.search(text, start, end):
            left = folder.parts[: max(0, len(folder.parts) - found["up"].count("../"))]
            way = "".join(f"{part.replace(' ', '%20')}/" for part in left)
            text = text[: found.start("up")] + way + text[found.end("up") :]
    return text


def _is_unfinished(name: Path, content: bytes) -> bool:
    is_module = name.suffix == ".py" and name.parts[0] != "checks"
    return is_module and bool(re.search(rb"(?i)your (code|answer) here", content))
