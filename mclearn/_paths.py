"""A block of paths, as payoffs and controls see it.

Payoffs ask for summaries instead of prices, so that a simulated block does only the work
that is needed: a lookback takes one exponential per path, not one per date.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mclearn import _checks
from mclearn._schedule import Schedule
from mclearn._types import Array
from mclearn.kernels.brownian import extreme
from mclearn.kernels.exponential import scaled_exp, sum_exp


class Paths(ABC):
    """The questions that can be asked of a block. Each answer is a new array."""

    @abstractmethod
    def prices(self) -> Array:
        """Return every price, with shape (paths, dates)."""

    @abstractmethod
    def final(self) -> Array:
        """Return the price on the last date."""

    @abstractmethod
    def average(self) -> Array:
        """Return the arithmetic average over the fixings."""

    @abstractmethod
    def geometric_average(self) -> Array:
        """Return the geometric average over the fixings."""

    @abstractmethod
    def extreme(self, sign: float) -> Array:
        """Return the maximum over the fixings if `sign` is 1, or the minimum if it is -1."""

    def apply(self, function: Callable[[Array], ArrayLike], role: str) -> Array:
        """Call a user's function on the prices, and insist on one finite number per path."""
        prices = self.prices()
        result = function(prices)
        label = f"the {role} function {getattr(function, '__name__', _checks.shown(function))}"
        values = np.asarray(result)
        if values.dtype.kind not in "biuf":
            raise TypeError(f"{label} must return real numbers, got {_checks.shown(result)}")
        if values.shape != prices.shape[:1]:
            raise ValueError(
                f"{label} must return one number per path, shape {prices.shape[:1]}, but returned "
                f"shape {values.shape}. It is given shape (paths, dates) = {prices.shape}: "
                "use paths[:, -1] for the last date, and axis=1 to work along dates"
            )
        bad = ~np.isfinite(values)
        if bad.any():
            first = int(bad.argmax())
            raise ValueError(
                f"{label} must return finite numbers, but returned NaN or infinity: "
                f"{values[first]} for the path {_checks.shown(self.prices()[first].round(4))}"
            )
        return values.astype(float)


@dataclass(eq=False)
class GivenPaths(Paths):
    """Prices that a user supplies, with shape (paths, dates)."""

    values: Array
    fixings: int

    def prices(self) -> Array:
        return self.values.copy()

    def final(self) -> Array:
        return self.values[:, -1].copy()

    def average(self) -> Array:
        return np.asarray(self.values[:, : self.fixings].mean(axis=1))

    def geometric_average(self) -> Array:
        return np.asarray(np.exp(np.log(self.values[:, : self.fixings]).mean(axis=1)))

    def extreme(self, sign: float) -> Array:
        return np.asarray(sign * (sign * self.values[:, : self.fixings]).max(axis=1))


@dataclass(eq=False)
class SimulatedPaths(Paths):
    """Log returns since today, with shape (simulated dates, paths)."""

    spot: float
    log_returns: Array
    schedule: Schedule

    def prices(self) -> Array:
        known = self.schedule.known
        out = np.empty((len(self.schedule.times), self.log_returns.shape[1]))
        out[:known] = self.spot
        scaled_exp(self.log_returns.ravel(), self.spot, out[known:].ravel())
        return out.T

    def final(self) -> Array:
        return self._price(self.log_returns[-1])

    def average(self) -> Array:
        today, count = float(self.schedule.known), self.schedule.fixings
        return sum_exp(self._at_fixings(), today, self.spot / count)

    def geometric_average(self) -> Array:
        return self._price(self._at_fixings().sum(axis=0) / self.schedule.fixings)

    def extreme(self, sign: float) -> Array:
        start = 0.0 if self.schedule.known else -np.inf
        return self._price(extreme(self._at_fixings(), sign, start))

    def _at_fixings(self) -> Array:
        return self.log_returns[: self.schedule.fixings - self.schedule.known]

    def _price(self, log_return: Array) -> Array:
        out = np.empty(len(log_return))
        scaled_exp(log_return, self.spot, out)
        return out
