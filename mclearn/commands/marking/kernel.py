"""A fresh IPython kernel in a process of its own, which can be stopped whatever it is doing."""

import os
import signal
import sys
import time
from contextlib import suppress
from typing import Any, NamedTuple, Self

import psutil  # type: ignore[import-untyped]

from mclearn.commands.marking import warden

# Forking from a process that has done the imports saves seconds on each submission.
FORKS = sys.platform == "linux"
DIED = "The kernel died while running this code."
_GRACE = 3.0  # seconds for a cell to answer an interrupt, before its kernel is killed
START_UP = 300.0
_TICK = 0.05  # seconds between looks at a kernel's memory


class NoKernel(Exception):
    """A kernel did not start, which is no fault of the student's."""


class Ended(NamedTuple):
    """A kernel's last word on a cell."""

    error: str
    lacking: frozenset[str] = frozenset()  # names that a missing library has left unset
    cost_an_answer: bool = False  # for want of one of those


class Ran(NamedTuple):
    """The verdicts that a cell gave, how it ended, and whether its kernel survived."""

    verdicts: list[Any]
    ended: Ended
    alive: bool = False
    finished: bool = False  # it was neither interrupted nor killed
    held: float | None = None  # if it passed the cap on memory, the bytes in use when it began


class Kernel:
    """Runs cells one at a time, at the far end of a pipe."""

    def __init__(self, pipe: Any, setting: tuple[Any, ...]) -> None:
        self._pipe = pipe
        try:
            self._pipe.send(setting)
            answer = self._pipe.recv() if self._pipe.poll(START_UP) else "it took too long"
            if isinstance(answer, str):
                raise NoKernel(answer)
            self._process = psutil.Process(answer)
            self._libraries = self._process.memory_info().rss
        except (EOFError, OSError, ValueError, psutil.Error) as error:
            raise NoKernel(str(error) or "it ended at once") from error

    def run(self, source: str, timeout: float, memory: float) -> Ran:
        """Run a cell. Interrupt it after `timeout` seconds, and give up beyond `memory` bytes."""
        verdicts: list[Any] = []
        overran, left, looked = "", timeout, time.monotonic()
        try:
            held = self._process.memory_info().rss - self._libraries
            self._pipe.send(source)
            while True:
                message = self._pipe.recv() if self._pipe.poll(_TICK) else None
                if isinstance(message, Ended):
                    if self._process.memory_info().rss - self._libraries > memory:
                        break
                    ended = message._replace(error=overran or message.error)
                    return Ran(verdicts, ended, alive=True, finished=not overran)
                verdicts += [] if message is None else [message]
                if (passed := time.monotonic() - looked) < _TICK:
                    continue
                # A longer gap means that the marker was suspended, or the machine asleep.
                left, looked = left - min(passed, 1.0), looked + passed
                if self._uses_over(memory):
                    break
                if left < 0 and (overran or os.name == "nt"):
                    return Ran(verdicts, Ended(_too_long(timeout)))
                if left < 0:
                    overran, left = _too_long(timeout), _GRACE
                    os.killpg(self._process.pid, signal.SIGINT)
        except (EOFError, OSError, psutil.Error):
            return Ran(verdicts, Ended(overran or DIED))
        error = f"The code was stopped for using over {memory / 1e9:g} GB of memory."
        return Ran(verdicts, Ended(error), held=held)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        """End the kernel, and anything that it started."""
        with suppress(psutil.Error):
            self._process.suspend()  # or a pool would replace its workers
        warden.end_descendants(self._process)
        with suppress(AttributeError, OSError):  # Windows has no process groups
            os.killpg(self._process.pid, signal.SIGKILL)
        with suppress(psutil.Error):
            self._process.kill()

    def _uses_over(self, memory: float) -> bool:
        """Measure the pages in use: a limit on addresses would break threads and numba."""
        family = [self._process, *self._process.children(recursive=True)]
        if sum(_resident(process) for process in family) - self._libraries <= memory:
            return False
        # That sum is quick, but counts a page again for each forked worker that shares it.
        shares = sum(_resident(process, shared_out=True) for process in family)
        return len(family) == 1 or shares - self._libraries > memory


def _resident(process: psutil.Process, shared_out: bool = False) -> int:
    try:
        return process.memory_full_info().pss if shared_out and FORKS else process.memory_info().rss
    except psutil.Error:  # it has just ended
        return 0


def _too_long(timeout: float) -> str:
    return f"The code was stopped after {timeout:g} seconds. Is there a loop that never ends?"
