"""Options on the highest or lowest price along the path."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from mclearn.blocks.paths import Paths
from mclearn.blocks.schedule import Schedule, clean_fixings
from mclearn.inputs import checks
from mclearn.inputs.types import Array, Fixings
from mclearn.models.base import Model
from mclearn.payoffs.base import CallOrPut, clean_past, without_defaults

_KNOCKS = ("down-and-out", "down-and-in", "up-and-out", "up-and-in")


@dataclass(frozen=True)
class Lookback(CallOrPut):
    r"""An option on the maximum :math:`M` or the minimum :math:`m` over the fixings.

    A call pays :math:`(M - K)^+`, or :math:`(S_T - m)^+` with a floating strike.
    A put pays :math:`(K - m)^+`, or :math:`(M - S_T)^+`.

    Parameters
    ----------
    kind : {"call", "put"}
    strike : float or None
        The strike :math:`K`; None for a floating strike.
    maturity : float
        The time :math:`T` to payment, in years.
    fixings : int, sequence of float or "continuous"
        A count of evenly spaced dates after today, or the dates themselves (a 0 counts
        today's spot). "continuous" watches every instant from today on, with no bias.
    past : sequence of float
        Prices that are already fixed, and count in the extreme. `maturity` and `fixings` are
        then what is still to come.

    Examples
    --------
    >>> mc.Lookback("call", strike=None, maturity=1, fixings=3).payoff([110, 95, 102])
    array([7.])
    """

    kind: str
    strike: float | None
    maturity: float
    fixings: Fixings
    past: Any = ()

    def __post_init__(self) -> None:
        self.clean_terms(self.strike, may_float=True)
        fixings = clean_fixings(self.fixings, self.maturity, continuous=True)
        checks.store(self, fixings=fixings, past=clean_past(self.past))

    def __repr__(self) -> str:
        return without_defaults(self, "past")

    @property
    def side(self) -> float:
        """Return 1 if the option looks for the maximum, and -1 for the minimum."""
        return -self.sign if self.strike is None else self.sign

    @cached_property
    def record(self) -> float | None:
        """Return the extreme of the past prices, if there are any."""
        return (max if self.side > 0 else min)(self.past, default=None)

    def is_certain(self, model: Model) -> bool:
        return super().is_certain(model) and not (self.past and self.strike is None)

    @cached_property
    def schedule(self) -> Schedule:
        return Schedule.of(self.fixings, self.maturity, through_maturity=self.strike is None)

    def room(self, spot: float) -> float:
        levels = [level for level in (self.strike, self.record) if level]
        if not levels or not (self.schedule.continuous or self.schedule.known):
            return math.inf
        return abs(math.log((max if self.side > 0 else min)(levels) / spot))

    def pay(self, paths: Paths) -> Array:
        extreme = paths.extreme(self.side)
        if self.record is not None:
            extreme = (np.maximum if self.side > 0 else np.minimum)(extreme, self.record)
        if self.strike is None:
            return self.exercise(paths.final(), extreme)
        return self.exercise(extreme, self.strike)


@dataclass(frozen=True)
class Barrier(CallOrPut):
    r"""A European option that is cancelled, or comes alive, if a fixing reaches a barrier.

    A down-and-out call pays :math:`(S_T - K)^+ \, 1\{\min_j S_{t_j} > H\}`, and so on.
    Touching the barrier counts as reaching it.

    Parameters
    ----------
    kind : {"call", "put"}
    strike : float
        The strike :math:`K`.
    maturity : float
        The time :math:`T` to payment, in years.
    barrier : float
        The barrier :math:`H`.
    knock : {"down-and-out", "down-and-in", "up-and-out", "up-and-in"}
    fixings : int, sequence of float or "continuous"
        A count of evenly spaced dates after today, or the dates themselves (a 0 counts
        today's spot). "continuous" watches every instant from today on, with no bias.
    rebate : float
        Paid at maturity if the option is dead then: knocked out, or never knocked in.

    Examples
    --------
    >>> option = mc.Barrier("call", 100, 1, barrier=90, knock="down-and-out", fixings=3)
    >>> option.payoff([[95, 104, 112], [90, 104, 112]])
    array([12.,  0.])
    """

    kind: str
    strike: float
    maturity: float
    barrier: float
    knock: str
    fixings: Fixings
    rebate: float = 0.0

    def __post_init__(self) -> None:
        self.clean_terms(self.strike)
        checks.store(
            self,
            barrier=checks.number("barrier", self.barrier, above=0),
            knock=checks.choice("knock", self.knock, _KNOCKS),
            fixings=clean_fixings(self.fixings, self.maturity, continuous=True),
            rebate=checks.number("rebate", self.rebate, at_least=0),
        )

    def __repr__(self) -> str:
        return without_defaults(self, "rebate")

    @cached_property
    def schedule(self) -> Schedule:
        return Schedule.of(self.fixings, self.maturity, through_maturity=True)

    @property
    def side(self) -> float:
        """Return 1 for a barrier above, and -1 for one below."""
        return 1.0 if self.knock.startswith("up") else -1.0

    @property
    def knocks_in(self) -> bool:
        """Return whether reaching the barrier brings the option alive."""
        return self.knock.endswith("in")

    def check_fit(self, model: Model) -> None:
        super().check_fit(model)
        spot = model.spot
        if self.side * (spot - self.barrier) > 0:
            watched = self.schedule.continuous or self.schedule.times[0] == 0
            outcome = "the barrier counts as reached" if watched else "only the fixings count"
            checks.warn(
                f"spot={spot:g} is already past the {self.knock} barrier={self.barrier:g}, and "
                f"{outcome}. Did you mix up 'up' and 'down'?"
            )

    def is_certain(self, model: Model) -> bool:
        schedule = self.schedule
        watches_today = schedule.continuous or schedule.times[0] == 0
        knocked = watches_today and self.side * (model.spot - self.barrier) >= 0
        if super().is_certain(model) and not self.rebate:
            return True
        if self.knocks_in:
            return bool(schedule.fixings == schedule.known and not knocked)  # its one chance passed
        # A final price in the money would itself be past the barrier.
        self_defeating = self.side == self.sign and self.side * (self.strike - self.barrier) >= 0
        self_defeating = self_defeating and not self.rebate
        return bool(knocked or (self_defeating and schedule.fixings == len(schedule.times)))

    @property
    def jumps(self) -> bool:
        return True

    def room(self, spot: float) -> float:
        return abs(math.log(self.barrier / spot))

    def pay(self, paths: Paths) -> Array:
        alive = self._reached(paths) if self.knocks_in else 1.0 - self._reached(paths)
        payoffs = self.exercise(paths.final(), self.strike)
        payoffs *= alive
        return payoffs + self.rebate * (1 - alive) if self.rebate else payoffs

    def _reached(self, paths: Paths) -> Array:
        extreme = paths.extreme(self.side)
        return (extreme >= self.barrier if self.side > 0 else extreme <= self.barrier).astype(float)


class SmoothedBarrier(Barrier):
    """A continuous barrier option's mean payoff given the final price, which has no jump."""

    @property
    def jumps(self) -> bool:
        return False

    def _reached(self, paths: Paths) -> Array:
        """Return the chance of a hit, given the ends of the path's Brownian steps."""
        walk, reached = paths.walk, np.zeros(paths.size)
        assert walk
        start = np.maximum(self.side * np.log(self.barrier / paths.start[0]), 0.0)
        for z, mean, spread in zip(walk.noise, walk.means, walk.spreads, strict=True):
            end = np.maximum(start - self.side * (mean + spread * z[0]), 0.0)
            reached += (1 - reached) * np.exp(-2 * start * end / max(spread[0] ** 2, 1e-290))
            start = end
        return reached
