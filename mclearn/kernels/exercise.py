"""Exercising options: payoffs that are straight lines with kinks, and options to exchange."""

import math

import numpy as np

from mclearn.inputs.types import Array
from mclearn.kernels.compiler import brief_kernel, kernel

_ROOT_HALF = math.sqrt(0.5)


@brief_kernel
def exercise(prices: Array, sign: float, strike: float) -> None:
    """Overwrite prices with max(sign * (price - strike), 0); NaN stays NaN."""
    for i in range(prices.size):
        gain = sign * (prices[i] - strike)
        prices[i] = 0.0 if gain <= 0.0 else gain


@kernel
def exercise_each(prices: Array, sign: float, strikes: Array) -> Array:
    """Return the same for each strike, with shape (strikes, paths)."""
    out = np.empty((strikes.size, prices.size))
    for row in range(strikes.size):
        gains, strike = out[row], strikes[row]
        for i in range(prices.size):
            gain = sign * (prices[i] - strike)
            gains[i] = 0.0 if gain <= 0.0 else gain
    return out


@kernel
def clip_rows(prices: Array, slopes: Array, lows: Array, highs: Array) -> None:
    """Overwrite each row of prices with slope * (the price, clipped to its row's bounds)."""
    for row in range(prices.shape[0]):
        slope, low, high = slopes[row], lows[row], highs[row]
        for i in range(prices.shape[1]):
            prices[row, i] = slope * min(max(prices[row, i], low), high)


@kernel
def exchange_values(
    growths: Array, trends: Array, times: Array, left: Array, claims: Array, variances: Array
) -> Array:
    """Return Margrabe's value of each right to give one lognormal for another, (claims, paths).

    A side is worth mean * exp(shares @ (log growths - trends) - its variance * time / 2), and
    claims[side, claim] holds that mean, that variance, and the shares. `variances` are those of
    the sides' ratios, and `left` is the time to maturity. `growths` has shape (assets, paths).
    `trends`, `times` and `left` may have a single column for all the paths.
    """
    assets, paths = growths.shape
    out, surprises = np.empty((len(variances), paths)), np.empty(assets)
    log_ratios = np.log((claims[0, :, 0] + 1e-150) / (claims[1, :, 0] + 1e-150))
    for i in range(paths):
        when = min(i, times.size - 1)
        for asset in range(assets):
            surprises[asset] = math.log(growths[asset, i] + 1e-300) - trends[asset, when]
        for k in range(len(variances)):
            x, y = -claims[0, k, 1] * times[when] / 2, -claims[1, k, 1] * times[when] / 2
            for asset in range(assets):
                x += claims[0, k, 2 + asset] * surprises[asset]
                y += claims[1, k, 2 + asset] * surprises[asset]
            spread = math.sqrt(variances[k] * left[when]) + 1e-100
            d = (log_ratios[k] + x - y) / spread + spread / 2
            received = claims[0, k, 0] * (math.exp(x) if x else 1.0) * math.erfc(-d * _ROOT_HALF)
            given = (
                claims[1, k, 0] * (math.exp(y) if y else 1.0) * math.erfc((spread - d) * _ROOT_HALF)
            )
            out[k, i] = (received - given) / 2
    return out
