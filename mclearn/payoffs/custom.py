"""A user's own payoff."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from mclearn.blocks.paths import Paths
from mclearn.blocks.schedule import Schedule, clean_fixings
from mclearn.inputs import checks
from mclearn.inputs.functions import apply
from mclearn.inputs.limits import MAX_ASSETS
from mclearn.inputs.types import Array, Fixings
from mclearn.payoffs.base import Option


@dataclass(frozen=True)
class Payoff(Option):
    r"""An option that pays :math:`f(S_{t_1}, \ldots, S_{t_m})`, for any NumPy function.

    Parameters
    ----------
    function : callable
        Takes prices with shape (paths, dates), or (paths, dates, assets) for several assets,
        and returns each path's undiscounted payoff. It gets one block of paths at a time,
        on several threads at once.
    maturity : float
        The time to payment, in years.
    fixings : int or sequence of float
        A count m for the dates T/m, ..., T, or the dates themselves. A 0 counts today's spot.

    Examples
    --------
    >>> def price_range(paths):
    ...     return paths.max(axis=1) - paths.min(axis=1)
    >>> mc.Payoff(price_range, maturity=1, fixings=3).payoff([104, 97, 101])
    array([7.])
    """

    function: Callable[[Array], ArrayLike]
    maturity: float
    fixings: Fixings = 1

    def __post_init__(self) -> None:
        checks.function_of_paths(self.function)
        maturity = checks.number("maturity", self.maturity, at_least=0)
        checks.store(self, maturity=maturity, fixings=clean_fixings(self.fixings, maturity))

    @cached_property
    def schedule(self) -> Schedule:
        return Schedule.of(self.fixings, self.maturity)

    @property
    def asset_counts(self) -> range:
        return range(1, MAX_ASSETS + 1)

    def pay(self, paths: Paths) -> Array:
        return apply(self.function, "payoff", paths.prices)


@dataclass(frozen=True)
class CashFlows(Payoff):
    r"""A contract that pays :math:`c_j` on each date, for any NumPy function of the prices.

    .. math:: V = \mathbb E \sum_j e^{-r t_j}\, c_j

    Parameters
    ----------
    function : callable
        Takes prices as a `Payoff` does, and returns undiscounted payments with shape
        (paths, dates). Each is discounted from its own date, and should depend on no later price.
    maturity : float
        The horizon, in years.
    fixings : int or sequence of float
        A count m for the dates T/m, ..., T, or the dates themselves. A 0 counts today.

    Examples
    --------
    >>> def coupons(paths):
    ...     return 5.0 * (paths > 100)
    >>> mc.CashFlows(coupons, maturity=3, fixings=3).payoff([104, 97, 101])
    array([[5., 0., 5.]])
    """

    def pay(self, paths: Paths) -> Array:
        """Return the payments, with shape (paths, dates)."""
        return apply(self.function, "cash flow", paths.prices, by_date=True)

    def discounted(self, paths: Paths) -> Array:
        return np.einsum("pd,dp->p", self.pay(paths), paths.discounts[:-1])
