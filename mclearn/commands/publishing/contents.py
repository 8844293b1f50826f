"""The notebooks to be published, read and titled."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import nbformat

from mclearn.blocks.text import as_utf8
from mclearn.commands.notebooks import decoded

TITLE = "Monte Carlo option pricing and variance reduction"
PARTS = {
    "notebooks": "Lessons",
    "exercises": "Exercises",
    "solutions": "Solutions",
    "notebooks/replications": "Replications",
    "notebooks/source": "Source",
    "notebooks/slides": "Slides",
}
_DECKS = "notebooks/slides"
_FIELDS = {"markdown": ("attachments",), "code": ("outputs", "execution_count")}
_OUTPUT_FIELDS = {"output_type", "data", "metadata", "execution_count", "name", "text"}
_OUTPUT_FIELDS |= {"ename", "evalue", "traceback"}
_WIDGET = "application/vnd.jupyter.widget-view+json"

Files = dict[Path, bytes]


class Page(NamedTuple):
    """A notebook's place in the course, its title as Markdown, and its cells after the title."""

    name: Path
    title: str
    cells: list[Any]

    @property
    def part(self) -> str:
        """Return the folder, which is one of PARTS unless it is an instructor's own."""
        return self.name.parent.as_posix()

    @property
    def caption(self) -> str:
        """Return what the contents call the folder."""
        return (PARTS | {".": "Other notebooks"}).get(self.part, as_utf8(self.part))

    @property
    def is_deck(self) -> bool:
        """Return whether the notebook is slides."""
        return self.part == _DECKS

    @property
    def pdf(self) -> Path:
        """Return the place of the page's PDF, which is never that of the whole course."""
        place = Path("pdf") / self.name.with_suffix(".pdf")
        is_taken = place.as_posix().lower() == "pdf/course.pdf"
        return place.with_stem(f"{place.stem}-notebook") if is_taken else place

    @property
    def root(self) -> str:
        """Return the way from the page up to the site's top folder."""
        return "../" * (len(self.name.parts) - 1)


def read(name: Path, content: bytes) -> Any:
    """Return a notebook, or raise an OSError that names it."""
    try:
        return nbformat.reads(decoded(content), as_version=4)
    except (ValueError, AttributeError, nbformat.ValidationError) as error:
        raise OSError(0, "it is not a valid notebook", str(name)) from error


def pages(files: Files) -> list[Page]:
    """Return a page for each of an edition's notebooks."""
    return [_page(name, files[name]) for name in files if name.suffix == ".ipynb"]


def parts(pages: list[Page]) -> dict[str, list[Page]]:
    """Return the pages in reading order, by the caption of their folder."""
    captioned: dict[str, list[Page]] = {caption: [] for caption in PARTS.values()}
    for page in sorted(pages, key=lambda page: page.name):
        captioned.setdefault(page.caption, []).append(page)
    return {caption: within for caption, within in captioned.items() if within}


def _page(name: Path, content: bytes) -> Page:
    """Read a notebook. A widget becomes its still picture."""
    found = enumerate(read(name, content).cells)
    cells = [_tidied(cell, f"cell-{k}") for k, cell in found if cell.cell_type in _FIELDS]
    first = next((cell for cell in cells if cell.cell_type == "markdown"), None)
    heading = first and re.match(r"# (.+)\n?", first.source)
    if not (first and heading):
        return Page(name, re.sub(r"([^\w\s]|_)", _escaped, as_utf8(name.stem)), cells)
    if name.parent.as_posix() != _DECKS:  # there the title is a slide
        first.source = first.source[heading.end() :]
    return Page(name, heading[1], cells)


def _tidied(cell: Any, id: str) -> Any:
    """Return a cell without what other editors add to it, which Jupyter's tools would refuse."""
    tidy = getattr(nbformat.v4, f"new_{cell.cell_type}_cell")(cell.get("source", ""), id=id)
    tidy.update(_only(cell, _FIELDS[cell.cell_type]))
    tidy.metadata = _only(cell.get("metadata", {}), ("jupyter", "slideshow", "tags"))
    for k, output in enumerate(tidy.get("outputs", [])):
        output.get("data", {}).pop(_WIDGET, None)
        tidy.outputs[k] = _only(output, sorted(_OUTPUT_FIELDS))
    return tidy


def _only(node: Any, keys: Iterable[str]) -> Any:
    return nbformat.from_dict({key: node[key] for key in keys if key in node})


def _escaped(match: re.Match[str]) -> str:
    return f"\\{match[1]}" if match[1].isascii() else match[1]


def is_folded(cell: Any) -> bool:
    """Return whether a cell's code is hidden, as plotting code is."""
    return bool(cell.metadata.get("jupyter", {}).get("source_hidden"))


def files_under(folder: Path, to: str = "") -> Files:
    """Return every file in a folder, by its path within it, placed under `to`."""
    found = sorted(path for path in folder.rglob("*") if path.is_file())
    return {to / path.relative_to(folder): path.read_bytes() for path in found}
