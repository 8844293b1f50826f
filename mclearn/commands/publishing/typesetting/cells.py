"""A cell's text, code and outputs as Typst, in which everything typed is a string."""

import json
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from mclearn.commands.publishing.contents import Files, Page
from mclearn.commands.publishing.typesetting import pictures, reading, tables
from mclearn.commands.publishing.typesetting.literals import colour, string
from mclearn.commands.publishing.typesetting.reading import Element
from mclearn.commands.publishing.typesetting.tex import Formulas

_GIVES_AWAY = re.compile(r"hint|answer|solution|what you should see", re.IGNORECASE)
_ON_SCREEN_ONLY = re.compile(r"\s*\(double-click to edit\)")
_ANSI = re.compile(r"\x1b(?:\[[0-?]*[ -/]*[@-~]|\][^\x07\x1b]*(?:\x07|\x1b\\))")
_REMOTE = re.compile(r"(?!data:|attachment:)[a-z][a-z0-9+.-]+:|//", re.IGNORECASE)
_UNSEEN = {"script", "style", "head", "template", "noscript"}
_EMBEDDED = {"iframe", "video", "audio", "embed", "object", "svg", "canvas"}
_BLOCKS = {"p", "div", "section", "article", "figure", "figcaption", "center", "dl", "dt", "tr"}
_CALLS = {
    **dict.fromkeys(["strong", "b", "dt"], "strong"),
    **dict.fromkeys(["em", "i", "cite", "var", "dfn"], "emph"),
    **dict.fromkeys(["s", "del", "strike"], "strike"),
    **dict.fromkeys(["u", "ins"], "underline"),
    "sub": "sub",
    "sup": "super",
    "mark": "highlight",
    "small": "text(0.85em)",
    "center": "align(center)",
    "blockquote": "quote",
    "dd": "pad(left: 2em)",
}
_EMPTY = {"br": "#linebreak()", "hr": "#line(length: 100%)"}


