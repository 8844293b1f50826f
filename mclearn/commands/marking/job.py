"""One run of `mclearn mark`: check the request, mark, merge, write, and say what is left."""

import argparse
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any

from mclearn.commands import console, course
from mclearn.commands.marking import attention, batch, earlier, reports, submissions
from mclearn.commands.marking.cells import figure
from mclearn.commands.marking.edits import Edits
from mclearn.commands.marking.ledger import Account, Ledger
from mclearn.commands.marking.outputs import Outputs
from mclearn.commands.marking.roster import Roster
from mclearn.commands.marking.running import MEMORY
from mclearn.commands.marking.scoring import Marker
from mclearn.engine import clean_workers
from mclearn.inputs import checks

_DEFAULTS = {"course": None, "timeout": 30.0, "memory": MEMORY / 1e9, "attempt": "best"}
_LASTING = ("roster", "due")  # without them, a later run would leave a stale gradebook behind


class Job:
    """A request that has been checked. Making one raises a ValueError if it is at fault."""

    def __init__(self, given: argparse.Namespace) -> None:
        self.update, self.rerun = given.update, given.rerun
        self.workers, self.remarks = clean_workers(given.workers), list[str]()
        self.outputs = self._outputs(given.out.expanduser().resolve())
        self.afresh = not (self.update or self.outputs.marks.exists())
        last = Ledger.load(self.outputs.record)
        self.options = options = _options(given, {} if self.afresh else last.options)
        edition, roster = (
            options.get(name) and Path(options[name]) for name in ("course", "roster")
        )
        if edition and not edition.is_dir():
            raise ValueError(f"--course {given.course or edition} is not a folder")
        self.roster = None
        if given.roster and not given.roster.expanduser().is_file():
            raise ValueError(f"--roster {given.roster} is not a file")
        if roster and roster.exists():
            self.roster = Roster.read(roster)
        elif roster:
            self.remarks.append(f"The gradebook is OUT OF DATE: its roster, {roster}, has gone.")
        skip = [*self.outputs.existing(), *filter(None, [roster])]
        known = None if self.afresh else last.known or earlier.known(self.outputs.pages)
        self.found = submissions.find(given.folder, skip, known)
        if not self.found.students:
            reasons = "".join(f"\n{remark}" for remark in self.found.remarks)
            raise ValueError(f"there is nothing to mark in {given.folder}{reasons}")
        self.edits = self._read()
        self._refuse_to_drop_anyone(given.folder)
        self.marker = Marker(
            edition, options["timeout"], options["memory"] * 1e9, options["attempt"]
        )
        settings = [options[name] for name in _DEFAULTS]
        self.conditions = batch.conditions(settings, edition, [*skip, given.folder.resolve()])
        self.outputs.check_writable()

    def _outputs(self, out: Path) -> Outputs:
        if out.is_dir():
            raise ValueError(f"--out {out} is a folder: give a file name, such as marks.csv")
        outputs = Outputs.at(out)
        if self.update and not (outputs.marks.exists() or outputs.record.exists()):
            raise ValueError(f"--update needs the marks of an earlier run, and {out} has none")
        if outputs.marks != out:
            self.remarks.append(f"Kept {out}, which is not a file of marks.")
        return outputs

    def _read(self) -> Edits:
        edits = self.outputs.read(self.found.students)
        if self.afresh:
            edits.ledger.keep_only_typing()
        return edits

    def _refuse_to_drop_anyone(self, folder: Path) -> None:
        marked = {student for student, _, _ in self.edits.ledger.papers()}
        if (absent := sorted(marked - set(self.found.students))) and not self.update:
            raise ValueError(
                f"{self.outputs.record if self.afresh else self.outputs.marks} has marks for "
                f"{len(absent)} student(s) who are not in {folder}, such as "
                f"{', '.join(absent[:3])}. Nothing was changed. Pass --update to merge into it, "
                "or choose another --out."
            )

    def run(self) -> str:
        """Mark the class and write everything. Return what was left undone, if anything."""
        students = self.found.students
        _say(f"Found {len(students)} student(s). Names: {self.found.scheme}.")
        for fault in self.marker.faults:
            _say(fault)
        accounts = {} if self.rerun else self.edits.ledger.accounts
        # A mark may have been withheld for a passing reason, so it is tried again.
        withheld = {k[0] for k, _, e in self.edits.ledger.rows() if k[2] and e.is_withheld}
        work = batch.Batch(self.marker, self.workers, self.conditions)
        with work.signals():
            done = work.run(
                {student: own.files for student, own in students.items()},
                {name: held.fingerprint for name, held in accounts.items() if name not in withheld},
            )
            if not done:
                return "stopped before anyone was marked. Nothing was changed."
            ledger, trouble = self._save(done)
        same = sum(result is None for result in done.values())
        _say(
            f"Marked {len(done)} student(s)"
            + f", {same} of them unchanged and not run again" * bool(same)
            + f": {self.outputs.marks}, and feedback in {self.outputs.pages}"
        )
        for line in [*self.remarks, *reports.commonest_mistakes(ledger)]:
            _say(line)
        if len(done) < len(students):
            return (
                f"stopped, with {len(done)} of {len(students)} students marked and kept. "
                "Run the same command again to go on."
            )
        return trouble

    def _save(self, done: dict[str, batch.Done | None]) -> tuple[Ledger, str]:
        outputs, trouble = self.outputs, ""
        try:
            self.edits = self._read()  # again, since they may have typed during the run
        except (ValueError, OSError) as error:
            trouble = str(error)
        ledger = self.edits.ledger
        self.remarks += [*self.found.remarks, *self.edits.remarks, *self._merge(ledger, done)]
        course.put(outputs.record, ledger.dump())  # first, so that the work outlives any failure
        if not trouble:
            try:
                self.remarks += outputs.write_tables(self.edits)
            except PermissionError as error:
                trouble = f"{error.filename2 or error.filename} is open in another program"
        if trouble:
            return ledger, (
                f"{trouble}. The new marks are safe, but the files are OUT OF DATE until you put "
                "that right and run this again."
            )
        try:
            self.remarks += attention.remarks(ledger, outputs.marks.name, outputs.written.name)
            self.remarks += outputs.write_reports(ledger, self.roster)
            lines = [*self.marker.faults, *self.remarks] or ["Nothing needs your attention."]
            text = "".join(f"{_plain(line)}\n" for line in lines)
            self.remarks += outputs.put(ledger, "attention.txt", text.encode())
        finally:
            course.put(outputs.record, ledger.dump())
        return ledger, ""

    def _merge(self, ledger: Ledger, done: dict[str, batch.Done | None]) -> list[str]:
        ledger.options, ledger.known = self.options, self.found.known
        ledger.follow_names({name: {e.id for e in own} for name, own in self.marker.sheets.items()})
        if not self.update:  # those whom a stopped run never reached, and who have since gone
            ledger.accounts = {name: held for name, held in ledger.accounts.items() if held.papers}
        old, changes, added = {s for s, _, _ in ledger.papers()}, [], []
        for student, own in self.found.students.items():
            account = ledger.accounts.setdefault(student, Account())
            account.id = own.id or account.id
            account.last_file = str(own.files[-1].path) if own.files else account.last_file
            account.waiting = student not in done
            if result := done.get(student):
                papers, account.fingerprint = result
                before = {sheet: paper.automatic for sheet, paper in account.papers.items()}
                paths = [""] if self.rerun else [str(file.path) for file in own.files]
                ledger.merge(student, papers, paths, self.update)
                changes += [
                    f"{student} ({sheet}, {figure(before[sheet])} to {figure(paper.automatic)})"
                    for sheet, paper in account.papers.items()
                    if before.get(sheet, paper.automatic) != paper.automatic
                ]
                added += [student] * (self.update and student not in old)
        unseen = [s for s in sorted(old - set(done)) if not ledger.accounts[s].fingerprint]
        said = {
            "The checks' points have changed for": changes,
            "Added to the marks": added,
            "Check that none of those is one of these, under another name": added and unseen,
        }
        return [f"{what}: {', '.join(who)}" for what, who in said.items() if who]


