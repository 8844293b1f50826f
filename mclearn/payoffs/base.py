"""What every option has."""

import dataclasses
import math
from abc import ABC, abstractmethod
from collections.abc import Sized
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mclearn.blocks.answer import Answer
from mclearn.blocks.paths import Paths
from mclearn.blocks.schedule import Schedule
from mclearn.inputs import checks, labels
from mclearn.inputs.types import Array
from mclearn.kernels.exercise import exercise, exercise_each
from mclearn.models.base import Model
from mclearn.models.custom import clean_model


class Option(ABC):
    """A contract that looks at a path on some dates, and pays once, at `maturity`."""

    maturity: float
    states: Any = ()  # the names of any that it reads

    @abstractmethod
    def pay(self, paths: Paths) -> Array:
        """Return the undiscounted payoff of each path, as a new array of shape (paths,)."""

    def discounted(self, paths: Paths) -> Array:
        """Return what each path pays, discounted to today, as a new array of shape (paths,)."""
        payoffs = self.pay(paths)
        payoffs *= paths.discounts[-1]
        return payoffs

    def answer(self, model: Model) -> Answer:
        """Return what is known of the price before any path is drawn."""
        is_sure = self.is_certain(model) and not (model.has_random_rates and self.maturity)
        is_certain = is_sure or not model.is_random(self.schedule)
        return Answer("price", is_certain=is_certain, note=model.caveat)

    @cached_property
    def schedule(self) -> Schedule:
        """Return the dates that `pay` looks at; by default, the maturity alone."""
        return Schedule.of(1, self.maturity)

    @property
    def asset_counts(self) -> range:
        """Return the numbers of assets that the option can be written on."""
        return range(1, 2)

    def check_fit(self, model: Model) -> None:
        """Refuse a model with the wrong number of assets, or with them in another order."""
        if model.assets not in self.asset_counts:
            wanted = f"{self.asset_counts[0]}{' or more' * (len(self.asset_counts) > 1)}"
            raise ValueError(
                f"the option {checks.shown(self)} is on {wanted} asset(s), "
                f"but the model {model.name} has {model.assets}"
            )
        labels.check_order(model.asset_labels | self._asset_labels)

    @property
    def _asset_labels(self) -> dict[str, labels.Labels]:
        return {name: labels.of(getattr(self, name, None)) for name in ("weights", "strikes")}

    def is_certain(self, model: Model) -> bool:
        """Return whether the terms alone fix the payoff, however the prices move."""
        return False

    def under(self, model: Model) -> "Option":
        """Return the option for a slightly different model, if its payoff depends on that."""
        return self

    @property
    def jumps(self) -> bool | None:
        """Return whether a tiny move of the prices can change the payoff by a lot, if known."""
        return None

    def room(self, spot: float) -> float:
        """Return how far the log of the spot is from any level at which the price has a corner."""
        return math.inf

    @property
    def times(self) -> Array:
        """The dates that the payoff looks at, in years: one for each column of its paths."""
        return self.schedule.times.copy()

    def payoff(self, paths: ArrayLike, **states: ArrayLike) -> Array:
        """Return what the option pays on each of your paths, before discounting.

        Parameters
        ----------
        paths : array_like, shape (paths, dates) or (paths, dates, assets)
            Prices on the dates in `times`. With one date, that axis may be left out.
        **states : array_like, shape (paths, dates)
            Any that the option reads.

        Returns
        -------
        numpy.ndarray, shape (paths,)

        Examples
        --------
        >>> option = mc.Asian("put", strike=35, maturity=0.25, fixings=3)
        >>> option.payoff([[31, 30, 32], [37, 34, 38]])
        array([4., 0.])
        """
        schedule = self.schedule
        if schedule.continuous:
            raise ValueError("payoff needs discrete fixings: no array holds a continuous path")
        prices, dates = checks.array("paths", paths), len(schedule.times)
        labels.check_order(self._asset_labels | {"paths": labels.of(paths, prices.ndim - 1)})
        counts = self.asset_counts
        several = 1 not in counts or (prices.ndim == 3 and len(counts) > 1)
        if several and prices.ndim < 3 and dates == 1:
            prices = np.atleast_2d(prices)[:, None]
        elif prices.ndim < 2 and dates in (1, prices.size):
            prices = prices.reshape(-1, dates)
        assets = prices.shape[-1] if several else 1
        if prices.shape[1:] != (dates, assets)[: 1 + several] or assets not in counts:
            last = f", {counts[0] if len(counts) == 1 else 'assets'}" * several
            raise ValueError(
                f"paths must have shape (paths, {dates}{last}), with a date for each of the times "
                f"{checks.shown(schedule.times.round(4))}, got shape {prices.shape}"
            )
        if prices.min() < 0:
            raise ValueError(f"paths must hold prices of 0 or more, got {prices.min()}")
        if set(states) != set(self.states) - {"price"}:
            raise TypeError(f"the option reads the states {list(self.states)}, got {list(states)}")
        tables = {k: checks.spread(k, v, prices.shape[:2]).T for k, v in states.items()}
        discounts = tables.pop("discount")[[*range(dates), -1]] if "discount" in tables else None
        return self.pay(Paths.given(prices, schedule, discounts, tables))


