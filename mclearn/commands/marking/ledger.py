"""All that is known of a class's marks: what each run found, and what the instructor typed."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

from mclearn.commands.marking import platforms
from mclearn.commands.marking.cells import figure, number, one_line
from mclearn.commands.marking.scoring import Marked
from mclearn.commands.notebooks import digest

Key = tuple[str, str, str]  # student, sheet, exercise
_FORMAT = 1


@dataclass
class Entry:
    """One row of the marks. Whatever was `typed` stands in the place of the `automatic` mark."""

    automatic: float | None
    note: str
    out_of: float
    answer: str | None = None  # to a written question
    typed: str | None = None
    comment: str = ""
    typed_on: str = ""  # the `basis` that the instructor had before them
    origin: str = "run"  # or "hand"; "unknown" for an earlier release's; "gone" from the sheet
    added: dict[str, str] = field(default_factory=dict)  # cells in the instructor's own columns
    stamp: str = ""  # of the row as it was last written

    @property
    def basis(self) -> str:
        """A fingerprint of what a typed mark is a judgement on."""
        facts = figure(self.automatic), figure(self.out_of), one_line(self.note), self.answer
        return digest(repr(facts))[:6]

    @property
    def is_overridden(self) -> bool:
        """Whether the instructor's mark differs from the one that a check gave, or withheld."""
        theirs_to_give = self.answer is not None and self.automatic is None
        return (
            self.typed is not None and not theirs_to_give and self.shown != figure(self.automatic)
        )

    @property
    def is_withheld(self) -> bool:
        """Whether a check should have given a mark, and neither it nor the instructor has."""
        return not self.shown and self.answer is None and self.origin != "gone"

    @property
    def needs_recheck(self) -> bool:
        """Whether the answer or the automatic mark has changed under something typed."""
        differs = self.shown != figure(self.automatic)
        return bool(differs or self.comment) and self.typed_on != self.basis

    @property
    def shown(self) -> str:
        """The `points` cell. Something typed in error stays there until it is put right."""
        return figure(self.automatic) if self.typed is None else self.typed

    @property
    def mistake(self) -> str:
        """What is wrong with the typed points, if anything."""
        if self.typed is None:
            return ""
        points = number(self.typed)
        if points is None or points < 0:
            return "is no number" if points is None else "is negative"
        too_many = self.out_of and points > round(self.out_of, 4)
        return f"is above the maximum of {figure(self.out_of)}" if too_many else ""

    @property
    def points(self) -> float | None:
        """What the row adds to a total, or None while that is unsettled."""
        if self.typed is None:
            return 0 if self.origin == "gone" else self.automatic
        doubtful = self.mistake or (self.origin == "gone" and self.needs_recheck)
        return None if doubtful else number(self.typed)


class Sum(NamedTuple):
    """The points so far, and whether there are no more to come."""

    points: float
    settled: bool

    def __str__(self) -> str:
        return figure(self.points) + " + ?" * (not self.settled)


def add_up(entries: list[Entry]) -> Sum:
    """Return the sum of some rows."""
    points = [entry.points for entry in entries]
    return Sum(sum(each or 0 for each in points), None not in points)


@dataclass
class Paper:
    """A student's sheet, by exercise. A file that could not be marked has one, with no name."""

    entries: dict[str, Entry] = field(default_factory=dict)
    file: str = ""
    time: str = ""
    late: bool = False  # by the platform's word
    written: list[tuple[str, str]] = field(default_factory=list)
    ids_typed: list[str] = field(default_factory=list)
    flags: list[str] = field(default_factory=list)
    formerly: list[str] = field(default_factory=list)  # the sheet's earlier names

    @classmethod
    def of(cls, marked: Marked) -> "Paper":
        """Return what a run found."""
        entries = {
            row.exercise: Entry(row.points, row.note, row.out_of * bool(row.exercise), row.answer)
            for row in marked.rows
        }
        time = marked.time.isoformat(" ", "seconds") if marked.time else ""
        ids = sorted(marked.ids_typed)
        return cls(entries, marked.file, time, marked.late, marked.written, ids, marked.flags)

    @property
    def is_sheet(self) -> bool:
        """Whether it has exercises."""
        return any(self.entries)

    @property
    def is_dated(self) -> bool:
        """Whether its time is the platform's. A file's own may be that of the download."""
        return any(label and label.time for label in map(platforms.label, self.file.split("/")))

    def shares(self, other: "Paper") -> bool:
        """Return whether two papers have an exercise in common."""
        return not self.entries.keys().isdisjoint(other.entries)

    def flag(self, remark: str) -> None:
        """Keep a remark for the instructor."""
        self.flags = list(dict.fromkeys([*self.flags, remark]))

    @property
    def is_by_hand(self) -> bool:
        """Whether the instructor added all its rows."""
        return all(entry.origin == "hand" for entry in self.entries.values())

    @property
    def has_typing(self) -> bool:
        """Whether the instructor typed anything on it."""
        return any(entry.typed or entry.comment or entry.added for entry in self.entries.values())

    @property
    def out_of(self) -> float:
        """The most that it could score."""
        return sum(entry.out_of for entry in self.entries.values())

    @property
    def automatic(self) -> float:
        """What the checks gave it."""
        return sum(entry.automatic or 0 for entry in self.entries.values())


