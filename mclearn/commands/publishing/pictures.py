"""Making a notebook's pictures show on its page. It is also an extension for Sphinx."""

import base64
import hashlib
import mimetypes
import re
from html import escape
from pathlib import Path
from typing import Any
from urllib.parse import quote

from mclearn.commands.publishing.contents import Files, Page

_FOLDER = "_attachments"
BEFORE_ADDRESS = r"""(\]\(\s*<?|\]:\s*<?|(?:src|href)\s*=\s*["']?)"""
_DRAWN = ("image/svg+xml", "image/png", "image/jpeg", "image/gif")  # the best first
_REMOTE = "as-written://"


def detach(page: Page) -> Files:
    """Return the pictures that were pasted into a page's cells, and point the cells at them."""
    files = {}
    for cell in (cell for cell in page.cells if cell.cell_type == "markdown"):
        places: dict[str, str] = {}
        for name, forms in cell.pop("attachments", {}).items():
            for kind, text in list(forms.items())[:1]:
                content = text.encode() if text.lstrip()[:1] == "<" else base64.b64decode(text)
                ending = mimetypes.guess_extension(kind) or Path(name).suffix
                place = hashlib.sha256(content).hexdigest()[:16] + ending
                files[Path(_FOLDER, place)] = content
                places |= {name: place, quote(name): place, name.replace(" ", "%20"): place}
        cell.source = _pointed(cell.source, f"{page.root}{_FOLDER}/", places)
    return files


def _pointed(text: str, folder: str, places: dict[str, str]) -> str:
    # The empty name takes an attachment that is missing, for which nbconvert would stop.
    names = "|".join(map(re.escape, sorted([*places, ""], key=len, reverse=True)))
    pattern = f"{BEFORE_ADDRESS}attachment:({names})"
    return re.sub(pattern, lambda match: match[1] + folder + places.get(match[2], ""), text)


def inline(output: Any) -> None:
    """Put a cell's figure in the page itself, with its own alt text."""
    data = output.get("data", {})
    for kind in filter(data.__contains__, _DRAWN):
        text = data.pop(kind)
        text = base64.b64encode(text.encode()).decode() if kind == "image/svg+xml" else text
        alt = escape(output.metadata.get(kind, {}).get("alt", "A figure"))
        data.setdefault("text/html", f'<img src="data:{kind};base64,{text}" alt="{alt}">')


def setup(app: Any) -> dict[str, bool]:
    """Have Sphinx leave each picture's address as written, as it does for a remote one."""
    from docutils.nodes import image  # type: ignore[import-untyped]

    def hide(_: Any, tree: Any) -> None:
        for picture in tree.findall(image):
            picture["uri"] = _REMOTE + picture["uri"]

    def restore(_: Any, tree: Any, _name: str) -> None:
        for picture in tree.findall(image):
            picture["uri"] = picture["uri"].removeprefix(_REMOTE)

    app.connect("doctree-read", hide, priority=0)
    app.connect("doctree-resolved", restore)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
