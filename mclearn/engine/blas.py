"""Keeping NumPy's linear algebra to one thread while we work.

After any large product its threads spin for a tenth of a second, on the cores that ours need.
"""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any

_lock, _limit = threading.Lock(), ExitStack()
_users = 0


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Hold the limit, which is the whole process's, until the last caller has finished."""
    global _users
    with _lock:
        if _users == 0 and (controller := _controller()):
            _limit.enter_context(controller.limit(limits=1))
        _users += 1
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            if _users == 0:
                _limit.close()


@cache
def _controller() -> Any:
    try:
        from threadpoolctl import ThreadpoolController
    except ImportError:  # as in a browser, which has no threads
        return None
    return ThreadpoolController().select(user_api="blas")
