"""A block of paths, as payoffs and controls see it.

Payoffs ask for summaries instead of prices, so that a block does only the work that is needed:
a lookback takes one exponential per path, not one per date.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mclearn.blocks.schedule import Schedule
from mclearn.blocks.walk import Walk
from mclearn.inputs.types import Array, Selection
from mclearn.kernels.exponential import scaled_exp
from mclearn.kernels.walks import first_between

States = dict[str, Array]  # what else a model's future depends on, such as "variance"
BROWNIAN = "_brownian"  # a hidden state that some models keep: the Brownian motion that drives them


class Position(NamedTuple):
    """Where paths stand. The time and the discount factor may each be one for all paths."""

    time: float | Array
    prices: Array  # shape (assets, paths)
    states: States  # each of shape (paths,). Today there are none: the model knows its own
    discount: float | Array

    def take(self, paths: Selection) -> "Position":
        """Return the position of the paths with these numbers."""
        time, discount = (x[paths] if np.ndim(x) else x for x in (self.time, self.discount))  # type: ignore[index]
        states = {name: values[paths] for name, values in self.states.items()}
        return Position(time, self.prices.take(paths, axis=1), states, discount)


@dataclass(eq=False)
class Paths:
    """Prices on a schedule, with named states and discount factors.

    The first dates are `known`: today's spot, or every price if a user supplies them. Any later
    ones are a `walk` from the `start`. Each summary is a new array, which may be overwritten.
    """

    schedule: Schedule
    known: Array  # shape (known dates, assets, 1 or paths)
    start: Array  # shape (assets, 1 or paths)
    walk: Walk | None
    # To today, from each date and lastly from the maturity, with shape (dates + 1, 1 or paths).
    discounts: Array
    states: States = field(default_factory=dict)  # each of shape (dates, paths)
    twin: "Paths | None" = None  # Black-Scholes paths from the same normals, if a control asks

    @classmethod
    def given(
        cls,
        prices: Array,
        schedule: Schedule,
        discounts: Array | None = None,
        states: States | None = None,
    ) -> "Paths":
        """Take prices as `prices` returns them. By default nothing is discounted."""
        known = (prices if prices.ndim == 3 else prices[..., None]).transpose(1, 2, 0)
        discounts = np.ones((len(known) + 1, 1)) if discounts is None else discounts
        return cls(schedule, known, known[-1], None, discounts, states or {})

    @property
    def size(self) -> int:
        """Return the number of paths."""
        return (self.walk.noise if self.walk else self.known).shape[2]

    def prices(self) -> Array:
        """Return every price, with shape (paths, dates), or (paths, dates, assets)."""
        table = self._new_table()
        return table[:, 0].T if len(self.start) == 1 else table.transpose(2, 0, 1)

    def named(self, name: str) -> Array:
        """Return "price", "discount" or a state on every date, as `prices` does."""
        if name == "price":
            return self.prices()
        values = self.states[name] if name != "discount" else self.discounts[:-1]
        return (values + np.zeros(self.size)).T

    def final(self) -> Array:
        """Return the price on the last date, with shape (paths,) or (assets, paths)."""
        out = np.empty((1, len(self.start), self.size))
        if self.walk:
            self.walk.grow(self.start, out)
        else:
            out[0] = self.known[-1]
        return out[0, 0] if len(self.start) == 1 else out[0]

    def average(self) -> Array:
        """Return one asset's arithmetic average over the fixings."""
        known, later, count = *self._fixings(), self.schedule.fixings
        if not self.walk:
            return known.mean(axis=0)
        average = self.walk.total_growth(later) * (self.start[0] / count)
        return average + known.sum(axis=0) / count if len(known) else average

    def geometric_average(self) -> Array:
        """Return one asset's geometric average over the fixings."""
        known, later = self._fixings()
        if not self.walk:
            return np.exp(np.log(known).mean(axis=0))
        return self._grown(self.walk.total_of_levels(later) / self.schedule.fixings)

    def extreme(self, sign: float) -> Array:
        """Return one asset's maximum (sign 1) or minimum (-1) over the fixings."""
        known, later = self._fixings()
        if not self.walk:
            return sign * (sign * known).max(axis=0)
        if self.walk.between is not None:
            return self._grown(self.walk.continuous_extreme(sign))
        extreme = self._grown(self.walk.extreme(sign, later))
        return (
            (np.maximum if sign > 0 else np.minimum)(extreme, known[0]) if len(known) else extreme
        )

    def basket(self, weights: Array) -> Array:
        """Return the weighted sum of the assets' prices on the last date."""
        if self.walk and self.start.shape[1] == 1:
            return self.walk.basket_value(weights * self.start[:, 0])
        return np.einsum("a,ap->p", weights, self.final())

    def rebalanced_growth(self, shares: Array) -> Array:
        """Return what 1 grows to, if it is split among the assets in these shares on each date."""
        if self.walk:
            return self.walk.rebalanced_growth(shares).copy()
        return (shares @ (self.known[1:] / self.known[:-1])).prod(axis=0)

    def rescaled(self, asset: int, factor: float) -> "Paths":
        """Return these paths with every price of one asset, today's too, times a factor."""
        factors = np.ones((len(self.start), 1))
        factors[asset] = factor
        twin = self.twin and self.twin.rescaled(asset, factor)
        return replace(self, known=self.known * factors, start=self.start * factors, twin=twin)

    def taken(self, paths: Selection, first: int = 0) -> "Paths":
        """Return the paths with these numbers, from one of the dates on."""
        table, schedule = self.table[first:].take(paths, axis=-1), self.schedule
        states = {name: values[first:].take(paths, axis=-1) for name, values in self.states.items()}
        discounts = self.discounts[first:, paths if self.discounts.shape[1] > 1 else [0]]
        schedule = schedule.after(schedule.times[first - 1]) if first else schedule
        return Paths(schedule, table, self.start, None, discounts, states)

    def continued(self, paths: Selection, later: "Paths") -> "Paths":
        """Return the paths with these numbers, with their last dates replaced by later ones."""

        def joined(ours: Array, theirs: Array) -> Array:
            if theirs.shape[-1] < later.size:  # all paths share it
                return ours
            return np.concatenate([ours[: -len(theirs)].take(paths, axis=-1), theirs])

        states = {name: joined(values, later.states[name]) for name, values in self.states.items()}
        table, discounts = joined(self.table, later.table), joined(self.discounts, later.discounts)
        return Paths(self.schedule, table, self.start, None, discounts, states)

    @cached_property
    def table(self) -> Array:
        """Return every price, with shape (dates, assets, paths). It must not be overwritten."""
        return self._new_table() if self.walk else self.known

    def at(self, dates: int | Selection, paths: Selection | None = None) -> Position:
        """Return the position on a date, or on each path's own, counting back from -1, the last."""
        paths = np.arange(self.size) if paths is None else paths
        if np.ndim(dates):
            return self._position(dates, paths, self.table.transpose(1, 0, 2)[:, dates, paths])
        return self._position(dates, paths, self.table[dates].take(paths, axis=1))

    def on_entering(self, bands: Array) -> Position:
        """Return the position when one asset's log price is first in its date's band, or last."""
        walk, starts = self.walk, np.log(self.start[0] + 1e-300) + np.zeros(self.size)
        assert walk
        first, logs = first_between(walk.noise, walk.means, walk.spreads, starts, bands)
        return self._position(first - len(bands), np.arange(self.size), np.exp(logs)[None])

    def _position(self, dates: int | Selection, paths: Selection, prices: Array) -> Position:
        states = {name: values[dates, paths] for name, values in self.states.items()}
        discount = self.discounts[:-1][dates, paths if self.discounts.shape[1] > 1 else 0]
        return Position(self.schedule.times[dates], prices, states, discount)

    def _new_table(self) -> Array:
        table = np.empty((len(self.schedule.times), len(self.start), self.size))
        table[: len(self.known)] = self.known
        if self.walk:
            self.walk.grow(self.start, table[len(self.known) :])
        return table

    def _fixings(self) -> tuple[Array, int]:
        """Return one asset's known prices that are fixings, and how many fixings follow them."""
        known = self.known[: self.schedule.fixings, 0]
        return known, self.schedule.fixings - len(known)

    def _grown(self, log_returns: Array) -> Array:
        out = np.empty(len(log_returns))
        scaled_exp(log_returns, 1.0, out)
        out *= self.start[0]
        return out
