"""Uniforms from Chris Doty-Humphrey's SFC64 generator, run in many lanes at once.

One generator cannot be vectorised, as each output needs the one before. Independent
generators side by side can, and SFC64 needs only adds, shifts and exclusive ors.
"""

import numpy as np
from numpy import uint64
from numpy.typing import NDArray

from mclearn.inputs.types import Array
from mclearn.kernels.compiler import float_from_bits, inline, kernel
from mclearn.kernels.constants import LANES

_STEPS = 4  # outputs per lane while its state is in registers
_ROUND = LANES * _STEPS
_ONE_AS_BITS = 0x3FF0000000000000


@inline
def _fill_rounds(state: NDArray[np.uint64], first: int, out: Array) -> None:
    for row in range(out.shape[0]):
        for lane in range(LANES):
            a, b, c = state[lane], state[LANES + lane], state[2 * LANES + lane]
            for step in range(_STEPS):
                word = a + b + uint64(_STEPS * (first + row) + step + 1)
                a = b ^ (b >> uint64(11))
                b = c + (c << uint64(3))
                c = ((c << uint64(24)) | (c >> uint64(40))) + word
                # 52 bits make a double in [1, 2). Moving it to the middle of its cell in
                # (0, 1) rules out both ends and makes 1 - u exact.
                one_to_two = float_from_bits((word >> uint64(12)) | uint64(_ONE_AS_BITS))
                out[row, step * LANES + lane] = one_to_two - (1.0 - 2.0**-53)
            state[lane], state[LANES + lane], state[2 * LANES + lane] = a, b, c


@kernel
def fill_sfc64(out: Array, seeds: NDArray[np.uint64]) -> None:
    """Fill a flat array with uniforms strictly inside (0, 1), number i from lane i % LANES.

    `seeds` holds 3 * LANES random words: every lane's a, then every b, then every c.
    """
    state, rounds = seeds.copy(), out.size // _ROUND
    _fill_rounds(state, 0, out[: rounds * _ROUND].reshape((rounds, _ROUND)))
    last = np.empty((1, _ROUND))
    _fill_rounds(state, rounds, last)
    for i in range(out.size % _ROUND):
        out[rounds * _ROUND + i] = last[0, i]


@kernel
def mirror_pairs(u: Array) -> None:
    """Overwrite every second number of a flat array with 1 minus the number before it."""
    for pair in range(u.size // 2):
        u[2 * pair + 1] = 1.0 - u[2 * pair]


@kernel
def place_points(u: Array, corners: Array, cells: Array) -> None:
    """Overwrite the first rows of a block of uniforms with corner + cell * uniform.

    `corners` has a row for each path. Results are kept strictly inside (0, 1).
    """
    paths, dimension = corners.shape
    for start in range(0, paths, 32):  # in strips, so that both arrays are walked in the cache
        strip = corners[start : start + 32]
        for coordinate in range(dimension):
            row, cell = u[coordinate, start : start + 32], cells[coordinate]
            for i in range(row.size):
                row[i] = min(max(strip[i, coordinate] + cell * row[i], 2.0**-53), 1.0 - 2.0**-53)


@kernel
def place_in_strata(u: Array, counts: NDArray[np.int64]) -> None:
    """Squeeze the k-th run of `counts` uniforms into the k-th of equal strata of (0, 1)."""
    stop = 0
    for stratum in range(counts.size):
        start, stop = stop, stop + counts[stratum]
        run = u[start:stop]
        for i in range(run.size):
            run[i] = min((stratum + run[i]) / counts.size, 1.0 - 2.0**-53)
