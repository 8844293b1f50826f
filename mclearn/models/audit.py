"""Testing a user's model, so that a slip in it does not pass as a price."""

import math
from collections.abc import Callable
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from mclearn.inputs.functions import tolerating_users_code
from mclearn.inputs.types import Array, ComplexArray, Selection
from mclearn.kernels.constants import EDGE
from mclearn.models.market import Market

_SETS, _POINTS = 16, 2**13
_TOO_FAR = 6.0  # standard errors; with 16 sets, chance gets this far once in 40,000
_MOST_STRETCHED = 6
_UNEVEN = 1.3  # a variance per year that differs by less, from step to step, is let pass
_LEAST_DROP = 0.0003  # on one step; less may allow for a jump that no path made
_LEAST_DRIFT = 0.002  # a year; less may be the bias of a user's scheme


class Stepper(NamedTuple):
    """The parts of a user's model that are tested."""

    name: str
    method: str
    market: Market
    uniforms_per_step: int
    log_returns: Callable[[Array, float], Array]
    log_mgf: Callable[[ComplexArray, float], ComplexArray] | None


def audit(model: Stepper, h: float, horizon: float) -> str:
    """Return what is wrong with the model's step of h years, or nothing."""
    name, wanted = model.name, model.market.carry(h)
    uniforms, weights = _points(model.uniforms_per_step)
    x = model.log_returns(uniforms.copy(), h)
    if fault := impurity(model, h):
        return fault
    mean_and_miss = partial(_mean_and_miss, weights, h)
    growth, is_off = mean_and_miss(np.exp(x), math.exp(wanted))
    if model.log_mgf:
        spread = float(np.diff(np.quantile(np.maximum(x, -50), [0.05, 0.95]))[0]) + 1e-9
        s = np.append([1, 0.5], 1j * np.array([0.3, 1, 3, 10]) / spread)
        truths, yearly = (model.log_mgf(s, time) for time in (h, 1.0))
        if not np.allclose(truths, h * yearly, rtol=1e-6, atol=1e-12):
            return (
                f"{name}.log_mgf must be proportional to h, as the steps are independent and alike"
            )
        for power, truth in zip(s[1:], np.exp(truths[1:]), strict=True):
            waves = np.exp(power * np.maximum(x, -700))
            if any(mean_and_miss(part(waves), part(truth))[1] for part in (np.real, np.imag)):
                return (
                    f"{name}.log_mgf disagrees with its log_returns, at s={power:.3g} and "
                    f"h={h:.3g}. One of them has a slip, so exact prices and controls will be "
                    "wrong. Both must include the drift that makes the price a martingale"
                )
        growth, is_off = math.exp(truths[0].real), not abs(truths[0] - wanted) < 1e-9
    elif not is_off and h < horizon / 4 and (slip := _steady_slip(model, horizon)):
        growth, is_off = math.exp(wanted + slip * h), True
    if fault := scaling_slip(model, h):  # which may well be why the mean is off
        return fault
    if is_off:
        return _not_a_martingale(
            name,
            f"Its mean grows at {np.log(growth) / h:.4%} a year, and rate - dividend is "
            f"{wanted / h:.4%}",
        )
    return ""


def impurity(model: Stepper, h: float) -> str:
    """Say so if a step is not a function of each path's own uniforms."""
    uniforms = _points(model.uniforms_per_step)[0]
    many, few = (model.log_returns(uniforms[:, :count].copy(), h) for count in (_POINTS, 64))
    if np.allclose(many[:64], few, rtol=1e-9, atol=1e-12):
        return ""
    return (
        f"{model.name}.{model.method} gave different returns for the same uniforms. It must use no "
        "other random numbers, and treat each path alone"
    )


def scaling_slip(model: Stepper, h: float, may_ignore_h: bool = False) -> str:
    """Say so if a step's variance is out of proportion to its length.

    Short steps tell best, since a tree or an Euler step is right only in that limit. Jumps can
    hide a slip there, so a variance per year that rises steadily on long steps counts too.
    """
    with tolerating_users_code():
        lengths = h / 64, h / 4
        short, long = (_yearly_variances(model, length) for length in lengths)
        is_uneven = _exceeds(long, short) or (_exceeds(short, long) and not may_ignore_h)
        if not is_uneven and model.method == "log_returns":
            lengths = h / 64, max(h, 1.0)
            third, long = (_yearly_variances(model, lengths[1] / k) for k in (3, 1))
            rise, early_rise = (long - short).mean(), (third - short).mean()
            is_uneven = _exceeds(long, short) and 2.6 * early_rise < rise < 3.4 * early_rise
        if is_uneven:
            return (
                f"Under {model.name} the variance of a step does not grow in line with h, so the "
                f"price depends on the dates. Per year it is {short.mean():.3g} at "
                f"h={lengths[0]:.3g}, and {long.mean():.3g} at h={lengths[1]:.3g}. Is the noise "
                "multiplied by the square root of h?"
            )
    return ""


