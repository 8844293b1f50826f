"""Fourier integrals over the half line, of functions that may decay very slowly.

Filon's method: the function is fitted by Legendre polynomials on panels, and those are integrated
against the wave exactly. Panels can then grow fourfold in width however fast the wave is, and one
fit serves every frequency.
"""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from mclearn.inputs.types import Array, ComplexArray, Counts
from mclearn.models.complex_math import wave

_TERMS = 32
_NODES = np.polynomial.legendre.leggauss(_TERMS)[0]
# From values at the nodes to coefficients of P_n, each times the 2 i^n of its integral below.
_FIT = np.linalg.inv(np.polynomial.legendre.legvander(_NODES, _TERMS - 1)).T * np.resize(
    [2, 2j, -2, -2j], _TERMS
)
_EDGES = np.append(0.0, 4.0 ** np.arange(18))
_MIDDLES, _HALVES = (_EDGES[1:] + _EDGES[:-1]) / 2, np.diff(_EDGES) / 2
_FIRST = 6  # panels that are fitted before anything is known of the function
_PROBES = _EDGES[_FIRST:-1]  # which say how many more are needed
_OPENING = np.append(_MIDDLES[:_FIRST, None] + _HALVES[:_FIRST, None] * _NODES, _PROBES)
_TOLERANCE = 1e-12
_PHASE_ROUNDING = 1e-14  # for each unit of u; no finer panel can fit it away
_FADE = 6e9  # what has not decayed by here is faded out, since a sudden end would ring
_MOST_PANELS = 1024
_MOST_PAIRS = 2048  # of a frequency and a panel, at one time

Integrand = Callable[[Array], ComplexArray]


class DegenerateModel(ValueError):
    """The model's characteristic function cannot be integrated."""


