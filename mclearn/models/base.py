"""What every model has."""

import math
from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import ArrayLike

from mclearn import _checks
from mclearn._draws import Draws, Layout
from mclearn._paths import Paths
from mclearn._schedule import Schedule, clean_fixings
from mclearn._types import Array, Fixings


class Model(ABC):
    """A rule that turns a fixed number of uniforms into a path."""

    spot: float
    rate: float
    dividend: float

    @abstractmethod
    def _layout(self, schedule: Schedule) -> Layout:
        """Say which uniforms one path needs, or refuse a schedule that cannot be simulated."""

    @abstractmethod
    def _simulate(self, draws: Draws, schedule: Schedule) -> Paths:
        """Turn a block of draws into paths."""

    def _is_random(self, schedule: Schedule) -> bool:
        return bool(schedule.times[-1] > 0)

    def _discount(self, time: float) -> float:
        return self._growth(-self.rate, time)

    def _forward(self, time: float) -> float:
        return self.spot * self._growth(self.rate - self.dividend, time)

    def _growth(self, rate: float, time: float) -> float:
        if abs(rate * time) > 700:
            raise ValueError(
                f"{self!r} overflows over {time:g} years. Rates are decimals and times are years"
            )
        return math.exp(rate * time)

    def paths(self, uniforms: ArrayLike, maturity: float, fixings: Fixings | None = None) -> Array:
        """Turn your own uniforms into paths: the same uniforms always give the same path.

        Parameters
        ----------
        uniforms : array_like, shape (paths, dates after today)
            One row for each path, in date order.
        maturity : float
            The horizon in years.
        fixings : int or sequence of float, optional
            The dates. By default there is one for each column, evenly spaced.

        Returns
        -------
        numpy.ndarray, shape (paths, dates)

        Examples
        --------
        >>> model = mc.BlackScholes(spot=100, rate=0.02, vol=0.2)
        >>> model.paths([[0.5, 0.975], [0.025, 0.5]], maturity=2).round(2)
        array([[100.  , 147.99],
               [ 67.57,  67.57]])
        """
        rows = _checks.unit_interval("uniforms", uniforms)
        if rows.ndim != 2:
            raise ValueError(f"uniforms must have one row for each path, got shape {rows.shape}")
        maturity = _checks.number("maturity", maturity, at_least=0)
        dates = clean_fixings(rows.shape[1] if fixings is None else fixings, maturity)
        schedule = Schedule.of(dates, maturity)
        layout = self._layout(schedule)
        if rows.shape[1] != layout.dimension:
            raise ValueError(
                f"uniforms must have {layout.dimension} columns for these fixings, "
                f"got shape {rows.shape}"
            )
        return self._simulate(Draws(np.ascontiguousarray(rows.T), layout), schedule).prices()


def check_model(model: object) -> None:
    """Refuse anything that is not a model."""
    _checks.instance("model", model, Model, "mc.BlackScholes(spot=100, rate=0.05, vol=0.2)")
