"""Handing out the course's notebooks, without ever overwriting anyone's work."""

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path


def packaged() -> Path:
    """Return the folder that holds the course: inside an installed wheel, or else the checkout."""
    package = Path(__file__).resolve().parents[1]
    return package / "course" if (package / "course").is_dir() else package.parent


@dataclass
class Report:
    """What became of each file."""

    written: list[Path] = field(default_factory=list)
    current: list[Path] = field(default_factory=list)
    kept: list[Path] = field(default_factory=list)
    removed: list[Path] = field(default_factory=list)
    offered: dict[Path, Path] = field(default_factory=dict)  # a newer version, beside a kept file


def write(
    target: Path, files: Mapping[Path, bytes], is_ours: Callable[[bytes], bool] = lambda _: False
) -> Report:
    """Write the missing files. Replace one only if `is_ours` vouches that it is unedited."""
    report = Report()
    for name, content in files.items():
        path = target / name
        found = path.read_bytes() if path.is_file() else None
        if found == content:
            report.current.append(name)
        elif os.path.lexists(path) and not (found and is_ours(found)):
            report.kept.append(name)
        else:
            put(path, content)
            report.written.append(name)
    return report


def put(path: Path, content: bytes) -> None:
    """Write a file whole or not at all: half of one would pass for someone's edit."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def remove(target: Path, names: Iterable[Path]) -> list[Path]:
    """Remove files, and the folders that this empties, but nothing that a link leads to."""
    removed = []
    for name in names:
        if (target / name).resolve() == target.resolve() / name and ".." not in name.parts:
            (target / name).unlink()
            removed.append(name)
            for folder in (target / parent for parent in name.parents[:-1]):
                if not any(folder.iterdir()):
                    folder.rmdir()
    return removed


def put_if_new(path: Path, content: bytes) -> None:
    """Write a file unless it holds this already, so that a folder that is read-only can be used."""
    if not path.is_file() or path.read_bytes() != content:
        put(path, content)
