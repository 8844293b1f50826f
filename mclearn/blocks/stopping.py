"""Telling work that is under way to stop, after Ctrl-C or an error."""

import sys
import threading
import uuid
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from contextvars import ContextVar


class Withdrawn:
    """Stands in for an Event in another process: Dask knows if a running task was cancelled."""

    def __init__(self) -> None:
        self.run = uuid.uuid4().hex  # or Dask could hand a later run this one's cut-short batch

    def is_set(self) -> bool:
        """Return whether this thread is running a Dask task that nobody waits for."""
        if "distributed" not in sys.modules:
            return False
        try:
            worker = sys.modules["distributed"].get_worker()
            return bool(worker.state.tasks[worker.get_current_task()].state == "cancelled")
        except (AttributeError, KeyError, ValueError):  # this is no Dask worker
            return False


Signal = threading.Event | Withdrawn
_signal: ContextVar[Signal | None] = ContextVar("signal", default=None)


@contextmanager
def stopping_when(signal: Signal) -> Iterator[None]:
    """Make `stop_if_asked`, on this thread, watch a signal."""
    token = _signal.set(signal)
    try:
        yield
    finally:
        _signal.reset(token)


def stop_if_asked() -> None:
    """Give up the task if its run is over. The loop calls this, and so may a very slow job."""
    if (signal := _signal.get()) and signal.is_set():
        raise CancelledError
