"""How kernels are compiled, or replaced if they cannot be, and two helpers that they share."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np

from mclearn.kernels import twins
from mclearn.kernels.cache import enable_cache

try:
    import numba
except ImportError:  # as in a browser
    numba = None

COMPILES = numba is not None
Function = TypeVar("Function", bound=Callable[..., Any])

# Python's error model tests every division, which stops vectorisation.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}


def _compile(function: Function, fastmath: set[str], nogil: bool = True) -> Function:
    if not COMPILES:
        return cast(Function, getattr(twins, function.__name__, function))
    dispatcher = numba.njit(fastmath=fastmath, nogil=nogil, **_OPTIONS)(function)
    enable_cache(dispatcher)
    return cast(Function, dispatcher)


def kernel(function: Function) -> Function:
    """Compile with fused multiply-adds, and otherwise strict IEEE arithmetic."""
    return _compile(function, {"contract"})


def brief_kernel(function: Function) -> Function:
    """Compile a kernel so quick that handing over the GIL would cost more than running it."""
    return _compile(function, {"contract"}, nogil=False)


def summing_kernel(function: Function) -> Function:
    """Compile as `kernel` does, but let sums be reordered so that they vectorise."""
    return _compile(function, {"contract", "reassoc"})


def inline(function: Function) -> Function:
    """Compile a scalar helper into its callers, since a call in a loop stops vectorisation."""
    if not COMPILES:
        return function
    return cast(
        Function,
        numba.njit(forceinline=True, no_cpython_wrapper=True, fastmath={"contract"}, **_OPTIONS)(
            function
        ),
    )


@inline
def polynomial(coefficients: tuple[float, ...], x: float) -> float:
    """Evaluate a polynomial, highest power first, by Horner's rule."""
    total = coefficients[0]
    for k in range(1, len(coefficients)):
        total = total * x + coefficients[k]
    return total


@inline
def float_from_bits(bits: np.uint64) -> np.float64:
    """Read 64 bits as a double."""
    return np.uint64(bits).view(np.float64)
