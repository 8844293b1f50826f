"""Which row of a roster each student's work belongs to: by id, else by name, and never a guess."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from mclearn.commands.marking.titles import personal


class Person(NamedTuple):
    """A row of a roster. Its `platform_id` is the one in the names of files, if it gives that."""

    row: int
    shown: str
    names: list[str]
    ids: list[str]
    platform_id: str


class Matches(NamedTuple):
    """Each row's student, the rows that some work might belong to, and remarks."""

    students: dict[int, str]
    doubted: set[int]
    remarks: list[str]


def words(text: str) -> list[str]:
    """Return the words and numbers in some text, without capitals or accents.

    Examples
    --------
    >>> words("O'Neil, Zoë"), words("Sheet_06")
    (['o', 'neil', 'zoe'], ['sheet', '06'])
    """
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text.casefold()))
    letters = "".join(c if unicodedata.category(c)[0] in "LMN" else " " for c in plain)
    return re.findall(r"\d+|[^\d ]+", letters)


def match(people: list[Person], ids: Mapping[str, str]) -> Matches:
    """Match students, given with the platform's id for each, to the people on a roster."""
    index, matches, strangers = _Index(people), Matches({}, set(), []), []
    claims: dict[int, list[tuple[bool, str]]] = defaultdict(list)
    for student, id in ids.items():
        name = student.removesuffix(f" ({id})") if id else re.sub(r" \([^()]*\)$", "", student)
        by_id = index.by_id(student, name, id)
        found = by_id or index.by_name(name)
        listed = "; ".join(person.shown for person in found)
        if not found:
            strangers.append(student)
        elif len(found) > 1:
            matches.remarks.append(f"{student} got no grade, and could be any of: {listed}")
        elif not by_id and id and found[0].platform_id:
            matches.remarks.append(
                f"{student} got no grade: {listed} has the name, but not id {id}."
            )
        else:
            claims[found[0].row].append((bool(by_id), student))
        matches.doubted.update(person.row for person in found)
    for person in (person for person in people if person.row in claims):
        everyone = [student for _, student in claims[person.row]]
        surest = [student for is_by_id, student in claims[person.row] if is_by_id] or everyone
        if len(surest) == 1:
            matches.students[person.row] = surest[0]
        if len(everyone) > 1:
            outcome = f"Only {surest[0]} has the id, and" if len(surest) == 1 else "None of them"
            matches.remarks.append(
                f"{person.shown} matches the work of {', '.join(everyone)}. {outcome} was entered."
            )
    if strangers:
        matches.remarks.append(f"Work that matches nobody on the roster: {', '.join(strangers)}")
    return matches


class _Index:
    def __init__(self, people: list[Person]) -> None:
        self._rows: dict[tuple[str, str], dict[int, Person]] = defaultdict(dict)
        for person in people:
            ids = [_plain(id) for id in person.ids]
            ids += [id.partition("@")[0] for id in ids]
            entries = [("platform", _plain(person.platform_id)), *(("id", id) for id in ids)]
            entries += [("number", id.lstrip("0")) for id in ids if id.isdigit()]
            for parts in map(words, person.names):  # any part of a name may come first
                entries += [("name", "".join(parts[k:] + parts[:k])) for k in range(len(parts))]
            for entry in entries:
                if entry[1]:
                    self._rows[entry][person.row] = person

    def _find(self, kind: str, *values: str) -> list[Person]:
        rows = {k: one for value in values for k, one in self._rows.get((kind, value), {}).items()}
        return [rows[k] for k in sorted(rows)]

    def _with_id(self, *ids: str) -> list[Person]:
        """Leading zeros count, unless a spreadsheet or a student must have dropped them."""
        plain = [_plain(id) for id in ids]
        return self._find("id", *plain) or self._find("number", *(id.lstrip("0") for id in plain))

    def by_name(self, name: str) -> list[Person]:
        exact = self._find("name", "".join(words(name)))
        return exact or self._find("name", "".join(words(personal(name))))

    def by_id(self, student: str, name: str, id: str) -> list[Person]:
        if not id:  # a file's name may be an id, or have one in it
            parts = [part for part in re.split(r"[\W_]+", name) if re.search(r"\d{4}", part)]
            return self._with_id(student) or self._with_id(*parts, personal(name).replace(" ", ""))
        if found := self._find("platform", _plain(id)):
            return found
        # A platform's own number for one student can be the university's for another.
        letters = "".join(words(name))
        return [
            person
            for person in self._with_id(id)
            if name == id
            or not person.names
            or any(all(word in letters for word in words(own)) for own in person.names)
        ]


def _plain(id: str) -> str:
    """Return an id without what a platform or a spreadsheet put around it."""
    bare = unicodedata.normalize("NFC", id).lstrip("#'=").strip('" ').casefold()
    return re.sub(r"^(\d+)[.,]0+$", r"\1", bare)
