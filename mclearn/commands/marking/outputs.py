"""The files that `mclearn mark` writes. None of them replaces anything that someone typed."""

import hashlib
import io
import itertools
import os
import re
import zipfile
from collections.abc import Collection, Iterator
from pathlib import Path

from mclearn.commands import course, seals
from mclearn.commands.marking import platforms, reports, tables
from mclearn.commands.marking.edits import Edits
from mclearn.commands.marking.ledger import Account, Ledger
from mclearn.commands.marking.roster import Roster

_OURS = r"(-(feedback|record|written|totals|gradebook|attention))?(-as-edited)?(-\d+)?"


class Outputs:
    """NAME.csv, and the files beside it that are named after it."""

    def __init__(self, marks: Path) -> None:
        self.marks, self.pages = marks, marks.with_name(f"{marks.stem}-feedback")
        self.record, self.written = self.beside("record.json"), self.beside("written.csv")
        self.tables = {"marks": self.marks, "written": self.written}

    @classmethod
    def at(cls, out: Path) -> "Outputs":
        """Return the outputs at `out`, or at NAME-2.csv if some other file is in the way."""
        return next(
            outputs
            for outputs in map(cls, _numbered(out))
            if outputs.record.exists() or tables.read(outputs.marks, "marks")
        )

    def beside(self, ending: str) -> Path:
        """Return the path of NAME-`ending`."""
        return self.marks.with_name(f"{self.marks.stem}-{ending}")

    def existing(self) -> list[Path]:
        """Return those that are there already, lest they be taken for someone's work."""
        ours = re.compile(
            re.escape(self.marks.stem) + _OURS + r"(\.(csv|json|html|zip|txt|xlsx?|ods))?"
        )
        found = [path for path in self.marks.parent.glob("*") if ours.fullmatch(path.name)]
        return [self.marks, self.pages, *found]

    def check_writable(self) -> None:
        """Fail now, and not after all the work."""
        for path in filter(Path.exists, self.tables.values()):
            try:
                path.open("r+b").close()
            except PermissionError:  # on Windows, Excel locks a file that it has open
                raise ValueError(
                    f"{path} is open in another program, or is read-only. Save and close it, or "
                    "choose another --out"
                ) from None
        self.pages.mkdir(parents=True, exist_ok=True)
        course.put(trial := self.marks.with_name(f".{self.marks.name}.{os.getpid()}"), b"")
        trial.unlink()

    def read(self, students: Collection[str]) -> Edits:
        """Return the ledger, with all that has been typed since it was saved."""
        edits = Edits(Ledger.load(self.record), students, self.pages)
        edits.take(self.tables)
        return edits

    def write_tables(self, edits: Edits) -> list[str]:
        """Write the spreadsheets that are typed in. Return remarks."""
        ledger, remarks = edits.ledger, []
        for path in edits.leftovers:
            free = _numbered(path.with_stem(f"{path.stem}-as-edited"))
            course.put(copy := next(p for p in free if not p.exists()), path.read_bytes())
            remarks.append(
                f"{path.name} had text that may not have come over whole. See {copy.name}."
            )
        for kind, path in self.tables.items():
            remarks += [
                f"Nothing typed in {other.name} is read. Save it as {path.name}, in CSV."
                for other in map(path.with_suffix, (".xlsx", ".xls", ".ods", ".numbers"))
                if other != path and other.exists()
            ]
            if kind == "marks" or path.exists() or tables.written_rows(ledger):
                course.put(path, tables.table(ledger, kind))
        for _, _, entry in ledger.rows():
            entry.stamp = tables.stamp(entry)
        return remarks

    def write_reports(self, ledger: Ledger, roster: Roster | None) -> list[str]:
        """Write the files that only follow from the ledger. Return remarks."""
        remarks = self.put(ledger, "totals.csv", reports.totals(ledger))
        if answers := reports.written_page(ledger):
            remarks += self.put(ledger, "written.html", answers)
        if roster:
            sheets = ledger.sheets()
            totals = {
                student: (
                    account.id,
                    round(account.total.points, 4) if account.total.settled else None,
                    account.out_of(sheets),
                )
                for student, account in sorted(ledger.accounts.items())
            }
            content, on_roster = roster.gradebook(self.marks.stem, totals)
            remarks += on_roster + self.put(ledger, "gradebook.csv", content)
        return remarks + self._write_feedback(ledger)

    def _write_feedback(self, ledger: Ledger) -> list[str]:
        names = reports.page_names([s for s, held in ledger.accounts.items() if held.papers])
        remarks, packed = [], io.BytesIO()
        with zipfile.ZipFile(packed, "w") as archive:
            for student, name in sorted(names.items()):
                page = seals.sealed(reports.page(ledger, student))
                if course.write(self.pages, {Path(name): page}, seals.is_unedited).kept:
                    remarks.append(
                        f"Kept your version of {self.pages / name}, and put it in the zip. Its "
                        "marks may be out of date: for a fresh page, rename it."
                    )
                    page = (self.pages / name).read_bytes()
                entry = zipfile.ZipInfo(_upload_name(ledger.accounts[student]) or name)
                entry.external_attr = 0o100644 << 16
                archive.writestr(entry, page, zipfile.ZIP_DEFLATED)
        for path in (self.pages / name for name in set(ledger.pages) - set(names.values())):
            if path.is_file() and seals.is_unedited(path.read_bytes()):
                path.unlink()
        ledger.pages = list(names.values())
        return remarks + self.put(ledger, "feedback.zip", packed.getvalue())

    def put(self, ledger: Ledger, ending: str, content: bytes) -> list[str]:
        """Replace the last run's NAME-`ending`. A file with anything else in it is kept."""
        wanted, ours = self.beside(ending), ledger.files.setdefault(ending, [])
        ours[:] = dict.fromkeys([*ours, _digest(content)])
        for path in _numbered(wanted):
            try:
                if not path.exists() or _digest(path.read_bytes()) in ours:
                    course.put(path, content)
                    break
            except (PermissionError, IsADirectoryError):
                if not path.exists():
                    raise
        kept = f"Kept {wanted}, which has been edited or is open. The new one is {path.name}."
        return [kept] * (path != wanted)


def _upload_name(account: Account) -> str:
    """Name a page as its student's platform named their work, which is how it is sent back."""
    files = [*(paper.file for paper in account.papers.values()), account.last_file]
    for part in "/".join(files).split("/"):
        label = platforms.label(part)
        if label and label.id and label.id == account.id:
            prefix = part.removesuffix(label.file).rstrip("_ -")
            joint = " - " if label.platform == platforms.BRIGHTSPACE else "_"
            return f"{prefix}{joint}feedback.html"
    return ""


def _numbered(path: Path) -> Iterator[Path]:
    yield path
    yield from (path.with_stem(f"{path.stem}-{k}") for k in itertools.count(2))


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]
