"""Looking up tabulated functions of a standard normal."""

import numpy as np
from numpy.typing import NDArray

from mclearn.inputs.types import Array
from mclearn.kernels.compiler import inline, kernel
from mclearn.kernels.constants import CELLS, REACH


@inline
def _cubic(table: Array, z: float) -> float:
    position = min(max((z + REACH) * (CELLS / (2 * REACH)), 0.0), CELLS - 1e-9)
    cell = np.uint32(position)
    t = position - cell
    return ((table[cell, 0] * t + table[cell, 1]) * t + table[cell, 2]) * t + table[cell, 3]


@kernel
def look_up(x: Array, tables: Array, which: NDArray[np.int64]) -> None:
    """Overwrite each row of normals with its table's values; a table has a cubic per cell."""
    for row in range(x.shape[0]):
        table = tables[which[row]]
        for path in range(x.shape[1]):
            x[row, path] = _cubic(table, x[row, path])
