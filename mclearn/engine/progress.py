"""A progress bar that appears only on long runs, and leaves no trace."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from mclearn.engine.workers import HAS_THREADS

_DELAY = 2.0  # seconds


class _NotebookLine:
    """A file for tqdm that keeps rewriting one notebook output.

    The output starts and ends empty. Stored notebooks, and nbval, never see the updates.
    """

    encoding = "utf-8"

    def __init__(self) -> None:
        from IPython.display import DisplayHandle

        self._handle = DisplayHandle()
        self._handle.display({}, raw=True)

    def write(self, text: str) -> None:
        if text.strip():
            self._handle.update({"text/plain": text.strip()}, raw=True)

    def clear(self) -> None:
        self._handle.update({}, raw=True)


def _in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


class Progress:
    """One call's clock. Once the call has gone on for long, each stage of it shows a bar."""

    def __init__(self, enabled: bool = True) -> None:
        self.enabled, self.started = enabled, time.perf_counter()
        self._line: _NotebookLine | None = None

    @contextmanager
    def bar(self, total: int, unit: str = "paths") -> Iterator[Callable[[int], None]]:
        """Yield a function to call with the number of paths just finished."""
        done = 0
        bar: Any = None

        def advance(paths: int) -> None:
            nonlocal done, bar
            done += paths
            if bar is not None:
                bar.update(paths)
            elif self.enabled and done < total and time.perf_counter() - self.started > _DELAY:
                bar = self._open(
                    total=total, initial=done, unit=f" {unit}", unit_scale=total > 9999
                )

        try:
            yield advance
        finally:
            if bar is not None:
                bar.close()
                if self._line:
                    self._line.clear()

    def _open(self, **counts: Any) -> Any:
        from tqdm import tqdm

        if not HAS_THREADS:
            tqdm.monitor_interval = 0
        if not _in_notebook():  # disable=None draws on a terminal, but not into a log file
            return tqdm(leave=False, disable=None, **counts)
        self._line = self._line or _NotebookLine()
        return tqdm(leave=False, file=self._line, ncols=90, **counts)
