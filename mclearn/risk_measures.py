"""`value_at_risk` and `expected_shortfall`, on plain arrays of losses.

Each body is its docstring's formula, in the same symbols. engine/worst_losses.py has the intervals.
"""

import numpy as np
from numpy.typing import ArrayLike

from mclearn.blocks.estimate import Estimate
from mclearn.engine.worst_losses import WorstLosses
from mclearn.estimators import crude
from mclearn.inputs.losses import clean_level, worst_first
from mclearn.inputs.types import Array


def value_at_risk(losses: ArrayLike, level: float, weights: ArrayLike | None = None) -> Estimate:
    r"""Estimate the loss that is exceeded with a chance of at most :math:`1 - p`.

    .. math:: v = \min\{x : G(x) \le 1 - p\}, \qquad G(x) = \frac1N \sum_i w_i\, 1\{L_i > x\}

    Only the weights in the tail enter, and importance sampling keeps those small.

    Parameters
    ----------
    losses : array_like, shape (N,)
        Independent losses :math:`L_i`. A gain is a negative loss.
    level : float
        The level :math:`p`, such as 0.99 for the worst 1%.
    weights : array_like, shape (N,), optional
        Each loss's likelihood ratio :math:`w_i`, not normalised. They are 1 by default.

    Returns
    -------
    Estimate
        Its ``ci`` runs between two of the losses, and is seldom symmetric. `stderr` is the
        95% interval's half-width over 1.96, so it can be 0 where many losses are equal.

    Warns
    -----
    PricingWarning
        When the tail holds fewer than 10 losses in effect, or a few weights carry it, or the
        weights look normalised. The estimate's `reliable` is then False.

    Examples
    --------
    >>> estimate = mc.value_at_risk(np.arange(1, 1001), 0.95)
    >>> estimate.value, estimate.ci()
    (950.0, (936.0, 964.0))
    """
    L, w = worst_first(losses, weights)
    p = clean_level(level)
    v = _quantile(L, w, p)
    return WorstLosses(L, w, p, v).quantile()


def expected_shortfall(
    losses: ArrayLike, level: float, weights: ArrayLike | None = None
) -> Estimate:
    r"""Estimate the mean loss in the worst :math:`1 - p` of outcomes.

    .. math:: \text{ES} = v + \bar Y, \qquad Y_i = \frac{w_i\,(L_i - v)^+}{1 - p}, \qquad
              \text{stderr} = \frac{s_Y}{\sqrt N}

    Here :math:`v` is the `value_at_risk`. The sum is flat in :math:`v`, so the error of :math:`v`
    hardly matters. If many losses equal :math:`v`, just enough of them count to fill the tail.

    Parameters
    ----------
    losses, level, weights
        As for `value_at_risk`.

    Returns
    -------
    Estimate
        Its ``ci`` reaches further up than down, since a sample tends to miss the worst losses.
        If many losses equal :math:`v`, `stderr` is at least that interval's half-width over 1.96.

    Warns
    -----
    PricingWarning
        As `value_at_risk` does, and when the tail is too heavy for an error bar.

    Examples
    --------
    >>> mc.expected_shortfall(np.arange(1, 1001), 0.95)
    975.5 ± 4.1

    Normal losses, drawn from three deviations higher. The true value is 3.367.

    >>> Z = np.random.default_rng(1).normal(3, 1, 10_000)
    >>> estimate = mc.expected_shortfall(Z, 0.999, weights=np.exp(-3 * Z + 3**2 / 2))
    >>> abs(estimate.value - 3.367) < 4 * estimate.stderr < 0.02
    True
    """
    L, w = worst_first(losses, weights)
    p = clean_level(level)
    v = _quantile(L, w, p)
    Y = w * np.maximum(L - v, 0) / (1 - p)
    Y_bar = crude(Y)
    return WorstLosses(L, w, p, v).shortfall(v + Y_bar.value, Y_bar.stderr)


def _quantile(L: Array, w: Array, p: float) -> float:
    """Go down from the worst loss for as long as the chance of a worse one is at most 1 - p."""
    G = (np.cumsum(w) - w) / len(L)
    tail = 1 - p + 2e-16  # 1 - 0.9 is a hair under 0.1
    return float(L[tail >= G][-1])
