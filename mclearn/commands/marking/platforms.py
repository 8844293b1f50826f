"""What the names that Canvas, Moodle, Blackboard and Brightspace give to files say about them."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable
from datetime import datetime
from itertools import takewhile
from typing import NamedTuple

from mclearn.commands.marking.titles import is_notebook

CANVAS, MOODLE, BLACKBOARD, BRIGHTSPACE = "Canvas", "Moodle", "Blackboard", "Brightspace"
SECOND_UPLOAD = re.compile(r"-\d\d?(?=\.\w+$)")  # Canvas adds it to a name that it has seen

_UPLOAD = r"(?:(?P<serial>\d{%d,})_(?P<file>.*)|(?:text|link)\.html)"
_FORMS = [
    (MOODLE, r"(?P<name>.+?)_(?P<id>\d+)_assignsubmission_[a-z]*_?(?P<file>.*)"),
    (BLACKBOARD, r"(?P<name>.+?_.+?)_attempt_(?P<time>\d{4}(?:-\d\d)+)(?:_(?P<file>.*)|.*)"),
    (
        BRIGHTSPACE,
        r"(?P<id>\d+)-\d+ - (?P<name>.+?) ?- (?:\D+?- )?"
        r"(?P<time>(?:(?! - ).)*\b20\d\d\b.*?)(?: - (?P<file>.*)|(?<!\.ipynb)(?<!\.zip))",
    ),
    (CANVAS, r"(?P<late>(?i:late)_)?(?P<name>anon_(?P<id>[^\W_]+))_" + _UPLOAD % 1),
    (CANVAS, r"(?P<name>.+?)_(?P<late>(?i:late)_)?(?P<id>\d{3,})_" + _UPLOAD % 3),
    (CANVAS, r"(?P<name>\D+?)_(?P<late>(?i:late)_)?(?P<id>\d+)_" + _UPLOAD % 3),
]
_BESIDE = re.compile(r"(?i)\.(?!(ipynb|zip|html|pdf)$)\w+(?<!ipynb\.txt)(?<!ipynb\.json)$|^$")
_COURSE_DIGITS = 4  # in a course's number, or a year
_ONE_SITTING = 1000  # the most by which the numbers of files that were uploaded together differ
_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()  # noqa: SIM905


class Label(NamedTuple):
    """A platform's name for a file or folder, taken apart.

    For Blackboard, `name` holds the assignment too, until `usernames` has parted them.
    """

    platform: str
    name: str
    id: str
    file: str  # the student's own name for it
    time: datetime | None
    late: bool
    serial: int  # Canvas numbers files as they arrive


def label(name: str) -> Label | None:
    """Take one name apart, if it has the form of some platform's.

    Examples
    --------
    >>> label("leeann_LATE_1234_56789_sheet.ipynb")[:4]
    ('Canvas', 'leeann', '1234', 'sheet.ipynb')
    """
    for platform, form in _FORMS:
        if match := re.fullmatch(form, name):
            part = defaultdict(str, match.groupdict(""))
            time, late, serial = _time(part["time"]), bool(part["late"]), int(part["serial"] or 0)
            return Label(platform, part["name"], part["id"], part["file"], time, late, serial)
    return None


def labels(names: Iterable[str], works: int, earlier: Collection[str]) -> dict[str, Label]:
    """Take a class's names apart, leaving out those that only look like Canvas's.

    `works` counts the pieces of work among them, and `earlier` has the schemes of earlier runs.
    """
    found = {name: own for name in names if (own := label(name))}
    users = defaultdict(list)
    for own in found.values():
        if own.platform == CANVAS:
            users[own.name, own.id].append(own)
    is_lone = len({name for name, _ in users}) == 1 and CANVAS not in earlier
    single = {user: own for user, own in users.items() if not _is_several(own, is_lone)}
    canvas = [own for uploads in single.values() for own in uploads]
    is_outvoted = 2 * len(canvas) <= sum(map(len, users.values())) and CANVAS not in earlier
    if not canvas or is_outvoted or not _is_canvas(canvas, works, earlier):
        single = {}
    return {
        name: own for name, own in found.items() if own.platform != CANVAS or own[1:3] in single
    }


def _is_several(uploads: list[Label], is_lone: bool) -> bool:
    """Tell `MATH_301_1234567_a`, where the last number is the person, from `leeann_123_4567_a`."""
    name, id = uploads[0][1:3]
    works = {own.serial: own.file for own in uploads if not _BESIDE.search(own.file)}
    is_repeated = len(set(works.values())) < len(works)  # Canvas would have added "-1"
    is_varied = len({SECOND_UPLOAD.sub("", file) for file in works.values()}) > 1
    if name == f"anon_{id}" or not (is_repeated or is_varied):
        return False
    if name.isupper() or (is_repeated and (is_lone or name != name.lower())):
        return True  # Canvas writes names in lower case
    is_like_a_course = len(name) <= 4 and max(works) - min(works) > _ONE_SITTING
    return len(id) <= _COURSE_DIGITS and (is_lone or is_repeated or is_like_a_course)


def _is_canvas(found: list[Label], works: int, earlier: Collection[str]) -> bool:
    if CANVAS in earlier or any(own.late or own.name == f"anon_{own.id}" for own in found):
        return True
    if len({own.name for own in found}) > 1:
        return len({own.id for own in found}) > 1 and 4 * len(found) >= works
    serials = [own.serial for own in found if is_notebook(own.file)]
    is_odd = found[0].name.isupper() or len(set(serials)) < len(serials)
    return not is_odd and not earlier and 2 * len(found) >= works


def usernames(heads: set[str], assignments: set[str]) -> tuple[dict[str, str], list[str]]:
    """Part Blackboard's `Assignment_username`, where both may hold underscores.

    Return the username in each of `heads`, and the heads for which that is in doubt. The
    `assignments` are known already. Any other is the part that its students' names share.

    Examples
    --------
    >>> usernames({"Put_call_j_smith", "Put_call_bo"}, set())[0]["Put_call_j_smith"]
    'j_smith'
    """
    users, doubted, groups = {}, [], defaultdict(list)
    for head in sorted(heads):
        words = head.split("_")
        known = [title.count("_") + 1 for title in assignments if head.startswith(f"{title}_")]
        spaced = [k + 1 for k, word in enumerate(words[:-1]) if " " in word]  # no username is
        least = _past_numbers(words, max([1, *known, *spaced]))
        if known:
            users[head] = "_".join(words[least:])
        else:
            groups[tuple(words[:least])].append(words)
    for start, group in groups.items():
        places = zip(*(words[:-1] for words in group), strict=False)
        shared = len(list(takewhile(lambda place: len(set(place)) == 1, places)))
        if len(group) < 3 and shared > len(start):
            doubted += ["_".join(words) for words in group]
        if len(group) == 1 and re.search(r" |\d$", start[-1]):
            shared = len(start)
        elif shared > len(start) and re.fullmatch("[a-z]", group[0][shared - 1]):
            shared -= 1  # an initial that they have in common
        for words in group:
            users["_".join(words)] = "_".join(words[_past_numbers(words, shared) :])
    return users, doubted


def _past_numbers(words: list[str], k: int) -> int:
    while k < len(words) - 1 and re.fullmatch(r"\d\d?", words[k]):
        k += 1
    return k


def _time(text: str) -> datetime | None:
    """Read `2026-03-01-10-00-00`, `Mar 1, 2026 900 PM` or `1 March 2026 21_00`."""
    month = re.search("|".join(_MONTHS), text := text.lower())
    clock = re.search(r"[ ,](\d\d?)[_.:h ]?(\d\d)\s*(?:([ap])\.?m\.?)?$", text)
    date = text[: clock.start()] if clock else ""
    numbers = [int(number) for number in re.findall(r"\d+", date)]
    try:
        if not clock:
            return datetime.strptime(text, "%Y-%m-%d-%H-%M-%S")
        hour = int(clock[1]) % 12 + 12 * (clock[3] == "p") if clock[3] else int(clock[1])
        if month:
            day, year = sorted(numbers)
            return datetime(year, _MONTHS.index(month[0]) + 1, day, hour, int(clock[2]))
        return datetime.strptime(date, "%Y-%m-%d").replace(hour=hour, minute=int(clock[2]))
    except ValueError:
        return None