class Writer:
    """The cells of one notebook, which share their macros and their notes.

    Attributes
    ----------
    notes : list of str
        The hints and answers met so far, which belong at the end. A deck keeps its own in place.
    """

    def __init__(
        self,
        page: Page,
        files: Files,
        folder: Path,
        characters: Mapping[str, str],
        warn: Callable[[str], None],
    ) -> None:
        self.notes: list[str] = []
        self._page, self._files, self._folder, self._warn = page, files, folder, warn
        self._formulas = Formulas(characters, warn)
        self._attachments: Mapping[str, Any] = {}
        self._in_output = False

    def cell(self, cell: Any, with_code: bool) -> str:
        """Return a cell, with its outputs."""
        self._attachments = cell.get("attachments", {})
        self._in_output = cell.cell_type != "markdown"
        if not self._in_output:
            return self._inside(reading.from_markdown(cell.source))
        code = [f"#code({string(cell.source)})"] if with_code and cell.source.strip() else []
        return "\n\n".join([*code, *map(self._output, cell.get("outputs", []))])

    def title(self) -> tuple[str, str]:
        """Return the notebook's title as a heading, and as words for the top of each page."""
        heading = reading.from_markdown(f"# {self._page.title}").parts("h1")[0]
        words = self._inside(heading)
        return self._anchor("") + self._heading(heading, words), words

    def _output(self, output: Any) -> str:
        data = output.get("data", {})
        for kind, read in [("html", reading.from_html), ("markdown", reading.from_markdown)]:
            if (shown := self._inside(read(data.get(f"text/{kind}", "")))).strip():
                return shown
        if "text/latex" in data:
            return self._words(data["text/latex"])
        if kinds := [kind for kind in data if kind.startswith("image/")]:
            kind = "image/svg+xml" if "image/svg+xml" in kinds else kinds[0]
            about = output.get("metadata", {}).get(kind, {})
            content = pictures.decoded(kind, data[kind])
            alt, width = about.get("alt", "A figure"), str(about.get("width", ""))
            return f"#plot[{self._picture(lambda: content, 'in the output', alt, width)}]"
        if output.output_type == "error":
            words = "\n".join(output.traceback) or f"{output.ename}: {output.evalue}"
        elif "application/json" in data:
            words = json.dumps(data["application/json"], indent=2, ensure_ascii=False)
        else:
            words = output.get("text") or data.get("text/plain", "")
        lines = _ANSI.sub("", words).rstrip().split("\n")
        words = "\n".join(line.rstrip("\r").rpartition("\r")[2] for line in lines)  # progress bars
        return words and f"#printed({string(words)})"

    def _inside(self, element: Element) -> str:
        return "".join(
            self._words(child) if isinstance(child, str) else self._element(child)
            for child in element.children
        )

    def _words(self, text: str) -> str:
        pieces = []
        for piece in reading.split(_ON_SCREEN_ONLY.sub("", text)):
            if isinstance(piece, reading.Formula):
                pieces.append(self._formulas.typst(*piece))
                continue
            # Spaces at the ends are markup, which Typst drops at the ends of a paragraph.
            words = re.sub(r"[ \t\r\n\f]+", " ", piece)
            core = words.strip(" ")
            pieces.append(words.replace(core, f"#{string(core)};") if core else words)
        return "".join(pieces)

    def _element(self, element: Element) -> str:
        tag = element.tag
        if tag in _UNSEEN or "hidden" in element.attributes or element.style("display") == "none":
            return ""
        name = element.attributes.get("id") or element.attributes.get("name")
        body = (self._anchor(name) if name and not self._in_output else "") + self._body(element)
        if not body.strip():
            return body
        if tag in _CALLS:
            body = f"#{_CALLS[tag]}[{body}]"
        if element.style("color"):
            body = f"#text(fill: {colour(element.style('color'))})[{body}]"
        if element.style("font-weight") == "bold":
            body = f"#strong[{body}]"
        if tag in _BLOCKS and (side := element.style("text-align")) in ("center", "right"):
            body = f"#align({side})[{body}]"
        return f"\n\n{body}\n\n" if tag in _BLOCKS else body

    def _body(self, element: Element) -> str:
        match element.tag:
            case "h1" | "h2" | "h3" | "h4" | "h5" | "h6":
                return self._heading(element, self._inside(element))
            case "code" | "tt" | "kbd" | "samp":
                return f"#raw({string(element.text.replace(chr(10), ' '))})"
            case "pre":
                classes = "".join(x.attributes.get("class", "") for x in element.parts("code"))
                language = string(classes.removeprefix("language-"))
                return f"#code({string(element.text.strip(chr(10)))}, language: {language})"
            case "ul" | "ol":
                return self._list(element)
            case "table":
                return tables.typst(element, self._inside, "right" if self._in_output else "left")
            case "details":
                return self._details(element)
            case "a":
                return self._link(element.attributes.get("href", ""), self._inside(element))
            case "img":
                return self._image(element)
            case tag if tag in _EMBEDDED:
                sources = [x.attributes.get("src", "") for x in (element, *element.parts("source"))]
                address = next((x for x in sources if x and not x.startswith("data:")), "")
                if not address:
                    self._warn(f"its <{tag}> cannot be printed")
                return self._instead(tag, address)
        return _EMPTY.get(element.tag) or self._inside(element)

    def _anchor(self, name: str) -> str:
        notebook = pictures.target(self._page.name, "")
        return f"#anchor({string(f'{notebook}#{name}')})"

    def _heading(self, heading: Element, words: str) -> str:
        anchor = self._anchor(heading.text.strip().replace(" ", "-"))  # as JupyterLab names it
        return f"#heading(depth: {heading.tag[1]})[{words}]{anchor}"

    def _link(self, address: str, words: str) -> str:
        if not address:
            return words
        if _REMOTE.match(address):
            return f"#link({string(address)})[{words}]"
        place = f"{pictures.target(self._page.name, address)}#{unquote(address.partition('#')[2])}"
        return f"#refer({string(place)})[{words}]"

    def _list(self, element: Element) -> str:
        items: list[str] = []
        for child in element.children:
            body = self._words(child) if isinstance(child, str) else self._element(child)
            if isinstance(child, Element) and child.tag == "li":
                items.append(body)
            elif body.strip():  # such as a list written straight inside another
                items[-1:] = ["".join(items[-1:]) + body]
        is_loose = any(item.parts("p") for item in element.parts("li"))
        start = element.attributes.get("start", "")
        first = int(start) if start.isdecimal() else 1
        call = "list(" if element.tag == "ul" else f"enum(start: {first}, "
        return f"#{call}tight: {str(not is_loose).lower()}){''.join(f'[{x}]' for x in items)}"

    def _details(self, element: Element) -> str:
        summary = next(iter(element.parts("summary")), Element("summary", {}, ["Details"]))
        title = self._inside(summary).strip()
        body = self._inside(Element("", {}, [x for x in element.children if x is not summary]))
        if self._page.is_deck or not _GIVES_AWAY.match(summary.text.strip()):
            return f"#aside[{title}][{body}]"
        number = len(self.notes) + 1
        self.notes.append(f'#note[#"Note {number}. ";{title}#".";][{body}]')
        return f'\n\n#emph[#set strong(delta: 0);{title}#": see note {number} at the end.";]\n\n'

    def _image(self, element: Element) -> str:
        address, alt = element.attributes.get("src", "").strip(), element.attributes.get("alt", "")
        if _REMOTE.match(address):
            return self._instead(alt or "picture", address)
        shown = self._picture(
            lambda: pictures.find(address, self._page.name, self._attachments, self._files),
            unquote(address)[:80],
            alt,
            element.style("width"),
        )
        return f"#plot[{shown}]" if self._in_output and address.startswith("data:") else shown

    def _picture(self, content: Callable[[], bytes], called: str, alt: str, width: str) -> str:
        try:
            name, pixels = pictures.save(content(), self._folder)
        except ValueError as error:
            self._warn(f"the picture {called} is left out: {error}")
            return self._instead(alt or "picture", called)
        asked = re.fullmatch(r"(\d+(?:\.\d+)?)\s*(%|px)?", width)
        size = f"{asked[1]}{'%' * (asked[2] == '%')}" if asked else pixels or "auto"
        return f"#picture({string(name)}, {string(alt)}, {size})"

    def _instead(self, what: str, address: str) -> str:
        """Return words in place of something that is not printed."""
        words = f"#{string(f'[{what}: {address}]' if address else f'[{what}]')};"
        return self._link(address, words) if _REMOTE.match(address) else words
