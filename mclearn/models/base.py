"""What every model has."""

import dataclasses
from abc import ABC
from collections.abc import Sequence
from functools import cached_property
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from mclearn.blocks.draws import Draws, Layout
from mclearn.blocks.paths import BROWNIAN, Paths, Position, States
from mclearn.blocks.schedule import Schedule, clean_fixings
from mclearn.blocks.walk import Walk
from mclearn.inputs import checks, labels
from mclearn.inputs.types import Array, ComplexArray, Fixings, PerAsset
from mclearn.kernels.brownian import mix
from mclearn.models.curve import Times
from mclearn.models.market import Market
from mclearn.models.moves import moved_field
from mclearn.models.offers import Offers


class Model(Offers, ABC):
    """A rule that turns a fixed number of uniforms into a path.

    A subclass has the fields `spot`, `rate` and `dividend`. It writes `discrete_layout` and
    `evolve`, unless it offers a mixture, from which they follow.
    """

    spot: PerAsset

    scales_with_spot: ClassVar[bool] = True  # the returns do not depend on the price
    is_martingale: ClassVar[bool] = True  # the discounted price is, by design
    least_bump: ClassVar[float] = 1e-7  # of a parameter; less would be lost in the paths' rounding
    caveat: ClassVar[str] = ""  # printed beside every estimate

    def simulate(self, draws: Draws, schedule: Schedule, start: Position | None = None) -> Paths:
        """Turn draws into paths on a schedule: from today, or from a position at its start."""
        start = start or self.today
        walk, states = self.evolve(draws, schedule, start)
        return self.assemble(walk, schedule, start, states)

    def layout(self, schedule: Schedule) -> Layout:
        """Say which uniforms one path needs, or refuse a schedule that cannot be simulated."""
        if not schedule.continuous:
            return self.discrete_layout(schedule)
        if not self.offers("lognormal"):
            raise ValueError(
                "fixings='continuous' can be simulated exactly only under BlackScholes, not "
                f"{self.name}. Give a count of dates instead, such as fixings=252"
            )
        times = bridge_edges(self.market, schedule)[1:]
        return Layout(times, extras=len(times))  # for the extreme between each step's ends

    def discrete_layout(self, schedule: Schedule) -> Layout:
        """Say which uniforms `evolve` needs to reach a schedule's dates."""
        layout = self.mixture_layout(schedule.simulated - schedule.start)
        return dataclasses.replace(layout, times=schedule.simulated, start=schedule.start)

    def evolve(self, draws: Draws, schedule: Schedule, start: Position) -> tuple[Walk, States]:
        """Return the log returns from date to date, and the states if the schedule asks for them.

        A state has a row for the start and for each later date. With random rates, one called
        "discount" is always there, and has a last row for the maturity.
        """
        return mixed(draws, *self.mixture(draws)), {}

    def assemble(self, walk: Walk, schedule: Schedule, start: Position, states: States) -> Paths:
        """Return the paths that a walk makes from a start, with their discount factors."""
        known = start.prices[None][: schedule.known]
        dated = {name: values[1 - schedule.known :] for name, values in states.items()}
        discounts = dated.pop("discount", self.market.discounts(schedule))
        return Paths(schedule, known, start.prices, walk, discounts, dated)

    @cached_property
    def today(self) -> Position:
        """Return the position that every path starts from."""
        return Position(0.0, np.array(self.spot, float).reshape(-1, 1), {}, 1.0)

    @property
    def can_resume(self) -> bool:
        """Return whether `simulate` can start from any position. If not, it starts only today."""
        return self.offers("exponent")

    @property
    def state_names(self) -> tuple[str, ...]:
        """Return what the future depends on, besides the prices."""
        return ()

    @property
    def has_random_rates(self) -> bool:
        """Return whether the discount factors can differ from path to path."""
        return False

    def knows_forward(self, schedule: Schedule) -> bool:
        """Return whether the discounted price has the mean that the market gives it."""
        return True

    def gains(self, before: Position, after: Position) -> Array:
        """Return discounted amounts, shape (count, paths), whose mean given `before` is 0."""
        rows = []
        if self.is_martingale:
            early, late = (
                at.prices * at.discount * np.exp(np.reshape(self.market.yields(at.time), (-1, 1)))
                for at in (before, after)
            )
            # A riskless asset's gain is only rounding, which a fitted hedge would blow up.
            rows += list((late - early) * (np.abs(late - early) > 1e-10 * early))
        if BROWNIAN in after.states:
            move = after.states[BROWNIAN] - before.states.get(BROWNIAN, 0.0)
            rows += [before.discount * x for x in (move, move * move - (after.time - before.time))]
        return np.array(rows)

    @cached_property
    def market(self) -> Market:
        """Return the interest and dividends."""
        return Market.of(self)

    def discount(self, time: Times) -> Times:
        """Return today's value of 1 paid at `time`."""
        return self.market.discount(time)

    def forward(self, time: Times) -> Times:
        """Return the forward price for `time`, for one asset: with sure rates, the mean price."""
        return self.spot * self.market.growth(time)

    @property
    def correction(self) -> float:
        """Return the yearly amount by which the trend falls short of the market's carry."""
        return 0.0

    def trend(self, end: Times, start: Times = 0.0) -> Times:
        """Return the sure part of one asset's log return, which `cumulant` leaves out."""
        return self.market.carry(end, start) - self.correction * (end - start)

    def trends(self, steps: Array, start: float = 0.0) -> Array:
        """Return the trend over each of a run of steps."""
        ends = start + steps.cumsum()
        return self.trend(ends, ends - steps)

    @property
    def drift(self) -> float:
        """Return the trend over the first year."""
        return self.trend(1.0)

    @property
    def assets(self) -> int:
        """Return the number of assets."""
        return 1

    @property
    def factors(self) -> int:
        """Return the number of normals that drive one step."""
        return self.assets

    @property
    def singles(self) -> Sequence["Model"]:
        """Return a one-asset model for each asset."""
        return [self]

    @property
    def asset_labels(self) -> dict[str, labels.Labels]:
        """Return the pandas labels that each argument gave the assets."""
        return {}

    def is_random(self, schedule: Schedule) -> bool:
        """Return whether two paths on this schedule can differ."""
        return bool(schedule.times[-1] > 0)

    def fault(self, schedule: Schedule) -> str:
        """Return why the model would give wrong prices on this schedule, or nothing."""
        return ""

    def follows(self, term: str, schedule: Schedule) -> bool:
        """Return whether a sound model stays sound when "rate", "vol" or the "time" is moved."""
        return True

    def moved(self, term: str, asset: int, step: float) -> "Model":
        """Return this model with a step added to a field, for one asset, or to the "time"."""
        return moved_field(self, term, asset, step)

    def characteristic_function(self, u: ArrayLike, times: ArrayLike) -> ComplexArray:
        r"""Return the joint characteristic function of the log returns from date to date.

        .. math:: \varphi(u) = \mathbb E \exp\Big(i \sum_j u_j \ln(S_{t_j} / S_{t_{j-1}})\Big)

        Parameters
        ----------
        u : array_like, shape (..., dates)
            Real or complex; an imaginary part from -1 to 0 is always safe. With a single
            time, any shape will do, and the result has that shape.
        times : float or sequence of float
            The dates :math:`t_1 < t_2 < \cdots`, in years; :math:`t_0` is today.

        Returns
        -------
        numpy.ndarray of complex

        Examples
        --------
        >>> model = mc.Heston(100, 0.05, v0=0.04, kappa=2, theta=0.04, vol_of_vol=0.5, rho=-0.7)
        >>> print(model.characteristic_function(-1j, 1).real.round(6))  # the growth, e^(rT)
        1.051271
        """
        if self.assets > 1:
            raise ValueError(f"characteristic_function is for one asset, not {self.assets}")
        dates = checks.array("times", np.atleast_1d(times), ndim=1)
        steps = np.diff(dates, prepend=0.0)
        if (steps < 0).any():
            raise ValueError(f"times must increase from 0, got {checks.shown(times)}")
        s = 1j * np.asarray(u, dtype=complex)
        s = s if np.ndim(times) else s[..., None]
        if s.shape[-1:] != steps.shape:
            raise ValueError(f"u must have {len(steps)} numbers on its last axis, got {s.shape}")
        return np.exp(s @ self.trends(steps) + self.cumulant(s, steps))

    def paths(self, uniforms: ArrayLike, maturity: float, fixings: Fixings | None = None) -> Array:
        """Turn your own uniforms into paths: the same uniforms always give the same path.

        Parameters
        ----------
        uniforms : array_like, shape (paths, uniforms per path)
            One for each date after today and each asset, date by date. Heston and regime
            switching then take one more for each step of their variance. `HullWhite` takes
            three for each date.
        maturity : float
            The horizon in years.
        fixings : int or sequence of float, optional
            The dates. By default there is one for each column and asset, evenly spaced.

        Returns
        -------
        numpy.ndarray, shape (paths, dates) or (paths, dates, assets)

        Examples
        --------
        >>> model = mc.BlackScholes(spot=100, rate=0.02, vol=0.2)
        >>> model.paths([[0.5, 0.975], [0.025, 0.5]], maturity=2).round(2)
        array([[100.  , 147.99],
               [ 67.57,  67.57]])
        """
        rows = checks.unit_interval("uniforms", uniforms)
        if rows.ndim != 2:
            raise ValueError(f"uniforms must have one row for each path, got shape {rows.shape}")
        maturity = checks.number("maturity", maturity, at_least=0)
        if fixings is None:
            fixings = max(rows.shape[1] // self.factors, 1)
        schedule = Schedule.of(clean_fixings(fixings, maturity), maturity)
        layout = self.layout(schedule)
        if rows.shape[1] != layout.dimension:
            raise ValueError(
                f"uniforms must have {layout.dimension} columns for these fixings, "
                f"got shape {rows.shape}"
            )
        return self.simulate(Draws(np.ascontiguousarray(rows.T), layout), schedule).prices()


def bridge_edges(market: Market, schedule: Schedule) -> Array:
    """Return the ends of the steps. To be watched at every instant, each needs a steady drift."""
    if not schedule.continuous or not len(bends := market.bends(schedule.times[-1])):
        return schedule.edges
    return np.union1d(schedule.edges, bends)


def mixed(draws: Draws, means: Array, variances: Array) -> Walk:
    """Return the walk whose steps are normal, with these means and variances."""
    steps = draws.spend(draws.normals())
    mix(steps, means, variances)
    return Walk.of(steps)
