"""Telling the user what a command did."""

from collections.abc import Iterable
from pathlib import Path

from mclearn.blocks.text import printable
from mclearn.commands.course import Report


def say(text: str) -> None:
    """Print a line, whatever the console's encoding."""
    print(printable(text), flush=True)


def tell(report: Report, target: Path) -> None:
    """Say which files were written, which were removed and which were kept."""
    say(f"{target}: wrote {len(report.written)} files; {len(report.current)} were up to date.")
    if report.removed:
        say(f"Removed what no longer belongs, and nobody had edited: {some(report.removed)}")
    for name in report.kept:
        beside = report.offered.get(name)
        say(f"Kept your version of {name}" + (f". The new one is {beside.name}" if beside else ""))


def some(names: Iterable[Path], most: int = 6) -> str:
    """Return the first few names, and how many more there are.

    Examples
    --------
    >>> some(map(Path, "abcd"), most=2)
    'a, b and 2 more'
    """
    texts = sorted(map(str, names))
    return ", ".join(texts[:most]) + f" and {len(texts) - most} more" * (len(texts) > most)
