"""An HTML table as a call to the template's `sheet`, which fits it to the page."""

import re
from collections.abc import Callable

from mclearn.commands.publishing.typesetting.literals import array
from mclearn.commands.publishing.typesetting.reading import Element

_WIDEST_SPAN = 1000  # as in browsers


def typst(table: Element, content: Callable[[Element], str], side: str) -> str:
    """Return a table, given how to write a cell and the side that cells keep to by default.

    >>> from mclearn.commands.publishing.typesetting.reading import from_html
    >>> typst(from_html("<tr><td>a"), lambda cell: cell.text, "left")
    '#sheet(0, (((body: [a], span: 1, side: left, word: 1, is-head: false),),))'
    """
    rows: list[tuple[Element, bool]] = []
    for part in table.parts("thead", "tbody", "tfoot", "tr"):
        inner = [part] if part.tag == "tr" else part.parts("tr")
        rows += [(row, part.tag == "thead") for row in inner]
    if loose := table.parts("td", "th"):
        rows.append((Element("tr", {}, [*loose]), False))
    grid: list[dict[int, str]] = [{} for _ in rows]
    for top, (row, _) in enumerate(rows):
        for cell in row.parts("td", "th"):
            left = next(n for n in range(len(grid[top]) + 1) if n not in grid[top])
            across = _span(cell, "colspan")
            for covered in grid[top : top + _span(cell, "rowspan")]:
                covered.update(dict.fromkeys(range(left, left + across), "none"))
            asked = cell.style("text-align") or row.style("text-align")
            word = max(map(len, re.sub(r"\\[a-zA-Z]+", " ", cell.text).split()), default=0)
            grid[top][left] = (
                f"(body: [{content(cell)}], span: {across}, "
                f"side: {asked if asked in ('left', 'center', 'right') else side}, "
                f"word: {word}, is-head: {str(cell.tag == 'th').lower()})"
            )
    width = max((max(row) + 1 for row in grid if row), default=0)
    is_head = [in_head or not row.parts("td") for row, in_head in rows]
    heads = is_head.index(False) if False in is_head else 0
    cells = array(array(row.get(n, "none") for n in range(width)) for row in grid)
    caption = "".join(f"#caption[{content(words)}]" for words in table.parts("caption"))
    return caption + f"#sheet({heads}, {cells})" * bool(width)


def _span(cell: Element, name: str) -> int:
    given = cell.attributes.get(name, "").strip()
    return min(max(int(given), 1), _WIDEST_SPAN) if given.isdecimal() else 1
