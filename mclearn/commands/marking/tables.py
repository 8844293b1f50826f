"""The two spreadsheets that an instructor types in: all the marks, and the written answers.

Each row ends in a `ref`, which names the row and stamps what it showed. So an edit is known for
one whatever a spreadsheet does to the names, and even in a copy opened before the last run.
"""

import re
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from mclearn.commands.marking.cells import (
    figure,
    number,
    one_line,
    readings,
    spreadsheet,
    unguarded,
)
from mclearn.commands.marking.grid import decoded
from mclearn.commands.marking.ledger import Entry, Key, Ledger, Paper
from mclearn.commands.notebooks import digest

NEEDED = ["student", "sheet", "exercise", "points"]
COLUMNS = {
    "marks": [
        *[*NEEDED, "note", "out of", "file", "time", "late"],
        *["comment", "overridden", "automatic", "recheck", "ref"],
    ],
    "written": [
        *["sheet", "exercise", "student", "answer", "points", "out of"],
        *["comment", "recheck", "ref"],
    ],
}
REF = re.compile(r"r([0-9a-f]{12})-([0-9a-f]{21})", re.IGNORECASE)


class Stamp(NamedTuple):
    """Fingerprints of a row's cells as they were written, and whether it asked for a recheck."""

    points: str
    comment: str
    note: str
    basis: str
    recheck: bool

    @classmethod
    def read(cls, text: str) -> "Stamp":
        """Split what `stamp` joined."""
        return cls(text[:5], text[5:10], text[10:14], text[14:20], text[20:] == "1")


def stamp(entry: Entry) -> str:
    """Return the stamp of a row as it stands."""
    cells = print_of(tidy(entry.shown)) + print_of(entry.comment) + print_of(entry.note)[:4]
    return f"{cells}{entry.basis}{entry.needs_recheck:d}"


def print_of(cell: str) -> str:
    """Return a cell's fingerprint."""
    return digest(one_line(unguarded(cell)))[:5]


def tidy(points: str) -> str:
    """Return typed points as we write them, if they are a number."""
    return figure(number(points)) or one_line(points)


def row_id(key: Key) -> str:
    """Return the part of a ref that names its row."""
    return digest("\n".join(key))


def written_rows(ledger: Ledger) -> list[tuple[Key, Paper, Entry]]:
    """Return the answers to written questions, question by question."""
    rows = [row for row in ledger.rows() if row[2].answer is not None]
    places = {question: k for k, question in enumerate(dict.fromkeys(r[0][1:] for r in rows))}
    return sorted(rows, key=lambda row: (row[0][1], places[row[0][1:]]))


def table(ledger: Ledger, kind: str) -> bytes:
    """Return the spreadsheet of "marks" or of "written" answers."""
    rows = ledger.rows() if kind == "marks" else written_rows(ledger)
    own = ledger.columns.get(kind, [])

    def line(key: Key, paper: Paper, entry: Entry) -> list[str]:
        overridden = "maybe" if entry.origin == "unknown" else "yes"
        cells = {
            **dict(zip(NEEDED, (*key, entry.shown), strict=True)),
            "note": one_line(entry.note),
            "out of": figure(entry.out_of or None),
            "file": paper.file,
            "time": paper.time,
            "late": ledger.lateness(paper),
            "answer": entry.answer or "",
            "comment": entry.comment,
            "overridden": overridden * entry.is_overridden,
            "automatic": figure(entry.automatic),
            "recheck": "yes" * entry.needs_recheck,
            "ref": f"r{row_id(key)}-{stamp(entry)}",
        }
        added = [entry.added.get(f"{kind}:{name}", "") for name in own]
        return [cells[name] for name in COLUMNS[kind]] + added

    return spreadsheet([COLUMNS[kind] + own, *(line(*row) for row in rows)])


class Line(NamedTuple):
    """A row that was read back: where it is, our columns, and the instructor's own."""

    place: str
    cells: dict[str, str]
    added: dict[str, str]


class Table(NamedTuple):
    """A spreadsheet that was read back. It `has_more` if there is text above its headings."""

    lines: list[Line]
    own_columns: list[str]
    has_more: bool
    is_unicode: bool


def read(path: Path, kind: str) -> Table | None:
    """Read one of the spreadsheets however it was saved. Return None if it is something else."""
    content = path.read_bytes() if path.exists() else b""
    if not content.strip():
        return Table([], [], False, True)
    try:
        text, encoding, _ = decoded(content)
    except ValueError:
        return None
    for rows in readings(text):
        for top, headings in enumerate(rows[:20]):
            if set(NEEDED) <= set(map(_plain, headings)):
                names = _named(headings, kind)
                lines = [
                    _line(f"{path}, row {k}", row, names, kind)
                    for k, row in enumerate(rows[top + 1 :], top + 2)
                    if any(map(str.strip, row)) and row != headings
                ]
                own = [
                    name
                    for name, heading in zip(names, headings, strict=True)
                    if name not in COLUMNS[kind]
                    and (heading.strip() or any(line.added[name] for line in lines))
                ]
                above = [row for row in rows[:top] if any(row) and not row[0].startswith("sep=")]
                return Table(lines, own, bool(above), "utf" in encoding)
    return None


def _plain(heading: str) -> str:
    return one_line(heading.replace("_", " ").strip('\ufeff" ')).lower()


def _named(headings: list[str], kind: str) -> list[str]:
    """Return a distinct name for each column."""
    names, uses = [], Counter[str]()
    for k, heading in enumerate(headings, 1):
        name = _plain(heading) if _plain(heading) in COLUMNS[kind] else unguarded(heading)
        uses[name] += 1
        names.append(name if name and uses[name] == 1 else f"{name or 'column'} {k}")
    return names


def _line(place: str, row: list[str], names: list[str], kind: str) -> Line:
    if any(map(str.strip, row[len(names) :])):
        raise ValueError(
            f"{place} has more cells than there are headings. Was a comma typed without quotes?"
        )
    if any(REF.search(cell) and "\n" in cell for cell in row):
        raise ValueError(f"{place} has a quotation mark that is never closed")
    cells = dict(zip(names, [*map(unguarded, row), *[""] * len(names)], strict=False))
    ours = {name: cells.pop(name) for name in COLUMNS[kind] if name in cells}
    return Line(place, ours, cells)
