"""The asset itself as a control."""

from dataclasses import dataclass
from functools import partial
from operator import methodcaller

import numpy as np

from mclearn.blocks.paths import Paths
from mclearn.controls.base import Control, Variate
from mclearn.inputs.types import Array
from mclearn.models import Model
from mclearn.payoffs import Option


@dataclass(frozen=True)
class Underlying(Control):
    r"""The price on the option's last date, whose mean is :math:`S_0 e^{(r - q)t}`.

    It fits every option and model, and helps most when the payoff is nearly linear in it.
    With several assets, each is a control. With random rates it is the discounted price, and
    under `HullWhite` the discount factor is a second control.

    Examples
    --------
    >>> model = mc.BlackScholes(spot=100, rate=0.05, vol=0.2)
    >>> option = mc.European("call", strike=80, maturity=1)
    >>> helped = mc.price(option, model, seed=1, controls=[mc.controls.Underlying()])
    >>> helped.stderr < mc.price(option, model, seed=1).stderr / 5
    True
    """

    def variates(self, option: Option, model: Model) -> list[Variate]:
        time = option.times[-1]
        if not model.knows_forward(option.schedule):
            raise self.misfit(option, model, "its price does not grow at rate - dividend")
        if not model.has_random_rates:
            return [Variate.of(Paths.final, partial(_forwards, time), model)]
        share = Variate.of(_discounted_final, partial(_discounted_forward, time), model)
        bond = Variate.of(_last_discount, methodcaller("discount", time), model)
        return [share, bond] if model.offers("bond") else [share]


def _forwards(time: float, model: Model) -> Array:
    return np.array([single.forward(time) for single in model.singles])


def _discounted_forward(time: float, model: Model) -> float:
    return model.discount(time) * model.forward(time)


def _last_discount(paths: Paths) -> Array:
    return paths.discounts[-2]


def _discounted_final(paths: Paths) -> Array:
    return paths.final() * _last_discount(paths)
