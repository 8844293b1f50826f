"""What the feedback folder of an earlier release, which kept no record, says of its marks."""

import re
from html import unescape
from pathlib import Path
from typing import Any

from mclearn.commands import seals
from mclearn.commands.marking import platforms
from mclearn.commands.marking.layout import FOLDERS
from mclearn.commands.marking.ledger import Entry, Paper
from mclearn.commands.notebooks import digest

_SHEET = re.compile(r"(.*?): \d+ of \d+</h2><p>From (.*?)\.</p>", re.DOTALL)
_ROW = re.compile(r"<tr><td>(.*?)</td><td>([01])</td><td>(.*?)</td></tr>", re.DOTALL)
_WRITTEN = re.compile(r"<h4>(.*?)</h4><pre>(.*?)</pre>", re.DOTALL)


def is_unedited(marks: Path, pages: Path) -> bool:
    """Return whether a marks file is just as an earlier release left it."""
    record = pages / ".marks"
    if not (record.is_file() and marks.is_file()):
        return False
    return digest(marks.read_bytes().hex()).encode() in record.read_bytes().split()


def known(pages: Path) -> dict[str, Any]:
    """Return who its students were on their platform, in the form of `Found.known`."""
    students, schemes = {}, []
    for student, own in papers(pages).items():
        for label in (platforms.label(part) for p in own.values() for part in p.file.split("/")):
            if label and label.id and student in (label.name, f"{label.name} ({label.id})"):
                students[student] = [label.platform, label.name, label.id]
        if student not in students and any(p.file.startswith(f"{student}/") for p in own.values()):
            students[student], schemes = ["", student, ""], [FOLDERS]
    return {"students": students, "schemes": schemes}


def papers(pages: Path) -> dict[str, dict[str, Paper]]:
    """Return each student's papers. A page that was edited is no witness to the points."""
    found: dict[str, dict[str, Paper]] = {}
    for path in sorted(pages.glob("*.html")):
        content = path.read_bytes()
        top, *parts = content.decode(errors="replace").split("<h2>")
        if not (student := re.search("<h1>(.*)</h1>", top)):
            continue
        own = found[unescape(student[1])] = {}
        for part in parts:
            if sheet := _SHEET.match(part):
                entries = {
                    unescape(id): Entry(int(points), unescape(note) * (points == "0"), 1)
                    for id, points, note in _ROW.findall(part) * seals.is_unedited(content)
                }
                written = [(unescape(a), unescape(b)) for a, b in _WRITTEN.findall(part)]
                own[unescape(sheet[1])] = Paper(entries, unescape(sheet[2]), written=written)
    return found
