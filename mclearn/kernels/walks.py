"""Adding up a walk's steps, without storing its levels.

Each kernel takes `noise`, shape (dates, assets, paths), and `means` and `spreads`, shape (dates,
assets). A step's log return is mean + spread * noise. None of them overwrites the noise.
Where a quick exponential turns out not to reach, that row is done again with a slower one.
"""

import math

import numpy as np

from mclearn.inputs.types import Array, Counts
from mclearn.kernels.compiler import kernel
from mclearn.kernels.exponential import (
    FAR,
    SMALL,
    any_exp,
    bits_of,
    near_exp,
    small_exp,
    small_exp_terms,
)

_TILE = 2048  # paths worked on at a time, so that their levels stay in the cache


@kernel
def weighted_steps(noise: Array, means: Array, spreads: Array, weights: Array) -> Array:
    """Return the weighted sum of the first len(weights) steps, with shape (assets, paths)."""
    totals = np.zeros(noise.shape[1:])
    for date in range(weights.size):
        for asset in range(noise.shape[1]):
            total, z = totals[asset], noise[date, asset]
            weight, mean, spread = weights[date], means[date, asset], spreads[date, asset]
            for i in range(z.size):
                total[i] += weight * (mean + spread * z[i])
    return totals


@kernel
def grow(noise: Array, means: Array, spreads: Array, scales: Array, out: Array) -> None:
    """Write each asset's scale * exp(sum of the steps so far), on every date."""
    dates, assets, paths = noise.shape
    level = np.empty(min(_TILE, paths))
    for asset in range(assets):
        for first in range(0, paths, _TILE):
            level[:], bits, scale = 0.0, 0, scales[asset]
            for date in range(dates):
                z, target = noise[date, asset, first : first + _TILE], out[date, asset, first:]
                mean, spread = means[date, asset], spreads[date, asset]
                if bits & FAR:
                    for i in range(z.size):
                        level[i] += mean + spread * z[i]
                else:
                    for i in range(z.size):
                        level[i] = x = level[i] + (mean + spread * z[i])
                        target[i] = scale * near_exp(x)
                        bits |= bits_of(x)
                if bits & FAR:
                    for i in range(z.size):
                        target[i] = scale * any_exp(level[i])


@kernel
def basket_value(noise: Array, means: Array, spreads: Array, worths: Array) -> Array:
    """Return the sum over the assets of worth * exp(first step), without storing each exp."""
    total, new, bits = np.zeros(noise.shape[2]), np.empty(noise.shape[2]), 0
    for asset in range(noise.shape[1]):
        z, mean, spread, worth = noise[0, asset], means[0, asset], spreads[0, asset], worths[asset]
        if not bits & FAR:
            for i in range(z.size):
                new[i] = total[i] + worth * near_exp(mean + spread * z[i])
                bits |= bits_of(mean + spread * z[i])
        if bits & FAR:
            for i in range(z.size):
                new[i] = total[i] + worth * any_exp(mean + spread * z[i])
        total, new = new, total
    return total


@kernel
def total_growth(noise: Array, means: Array, spreads: Array, dates: int) -> Array:
    """Return the sum over the first dates of exp(sum of the steps so far), for one asset.

    With g the exponential of a step, that is g1 (1 + g2 (1 + ...)). A single step is usually
    small enough for a polynomial.
    """
    paths = noise.shape[2]
    inner, outer = np.full(paths, 1.0 if dates else 0.0), np.empty(paths)
    are_small, bits = True, 0
    for date in np.arange(dates - 1, -1, -1):  # with a falling `range`, LLVM picks scalar code
        z, mean, spread = noise[date, 0], means[date, 0], spreads[date, 0]
        one = 1.0 if date else 0.0  # the outermost bracket has none
        if are_small:
            terms, limit, signs = small_exp_terms(mean, spread), SMALL / spread, 0
            for i in range(paths):
                outer[i] = one + small_exp(terms, z[i]) * inner[i]
                signs |= bits_of(limit - abs(z[i]))
            are_small = signs >= 0
        if not are_small and not bits & FAR:
            for i in range(paths):
                outer[i] = one + near_exp(mean + spread * z[i]) * inner[i]
                bits |= bits_of(mean + spread * z[i])
        if bits & FAR:
            for i in range(paths):
                outer[i] = one + any_exp(mean + spread * z[i]) * inner[i]
        inner, outer = outer, inner
    return inner


