"""Writing cells that a spreadsheet leaves alone, and knowing them again when it has not."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import suppress
from decimal import Decimal

_FORMULA = ("=", "+", "-", "@")
_NUMBER = re.compile(r"[+-]?(\d{1,40}([.,]\d*)?|[.,]\d+)(E[+-]?\d{1,2})?", re.IGNORECASE)
_LONGEST = 32_000  # Excel spills a longer cell into the rows below


def spreadsheet(rows: Iterable[Iterable[str]]) -> bytes:
    """Return CSV for Excel: with a byte-order mark, and with no cell that it would run."""
    text = io.StringIO()
    csv.writer(text).writerows(map(_guarded, row) for row in rows)
    return text.getvalue().encode("utf-8-sig", "replace")


def _guarded(cell: str) -> str:
    text = cell.replace("\0", "").strip()
    text = text if len(text) <= _LONGEST else f"{text[:_LONGEST]} [cut short]"
    return f"'{text}" if text.startswith(_FORMULA) and not _NUMBER.fullmatch(text) else text


def readings(text: str) -> Iterator[list[list[str]]]:
    """Yield the rows of a CSV file, once for each delimiter that it might have."""
    for delimiter in ",;\t|":
        with suppress(csv.Error):
            yield list(csv.reader(io.StringIO(text, newline=""), delimiter=delimiter))


def unguarded(cell: str) -> str:
    """Return a cell without the apostrophe that kept it from being a formula."""
    text = unicodedata.normalize("NFC", cell).strip()
    return text[1:] if text[:1] == "'" and text[1:].startswith(_FORMULA) else text


def one_line(text: str) -> str:
    """Return text with each run of white space as one space."""
    return " ".join(text.split())


def figure(points: float | None) -> str:
    """Write points, whole ones with no decimals, and unsettled ones as a blank.

    >>> figure(1.0), figure(2 / 3), figure(None)
    ('1', '0.6667', '')
    """
    return "" if points is None else f"{round(points, 4) + 0:.10g}"


def number(cell: str) -> float | None:
    """Return the number in a cell, which may have a decimal comma.

    >>> number("2,5"), number("2/3"), number("nan")
    (2.5, None, None)
    """
    text = cell.removeprefix("'").replace("−", "-")
    return float(text.replace(",", ".")) if _NUMBER.fullmatch(text) else None


def could_be(cell: str, text: str) -> bool:
    """Return whether a spreadsheet might have made `cell` out of `text`, with nobody's help.

    >>> could_be("42", "0042"), could_be("1,23E+07", "12345678"), could_be("?ukasz", "Łukasz")
    (True, True, True)
    >>> could_be("43", "0042"), could_be("李", "王")
    (False, False)
    """
    cell, text = (one_line(unguarded(each)) for each in (cell, text))
    if cell == text:
        return True
    if _NUMBER.fullmatch(cell) and _NUMBER.fullmatch(text):
        shown, exact = (Decimal(each.replace(",", ".")) for each in (cell, text))
        rounded = "e" in cell.lower() and abs(shown - exact) * 2 <= _last_place(shown)
        return shown == exact or rounded
    # An encoding that lacks a letter puts a question mark or a plain letter in its place.
    return len(cell) == len(text) and all(
        got == was or (not was.isascii() and (got.isascii() or got == "\ufffd"))
        for got, was in zip(cell, text, strict=True)
    )


def _last_place(shown: Decimal) -> Decimal:
    return Decimal(10) ** int(shown.as_tuple().exponent)
