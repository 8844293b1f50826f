"""`--only 00-06,15,assignment_1`: which lessons and sheets are meant."""

import difflib
import re
from collections.abc import Collection
from pathlib import Path

from mclearn.commands.notebooks import folded

EVERYTHING = "all"
_NUMBER = re.compile(r"(\d+)(?:[\W_]+|$)")


def matches(only: str, name: Path) -> bool:
    """Return whether a file, or a folder that it is in, has one of these numbers or names.

    Examples
    --------
    >>> [matches("00-06,exam", Path(name)) for name in ("a/03_b.py", "a/exam/b.csv", "a/exam_2.py")]
    [True, True, False]
    """
    return any(_matches(term, name) for term in _terms(only))


def refuse_unmatched(only: str, names: Collection[Path]) -> None:
    """Raise an OSError that names the first term that means none of these files."""
    for term in _terms(only) or [only]:
        if not (term and any(_matches(term, name) for name in names)):
            close = difflib.get_close_matches(term, {name.stem for name in names}, n=1)
            hint = f"Did you mean {close[0]}?" if close else "Write it like 00-06,15,assignment_1"
            raise OSError(0, f"nothing in the course has that number or name. {hint}", repr(term))


def _terms(only: str) -> list[str]:
    return [term.strip() for term in only.split(",") if term.strip()]


def _matches(term: str, name: Path) -> bool:
    term, path = folded(term).replace("\\", "/").rstrip("/"), Path(folded(name.as_posix()))
    parts = [*path.parent.parts, path.stem]
    if span := re.fullmatch(r"(\d+)(?:\s*[-–]\s*(\d+))?", term):
        numbers = [int(number[1]) for number in map(_NUMBER.match, parts) if number]
        return bool(numbers) and int(span[1]) <= numbers[0] <= int(span[2] or span[1])
    plain = [part[number.end() :] for part in parts if (number := _NUMBER.match(part))]
    whole = [path.name, path.as_posix(), "/".join(parts), path.parent.as_posix()]
    return term in (EVERYTHING, *parts, *plain, *whole)
