"""Merton's series: given the number of jumps, the final price is lognormal."""

import math

import numpy as np
from scipy.special import gammaln, ndtr, xlogy

from mclearn.models import Model
from mclearn.payoffs import Digital, European


def _chance_in_the_money(option: European | Digital, model: Model, power: int) -> float:
    """Return that chance, with each outcome weighted by the final price to the power 0 or 1."""
    if option.strike == 0:
        return float(option.kind == "call")
    vol, intensity, jump_mean, jump_vol = model.jump_series()
    time, growth = option.maturity, math.exp(jump_mean + jump_vol**2 / 2)
    expected = intensity * time * growth**power
    reach = 9 * math.sqrt(expected) + 20
    if reach > 1e6:
        raise ValueError(f"the jumps of {model!r} are too large for Merton's series")
    counts = np.arange(max(math.floor(expected - reach), 0), expected + reach)
    chances = np.exp(xlogy(counts, expected) - expected - gammaln(counts + 1))
    variances = vol**2 * time + counts * jump_vol**2
    means = math.log(model.spot / option.strike) + model.trend(time) + counts * jump_mean
    scores = option.sign * (means + power * variances) / (np.sqrt(variances) + 1e-100)
    return float(chances @ ndtr(scores))


def european(option: European, model: Model) -> float:
    """Return the expected payoff of a European option."""
    cash, asset = (_chance_in_the_money(option, model, power) for power in (0, 1))
    return option.sign * (model.forward(option.maturity) * asset - option.strike * cash)


def digital(option: Digital, model: Model) -> float:
    """Return the probability that a digital option pays."""
    return _chance_in_the_money(option, model, 0)
