"""Notes for the instructor, kept in a file so that any process of a paper's can leave one."""

import os
from contextlib import suppress
from pathlib import Path

VARIABLE = "MCLEARN_NOTES"


def leave(note: str) -> None:
    """Leave a note about the paper that is running."""
    with (
        suppress(KeyError, OSError),
        open(os.environ[VARIABLE], "a", encoding="utf-8", errors="replace") as file,
    ):
        print(*note.split(), file=file)


def read(path: Path) -> list[str]:
    """Return the notes that were left, with repeats."""
    return path.read_text("utf-8", "replace").splitlines() if path.is_file() else []
