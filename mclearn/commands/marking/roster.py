"""A class list or a platform's gradebook, and the same file with the totals added."""

import copy
import re
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from mclearn.commands.marking.cells import figure, number
from mclearn.commands.marking.grid import Grid, decoded
from mclearn.commands.marking.matching import Person, match, words

Total = tuple[str, float | None, float]  # the platform's id, the total if settled, and out of

_ROLES = {  # of a column, by its heading with only the letters kept
    "first": "firstnames?|givennames?|forenames?|first",
    "last": "lastname|surname|familyname|last",
    "name": "(student|full|sortable|display)?names?|students?",
    "id": "(student|(sis)?(user|login)|integration|orgdefined|net|candidate|matriculation"
    "|registration|roll|university)?(ids?|idnumber|number|no)|identifier|username|login|email(address)?",
}
_NO_GRADE = re.compile(r"(?i)-?|needs (grading|marking)|in progress")
_ROUNDED = re.compile(r"\d[.,]\d+E\+\d+")
_TEST_STUDENT = (["student", "test"], ["test", "student"])  # Canvas adds one
_FILLER = re.compile(r"(sep=.?|```\w*)?")  # a row that is empty, or only says what the file is
_WIDEST_LIST = 4  # columns, with no headings


class _Form(NamedTuple):
    """A kind of roster."""

    name: str
    signs: str  # matches its headings, each as `_letters` gives it, joined by spaces
    platform_id: str = ""  # the column with the id that is in the names of files
    column: str = r"(?P<title>.*)"  # the heading of an assignment
    new_column: str = "{title}"
    advice: str = ""  # on uploading a new column


_WORKSHEET = _Form("a Moodle grading worksheet", r"(?=.*\bidentifier\b).*\bgrade\b", "identifier")
_CANVAS = _Form(
    "a Canvas gradebook",
    r"(?=.*\bid\b)(.*\bsis(user|login)id\b| *(student|lastname firstname) id section\b)",
    "id",
    r"(?P<title>.*?)( \(\d+\))?",
    advice="Canvas will offer to create the assignment.",
)
_LIST = _Form("a plain list", "")
_FORMS = [
    _WORKSHEET,
    _CANVAS,
    _Form(
        "a Brightspace gradebook",
        r".*\b(endoflineindicator|orgdefinedid)\b",
        "",
        r"(?P<title>.*) Points Grade( <.*?(MaxPoints:(?P<most>[\d.,]+).*)?>)?",
        "{title} Points Grade <Numeric MaxPoints:{most}>",
        "Let Brightspace create the grade item as you import it.",
    ),
    _Form(
        "a Blackboard gradebook",
        r"(?=.*\busername\b).*(\blastaccess\b|\bavailability\b|totalpts)",
        "username",
        r"(?P<title>.*?)( \[Total Pts: (up to )?(?P<most>[\d.,]+)( Score)?\])?( ?\|\d+)?",
        advice="Blackboard makes a new column text: edit it to be a score out of {most}.",
    ),
    _Form(
        "a Moodle gradebook",
        r".*\b(lastdownloaded|coursetotal|idnumber institution)",
        "",
        r"(\w+: )?(?P<title>.*?)( \(Real\))?",
        advice="Map it to a grade item as you import it.",
    ),
    _LIST,
]


