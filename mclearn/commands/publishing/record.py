"""Telling the files that an export wrote, and may replace, from those that someone edited."""

import hashlib
import json
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from mclearn.commands import choices, course, seals
from mclearn.commands.publishing.contents import Files

_DIGESTS = ".mclearn-export"
_RECORD = ".mclearn-export.json"
# Earlier releases did not list their files by name. These are the places where they wrote.
_PAGES = ("notebooks/**/*.html", "exercises/*.html", "solutions/*.html", "searchindex.js")
_FOLDERS = ("pdf", "lite", "_images", "_downloads", "_sources")


class Site:
    """An export's folder, and its record of what was asked for and of what was written."""

    def __init__(self, path: Path) -> None:
        self.path = path
        listed = path / _DIGESTS
        self._digests = set(listed.read_bytes().split()) if listed.is_file() else set()
        try:
            record: dict[str, Any] = json.loads((path / _RECORD).read_bytes())
            had_answers = {Path(name): bool(had) for name, had in record["files"].items()}
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            record, had_answers = {}, {}
        self.asked = choices.remembered(record, path)
        for pattern in () if record else (*_PAGES, *(f"{name}/**/*" for name in _FOLDERS)):
            for name in (found.relative_to(path) for found in path.glob(pattern)):
                if self._digests or self._is_unedited(name):
                    had_answers[name] = self.asked.solutions
        # Each file that an export wrote, and whether that export had the solutions.
        self.written = {name: had for name, had in had_answers.items() if (path / name).is_file()}

    def remember(self, asked: choices.Choices) -> None:
        """Record what is asked for."""
        self.asked = asked
        names = {name.as_posix(): had for name, had in sorted(self.written.items())}
        record = json.dumps({**asked._asdict(), "files": names}, indent=1)
        course.put_if_new(self.path / _RECORD, record.encode())

    def write(
        self, files: Files, spared: Callable[[Path], bool] = lambda _: False
    ) -> course.Report:
        """Write files, and remove an earlier export's others, unless they are edited or spared."""
        # Recorded first, so that an export that is cut short leaves nothing that looks edited.
        self._digests |= set(map(_digest, files.values()))
        course.put(self.path / _DIGESTS, b"\n".join(sorted(self._digests)))
        stale = [name for name in self.written if name not in files and not spared(name)]
        for name in files:
            if not os.path.lexists(self.path / name):
                self.written[name] = self.asked.solutions
            elif name in self.written:
                self.written[name] |= self.asked.solutions
        self.remember(self.asked)
        removed = course.remove(self.path, filter(self._is_unedited, stale))
        report = course.write(self.path, files, self._is_ours)
        report.removed = removed
        fresh = report.written + [name for name in report.current if name in self.written]
        self.written |= dict.fromkeys(fresh, self.asked.solutions)
        for name in removed:
            del self.written[name]
        self.remember(self.asked)
        return report

    def _is_ours(self, content: bytes) -> bool:
        # The first release kept no record, but sealed each page.
        return _digest(content) in self._digests or seals.is_unedited(content)

    def _is_unedited(self, name: Path) -> bool:
        return (self.path / name).is_file() and self._is_ours((self.path / name).read_bytes())


def _digest(content: bytes) -> bytes:
    return hashlib.sha256(content).hexdigest().encode()
