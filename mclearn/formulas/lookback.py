"""Lookback options. `side` is 1 for the maximum and -1 for the minimum throughout."""

import math

import numpy as np
from scipy.special import erf, log_ndtr, ndtr

from mclearn.blocks.schedule import Schedule
from mclearn.formulas.vanilla import on_date
from mclearn.models import Model
from mclearn.payoffs import Lookback


def lookback(option: Lookback, model: Model) -> float | None:
    """Return the expected payoff, where there is a formula for it."""
    sign, strike, schedule = option.sign, option.strike, option.schedule
    if option.record is not None:
        return _with_record(option, option.record, model)
    if strike is None:
        if len(schedule.times) > schedule.fixings:  # the final price is no fixing
            return None
        extreme = expected_extreme(-sign, schedule, model)
        return None if extreme is None else sign * (model.forward(option.maturity) - extreme)

    watches_today = schedule.continuous or schedule.known
    if strike == 0 or (watches_today and sign * (model.spot - strike) >= 0):  # sure to be exercised
        extreme = expected_extreme(sign, schedule, model)
        return None if extreme is None else max(sign * (extreme - strike), 0.0)
    if schedule.continuous and _has_steady_drift(schedule, model):
        return _continuous_excess(sign, strike, option.maturity, model)
    if len(schedule.simulated) == 1 and not schedule.continuous:
        return on_date(sign, strike, schedule.times[-1], model)
    return None


def _has_steady_drift(schedule: Schedule, model: Model) -> bool:
    """Return whether the steps are alike, as reflection and Spitzer's identity need."""
    is_one_step = len(schedule.simulated) == 1 and not schedule.continuous
    return is_one_step or not len(model.market.bends(schedule.times[-1]))


def _with_record(option: Lookback, record: float, model: Model) -> float | None:
    """Split the payoff into what the past has secured, and a new lookback struck beyond it."""
    side, strike = option.side, option.strike
    if strike is None:
        level, secured = record, side * (record - model.forward(option.maturity))
        if len(option.schedule.times) > option.schedule.fixings:  # the final price is no fixing
            return None
    else:
        secured = max(side * (record - strike), 0.0)
        level = strike + side * secured
    kind = "call" if side > 0 else "put"
    rest = lookback(Lookback(kind, level, option.maturity, option.fixings), model)
    return None if rest is None else secured + rest


def expected_extreme(side: float, schedule: Schedule, model: Model) -> float | None:
    """Return the mean of the highest or lowest price, if the fixings are evenly spaced."""
    times, spot = schedule.times, model.spot
    if not _has_steady_drift(schedule, model):
        return None
    if schedule.continuous:
        return spot + side * _continuous_excess(side, spot, times[-1], model)
    elapsed = times - times[0]
    if not np.allclose(
        elapsed, np.linspace(0, elapsed[-1], len(times)), rtol=0, atol=3e-7 * times[-1]
    ):
        return None
    # Spitzer's identity, as Öhgren's recursion: with x[n] the expected extreme of n steps
    # from 1, and a[k] that of 1 and the k-th price alone, n x[n] = sum of a[n - j] x[j].
    a = np.array([1 + side * on_date(side, spot, t, model) / spot for t in elapsed])
    x = np.ones(len(times))
    for n in range(1, len(times)):
        x[n] = a[n:0:-1] @ x[:n] / n
    return float(model.forward(times[0]) * x[-1])


def expected_log_maximum(schedule: Schedule, model: Model) -> float:
    """Return the mean of the highest log return: at any instant, or on even dates from today."""
    times = schedule.times[-1:] if schedule.continuous else schedule.simulated
    spreads = model.lognormal().vol * np.sqrt(times)
    d = model.trend(times) / spreads
    positive_parts = spreads * (d * ndtr(d) + np.exp(-d * d / 2) / math.sqrt(2 * math.pi))
    if not schedule.continuous:  # Spitzer's identity
        return float((positive_parts / np.arange(1, len(times) + 1)).sum())
    reflected = erf(d[0] / math.sqrt(2)) / (2 * d[0]) if d[0] else 1 / math.sqrt(2 * math.pi)
    return float(positive_parts[0] + spreads[0] * reflected)


def _continuous_excess(side: float, level: float, maturity: float, model: Model) -> float:
    """Return how far the extreme is expected to pass a level that the spot has not passed.

    This integrates the chance of passing each log level m, which by reflection is
    N((drift - m) / spread) + exp(2 drift m / spread²) N((-drift - m) / spread).
    """
    spread = model.lognormal().vol * math.sqrt(maturity)
    drift = side * model.trend(maturity)
    start = side * math.log(level / model.spot)
    growth = model.forward(maturity) / model.spot

    def integral(power: float, centre: float) -> float:
        """Integrate exp(power m) N((centre - m) / spread) over m from `start` up."""
        d = (centre - start) / spread
        if abs(power) < 1e-7:  # the rate equals the dividend, and the usual form is 0 / 0
            return float(spread * (d * ndtr(d) + math.exp(-d * d / 2) / math.sqrt(2 * math.pi)))
        at_start = math.exp(power * start + log_ndtr(d))
        return float(growth * ndtr(d + power * spread) - at_start) / power

    return model.spot * (integral(side, drift) + integral(side + 2 * drift / spread**2, -drift))
