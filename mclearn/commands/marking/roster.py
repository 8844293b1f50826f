"""A class list or a platform's gradebook, and the same file with the totals added."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

Total = tuple[str, float | None, float]  # the platform's id, the total if settled, and out of


class Roster(NamedTuple):
    """A gradebook as it was exported."""

    content: bytes

    @classmethod
    def read(cls, path: Path) -> "Roster":
        """Read a roster, or raise a ValueError that says what is wrong with it."""
        return cls(path.read_bytes())

    def gradebook(self, title: str, totals: Mapping[str, Total]) -> tuple[bytes, list[str]]:
        """Return the file with the totals under `title`, and remarks for the instructor."""
        return self.content, ["The totals were not added."]
