"""The geometric twin of an arithmetic average as a control."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from mclearn.blocks.paths import Paths
from mclearn.controls.base import Control, Variate
from mclearn.formulas import expected_payoff
from mclearn.formulas.vanilla import black
from mclearn.inputs.types import Array
from mclearn.models import Model
from mclearn.payoffs import Asian, Basket, Option, RebalancedBasket


@dataclass(frozen=True)
class Geometric(Control):
    r"""The same option on a geometric average, which is always close to the arithmetic one.

    For an Asian option, under any model, that is :math:`(\prod_j S_{t_j})^{1/m}` (Kemna and
    Vorst, 1990). For a basket worth :math:`B_0` with no negative weight, it is
    :math:`B_0 \prod_i (S_i(T) / S_i(0))^{w_i}`, where :math:`w_i` is asset i's share of today's
    *value*. For a rebalanced basket it is the same, scaled to have the fund's mean.

    Examples
    --------
    >>> model = mc.BlackScholes(spot=100, rate=0.05, vol=0.2)
    >>> option = mc.Asian("call", strike=100, maturity=1, fixings=12)
    >>> helped = mc.price(option, model, seed=1, controls=[mc.controls.Geometric()])
    >>> helped.stderr < mc.price(option, model, seed=1).stderr / 30
    True
    """

    def variates(self, option: Option, model: Model) -> list[Variate]:
        if isinstance(option, Asian):
            twin = geometric_twin(option)
            if model.is_random(twin.schedule) and not model.offers("cumulant"):
                raise self.misfit(option, model, "its mean needs the model's cumulant function")
            return [Variate.of(twin.pay, partial(formula_mean, twin), model)]
        if not isinstance(option, Basket | RebalancedBasket) or min(option.weights) < 0:
            reason = "it needs an average: an Asian option, or a basket with no negative weight"
            raise self.misfit(option, model, reason)
        if isinstance(option, Basket):
            worth = np.multiply(option.weights, model.spot)
            basket = _GeometricBasket(option, worth / worth.sum(), worth.sum(), model.today.prices)
        else:
            basket = _GeometricBasket(option, np.array(option.weights), 1.0, None)
            growths = model.market.growth(option.times[1:], option.times[:-1]) @ basket.shares
            basket = replace(basket, scale=option.value * growths.prod() / basket.law(model)[0])
        return [Variate.of(basket.pay, basket.mean, model)]


@dataclass(frozen=True, eq=False)
class _GeometricBasket:
    """The option on scale × the product of (final price / base) ** share."""

    option: Basket | RebalancedBasket
    shares: Array
    scale: float
    bases: Array | None  # a fund has none: it grows from wherever the prices start

    def _start(self, prices: Array) -> float:
        if self.bases is None:
            return self.scale
        return self.scale * math.exp(self.shares @ np.log(prices / self.bases)[:, 0])

    def pay(self, paths: Paths) -> Array:
        assert paths.walk
        growth = np.exp(np.einsum("a,ap->p", self.shares, paths.walk.total()))
        return self.option.exercise(self._start(paths.start) * growth, self.option.strike)

    def law(self, model: Model) -> tuple[float, float]:
        """Return the product's mean, and the variance of its log."""
        time = self.option.maturity
        variance = float(np.square(self.shares @ model.lognormal().loadings).sum()) * time
        trend = self.shares @ [single.trend(time) for single in model.singles]
        return self._start(model.today.prices) * math.exp(trend + variance / 2), variance

    def mean(self, model: Model) -> float:
        forward, variance = self.law(model)
        return black(self.option.sign, forward, self.option.strike, variance)


def formula_mean(option: Option, model: Model) -> float:
    """Return the expected payoff of an option that is known to have a formula."""
    mean = expected_payoff(option, model)
    assert mean is not None
    return mean


def geometric_twin(option: Asian) -> Asian:
    """Return the geometric option that moves most nearly in step with this one."""
    if option.past and option.strike is not None and option.average == "arithmetic":
        strike = max(option.strike_to_come, 0.0)
        return replace(option, strike=strike, average="geometric", past=())
    return replace(option, average="geometric")
