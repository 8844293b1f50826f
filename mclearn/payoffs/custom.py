"""A user's own payoff."""

import inspect
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mclearn.blocks.paths import Paths, States
from mclearn.blocks.schedule import Schedule, clean_fixings
from mclearn.inputs import checks
from mclearn.inputs.functions import apply
from mclearn.inputs.limits import MAX_ASSETS
from mclearn.inputs.types import Array, Fixings
from mclearn.models import Model
from mclearn.payoffs.base import Option, without_defaults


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
    states : sequence of str
        What else the function gets, by keyword and with shape (paths, dates): "discount", or the
        model's own "variance", "regime" or "short_rate".

    Examples
    --------
    >>> def price_range(paths):
    ...     return paths.max(axis=1) - paths.min(axis=1)
    >>> mc.Payoff(price_range, maturity=1, fixings=3).payoff([104, 97, 101])
    array([7.])
    >>> def variance_swap(paths, variance):
    ...     return variance.mean(axis=1) - 0.04
    >>> swap = mc.Payoff(variance_swap, maturity=1, fixings=12, states=["variance"])
    >>> estimate = mc.price(swap, mc.Heston(100, 0, 0.04, 2, 0.04, 0.5, -0.7), seed=1)
    >>> abs(estimate.value) < 4 * estimate.stderr
    True
    """

    function: Callable[..., ArrayLike]
    maturity: float
    fixings: Fixings = 1
    states: Any = field(default=(), kw_only=True)

    def __post_init__(self) -> None:
        checks.function_of_paths(self.function)
        maturity = checks.number("maturity", self.maturity, at_least=0)
        checks.store(self, maturity=maturity, fixings=clean_fixings(self.fixings, maturity))
        checks.store(self, states=_clean_states(self.states, self.function))

    def __repr__(self) -> str:
        return without_defaults(self, "states")

    @cached_property
    def schedule(self) -> Schedule:
        return replace(Schedule.of(self.fixings, self.maturity), with_states=bool(self.states))

    def check_fit(self, model: Model) -> None:
        super().check_fit(model)
        offered = ("price", "discount", *model.state_names)
        if lacking := [name for name in self.states if name not in offered]:
            raise ValueError(
                f"the payoff reads the state {lacking[0]!r}, but {model.name} has only "
                f"{', '.join(map(repr, offered))}"
            )

    @property
    def asset_counts(self) -> range:
        return range(1, MAX_ASSETS + 1)

    def pay(self, paths: Paths) -> Array:
        return apply(self.function, "payoff", paths.prices, states=self._read(paths))

    def _read(self, paths: Paths) -> States:
        return {name: paths.named(name) for name in self.states}


@dataclass(frozen=True, repr=False)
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
    states : sequence of str
        As for `Payoff`.

    Examples
    --------
    >>> def coupons(paths):
    ...     return 5.0 * (paths > 100)
    >>> mc.CashFlows(coupons, maturity=3, fixings=3).payoff([104, 97, 101])
    array([[5., 0., 5.]])
    """

    def pay(self, paths: Paths) -> Array:
        """Return the payments, with shape (paths, dates)."""
        return apply(
            self.function, "cash flow", paths.prices, by_date=True, states=self._read(paths)
        )

    def discounted(self, paths: Paths) -> Array:
        return np.einsum("pd,dp->p", self.pay(paths), paths.discounts[:-1])


def _clean_states(states: Any, function: Callable[..., ArrayLike]) -> tuple[str, ...]:
    """Return the names of the states, having checked that the function takes them."""
    given = [states] if isinstance(states, str) or not np.iterable(states) else list(states)
    if not all(isinstance(name, str) for name in given):
        raise TypeError(f'states must be names, such as ["variance"], got {checks.shown(states)}')
    names = tuple(dict.fromkeys(given))
    try:
        with suppress(ValueError):  # some built-in functions show no signature
            inspect.signature(function, follow_wrapped=False).bind(None, **dict.fromkeys(names))
    except TypeError as error:
        raise TypeError(
            f"function must take the paths, and then by name each of states={list(names)}: {error}"
        ) from None
    return names
