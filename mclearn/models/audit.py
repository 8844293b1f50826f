"""Testing a user's model, so that a slip in it does not pass as a price."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from mclearn.inputs.functions import tolerating_users_code
from mclearn.inputs.types import Array, ComplexArray
from mclearn.kernels.constants import EDGE
from mclearn.models.market import Market

_SETS, _POINTS = 16, 2**13
_TOO_FAR = 6.0  # standard errors; with 16 sets, chance gets this far once in 40,000
_MOST_STRETCHED = 6


class Stepper(NamedTuple):
    """The parts of a user's model that are tested."""

    name: str
    market: Market
    uniforms_per_step: int
    log_returns: Callable[[Array, float], Array]
    log_mgf: Callable[[ComplexArray, float], ComplexArray] | None


def audit(model: Stepper, h: float, horizon: float) -> str:
    """Return what is wrong with the model's step of h years, or nothing."""
    name, wanted = model.name, model.market.carry(h)
    uniforms, weights = _points(model.uniforms_per_step)
    x = model.log_returns(uniforms.copy(), h)
    few = model.log_returns(uniforms[:, :64].copy(), h)
    if not np.allclose(x[:64], few, rtol=1e-9, atol=1e-12):
        return (
            f"{name}.log_returns gave different returns for the same uniforms. It must use no "
            "other random numbers, and treat each path alone"
        )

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
    if is_off:
        return (
            f"Under {name} the discounted price is not a martingale, so prices will be wrong. "
            f"Its mean grows at {np.log(growth) / h:.4%} a year, and rate - dividend is "
            f"{wanted / h:.4%}. Does the drift allow for half the variance, and for any jumps? "
            "Is any yield in a field called dividend?"
        )
    return ""


def _mean_and_miss(weights: Array, h: float, values: Array, truth: float) -> tuple[float, bool]:
    means = (weights * (values - truth)).reshape(_SETS, -1).mean(axis=1)
    stderr = means.std(ddof=1) / math.sqrt(_SETS)
    return truth + means.mean(), not abs(means.mean()) <= _TOO_FAR * stderr + 1e-8 * h + 1e-13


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
    from scipy.stats import qmc  # slow to import, so not until it is needed

    rng = np.random.default_rng(0)
    points = np.hstack([qmc.Sobol(dimension, rng=rng).random(_POINTS).T for _ in range(_SETS)])
    t = points[:_MOST_STRETCHED] + 2.0**-31
    weights = (6 * t * (1 - t)).prod(axis=0)
    points[:_MOST_STRETCHED] = t * t * (3 - 2 * t)
    return np.clip(points, EDGE, 1 - EDGE), weights
