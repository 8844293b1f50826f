"""Who handed in what. When in doubt two students are kept apart, and a remark says so."""

import itertools
import re
import zipfile
from collections import Counter, defaultdict
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from mclearn.commands.marking import files, platforms
from mclearn.commands.marking.files import LARGEST, File, unzipped
from mclearn.commands.marking.layout import FILES, FOLDERS, Item, Layout, tree
from mclearn.commands.marking.platforms import BLACKBOARD, BRIGHTSPACE, CANVAS, Label
from mclearn.commands.marking.titles import is_notebook, personal

__all__ = ["LARGEST", "File", "Found", "Student", "find", "unzipped"]

_TOP = PurePosixPath()
_DATA = (".csv", ".tsv", ".xls", ".xlsx", ".txt", ".json", ".md", ".npy", ".npz", ".png", ".jpg")
_RECEIPT = re.compile(r"\A.{1,20}?: *(?P<name>.*) \((?P<user>[^()]+)\)\s*$", re.MULTILINE)


class Student(NamedTuple):
    """Whoever handed in `files`, oldest first. The `id` is the platform's, or empty."""

    name: str
    id: str
    files: list[File]


class Found(NamedTuple):
    """A class, by the name that each student's marks go under."""

    scheme: str
    students: dict[str, Student]
    remarks: list[str]
    known: dict[str, Any]  # plain data, for a later `find` to give the same names


class _Who(NamedTuple):
    platform: str
    name: str
    id: str  # with no platform, the place that tells namesakes apart


def find(source: Path, skip: list[Path], known: dict[str, Any] | None = None) -> Found:
    """Return who handed in what.

    Parameters
    ----------
    source : Path
        A folder or a zip with a class or one student in it, or one student's file.
    skip : list of Path
        Resolved paths to leave out.
    known : dict, optional
        `Found.known` of an earlier run on this class. Its students keep their names, and nobody
        else is given one of them.

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     for user in ("j_smith", "a_smith"):
    ...         Path(folder, f"Sheet 6_{user}_attempt_2026-03-01-10-00-00_s.ipynb").touch()
    ...     found = find(Path(folder), [])
    >>> found.scheme, list(found.students)
    ('Blackboard', ['a_smith', 'j_smith'])
    """
    known = {"schemes": [], "students": {}, "titles": {}, "assignments": []} | (known or {})
    earlier = {key: _Who(*who) for key, who in known["students"].items()}
    before = {*known["schemes"], *(who.platform for who in earlier.values() if who.platform)}
    layout = Layout(before, {key: known["titles"].get(key, []) for key in earlier})
    items = sorted(layout.students(_items(source, skip, layout)), key=lambda item: item.path)
    labels, remarks = layout.labels(items), layout.remarks
    assignments = _part_blackboard(items, labels, set(known["assignments"]), remarks)

    owned: dict[_Who, list[Item]] = defaultdict(list)
    for item in items:
        if own := labels.get(item.name):
            owned[_Who(*own[:3])].append(item)
    strays = [item for item in items if item.name not in labels]
    plain = _by_plain_name(strays, {own.platform for own in labels.values()}, remarks)
    schemes = Counter(
        who.platform or (FILES if all(item.file for item in own) else FOLDERS)
        for who, own in (owned or plain).items()
    )
    owned.update(plain)
    keys = _keys(list(owned), earlier, remarks)
    everyone = {key: who for who, key in keys.items()} | earlier
    ids = Counter((who.platform, who.id) for who in everyone.values())
    students = {}
    for who, key in sorted(keys.items(), key=lambda pair: pair[0][1:]):
        platform, name, id = everyone[key]
        id = id if platform and ids[platform, id] == 1 else ""
        students[key] = Student(name, id, _handed_in(owned[who], labels))
    remarks += _doubts(students, items, labels)
    titles = {
        keys[who]: sorted({t for item in own for t in item.titles}) for who, own in plain.items()
    }
    return Found(
        " and ".join(scheme for scheme, _ in schemes.most_common()) or FILES,
        students,
        remarks,
        {
            "schemes": sorted({*before, *schemes}),
            "students": {key: list(who) for key, who in everyone.items()},
            "titles": known["titles"] | {key: own for key, own in titles.items() if own},
            "assignments": sorted(assignments),
        },
    )


