"""Loops over Brownian paths: building them, reordering them, shifting them, scanning them."""

import math

import numpy as np
from numpy.typing import NDArray

from mclearn._types import Array
from mclearn.kernels.compiler import kernel

_TILE = 256  # paths bridged at a time, so that the scratch array stays in the cache


@kernel
def walk(x: Array, steps: Array, drift: float, vol: float) -> None:
    """Overwrite normals with a Brownian motion that has this drift and volatility."""
    first, mean, spread = x[0], drift * steps[0], vol * math.sqrt(steps[0])
    for path in range(first.size):
        first[path] = mean + spread * first[path]
    for date in range(1, x.shape[0]):
        before, row = x[date - 1], x[date]
        mean, spread = drift * steps[date], vol * math.sqrt(steps[date])
        for path in range(row.size):
            row[path] = before[path] + (mean + spread * row[path])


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
def extreme(x: Array, sign: float, start: float) -> Array:
    """Return sign times the largest of `start` and sign * x over dates."""
    best = np.full(x.shape[1], start)
    for date in range(x.shape[0]):
        for path in range(x.shape[1]):
            best[path] = max(best[path], sign * x[date, path])
    for path in range(x.shape[1]):
        best[path] *= sign
    return best
