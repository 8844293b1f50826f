"""Barrier options: all eight from one reflection, and in-out parity."""

import math

from scipy.special import log_ndtr

from mclearn.formulas.vanilla import on_date
from mclearn.models import Model
from mclearn.payoffs import Barrier


def barrier(option: Barrier, model: Model) -> float | None:
    """Return the expected payoff, where there is a formula for it."""
    knock_out = _knock_out(option, model)
    if knock_out is None:
        return None
    safe = _chance_of_safety(option, model) if option.rebate else 0.0
    if not option.knocks_in:
        return knock_out + option.rebate * (1 - safe)
    vanilla = on_date(option.sign, option.strike, option.maturity, model)
    return vanilla - knock_out + option.rebate * safe


def _chance_of_safety(option: Barrier, model: Model) -> float:
    """Return the chance that the barrier is never reached, where `_knock_out` has a formula."""
    schedule, level = option.schedule, math.log(option.barrier / model.spot)
    if (schedule.continuous or schedule.known) and option.side * level <= 0:
        return 0.0
    if schedule.fixings == schedule.known:
        return 1.0
    drift, variance = model.trend(option.maturity), model.lognormal().vol ** 2 * option.maturity
    bounds = (-math.inf, level) if option.side > 0 else (level, math.inf)
    ends_safe = math.exp(_log_chance(*bounds, drift, variance))
    if not schedule.continuous:
        return ends_safe
    returned = 2 * level * drift / variance + _log_chance(*bounds, drift + 2 * level, variance)
    return ends_safe - math.exp(returned)


def _knock_out(option: Barrier, model: Model) -> float | None:
    schedule = option.schedule
    level = math.log(option.barrier / model.spot)
    if (schedule.continuous or schedule.known) and option.side * level <= 0:
        return 0.0
    if len(schedule.simulated) > 1:
        return None
    if schedule.continuous and len(model.market.bends(option.maturity)):
        return None  # a reflection needs a steady drift
    if schedule.fixings == schedule.known:  # today is the only fixing, and it was safe
        return on_date(option.sign, option.strike, option.maturity, model)

    # The log returns at maturity that are both in the money and on the safe side.
    strike = math.log(option.strike / model.spot) if option.strike else -math.inf
    low, high = (strike, math.inf) if option.kind == "call" else (-math.inf, strike)
    low, high = (low, min(high, level)) if option.side > 0 else (max(low, level), high)
    if low >= high:
        return 0.0
    drift, variance = model.trend(option.maturity), model.lognormal().vol ** 2 * option.maturity

    def payoff_between(centre: float, log_weight: float) -> float:
        """Weigh the payoff over (low, high) for a normal log return with this centre."""
        asset = centre + variance / 2 + _log_chance(low, high, centre + variance, variance)
        cash = _log_chance(low, high, centre, variance)
        return option.sign * (
            model.spot * math.exp(log_weight + asset) - option.strike * math.exp(log_weight + cash)
        )

    ends_safe = payoff_between(drift, 0.0)
    if not schedule.continuous:
        return ends_safe
    # Paths that touch the barrier and come back mirror those that start on its far side.
    return ends_safe - payoff_between(drift + 2 * level, 2 * level * drift / variance)


def _log_chance(low: float, high: float, mean: float, variance: float) -> float:
    """Return log P(low < X < high) for normal X; a huge weight may multiply a tiny chance."""
    a, b = (low - mean) / math.sqrt(variance), (high - mean) / math.sqrt(variance)
    if a > 0:
        a, b = -b, -a
    share = -math.expm1(log_ndtr(a) - log_ndtr(b))
    return float(log_ndtr(b)) + math.log(share) if share > 0 else -math.inf
