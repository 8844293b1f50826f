"""Pellizzari's mean value controls."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtr

from mclearn.blocks.paths import Paths
from mclearn.controls.base import Control, Variate
from mclearn.controls.strips import Leg, strip
from mclearn.inputs import checks
from mclearn.inputs.types import Array
from mclearn.kernels.tables import look_up
from mclearn.models import Model
from mclearn.models.inversion import KNOTS
from mclearn.payoffs import Basket, Exchange, Multiple, Option, Rainbow

_MOST_CONTROLS = 256


@dataclass(frozen=True)
class MeanValue(Control):
    r"""The payoff itself, with every asset but one replaced by its mean (Pellizzari, 2001).

    .. math:: Y_i = f\big(\mathbb E[S_1], \ldots, S_i, \ldots, \mathbb E[S_m]\big)

    For basket, rainbow, exchange and multiple options the means come from Black's formula.
    Any other payoff, your own too, is tabulated along each price and integrated by
    quadrature; with several dates, each date's price gets a control. It needs Black-Scholes.

    Parameters
    ----------
    assets : sequence of int, optional
        The assets that get a control, counting from 0. By default, all of them.

    Examples
    --------
    >>> model = mc.BlackScholes(spot=100, rate=0.05, vol=[0.3, 0.2], corr=-0.5)
    >>> helped = mc.price(mc.Exchange(1), model, seed=1, controls=[mc.controls.MeanValue()])
    >>> helped.stderr < mc.price(mc.Exchange(1), model, seed=1).stderr / 4
    True
    """

    assets: Any = None

    def __post_init__(self) -> None:
        if self.assets is not None:
            given = checks.array("assets", self.assets).ravel()
            chosen = [checks.whole("each of assets", i, at_least=0) for i in given]
            checks.store(self, assets=tuple(dict.fromkeys(chosen)))

    def variates(self, option: Option, model: Model) -> list[Variate]:
        if not model.offers("lognormal") or option.schedule.continuous:
            raise self.misfit(option, model, "it needs lognormal prices on discrete dates")
        assets = self.assets or range(model.assets)
        if max(assets) >= model.assets:
            reason = f"assets={list(assets)} must be from 0 to {model.assets - 1}"
            raise self.misfit(option, model, reason)
        if isinstance(option, Basket | Rainbow | Exchange | Multiple):
            time, singles = option.maturity, model.singles
            means = np.array([single.forward(time) for single in singles])
            return [strip([Leg(i, time, *_line(option, i, means)) for i in assets], model)]
        places = [
            (date, asset)
            for date, time in enumerate(option.times)
            for asset in assets
            if time * model.singles[asset].lognormal().vol > 0
        ]
        if len(places) > _MOST_CONTROLS:
            reason = (
                f"{len(places):,} prices, one control each, is past the limit of {_MOST_CONTROLS}"
            )
            raise self.misfit(option, model, reason)
        return [_tabulated(option, model, places)] if places else []


def _line(
    option: Basket | Rainbow | Exchange | Multiple, i: int, means: Array
) -> tuple[float, ...]:
    """Return the slope of the payoff in asset i alone, and the prices between which it holds."""
    if isinstance(option, Exchange):
        option = Basket("call", 0, option.maturity, (-1, 1))
    sign, others = option.sign, np.delete(means, i)
    if isinstance(option, Basket):
        weight = option.weights[i]
        if weight == 0:
            return 0.0, 0.0, np.inf
        kink = (option.strike - np.delete(option.weights, i) @ others) / weight
        return (sign * weight, kink, np.inf) if sign * weight > 0 else (sign * weight, 0.0, kink)
    if isinstance(option, Multiple):
        rival = (sign * (others - np.delete(option.strikes, i))).max(initial=0)
        kink = option.strikes[i] + sign * rival
        return (sign, kink, np.inf) if sign > 0 else (sign, 0.0, kink)
    low, high = (others.max(), np.inf) if option.on == "max" else (0.0, others.min())
    return (
        (sign, max(low, option.strike), high) if sign > 0 else (sign, low, min(high, option.strike))
    )


@dataclass(frozen=True, eq=False)
class _Tabulated:
    """The payoff along each price, as a broken line in that price's normal score."""

    dates: list[int]
    assets: list[int]
    centres: Array
    spreads: Array
    tables: Array

    def __call__(self, paths: Paths) -> Array:
        prices = np.moveaxis(np.atleast_3d(paths.prices()), 0, -1)[self.dates, self.assets]
        scores = np.ascontiguousarray(
            (np.log(prices) - self.centres[:, None]) / self.spreads[:, None]
        )
        look_up(scores, self.tables, np.arange(len(scores)))
        return scores


def _tabulated(option: Option, model: Model, places: list[tuple[int, int]]) -> Variate:
    """Make the broken line itself the control, so its mean is exact even if the payoff jumps."""
    times, singles = option.times, model.singles
    means = np.array([[single.forward(time) for single in singles] for time in times])
    dates, assets = map(list, zip(*places, strict=True))
    spreads = np.array([singles[i].lognormal().vol for i in assets]) * np.sqrt(times[dates])
    centres = np.log(means[dates, assets]) - spreads**2 / 2
    # A control is not discounted, so payments are carried to the maturity.
    carried = model.market.discounts(option.schedule) / model.discount(option.maturity)
    values = np.empty((len(places), len(KNOTS)))
    for k, (date, asset) in enumerate(places):
        prices = np.repeat(means[None], len(KNOTS), axis=0)
        prices[:, date, asset] = np.exp(centres[k] + spreads[k] * KNOTS)
        given = prices if len(singles) > 1 else prices[..., 0]
        values[k] = option.discounted(Paths.given(given, option.schedule, carried))

    rises = np.diff(values)
    tables = np.stack([0 * rises, 0 * rises, rises, values[:, :-1]], axis=-1)
    calls = np.exp(-(KNOTS**2) / 2) / np.sqrt(2 * np.pi) - KNOTS * ndtr(-KNOTS)  # E (Z - knot)+
    integrals = values[:, 0] + rises @ (-np.diff(calls) / np.diff(KNOTS))
    return Variate(_Tabulated(dates, assets, centres, spreads, tables), integrals)
