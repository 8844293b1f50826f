"""Vanilla options on each asset as controls."""

from dataclasses import dataclass

import numpy as np

from mclearn.controls.base import Control, Variate
from mclearn.controls.strips import Leg, strip
from mclearn.inputs import checks
from mclearn.models import Model
from mclearn.payoffs import Basket, Multiple, Option, Rainbow, RebalancedBasket


@dataclass(frozen=True)
class Vanillas(Control):
    r"""The same call or put, as if the whole portfolio were held in one asset.

    .. math:: Y_i = \big(K - \Pi_0\, S_i(T) / S_i(0)\big)^+ \quad \text{for a put}

    It fits baskets with no negative weight and rebalanced baskets. For rainbow and multiple
    options it is the option on each asset alone.

    Parameters
    ----------
    summed : bool
        Whether to use their sum as a single control, as van der Merwe and Conradie (2012) do,
        rather than fit a coefficient to each.

    Examples
    --------
    >>> model = mc.BlackScholes(spot=[15, 20], rate=0.03, vol=0.3, corr=0.5)
    >>> guarantee = mc.RebalancedBasket("put", 1000, 10, [0.5, 0.5], every=1, value=1000)
    >>> helped = mc.price(guarantee, model, seed=1, controls=[mc.controls.Vanillas()])
    >>> helped.stderr < mc.price(guarantee, model, seed=1).stderr / 3
    True
    """

    summed: bool = False

    def __post_init__(self) -> None:
        checks.store(self, summed=checks.flag("summed", self.summed))

    def variates(self, option: Option, model: Model) -> list[Variate]:
        spots = np.atleast_1d(model.spot)
        if isinstance(option, RebalancedBasket):
            units = option.value / spots
        elif isinstance(option, Basket) and min(option.weights) >= 0:
            units = (option.weights @ spots) / spots
        elif isinstance(option, Rainbow | Multiple):
            units = np.ones(len(spots))
        else:
            reason = "it needs a basket with no negative weight, a rainbow or a multiple option"
            raise self.misfit(option, model, reason)
        strikes = (option.strikes if isinstance(option, Multiple) else option.strike) / units
        legs = [
            Leg.vanilla(i, option.maturity, units[i], option.sign, strikes[i])
            for i in range(model.assets)
        ]
        return [strip(legs, model, summed=self.summed)]
