"""The volatility that makes Black's formula give a price.

What an option is worth beyond its intrinsic value is a share c, from 0 to 1, of the lesser of the
forward and the strike. With k = |log(forward / strike)|, s = vol √T, a = k / s and t = s / 2,

    c = φ(a - t) [R(a - t) - R(a + t)]    and    1 - c = φ(a - t) [R(t - a) + R(a + t)],

where R(z) = Φ(-z) / φ(z) is Mills's ratio, and dc/ds = φ(a - t). The logs of these neither
underflow nor cancel, so we solve for whichever of the two is smaller.
"""

import math
from collections.abc import Iterable
from typing import Any, SupportsFloat, overload

import numpy as np
from scipy.special import erfcx, ndtri_exp

from mclearn.blocks.estimate import Estimate
from mclearn.inputs import checks, labels, lists
from mclearn.inputs.types import Array
from mclearn.models.custom import AnyModel, clean_model
from mclearn.payoffs import European

_LOG_ROOT_TWO_PI = math.log(2 * math.pi) / 2
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(4)
_SLACK = 1e-12  # of the upper bound: how far a formula's price may fall short of the lower one
_ROUNDING = 4e-16


@overload
def implied_vol(price: SupportsFloat, option: European, model: AnyModel) -> float: ...
@overload
def implied_vol(price: Any, option: European | Iterable[European], model: AnyModel) -> Any: ...
def implied_vol(price: Any, option: Any, model: AnyModel) -> float | Array:
    r"""Return the Black-Scholes volatility :math:`\sigma` that gives a European option this price.

    .. math:: \text{price} = \pm D\,\big(F\,\Phi(\pm d_+) - K\,\Phi(\pm d_-)\big), \qquad
              d_\pm = \frac{\ln(F/K)}{\sigma\sqrt T} \pm \frac{\sigma\sqrt T}{2}

    Parameters
    ----------
    price : float or Estimate, or a list of them
    option : European, or a list of them
        Two lists are paired by position. A single price or option goes with every item of a list.
    model : Model
        Any model of one asset. Only its forward price :math:`F` and discount factor :math:`D`
        are used.

    Returns
    -------
    float, or for a list a numpy.ndarray in the same order
        It is 0 for a price that is the lower bound, up to rounding.

    Raises
    ------
    ValueError
        If no volatility gives the price. A call's must be at least :math:`D\,(F - K)^+` and below
        :math:`DF`, and a put's at least :math:`D\,(K - F)^+` and below :math:`DK`.

    Examples
    --------
    >>> model = mc.Heston(100, 0.05, v0=0.04, kappa=2, theta=0.04, vol_of_vol=0.5, rho=-0.7)
    >>> round(mc.implied_vol(10.450584, mc.European("call", strike=100, maturity=1), model), 6)
    0.2
    >>> puts = [mc.European("put", strike, maturity=1) for strike in (80, 100, 120)]
    >>> mc.implied_vol(mc.exact(puts, model), puts, model).round(3)
    array([0.241, 0.192, 0.153])
    """
    many_prices, many_options = lists.is_list(price), lists.is_list(option)
    prices = np.array(lists.each("price", price, _amount) if many_prices else [_amount(price)])
    options = lists.each("option", option, _european) if many_options else [_european(option)]
    if many_prices and many_options and len(prices) != len(options):
        raise ValueError(
            f"price has {len(prices):,} items, but option has {len(options):,}. "
            "Give one price for each option"
        )
    labels.check_order({"price": labels.of(price), "option": labels.of(option)})
    market = clean_model(model)
    if not options or not len(prices):
        return np.empty(0)
    options[0].check_fit(market)

    times = np.array([one.maturity for one in options])
    strikes = np.array([one.strike for one in options])
    is_call = np.array([one.kind == "call" for one in options])
    forwards, discounts = market.forward(times), market.discount(times)
    lesser, most = np.minimum(forwards, strikes), np.where(is_call, forwards, strikes)
    lower, upper = discounts * (most - lesser), discounts * most
    outside = (prices < lower - _SLACK * upper) | (prices >= upper)
    if outside.any():
        k = int(outside.argmax())
        i, j = k * many_prices, k * many_options
        given = f"price[{i}]={prices[i]}" if many_prices else f"price={prices[i]}"
        which = f"option[{j}], {options[j]!r}" if many_options else repr(options[j])
        raise ValueError(
            f"{given} is {_breach(prices[i], is_call[j], lower[j], upper[j])}, for {which}. "
            "Such a price allows arbitrage, and no volatility gives it"
        )

    above, below = prices - lower, upper - prices
    has_vol = above > _ROUNDING * upper * (lower > 0)
    log_shares = np.log(np.minimum(above, below), out=np.zeros(len(above)), where=has_vol)
    log_shares = np.where(has_vol, log_shares - np.log(discounts * lesser), -1.0)
    distances = np.log1p(np.abs(forwards - strikes) / lesser)
    signs = np.where(above > below, -1.0, 1.0)
    vols = has_vol * _spreads(log_shares, signs, distances) / np.sqrt(times)
    return vols if many_prices or many_options else float(vols[0])


