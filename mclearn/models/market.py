"""Interest and dividends. Nothing outside this file reads a model's `rate`."""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from mclearn.blocks.schedule import Schedule
from mclearn.inputs import checks
from mclearn.inputs.types import Array, PerAsset

Times = Any  # a number of years or an array of them, which a result follows in shape


class Market(NamedTuple):
    """What money earns, and what each asset pays. Several assets add a last axis to a result."""

    rate: float
    dividend: PerAsset

    @classmethod
    def of(cls, model: Any) -> "Market":
        """Return the market that a model's fields describe."""
        return cls(model.rate, model.dividend)

    @classmethod
    def clean(cls, model: Any) -> "Market":
        """Return the same for one asset, having checked those fields."""
        return cls(clean_rate(model), checks.annual("dividend", model.dividend, suspicious=0.5))

    def interest(self, end: Times, start: Times = 0.0) -> Times:
        """Return the log of what money grows by between two times."""
        return self.rate * (end - start)

    def yields(self, end: Times, start: Times = 0.0) -> Times:
        """Return the log of what a holding grows by, when its dividends buy more of it."""
        return _times(end - start, self.dividend)

    def carry(self, end: Times, start: Times = 0.0) -> Times:
        """Return the log of what the mean price grows by: the interest, less the yield."""
        if isinstance(self.dividend, tuple):
            return _times(end - start, np.subtract(self.rate, self.dividend))
        return (self.rate - self.dividend) * (end - start)

    def discount(self, time: Times) -> Times:
        """Return today's value of 1 paid at this time."""
        return self._exp(-self.interest(time), time)

    def discounts(self, schedule: Schedule) -> Array:
        """Return that for each date and then for the maturity, as `Paths` holds them."""
        return _discounts(self, schedule)

    def growth(self, end: Times, start: Times = 0.0) -> Times:
        """Return what the mean price grows by between two times."""
        return self._exp(self.carry(end, start), end)

    def of_asset(self, asset: int) -> "Market":
        """Return the market of one of several assets."""
        return self._replace(dividend=self.dividend[asset])

    def _exp(self, logs: Times, time: Times) -> Times:
        is_array = isinstance(logs, np.ndarray)
        if (np.abs(logs).max(initial=0) if is_array else abs(logs)) > 700:
            raise ValueError(
                f"rate={self.rate:g} with dividend={checks.shown(self.dividend)} overflows over "
                f"{np.max(time):g} years. Rates are decimals and times are years"
            )
        return np.exp(logs) if is_array else math.exp(logs)


def clean_rate(model: Any) -> float:
    """Return a model's rate, or refuse it."""
    return checks.annual("rate", model.rate, suspicious=0.5)


def clean_market(model: Any) -> None:
    """Check and store `spot`, `rate` and `dividend`, for one asset."""
    checks.store(model, spot=checks.number("spot", model.spot, above=0))
    checks.store(model, **Market.clean(model)._asdict())


def _times(span: Times, rates: Any) -> Times:
    return np.multiply.outer(span, rates) if np.ndim(rates) else span * rates


@lru_cache(maxsize=16)  # every block asks
def _discounts(market: Market, schedule: Schedule) -> Array:
    return market.discount(np.append(schedule.times, schedule.maturity))[:, None]
