"""Options on a portfolio of several assets."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from mclearn.blocks.paths import Paths
from mclearn.blocks.schedule import Schedule
from mclearn.inputs import checks, labels
from mclearn.inputs.limits import MAX_DATES
from mclearn.inputs.types import Array
from mclearn.models.base import Model
from mclearn.payoffs.base import CallOrPut, per_asset


@dataclass(frozen=True)
class Basket(CallOrPut):
    r"""A call or put on the value at maturity of fixed holdings, :math:`\sum_i a_i S_i(T)`.

    Parameters
    ----------
    kind : {"call", "put"}
    strike : float
    maturity : float
        The time :math:`T` to payment, in years.
    weights : sequence of float
        The *number of units* :math:`a_i` of each asset. They need not sum to 1, and negative
        ones make a spread option.

    Examples
    --------
    >>> mc.Basket("call", strike=100, maturity=1, weights=[0.5, 1]).payoff([[120, 50], [80, 40]])
    array([10.,  0.])
    """

    kind: str
    strike: float
    maturity: float
    weights: Any

    def __post_init__(self) -> None:
        weights = per_asset("weights", self.weights)
        if not any(weights):
            raise ValueError(f"weights must not all be 0, got {checks.shown(self.weights)}")
        checks.store(self, weights=weights)
        self.clean_terms(self.strike, least=0 if min(weights) >= 0 else None)

    @property
    def asset_counts(self) -> range:
        return range(len(self.weights), len(self.weights) + 1)

    def is_certain(self, model: Model) -> bool:
        holds_nothing_risky = not np.any(np.multiply(self.weights, getattr(model, "vol", 1)))
        most_gained = max(self.sign * units for units in self.weights)
        return holds_nothing_risky or most_gained <= 0 <= self.sign * self.strike

    def pay(self, paths: Paths) -> Array:
        return self.exercise(paths.basket(np.array(self.weights)), self.strike)


@dataclass(frozen=True)
class RebalancedBasket(CallOrPut):
    r"""A call or put on a fund that is put back to fixed proportions at regular dates.

    .. math:: \Pi_T = \Pi_0 \prod_\ell \sum_i v_i \, \frac{S_i(t_\ell)}{S_i(t_{\ell-1})}

    Parameters
    ----------
    kind : {"call", "put"}
    strike : float
    maturity : float
        The time :math:`T` to payment, in years.
    weights : sequence of float
        The *share of the fund's value* :math:`v_i` in each asset. They sum to 1.
    every : float
        The years between rebalancings. The last period is short if it has to be.
    value : float
        The fund's value today, :math:`\Pi_0`.

    Examples
    --------
    >>> fund = mc.RebalancedBasket("call", 1000, 2, weights=[0.5, 0.5], every=1, value=1000)
    >>> fund.times
    array([0., 1., 2.])
    >>> fund.payoff([[[10, 10], [20, 10], [10, 10]]])  # it sold the first asset high
    array([125.])
    """

    kind: str
    strike: float
    maturity: float
    weights: Any
    every: float
    value: float

    def __post_init__(self) -> None:
        self.clean_terms(self.strike)
        weights = per_asset("weights", self.weights)
        checks.store(
            self,
            weights=labels.keep(
                checks.distribution("weights", weights, len(weights)).tolist(), weights
            ),
            every=checks.number("every", self.every, above=0),
            value=checks.number("value", self.value, above=0),
        )
        if self.maturity / self.every > MAX_DATES:
            raise ValueError(
                f"every={self.every:g} over maturity={self.maturity:g} years is past the limit "
                f"of {MAX_DATES:,} dates"
            )

    @property
    def asset_counts(self) -> range:
        return range(len(self.weights), len(self.weights) + 1)

    @cached_property
    def schedule(self) -> Schedule:
        periods = max(math.ceil(self.maturity / self.every - 1e-9), 1)
        times = np.append(self.every * np.arange(periods), self.maturity)
        return Schedule(times, periods + 1, self.maturity)

    def pay(self, paths: Paths) -> Array:
        growth = paths.rebalanced_growth(np.array(self.weights))
        return self.exercise(self.value * growth, self.strike)
