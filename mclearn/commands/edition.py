"""What travels from a course's folder to a hand-out, a book or any other copy."""

from collections.abc import Mapping
from pathlib import Path

from mclearn.commands import course


def files(source: Path, solutions: bool, only: str | None = None) -> dict[Path, bytes]:
    """Return every file that travels, by its path within the course."""
    names = course.notebooks(source, solutions)
    names += [path.relative_to(source) for path in sorted(source.glob("checks/*.py"))]
    return {name: (source / name).read_bytes() for name in names}


def leaks(files: Mapping[Path, bytes]) -> list[str]:
    """Return a line for each answer in files that are meant for students."""
    return [f"{name} holds an answer." for name in files if b"BEGIN SOLUTION" in files[name]]


def problems(source: Path) -> list[str]:
    """Return a line for each thing in a course's folder that its instructor should mend."""
    return leaks(files(source, solutions=False))