def _items(source: Path, skip: list[Path], layout: Layout) -> list[Item]:
    """Return what is in the source, or the source itself if it is named after its student."""
    whole = source.resolve()
    name = files.readable(whole.name)
    try:
        if whole.is_dir():
            folder = Item(name, _TOP, None, tree(files.folder_entries(whole, skip), _TOP))
        elif not whole.is_file():
            raise ValueError("it does not exist")
        elif name.lower().endswith(".zip") or zipfile.is_zipfile(whole):
            zipped = files.on_disk(whole)
            inside = tree(files.zip_entries(zipped._replace(path=_TOP)), _TOP)
            if layout.is_one_students(item := Item(name, zipped.path, zipped)):
                return [item]
            return inside
        elif is_notebook(name) or platforms.label(name):
            file = Item(name, PurePosixPath(name), files.on_disk(whole))
            folder = Item(files.readable(whole.parent.name), _TOP, None, [file])
            is_nameless = not personal(name) and file.student not in layout.titles
            if layout.schemes and is_nameless and not layout.is_one_students(folder):
                raise ValueError("its name does not say whose it is. Name it after its student")
        else:
            raise ValueError("it is neither a folder nor a zip, nor a notebook")
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise ValueError(f"cannot mark {source}: {reason}") from error
    return [folder] if folder.children and layout.is_one_students(folder) else folder.children


def _part_blackboard(
    items: list[Item], labels: dict[str, Label], assignments: set[str], remarks: list[str]
) -> set[str]:
    """Leave only the username in Blackboard's labels, and return the assignments' names."""
    own = {name: label for name, label in labels.items() if label.platform == BLACKBOARD}
    for item in items:
        if item.file and item.name in own and not own[item.name].file:
            try:
                receipt = _RECEIPT.match(item.file.read()[:500].decode("utf-8-sig", "replace"))
            except (OSError, ValueError):
                continue
            if receipt and own[item.name].name.endswith(ending := f"_{receipt['user']}"):
                assignments.add(own[item.name].name.removesuffix(ending))
    users, doubted = platforms.usernames({label.name for label in own.values()}, assignments)
    for name, label in own.items():
        labels[name] = label._replace(name=users[label.name], id=users[label.name])
    remarks += [f"Check that the username in {head} is {users[head]}." for head in doubted]
    found = {head.removesuffix(f"_{user}") for head, user in users.items()}
    if len(found) > 1:
        remarks.append(f"The files come from several assignments: {', '.join(sorted(found))}.")
    return assignments | found


def _by_plain_name(
    items: list[Item], platforms_found: set[str], remarks: list[str]
) -> dict[_Who, list[Item]]:
    """Group the items that no platform named, and say which of them are nobody's."""
    owned: dict[_Who, list[Item]] = defaultdict(list)
    others, left_out, seen = [], [], Counter[PurePosixPath]()
    wrappers = [set(item.path.parents) for item in items if item.is_work] or [{_TOP}]
    top = max(set.intersection(*wrappers), default=_TOP)

    def place_of(item: Item) -> str:
        return "/".join(item.path.parent.parts[len(top.parts) :])

    for item in items:
        if item.is_work or _is_renamed_notebook(item) or not (item.file or platforms_found):
            seen[item.path] += 1  # a zip can hold two students' files under one name
            place = place_of(item) if seen[item.path] == 1 else str(seen[item.path])
            owned[_Who("", item.student, place)].append(item)
        elif not (BRIGHTSPACE in platforms_found and item.name == "index.html"):
            others.append(item)
    if platforms_found and owned:
        remarks.append(
            f"Not named as {' or '.join(sorted(platforms_found))} names files, so marked under "
            f"their own names: {', '.join(str(own[0].path) for own in owned.values())}"
        )
    if nameless := [str(own[0].path) for own in owned.values() if _is_nameless(own[0])]:
        remarks.append(f"These names do not say whose work it is: {', '.join(nameless)}")
    for item in others:
        place, is_data = place_of(item), item.name.lower().endswith(_DATA)
        names = [item.student]
        if is_data or item.name.endswith(".py"):  # such as ann_prices.csv
            names += [item.name[: cut.start()] for cut in re.finditer("[ _.-]", item.name)][::-1]
        who = next((who for name in names if (who := _Who("", name, place)) in owned), None)
        if who and item.file:
            own = item.name.removeprefix(who.name)
            own = own[1:] if own[:1] in " _-" else item.name
            owned[who].append(Item(own, item.path, item.file))
        elif platforms_found or is_data or not personal(item.name):
            left_out.append(str(item.path))
        else:
            owned[_Who("", item.student, place)].append(item)
    if left_out:
        remarks.append(f"Left out, as no student's: {', '.join(left_out)}")
    return owned


