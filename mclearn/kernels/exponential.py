"""A vectorisable exp, to 1e-13 relative, and the loops that turn log returns into prices.

The loops stay beside `_exp` because numba's cache notices changes to one file only.
tools/fit_kernels.py fits the coefficients.
"""

import math

import numpy as np

from mclearn._types import Array
from mclearn.kernels.compiler import float_from_bits, inline, kernel, polynomial

_EXP_TOP = (
    5.509955828816098e-06,
    4.975204168816608e-05,
    0.0003968277903259372,
    0.002777764395679245,
    0.01666666643643046,
    0.08333333377830487,
    0.33333333333946225,
    0.9999999999960127,
    1.9999999999999758,
)
_LOG_2 = math.log(2.0)
# Adding this rounds to a whole number k, and leaves the exponent of 2^(k-1) in the low bits.
_ROUNDER = 1.5 * 2.0**52 + 1022


@inline
def _exp(x: float) -> float:
    """Return 2^(k-1) * 2e^r, where x = k log 2 + r; 0 below e^-708 and inf on overflow."""
    x = 710.0 if x > 710.0 else x  # not min and max, so that NaN stays NaN
    x = -708.4 if x < -708.4 else x
    rounded = x * (1.0 / _LOG_2) + _ROUNDER
    r = x - (rounded - _ROUNDER) * _LOG_2
    power = float_from_bits(np.float64(rounded).view(np.uint64) << np.uint64(52))
    return (2.0 + r * polynomial(_EXP_TOP, r)) * power


@kernel
def scaled_exp(x: Array, scale: float, out: Array) -> None:
    """Write scale * exp(x) to `out`; both arrays are flat, and must not overlap."""
    for i in range(x.size):
        out[i] = scale * _exp(x[i])


@kernel
def sum_exp(x: Array) -> Array:
    """Return the sum of exp(x) over dates, without storing the exponentials."""
    total = np.zeros(x.shape[1])
    for date in range(x.shape[0]):
        for path in range(x.shape[1]):
            total[path] += _exp(x[date, path])
    return total
