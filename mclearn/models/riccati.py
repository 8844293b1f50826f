"""Heston's joint cumulant function, by chaining the solutions of Riccati's equation.

Over any span, log E exp(s X + y v_end) is linear in the variance v at its start:

    level - (2 kappa theta / xi²) log(1 + bend y) + v (base + gain y) / (1 + bend y)

Two spans in a row have the same form, so a run of steps needs only these four numbers.
"""

from typing import NamedTuple

import numpy as np

from mclearn.inputs.types import Array, ComplexArray
from mclearn.models.complex_math import expm1, log1p

Terms = tuple[float, float, float, float]  # kappa, theta, xi, rho


class _Spans(NamedTuple):
    """The four numbers, with dates on the first axis."""

    level: ComplexArray
    bend: ComplexArray
    base: ComplexArray
    gain: ComplexArray


def _solve(s: ComplexArray, lengths: Array | float, terms: Terms) -> tuple[ComplexArray, ...]:
    """Solve y' = source / 2 - beta y + xi² y² / 2 over steps, whose lengths broadcast with s.

    Return `level` and `base`, and then what the other two numbers are made from.
    """
    kappa, theta, xi, rho = terms
    source, beta = s * (s - 1), kappa - rho * xi * s
    # This is beta² - xi² source, whose terms in s² would cancel as rho nears 1 or -1.
    d = np.sqrt(kappa**2 + s * (xi * (xi - 2 * kappa * rho) - xi**2 * (1 - rho) * (1 + rho) * s))
    d += 1e-150
    rest, total = (beta - d) / xi**2, beta + d
    np.divide(source, total, out=rest, where=(beta * d.conj()).real > 0)  # where beta - d cancels
    decayed, reach = expm1(d * -lengths), xi**2 / 2 / d
    pull = decayed * (-rest * reach)
    level = rest * (kappa * theta * lengths) - 2 * kappa * theta / xi**2 * log1p(pull)
    return level, decayed * (source / (-2 * d)) / (1 + pull), decayed, reach, pull


def _steps(s: ComplexArray, steps: Array, terms: Terms) -> _Spans:
    """Return a span for each step."""
    s = np.ascontiguousarray(np.moveaxis(s, -1, 0), complex)
    level, base, decayed, reach, pull = _solve(s, steps.reshape(-1, *[1] * (s.ndim - 1)), terms)
    scale = 1 / (1 + pull)
    return _Spans(level, decayed * reach * scale, base, (1 - pull + decayed) * scale)


def _tails(spans: _Spans, terms: Terms) -> tuple[ComplexArray, ComplexArray]:
    """Return the constant, and the slope in v, of all the steps from each date on."""
    kappa, theta, xi, _ = terms
    constants, slopes = np.zeros((2, len(spans.level) + 1, *spans.level.shape[1:]), complex)
    for j in reversed(range(len(spans.level))):
        y = slopes[j + 1]
        slopes[j] = (spans.base[j] + spans.gain[j] * y) / (1 + spans.bend[j] * y)
    parts = spans.level - 2 * kappa * theta / xi**2 * log1p(spans.bend * slopes[1:])
    constants[:-1] = parts[::-1].cumsum(axis=0)[::-1]
    return constants, slopes


def _heads(spans: _Spans, terms: Terms) -> _Spans:
    """Return the span from today to each date, starting with the empty one."""
    kappa, theta, xi, _ = terms
    level, bend, base, gain = np.zeros((4, len(spans.level) + 1, *spans.level.shape[1:]), complex)
    gain[0] = 1
    for j in range(len(spans.level)):
        scale = 1 / (1 + bend[j] * spans.base[j])
        bend[j + 1] = (spans.bend[j] + bend[j] * spans.gain[j]) * scale
        base[j + 1] = (base[j] + gain[j] * spans.base[j]) * scale
        gain[j + 1] = (gain[j] * spans.gain[j] + base[j] * spans.bend[j]) * scale
    parts = spans.level - 2 * kappa * theta / xi**2 * log1p(bend[:-1] * spans.base)
    level[1:] = parts.cumsum(axis=0)
    return _Spans(level, bend, base, gain)


def cumulant(s: ComplexArray, steps: Array, v0: float, terms: Terms) -> ComplexArray:
    """Return `Model.cumulant`."""
    if len(steps) == 1:
        level, slope = over_one_step(s, steps, terms)
        return (level + v0 * slope)[..., 0]
    constants, slopes = _tails(_steps(s, steps, terms), terms)
    return constants[0] + v0 * slopes[0]


def prefix_cumulants(s: ComplexArray, steps: Array, v0: float, terms: Terms) -> ComplexArray:
    """Return `Model.prefix_cumulants`: each date joins a head of raised steps to a plain tail."""
    kappa, theta, xi, _ = terms
    constants, y = _tails(_steps(s, steps, terms), terms)
    level, bend, base, gain = _heads(_steps(s + 1, steps, terms), terms)
    joins = v0 * (base + gain * y) / (1 + bend * y) - 2 * kappa * theta / xi**2 * log1p(bend * y)
    return (constants + level + joins).T


def over_one_step(s: ComplexArray, step: Array | float, terms: Terms) -> tuple[ComplexArray, ...]:
    """Return the cumulant's constant, and its slope in the starting variance.

    Several steps broadcast with s, and share the work that does not depend on their length.
    """
    return _solve(np.asarray(s, complex), step, terms)[:2]
