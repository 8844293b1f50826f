"""Markdown and HTML as a tree of elements, and the formulas in its text."""

import re
from collections.abc import Iterator
from html import escape
from html.parser import HTMLParser
from typing import NamedTuple

from markdown_it import MarkdownIt

_MARKDOWN = MarkdownIt("commonmark").enable(["table", "strikethrough"])
_MARKDOWN.validateLink = lambda url: True  # type: ignore[method-assign]  # SVG as data, for one
_BREAK = r"\n[ \t>]*\n"
_OPENER = r"(?P<opener>\$\$?|{slash}[(\[]|\\begin\{{[a-zA-Z]+\*?\}})"
# Markdown takes one backslash for itself, so there \( is a bracket and \\( starts a formula.
_IN_MARKDOWN = re.compile(
    r"^[ \t>]*(?:(?:[-*+]|\d+[.)]) +)?(?P<fence>`{3,}(?=[^`\n]*$)|~{3,})"
    r"(?s:.*?)(?:^[ \t>]*(?P=fence)[`~]*[ \t]*$|\Z)"
    rf"|(?<!`)(?P<ticks>`+)(?!`)(?s:(?!{_BREAK}).)+?(?<!`)(?P=ticks)(?!`)|<!--(?s:.*?)-->|"
    + _OPENER.format(slash=r"\\\\")
    + r"|\\\\\$|(?P<kept>\\\$|@@\d+@@)|\\.",
    re.MULTILINE,
)
_IN_TEXT = re.compile(_OPENER.format(slash=r"\\") + r"|(?P<kept>\\(?:eq)?ref\{[^{}]*\})|\\\$")
# A dollar that starts something, so that "$5 and " before it is a price and not a formula.
_OPENS = re.compile(r"\$\d|(?<=\s)\$[\w\\]")
_VOID = {
    "area",
    "base",
    "br",
    "col",
    "embed",
    "hr",
    "img",
    "input",
    "link",
    "meta",
    "source",
    "wbr",
}
_CELLS = {"td", "th"}
# HTML lets end tags be left out: what each tag closes, and how far out it looks.
_CLOSES = {
    "li": ({"li"}, {"ul", "ol"}),
    **dict.fromkeys(["dt", "dd"], ({"dt", "dd"}, {"dl"})),
    **dict.fromkeys(_CELLS, (_CELLS, {"tr", "table"})),
    "tr": ({"tr"}, {"table"}),
    **dict.fromkeys(["tbody", "tfoot"], ({"thead", "tbody", "tr"}, {"table"})),
    **dict.fromkeys(["p", "details"], ({"p"}, {"div", "details", "li", "blockquote", *_CELLS})),
}


class Element(NamedTuple):
    """An HTML element."""

    tag: str
    attributes: dict[str, str]
    children: list["Element | str"]

    @property
    def text(self) -> str:
        """Return all the text within."""
        return "".join(x if isinstance(x, str) else x.text for x in self.children)

    def parts(self, *tags: str) -> list["Element"]:
        """Return the children that have one of the tags."""
        return [x for x in self.children if isinstance(x, Element) and x.tag in tags]

    def style(self, name: str) -> str:
        """Return a property from the style attribute, or else the attribute that stands for it."""
        found = re.search(rf"(?:^|;)\s*{name}\s*:([^;!]*)", self.attributes.get("style", ""))
        return (found[1] if found else self.attributes.get(name.removeprefix("text-"), "")).strip()


class Formula(NamedTuple):
    """TeX without its delimiters."""

    tex: str
    display: bool


class _Tree(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.open = [Element("", {}, [])]

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self._close(*_CLOSES.get(tag, (set(), set())))
        element = Element(tag, {name: value or "" for name, value in attrs}, [])
        self.open[-1].children.append(element)
        if tag not in _VOID:
            self.open.append(element)

    def handle_endtag(self, tag: str) -> None:
        if tag == "br":
            self.handle_starttag(tag, [])
        self._close({tag}, set())

    def handle_data(self, data: str) -> None:
        children = self.open[-1].children
        if children and isinstance(children[-1], str):
            children[-1] += data
        else:
            children.append(data)

    def _close(self, tags: set[str], within: set[str]) -> None:
        for depth in range(len(self.open) - 1, 0, -1):
            if self.open[depth].tag in within:
                return
            if self.open[depth].tag in tags:
                del self.open[depth:]
                return


def from_html(html: str) -> Element:
    """Return the tree of some HTML.

    >>> [item.text for item in from_html("<li>a<li>b").children]
    ['a', 'b']
    """
    tree = _Tree()
    tree.feed(html)
    tree.close()
    return tree.open[0]


def from_markdown(source: str) -> Element:
    r"""Return the tree of some Markdown, whose formulas are hidden from it while it is parsed.

    >>> from_markdown("*a* $b*c*d$").text
    'a $b*c*d$\n'
    """
    source = source.replace("\r\n", "\n")
    pieces, hidden, done = [], list[str](), 0
    for start, end in _formulas(source, _IN_MARKDOWN):
        tex = source[start:end]
        if source[source.rfind("\n", 0, start) + 1 : start].lstrip().startswith(">"):
            tex = re.sub(r"\n[ \t]*>[ >]*", "\n", tex)
        pieces += [source[done:start], f"@@{len(hidden)}@@"]
        hidden.append(f"{tex[1:-3]}{tex[-2:]}" if tex.startswith("\\\\") else tex)
        done = end
    html = _MARKDOWN.render("".join(pieces) + source[done:])
    restored = {f"@@{number}@@": escape(tex) for number, tex in enumerate(hidden)}
    return from_html(re.sub(r"@@\d+@@", lambda mark: restored.get(mark[0], mark[0]), html))


def split(text: str) -> Iterator[str | Formula]:
    """Yield the words and the formulas of an element's text.

    >>> list(split("$5 or $6 for $x$"))
    ['$5 or $6 for ', Formula(tex='x', display=False), '']
    """
    done = 0
    for start, end in _formulas(text, _IN_TEXT):
        yield text[done:start].replace(r"\$", "$")
        tex, done = text[start:end], end
        trim = 2 if tex[:2] in ("$$", r"\(", r"\[") else 1 if tex[0] == "$" else 0
        yield Formula(tex[trim : len(tex) - trim], tex.startswith(("$$", r"\[", r"\begin")))
    yield text[done:].replace(r"\$", "$")


def _formulas(text: str, pattern: re.Pattern[str]) -> Iterator[tuple[int, int]]:
    at = 0
    while found := pattern.search(text, at):
        at = found.end()
        if found["kept"]:
            yield found.span()
        elif found["opener"] and (end := _end(text, found["opener"], at)):
            yield found.start(), end
            at = end


def _end(text: str, opener: str, start: int) -> int | None:
    """Return where a formula ends, if it does so within its paragraph."""
    closer = opener.replace("begin", "end").replace("(", ")").replace("[", "]")
    marks = re.compile(rf"{re.escape(closer)}|{re.escape(opener)}|{_BREAK}|\\.|[{{}}`]")
    depth = 0
    for mark in marks.finditer(text, start):
        if mark[0] == closer and depth <= 0:
            is_money = closer == "$" and text[start].isdigit() and _OPENS.match(text, mark.start())
            return None if is_money else mark.end()
        if mark[0][0] == "\n" or (mark[0] == "`" and depth <= 0):
            break
        if opener != closer:
            depth += (mark[0] == opener) - (mark[0] == closer)
        depth += (mark[0] == "{") - (mark[0] == "}")
    return None
