"""Reading notebooks as people's machines save them, and telling whether one has been edited."""

import hashlib
import json
import unicodedata
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from mclearn.blocks.text import as_utf8


class Cell(NamedTuple):
    """What someone can have written in a cell. Outputs are not part of it."""

    kind: str
    source: str
    marks: tuple[str, ...] = ()  # its slide type, tags and attachments


def decoded(content: bytes) -> str:
    """Return a notebook's text, whatever encoding it was saved in."""
    try:
        return content.decode(json.detect_encoding(content))
    except UnicodeDecodeError:
        return content.decode("cp1252")  # as an old Windows editor saves it


def cells_of(content: bytes) -> list[Cell]:
    """Return a notebook's cells, but not the empty ones; raise ValueError if it is damaged."""
    try:
        cells = [_cell(cell) for cell in json.loads(decoded(content), strict=False)["cells"]]
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise ValueError("it is not a readable notebook") from None
    return [cell for cell in cells if cell.source]


def _cell(cell: dict[str, Any]) -> Cell:
    source = "".join(cell["source"]).replace("\r\n", "\n").rstrip()
    metadata = cell.get("metadata") or {}
    slide = (metadata.get("slideshow") or {}).get("slide_type")
    marks = [slide, *sorted(metadata.get("tags") or []), *sorted(cell.get("attachments") or [])]
    return Cell(cell["cell_type"], source, tuple(str(mark) for mark in marks if mark))


def edited(content: bytes, edit: Callable[[dict[str, Any]], None]) -> bytes:
    """Return a notebook after an edit to its JSON, in which each cell's source is one string.

    The edit may replace any field of the notebook or of a cell. If it changes nothing, the
    notebook keeps its very bytes. Raise ValueError if it is damaged.
    """
    cells_of(content)
    notebook = json.loads(decoded(content), strict=False)
    for cell in notebook["cells"]:
        cell["source"] = "".join(cell["source"])
    before = notebook | {"cells": list(map(dict, notebook["cells"]))}
    try:
        edit(notebook)
    except (TypeError, AttributeError):
        raise ValueError("it is not a readable notebook") from None
    if notebook == before:
        return content
    for cell in notebook["cells"]:
        cell["source"] = cell["source"].splitlines(keepends=True)
    text = json.dumps(notebook, indent=1, ensure_ascii=False)
    return f"{text}\n".encode(errors="backslashreplace")


def folded(name: str) -> str:
    """Return a file's name as a Mac or Windows compares it."""
    return unicodedata.normalize("NFC", as_utf8(name)).casefold()


def digest(text: str) -> str:
    """Return a short fingerprint of some text."""
    normal = unicodedata.normalize("NFC", text)
    return hashlib.sha256(normal.encode(errors="replace")).hexdigest()[:12]


def fingerprint(name: Path, content: bytes) -> str:
    """Return what stays the same when a file is only run, saved, or given other line ends."""
    try:
        return digest(json.dumps(cells_of(content)) if name.suffix == ".ipynb" else _lines(content))
    except ValueError:
        return digest(content.hex())


def _lines(content: bytes) -> str:
    return "\n".join(content.decode().splitlines())


@cache
def first_release() -> dict[str, Any]:
    """Return the fingerprints of the first release's files, and of its sheets' text cells.

    Its course folders hold no record of what was written to them.
    """
    return dict(json.loads(Path(__file__).with_name("first_release.json").read_bytes()))
