"""Asian options. A geometric average of lognormal prices is lognormal, so Black's formula holds."""

import math

import numpy as np

from mclearn.formulas.vanilla import black
from mclearn.models import Model
from mclearn.payoffs import Asian


def asian(option: Asian, model: Model) -> float | None:
    """Return the expected payoff, where there is a formula for it."""
    if option.average == "geometric" or option.schedule.fixings + len(option.past) == 1:
        return _geometric(option, model)
    return _arithmetic(option, model)


def geometric_start(option: Asian, spot: float) -> float:
    """Return the geometric average if every price to come were the spot."""
    return option.fixed * spot**option.share if option.past else spot


def _geometric(option: Asian, model: Model) -> float:
    times, count = option.schedule.times, option.schedule.fixings
    step_variances = model.lognormal().vol ** 2 * np.diff(times, prepend=0.0)
    # Each step's log return enters the average once for every fixing from then on.
    weights = option.share * (count - np.arange(len(times))) / count
    variance = float(weights**2 @ step_variances)
    growth = math.exp(option.share * model.trend(times[:count]).mean() + variance / 2)
    mean = geometric_start(option, model.spot) * growth
    if option.strike is not None:
        return black(option.sign, mean, option.strike, variance)
    # A floating strike exchanges one lognormal for another (Margrabe).
    ratio_variance = float((1 - weights) ** 2 @ step_variances)
    return black(option.sign, model.forward(option.maturity), mean, ratio_variance)


def _arithmetic(option: Asian, model: Model) -> float | None:
    """Cover the cases with a single unknown price, or in which exercise is certain."""
    schedule = option.schedule
    each = option.share / schedule.fixings
    banked = option.fixed + each * schedule.known * model.spot
    to_come = each * sum(map(model.forward, schedule.times[schedule.known : schedule.fixings]))
    one_unknown = len(schedule.simulated) == 1
    variance = model.lognormal().vol ** 2 * schedule.times[-1]
    if option.strike is None:  # with one unknown price, S_T - A is a multiple of it less a constant
        rest = model.forward(option.maturity) - to_come
        return black(option.sign, rest, banked, variance) if one_unknown else None
    if one_unknown or option.strike <= banked:
        return black(option.sign, to_come, option.strike - banked, variance)
    return None
