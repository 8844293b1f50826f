"""A CSV file that can be written back byte for byte, but for the cells that were set.

The `csv` module forgets how each cell was quoted and each line ended, so it cannot do this.
"""

import codecs
import re
from dataclasses import dataclass

_MARKS = {
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_QUOTED = r' *"(?P<text>(?:[^"]|"")*+)" *'


def decoded(content: bytes) -> tuple[str, str, bytes]:
    r"""Return a spreadsheet's text, its encoding, and its byte-order mark.

    Examples
    --------
    >>> decoded(b"Zo\xeb")
    ('Zoë', 'cp1252', b'')
    """
    mark = next((mark for mark in _MARKS if content.startswith(mark)), b"")
    content, encoding = content.removeprefix(mark), _MARKS.get(mark, "utf-8")
    if not mark and 10 * content.count(0) > len(content):
        encoding = "utf-16-le" if content[1::2].count(0) > content[::2].count(0) else "utf-16-be"
    try:
        return content.decode(encoding), encoding, mark
    except UnicodeError:
        return content.decode("cp1252", "surrogateescape"), "cp1252", mark


@dataclass
class Grid:
    """Rows of cells as they were written, quotes and all, and what ended each row."""

    rows: list[list[str]]
    ends: list[str]
    delimiter: str

    @classmethod
    def split(cls, text: str, delimiter: str) -> "Grid":
        """Cut text into cells."""
        end = rf"(?P<end>[{delimiter}]|\r*\n|\r|\Z)"
        cell = re.compile(rf"(?P<cell>{_QUOTED}|[^{delimiter}\r\n]*){end}")
        grid = cls([[]], [], delimiter)
        for match in cell.finditer(text):
            grid.rows[-1].append(match["cell"])
            if match["end"] != delimiter:
                grid.ends.append(match["end"])
                if match.end() == len(text):
                    break
                grid.rows.append([])
        return grid

    def get(self, row: int, column: int) -> str:
        """Return the text of a cell, on one line."""
        cell = "".join(self.rows[row][column : column + 1]).lstrip("\ufeff")
        quoted = re.fullmatch(_QUOTED, cell)
        return " ".join((quoted["text"].replace('""', '"') if quoted else cell).split())

    def texts(self, row: int) -> list[str]:
        """Return the text of each cell in a row."""
        return [self.get(row, column) for column in range(len(self.rows[row]))]

    def put(self, row: int, column: int, text: str, is_new: bool = False) -> None:
        """Set or insert a cell, in quotes if it needs them or its neighbours all have them."""
        cells = self.rows[row]
        if re.search(f'[{self.delimiter}"\r\n]', text) or all(c[:1] == '"' for c in cells if c):
            text = '"' + text.replace('"', '""') + '"' if text else ""
        cells += [""] * (column + (not is_new) - len(cells))
        cells[column : column + (not is_new)] = [text]

    def text(self) -> str:
        """Join the cells again."""
        lines = zip(self.rows, self.ends, strict=True)
        return "".join(self.delimiter.join(cells) + end for cells, end in lines)