def _is_nameless(item: Item) -> bool:
    return bool(item.file) and not personal(item.name)


def _is_renamed_notebook(item: Item) -> bool:
    if not item.file or item.path.suffix.lower() not in ("", ".txt", ".json"):
        return False
    try:
        return b'"cell_type"' in item.file.read()[:4000].replace(b"\0", b"")
    except (OSError, ValueError):
        return False


def _keys(people: list[_Who], earlier: dict[str, _Who], remarks: list[str]) -> dict[_Who, str]:
    """Return the name that each one's marks go under: the same as before, and nobody else's."""
    before = {who: key for key, who in earlier.items()}
    keys = {who: before[who] for who in people if who in before}
    namesakes = Counter(who.name for who in people)
    namesakes_before = Counter(who.name for who in before)
    taken, used = set(earlier), set(keys.values())
    for who in sorted(set(people) - set(keys)):
        is_unique = namesakes[who.name] == 1
        is_free = is_unique and who.name not in used and namesakes_before[who.name] < 2
        if not who.platform and who.name in earlier and is_free:
            keys[who] = who.name  # work that was sent another way, and named by hand
            if earlier[who.name].platform:
                remarks.append(f"{who.name} was taken for the student marked under that name.")
            continue
        is_bare = not who.id or (is_unique and not namesakes_before[who.name])
        choices = itertools.chain(
            [who.name] * is_bare,
            [f"{who.name} ({who.id})"] * bool(who.id),
            (f"{who.name} ({k})" for k in itertools.count(2)),
        )
        keys[who] = next(key for key in choices if key not in taken)
        taken.add(keys[who])
    alike = defaultdict(set)
    for who, key in [*before.items(), *keys.items()]:
        alike["name", who.name.casefold()].add(key)
        alike["id", who.id and who.platform and f"{who.platform} {who.id}"].add(key)
    remarks += [
        f"These have the same {what}, and were kept apart: {', '.join(sorted(same))}"
        for (what, value), same in alike.items()
        if value and len(same) > 1 and not same.isdisjoint(keys.values())
    ]
    return keys


def _handed_in(items: list[Item], labels: dict[str, Label]) -> list[File]:
    """Return one student's files, oldest first, under the names that the student gave them."""
    found = []
    for item in items:
        label = labels.get(item.name)
        for file in item.files():
            own = (label and label.file) or item.name
            name = PurePosixPath(own) if item.file else file.path.relative_to(item.path)
            if label:
                file = file._replace(time=label.time or file.time, late=label.late)
                file = file._replace(is_dated=bool(label.time), serial=label.serial)
            if label and label.platform == CANVAS and item.file:
                first = PurePosixPath(platforms.SECOND_UPLOAD.sub("", own))
                if first != name and not item.is_work and name.suffix != ".py":
                    found.append(file._replace(name=name))  # prices-1.csv may be its true name
                name = first
            found.append(file._replace(name=name))
    return files.oldest_first(found)


def _doubts(students: dict[str, Student], items: list[Item], labels: dict[str, Label]) -> list[str]:
    remarks = []
    unlabelled = (item.name for item in items if item.name not in labels)
    if alike := [
        name for name in unlabelled if (own := platforms.label(name)) and own.name.islower()
    ]:
        remarks.append(
            f"{len(alike)} name(s), such as {alike[0]}, seem only to look like Canvas's, and each "
            "was taken for a student. If some are one student's, put those in a folder."
        )
    dated = (BLACKBOARD, BRIGHTSPACE)
    if undated := [name for name, own in labels.items() if own.platform in dated and not own.time]:
        remarks.append(
            f"The date in {len(undated)} name(s), such as {undated[0]}, could not be read. "
            "The files' own times were used, so check which attempt counted."
        )
    for student in students.values():
        copies = Counter((file.path, file.name) for file in student.files)
        remarks += [
            f"The zip holds {n} files called {path}." for (path, _), n in copies.items() if n > 1
        ]
    return remarks
