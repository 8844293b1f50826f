"""Running one paper's code, so that an accident costs its own cell and no other."""

import tempfile
import threading
from collections.abc import Mapping
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from mclearn.commands.marking.kernel import Kernel, prepare

MEMORY = 2 * 10**9  # bytes


class Result(NamedTuple):
    """The verdicts in order, the error of each cell that failed, and notes for the instructor."""

    verdicts: list[Any]
    errors: dict[int, str]
    flags: list[str]
    settled: bool = True  # if not, the fault may be ours: what did not pass has no mark yet


class Stopped(Exception):
    """Marking was stopped before this paper had run to its end."""


class Runner:
    """Runs papers, each in a kernel and a scratch folder of its own. Threads may share one."""

    def __init__(self, course: Path | None, timeout: float, memory: float = MEMORY) -> None:
        self.course, self.timeout, self.memory = course, timeout, memory
        self._stopped = threading.Event()
        prepare()

    def stop(self) -> None:
        """End every kernel, so that `run` raises `Stopped`."""
        self._stopped.set()

    def run(self, code: list[str], beside: Mapping[PurePosixPath, bytes]) -> Result:
        """Run cells in order. Then try again those that lacked a name, in case they were moved."""
        verdicts: dict[int, list[Any]] = {}
        errors: dict[int, str] = {}
        done: list[int] = []  # what a new kernel must repeat, to stand where the last one did
        with tempfile.TemporaryDirectory(prefix="mclearn-", ignore_cleanup_errors=True) as scratch:
            kernel, waiting = Kernel(Path(scratch), self.course), list(range(len(code)))
            try:
                while waiting:
                    for k in waiting:
                        if self._stopped.is_set():
                            raise Stopped
                        verdicts[k], errors[k], alive = kernel.run(code[k], self.timeout)
                        done += [k] * (alive and "was stopped" not in errors[k])
                        if not alive:
                            kernel.close()
                            kernel = Kernel(Path(scratch), self.course)
                            for earlier in done:
                                kernel.run(code[earlier], self.timeout)
                    early = [k for k in waiting if "NameError" in errors[k] + str(verdicts[k])]
                    waiting = early if len(early) < len(waiting) else []
            finally:
                kernel.close()
        return Result([verdict for k in sorted(verdicts) for verdict in verdicts[k]], errors, [])
