"""The Black-Scholes model, for one asset or several."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from typing import Any

import numpy as np

from mclearn.blocks.draws import Draws, Layout
from mclearn.blocks.paths import Position, States
from mclearn.blocks.schedule import Schedule
from mclearn.blocks.walk import Walk
from mclearn.inputs import checks, labels
from mclearn.inputs.limits import MAX_ASSETS
from mclearn.inputs.types import Array, ComplexArray, PerAsset
from mclearn.kernels.brownian import correlate
from mclearn.models import correlation
from mclearn.models.base import Model, bridge_edges
from mclearn.models.curve import Curve
from mclearn.models.market import Market, Rate, clean_rate, clean_term
from mclearn.models.offers import Lognormal

_PER_ASSET: dict[str, Callable[[str, Any], Any]] = {
    "spot": partial(checks.number, above=0),
    "vol": partial(checks.annual, suspicious=2, at_least=0),
    "dividend": clean_term,
}


@dataclass(frozen=True)
class BlackScholes(Model):
    r"""Geometric Brownian motion, simulated exactly from date to date.

    .. math:: S_{t+h} = S_t \exp\big((r - q - \sigma^2/2)\,h + \sigma \sqrt h\, Z\big)

    A sequence for `spot`, `vol` or `dividend` gives several assets; a single number is then
    shared by all of them.

    Parameters
    ----------
    spot : float or sequence of float
        Today's price :math:`S_0`.
    rate : float or Curve
        The risk-free rate :math:`r`: annual, continuously compounded, 0.05 for 5%.
    vol : float or sequence of float
        The annual volatility :math:`\sigma`: 0.2 for 20%.
    dividend : float, Curve, or a sequence of them
        The continuous dividend yield :math:`q`.
    corr : float or matrix, optional
        The correlation of the assets' log returns: one number for every pair, or a matrix,
        which may be singular. By default the assets are independent.

    Examples
    --------
    >>> mc.BlackScholes(spot=100, rate=0.05, vol=0.2)
    BlackScholes(spot=100.0, rate=0.05, vol=0.2, dividend=0.0, corr=None)
    >>> mc.BlackScholes(spot=100, rate=0.05, vol=[0.2, 0.3], corr=0.5).spot
    (100.0, 100.0)
    """

    spot: PerAsset
    rate: Rate
    vol: PerAsset
    dividend: PerAsset = 0.0
    corr: Any = None

    def __post_init__(self) -> None:
        given = {name: getattr(self, name) for name in (*_PER_ASSET, "corr")}
        lists = {
            name: _listed(name, value)
            for name, value in given.items()
            if np.iterable(value) and not isinstance(value, str)
        }
        lengths = {name: len(values) for name, values in lists.items()}
        if len(set(lengths.values())) > 1:
            raise ValueError(f"each list must have an entry for every asset, got lengths {lengths}")
        labels.check_order({**self.asset_labels, "corr's columns": labels.of(self.corr, 1)})
        assets = checks.whole(
            "assets", max(lengths.values(), default=1), at_least=1, at_most=MAX_ASSETS
        )
        for name, clean in _PER_ASSET.items():
            if name in lists:
                values = tuple(clean(f"{name}[{i}]", x) for i, x in enumerate(lists[name]))
            else:
                values = (clean(name, given[name]),) * assets
            checks.store(
                self, **{name: labels.keep(values, given[name]) if assets > 1 else values[0]}
            )
        checks.store(
            self,
            rate=clean_rate(self),
            corr=correlation.clean_correlation(self.corr, assets),
        )

    @classmethod
    def trusted(cls, spot: float, rate: Rate, vol: float, dividend: Rate) -> "BlackScholes":
        """Make a one-asset model from numbers that are not the user's to be warned about."""
        model = object.__new__(cls)
        checks.store(model, spot=spot, rate=rate, vol=vol, dividend=dividend, corr=None)
        return model

    @property
    def assets(self) -> int:
        return len(self.spot) if isinstance(self.spot, tuple) else 1

    @property
    def asset_labels(self) -> dict[str, labels.Labels]:
        return {name: labels.of(getattr(self, name)) for name in (*_PER_ASSET, "corr")}

    @cached_property
    def singles(self) -> list["BlackScholes"]:
        if self.assets == 1:
            return [self]
        each = enumerate(zip(self.spot, self.vol, strict=True))
        return [
            self.trusted(spot, vol=vol, **self.market.of_asset(i)._asdict())
            for i, (spot, vol) in each
        ]

    @cached_property
    def _vols(self) -> Array:
        return np.array(self.vol, ndmin=1)

    @cached_property
    def _loadings(self) -> Array:
        return self._vols[:, None] * correlation.square_root(self.corr, self.assets)

    @cached_property
    def _sum_first_loadings(self) -> Array:
        return correlation.led_by_sum(self._loadings)

    @property
    def correction(self) -> float:
        return self.vol**2 / 2

    def is_random(self, schedule: Schedule) -> bool:
        spread = self._vols.max() * schedule.times[-1] ** 0.5
        return bool(spread > 1e-14)  # less is lost in a price's rounding

    def discrete_layout(self, schedule: Schedule) -> Layout:
        return Layout(schedule.simulated, self.assets, start=schedule.start)

    def evolve(self, draws: Draws, schedule: Schedule, start: Position) -> tuple[Walk, States]:
        means, spreads = _steps(self.market, self.vol, schedule)
        z = draws.normals().reshape(*means.shape, -1)
        if self.assets > 1:
            z = draws.spend(z)
            correlate(z, self._sum_first_loadings if draws.favours_first else self._loadings)
        return Walk(z, means, spreads, draws.extras() if schedule.continuous else None), {}

    def lognormal(self) -> Lognormal:
        return Lognormal(self.vol, self._loadings)

    def forward_variance(self, time: float) -> float:
        return self.vol**2 * time

    def exponent(self, s: ComplexArray) -> ComplexArray:
        return (self.vol * s) ** 2 / 2

    def mixture_layout(self, times: Array) -> Layout:
        return Layout(times)

    def mixture(self, draws: Draws) -> tuple[Array, Array]:
        steps, ones = draws.layout.steps, np.ones(draws.uniforms.shape[1])
        trends = self.trends(steps, draws.layout.start)
        return np.outer(trends, ones), np.outer(self.vol**2 * steps, ones)


def _listed(name: str, values: Any) -> Any:
    if name == "dividend" and any(isinstance(value, Curve) for value in values):
        return list(values)
    return checks.array(name, values, ndim=None if name == "corr" else 1)


@lru_cache(maxsize=16)  # every block asks, and threads wait for each other while it is worked out
def _steps(market: Market, vol: PerAsset, schedule: Schedule) -> tuple[Array, Array]:
    """Return each step's mean log return, and what multiplies its noise, shape (dates, assets)."""
    edges = bridge_edges(market, schedule)
    h = np.diff(edges)[:, None]
    means = market.carry(edges[1:], edges[:-1]).reshape(len(h), -1) - np.square(vol) / 2 * h
    # Several assets' volatilities are in their loadings.
    return means, np.sqrt(h) * (np.ones(len(vol)) if isinstance(vol, tuple) else vol)
