"""Black's formula, and the options that it prices directly."""

import math

from scipy.special import ndtr

from mclearn.models import Model
from mclearn.payoffs import Digital, European


def black(sign: float, forward: float, strike: float, variance: float) -> float:
    """Return E[(sign (X - strike))+] for lognormal X with this mean and variance of log X."""
    if variance <= 0 or strike <= 0:
        return max(sign * (forward - strike), 0.0)
    spread = math.sqrt(variance)
    d1 = math.log(forward / strike) / spread + spread / 2
    return float(sign * (forward * ndtr(sign * d1) - strike * ndtr(sign * (d1 - spread))))


def on_date(sign: float, strike: float, time: float, model: Model) -> float:
    """Return E[(sign (S_t - strike))+]."""
    return black(sign, model.forward(time), strike, model.forward_variance(time))


def european(option: European, model: Model) -> float:
    """Return the expected payoff of a European option."""
    return on_date(option.sign, option.strike, option.maturity, model)


def digital(option: Digital, model: Model) -> float:
    """Return the probability that a digital option pays."""
    if option.strike == 0:
        return float(option.kind == "call")
    variance = model.forward_variance(option.maturity)
    distance = math.log(model.forward(option.maturity) / option.strike) - variance / 2
    return float(ndtr(option.sign * distance / (math.sqrt(variance) + 1e-300)))
