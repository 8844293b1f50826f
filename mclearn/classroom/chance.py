"""Making unseeded random numbers the same in every marking, though each generator has its own.

Like the checks, this runs inside a student's function, and so must not count as using mclearn.
"""

import hashlib
import itertools
import os
import random
import sys
import threading
import traceback
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from functools import partial
from multiprocessing.pool import Pool
from typing import Any

import numpy as np

RACE = (
    "The code draws unseeded random numbers in parallel workers, so its marks may differ from "
    "one run to the next."
)
_plain_seed, _plain_urandom = random.Random.seed, os.urandom
_branch = ""  # which forked process, or which task of a pool, this is
# Each module has its own count. Otherwise one that fills a cache would move the others' numbers.
_asked: Counter[str] = Counter()
_asked_by_threads = itertools.count()
_listeners: list[Callable[[str], None]] = []


def fix(tell: Callable[[str], None]) -> None:
    """Answer every later request for a seed from a fixed sequence, or `tell` why that fails."""
    _listeners.append(tell)
    # NumPy, and so SciPy and mclearn, ask `secrets`, which asks `random`.
    random._urandom = lambda size: _fresh(_asker(), size)  # type: ignore[attr-defined]
    os.urandom = _urandom
    random.Random.seed = _seed  # type: ignore[method-assign, assignment]
    random.seed = random.seed.__self__.seed  # type: ignore[attr-defined]
    np.random.seed()  # noqa: NPY002 (students use it)
    _take_branch("")
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(
            after_in_parent=_new_branch, after_in_child=lambda: _take_branch(_new_branch())
        )
    _seed_each_task()


def bookmark(values: Iterable[Any]) -> Callable[[], None]:
    """Return what rewinds the generators, since an interrupt comes after any number of draws."""
    bits = [value.bit_generator for value in values if type(value) is np.random.Generator]
    states = [bit.state for bit in bits]
    asked, plain = _asked.copy(), random.getstate()
    legacy = np.random.get_state(legacy=False)  # noqa: NPY002

    def rewind() -> None:
        for bit, state in zip(bits, states, strict=True):
            bit.state = state
        _asked.clear()
        _asked.update(asked)
        random.setstate(plain)
        np.random.set_state(legacy)  # noqa: NPY002

    return rewind


def _fresh(asker: str, size: int = 16) -> bytes:
    _asked[asker] += 1
    return hashlib.shake_128(f"{_branch} {asker} {_asked[asker]}".encode()).digest(size)


def _asker() -> str:
    """Name the module that wants a seed, or else a thread's turn, which comes in no fixed order."""
    stack = traceback.walk_stack(sys._getframe())
    modules = (str(frame.f_globals.get("__name__")) for frame, _ in stack)
    name = next((name for name in modules if name not in (__name__, "random", "secrets")), "")
    thread = threading.current_thread()
    if thread is threading.main_thread():
        return name
    is_students = not thread.name.startswith("mclearn") or "__main__" in (name, *modules)
    # Naming a file or copying a generator takes a seed too, which reaches no answer.
    if is_students and name not in ("tempfile", "numpy.random._pickle"):
        _listeners[-1](RACE)
    return f"turn {next(_asked_by_threads)}"


def _urandom(size: int) -> bytes:
    """Libraries name shared files with these bytes, so only the notebook's are fixed."""
    is_notebook = sys._getframe(1).f_globals.get("__name__") == "__main__"
    return _fresh(_asker(), size) if is_notebook else _plain_urandom(size)


def _seed(self: random.Random, a: Any = None, version: int = 2) -> None:
    _plain_seed(self, _fresh(_asker()) if a is None else a, version)


def _new_branch() -> str:
    return _fresh("a branch").hex()


def _take_branch(branch: str) -> None:
    """Start a sequence, and seed the generators that would ask the system directly."""
    global _branch
    _branch = branch
    _asked.clear()
    random.seed(_fresh("Python's"))
    with suppress(KeyError, AttributeError):  # these are private to numba
        helpers = sys.modules["numba._helperlib"]
        for state in (helpers.rnd_get_np_state_ptr(), helpers.rnd_get_py_state_ptr()):
            helpers.rnd_seed(state, int.from_bytes(_fresh("numba's", 4)))


def _task(seed: str, work: Any, /, *arguments: Any, **settings: Any) -> Any:
    if threading.current_thread() is threading.main_thread():  # a ThreadPool is a Pool too
        _take_branch(seed)
    return work(*arguments, **settings)


def _seed_each_task() -> None:
    """Tie a pool's fresh seeds to the task, since any worker may be the one to take it."""
    plain_submit, plain_apply = ProcessPoolExecutor.submit, Pool.apply_async

    def submit(pool: Any, fn: Any, /, *arguments: Any, **settings: Any) -> Any:
        return plain_submit(pool, _task, _new_branch(), fn, *arguments, **settings)

    def apply_async(pool: Any, func: Any, *arguments: Any, **settings: Any) -> Any:
        seeded = partial(_task, _new_branch(), func)
        return plain_apply(pool, seeded, *arguments, **settings)

    def mapped(pool: Any, *arguments: Any) -> Iterator[Any]:
        seed = _new_branch()
        return (
            (job, k, partial(_task, f"{seed} {k}", work), *rest)
            for job, k, work, *rest in plain_mapped(pool, *arguments)
        )

    ProcessPoolExecutor.submit = submit  # type: ignore[method-assign, assignment]
    Pool.apply_async = apply_async  # type: ignore[method-assign, assignment]
    with suppress(AttributeError):  # it is private
        plain_mapped = Pool._guarded_task_generation  # type: ignore[attr-defined]
        Pool._guarded_task_generation = mapped  # type: ignore[attr-defined]
