"""The links and pictures in Markdown, found by parsing it, and how to make one plain text."""

import re
from collections.abc import Callable, Iterable, Iterator
from functools import cache, lru_cache
from html import escape
from html.parser import HTMLParser
from typing import Any, NamedTuple
from urllib.parse import unquote

from markdown_it import MarkdownIt, rules_inline
from markdown_it.helpers import parseLinkLabel
from mdit_py_plugins.amsmath import amsmath_plugin
from mdit_py_plugins.dollarmath import dollarmath_plugin

_MAY_LINK = re.compile(r"\][(:]|(?:href|src|data|poster)\s*=", re.IGNORECASE)
_ELSEWHERE = re.compile(r"(?!file:)[a-z][a-z0-9+.-]+:|//", re.IGNORECASE)
_Edit = tuple[int, int, str]  # what takes the place of text[start:end]


class Link(NamedTuple):
    """A file that some Markdown leads to or shows, and the edits that leave only its words."""

    path: str
    is_shown: bool
    edits: list[_Edit]


def find(text: str) -> list[Link]:
    """Return the links to files. Code, mathematics and comments have none.

    Examples
    --------
    >>> [link.path for link in find("[a](b%20c.ipynb#d), `f[0](x)` and <img src='e.png'>")]
    ['b c.ipynb', 'e.png']
    """
    return _parsed(text) if _MAY_LINK.search(text) else []


@lru_cache(maxsize=1024)  # a cell is read for what it needs, and again for dead links
def _parsed(text: str) -> list[Link]:
    parser, starts = _parser(), [0, *(end.end() for end in re.finditer(r"\r\n?|\n|\Z", text))]
    found: list[Link] = []
    env: dict[str, Any] = {}
    cursor = 0
    for token in parser.parse(text, env):
        if token.type not in ("inline", "html_block") or not token.map:
            continue
        places = list(_places(token.content, text, max(cursor, starts[token.map[0]])))
        cursor = places[-1] + 1 if token.content.strip() else cursor
        env |= {"text": token.content, "found": []}
        if token.type == "inline":
            parser.inline.parse(token.content, parser, env, [])
        else:
            env["found"] = _Tags(token.content, 0, len(token.content)).found
        for link in env["found"]:
            edits = [(places[start], places[end - 1] + 1, new) for start, end, new in link.edits]
            found.append(link._replace(edits=edits))
    for definition in env.get("references", {}).values():
        first, last = (starts[line] for line in definition["map"])
        found.append(Link(definition["href"], False, [(text.index("[", first), last, "\n")]))
    paths = (unquote(re.split(r"[#?]", link.path)[0]).strip() for link in found)
    return [
        link._replace(path=path)
        for link, path in zip(found, paths, strict=True)
        if path and not _ELSEWHERE.match(path)
    ]


def undone(text: str, links: Iterable[Link]) -> str:
    """Return Markdown in which these links are plain text.

    Examples
    --------
    >>> undone("See [lesson *5*](05.ipynb).", find("See [lesson *5*](05.ipynb)."))
    'See lesson *5*.'
    """
    for start, end, new in sorted({edit for link in links for edit in link.edits}, reverse=True):
        text = text[:start] + new + text[end:]
    return text


def _places(content: str, text: str, cursor: int) -> Iterator[int]:
    """Yield where each character of a block is in the text, which has its indents and bullets."""
    for character in content:
        place = -1 if character.isspace() else text.find(character, cursor)
        cursor = max(cursor, place + 1)
        yield cursor - 1


@cache
def _parser() -> MarkdownIt:
    parser = MarkdownIt("commonmark").enable("table")
    parser.use(dollarmath_plugin, double_inline=True).use(amsmath_plugin)
    parser.core.ruler.disable(["inline", "text_join"])  # `find` parses each block's text itself
    parser.validateLink = lambda url: True  # type: ignore[method-assign]
    for name in ("link", "image", "html_inline"):
        parser.inline.ruler.at(name, _noting(name, getattr(rules_inline, name)))
    return parser


def _noting(name: str, rule: Callable[[Any, bool], bool]) -> Callable[[Any, bool], bool]:
    """Wrap one of the parser's rules, since its tokens do not say where they came from."""

    def noted(state: Any, silent: bool) -> bool:
        start, count = state.pos, len(state.tokens)
        if not rule(state, silent):
            return False
        if silent or state.src != state.env["text"]:  # looking ahead, or in a picture's words
            return True
        if name == "html_inline":
            state.env["found"] += _Tags(state.src, start, state.pos).found
            return True
        token = next(t for t in state.tokens[count:] if t.type in ("link_open", "image"))
        opens = start + (name == "image")
        edits = [(start, opens + 1, ""), (parseLinkLabel(state, opens), state.pos, "")]
        address = token.attrs.get("href") or token.attrs.get("src", "")
        state.env["found"].append(Link(address, name == "image", edits))
        return True

    return noted


class _Tags(HTMLParser):
    """The links in the HTML at text[start:end]."""

    def __init__(self, text: str, start: int, end: int) -> None:
        super().__init__()
        self.found: list[Link] = []
        self._text = text
        self._lines = [start, *(line.end() for line in re.compile("\n").finditer(text, start))]
        self.feed(text[start:end])

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        """Note the files that a tag names."""
        line, column = self.getpos()
        start = self._lines[line - 1] + column
        end = start + len(self.get_starttag_text() or "")
        edits = [(start, end, escape(dict(attrs).get("alt") or ""))]
        if closing := re.compile(rf"</{re.escape(tag)}\s*>", re.IGNORECASE).search(self._text, end):
            edits.append((*closing.span(), ""))
        for key, address in attrs:
            if address and key in ("href", "src", "data", "poster"):
                self.found.append(Link(address, tag != "a", edits))
