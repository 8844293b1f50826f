"""The inverse of the standard normal distribution function, to 1e-13 relative.

With t = u (1 - u), the normal is (u - 1/2) g(t) for a smooth g. A table holds a cubic for g on
each of 256 cells between one power of two and the next, so the leading bits of t name its cell.
Nine uniforms in ten use the same 24 kB of it.
"""

import math
from functools import cache

import numpy as np
from scipy.special import erfinv, ndtri

from mclearn.inputs.types import Array
from mclearn.kernels.compiler import COMPILES, kernel
from mclearn.kernels.constants import EDGE

if COMPILES:
    from mclearn.kernels.cubics import WIDTH, eight_cubics

_SPARE_BITS = 52 - 8  # of t's 52, those that do not name its cell
_LEAST, _MOST = 2.0**-54, math.nextafter(0.25, 0)  # the table's range, which holds all our own t
_FIRST_CELL, _LAST_CELL = (np.array([_LEAST, _MOST]).view(np.int64) >> _SPARE_BITS).tolist()
_TILE = 256


@cache
def normal_table() -> Array:
    """Return the cubics that match g at four Chebyshev points of each cell, end to end."""
    edges = (np.arange(_FIRST_CELL, _LAST_CELL + 2, dtype=np.int64) << _SPARE_BITS).view(np.float64)
    t = edges[:-1] + np.diff(edges) * np.cos(np.pi * np.arange(1, 8, 2) / 16)[:, None] ** 2
    gap = np.sqrt(0.25 - t)  # from u to 1/2
    g = np.where(t > 0.125, math.sqrt(2) * erfinv(2 * gap), -ndtri(t / (0.5 + gap))) / gap
    for k in range(1, 4):  # Newton's divided differences
        g[k:] = (g[k:] - g[k - 1 : -1]) / (t[k:] - t[:-k])
    for k in (2, 1, 0):  # multiplied out
        for power in range(k, 3):
            g[power] -= t[k] * g[power + 1]
    memory = np.empty(g.size + 7)
    table = memory[-memory.ctypes.data % 64 // 8 :][: g.size]  # no cubic straddles cache lines
    table[:] = g[::-1].T.ravel()
    return table


@kernel
def invert_with(table: Array, x: Array) -> int:
    """Overwrite uniforms with normals, stopping short of any off the table. Return how many."""
    offsets, ts = np.empty(_TILE, np.int64), np.empty(_TILE)
    origin = np.int64(table.ctypes.data)
    for first in range(0, x.size, _TILE):
        tile, signs = x[first : first + _TILE], 0
        for i in range(tile.size):
            t = abs(tile[i] * (1.0 - tile[i]))
            t = t if t < _MOST else _MOST
            cell = np.int64(np.float64(t).view(np.uint64) >> np.uint64(_SPARE_BITS)) - _FIRST_CELL
            offsets[i], ts[i] = 32 * cell, t
            signs |= cell
        if signs < 0:
            return first
        at = np.int64(offsets.ctypes.data), np.int64(ts.ctypes.data), np.int64(tile.ctypes.data)
        whole = tile.size - tile.size % WIDTH
        for byte in range(0, 8 * whole, 8 * WIDTH):
            eight_cubics(origin, at[0] + byte, at[1] + byte, at[2] + byte)
        for i in range(whole, tile.size):
            k, t = offsets[i] // 8, ts[i]
            cubic = ((table[k] * t + table[k + 1]) * t + table[k + 2]) * t + table[k + 3]
            tile[i] = cubic * (tile[i] - 0.5)
    return x.size


def invert_normal(x: Array) -> None:
    """Overwrite a flat array of uniforms with the standard normals that they stand for."""
    rest = x[invert_with(normal_table(), x) :]
    if rest.size:  # only a user's own uniforms come so near to 0 or 1
        rest[:] = ndtri(np.where(rest == 0, EDGE, np.minimum(rest, 1 - EDGE)))