class Roster:
    r"""A gradebook as it was exported, or a list of names or ids.

    Examples
    --------
    >>> roster = Roster(b"id;name\n007;Ann\n008;Bo")
    >>> content, remarks = roster.gradebook("sheet 6", {"ann": ("", 4, 5)})
    >>> content.decode().splitlines(), remarks
    (['id;name;sheet 6', '007;Ann;4', '008;Bo;'], ['Handed in nothing: Bo (008)'])
    """

    def __init__(self, content: bytes) -> None:
        text, self._encoding, self._mark = decoded(content)
        if content.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")) or re.match(r"\s*<", text):
            raise ValueError("it is a workbook or a web page. Open it, and save it as CSV")
        if re.search(r"[\0-\x08]|\A(%PDF|\{)", text):
            raise ValueError("it is not a list or a table. Save it as CSV")
        grids = (Grid.split(text, delimiter) for delimiter in ",\t;|")
        self._grid, self._top = max(map(_headed, grids), key=_merit)
        grid, top = self._grid, self._top
        self._headings = grid.texts(top) if top >= 0 else []
        self._letters = [_letters(heading) for heading in self._headings]
        self._roles = [_role(heading) for heading in self._headings]
        self._form = next(form for form in _FORMS if re.match(form.signs, " ".join(self._letters)))
        rows = {k: grid.texts(k) for k in range(top + 1, len(grid.rows))}
        self._body = [k for k, cells in rows.items() if not _FILLER.fullmatch("".join(cells))]
        self._width = max((len(grid.rows[k]) for k in [top] * (top >= 0) or self._body), default=0)
        self._check_rows()
        self._points_row = next((k for k in rows if "pointspossible" in map(_letters, rows[k])), 0)
        self._people = [
            person
            for k in self._body
            if rows[k] != self._headings and not (k and k == self._points_row)
            if (person := self._person(k, rows[k])).shown not in ("", "Total")
        ]
        if not self._people:
            raise ValueError("it lists nobody")

    @classmethod
    def read(cls, path: Path) -> "Roster":
        """Read a roster, or raise a ValueError that says what is wrong with it."""
        try:
            return cls(path.read_bytes())
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", None) or error
            raise ValueError(f"cannot read the roster {path}: {reason}") from error

    def gradebook(self, title: str, totals: Mapping[str, Total]) -> tuple[bytes, list[str]]:
        """Return the file with the totals under `title`, and remarks for the instructor."""
        grid = copy.deepcopy(self._grid)
        matches = match(self._people, {student: total[0] for student, total in totals.items()})
        worths = sorted({total[2] for total in totals.values() if total[2]}) or [0]
        column, remarks = self._column(grid, title, worths[-1])
        if len(worths) > 1:
            remarks.append(
                f"The totals are not all out of the same: {', '.join(map(figure, worths))}."
            )
        unsettled, absent = [], []
        for person in self._people:
            there = grid.get(person.row, column)
            if person.row not in matches.students:
                is_test = self._form is _CANVAS and words(" ".join(person.names)) in _TEST_STUDENT
                absent += [person.shown] * (person.row not in matches.doubted and not is_test)
            elif (total := totals[matches.students[person.row]][1]) is None:
                unsettled.append(person.shown + f" (which keeps {there})" * _is_grade(there))
            elif _is_grade(there):
                if (grade := number(there)) is None or abs(grade - total) > 0.00501:
                    remarks.append(
                        f"{person.shown} already has {there} in the gradebook. That was kept, but "
                        f"the total here is {figure(total)}."
                    )
            elif self._cell(person.row, "gradecanbechanged").lower() == "no":
                remarks.append(f"{person.shown} has {figure(total)}, but Moodle locks that grade.")
            else:
                grid.put(person.row, column, self._written(total))
        remarks += matches.remarks + self._faults(len(matches.students) < len(totals))
        if unsettled:
            remarks.append(f"Not in the gradebook until they are settled: {'; '.join(unsettled)}")
        if absent:
            remarks.append(f"Handed in nothing: {'; '.join(absent)}")
        return self._mark + grid.text().encode(self._encoding, "surrogateescape"), remarks

    def _check_rows(self) -> None:
        """Refuse a table in which a total could land in the wrong row or column."""
        if self._top < 0 and self._width > _WIDEST_LIST:
            raise ValueError('no column has a heading such as "Name", "ID", "Username" or "Email"')
        if self._form is _WORKSHEET and "scale" in self._letters:
            raise ValueError("its assignment is graded on a scale. Set it to take points")
        for k in self._body:
            if any(re.fullmatch(r' *"[^"]*', cell) for cell in self._grid.rows[k]):
                raise ValueError(f"row {k + 1} has a quotation mark that is never closed")
            if any(self._grid.texts(k)[self._width :]):
                raise ValueError(f"row {k + 1} has more cells than there are headings")

    def _cell(self, row: int, heading: str) -> str:
        is_there = heading and heading in self._letters
        return self._grid.get(row, self._letters.index(heading)) if is_there else ""

    def _person(self, row: int, cells: list[str]) -> Person:
        roles = self._roles or ["id" if re.search(r"[\d@]", cell) else "first" for cell in cells]
        own = {
            role: [cell for cell, its in zip(cells, roles, strict=False) if its == role and cell]
            for role in _ROLES
        }
        names = own["name"] + [" ".join(own["first"] + own["last"])]
        names += [cell for cell in own["first"] if " " in cell and not self._roles]
        names = [name for name in names if name]
        ids, platform_id = own["id"], self._cell(row, self._form.platform_id)
        if self._form is _WORKSHEET:
            platform_id = re.sub(r"\D", "", platform_id)
        elif self._form is _LIST and not (names and ids):  # a lone column may hold either
            ids, names = ids or names, [n for n in names or ids if not re.search(r"[\d@]", n)]
        shown = [*names[:1], *(id.lstrip("#") for id in ids[:1] if id not in names)]
        label = "{} ({})".format(*shown) if len(shown) > 1 else "".join(shown)
        return Person(row, label, names, ids, platform_id)

    def _column(self, grid: Grid, title: str, worth: float) -> tuple[int, list[str]]:
        """Return the assignment's column, which is added if there is not exactly one."""
        form, found = self._form, []
        for k, heading in enumerate(self._headings):
            parts = re.fullmatch(form.column, heading)
            most = grid.get(self._points_row, k) if self._points_row else ""
            is_open = parts and not self._roles[k] and "read only" not in most
            if form is _WORKSHEET:
                most = self._cell(self._people[0].row, "maximumgrade")
                found += [(k, most)] * (self._letters[k] == "grade")
            elif parts and is_open and _title(parts["title"]) == _title(title):
                found.append((k, parts.groupdict().get("most") or most))
        if len(found) == 1:
            column, most = found[0]
            remarks = [f'The totals are in the column "{self._headings[column]}" of {form.name}.']
            if worth and (theirs := number(most)) is not None and abs(theirs - worth) > 0.00501:
                remarks.append(
                    f"That column is out of {most}, but the totals are out of {figure(worth)}. "
                    "They were NOT scaled: make the two agree before you upload."
                )
            return column, remarks
        name = re.sub(r"^[=+@-]+", "", title) + " (mclearn)" * bool(found or _role(title))
        heading = form.new_column.format(title=name, most=figure(worth))
        heading = heading.encode(self._encoding, "replace").decode(self._encoding)
        column = [*self._letters, "endoflineindicator"].index("endoflineindicator") or self._width
        for k in [self._top] * (self._top >= 0) + self._body:
            most = self._written(worth) * bool(k and k == self._points_row)
            grid.put(k, column, heading if k == self._top else most, is_new=True)
        remarks = [f'{len(found)} columns are called "{title}", so none was filled.'] * bool(found)
        return column, remarks + [
            f'The totals are in a new column, "{heading}", of {form.name}. '
            f"{form.advice.format(most=figure(worth))} To fill a column that is there already, "
            "name --out after it."
        ] * (form is not _LIST)

    def _written(self, points: float) -> str:
        """Write a number with the decimal sign that the file has."""
        return figure(points).replace(".", self._decimal_sign)

    @cached_property
    def _decimal_sign(self) -> str:
        cells = (cell for k in self._body for cell in self._grid.texts(k))
        signs = {found[1] for cell in cells if (found := re.fullmatch(r"\d+([.,])\d\d?", cell))}
        return "," if signs == {","} else "."

    def _faults(self, has_strangers: bool) -> list[str]:
        """Return what is amiss with the roster itself."""
        rounded = [p.shown for p in self._people if any(map(_ROUNDED.fullmatch, p.ids))]
        remarks = [
            f"A spreadsheet has rounded the ids of {'; '.join(rounded)}. Export the roster again."
        ] * bool(rounded)
        if has_strangers and not any(person.names for person in self._people):
            remarks.append("The roster has no names. With them, more of the work might be matched.")
        return remarks