def _amount(price: Any) -> float:
    if isinstance(price, float) and math.isfinite(price):  # a fit asks many times
        return price
    return checks.number("price", price.value if isinstance(price, Estimate) else price)


def _european(option: Any) -> European:
    if type(option) is not European:
        checks.instance("option", option, European, 'mc.European("call", strike=100, maturity=1)')
    if not (option.maturity and option.strike):
        raise ValueError(
            f"{option!r} has no implied volatility: with a "
            f"{'strike' if option.maturity else 'maturity'} of 0, every volatility gives one price"
        )
    return option


def _breach(price: float, is_call: bool, lower: float, upper: float) -> str:
    received, paid = ("forward price", "strike") if is_call else ("strike", "forward price")
    if price >= upper:
        return f"not below the upper bound of {upper:.12g}, the discounted {received}"
    meaning = f", the discounted {received} less the discounted {paid}" if lower else ""
    return f"below the lower bound of {lower:.12g}{meaning}"


def _spreads(log_shares: Array, signs: Array, k: Array) -> Array:
    """Return the s for these logs of c (sign 1) or of 1 - c (sign -1), by Halley's method."""
    # Start from the larger of two lower bounds, since c <= Φ(t - a) and c <= s / √(2π).
    d = signs * ndtri_exp(log_shares)
    wide = np.sqrt(d * d + 2 * k) + np.abs(d) + 1e-300
    narrow = np.exp(np.where(signs > 0, log_shares, -math.log(2)) + _LOG_ROOT_TWO_PI)
    s = np.maximum(np.maximum(np.where(d > 0, wide, 2 * k / wide), narrow), 1e-307)
    for _ in range(8):  # four have always been enough
        a, t = k / s, s / 2
        per_s = _bracket(a, t, signs)
        miss = np.log(per_s * s) - (a - t) ** 2 / 2 - _LOG_ROOT_TWO_PI - log_shares
        newton = -signs * miss * per_s  # in log s, in which the log share has slope sign / per_s
        bend = 1 + a * a - t * t - signs / per_s
        step = newton / np.maximum(1 + newton * bend / 2, 0.5)
        s *= np.exp(step)
        if np.abs(step).max() < 1e-5:  # the next would be its cube
            break
    return s


def _bracket(a: Array, t: Array, signs: Array) -> Array:
    """Return the square bracket at the top of this file, over s."""
    result = (_mills(signs * (a - t)) - signs * _mills(a + t)) / (2 * t)
    if (close := t < 0.02).any():  # the difference cancels, so average -R'(z) = 1 - z R(z)
        z = a[close, None] + t[close, None] * _NODES
        result[close] = (1 - z * _mills(z)) @ _WEIGHTS / 2
    return result


def _mills(z: Array) -> Array:
    return math.sqrt(math.pi / 2) * erfcx(z * math.sqrt(0.5))
