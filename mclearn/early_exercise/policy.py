"""What every exercise policy has."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mclearn.blocks.answer import Answer
from mclearn.blocks.paths import Paths, Position
from mclearn.inputs import checks
from mclearn.inputs.types import Array, Selection
from mclearn.models import Model
from mclearn.payoffs import Bermudan

PAYMENT = "payment"  # what exercise pays, where a policy treats that as a state


@dataclass(frozen=True, eq=False, repr=False)
class Policy(ABC):
    """A fitted rule for when to stop. Only `times` and `exercises` are for users.

    Dates count back from -1, the last, so they suit paths that set out at any time. `greeks` may
    move `bermudan` and `model`, which changes what stopping is worth, but not the rule.
    """

    bermudan: Bermudan
    model: Model

    @cached_property
    def times(self) -> Array:
        """The dates after today on which the option can be exercised."""
        return self.bermudan.dates[self.bermudan.dates > 0]

    def exercises(self, time: float, prices: ArrayLike, **states: ArrayLike) -> Any:
        """Say whether the holder stops on a date, so that a boundary can be drawn.

        Parameters
        ----------
        time : float
            One of `times`. On the last, this says where the option pays.
        prices : array_like
            In any shape; with several assets, they are on the last axis.
        **states : array_like
            Each of the model's states, such as ``variance=0.04``. A `CashFlows` is taken to pay
            what it would if nothing had ever moved from there, unless you give the `payment`.

        Returns
        -------
        numpy.ndarray of bool
            In the shape to which the prices and the states broadcast.

        Examples
        --------
        >>> put = mc.Bermudan(mc.European("put", strike=40, maturity=1), exercises=4)
        >>> policy = mc.price(put, mc.BlackScholes(36, 0.06, 0.2), seed=1).policy
        >>> policy.exercises(0.5, [30, 34, 38, 42])
        array([ True,  True, False, False])
        """
        date = self._date(checks.number("time", time))
        table, assets = checks.array("prices", prices), self.model.assets
        if assets > 1 and table.shape[-1:] != (assets,):
            raise ValueError(
                f"prices must have {assets} assets on the last axis, got {table.shape}"
            )
        if not set(self.model.state_names) <= set(states) <= self._known_states:
            raise TypeError(
                f"under {self.model.name} the policy needs the states "
                f"{list(self.model.state_names)}, by keyword, got {list(states)}"
            )
        each = np.moveaxis(table, -1, 0) if assets > 1 else table[None]
        given = {name: checks.array(name, values) for name, values in states.items()}
        shape = np.broadcast_shapes(each.shape[1:], *(values.shape for values in given.values()))
        flat = {name: np.broadcast_to(values, shape).ravel() for name, values in given.items()}
        rows = np.array([np.broadcast_to(one, shape).ravel() for one in each])
        time = self.times[date]
        at = self._completed(date, Position(time, rows, flat, self.model.discount(time)))
        if date == -1:
            return (self.payments(at) > 0).reshape(shape)[()]
        paths, _, stops = self.decide(date, at)
        return np.isin(np.arange(rows.shape[1]), paths[stops]).reshape(shape)[()]

    @abstractmethod
    def payments(self, at: Position) -> Array:
        """Return what exercise at a position pays, undiscounted."""

    @abstractmethod
    def decide(self, date: int, at: Position) -> tuple[Selection, Array, Selection]:
        """Return the paths that might exercise early, their discounted payoffs, and which do."""

    @abstractmethod
    def hedged_payoffs(self, paths: Paths) -> Array:
        """Return what the policy is paid after today, less what a hedge is worth by then."""

    @abstractmethod
    def branch_payoffs(self, outer: Paths, date: int, owners: Selection, inner: Paths) -> Array:
        """Do the same for paths that branch off from these outer ones on a date."""

    def hedge_values(self, date: int, at: Position) -> Array | float:
        """Return what the hedge that is bought on a date costs."""
        return 0.0

    def seen(self, paths: Paths) -> Paths:
        """Return paths on the exercise dates alone, with all that `decide` looks at."""
        return paths

    def describe(self, answer: Answer) -> Answer:
        """Add what the policy knows of its own value."""
        return answer

    @property
    @abstractmethod
    def most_gained(self) -> float:
        """Return about the most that one path gains by early exercise: 0 if it never helps."""

    @property
    @abstractmethod
    def size(self) -> float:
        """Return an amount beside which a price is large or small."""

    @property
    def least_payment(self) -> float:
        """Return 0, or minus infinity if the holder may have to pay."""
        return 0.0

    @property
    def _known_states(self) -> set[str]:
        return {*self.model.state_names, "discount"}

    def _completed(self, date: int, at: Position) -> Position:
        """Return a user's position as `decide` takes it."""
        return at._replace(states={name: at.states[name] for name in self.model.state_names})

    def _date(self, time: float) -> int:
        nearest = int(np.abs(self.times - time).argmin())
        if abs(self.times[nearest] - time) > 1e-6 * self.times[-1]:
            raise ValueError(
                f"time must be an exercise date after today, as in the policy's times "
                f"{checks.shown(self.times)}, got {time:g}"
            )
        return nearest - len(self.times)

    def __repr__(self) -> str:
        return f"<exercise policy on the times {checks.shown(self.times.round(4))}>"
