"""Cleaning what the risk measures take."""

import math

import numpy as np
from numpy.typing import ArrayLike

from mclearn.inputs import checks, labels
from mclearn.inputs.types import Array

_LARGEST = 1e50  # a loss times its weight is squared
_ERRORS_TO_CONTRADICT = 7  # the weights' mean must be this far above 1


def probability(level: float) -> float:
    """Return a level between 0 and 1, and spot a percentage."""
    p = checks.number("level", level)
    if not 0 < p < 1:
        hint = f". For {p:.12g}%, give level={p / 100:.12g}" if 1 < p < 100 else ""
        raise ValueError(f"level must lie between 0 and 1, such as 0.95, got {p:.12g}{hint}")
    return p


def clean_level(level: float) -> float:
    """Return a risk measure's level, with a warning when it looks like the tail's probability."""
    p = probability(level)
    if p < 0.5:
        checks.warn(
            f"level={p:.12g} means the worst {100 * (1 - p):.12g}% of outcomes. "
            f"Did you mean level={1 - p:.12g}?"
        )
    return p


def worst_first(losses: ArrayLike, weights: ArrayLike | None) -> tuple[Array, Array]:
    """Return the losses in falling order, and their weights, which are 1 by default."""
    L = checks.array("losses", losses, ndim=1)
    checks.number("the largest of the losses", np.abs(L).max(), limit=_LARGEST)
    if weights is None:
        return np.sort(L)[::-1], np.ones(len(L))
    w = checks.array("weights", weights, ndim=1)
    if len(L) != len(w):
        raise ValueError(f"losses and weights must have one length, got {len(L)} and {len(w)}")
    labels.check_order({"losses": labels.of(losses), "weights": labels.of(weights)})
    if w.min() < 0:
        raise ValueError(f"weights are likelihood ratios, and must be 0 or more, got {w.min():g}")
    if not 0 < w.max() <= _LARGEST:
        raise ValueError(
            f"weights are likelihood ratios, which average 1, but the largest is {w.max():g}"
        )
    order = np.argsort(L)[::-1]
    return L[order], w[order]


def misweighted(w: Array) -> str | None:
    """Explain weights that cannot be plain likelihood ratios, whose true mean is 1."""
    mean, error = float(w.mean()), float(w.std()) / math.sqrt(len(w))
    cure = "Give each loss's likelihood ratio as it is, and do not normalise."
    if len(w) > 1 and abs(w.sum() - 1) < 1e-4:
        return f"The weights sum to 1, so the result is wrong. {cure}"
    if abs(mean - 1) < 1e-5 * error:  # a true sample's mean misses 1 by about its error
        return (
            "The weights average exactly 1. If they were divided by their mean, the error bar "
            f"leaves out that mean's own error. {cure}"
        )
    # A mean below 1 is usual after a large shift, since the largest weights are seldom drawn.
    if mean - 1 > _ERRORS_TO_CONTRADICT * error + 1e-6:
        return (
            f"The weights average {mean:.4g}, but likelihood ratios average 1. Each should be the "
            "true density over the density that was sampled."
        )
    return None
