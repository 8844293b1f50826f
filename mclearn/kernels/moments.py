"""Centred moments of a block of values, and how two sets of them are merged."""

import numpy as np
from numpy.typing import NDArray

from mclearn.inputs.types import Array
from mclearn.kernels.compiler import brief_kernel, inline, kernel, summing_kernel

_TAG = 2**16 - 1  # enough bits for any column of a block


@summing_kernel
def _mean(x: Array) -> float:
    total = 0.0
    varies = False
    for i in range(x.size):
        total += x[i]
        varies |= x[i] != x[0]
    return total / x.size if varies else x[0]  # a constant must show no spread from rounding


@inline
def _deviation(value: float, mean: float) -> float:
    return value - mean  # compiled apart, so that reordering sums cannot undo the centring


@summing_kernel
def group_moments(values: Array, counts: NDArray[np.int64]) -> tuple[Array, Array]:
    """Return the means and centred sums of products of each run of `counts` columns."""
    rows = values.shape[0]
    means = np.zeros((counts.size, rows))
    products = np.zeros((counts.size, rows, rows))
    stop = 0
    for group in range(counts.size):
        start, stop = stop, stop + counts[group]
        if start == stop:
            continue
        for a in range(rows):
            x = values[a, start:stop]
            mean_x = means[group, a] = _mean(x)
            for b in range(a + 1):
                y, mean_y = values[b, start:stop], means[group, b]
                total = 0.0
                for i in range(x.size):
                    total += _deviation(x[i], mean_x) * _deviation(y[i], mean_y)
                products[group, a, b] = products[group, b, a] = total
    return means, products


@kernel
def deviations(values: Array, counts: NDArray[np.int64]) -> tuple[Array, Array]:
    """Return the means of each run of `counts` columns, and the values less their run's means."""
    means, centred = np.zeros((counts.size, values.shape[0])), np.empty_like(values)
    for row in range(values.shape[0]):
        stop = 0
        for group in range(counts.size):
            start, stop = stop, stop + counts[group]
            if start < stop:
                x, out = values[row, start:stop], centred[row, start:stop]
                mean = means[group, row] = _mean(x)
                for i in range(x.size):
                    out[i] = x[i] - mean
    return means, centred


@summing_kernel
def even_powers(values: Array) -> Array:
    """Return each row's sum of squared deviations from its mean, and of their fourth powers."""
    sums = np.empty((2, values.shape[0]))
    for row in range(values.shape[0]):
        x = values[row]
        mean, squares, fourths = _mean(x), 0.0, 0.0
        for i in range(x.size):
            square = _deviation(x[i], mean) ** 2
            squares += square
            fourths += square * square
        sums[0, row], sums[1, row] = squares, fourths
    return sums


@brief_kernel
def merge(
    counts: NDArray[np.int64],
    means: Array,
    products: Array,
    new_counts: NDArray[np.int64],
    new_means: Array,
    new_products: Array,
) -> None:
    """Fold the new moments into the first three arrays (Chan, Golub and LeVeque's update)."""
    for group in range(counts.size):
        if new_counts[group] == 0:
            continue
        share = new_counts[group] / (counts[group] + new_counts[group])
        for a in range(means.shape[1]):
            for b in range(means.shape[1]):
                gap_a = new_means[group, a] - means[group, a]
                gap_b = new_means[group, b] - means[group, b]
                between = counts[group] * share * gap_a * gap_b
                products[group, a, b] += new_products[group, a, b] + between
        for a in range(means.shape[1]):
            means[group, a] += share * (new_means[group, a] - means[group, a])
        counts[group] += new_counts[group]


@inline
def _residual_weights(products: Array) -> Array:
    """Return the combination of the rows that is the first less its regression on the others."""
    rows = products.shape[1]
    left, weights = np.zeros((rows, rows)), np.zeros(rows)
    for group in range(products.shape[0]):
        for a in range(rows):
            for b in range(rows):
                left[a, b] += products[group, a, b]
    for a in range(rows):
        weights[a] = 1e-11 * left[a, a]  # below this, a control only repeats later ones
    for k in range(rows - 1, 0, -1):  # Gaussian elimination, last row first
        inverse = 1 / left[k, k] if left[k, k] > weights[k] else 0.0
        for a in range(k):
            for b in range(k):
                left[a, b] -= left[a, k] * inverse * left[k, b]
        left[k, k] = inverse
    weights[0] = 1.0
    for k in range(1, rows):
        weights[k] = 0.0
        for a in range(k):
            weights[k] -= left[k, k] * left[k, a] * weights[a]
    return weights


@inline
def _tagged(x: float, column: int) -> np.float64:
    return np.int64(np.float64(x).view(np.int64) & ~_TAG | column).view(np.float64)


@kernel
def outliers(values: Array, products: Array, lanes: int) -> Array:
    """Deal the columns into lanes; return each lane's highest and lowest, by their residual.

    The residual is from this block's own regression. It is returned too, as a last row.
    """
    rows, size = values.shape
    scores, centre = values[0], 0.0
    if rows > 1:
        scores, weights = np.zeros(size), _residual_weights(products)
        for a in range(rows):
            row, weight = values[a], weights[a]
            for i in range(size):
                scores[i] += weight * row[i]
        centre = _mean(scores)
    # Each score carries its column in its last bits, so that max and min find columns too.
    ends = np.empty(2 * lanes)
    high, low, origin = ends[:lanes], ends[lanes:], scores[0]
    for i in range(lanes):
        high[i] = low[i] = _tagged(scores[i] - origin, i)
    for start in range(lanes, size, lanes):
        hand = scores[start : start + lanes]
        for i in range(hand.size):
            tagged = _tagged(hand[i] - origin, start + i)
            high[i], low[i] = np.fmax(high[i], tagged), np.fmin(low[i], tagged)
    kept = np.empty((rows + 1, 2 * lanes))
    for k in range(2 * lanes):
        column = np.float64(ends[k]).view(np.int64) & _TAG
        for a in range(rows):
            kept[a, k] = values[a, column]
        kept[rows, k] = scores[column] - centre
    return kept


@kernel
def outliers_of_each(values: Array, lanes: int) -> Array:
    """Return `outliers` of each row by itself, with shape (rows, 2, 2 * lanes)."""
    kept, unused = np.empty((len(values), 2, 2 * lanes)), np.ones((1, 1, 1))
    for row in range(len(values)):
        found = outliers(values[row : row + 1], unused, lanes)
        for k in range(2 * lanes):
            kept[row, 0, k], kept[row, 1, k] = found[0, k], found[1, k]
    return kept
