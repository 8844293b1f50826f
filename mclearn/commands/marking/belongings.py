"""One student's files: the notebooks among them, and what lies beside each notebook."""

import hashlib
import posixpath
import re
from dataclasses import dataclass, field
from functools import partial
from pathlib import PurePosixPath
from typing import NamedTuple

from mclearn.commands.marking.files import LARGEST, File, unzipped
from mclearn.commands.marking.papers import Notebook
from mclearn.commands.notebooks import cells_of

MOST_BESIDE = 2 * LARGEST  # bytes
_DEEPEST = 2  # zips inside one another


class Other(NamedTuple):
    """A file that a sheet may import or read."""

    file: File
    size: int
    digest: bytes


class Beside(NamedTuple):
    """The files that a sheet runs with, those that it must do without, and any doubts."""

    files: dict[PurePosixPath, Other]
    left_out: list[str]
    flags: list[str]


@dataclass
class Belongings:
    """What a student handed in, with each zip unpacked where it lies."""

    sheets: list[tuple[File, Notebook]] = field(default_factory=list)
    damaged: list[tuple[File, str]] = field(default_factory=list)
    others: list[Other] = field(default_factory=list)
    unread: list[str] = field(default_factory=list)  # other files, each with the reason

    def add(self, file: File, depth: int = 0) -> None:
        """Sort a file. A notebook is known by what is in it, whatever its name."""
        content, is_zip = None, file.path.suffix.lower() == ".zip"
        try:
            content = _read(file)
            if is_zip and depth < _DEEPEST:
                for member in unzipped(file):
                    self.add(member._replace(name=file.name.parent / member.name), depth + 1)
            elif (notebook := Notebook(cells_of(content))).ids:
                self.sheets.append((file, notebook))
                return
        except (OSError, ValueError) as error:
            reason = str(getattr(error, "strerror", None) or error)
            is_named = re.search(r"(?i)\.ipynb(?!\.(html?|pdf|py)$)", file.path.name)
            if is_zip or is_named or b'"cell_type"' in (content or b"")[:2000]:
                self.damaged.append((file, reason))
                return
            if content is None:
                self.unread.append(f"{file.name} ({reason})")
                return
        self.others.append(Other(file, len(content), hashlib.sha256(content).digest()))

    def beside(self, sheet: File) -> Beside:
        """Return the other files, by their paths from a sheet."""
        versions: dict[PurePosixPath, list[Other]] = {}
        for other in self.others[::-1]:  # newest first
            path = posixpath.relpath(f"/{other.file.name}", f"/{sheet.name.parent}")
            versions.setdefault(PurePosixPath(path), []).append(other)
        nearest = {n: min(own, key=partial(_remoteness, sheet)) for n, own in versions.items()}
        beside, room = Beside({}, list(self.unread), []), MOST_BESIDE
        for name, other in sorted(nearest.items(), key=lambda item: (item[1].size, item[0])):
            room -= other.size
            if room < 0:
                beside.left_out.append(f"{name} (over {MOST_BESIDE // 10**6} MB in all)")
                continue
            beside.files[name], newest = other, versions[name][0]
            if other.file.late and not sheet.late:
                beside.flags.append(f"It ran with {other.file.path}, which was late.")
            if newest.digest != other.digest and len(self.sheets) == 1:
                beside.flags.append(f"It ran with {other.file.path}, not {newest.file.path}.")
        return beside


def _remoteness(sheet: File, other: Other) -> tuple[int, bool, int, bool, float]:
    """Of two files with one name, prefer that in the sheet's own zip, or its own upload."""
    shared = set(other.file.path.parents) & set(sheet.path.parents)
    ours, theirs = sheet.time, other.file.time
    gap = theirs.timestamp() - ours.timestamp() if ours and theirs else 0
    if sheet.serial and other.file.serial:  # files sent together are numbered close together
        gap = -abs(other.file.serial - sheet.serial)
    return -len(shared), gap != 0, len(other.file.path.parts), gap > 0, abs(gap)


def _read(file: File) -> bytes:
    content = file.read()
    if len(content) > LARGEST:
        raise ValueError(f"it is larger than the limit of {LARGEST // 10**6} MB")
    return content
