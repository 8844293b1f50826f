"""Margrabe's formula."""

import numpy as np

from mclearn.formulas.vanilla import black
from mclearn.models import Model
from mclearn.payoffs import Exchange


def exchange(option: Exchange, model: Model) -> float:
    """Return the expected payoff: Black's formula, with the variance of the two prices' ratio."""
    given, received = (single.forward(option.maturity) for single in model.singles)
    gap = np.subtract(*model.lognormal().loadings)
    return black(1.0, received, given, float(gap @ gap) * option.maturity)
