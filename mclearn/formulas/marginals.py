"""One asset on one date, under any model: what controls built from vanilla options need."""

import math

import numpy as np
from scipy.special import ndtri

from mclearn.formulas import fourier, vanilla
from mclearn.inputs.types import Array
from mclearn.models import Model


def vanilla_mean(sign: float, strike: float, time: float, model: Model) -> float:
    """Return E[(sign (S_t - strike))+]."""
    if math.isinf(strike):
        return 0.0
    if time == 0 or strike <= 0:
        return max(sign * (model.forward(time) - strike), 0.0)
    if model.offers("lognormal"):
        return vanilla.on_date(sign, strike, time, model)
    return fourier.on_date(sign, strike, time, model)


def log_quantiles(scores: Array, time: float, model: Model) -> Array:
    """Return the log price's quantiles at these normal scores: roughly, outside Black-Scholes."""
    mean, variance = fourier.log_moments(model, np.array([time]), np.ones(1))
    if model.offers("lognormal") or time == 0:
        return math.log(model.spot) + mean + math.sqrt(variance) * scores
    x = mean + math.sqrt(variance) * np.sinh(np.linspace(-3.5, 3.5, 71))
    chances = np.clip(fourier.chances_above(x, time, model), 1e-10, 1 - 1e-10)
    return math.log(model.spot) + np.interp(scores, np.maximum.accumulate(-ndtri(chances)), x)


def far_price(sign: float, chance: float, time: float, model: Model) -> float:
    """Return, roughly, the price that is passed upwards (1) or downwards (-1) with this chance."""
    mean, variance = fourier.log_moments(model, np.array([time]), np.ones(1))
    x = mean + sign * np.geomspace(0.1 * math.sqrt(variance) + 1e-12, 40, 64)
    above = fourier.chances_above(x, time, model)
    tails = np.minimum.accumulate(np.clip(above if sign > 0 else 1 - above, 1e-12, 1))
    return model.spot * math.exp(np.interp(-math.log(chance), -np.log(tails), x))