def _letters(heading: str) -> str:
    return "".join(words(heading))


def _role(heading: str) -> str:
    letters = _letters(heading)
    return next((role for role, form in _ROLES.items() if re.fullmatch(form, letters)), "")


def _title(text: str) -> list[str]:
    return [word.lstrip("0") for word in words(text)]


def _is_grade(cell: str) -> bool:
    return not _NO_GRADE.fullmatch(cell)


def _headed(grid: Grid) -> tuple[Grid, int]:
    """Return a grid with the row of its headings, which may be under a title, or else -1."""
    counts = [sum(map(bool, map(_role, grid.texts(k)))) for k in range(min(len(grid.rows), 20))]
    return grid, counts.index(max(counts)) if any(counts) else -1


def _merit(headed: tuple[Grid, int]) -> tuple[int, bool, bool, int]:
    """Prefer the delimiter that gives most known headings, and then rows that fit them."""
    grid, top = headed
    rows = (
        cells for cells in grid.rows[top + 1 :] if not _FILLER.fullmatch("".join(cells).strip())
    )
    widths = [len(cells) for cells in rows] or [0]
    if top < 0:
        return 0, min(widths) > 1 and grid.delimiter != ",", min(widths) == max(widths), min(widths)
    known = sum(map(bool, map(_role, grid.texts(top))))
    return known, len(grid.rows[top]) > 1, max(widths) <= len(grid.rows[top]), 0
