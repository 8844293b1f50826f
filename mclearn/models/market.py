"""Interest and dividends. Nothing outside this file reads a model's `rate`."""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from mclearn.blocks.schedule import Schedule
from mclearn.inputs import checks
from mclearn.inputs.types import Array, PerAsset
from mclearn.models.curve import SAME_DATE, Curve, Times

Rate = float | Curve


class Market(NamedTuple):
    """What money earns, and what each asset pays. Several assets add a last axis to a result."""

    rate: Rate
    dividend: PerAsset

    @classmethod
    def of(cls, model: Any) -> "Market":
        """Return the market that a model's fields describe. A flat curve becomes its number."""
        return cls(_plain(model.rate), _plain(model.dividend))

    def interest(self, end: Times, start: Times = 0.0) -> Times:
        """Return the log of what money grows by between two times."""
        return _accrued(self.rate, end, start)

    def yields(self, end: Times, start: Times = 0.0) -> Times:
        """Return the log of what a holding grows by, when its dividends buy more of it."""
        return _accrued(self.dividend, end, start)

    def carry(self, end: Times, start: Times = 0.0) -> Times:
        """Return the log of what the mean price grows by: the interest, less the yield."""
        if isinstance(self.dividend, tuple):
            each = [self.of_asset(i).carry(end, start) for i in range(len(self.dividend))]
            return np.stack(each, axis=-1)
        if isinstance(self.rate, Curve) or isinstance(self.dividend, Curve):
            return self.interest(end, start) - self.yields(end, start)
        return (self.rate - self.dividend) * (end - start)

    def forward_rate(self, time: Times) -> Times:
        """Return the rate of interest that can be fixed today for the instant after this time."""
        return self.rate.forward_rate(time) if isinstance(self.rate, Curve) else self.rate

    def discount(self, time: Times) -> Times:
        """Return today's value of 1 paid at this time."""
        return self._exp(-self.interest(time), time)

    def discounts(self, schedule: Schedule) -> Array:
        """Return that for each date and then for the maturity, as `Paths` holds them."""
        return _discounts(self, schedule)

    def growth(self, end: Times, start: Times = 0.0) -> Times:
        """Return what the mean price grows by between two times."""
        return self._exp(self.carry(end, start), end)

    def bends(self, end: float) -> Array:
        """Return the times before this one at which a single asset's carry changes its rate."""
        curves = [term for term in self if isinstance(term, Curve)]
        times = np.unique([time for curve in curves for time in curve.times[:-1]])
        times = times[times < end - SAME_DATE]
        return times[np.diff(times, prepend=0.0) > SAME_DATE]

    def flattened(self, end: float) -> "Market":
        """Return the constant rates that earn as much by this time, for a single asset."""
        return Market(*(float(x.accrued(end)) / end if isinstance(x, Curve) else x for x in self))

    def later(self, time: float) -> "Market":
        """Return the market as it will be at this time."""
        return Market(*(_later(term, time) for term in self))

    def of_asset(self, asset: int) -> "Market":
        """Return the market of one of several assets."""
        return self._replace(dividend=self.dividend[asset])

    def _exp(self, logs: Times, time: Times) -> Times:
        is_array = isinstance(logs, np.ndarray)
        if (np.abs(logs).max(initial=0) if is_array else abs(logs)) > 700:
            rate = f"{self.rate:g}" if isinstance(self.rate, float) else checks.shown(self.rate)
            raise ValueError(
                f"rate={rate} with dividend={checks.shown(self.dividend)} overflows over "
                f"{np.max(time):g} years. Rates are decimals and times are years"
            )
        return np.exp(logs) if is_array else math.exp(logs)


def clean_term(name: str, value: Any) -> Rate:
    """Return a rate or a yield, or refuse it."""
    if isinstance(value, Curve):
        return value
    if np.iterable(value) and not isinstance(value, str):
        raise TypeError(
            f"{name} must be a single number, or mc.Curve(times, rates), got {checks.shown(value)}"
        )
    return checks.annual(name, value, suspicious=0.5)


def clean_rate(model: Any) -> Rate:
    """Return a model's rate, or refuse it."""
    return clean_term("rate", model.rate)


def clean_market(model: Any) -> None:
    """Check and store `spot`, `rate` and `dividend`, for one asset."""
    checks.store(model, spot=checks.number("spot", model.spot, above=0), rate=clean_rate(model))
    checks.store(model, dividend=clean_term("dividend", model.dividend))


def has_curve(model: Any) -> bool:
    """Return whether a model's rate or dividend was given as a curve, for one asset."""
    return isinstance(model.rate, Curve) or isinstance(model.dividend, Curve)


def _plain(term: Any) -> Any:
    if isinstance(term, tuple):
        return tuple(map(_plain, term))
    return term.rates[0] if isinstance(term, Curve) and len(set(term.rates)) == 1 else term


def _later(term: Any, time: float) -> Any:
    if isinstance(term, tuple):
        return tuple(_later(each, time) for each in term)
    return term.later(time) if isinstance(term, Curve) else term


def _accrued(term: Any, end: Times, start: Times) -> Times:
    if isinstance(term, tuple):
        return np.stack([_accrued(each, end, start) for each in term], axis=-1)
    if isinstance(term, Curve):
        return term.accrued(end) - term.accrued(start)
    return term * (end - start)


@lru_cache(maxsize=128)  # every block asks
def _discounts(market: Market, schedule: Schedule) -> Array:
    return market.discount(np.append(schedule.times, schedule.maturity))[:, None]
