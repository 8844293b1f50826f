"""Controls that are, in each asset or date, a straight line between two kinks."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mclearn.blocks.paths import Paths
from mclearn.controls.base import Variate
from mclearn.formulas.marginals import vanilla_mean
from mclearn.inputs.types import Array
from mclearn.kernels.exercise import clip_rows
from mclearn.models import Model


class Leg(NamedTuple):
    """slope * (a price clipped to [low, high]): a call, a put or a spread, plus a constant."""

    row: int  # which asset, or with one asset, which date
    time: float
    slope: float
    low: float
    high: float

    @classmethod
    def vanilla(cls, row: int, time: float, units: float, sign: float, strike: float) -> "Leg":
        """Return the leg for some calls (sign 1) or puts (-1)."""
        bounds = (strike, np.inf) if sign > 0 else (0.0, strike)
        return cls(row, time, sign * units, *bounds)

    def mean(self, model: Model) -> float:
        """Return the leg's expectation, under the model of its own asset."""
        low = max(self.low, 0.0)
        if self.high <= low:
            return self.slope * self.high
        calls = [vanilla_mean(1.0, strike, self.time, model) for strike in (low, self.high)]
        return self.slope * (low + calls[0] - calls[1])


@dataclass(frozen=True, eq=False)
class _Strip:
    legs: Sequence[Leg]
    rows: list[int] | slice
    terms: tuple[Array, ...]
    by_date: bool
    summed: bool

    def values(self, paths: Paths) -> Array:
        prices = (paths.prices().T if self.by_date else paths.final())[self.rows]
        clip_rows(prices, *self.terms)
        return prices.sum(axis=0) if self.summed else prices

    def mean(self, model: Model) -> float | Array:
        singles = model.singles
        means = np.array([leg.mean(singles[0 if self.by_date else leg.row]) for leg in self.legs])
        return means.sum() if self.summed else means


def strip(
    legs: Sequence[Leg], model: Model, *, by_date: bool = False, summed: bool = False
) -> Variate:
    """Return the legs as controls: one each, or one for their sum."""
    rows = [leg.row for leg in legs]
    terms = tuple(np.array([leg[k] for leg in legs], float) for k in (2, 3, 4))
    leading = slice(len(rows)) if rows == list(range(len(rows))) else rows  # a slice copies nothing
    whole = _Strip(legs, leading, terms, by_date, summed)
    return Variate.of(whole.values, whole.mean, model)
