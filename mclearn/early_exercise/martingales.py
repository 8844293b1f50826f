"""Values of European claims along a path. Stopped at any time, their means are still today's."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Protocol

import numpy as np

from mclearn.blocks.paths import Position
from mclearn.formulas import fourier
from mclearn.inputs.types import Array, ComplexArray
from mclearn.kernels.exercise import exchange_values
from mclearn.models import Model
from mclearn.payoffs import Basket, European, Exchange, Multiple, Rainbow
from mclearn.payoffs.bermudan import Exercisable

_WAVES = 56
_MOST_AT_ONCE = 2**14  # paths, each of which has a number for every wave
_REACH = 8.0  # standard deviations of the final log price, either way
_MOST_PAIRED = 3  # assets; with more, an exchange of each pair costs more than it gains


class Martingales(Protocol):
    """Claims whose discounted values are known at every position."""

    def values(self, at: Position) -> Array:
        """Return each claim's value, shape (claims, paths). Each path may have its own time."""


def martingales_for(option: Exercisable, model: Model) -> Martingales:
    """Return the claims nearest to an option that this model can value."""
    if model.offers("lognormal"):
        return _Exchanges.near(option, model)
    assert isinstance(option, European)
    if model.offers("cumulant") and model.can_resume and model.is_random(option.schedule):
        return _Waves.near(option, model)
    return _Forward(model, option.maturity)


@dataclass(frozen=True, eq=False)
class _Exchanges:
    """Under Black-Scholes, rights to swap one geometric basket for another. Cash is one too."""

    model: Model
    maturity: float
    means: Array  # of each side at maturity, shape (2, claims, 1)
    shares: Array  # each asset's power in each side, shape (2, claims, assets)

    @classmethod
    def near(cls, option: Exercisable, model: Model) -> "_Exchanges":
        forwards = [single.forward(option.maturity) for single in model.singles]
        worth = _holdings(option, model.assets) * np.append(forwards, 1.0)
        sides = np.maximum([worth, -worth], 0.0)
        means = sides.sum(axis=-1, keepdims=True)
        return cls(model, option.maturity, means, (sides / (means + 1e-300))[..., :-1])

    @cached_property
    def _terms(self) -> tuple[Array, Array]:
        """Return each side as the kernel takes it, and the yearly variance of their log ratio."""
        noise = self.shares @ self.model.lognormal().loadings
        variances = np.square(noise).sum(axis=-1, keepdims=True)
        sides = [self.model.discount(self.maturity) * self.means, variances, self.shares]
        return np.concatenate(sides, axis=-1), np.square(noise[0] - noise[1]).sum(axis=-1)

    def values(self, at: Position) -> Array:
        times, growths = (
            np.array(at.time, ndmin=1),
            np.divide(at.prices, self.model.today.prices, order="C"),
        )
        trends = np.array([single.trend(times) for single in self.model.singles])
        return exchange_values(growths, trends, times, self.maturity - times, *self._terms)


def _holdings(option: Exercisable, assets: int) -> Array:
    """Return rows of units of each asset and then cash. A claim pays a row's value, if positive."""
    each = np.eye(assets, assets + 1)
    if isinstance(option, European):
        return option.sign * np.array([[1.0, -option.strike]])
    if isinstance(option, Exchange):
        return np.array([[-1.0, 1.0, 0.0]])
    if isinstance(option, Basket):
        return np.vstack([option.sign * np.append(option.weights, -option.strike), each])
    assert isinstance(option, Rainbow | Multiple)
    vanillas = each.copy()
    vanillas[:, -1] = np.negative(option.strike if isinstance(option, Rainbow) else option.strikes)
    pairs = combinations(each, 2) if assets <= _MOST_PAIRED else ()
    return np.vstack([option.sign * vanillas, *(first - second for first, second in pairs)])


@dataclass(frozen=True, eq=False)
class _Forward:
    """The asset, delivered at maturity."""

    model: Model
    maturity: float

    def values(self, at: Position) -> Array:
        market = self.model.market
        return at.prices * (market.growth(self.maturity, at.time) * market.discount(self.maturity))


@dataclass(frozen=True, eq=False)
class _Waves:
    """A claim on a cosine series in the final log price that is close to the option's payoff.

    The characteristic function values each wave exactly (Fang and Oosterlee, 2008). So cutting
    the series short leaves a little noise, but no bias.
    """

    model: Model
    option: European
    origin: float  # the log price at which every wave has a crest
    frequencies: Array
    heights: Array

    @classmethod
    def near(cls, option: European, model: Model) -> "_Waves":
        mean, variance = fourier.log_moments(model, np.array([option.maturity]), np.ones(1))
        reach = _REACH * math.sqrt(variance) + 1e-6
        origin = math.log(model.spot) + mean - reach
        places = (np.arange(16 * _WAVES) + 0.5) * 2 * reach / (16 * _WAVES)
        frequencies = np.arange(_WAVES) * math.pi / (2 * reach)
        put = np.maximum(option.strike - np.exp(origin + places), 0.0)  # a call has no bound
        heights = 2 * np.cos(np.outer(frequencies, places)) @ put / len(places)
        heights[0] /= 2
        return cls(model, option, origin, frequencies, heights)

    def values(self, at: Position) -> Array:
        values = np.empty(at.prices.shape)
        for time in np.unique(at.time):
            paths = np.flatnonzero(np.broadcast_to(at.time == time, len(values[0])))
            for some in np.array_split(paths, 1 + len(paths) // _MOST_AT_ONCE):
                values[:, some] = self._on_one_date(at.take(some)._replace(time=time))
        return values

    def _on_one_date(self, at: Position) -> Array:
        model, maturity = self.model, self.option.maturity
        places = np.log(at.prices[0] + 1e-300) + model.trend(maturity, at.time) - self.origin
        phases = np.outer(places, self.frequencies)
        if at.time < maturity:
            powers: ComplexArray = model.cumulant_from(at, 1j * self.frequencies, maturity)
            waves = np.cos(phases + powers.imag) * np.exp(powers.real)
        else:
            waves = np.cos(phases)
        values = model.discount(maturity) * (waves @ self.heights)[None]
        if self.option.kind == "call":
            values += _Forward(model, maturity).values(at)
            values -= model.discount(maturity) * self.option.strike
        return values
