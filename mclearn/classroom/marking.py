"""How `check` and `submit` report to `mclearn mark`, when it is running a notebook."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple


class Session(NamedTuple):
    """The instructor's course folder, and where verdicts go instead of to the screen."""

    course: Path | None
    record: Callable[..., Any]
    sheets: tuple[str, ...] = ()  # what the notebook may be a copy of; by default, any sheet


session: Session | None = None