@dataclass
class Account:
    """One student's papers, by sheet."""

    papers: dict[str, Paper] = field(default_factory=dict)
    id: str = ""
    last_file: str = ""  # its path shows how the platform names this student's files
    fingerprint: str = ""  # of the files, checks and settings that gave these marks
    waiting: bool = False  # marking was stopped before their turn

    @property
    def entries(self) -> list[Entry]:
        """All their rows."""
        return [entry for paper in self.papers.values() for entry in paper.entries.values()]

    @property
    def total(self) -> Sum:
        """Their points on all sheets."""
        points, settled = add_up(self.entries)
        return Sum(points, settled and not self.waiting)

    def out_of(self, usual: dict[str, float]) -> float:
        """Return the most that they could score. A sheet that they did not hand in counts too."""
        own = {
            sheet: paper.out_of
            for sheet, paper in self.papers.items()
            if paper.is_sheet and not paper.is_by_hand
        }
        return sum((usual | own).values())


@dataclass
class Ledger:
    """A class's accounts, and what a later run must remember."""

    accounts: dict[str, Account] = field(default_factory=dict)
    options: dict[str, Any] = field(default_factory=dict)
    known: dict[str, Any] = field(default_factory=dict)  # for `submissions.find`
    columns: dict[str, list[str]] = field(default_factory=dict)  # the instructor's own, by table
    files: dict[str, list[str]] = field(default_factory=dict)  # digests of the reports we wrote
    pages: list[str] = field(default_factory=list)

    @classmethod
    def load(cls, path: Path) -> "Ledger":
        """Read a ledger, or start one if there is no file."""
        if not path.exists():
            return cls()
        try:
            stored = json.loads(path.read_bytes())
            if stored.pop("format") > _FORMAT:
                raise ValueError("a later mclearn wrote it")
            ledger = cls(**stored)
            for student, held in stored["accounts"].items():
                for sheet, paper in held["papers"].items():
                    entries = {name: Entry(**entry) for name, entry in paper["entries"].items()}
                    held["papers"][sheet] = Paper(**paper | {"entries": entries})
                ledger.accounts[student] = Account(**held)
        except (ValueError, TypeError, KeyError, AttributeError) as error:
            raise ValueError(
                f"{path} is no record of marks that can be read ({error}). Move it away, and "
                "the marks will be taken from the spreadsheets"
            ) from error
        return ledger

    def dump(self) -> bytes:
        """Return the file that `load` reads."""
        return json.dumps({"format": _FORMAT, **vars(self)}, default=vars).encode()

    def papers(self) -> Iterator[tuple[str, str, Paper]]:
        """Yield each student, sheet and paper."""
        for student, account in sorted(self.accounts.items()):
            for sheet, paper in account.papers.items():
                yield student, sheet, paper

    def rows(self) -> Iterator[tuple[Key, Paper, Entry]]:
        """Yield each row of the marks."""
        for student, sheet, paper in self.papers():
            for exercise, entry in paper.entries.items():
                yield (student, sheet, exercise), paper, entry

    def sheets(self) -> dict[str, float]:
        """Return each sheet that anyone handed in, with what it is usually out of."""
        seen: dict[str, Counter[float]] = defaultdict(Counter)
        for _, sheet, paper in self.papers():
            if paper.is_sheet:
                seen[sheet][paper.out_of] += not paper.is_by_hand
        return {sheet: seen[sheet].most_common(1)[0][0] for sheet in sorted(seen)}

    def lateness(self, paper: Paper) -> str:
        """Return "yes" if a paper was late, or "maybe" if only its file's own time says so."""
        due = self.options.get("due")
        times = [datetime.fromisoformat(time) for time in (paper.time, due) if time]
        is_overdue = len(times) == 2 and times[0] > times[1]
        return "yes" if paper.late or (is_overdue and paper.is_dated) else "maybe" * is_overdue

    def keep_only_typing(self) -> None:
        """Forget each paper that has nothing of the instructor's on it."""
        for student, sheet, paper in list(self.papers()):
            if not paper.has_typing:
                del self.accounts[student].papers[sheet]
                self.accounts[student].fingerprint = ""

    def follow_names(self, sheets: dict[str, set[str]]) -> None:
        """Move each paper whose sheet was renamed to the one that now has its exercises."""
        for student, sheet, paper in list(self.papers()):
            papers = self.accounts[student].papers
            heirs = [name for name, ids in sheets.items() if ids & set(paper.entries)]
            heirs = [name for name in heirs if name in paper.file] or heirs
            if sheet not in sheets and len(heirs) == 1 and heirs[0] not in papers:
                paper.formerly.append(sheet)
                papers[heirs[0]] = papers.pop(sheet)

    def merge(self, student: str, found: dict[str, Paper], paths: list[str], update: bool) -> None:
        """Enter a student's new papers, which came from the files at `paths`."""
        papers = self.accounts[student].papers
        for sheet, old in list(papers.items()):
            if sheet in found or old.is_by_hand:
                continue
            heirs = [n for n, new in found.items() if old.file and new.file == old.file]
            if len(heirs := [n for n in heirs if n not in papers and old.shares(found[n])]) == 1:
                old.formerly.append(sheet)  # the same work, now known for another paper
                papers[heirs[0]] = papers.pop(sheet)
                continue
            if old.is_sheet:
                if not update or any(path in old.file for path in paths if path):
                    old.flag("Kept from an earlier run, and counted, though this one found none.")
            elif old.has_typing:  # on a file that could not be marked, and has now gone
                _carry_over(old, old)
            else:
                del papers[sheet]
        for sheet, new in found.items():
            old = papers.get(sheet, Paper())
            if old.file and new.is_sheet and not any(path in old.file for path in paths):
                rule = self.options["attempt"]
                counts, other = (new, old) if _replaces(new, old, rule) else (old, new)
                counts.flag(
                    f"With --attempt {rule}, {counts.file} counts, and not {other.file}, which "
                    f"another run saw ({figure(counts.automatic)} against "
                    f"{figure(other.automatic)} from the checks)."
                )
                if counts is old:
                    continue
            _carry_over(old, new)
            papers[sheet] = new
        ordered = sorted(papers.items(), key=lambda item: (not item[1].is_sheet, item[0]))
        self.accounts[student].papers = dict(ordered)


def _replaces(new: Paper, old: Paper, attempt: str) -> bool:
    """Return whether an attempt counts before one that an earlier run saw."""
    if attempt == "best":
        return new.automatic >= old.automatic or any(e.is_withheld for e in new.entries.values())
    is_later = new.time >= old.time if new.time and old.time else new.late >= old.late
    return is_later == (attempt == "last")


def _carry_over(old: Paper, new: Paper) -> None:
    """Put what was typed, and any row that it lacks, on a new paper."""
    new.formerly = old.formerly
    for exercise, was in old.entries.items():
        now = new.entries.setdefault(exercise, was)
        if now is not was:
            now.typed, now.comment, now.typed_on = was.typed, was.comment, was.typed_on
            now.added, now.stamp = was.added, was.stamp
            if was.origin == "unknown" and was.typed == figure(now.automatic):
                now.typed = None
        elif was.origin not in ("hand", "gone"):
            had = f"It had {figure(was.automatic) or 'no mark'}. {was.note}"
            was.note = f"No longer part of this work. {had}".strip()
            was.automatic, was.out_of, was.origin = None, 0, "gone"
