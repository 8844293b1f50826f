"""Loops over a block of normals: reordering them, shifting them, correlating and scaling them."""

import math

import numpy as np
from numpy.typing import NDArray

from mclearn.inputs.types import Array
from mclearn.kernels.compiler import kernel

_TILE = 256  # paths worked on at a time, so that a scratch array stays in the cache


@kernel
def bridge(x: Array, order: NDArray[np.int64], weights: Array, inverse_roots: Array) -> None:
    """Overwrite normals in bridge order with the same paths' normals in date order.

    Row k of `order` holds the date that normal k fixes and its known neighbours, left and
    right (0 is today). Row k of `weights` multiplies that normal and those neighbours.
    """
    dates, paths = x.shape
    level = np.zeros((dates + 1, min(_TILE, paths)))
    for start in range(0, paths, _TILE):
        for k in range(dates):
            z = x[k, start : start + _TILE]
            new, left, right = level[order[k, 0]], level[order[k, 1]], level[order[k, 2]]
            spread, from_left, from_right = weights[k, 0], weights[k, 1], weights[k, 2]
            for i in range(z.size):
                new[i] = spread * z[i] + from_left * left[i] + from_right * right[i]
        for date in range(dates):
            z = x[date, start : start + _TILE]
            before, after, inverse_root = level[date], level[date + 1], inverse_roots[date]
            for i in range(z.size):
                z[i] = (after[i] - before[i]) * inverse_root


@kernel
def shift_along(x: Array, direction: Array, distances: Array) -> Array:
    """Move each path's normals along a unit vector; return where on it each path ends up."""
    position = np.zeros(x.shape[1])
    for date in range(x.shape[0]):
        component = direction[date]
        for path in range(x.shape[1]):
            x[date, path] += component * distances[path]
            position[path] += component * x[date, path]
    return position


@kernel
def correlate(x: Array, loadings: Array) -> None:
    """Overwrite normals, shape (dates, assets, paths), with `loadings` times each date's."""
    dates, assets, paths = x.shape
    z = np.empty((assets, _TILE))
    for date in range(dates):
        for start in range(0, paths, _TILE):
            for factor in range(assets):
                row = x[date, factor, start : start + _TILE]
                for i in range(row.size):
                    z[factor, i], row[i] = row[i], 0.0
            for asset in range(assets):
                row = x[date, asset, start : start + _TILE]
                for factor in range(assets):
                    loading = loadings[asset, factor]
                    if loading != 0.0:
                        for i in range(row.size):
                            row[i] += loading * z[factor, i]


@kernel
def mix(x: Array, means: Array, variances: Array) -> None:
    """Overwrite each normal with mean + sqrt(variance) * normal."""
    for date in range(x.shape[0]):
        for path in range(x.shape[1]):
            x[date, path] = means[date, path] + math.sqrt(variances[date, path]) * x[date, path]
