"""What an exercise policy looks at: the payoff, and functions to regress the future on."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr

from mclearn.blocks.paths import Paths, Position
from mclearn.early_exercise.martingales import Martingales, martingales_for
from mclearn.inputs.types import Array, Selection
from mclearn.models import Model
from mclearn.payoffs import Basket, European, Exchange, Multiple, Rainbow
from mclearn.payoffs.bermudan import Exercisable

_MOST_POWERS = 4


class Paying(NamedTuple):
    """Some paths by their numbers, their position on one date, and their discounted payoffs."""

    paths: Selection
    at: Position
    payoffs: Array


@dataclass(frozen=True, eq=False)
class Regressors:
    """One option's view of a position. `spread` is the final log price's standard deviation."""

    option: Exercisable
    model: Model
    spread: float

    @cached_property
    def martingales(self) -> Martingales:
        """Return the European claims that are nearest to the option."""
        return martingales_for(self.option, self.model)

    @cached_property
    def knows_european(self) -> bool:
        """Return whether the first martingale is the European option itself."""
        exact = isinstance(self.option, European | Exchange)
        return exact and self.model.offers("lognormal")

    @cached_property
    def is_convex(self) -> bool:
        """Return whether the payoff is convex in the prices."""
        option = self.option
        return not isinstance(option, Rainbow) or (option.kind == "call") == (option.on == "max")

    def payoff(self, prices: Array) -> Array:
        """Return the undiscounted payoff at prices of shape (assets, paths)."""
        given = prices.T[:, None] if len(prices) > 1 else prices.T
        return self.option.pay(Paths.given(given, self.option.schedule))

    def discounted_payoff(self, at: Position) -> Array:
        """Return what exercise at a position is worth today."""
        return self.payoff(at.prices) * at.discount

    def in_the_money(self, at: Position) -> Paying:
        """Return the paths on which exercise would pay."""
        payoffs = self.discounted_payoff(at)
        paths = np.flatnonzero(payoffs > 0)
        return Paying(paths, at.take(paths), payoffs[paths])

    def candidates(self, paying: Paying, claims: Array) -> tuple[Paying, Array]:
        """Keep those on which it might be best, before the maturity, and add their regressors.

        The first row of these is the European's value, or the nearest to it that is quick to find.
        """
        paths, at, payoffs = paying
        # Waiting for the maturity is worth at least this; for a convex payoff, by Jensen.
        floor = claims[0] if self.knows_european else np.zeros(len(paths))
        if self.is_convex and not self.knows_european:
            floor = self.payoff(self._forwards(at)) * self.model.discount(self.option.maturity)
        kept = np.flatnonzero(payoffs > floor * (1 + 1e-12))
        paying = Paying(paths[kept], at.take(kept), payoffs[kept])
        return paying, self._rows(paying.at, paying.payoffs, claims.take(kept, axis=1))

    def martingales_at(self, at: Position, rows: Array) -> Array:
        """Return the martingales' values, which under Black-Scholes are among the regressors."""
        if self.model.offers("lognormal"):
            return rows[: self._claim_count]
        return self.martingales.values(at)

    @cached_property
    def _claim_count(self) -> int:
        return len(self.martingales.values(self.model.today))

    @property
    def first_is_european(self) -> bool:
        """Return whether the first martingale pays about what the option does at maturity."""
        has_formula = self.model.offers("cumulant") and self.model.can_resume
        return has_formula and not isinstance(self.option, Rainbow | Multiple)

    def _forwards(self, at: Position) -> Array:
        growths = self.model.market.growth(self.option.maturity, at.time)
        return at.prices * np.reshape(growths, (-1, 1))

    def claims(self, at: Position) -> Array:
        """Return the values of European claims: exact for lognormal prices, and else rough."""
        model, option = self.model, self.option
        if model.offers("lognormal"):
            return self.martingales.values(at)
        assert isinstance(option, European)
        variance = self.spread**2 * (1 - at.time / option.maturity)
        if at.states:
            near_zero = model.cumulant_from(at, np.array([0.01j]), option.maturity)
            variance = np.maximum(-2e4 * near_zero.real.T, 0.0)
        sides: Any = (self._forwards(at), option.strike)[:: int(option.sign)]
        return model.discount(option.maturity) * _black(sides[0], sides[1], variance)

    def _rows(self, at: Position, payoffs: Array, claims: Array) -> Array:
        ones = np.ones(len(payoffs))
        if self.model.assets == 1:
            # Bounded, unlike powers of the price, so that far paths cannot sway the fit.
            assert isinstance(self.option, European)
            strike, price = self.option.strike, at.prices[0]
            x = (price - strike) / (price + strike)
            x /= np.sqrt(x * x + self.spread**2 + 1e-30)
            time_value = claims[0] - payoffs
            rows = [claims[0], ones, price, *_powers(x), time_value * x]
            for state in at.states.values():
                root = np.sqrt(state)
                rows += [root, state, root * state, root * x, state * x]
                rows += [root * x * x, root * time_value, root * x * x * x]
            return np.array(rows)
        scale = float(np.mean(self.model.spot)) * self.spread + 1e-100
        x = payoffs / (payoffs + 2 * scale * self._units)
        rows = [*claims, ones, payoffs, *_powers(x), *at.prices]
        if isinstance(self.option, Rainbow | Multiple):
            return np.array([*rows, *self._rivalry(at.prices, x, scale), *(claims * x)])
        return np.array([*rows, *(at.prices * x), claims[0] * x])

    @cached_property
    def _units(self) -> float:
        is_basket = isinstance(self.option, Basket)
        return math.hypot(*self.option.weights) if is_basket else 1.0  # type: ignore[union-attr]

    def _rivalry(self, prices: Array, x: Array, scale: float) -> list[Array]:
        """Say how near the next assets are to overtaking the one that would be paid."""
        option = self.option
        if isinstance(option, Multiple):
            gains = option.sign * (prices - np.reshape(option.strikes, (-1, 1)))
        else:
            assert isinstance(option, Rainbow)
            gains = prices if option.on == "max" else -prices
        ranked = np.sort(gains, axis=0)[::-1]
        second, *later = np.exp((ranked[1:] - ranked[0]) / scale)
        rows = [*_powers(second), second * x, second * x * x, second * second * x]
        if later:
            third, rest = later[0], sum(later)
            rows += [third, third * third, third * second, third * x]
            rows += [rest, rest * rest, rest * x, rest * second] * (len(later) > 1)
        return rows


def _black(received: Array, given: Array | float, variance: Array | float) -> Array:
    """Return E(A - B)+ for lognormals with these means, and this variance of log(A / B)."""
    spread = np.sqrt(variance) + 1e-100
    d = np.log((received + 1e-150) / (given + 1e-150)) / spread + spread / 2
    return received * ndtr(d) - given * ndtr(d - spread)


def _powers(x: Array) -> list[Array]:
    powers = [x]
    while len(powers) < _MOST_POWERS:
        powers.append(powers[-1] * x)
    return powers
