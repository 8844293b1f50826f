"""Pointing the links and pictures of finished pages at what the site holds."""

import os
import posixpath
import re
import unicodedata
from collections.abc import Iterable, Mapping
from html import unescape
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

from bs4 import BeautifulSoup

from mclearn.blocks.text import as_utf8
from mclearn.commands.notebooks import folded
from mclearn.commands.publishing.contents import Files

_DEFINITION = re.compile(r"^ {0,3}\[([^]\n]+)\]:", re.MULTILINE)
_ELSEWHERE = re.compile(r"[a-z][a-z0-9+.-]*:|//", re.IGNORECASE)


def of(name: Path) -> str:
    """Return a file's address, from the site's top folder.

    Examples
    --------
    >>> of(Path("data", "my prices.csv"))
    'data/my%20prices.csv'
    """
    return quote(os.fsencode(name.as_posix()))


def spelling(name: Path) -> str:
    """Return a name as it is typed. A Mac stores an accent apart from its letter."""
    return unicodedata.normalize("NFC", as_utf8(name.as_posix()))


def keep_labels_apart(cells: list[Any]) -> None:
    """Rename a label such as [1] that an earlier cell defines: Sphinx reads the cells as one."""
    taken: set[str] = set()
    for number, cell in enumerate(cell for cell in cells if cell.cell_type == "markdown"):
        labels = {label.lower() for label in _DEFINITION.findall(cell.source)}
        for label in labels & taken:
            cell.source = _renamed(cell.source, label, f"[{label}-{number}]")
        taken |= labels


def _renamed(text: str, label: str, new: str) -> str:
    def rename(match: re.Match[str]) -> str:
        if not match["label"]:
            return match[0]
        is_words = not (match["after_words"] or _DEFINITION.match(text, match.start()))
        return match["after_words"] + match["label"] * is_words + new

    use = rf"(?P<after_words>\]|^ *|)(?P<label>\[{re.escape(label)}\])(?:\[\])?(?![\[(])"
    return re.sub(rf"(?ims)(`+|\$\$?).+?\1|{use}", rename, text)


def mended(site: Files, pages: Mapping[Path, Path]) -> Files:
    """Return the pages, given by their sources' names, with every address leading somewhere.

    A link to a notebook leads to its page, and one to any other file downloads it. A link or a
    picture that the site lacks leaves only its words.
    """
    places = {spelling(name): name for name in site} | {spelling(k): v for k, v in pages.items()}
    places = {folded(name): place for name, place in places.items()} | places
    soups = {place: BeautifulSoup(site[place].decode(), "html.parser") for place in pages.values()}
    anchors = {place: _anchors(soup.select_one("article") or soup) for place, soup in soups.items()}
    for here, soup in soups.items():
        for tag in soup.select("main :is(a[href], img[src]):not(.mc-button)"):
            field = "href" if tag.name == "a" else "src"
            written = str(tag[field]).strip()
            if _ELSEWHERE.match(written) or written == "#":
                continue
            path, _, fragment = written.partition("#")
            found = next(filter(None, map(places.get, _meanings(path, here))), None)
            if found is None:
                tag.insert(0, str(tag.get("alt", "")))
                tag.unwrap()
                continue
            if found in anchors:
                known, typed = anchors[found], unquote(fragment)
                fragment = quote(known.get(typed) or known.get(_letters(typed), ""))
            elif tag.name == "a" and found.suffix not in (".html", ".htm"):
                tag["download"] = ""
            way = posixpath.relpath(f"/{of(found)}", f"/{of(here.parent)}") if path else ""
            tag[field] = f"{way}#{fragment}" if fragment or not way else way
    return {place: str(soup).encode() for place, soup in soups.items()}


def _meanings(path: str, here: Path) -> Iterable[str]:
    """Yield the files that a path on a page may stand for. Sphinx escapes a path twice."""
    once = unquote(path.partition("?")[0])
    for text in (once, unescape(unquote(once))):
        whole = posixpath.join(spelling(here.parent), text.replace("\\", "/") or here.name)
        name = spelling(Path(posixpath.normpath(whole).lstrip("/")))
        yield from (name, folded(name))  # the wrong case works on Windows and on a Mac


def _anchors(page: Any) -> dict[str, str]:
    """Return the ids on a page, by themselves and by their headings' words, as Jupyter has them."""
    headings = {
        _letters(heading.get_text()): heading.get("id") or heading.parent.get("id", "")
        for heading in reversed(page.find_all(re.compile(r"^h[1-6]$")))
    }
    names = [tag[key] for key in ("id", "name") for tag in page.find_all(attrs={key: True})]
    return headings | {name: name for name in names}


def _letters(text: str) -> str:
    return "".join(filter(str.isalnum, text.casefold()))