class CallOrPut(Option):
    """An option with a kind and a strike."""

    kind: str

    def clean_terms(self, strike: Any, *, may_float: bool = False, least: float | None = 0) -> None:
        """Check and store `kind`, `strike` and `maturity`."""
        floating = may_float and strike is None
        checks.store(
            self,
            kind=checks.choice("kind", self.kind, ("call", "put")),
            strike=None if floating else checks.number("strike", strike, at_least=least),
            maturity=checks.number("maturity", self.maturity, at_least=0),
        )

    def is_certain(self, model: Model) -> bool:
        strike = getattr(self, "strike", None)
        if strike is None:  # a floating strike that can only be the final price
            return len(self.schedule.times) == 1 and not self.schedule.continuous
        return self.kind == "put" and strike == 0

    @property
    def jumps(self) -> bool:
        return False

    @property
    def sign(self) -> float:
        """Return 1 for a call and -1 for a put."""
        return 1.0 if self.kind == "call" else -1.0

    def exercise(self, price: Array, strike: Array | float) -> Array:
        """Return (price - strike)+ for a call, (strike - price)+ for a put. It spoils `price`."""
        if isinstance(strike, np.ndarray):
            if strike.ndim == 2:  # a ladder's column of them
                return exercise_each(price, self.sign, strike[:, 0])
            price, strike = np.subtract(price, strike, out=price), 0.0
        exercise(price, self.sign, strike)
        return price


def clean_problem(option: Option, model: object) -> Model:
    """Return the model to work with, or refuse an option and a model that do not suit."""
    if callable(option) and not isinstance(option, type):
        raise TypeError("option is a bare function: wrap it, as in mc.Payoff(function, maturity=1)")
    checks.instance("option", option, Option, 'mc.European("call", strike=100, maturity=1)')
    cleaned = clean_model(model)
    option.check_fit(cleaned)
    if fault := cleaned.fault(option.schedule):
        checks.warn(fault)
    return cleaned


def per_asset(name: str, values: Any) -> tuple[float, ...]:
    """Return a number for each of two or more assets."""
    numbers = checks.array(name, values)
    if numbers.ndim != 1 or len(numbers) < 2:
        raise ValueError(
            f"{name} must be a list with a number for each of two or more assets, "
            f"got {checks.shown(values)}"
        )
    return labels.keep(numbers.tolist(), values)


def clean_past(past: Any) -> tuple[float, ...]:
    """Return the prices that are already fixed."""
    if past is None or (np.iterable(past) and isinstance(past, Sized) and len(past) == 0):
        return ()
    if not np.iterable(past):
        raise TypeError(
            f"past must be a list with each price that is already fixed, got {checks.shown(past)}"
        )
    prices = checks.array("past", past, ndim=1)
    if prices.min() <= 0:
        raise ValueError(f"past must hold prices above 0, got {prices.min():g}")
    return tuple(prices.tolist())


def without_defaults(option: Any, *names: str) -> str:
    """Return a dataclass's usual repr, less these fields when they are empty or 0."""
    values = {field.name: getattr(option, field.name) for field in dataclasses.fields(option)}
    shown = [f"{k}={value!r}" for k, value in values.items() if k not in names or value]
    return f"{type(option).__name__}({', '.join(shown)})"