def _options(given: argparse.Namespace, last: dict[str, Any]) -> dict[str, Any]:
    """Return the options that were given, over those that the last run passes on."""
    options = _DEFAULTS | {k: v for k, v in last.items() if given.update or k in _LASTING}
    for name in (*_DEFAULTS, *_LASTING):
        value = getattr(given, name)
        if isinstance(value, Path):
            options[name] = str(value.expanduser().resolve())
        elif isinstance(value, float):
            options[name] = checks.number(f"--{name}", value, above=0)
        elif value is not None:
            options[name] = _deadline(value) if name == "due" else value
    return options


def _deadline(text: str) -> str:
    """Return a time on this machine's clock. A date alone means the end of that day.

    >>> _deadline("2026-03-01"), _deadline("2026-03-01T17:00")
    ('2026-03-01 23:59:59', '2026-03-01 17:00:00')
    """
    try:
        time = datetime.fromisoformat(text.strip())
    except ValueError:
        raise ValueError(f'--due must be a time such as "2026-03-01 17:00", not "{text}"') from None
    if len(text.strip()) <= len("2026-03-01"):
        time = time.replace(hour=23, minute=59, second=59)
    return str(time.astimezone().replace(tzinfo=None) if time.tzinfo else time)


def _plain(line: str) -> str:
    return "".join(c if c.isprintable() else " " for c in line)


def _say(line: str) -> None:
    with suppress(OSError):  # a closed terminal or pipe is no reason to stop half way
        console.say(_plain(line))
