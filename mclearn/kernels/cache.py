"""numba's cache of compiled code, made safe: it is never stale, and its failures cost only time.

This is the one place that uses private parts of numba. If they change, `enable_cache` does nothing
and kernels are compiled in each process. tests/kernels/test_cache.py then fails, and says so.
"""

import hashlib
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any


def enable_cache(dispatcher: Any) -> None:
    """Keep a kernel's compiled code on disk, if that can be done."""
    with suppress(Exception):  # there is nowhere to write, or numba has changed
        install(dispatcher)


def install(dispatcher: Any) -> None:
    """Give a kernel our cache, or raise the reason that it cannot have one."""
    ours = _cache_class()(dispatcher.py_func)
    # numba watches only the kernel's own file, but kernels call helpers from other files.
    digest = _sources_digest()
    name = f"{ours._impl.filename_base}.{digest}"
    ours._cache_file = type(ours._cache_file)(ours.cache_path, name, digest)
    if not hasattr(dispatcher, "_cache"):
        raise AttributeError("numba's dispatcher no longer keeps its cache in _cache")
    dispatcher._cache = ours


@cache
def _sources_digest() -> str:
    sources = sorted(Path(__file__).parent.glob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:12]


@cache
def _cache_class() -> Any:
    from numba.core.caching import FunctionCache

    class Forgiving(FunctionCache):  # type: ignore[misc]
        def load_overload(self, *arguments: Any, **settings: Any) -> Any:
            try:
                return super().load_overload(*arguments, **settings)
            except Exception:  # a damaged file can raise anything
                with suppress(Exception):
                    self.flush()
                return None

        def save_overload(self, *arguments: Any, **settings: Any) -> None:
            with suppress(Exception):  # a full disk, or a damaged index that cannot be replaced
                super().save_overload(*arguments, **settings)

    return Forgiving
