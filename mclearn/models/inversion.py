"""Quantile functions as tables, which turn a standard normal into any other distribution.

Starting from a normal rather than a uniform spreads the tails over the table, and lets the
bridge and importance sampling work for every model.
"""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from mclearn.inputs.types import Array, ComplexArray
from mclearn.kernels.constants import CELLS, REACH

KNOTS = np.linspace(-REACH, REACH, CELLS + 1)
_FINEST_GRID, _BAND = 2**19, 2**15
_NARROWEST = 1e-16  # of the range


def tabulate(values: Array) -> Array:
    """Return the cubic in each cell, from a function's values at KNOTS."""
    return np.ascontiguousarray(_spline(np.arange(CELLS + 1.0), values).c.T)


def from_density(density: Callable[[float], float], centre: float) -> Array:
    """Tabulate a quantile function by Derflinger, Hörmann and Leydold's numerical inversion."""
    from scipy.stats.sampling import NumericalInversePolynomial

    inverse = NumericalInversePolynomial(
        SimpleNamespace(pdf=density), center=centre, u_resolution=1e-13
    )
    return tabulate(inverse.ppf(ndtr(KNOTS)))


def from_points(x: Array, z: Array, densities: Array) -> Array:
    """Tabulate a quantile function from points x, their normal scores z, and the density."""
    from scipy.interpolate import CubicHermiteSpline

    usable = (np.abs(z) < REACH + 0.5) & (densities > 0)
    x, z, densities = x[usable], z[usable], densities[usable]
    rising = np.diff(np.maximum.accumulate(z), prepend=-np.inf) > 1e-9
    x, z, densities = x[rising], z[rising], densities[rising]
    slopes = np.exp(-z * z / 2) / np.sqrt(2 * np.pi) / densities
    secants = np.diff(x) / np.diff(z)  # three times these is as steep as stays monotone
    slopes = np.minimum(
        slopes, 3 * np.minimum(np.append(secants, np.inf), np.append(np.inf, secants))
    )
    return tabulate(CubicHermiteSpline(z, x, slopes)(np.clip(KNOTS, z[0], z[-1])))


def from_cumulant(
    cumulant: Callable[[ComplexArray], ComplexArray], lowest: float, highest: float
) -> Array:
    """Tabulate a quantile function by FFT, given log E exp(sX) for `lowest` < s < `highest`."""
    low, high = tail_bounds(cumulant, lowest, highest)
    spacing, size = 2 * np.pi / (high - low), 2**13
    while cumulant(np.array([0.125j * size * spacing]))[0].real > -33:
        size *= 2
        if size > _FINEST_GRID:
            return _from_spike(cumulant, low, high)
    u = spacing * np.arange(size // 8)  # the rest of the grid only refines the interpolation
    logs = cumulant(1j * u) - 1j * u * low
    terms = np.conj(np.exp(logs))
    densities = np.fft.irfft(terms, size) * size / (high - low)
    waves = np.fft.irfft(np.append(0, terms[1:] / (1j * u[1:])), size) * size / (high - low)
    shares = np.arange(size) / size
    scores = ndtri(np.clip(shares + waves - waves[0], 0, 1))
    return from_points(low + (high - low) * shares, scores, densities)


def _from_spike(cumulant: Callable[[ComplexArray], ComplexArray], low: float, high: float) -> Array:
    """Invert a distribution that is mostly a spike at 0, far too narrow for one grid.

    The transform is cut into bands of frequency. A band is felt only within some wavelengths
    of the spike, so each has a grid of its own, narrower than the one before.
    """
    reach = max(-low, high)
    near = reach * np.geomspace(_NARROWEST, 1, 1500)
    x = np.unique(np.concatenate([-near, near, np.linspace(low, high, 700)]))
    x = x[(low <= x) & (x <= high) & (np.abs(x) >= near[0])]
    chances, densities = (x + reach) / (2 * reach), np.full(len(x), 0.5 / reach)
    steps, half, cut = np.arange(1, _BAND // 16), reach, 0.0
    while half > near[0]:
        u = np.pi / half * steps
        top = u[-1] / 2
        band = _low_pass(u / top) - (_low_pass(u / cut) if cut else 0.0)
        terms = np.conj(np.exp(cumulant(1j * u))) * band * (-1.0) ** steps * _BAND / (2 * half)
        inside, grid = np.abs(x) <= half, np.linspace(-half, half, _BAND + 1)
        for total, series, start in ((densities, terms, 0), (chances, terms / (1j * u), 1)):
            values = np.fft.irfft(np.append(0, series), _BAND)
            values = np.append(values, values[0]) - start * values[0]
            total[inside] += _spline(grid, values)(x[inside])
        half, cut = 72 / top, top
    return from_points(x, ndtri(np.clip(chances, 0, 1)), densities)


def _low_pass(u: Array) -> Array:
    """Fall smoothly from 1 at 0 to 0 at 2. The transform is negligible beyond 72."""
    return ndtr(8.5 * (1 - u))


def _spline(x: Array, y: Array) -> Any:
    from scipy.interpolate import CubicSpline  # slow to import, so not until it is needed

    return CubicSpline(x, y)


def tail_bounds(
    cumulant: Callable[[ComplexArray], ComplexArray], lowest: float, highest: float
) -> tuple[float, float]:
    """Return points with less than e^-37 of the probability beyond them (Chernoff's bound)."""
    fractions = np.append(np.geomspace(1e-12, 1e-4, 60), np.geomspace(1e-4, 0.99, 60))
    low, high = (
        (cumulant(end * fractions + 0j).real + 37) / (end * fractions) for end in (lowest, highest)
    )
    return float(low.max()), float(high.min())
