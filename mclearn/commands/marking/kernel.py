"""A fresh IPython kernel in a process of its own, which can be stopped whatever it is doing."""

import importlib
import multiprocessing
import os
import signal
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

_GRACE = 3.0  # seconds for a cell to answer an interrupt, before its kernel is killed
_START_UP = 300.0
# Forking from a process that has done the imports saves seconds on each submission.
_CONTEXT: Any = multiprocessing.get_context("forkserver" if sys.platform == "linux" else "spawn")


class Verdict(NamedTuple):
    """What one call to `check` or `submit` found. Only `submit` gives a student's id."""

    id: str
    verdict: str
    message: str
    student: str | None


class Ran(NamedTuple):
    """The verdicts that a cell gave, what went wrong in it, and whether its kernel survived."""

    verdicts: list[Verdict]
    error: str
    alive: bool


def prepare() -> None:
    """Set what every kernel inherits. Call it before any is started."""
    os.environ.update(MPLBACKEND="agg", OPENBLAS_NUM_THREADS="1")
    if sys.platform == "linux":
        _CONTEXT.set_forkserver_preload(["mclearn.commands.marking.preload"])


class Kernel:
    """Runs cells one at a time, in a scratch folder."""

    def __init__(self, scratch: Path, course: Path | None) -> None:
        self._pipe, theirs = _CONTEXT.Pipe()
        self._process = _CONTEXT.Process(target=_serve, args=(theirs, scratch, course))
        self._process.start()
        theirs.close()
        if not self._pipe.poll(_START_UP):
            raise RuntimeError("a kernel for marking did not start")
        self._pipe.recv()

    def run(self, source: str, timeout: float) -> Ran:
        """Run a cell, and interrupt it after `timeout` seconds."""
        verdicts: list[Verdict] = []
        overran, deadline = "", time.monotonic() + timeout
        try:
            self._pipe.send(source)
            while True:
                if time.monotonic() < deadline and self._pipe.poll(deadline - time.monotonic()):
                    message = self._pipe.recv()
                    if isinstance(message, str):
                        return Ran(verdicts, overran or message, alive=True)
                    verdicts.append(message)
                elif overran or os.name == "nt":
                    return Ran(verdicts, _too_long(timeout), alive=False)
                else:
                    overran, deadline = _too_long(timeout), time.monotonic() + _GRACE
                    os.kill(self._process.pid, signal.SIGINT)
        except (EOFError, OSError):
            return Ran(verdicts, overran or "The kernel died while running this code.", alive=False)

    def close(self) -> None:
        """End the kernel, and anything that it started."""
        with suppress(AttributeError, OSError):  # Windows has no process groups
            os.killpg(self._process.pid, signal.SIGKILL)
        self._process.kill()
        self._process.join()
        self._pipe.close()


def _too_long(timeout: float) -> str:
    return f"The code was stopped after {timeout:g} seconds. Is there a loop that never ends?"


def _serve(pipe: Any, scratch: Path, course: Path | None) -> None:
    import numpy as np
    from IPython.core.interactiveshell import InteractiveShell
    from traitlets.config import Config

    from mclearn.classroom import marking

    # Only Linux has it loaded already. Elsewhere it must not count against a student's first cell.
    importlib.import_module("mclearn.commands.marking.preload")

    if hasattr(os, "setsid"):
        os.setsid()
    signal.signal(signal.SIGINT, signal.default_int_handler)
    os.chdir(scratch)
    os.environ["IPYTHONDIR"] = str(scratch / ".ipython")
    nowhere = os.open(os.devnull, os.O_RDWR)
    for stream in range(3):
        os.dup2(nowhere, stream)
    np.random.seed()  # noqa: NPY002 (a forked process would repeat its parent's numbers)

    def record(feedback: Any, student: str | None = None) -> None:
        if not isinstance(feedback, tuple):
            feedback = Verdict(feedback.id, feedback.verdict, feedback.message[:2000], student)
        pipe.send(feedback)

    marking.session = marking.Session(course, record)
    shell = InteractiveShell.instance(config=Config(HistoryManager={"enabled": False}))
    shell.enable_gui = shell.showtraceback = lambda *_, **__: None
    pipe.send("ready")
    while True:
        with suppress(KeyboardInterrupt):  # it can arrive just after the cell has ended
            result = shell.run_cell(pipe.recv(), store_history=True)
            pipe.send(_described(result.error_before_exec or result.error_in_exec))
            sys.modules["matplotlib.pyplot"].close("all")


def _described(error: BaseException | None) -> str:
    if isinstance(error, EOFError):
        return "The code waits for input(), which nobody can give during marking."
    return f"The code raised {type(error).__name__}: {error}"[:500] if error else ""
