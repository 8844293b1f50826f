"""Runs a command until its own input ends, and then ends every process that came of it.

Its input ends however the marker does, even if that is killed. It is run as a script, so that it
is listening long before mclearn could have been imported.
"""

import ctypes
import os
import shutil
import signal
import subprocess
import sys
from contextlib import suppress

import psutil  # type: ignore[import-untyped]

_SET_CHILD_SUBREAPER = 36


def adopt_orphans() -> None:
    """On Linux, keep every descendant under this process, even if its own parent ends."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_SET_CHILD_SUBREAPER, *map(ctypes.c_ulong, (1, 0, 0, 0)))


def reap(*_: object) -> None:
    """Let the children that have ended leave the table of processes."""
    with suppress(ChildProcessError):
        while os.waitpid(-1, os.WNOHANG)[0]:
            pass


def end_descendants(parent: psutil.Process) -> None:
    """Kill a process's descendants, and any that they start meanwhile."""
    ended: set[psutil.Process] = set()
    with suppress(psutil.Error):
        while found := set(parent.children(recursive=True)) - ended:
            for process in found:
                with suppress(psutil.Error):
                    process.kill()
            ended |= found


def _watch(folder: str, command: list[str]) -> None:
    adopt_orphans()
    if hasattr(signal, "SIGCHLD"):
        signal.signal(signal.SIGCHLD, reap)
    _running = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=sys.stdout)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # so that the marker sees the command's end
    dismissed = os.read(0, 1)
    end_descendants(psutil.Process())
    if not dismissed:  # the marker is gone or going
        shutil.rmtree(folder, ignore_errors=True)


if __name__ == "__main__":
    _watch(sys.argv[1], sys.argv[2:])
