"""Which of a student's copies of a sheet counts."""

from dataclasses import dataclass, field
from datetime import datetime

from mclearn.commands.marking.rows import MISSING, NOT_ATTEMPTED, UNSEEN, Row

ATTEMPTS = ("best", "last", "first")


@dataclass
class Marked:
    """One sheet's marks, or the one row that says why a file has none."""

    rows: list[Row]
    file: str = ""
    time: datetime | None = None
    late: bool = False
    written: list[tuple[str, str]] = field(default_factory=list)  # a heading, and an answer
    ids_typed: set[str] = field(default_factory=set)
    flags: list[str] = field(default_factory=list)  # for the instructor
    serial: int = 0  # the file's, where a platform numbers uploads and gives no time


def choose(copies: list[Marked], attempt: str) -> Marked:
    """Return the copy that counts, with a flag that says what each of the others scored."""
    tied = copies if attempt == "best" else _at_the_end(copies, is_last=attempt == "last")
    chosen = max(tied, key=_merit)
    others = [copy for copy in copies if copy is not chosen]
    if not others:
        return chosen
    which = f"The {attempt}"
    if attempt != "best" and len(tied) > 1:
        which = f"Their times do not show which was {attempt}, so the best that could be"
    flag = (
        f"There are {len(copies)} copies. {which} counts: {described(chosen)}. "
        f"Not counted: {'; '.join(map(described, others))}."
    )
    if any(_words(copy) not in ([], _words(chosen)) for copy in others):
        flag += " Their written answers differ."
    chosen.flags.append(flag)
    return chosen


def _at_the_end(copies: list[Marked], is_last: bool) -> list[Marked]:
    """Return the copies that no other is known to follow, or to precede."""

    def precedes(a: Marked, b: Marked) -> bool:
        if a.late != b.late:
            return b.late
        if a.serial and b.serial and a.serial != b.serial:
            return a.serial < b.serial
        return bool(a.time and b.time and a.time.timestamp() < b.time.timestamp())

    return [
        copy
        for copy in copies
        if not any(precedes(copy, c) if is_last else precedes(c, copy) for c in copies)
    ]


def _merit(copy: Marked) -> tuple[float, ...]:
    attempted = sum(row.note not in (NOT_ATTEMPTED, MISSING, UNSEEN) for row in copy.rows)
    time = copy.time.timestamp() if copy.time else 0
    return _total(copy), attempted, not copy.late, copy.serial, time


def _total(copy: Marked) -> float:
    return round(sum(row.points or 0 for row in copy.rows), 9)


def _words(copy: Marked) -> list[str]:
    return [row.answer for row in copy.rows if row.answer] + [text for _, text in copy.written]


def described(copy: Marked) -> str:
    """Say which file a copy is, what it scored, and when it came."""
    unsettled = sum(row.points is None for row in copy.rows)
    details = [
        f"{_total(copy):g} of {sum(row.out_of for row in copy.rows):g}",
        f"{unsettled} still to mark" * bool(unsettled),
        f"{copy.time:%Y-%m-%d %H:%M}" if copy.time else "",
        "late" * copy.late,
    ]
    return f"{copy.file} ({', '.join(filter(None, details))})"
