"""Where work is done: on how many threads, or on whose executor."""

import math
import os
import sys
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from mclearn.inputs import checks

HAS_THREADS = sys.platform != "emscripten"  # Python in a browser has none
Task = TypeVar("Task")
Result = TypeVar("Result")


def clean_workers(workers: int | None) -> int:
    """Return the number of threads that a user asks for; by default, one for each core."""
    workers = available_cores() if workers is None else workers
    workers = checks.whole("workers", workers, at_least=1, at_most=1024)
    return workers if HAS_THREADS else 1


def clean_executor(executor: Any) -> Executor | None:
    """Return the executor that a user gives, or the one inside a Dask client."""
    if hasattr(executor, "get_executor"):
        executor = executor.get_executor()
    if executor is not None:
        checks.instance("executor", executor, Executor, "concurrent.futures.ProcessPoolExecutor()")
    return executor


def on_threads(
    work: Callable[[Task], Result], tasks: Iterable[Task], threads: int
) -> Generator[Result, None, None]:
    """Yield each task's result in order, from this many new threads; with 0, from this one."""
    if threads == 0:
        yield from map(work, tasks)
        return
    pool = ThreadPoolExecutor(threads, thread_name_prefix="mclearn")
    try:
        yield from in_order(pool, work, tasks, 4 * threads)
    finally:
        pool.shutdown(wait=False)


def in_order(
    executor: Executor, work: Callable[[Task], Result], tasks: Iterable[Task], window: int
) -> Generator[Result, None, None]:
    """Yield results in order, with at most `window` tasks submitted and not yet collected."""
    pending: deque[Future[Result]] = deque()
    try:
        for task in tasks:
            pending.append(executor.submit(work, task))
            if len(pending) >= window:
                yield _first_result(pending)
        while pending:
            yield _first_result(pending)
    finally:
        for future in reversed(pending):  # the queued ones first, or they would start
            future.cancel()


def _first_result(pending: "deque[Future[Result]]") -> Result:
    # It stays in `pending` meanwhile, so that Ctrl-C cancels it too.
    while not pending[0].done():  # short waits, because Windows cannot interrupt a long one
        wait([pending[0]], timeout=0.1)
    return pending.popleft().result()


def available_cores() -> int:
    """Return the number of cores that this process may use, within any quota on its time."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(math.ceil(min(cores or 1, cpu_quota())), 1)


@cache
def cpu_quota(root: Path = Path("/")) -> float:
    """Return the cores' worth of time that Linux's control groups allow, as on JupyterHub."""
    quota = math.inf
    for line in _read(root / "proc/self/cgroup").splitlines() or ["::"]:
        _, controllers, group = line.split(":", 2)
        if controllers and "cpu" not in controllers.split(","):
            continue
        inner = Path(group.lstrip("/"))
        for part in (inner, *inner.parents):  # any enclosing group can set one
            for mount in {controllers, "cpu", ""}:
                folder = root / "sys/fs/cgroup" / mount / part
                old_style = [_read(folder / f"cpu.cfs_{name}_us") for name in ("quota", "period")]
                terms = _read(folder / "cpu.max").split() or old_style
                if len(terms) == 2 and all(term.isdigit() and int(term) for term in terms):
                    quota = min(quota, int(terms[0]) / int(terms[1]))
    return quota


def _read(path: Path) -> str:
    try:
        return path.read_text("ascii", "replace").strip()
    except OSError:
        return ""
