"""Bringing a course folder up to date. What nobody edited is replaced, and the rest is kept."""

import itertools
import json
import os
import re
import zlib
from collections.abc import Callable, Collection, Mapping
from pathlib import Path

from mclearn.commands import choices, course
from mclearn.commands.notebooks import fingerprint, first_release, folded

_RECORD = Path("notebooks", ".mclearn", "written.json")


class Folder:
    """A course folder, and its record of what was asked for and of what was written."""

    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            record = json.loads((path / _RECORD).read_bytes())
            self.is_edition, written = bool(record["edition"]), dict(record["files"])
            pending, versions = (dict(record.get(key, {})) for key in ("pending", "versions"))
        except (OSError, ValueError, KeyError, TypeError):
            record, pending, versions = {}, {}, {}
            self.is_edition, written = False, dict(first_release()["files"])
        # A fingerprint ignores outputs, so it cannot tell that the course has new figures.
        self._versions = {Path(name): version for name, version in versions.items()}
        self.asked = choices.remembered(record, path)
        self._written = {Path(name): mark for name, mark in written.items()}
        if "solutions" not in record:
            # An older record lists the first release's files, whether they were written or not.
            self.forget(
                lambda name: (
                    written[name.as_posix()] == first_release()["files"].get(name.as_posix())
                    and (not record or self.is_edition or name.parts[0] == "solutions")
                )
            )
        for name, mark in pending.items():  # from a run that was cut short
            if self._found(Path(name)) == mark:
                self._written[Path(name)] = mark
        self._written = {name: mark for name, mark in self._written.items() if mark}

    def deleted(self) -> set[Path]:
        """Return the files that were written here, and are gone."""
        return {name for name in self._written if not os.path.lexists(self.path / name)}

    def forget(self, is_meant: Callable[[Path], bool]) -> None:
        """Forget that some files were deleted, so that they are written again."""
        for name in filter(is_meant, self.deleted()):
            del self._written[name]

    def update(
        self,
        files: Mapping[Path, bytes],
        asked: choices.Choices,
        spared: Collection[Path] = (),
        exactly: bool = False,
    ) -> course.Report:
        """Write files, and remove any others that we wrote, unless they are edited or `spared`.

        If `exactly`, a notebook that was only run is replaced too, for the sake of its outputs.
        """
        report = course.Report()
        marks = {name: fingerprint(name, content) for name, content in files.items()}
        versions = {name: zlib.crc32(content) for name, content in files.items()}
        for name, content in files.items():
            found = self._found(name)
            is_same = not exactly and self._versions.get(name) == versions[name]
            if found == marks[name] and (is_same or self._read(name) == content):
                report.current.append(name)
            elif found == marks[name] or self._is_free(name):
                report.written.append(name)
            else:
                report.kept.append(name)
                if self._written.get(name) != marks[name]:  # they edited an older version
                    suffixes = (".new" + f"-{k}" * (k > 1) for k in itertools.count(1))
                    besides = (name.with_stem(name.stem + suffix) for suffix in suffixes)
                    report.offered[name] = next(filter(self._is_free, besides))
        places = {name: name for name in report.written} | report.offered
        coming = {place: marks[name] for name, place in places.items()}
        stale = [
            name
            for name, mark in self._written.items()
            if not (name in files or name in coming or name in spared)
            and self._found(name) == mark
            and not self._is_renamed(name, report.current + report.written)
            and not (_offered_for(name) in report.kept and marks[_offered_for(name)] == mark)
        ]
        self._written |= {name: marks[name] for name in report.current}
        # Recorded first, so that a run that is cut short leaves nothing to be guessed.
        self._save(asked, dict.fromkeys(stale) | coming)
        report.removed = course.remove(self.path, stale)
        for name, place in places.items():
            course.put(self.path / place, files[name])
        self.forget(lambda name: name in stale)
        self._written |= marks | coming
        self._versions = versions
        self._save(asked, {})
        return report

    def _save(self, asked: choices.Choices, pending: Mapping[Path, str | None]) -> None:
        lists: dict[str, Mapping[Path, object]]
        lists = {"files": self._written, "pending": pending, "versions": self._versions}
        record = {"edition": self.is_edition, **asked._asdict()} | {
            key: {name.as_posix(): mark for name, mark in marks.items()}
            for key, marks in lists.items()
        }
        course.put_if_new(self.path / _RECORD, json.dumps(record, indent=1).encode())

    def _read(self, name: Path) -> bytes:
        return (self.path / name).read_bytes()

    def _found(self, name: Path) -> str | None:
        path = self.path / name
        if path.is_file() and not path.is_symlink():
            return fingerprint(name, self._read(name))
        return "not ours to replace" if os.path.lexists(path) else None

    def _is_renamed(self, old: Path, names: list[Path]) -> bool:
        """Return whether a file is one of these under another case, as on a Mac it can be."""
        same = (self.path / name for name in names if folded(str(name)) == folded(str(old)))
        return any(path.exists() and path.samefile(self.path / old) for path in same)

    def _is_free(self, name: Path) -> bool:
        return self._found(name) in (None, self._written.get(name))


def _offered_for(name: Path) -> Path:
    return name.with_name(re.sub(r"\.new(-\d+)?(?=(\.\w+)?$)", "", name.name))