def fourier_integral(f: Integrand, frequencies: Array, rows: Counts | None = None) -> ComplexArray:
    """Return the integral of f(u) exp(i w u) over u > 0, for each frequency w.

    `f` may return several functions, shape (functions, len(u)). Then `rows` says which of them
    goes with each frequency.
    """
    rows = np.zeros(len(frequencies), np.int64) if rows is None else rows
    opening = f(_OPENING).reshape(-1, len(_OPENING))
    values = opening[:, : _FIRST * _TERMS].reshape(-1, _FIRST, _TERMS)
    middles, halves, turns = _MIDDLES[:_FIRST], _HALVES[:_FIRST], np.zeros(values.shape[:2])
    matters = (np.abs(opening[:, -len(_PROBES) :]) * _PROBES > _TOLERANCE / 10).nonzero()[1]
    further = slice(_FIRST, _FIRST + (matters.max() + 1 if len(matters) else 0))
    total = np.zeros(len(frequencies), complex)
    while True:
        series = (values.reshape(-1, _TERMS) @ _FIT).reshape(values.shape) * halves[:, None]
        sizes = np.abs(series)
        allowed = 2 * _TOLERANCE + _PHASE_ROUNDING * middles * sizes[..., 0]
        rough = (np.maximum(sizes[..., -2], sizes[..., -1]) > allowed).any(axis=0)
        series[:, rough] = 0
        size = max(_MOST_PAIRS // len(middles), 1)
        for start in range(0, len(rows), size):
            w, row = frequencies[start : start + size, None], rows[start : start + size]
            weights = _weights((w * halves + turns[row]).tobytes(), (w * middles).tobytes())
            chosen = series[row].reshape(len(row), -1)
            total[start : start + size] += np.vecdot(weights.reshape(chosen.shape), chosen)
        if not rough.any() and further.start == further.stop:
            return total
        middles, halves = middles[rough], halves[rough] / 2
        middles = np.concatenate([middles - halves, middles + halves, _MIDDLES[further]])
        halves, further = np.concatenate([halves, halves, _HALVES[further]]), slice(0, 0)
        if len(middles) > _MOST_PANELS:
            raise DegenerateModel(
                "the Fourier integral does not converge: the model is nearly degenerate"
            )
        values, turns = _unwound(f, middles, halves)


def _unwound(f: Integrand, middles: Array, halves: Array) -> tuple[ComplexArray, Array]:
    """Return f at the panels' nodes less its own wave, and how far that turns in half a panel.

    Under Heston with rho near 1 or -1, f turns many thousands of times before it decays. Its rate
    is read over a tiny step, which cannot hide a whole turn, and corrected over a longer one.
    """
    steps = (1e-10, 1e-5)
    u = middles[:, None] + halves[:, None] * np.append(_NODES, (0, *steps))
    values = f(u.ravel()).reshape(-1, *u.shape)
    angles, turns = np.angle(values[..., _TERMS:]), np.zeros(values.shape[:2])
    for k, step in enumerate(steps, 1):
        missed = angles[..., k] - angles[..., 0] - turns * step
        turns += ((missed + np.pi) % (2 * np.pi) - np.pi) / step
    fading = np.exp(-((u[:, :_TERMS] / _FADE) ** 4))
    return values[..., :_TERMS] * wave(-turns[..., None] * _NODES, fading), turns


@lru_cache(maxsize=8)  # a fit asks for the same strikes and maturities again and again
def _weights(turns: bytes, angles: bytes) -> ComplexArray:
    """Return each term's integral against a wave, conjugated as `vecdot` expects.

    The wave has this angle in the middle of the panel, and turns this far in half of it.
    """
    return _bessels(np.frombuffer(turns)) * wave(-np.frombuffer(angles))[:, None]


def _bessel_tables() -> tuple[Array, Array]:
    """Return j_n's coefficients of x^2k, or of x^(2k+1) if n is odd; and those for large x.

    There j_n(x) is sin(x) / x times one polynomial in 1 / x, plus cos(x) / x times another.
    """
    near, far = np.zeros((22, _TERMS)), np.zeros((_TERMS, _TERMS), complex)
    for n in range(_TERMS):
        for m, k in enumerate(range(n // 2, len(near))):
            near[k, n] = (-0.5) ** m / (math.factorial(m) * math.prod(range(1, 2 * (n + m + 1), 2)))
        for k in range(n + 1):
            far[k, n] = 1j ** ((k - n) % 4) * math.comb(n + k, k) * math.perm(n, k) / 2**k
    return near, np.vstack([far.real, far.imag])


_NEAR, _FAR = _bessel_tables()


def _bessels(x: Array) -> Array:
    """Return j_n(x), the integral of P_n(t) exp(ixt) / (2 i^n) from -1 to 1, with a row for each x.

    SciPy's are far slower. Just past x = 8 these lose digits as n grows, but more slowly than the
    coefficients of a smooth fit fall.
    """
    far = (np.abs(x) >= 8).nonzero()[0]
    large, bases = x[far], x * x
    bases[far] = 1 / large
    powers = _powers(bases, _TERMS)
    result = powers[: len(_NEAR)].T @ _NEAR
    result[:, 1::2] *= x[:, None]
    waves = np.array([np.sin(large), np.cos(large)]) / large
    result[far] = (waves[:, None] * powers[:, far]).reshape(len(_FAR), -1).T @ _FAR
    return result


def _powers(x: Array, count: int) -> Array:
    """Return the powers of x from 0, as rows. Each pass doubles them, up to a power of two."""
    powers, known = np.empty((count, len(x))), 2
    powers[0], powers[1] = 1, x
    while known < count:
        x = x * x
        np.multiply(powers[:known], x, out=powers[known : 2 * known])
        known *= 2
    return powers


def mass_above(transform: Integrand, levels: Array, rows: Counts | None = None) -> Array:
    """Return E[weight; Y > level] from transform(u) = E[weight exp(iuY)] (Gil-Pelaez).

    Taking out mass * exp(-u), whose share is known, leaves no pole at u = 0.
    """
    masses = transform(np.zeros(1)).real.reshape(-1, 1)
    rest = fourier_integral(lambda u: (transform(u) - masses * np.exp(-u)) / u, -levels, rows)
    mass = masses[0 if rows is None else rows, 0]
    return mass * (0.5 - np.arctan(levels) / np.pi) + rest.imag / np.pi
