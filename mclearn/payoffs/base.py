"""What every option has."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mclearn import _checks
from mclearn._paths import GivenPaths, Paths
from mclearn._schedule import Schedule
from mclearn._types import Array
from mclearn.kernels.exercise import exercise


class Option(ABC):
    """A contract that looks at a path on some dates, and pays once, at `maturity`."""

    maturity: float

    @abstractmethod
    def _pay(self, paths: Paths) -> Array:
        """Return the undiscounted payoff of each path, as a new array."""

    @cached_property
    def _schedule(self) -> Schedule:
        return Schedule.of(1, self.maturity)

    def _check_spot(self, spot: float) -> None:  # noqa: B027 (most options accept any spot)
        """Warn if the contract makes little sense at today's price."""

    @property
    def times(self) -> Array:
        """The dates that the payoff looks at, in years: one for each column of its paths."""
        return self._schedule.times.copy()

    def payoff(self, paths: ArrayLike) -> Array:
        """Return what the option pays on each of your paths, before discounting.

        Parameters
        ----------
        paths : array_like, shape (paths, dates)
            Prices on the dates in `times`. With one date, a flat list will do.

        Returns
        -------
        numpy.ndarray, shape (paths,)

        Examples
        --------
        >>> option = mc.Asian("put", strike=35, maturity=0.25, fixings=3)
        >>> option.payoff([[31, 30, 32], [37, 34, 38]])
        array([4., 0.])
        """
        schedule = self._schedule
        if schedule.continuous:
            raise ValueError("payoff needs discrete fixings: no array holds a continuous path")
        prices, dates = _checks.array("paths", paths), len(schedule.times)
        if prices.ndim < 2 and dates in (1, prices.size):
            prices = prices.reshape(-1, dates)
        if prices.shape[1:] != (dates,):
            raise ValueError(
                f"paths must have shape (paths, {dates}), a column for each of the times "
                f"{_checks.shown(schedule.times.round(4))}, got shape {prices.shape}"
            )
        if prices.min() < 0:
            raise ValueError(f"paths must hold prices of 0 or more, got {prices.min()}")
        return self._pay(GivenPaths(prices, schedule.fixings))


class CallOrPut(Option):
    """An option with a kind and a strike."""

    kind: str

    def _clean_terms(self, strike: Any, *, may_float: bool = False) -> None:
        floating = may_float and strike is None
        _checks.store(
            self,
            kind=_checks.choice("kind", self.kind, ("call", "put")),
            strike=None if floating else _checks.number("strike", strike, at_least=0),
            maturity=_checks.number("maturity", self.maturity, at_least=0),
        )

    @property
    def _sign(self) -> float:
        return 1.0 if self.kind == "call" else -1.0

    def _exercise(self, price: Array, strike: Array | float) -> Array:
        """Return (price - strike)+ for a call or (strike - price)+ for a put, in `price`."""
        if isinstance(strike, np.ndarray):
            price, strike = np.subtract(price, strike, out=price), 0.0
        exercise(price, self._sign, strike)
        return price


def check_option(option: object) -> None:
    """Refuse anything that is not an option."""
    if callable(option) and not isinstance(option, type):
        raise TypeError("option is a bare function: wrap it, as in mc.Payoff(function, maturity=1)")
    _checks.instance("option", option, Option, 'mc.European("call", strike=100, maturity=1)')
