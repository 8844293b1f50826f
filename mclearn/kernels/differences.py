"""Derivatives from values at nearby points."""

import numpy as np

from mclearn.inputs.types import Array
from mclearn.kernels.compiler import brief_kernel


@brief_kernel
def weighted_changes(
    centre: Array, moved: Array, weights: Array, sizes: Array, rounding: Array
) -> Array:
    """Return weights @ (moved - centre), with shape (len(weights), rows, paths).

    A sum that is only the rounding of its terms counts as 0. Each row's `rounding` is a share of
    the centre's own size plus the row's usual one, in `sizes`.
    """
    out = np.zeros((weights.shape[0], centre.shape[0], centre.shape[1]))
    for k in range(weights.shape[0]):
        for row in range(centre.shape[0]):
            total, middle, least = out[k, row], centre[row], 0.0
            for point in range(weights.shape[1]):
                weight, values = weights[k, point], moved[point, row]
                least += abs(weight) * rounding[row]
                for i in range(total.size):
                    total[i] += weight * (values[i] - middle[i])
            size = sizes[row]
            for i in range(total.size):
                total[i] = 0.0 if abs(total[i]) <= least * (abs(middle[i]) + size) else total[i]
    return out
