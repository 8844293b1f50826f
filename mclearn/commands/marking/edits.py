"""Taking into the ledger whatever the instructor has typed in its spreadsheets."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from dataclasses import replace
from pathlib import Path

from mclearn.commands.marking import earlier, tables
from mclearn.commands.marking.cells import could_be, figure, number
from mclearn.commands.marking.ledger import Account, Entry, Key, Ledger, Paper
from mclearn.commands.marking.tables import REF, Line, Stamp, print_of, tidy

REMOVE = "remove"


class Edits:
    """Reads the spreadsheets into a ledger. A row that it lacks is adopted, and never dropped.

    `students` are those who are about to be marked, and `pages` is the feedback folder.
    """

    def __init__(self, ledger: Ledger, students: Collection[str], pages: Path) -> None:
        self.ledger, self.remarks = ledger, list[str]()
        self.leftovers: list[Path] = []  # files with text in them that the ledger cannot vouch for
        self._pages, self._is_new = pages, not ledger.accounts
        self._earlier = earlier.papers(pages) if self._is_new else {}
        self._known = earlier.known(pages)["students"] if self._is_new else {}
        self._students = {*ledger.accounts, *students, *self._earlier}
        self._meanings: dict[str, list[str]] = {}  # whom each cell of the student column could be
        self._entries = {key: entry for key, _, entry in ledger.rows()}
        self._keys = {
            tables.row_id((key[0], sheet, key[2])): key
            for key, paper, _ in ledger.rows()
            for sheet in [*paper.formerly, key[1]]
        }
        self._points: dict[Key, dict[str, str]] = defaultdict(dict)  # with the basis of each
        self._comments: dict[Key, dict[str, str]] = defaultdict(dict)

    def take(self, paths: dict[str, Path]) -> None:
        """Read each kind of table. Raise a ValueError for a row that might be anyone's."""
        for kind, path in paths.items():
            table = tables.read(path, kind)
            if table is None:
                raise ValueError(
                    f"{path} is no longer a CSV file with the columns {', '.join(tables.NEEDED)}. "
                    "Put them back, or move it away"
                )
            if table.lines:
                self._take_table(table, kind, path)
        for key in {*self._points, *self._comments}:
            self._settle(key)

    def _take_table(self, table: tables.Table, kind: str, path: Path) -> None:
        self.ledger.columns[kind] = table.own_columns
        unedited = self._is_new and earlier.is_unedited(path, self._pages)
        uses = Counter(line.cells.get("ref") for line in table.lines)
        lines = [line for line in table.lines if _is_row(line)]
        # Only a guess can be made at an encoding that is not Unicode.
        guessed = not (table.is_unicode or all(x.cells.get("comment", "").isascii() for x in lines))
        self.leftovers += [path] * (table.has_more or len(lines) < len(table.lines) or guessed)
        expected, seen = set(self._entries), set()
        for line in lines:
            key, stamp = self._identify(line, uses[line.cells.get("ref")] == 1)
            if key not in self._entries and not self._adopt(key, line, stamp, unedited):
                continue
            entry = self._entries[key]
            if not table.is_unicode and _ascii(line.cells.get("note", "")) == _ascii(entry.note):
                line.cells["note"] = entry.note
            self._compare(key, line.cells, Stamp.read(stamp or entry.stamp or tables.stamp(entry)))
            if entry.answer is None:
                entry.answer = line.cells.get("answer") if self._is_new else None
            others = {n: cell for n, cell in entry.added.items() if not n.startswith(f"{kind}:")}
            entry.added = others | {f"{kind}:{n}": cell for n, cell in line.added.items() if cell}
            seen.add(key)
        if kind == "marks" and (missing := expected - seen):
            self.remarks.append(
                f"Put back {len(missing)} row(s) that {path.name} lacked, of "
                f"{', '.join(sorted({key[0] for key in missing}))}. To be rid of a row, type "
                f"{REMOVE} as its points."
            )

    def _identify(self, line: Line, is_only_use: bool) -> tuple[Key, str]:
        """Return the row that a line stands for, and its stamp if it has one."""
        student, sheet, exercise = cells = tuple(line.cells[name] for name in tables.NEEDED[:3])
        ref = REF.fullmatch(line.cells.get("ref", "").lower())
        id, stamp = ref.groups() if ref else ("", "")
        by_ref = self._keys.get(id)
        if by_ref and all(map(could_be, cells, by_ref)):
            return by_ref, stamp
        if not self._meanings.get(student):
            self._meanings[student] = _matches(student, self._students)
        names = self._meanings[student]
        names = [n for n in names if tables.row_id((n, sheet, exercise)) == id] or names
        if len(names) > 1 or (not names and number(student) and "E+" in student.upper()):
            raise ValueError(
                f"{line.place}: a spreadsheet has turned a student's name into {student}, which "
                f"could be {' or '.join(names[:5]) or 'anyone'}. Type it again, as text"
            )
        student = names[0] if names else student
        papers = self.ledger.accounts.get(student, Account()).papers
        sheet = (_matches(sheet, papers) or [sheet])[0]
        exercise = (_matches(exercise, papers.get(sheet, Paper()).entries) or [exercise])[0]
        key = student, sheet, exercise
        if by_ref and is_only_use:
            if key in self._entries and key != by_ref:
                raise ValueError(
                    f"{line.place} names {student}, {exercise}, but has the ref of {by_ref[0]}, "
                    f"{by_ref[2]}. Were only some of the columns sorted? Undo that, or put the "
                    "cells right and delete the ref column"
                )
            return by_ref, stamp
        return key, "" if by_ref else stamp  # a row that was copied, and given another name

    def _adopt(self, key: Key, line: Line, stamp: str, unedited: bool) -> bool:
        """Enter a row that was added by hand, or written by a run that left us no record."""
        (student, sheet, exercise), cells = key, line.cells
        points = tidy(cells["points"])
        was_dropped = stamp and not exercise and not points and not self._is_new
        if points.lower() == REMOVE or was_dropped:
            return False
        entry = Entry(None, cells.get("note", ""), number(cells.get("out of", "")) or 0)
        paper = Paper()
        if stamp or (self._is_new and "automatic" in cells):
            entry.automatic = number(cells.get("automatic", ""))
            paper = Paper({}, cells.get("file", ""), late=bool(cells.get("late")))
            self._keys[tables.row_id(key)] = key
        elif self._is_new:
            paper = self._earlier.get(student, {}).get(sheet, paper)
            entry.out_of = entry.out_of or bool(exercise) * 1
            if unedited or not exercise:
                entry.automatic = number(points) if exercise else 0
            elif exercise in paper.entries:
                entry = replace(paper.entries[exercise])
                if points != entry.shown:
                    self.remarks.append(
                        f"{student}, {exercise}: took {points or 'the blank'} as your mark, since "
                        f"their feedback page had {entry.shown}."
                    )
            else:
                entry.origin = "unknown"
        else:
            alike = (e.out_of for other, e in self._entries.items() if other[1:] == key[1:])
            entry.origin, entry.out_of = "hand", entry.out_of or next(alike, 0)
            self.remarks.append(f"Took the row that you added: {', '.join(filter(None, key))}.")
        if points != entry.shown:
            entry.typed = points or None
        entry.comment = cells.get("comment", "")
        entry.typed_on = Stamp.read(stamp).basis if stamp else entry.basis
        entry.typed_on *= not cells.get("recheck")
        entry.stamp = tables.stamp(entry)
        id = self._known.get(student, [""])[-1]
        papers = self.ledger.accounts.setdefault(student, Account(id=id)).papers
        papers.setdefault(sheet, replace(paper, entries={})).entries[exercise] = entry
        self._entries[key] = entry
        self._students.add(student)
        return True

    def _compare(self, key: Key, cells: dict[str, str], stamp: Stamp) -> None:
        """Note the cells that differ from those that were written."""
        entry, points = self._entries[key], tidy(cells["points"])
        if print_of(points) != stamp.points:
            self._points[key][points] = stamp.basis
        comment, note = cells.get("comment", entry.comment), cells.get("note", "")
        if print_of(comment) != stamp.comment and not could_be(comment, entry.comment):
            self._comments[key][comment] = stamp.basis
        is_ours = print_of(note)[:4] == stamp.note or could_be(note, entry.note)
        if note and not is_ours and note not in comment:  # earlier releases had no comment column
            self._comments[key].update({comment: stamp.basis, note: stamp.basis})
        if stamp.recheck and cells.get("recheck") == "":
            entry.typed_on = stamp.basis

    def _settle(self, key: Key) -> None:
        entry, (student, sheet, exercise) = self._entries[key], key
        if comments := self._comments.get(key):
            entry.comment = "\n".join(filter(None, comments))
            if entry.typed is None:
                entry.typed_on = next(iter(comments.values()))
        if not (points := self._points.get(key)):
            return
        typed = " or ".join(sorted(filter(None, points)))  # two marks for one row settle nothing
        entry.typed = None if typed in ("", figure(entry.automatic)) else typed
        entry.typed_on = next(iter(points.values()))
        if not typed and entry.automatic is not None:
            self.remarks.append(
                f"{student}, {exercise}: you cleared the points, so the check's "
                f"{figure(entry.automatic)} stands."
            )
        if typed.lower() == REMOVE:
            account = self.ledger.accounts[student]
            account.fingerprint = ""
            del account.papers[sheet].entries[exercise]
            if not account.papers[sheet].entries:
                del account.papers[sheet]
            if not account.papers:
                del self.ledger.accounts[student]


def _is_row(line: Line) -> bool:
    """Return whether a line is someone's mark, and not a sum or a footnote."""
    cells = line.cells
    named = cells["student"] and any(cells.get(name) for name in ("sheet", "exercise", "note"))
    return bool(named or REF.fullmatch(cells.get("ref", "")))


def _ascii(text: str) -> list[str]:
    return text.encode("ascii", "ignore").decode().replace("?", "").split()


def _matches(cell: str, names: Iterable[str]) -> list[str]:
    return [cell] if cell in names else sorted(name for name in names if could_be(cell, name))