def drift_slip(
    name: str, worths: tuple[Array, Array], grid: Array, on_dates: Selection
) -> tuple[str, bool]:
    """Return any steady slip in the drift of whole paths, and whether they have no drift at all.

    `worths` holds prices and their discounts, shape (times, paths), with mirrored paths in the
    second half. A price may drop on the model's own dates, and a constant one is no share's.
    """
    prices, discounts = worths
    values = prices * discounts / (abs(prices[0, 0]) + 1e-300)
    gains = np.diff(values, axis=0).reshape(len(grid) - 1, 2, -1).mean(axis=1)

    def is_off(sums: Array, least: float = 1e-12) -> bool:
        errors = sums.std(axis=-1) / sums.shape[-1] ** 0.5
        return bool((np.abs(sums.mean(axis=-1)) > _TOO_FAR * errors + least).any())

    is_level = not (on_dates.any() or is_off(gains.sum(axis=0)) or is_off(gains, _LEAST_DROP))
    if on_dates.all() or np.ptp(prices[-1]) == 0 or not is_off(gains[~on_dates].sum(axis=0)):
        return "", is_level
    yearly = gains.mean(axis=1) / (np.abs(values[:-1]).mean(axis=1) * np.diff(grid) + 1e-300)
    low, slip, high = np.quantile(yearly[~on_dates], [0.3, 0.5, 0.7])
    if abs(slip) < _LEAST_DRIFT or low * high <= 0:
        return "", is_level
    return _not_a_martingale(name, f"It drifts by about {slip:.2%} a year"), False


def _not_a_martingale(name: str, evidence: str) -> str:
    return (
        f"Under {name} the discounted price is not a martingale, so prices will be wrong. "
        f"{evidence}. Does the drift allow for half the variance, and for any jumps? "
        "Is any yield in a field called dividend?"
    )


def _yearly_variances(model: Stepper, h: float) -> Array:
    """Return each set's estimate of a step's variance, over h. Ruin counts as a large fall."""
    uniforms, weights = _points(model.uniforms_per_step)
    x = np.maximum(model.log_returns(uniforms.copy(), h), -10.0)
    squares = weights * (x - np.average(x, weights=weights)) ** 2
    return squares.reshape(_SETS, -1).mean(axis=1) / h


def _exceeds(larger: Array, smaller: Array) -> bool:
    gaps = larger - _UNEVEN * smaller
    return bool(gaps.mean() > _TOO_FAR * gaps.std(ddof=1) / math.sqrt(_SETS) + 1e-12)


def _mean_and_miss(weights: Array, h: float, values: Array, truth: float) -> tuple[float, bool]:
    means = (weights * (values - truth)).reshape(_SETS, -1).mean(axis=1)
    stderr = means.std(ddof=1) / math.sqrt(_SETS)
    # Where the values jump, every set can put the same wrong number of points on each side.
    order = np.argsort(values[:_POINTS])
    one_point = np.diff(values[order]) * np.minimum(weights[order[1:]], weights[order[:-1]])
    allowed = _TOO_FAR * stderr + one_point.max() / _POINTS + 1e-8 * h + 1e-13
    return truth + means.mean(), not abs(means.mean()) <= allowed


def _steady_slip(model: Stepper, horizon: float) -> float:
    """Return a yearly error in the drift that shows on long steps, where it is easier to see.

    It must be alike for two lengths. If not, the model may be meant only for short steps.
    """
    (uniforms, weights), slips = _points(model.uniforms_per_step), []
    with tolerating_users_code():
        for h in (horizon, horizon / 3):
            growths = np.exp(model.log_returns(uniforms.copy(), h) - model.market.carry(h))
            slips.append(_mean_and_miss(weights, h, growths, 1.0))
    if len(slips) < 2:  # no run will take such a step
        return 0.0
    (whole, is_off), (third, _) = slips
    is_steady = is_off and 0.6 < 3 * (third - 1) / (whole - 1) < 1.6
    return math.log(whole) / horizon if is_steady else 0.0


def _points(dimension: int) -> tuple[Array, Array]:
    """Return Sobol sets, with weights. They crowd towards 0 and 1, where rare jumps are."""
    return (_few_points if dimension <= _MOST_STRETCHED else _new_points)(dimension)


def _new_points(dimension: int) -> tuple[Array, Array]:
    from scipy.stats import qmc  # slow to import, so not until it is needed

    rng = np.random.default_rng(0)
    points = np.hstack([qmc.Sobol(dimension, rng=rng).random(_POINTS).T for _ in range(_SETS)])
    t = points[:_MOST_STRETCHED] + 2.0**-31
    weights = (6 * t * (1 - t)).prod(axis=0)
    points[:_MOST_STRETCHED] = t * t * (3 - 2 * t)
    return np.clip(points, EDGE, 1 - EDGE), weights


_few_points = lru_cache(maxsize=1)(_new_points)  # these are small enough to keep
