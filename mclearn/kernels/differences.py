"""Derivatives from values at nearby points, each of shape (rows, paths).

A difference that is only the rounding of its terms counts as 0. That is judged against the
`centre`'s own size plus its row's usual one, in `sizes`.
"""

import numpy as np

from mclearn.inputs.types import Array
from mclearn.kernels.compiler import brief_kernel, inline
from mclearn.kernels.constants import ROUNDING


@inline
def _cleared(change: float, size: float) -> float:
    return 0.0 if abs(change) <= ROUNDING * size else change


@brief_kernel
def slope(centre: Array, before: Array, after: Array, span: float, sizes: Array) -> Array:
    """Return (after - before) / span."""
    out = np.empty_like(centre)
    for row in range(centre.shape[0]):
        for i in range(centre.shape[1]):
            size = abs(centre[row, i]) + sizes[row]
            out[row, i] = _cleared(after[row, i] - before[row, i], size) * (1 / span)
    return out


@brief_kernel
def five_points(
    centre: Array, far_down: Array, down: Array, up: Array, far_up: Array, step: float, sizes: Array
) -> Array:
    """Combine central differences of two widths, so that their biases of order step² cancel.

    Return the first and second derivatives, and then each one's gap between the two widths.
    """
    out, inverse = np.empty((4, centre.shape[0], centre.shape[1])), 1 / step
    for row in range(centre.shape[0]):
        for i in range(centre.shape[1]):
            a, b, c, d, e = (
                far_down[row, i],
                down[row, i],
                centre[row, i],
                up[row, i],
                far_up[row, i],
            )
            size = abs(c) + sizes[row]
            first = _cleared(d - b, size) * (inverse / 2)
            second = _cleared(d - 2 * c + b, size) * inverse**2
            first_gap = first - _cleared(e - a, size) * (inverse / 4)
            second_gap = second - _cleared(e - 2 * c + a, size) * (inverse**2 / 4)
            out[0, row, i], out[1, row, i] = (
                first + first_gap * (1 / 3),
                second + second_gap * (1 / 3),
            )
            out[2, row, i], out[3, row, i] = first_gap, second_gap
    return out