@kernel
def rebalanced_growth(noise: Array, means: Array, spreads: Array, shares: Array) -> Array:
    """Return the product over steps of the assets' growth, averaged with these shares."""
    growth, step = np.ones(noise.shape[2]), np.empty(noise.shape[2])
    for date in range(noise.shape[0]):
        step[:] = 0.0
        for asset in range(noise.shape[1]):
            z, mean, spread = noise[date, asset], means[date, asset], spreads[date, asset]
            share = shares[asset]
            for i in range(z.size):
                step[i] += share * any_exp(mean + spread * z[i])
        for i in range(step.size):
            growth[i] *= step[i]
    return growth


@kernel
def extreme(noise: Array, means: Array, spreads: Array, dates: int, sign: float) -> Array:
    """Return one asset's highest (sign 1) or lowest (-1) level on the first dates, and its last."""
    paths = noise.shape[2]
    best, level = np.full(paths, -np.inf), np.zeros(paths)  # both times the sign
    for date in range(noise.shape[0]):
        z, mean, spread = noise[date, 0], sign * means[date, 0], sign * spreads[date, 0]
        ceiling = np.inf if date < dates else -np.inf
        for i in range(paths):
            level[i] = x = level[i] + (mean + spread * z[i])
            best[i] = np.fmax(best[i], x if x < ceiling else ceiling)
    out = np.empty((2, paths))
    for i in range(paths):
        out[0, i], out[1, i] = sign * best[i], sign * level[i]
    return out


@kernel
def first_between(
    noise: Array, means: Array, spreads: Array, starts: Array, bands: Array
) -> tuple[Counts, Array]:
    """Return the first date on which one asset's level is within that date's band, and that level.

    Levels begin at `starts`, and each band is (low, high). The last date takes any level.
    """
    dates, paths = noise.shape[0], noise.shape[2]
    level, waited, waiting = starts.copy(), np.zeros(paths), np.ones(paths)
    for date in range(dates):
        z, mean, spread = noise[date, 0], means[date, 0], spreads[date, 0]
        low, high = (bands[date, 0], bands[date, 1]) if date < dates - 1 else (-np.inf, np.inf)
        for i in range(paths):
            level[i] = x = level[i] + (mean + spread * z[i] if waiting[i] else 0.0)
            waiting[i] = np.fmin(waiting[i], 0.0 if (low <= x) & (x <= high) else 1.0)
            waited[i] += waiting[i]
    return np.minimum(waited.astype(np.int64), dates - 1), level


@kernel
def bridge_extreme(
    noise: Array, means: Array, spreads: Array, log_uniforms: Array, sign: float
) -> Array:
    """Return the maximum (sign 1) or minimum (-1) of one asset's Brownian paths, at any instant.

    A bridge from a to b passes m with probability exp(-2 (m - a)(m - b) / variance).
    Setting that equal to a uniform and solving for m samples each step's extreme exactly.
    """
    best, level = np.zeros(noise.shape[2]), np.zeros(noise.shape[2])
    for date in range(noise.shape[0]):
        z, mean, spread = noise[date, 0], means[date, 0], spreads[date, 0]
        for i in range(z.size):
            step = mean + spread * z[i]
            reach = math.sqrt(step * step - 2 * spread * spread * log_uniforms[date, i])
            best[i] = np.fmax(best[i], sign * level[i] + (sign * step + reach) / 2)
            level[i] += step
    return sign * best
