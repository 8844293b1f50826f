"""Fourier integrals over the half line, of functions that may decay very slowly."""

from collections.abc import Callable

import numpy as np
from scipy.special import spherical_jn

from mclearn.inputs.types import Array, ComplexArray

_DEGREES = np.arange(16)
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(len(_DEGREES))
_TO_LEGENDRE = np.polynomial.legendre.legvander(_NODES, _DEGREES[-1]) * np.outer(
    _WEIGHTS, _DEGREES + 0.5
)
_TOLERANCE = 1e-12
_MOST_PANELS = 2048


class DegenerateModel(ValueError):
    """The model's characteristic function cannot be integrated."""


def fourier_integral(f: Callable[[ComplexArray], ComplexArray], frequencies: Array) -> ComplexArray:
    """Return the integral of f(u) exp(i w u) over u > 0, for each frequency w.

    Filon's method: f is fitted by Legendre polynomials on panels, and those are integrated
    against the wave exactly. Panels can then double in width however fast the wave is.
    """

    def fit(middles: Array, halves: Array) -> ComplexArray:
        u = middles[:, None] + halves[:, None] * _NODES
        return f(u.ravel()).reshape(u.shape) @ _TO_LEGENDRE

    edges = 2.0 ** np.arange(-1, 34)
    matters = np.flatnonzero(np.abs(f(edges)) * edges > _TOLERANCE / 100)
    edges = np.append(0.0, edges[: matters.max(initial=0) + 2])
    middles, halves = (edges[1:] + edges[:-1]) / 2, np.diff(edges) / 2
    total = np.zeros(len(frequencies), complex)
    while len(middles):
        if len(middles) > _MOST_PANELS:
            raise DegenerateModel(
                "the Fourier integral does not converge: the model is nearly degenerate"
            )
        coefficients = fit(middles, halves)
        rough = np.abs(coefficients[:, -2:]).sum(axis=1) * halves > _TOLERANCE
        for middle, half, series in zip(
            middles[~rough], halves[~rough], coefficients[~rough], strict=True
        ):
            bessels = spherical_jn(_DEGREES, np.abs(frequencies[:, None]) * half)
            waves = 2 * (1j * np.where(frequencies < 0, -1, 1)[:, None]) ** _DEGREES * bessels
            total += half * np.exp(1j * frequencies * middle) * (waves @ series)
        halves = np.repeat(halves[rough] / 2, 2)
        middles = np.repeat(middles[rough], 2) + halves * np.resize([-1, 1], len(halves))
    return total


def mass_above(transform: Callable[[Array], ComplexArray], levels: Array) -> Array:
    """Return E[weight; Y > level] from transform(u) = E[weight exp(iuY)] (Gil-Pelaez).

    Taking out mass * exp(-u), whose share is known, leaves no pole at u = 0.
    """
    mass = transform(np.zeros(1))[0].real
    rest = fourier_integral(lambda u: (transform(u) - mass * np.exp(-u)) / u, -levels)
    return mass * (0.5 - np.arctan(levels) / np.pi) + rest.imag / np.pi
