"""Options on an average."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from mclearn.blocks.paths import Paths
from mclearn.blocks.schedule import Schedule, clean_fixings
from mclearn.inputs import checks
from mclearn.inputs.types import Array, Fixings
from mclearn.models.base import Model
from mclearn.payoffs.base import CallOrPut, clean_past, without_defaults


@dataclass(frozen=True)
class Asian(CallOrPut):
    r"""An option on the average :math:`A` of the prices at the fixings.

    A call pays :math:`(A - K)^+`, or :math:`(S_T - A)^+` with a floating strike.
    A put pays :math:`(K - A)^+`, or :math:`(A - S_T)^+`.

    Parameters
    ----------
    kind : {"call", "put"}
    strike : float or None
        The strike :math:`K`; None for a floating strike.
    maturity : float
        The time :math:`T` to payment, in years.
    fixings : int or sequence of float
        A count m for the dates T/m, ..., T, or the dates themselves. A 0 counts today's spot.
    average : {"arithmetic", "geometric"}
    past : sequence of float
        Prices that are already fixed, and count in the average like any other. `maturity` and
        `fixings` are then what is still to come.

    Examples
    --------
    >>> mc.Asian("call", strike=100, maturity=1, fixings=3).payoff([100, 110, 120])
    array([10.])
    >>> mc.Asian("put", strike=None, maturity=1, fixings=3).payoff([100, 110, 90])
    array([10.])
    """

    kind: str
    strike: float | None
    maturity: float
    fixings: Fixings
    average: str = "arithmetic"
    past: Any = ()

    def __post_init__(self) -> None:
        self.clean_terms(self.strike, may_float=True)
        checks.store(
            self,
            fixings=clean_fixings(self.fixings, self.maturity),
            average=checks.choice("average", self.average, ("arithmetic", "geometric")),
            past=clean_past(self.past),
        )

    def __repr__(self) -> str:
        return without_defaults(self, "past")

    @property
    def share(self) -> float:
        """Return the weight in the average of the fixings that are not in the past."""
        return self.schedule.fixings / (self.schedule.fixings + len(self.past))

    @cached_property
    def fixed(self) -> float:
        """Return what the past adds to an arithmetic average, or multiplies a geometric one by."""
        count = self.schedule.fixings + len(self.past)
        if self.average == "arithmetic":
            return math.fsum(self.past) / count
        return math.exp(math.fsum(map(math.log, self.past)) / count)

    @property
    def strike_to_come(self) -> float:
        """Return the strike on the arithmetic average to come, `share` units of which pay alike."""
        assert self.strike is not None
        return (self.strike - self.fixed) / self.share

    @cached_property
    def schedule(self) -> Schedule:
        return Schedule.of(self.fixings, self.maturity, through_maturity=self.strike is None)

    def is_certain(self, model: Model) -> bool:
        banked = self.schedule.known * model.spot / self.schedule.fixings
        if self.kind == "put" and self.average == "arithmetic" and self.strike is not None:
            return bool(self.strike_to_come <= banked)
        return super().is_certain(model) and not (self.past and self.strike is None)

    def pay(self, paths: Paths) -> Array:
        average = paths.average() if self.average == "arithmetic" else paths.geometric_average()
        if self.past and self.average == "arithmetic":
            average = self.fixed + self.share * average
        elif self.past:
            average = self.fixed * average**self.share
        if self.strike is None:
            return self.exercise(paths.final(), average)
        return self.exercise(average, self.strike)
