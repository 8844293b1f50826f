"""Prices from a model's characteristic function, for any one-asset model.

Y is always a weighted sum of the steps' log returns: the final one, or the log of a geometric
average. Its trend is kept apart, so that what is integrated does not oscillate.
"""

import math
from collections.abc import Callable

import numpy as np

from mclearn.blocks.schedule import Schedule
from mclearn.formulas.asian import geometric_start
from mclearn.formulas.oscillatory import fourier_integral, mass_above
from mclearn.inputs.types import Array, ComplexArray
from mclearn.models import Model
from mclearn.payoffs import Asian, Digital, European

_WHOLE = np.ones(1)
_CHUNK = 2**19  # frequencies times dates


def _in_chunks(f: Callable[[Array], ComplexArray], dates: int) -> Callable[[Array], ComplexArray]:
    """Return f, taking so few frequencies at a time that many dates still fit in memory."""
    size = max(_CHUNK // dates, 32)
    return lambda u: np.concatenate([f(u[k : k + size]) for k in range(0, len(u), size)])


def growth(model: Model, steps: Array, weights: Array) -> float:
    """Return E exp(Y)."""
    return math.exp(
        weights @ model.trends(steps) + model.cumulant(weights.astype(complex), steps).real
    )


def log_moments(model: Model, steps: Array, weights: Array) -> tuple[float, float]:
    """Return the mean and variance of Y, from the cumulant function just off 0."""
    near, further = model.cumulant(np.outer([1e-4j, 1e-2j], weights), steps)
    return weights @ model.trends(steps) + near.imag / 1e-4, max(-2 * further.real / 1e-4, 0.0)


def carr_madan(sign: float, strike: float, model: Model, steps: Array, weights: Array) -> float:
    """Return E[(sign (spot exp(Y) - strike))+] by Carr and Madan's formula.

    The damping is -1/2, which needs no moment beyond the mean and so suits every model.
    """
    forward = model.spot * growth(model, steps, weights)
    if strike == 0:
        return max(sign * forward, 0.0)
    centre = math.log(model.spot / strike) + weights @ model.trends(steps)

    def integrand(u: Array) -> ComplexArray:
        return np.exp(model.cumulant(np.outer(0.5 + 1j * u, weights), steps)) / (u * u + 0.25)

    integral = fourier_integral(_in_chunks(integrand, len(steps)), np.array([centre]))[0].real
    capped = strike * math.exp(centre / 2) * integral / math.pi  # E min(spot exp(Y), strike)
    return (forward if sign > 0 else strike) - capped


def on_date(sign: float, strike: float, time: float, model: Model) -> float:
    """Return E[(sign (S_t - strike))+]."""
    return carr_madan(sign, strike, model, np.array([time]), _WHOLE)


def chances_above(log_returns: Array, time: float, model: Model) -> Array:
    """Return the probability that the log return to `time` exceeds each of these."""
    steps = np.array([time])
    levels = log_returns - model.trend(time)
    return mass_above(lambda u: np.exp(model.cumulant(1j * u[:, None], steps)), levels)


def european(option: European, model: Model) -> float:
    """Return the expected payoff of a European option."""
    return on_date(option.sign, option.strike, option.maturity, model)


def digital(option: Digital, model: Model) -> float:
    """Return the probability that a digital option pays."""
    above = 1.0
    if option.strike > 0:
        above = chances_above(np.log([option.strike / model.spot]), option.maturity, model)[0]
    return above if option.kind == "call" else 1 - above


def asian(option: Asian, model: Model) -> float | None:
    """Return the expected payoff of a geometric Asian option."""
    schedule = option.schedule
    if option.average == "arithmetic" and schedule.fixings + len(option.past) > 1:
        return None
    steps, weights = np.diff(schedule.simulated, prepend=0.0), option.share * schedule.weights
    scale = geometric_start(option, model.spot) / model.spot
    if option.strike is not None:
        return scale * carr_madan(option.sign, option.strike / scale, model, steps, weights)
    if (weights == 1).all():
        return 0.0

    def transform(u: Array) -> ComplexArray:
        """Weigh Y = log(S_T / G) by S_T - G."""
        s = np.outer(1j * u, 1 - weights)
        final, average = (
            np.exp(power @ model.trends(steps) + model.cumulant(s + power, steps))
            for power in (np.ones(len(steps)), weights)
        )
        return final - scale * average

    level = math.log(scale) - (1 - weights) @ model.trends(steps)
    call = mass_above(_in_chunks(transform, len(steps)), np.array([level]))[0]
    return model.spot * (call if option.kind == "call" else call - transform(np.zeros(1))[0].real)


def curran(strike: float, schedule: Schedule, model: Model) -> float:
    """Return E[(A - strike); G > strike], for the arithmetic and geometric averages A and G."""
    times, weights = schedule.simulated, schedule.weights
    steps = np.diff(times, prepend=0.0)
    # A - strike, in units of the spot: a constant, then a share of each simulated price.
    shares = np.append(schedule.known, np.exp(model.trend(times))) / schedule.fixings
    shares[0] -= strike / model.spot

    def transform(u: Array) -> ComplexArray:
        return np.exp(model.prefix_cumulants(np.outer(1j * u, weights), steps)) @ shares

    level = math.log(strike / model.spot) - weights @ model.trends(steps)
    return model.spot * float(mass_above(_in_chunks(transform, len(steps)), np.array([level]))[0])
