"""A vectorisable exp, to 1e-13 relative.

Log returns nearly always lie between -2 and 2, where a shorter formula is twice as fast. A daily
one nearly always lies within 1/8 of 0, where a polynomial will do, with no division.
tools/fit_kernels.py fits the coefficients.
"""

import math
from typing import Any

import numpy as np

from mclearn.inputs.types import Array
from mclearn.kernels.compiler import float_from_bits, inline, kernel, polynomial

# 4 tanh(r/2) / r is this ratio of polynomials in r², for |r| up to log(2) / 2.
_EXP_TOP = (80.0533237940218, 3363.201141240082)
_EXP_BOTTOM = (1.0, 180.16004275350505, 1681.6005706201477)
# tanh(x/2) / x is this ratio, for |x| below 2.
_NEAR_TOP = (0.017712478983298034, 27.123190935427605, 4992.265861976063, 155909.09995779506)
_NEAR_BOTTOM = (1.0, 453.2098589956367, 35969.38171691525, 311818.19991559023)
# e^x is this polynomial, for |x| below SMALL.
_SHORT = (
    0.00019840193071361806,
    0.001389566987903756,
    0.008333334762886589,
    0.04166666137121065,
    0.1666666666559939,
    0.5000000000103346,
    1.0000000000000102,
    1.0,
)
SMALL = 0.125
FAR = 1 << 62  # the top bit of the exponent, which is set when |x| is 2 or more
_TILE = 2048
_LOG_2 = math.log(2.0)
# Adding this rounds to a whole number k, and leaves the exponent of 2^(k-1) in the low bits.
_ROUNDER = 1.5 * 2.0**52 + 1022


@inline
def any_exp(x: float) -> float:
    """Return 2^(k-1) * 2e^r, where x = k log 2 + r; 0 below e^-708 and inf on overflow."""
    x = 710.0 if x > 710.0 else x  # not min and max, so that NaN stays NaN
    x = -708.4 if x < -708.4 else x
    rounded = x * (1.0 / _LOG_2) + _ROUNDER
    r = x - (rounded - _ROUNDER) * _LOG_2
    power = float_from_bits(np.float64(rounded).view(np.uint64) << np.uint64(52))
    odd, even = r * polynomial(_EXP_TOP, r * r), polynomial(_EXP_BOTTOM, r * r)
    return (2.0 + odd / (even - 0.25 * odd)) * power


@inline
def near_exp(x: float) -> float:
    """Return (1 + tanh(x/2)) / (1 - tanh(x/2)), for |x| below 2."""
    odd, even = polynomial(_NEAR_TOP, x * x), polynomial(_NEAR_BOTTOM, x * x)
    return (even + x * odd) / (even - x * odd)


@inline
def small_exp_terms(mean: float, spread: float) -> tuple[float, ...]:
    """Return the polynomial in z that is exp(mean + spread z), for |spread z| below SMALL."""
    c, e, s, s2 = _SHORT, math.exp(mean), spread, spread * spread
    e2, e4, e6 = e * s2, e * s2 * s2, e * s2 * s2 * s2
    return (
        c[0] * e6 * s,
        c[1] * e6,
        c[2] * e4 * s,
        c[3] * e4,
        c[4] * e2 * s,
        c[5] * e2,
        c[6] * e * s,
        e,
    )


@inline
def small_exp(terms: tuple[float, ...], z: float) -> float:
    """Evaluate those terms. It is written out, since a loop over them would not vectorise."""
    a, b, c, d, e, f, g, h = terms
    return ((((((a * z + b) * z + c) * z + d) * z + e) * z + f) * z + g) * z + h


@inline
def bits_of(x: float) -> Any:
    """Read a double as an integer, so that many can be tested at once by or-ing them."""
    return np.float64(x).view(np.int64)


@kernel
def scaled_exp(x: Array, scale: float, out: Array) -> None:
    """Write scale * exp(x) to `out`; both arrays are flat, and must not overlap."""
    bits = 0  # once one value is far, the short formula is not worth trying again
    for first in range(0, x.size, _TILE):
        tile, target = x[first : first + _TILE], out[first : first + _TILE]
        if not bits & FAR:
            for i in range(tile.size):
                target[i] = scale * near_exp(tile[i])
                bits |= bits_of(tile[i])
        if bits & FAR:
            for i in range(tile.size):
                target[i] = scale * any_exp(tile[i])
