"""Handing out the course's notebooks, without ever overwriting anyone's work."""

import os
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

FOLDERS = (
    "notebooks",
    "notebooks/slides",
    "notebooks/replications",
    "notebooks/source",
    "exercises",
    "solutions",
)


def packaged() -> Path:
    """Return the folder that holds the course: inside an installed wheel, or else the checkout."""
    package = Path(__file__).resolve().parents[1]
    return package / "course" if (package / "course").is_dir() else package.parent


def notebooks(source: Path, solutions: bool) -> list[Path]:
    """Return the notebooks under `source`, as relative paths."""
    if not any(source.glob("notebooks/*.ipynb")):
        raise FileNotFoundError(0, "there is no notebooks folder with lessons in it", str(source))
    return [
        path.relative_to(source)
        for folder in (FOLDERS if solutions else FOLDERS[:-1])
        for path in sorted(source.glob(f"{folder}/*.ipynb"))
        if not re.search(r"\.new(-\d+)?$", path.stem)  # an update on offer is not yet the course
    ]


def is_hand_out(folder: Path) -> bool:
    """Return whether a folder was written without solutions."""
    return (folder / "exercises").is_dir() and not (folder / "solutions").exists()


@dataclass
class Report:
    """What became of each file."""

    written: list[Path] = field(default_factory=list)
    current: list[Path] = field(default_factory=list)
    kept: list[Path] = field(default_factory=list)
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
