"""Prices from a model's characteristic function, for any one-asset model.

Y is always a weighted sum of the steps' log returns: the final one, or the log of a geometric
average. Its trend is kept apart, so that what is integrated does not oscillate.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from mclearn.blocks.schedule import Schedule
from mclearn.formulas.asian import geometric_start
from mclearn.formulas.oscillatory import Integrand, fourier_integral, mass_above
from mclearn.inputs.types import Array, ComplexArray, Counts
from mclearn.models import Model
from mclearn.models.complex_math import exp
from mclearn.payoffs import Asian, Digital, European

_CHUNK = 2**19  # frequencies times dates
_MOST_MATURITIES = 16  # on one set of panels


def _in_chunks(f: Integrand, dates: int) -> Integrand:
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


def _capped(cumulant: Integrand, centres: Array, rows: Counts | None = None) -> Array:
    """Return E min(exp(centre + Y - its trend), 1) for each centre, by Carr and Madan's formula.

    The damping is -1/2, which needs no moment beyond the mean and so suits every model.
    """

    def integrand(u: Array) -> ComplexArray:
        return exp(cumulant(0.5 + 1j * u)) * (1 / np.pi / (u * u + 0.25))

    return np.exp(centres / 2) * fourier_integral(integrand, centres, rows).real


def carr_madan(sign: float, strike: float, model: Model, steps: Array, weights: Array) -> float:
    """Return E[(sign (spot exp(Y) - strike))+]."""
    forward = model.spot * growth(model, steps, weights)
    if strike == 0:
        return max(sign * forward, 0.0)
    centre = math.log(model.spot / strike) + weights @ model.trends(steps)
    cumulant = _in_chunks(lambda s: model.cumulant(np.outer(s, weights), steps), len(steps))
    return (forward if sign > 0 else strike) - strike * _capped(cumulant, np.array([centre]))[0]


def on_date(sign: float, strike: float, time: float, model: Model) -> float:
    """Return E[(sign (S_t - strike))+]."""
    return float(europeans([European("call" if sign > 0 else "put", strike, time)], model)[0])


def chances_above(log_returns: Array, time: float, model: Model) -> Array:
    """Return the probability that the log return to `time` exceeds each of these."""
    return _chances(model, np.array([time]), model.trend(time) - log_returns, None)


def _chances(model: Model, times: Array, centres: Array, rows: Counts | None) -> Array:
    return mass_above(lambda u: exp(model.cumulants_to(1j * u, times)), -centres, rows)


def _caps(model: Model, times: Array, centres: Array, rows: Counts) -> Array:
    return _capped(lambda s: model.cumulants_to(s, times), centres, rows)


class _Surface:
    """Options on the final price, as arrays. `rows` says which of the `times` is each one's."""

    def __init__(self, options: Sequence[European | Digital], model: Model) -> None:
        found: dict[float, int] = {}
        self.rows = np.array([found.setdefault(option.maturity, len(found)) for option in options])
        self.times, self.model = np.array(list(found)), model
        self.strikes = np.array([option.strike for option in options])
        self.is_call = np.array([option.kind == "call" for option in options])

    def integrals(self, integral: Callable[[Model, Array, Array, Counts], Array]) -> Array:
        """Return `_caps` or `_chances` for each option. It means nothing at a strike of 0."""
        model, times, rows = self.model, self.times, self.rows
        strikes = np.where(self.strikes, self.strikes, model.spot)
        centres = np.log(model.spot / strikes) + model.trend(times)[rows]
        if len(times) <= _MOST_MATURITIES:
            return integral(model, times, centres, rows)
        results = np.empty(len(rows))
        for first in range(0, len(times), _MOST_MATURITIES):
            some, part = times[first : first + _MOST_MATURITIES], rows - first
            chosen = (part >= 0) & (part < len(some))
            results[chosen] = integral(model, some, centres[chosen], part[chosen])
        return results


def europeans(options: Sequence[European], model: Model) -> Array:
    """Return the expected payoffs of European options, from one integrand for each maturity."""
    surface = _Surface(options, model)
    times, strikes = surface.times, surface.strikes
    forwards = model.forward(times)
    if model.offers("exponent"):  # a user's model may miss the market's forward
        excess = times * model.exponent(np.ones(1, complex)).real
        forwards = model.spot * np.exp(model.trend(times) + excess)
    forwards = forwards[surface.rows]
    capped = np.maximum(strikes * surface.integrals(_caps), 0)  # rounding can cross either bound
    capped = np.minimum(capped, np.minimum(forwards, strikes))
    return np.where(surface.is_call, forwards, strikes) - capped


def digitals(options: Sequence[Digital], model: Model) -> Array:
    """Return the probabilities that digital options pay, in the same way."""
    surface = _Surface(options, model)
    above = np.where(surface.strikes, surface.integrals(_chances).clip(0, 1), 1.0)
    return np.where(surface.is_call, above, 1 - above)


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
