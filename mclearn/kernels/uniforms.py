"""Uniforms from Chris Doty-Humphrey's SFC64 generator, run in many lanes at once.

One generator cannot be vectorised, as each output needs the one before. Independent
generators side by side can, and SFC64 needs only adds, shifts and exclusive ors.
"""

import numpy as np
from numpy import uint64
from numpy.typing import NDArray

from mclearn._types import Array
from mclearn.kernels.compiler import float_from_bits, kernel

LANES = 64
_STEPS = 4  # outputs per lane while its state is in registers
_ROUND = LANES * _STEPS
_ONE_AS_BITS = 0x3FF0000000000000


@kernel
def sfc64_uniforms(seeds: NDArray[np.uint64], size: int) -> Array:
    """Return `size` uniforms strictly inside (0, 1); number i comes from lane i % LANES.

    `seeds` holds 3 * LANES random words: every lane's a, then every b, then every c.
    """
    state = seeds.copy()
    out = np.empty(((size + _ROUND - 1) // _ROUND, _ROUND))
    for row in range(out.shape[0]):
        for lane in range(LANES):
            a, b, c = state[lane], state[LANES + lane], state[2 * LANES + lane]
            for step in range(_STEPS):
                word = a + b + uint64(_STEPS * row + step + 1)
                a = b ^ (b >> uint64(11))
                b = c + (c << uint64(3))
                c = ((c << uint64(24)) | (c >> uint64(40))) + word
                # 52 bits make a double in [1, 2). Moving it to the middle of its cell in
                # (0, 1) rules out both ends and makes 1 - u exact.
                one_to_two = float_from_bits((word >> uint64(12)) | uint64(_ONE_AS_BITS))
                out[row, step * LANES + lane] = one_to_two - (1.0 - 2.0**-53)
            state[lane], state[LANES + lane], state[2 * LANES + lane] = a, b, c
    return out.ravel()[:size]


@kernel
def mirror_pairs(u: Array) -> None:
    """Overwrite every second number of a flat array with 1 minus the number before it."""
    for pair in range(u.size // 2):
        u[2 * pair + 1] = 1.0 - u[2 * pair]


@kernel
def transpose_inside(points: Array) -> Array:
    """Turn rows of points into a block of uniforms, moving any 0 or 1 just inside (0, 1)."""
    paths, dimension = points.shape
    out = np.empty((dimension, paths))
    for start in range(0, paths, 16):  # in strips, so that both arrays are walked in the cache
        strip = points[start : start + 16]
        for coordinate in range(dimension):
            row = out[coordinate, start : start + 16]
            for i in range(row.size):
                row[i] = min(max(strip[i, coordinate], 2.0**-53), 1.0 - 2.0**-53)
    return out
