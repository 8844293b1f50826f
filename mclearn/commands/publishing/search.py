"""A Sphinx extension that indexes the book by section, with the text that excerpts are cut from.

Sphinx's own search does not count words, and fetches its excerpts, which fails with no server.
"""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from docutils import nodes  # type: ignore[import-untyped]
from sphinx import addnodes

_PARTS = (nodes.section, addnodes.desc)
_UNREAD = (*_PARTS, nodes.title, nodes.image, nodes.raw, nodes.math_block, nodes.system_message)


def _pieces(node: Any) -> Iterator[tuple[str, str]]:
    """Yield a section's own text, bit by bit, as prose, code and tables, or defined terms."""
    for child in node.children:
        if isinstance(child, nodes.Text):
            yield "prose", child.astext()
        elif isinstance(child, nodes.math):
            yield "prose", "…" if re.search(r"[\\{]", child.astext()) else child.astext()
        elif isinstance(child, nodes.literal_block | nodes.doctest_block | addnodes.desc_signature):
            yield "code", f"{child.astext()} "
        elif isinstance(child, nodes.strong) and len(child.astext().split()) <= 3:
            yield from _pieces(child)
            yield "defined", f"{child.astext()} "  # a lesson puts a new term in bold
        elif isinstance(child, nodes.table):
            yield from (("code", text) for kind, text in _pieces(child) if kind != "defined")
        elif not isinstance(child, _UNREAD) and not _is_button(child):
            yield from _pieces(child)
            yield "prose", "" if isinstance(child, nodes.Inline) else " "


def _is_button(node: Any) -> bool:
    return any(isinstance(part, nodes.raw) and "mc-button" in part.astext() for part in node)


def _entry(part: Any) -> dict[str, str]:
    """Return what the index holds of a section, or of a function's description."""
    head = part.next_node(lambda node: isinstance(node, nodes.title | addnodes.desc_signature))
    anchors = [*part["ids"], *head["ids"], ""]
    pieces = list(_pieces(part))
    texts = {
        kind: " ".join("".join(text for its, text in pieces if its == kind).split())
        for kind in ("prose", "code", "defined")
    }
    return {"heading": head.get("fullname") or head.astext(), "anchor": anchors[0], **texts}


def setup(app: Any) -> dict[str, bool]:
    """Put our index and its script in the place of Sphinx's."""
    pages: dict[str, Any] = {}

    def read(_: Any, tree: Any, name: str) -> None:
        sections = [_entry(part) for part in tree.findall(lambda node: isinstance(node, _PARTS))]
        if sections and name != "index":
            pages[name] = {"address": app.builder.get_target_uri(name), "sections": sections}

    def write(*_: Any) -> None:
        index = json.dumps([pages[name] for name in sorted(pages)], separators=(",", ":"))
        Path(app.outdir, "searchindex.js").write_text(f"const BOOK = {index};\n", "utf-8")
        script = Path(__file__).with_suffix(".js").read_bytes()
        Path(app.outdir, "_static", "searchtools.js").write_bytes(script)

    app.connect("doctree-resolved", read)
    app.connect("build-finished", write)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
