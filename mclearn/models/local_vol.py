"""A volatility that is the user's function of time and price."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from mclearn.blocks.draws import Draws, Layout
from mclearn.blocks.paths import Paths, Position, States
from mclearn.blocks.schedule import Schedule
from mclearn.blocks.stopping import stop_if_asked
from mclearn.blocks.walk import Walk
from mclearn.inputs import checks
from mclearn.inputs.functions import users_code
from mclearn.inputs.limits import MAX_DIMENSION
from mclearn.inputs.types import Array, Counts
from mclearn.models.base import Model
from mclearn.models.market import clean_market

_STEPS_PER_YEAR, _FEWEST_STEPS = 252, 32
_NUDGE = 1e-6  # of the price, to find the slope that Milstein's scheme needs


@dataclass(frozen=True)
class LocalVol(Model):
    r"""A volatility that depends on the time and the price, simulated in small steps.

    .. math:: dS = (r - q)\,S\,dt + b\,dW, \qquad b = \sigma(t, S)\,S

    Euler's scheme takes :math:`dt = h` and :math:`dW = \sqrt h\,Z`. Milstein's adds
    :math:`\frac12 b\,b'\,h\,(Z^2 - 1)`. A price that falls to 0 stays there. The steps leave
    a bias that the error bar of `price` does not show; `price_multilevel` controls it.

    Parameters
    ----------
    spot, rate, dividend : float
        As for `BlackScholes`.
    vol : callable
        ``vol(t, prices)`` takes a time and an array of positive prices, and returns the
        proportional volatility of each (0.2 for 20%), or one number for all.
    scheme : {"euler", "milstein"}
    steps_per_year : int, optional
        The fewest steps in a year. Every fixing also ends a step. By default there are 252,
        and at least 32 in all. In `price_multilevel` it sets the coarsest level.

    Examples
    --------
    >>> model = mc.LocalVol(100, 0, vol=lambda t, prices: 2 / np.sqrt(prices), steps_per_year=1)
    >>> model.paths([[0.5], [0.8413447], [1e-9]], maturity=1).round(2).ravel()
    array([100., 120.,   0.])
    """

    spot: float
    rate: float
    vol: Callable[[float, Array], ArrayLike]
    dividend: float = 0.0
    scheme: str = "euler"
    steps_per_year: int | None = None

    scales_with_spot: ClassVar[bool] = False
    caveat: ClassVar[str] = "time-step bias not included"

    def __post_init__(self) -> None:
        clean_market(self)
        if not callable(self.vol):
            raise TypeError(
                "vol must be a function of the time and the prices, such as lambda t, prices: "
                f"2 / np.sqrt(prices), got {checks.shown(self.vol)}. For a constant, use "
                "mc.BlackScholes"
            )
        checks.store(self, scheme=checks.choice("scheme", self.scheme, ("euler", "milstein")))
        if self.steps_per_year is not None:
            steps = checks.whole("steps_per_year", self.steps_per_year, at_least=1, at_most=10**8)
            checks.store(self, steps_per_year=steps)
        now = float(np.max(self.vols(0.0, np.full(2, self.spot))))
        if now > 2:
            checks.warn(
                f"vol(0, spot) is {now:g}, which means {now:,.0%} a year. It must be the "
                "proportional volatility, as a decimal, and not multiplied by the price"
            )

    @property
    def can_resume(self) -> bool:
        return True

    def moved(self, term: str, asset: int, step: float) -> Any:
        if term == "vol":
            return replace(self, vol=_Shifted(self.vol, step))
        model: Any = super().moved(term, asset, step)
        if term == "time":
            with warnings.catch_warnings(action="ignore", category=checks.PricingWarning):
                return replace(model, vol=_Later(self.vol, step))
        return model

    def pieces(self, schedule: Schedule) -> Schedule:
        """Return the times between which steps are even. They include the schedule's."""
        return schedule

    def step_counts(self, schedule: Schedule, per_year: float | None = None) -> Counts:
        usual = max(_STEPS_PER_YEAR, _FEWEST_STEPS / ((schedule.times[-1] - schedule.start) or 1))
        per_year = self.steps_per_year or per_year or usual
        counts = np.maximum(np.ceil(self.pieces(schedule).steps * per_year - 1e-9), 1)
        if counts.sum() > MAX_DIMENSION:
            raise ValueError(
                f"a path would take {counts.sum():.3g} steps, at {per_year:.3g} a year, past the "
                f"limit of {MAX_DIMENSION:,}. Give a smaller steps_per_year"
            )
        return counts.astype(np.int64)

    def discrete_layout(self, schedule: Schedule) -> Layout:
        return Layout.divided(self.pieces(schedule), self.step_counts(schedule))

    def evolve(self, draws: Draws, schedule: Schedule, start: Position) -> tuple[Walk, States]:
        return self._walk(draws.normals(), schedule, start, self.step_counts(schedule)), {}

    def stepped(self, normals: Array, schedule: Schedule, counts: Counts) -> Paths:
        walk = self._walk(normals, schedule, self.today, counts)
        return self.assemble(walk, schedule, self.today, {})

    def _walk(self, normals: Array, schedule: Schedule, start: Position, counts: Counts) -> Walk:
        pieces, rows = self.pieces(schedule), iter(normals)
        prices = np.empty((len(counts) + 1, normals.shape[1]))
        prices[0] = now = start.prices[0] + np.zeros(normals.shape[1])
        with users_code():  # which an overflow is, too
            for piece, h in enumerate(pieces.steps / counts):
                for k in range(counts[piece]):
                    stop_if_asked()
                    now = self._step(
                        float(pieces.edges[piece] + k * h), now, h, h**0.5 * next(rows)
                    )
                prices[piece + 1] = now
            if not np.isfinite(prices).all():
                raise ValueError(
                    "the prices overflow: vol grows too fast for steps this long. Cap it, or raise "
                    "steps_per_year"
                )
        if len(prices) > len(schedule.edges):
            prices = prices[np.searchsorted(pieces.edges, schedule.edges)]
        with np.errstate(divide="ignore"):
            return Walk.of(np.log(prices[1:] / np.maximum(prices[:-1], 1e-300)))

    def _step(self, time: float, prices: Array, h: float, noise: Array) -> Array:
        living = np.where(prices > 0, prices, self.spot)  # vol need not be defined at 0
        with np.errstate(over="ignore", invalid="ignore"):
            return prices * np.maximum(self._growth(time, living, h, noise), 0.0)

    def _growth(self, time: float, prices: Array, h: float, noise: Array) -> Array:
        vols = self.vols(time, prices.copy())
        growth = 1 + self.market.carry(time + h, time) + vols * noise
        if self.scheme == "milstein":
            growth += vols * self._slopes(time, prices, vols, h) * (noise * noise - h) / 2
        return growth

    def _slopes(self, time: float, prices: Array, vols: Array, h: float) -> Array:
        slopes = vols + (self.vols(time, prices * (1 + _NUDGE)) - vols) / _NUDGE
        # Near 0 the slope can be so steep that the correction would dwarf the step.
        return np.clip(slopes, -(h**-0.5), h**-0.5) if h else slopes

    def vols(self, time: float, prices: Array) -> Array:
        """Return what `vol` gives for these prices, once it is checked."""
        try:
            vols = np.asarray(self.vol(time, prices))
        except (TypeError, ValueError) as error:
            error.add_note(
                "LocalVol calls vol(t, prices) with one time and an array of prices. Use NumPy's "
                "functions on them, such as np.where in place of if"
            )
            raise
        if vols.dtype.kind not in "iuf" or vols.shape not in ((), prices.shape):
            raise ValueError(
                f"vol must return one number, or one for each price, shape {prices.shape}, got "
                f"{checks.shown(vols)} with shape {vols.shape}"
            )
        if not 0 <= vols.min() <= vols.max() < np.inf and np.isfinite(prices).all():
            vols = np.broadcast_to(vols, prices.shape)
            bad = np.argmin((vols >= 0) & (vols < np.inf))
            raise ValueError(
                f"vol must return finite numbers of 0 or more, but vol({time:g}, {prices[bad]:g}) "
                f"is {vols[bad]}"
            )
        return vols


@dataclass(frozen=True)
class _Shifted:
    vol: Callable[[float, Array], ArrayLike]
    step: float

    def __call__(self, time: float, prices: Array) -> Array:
        return np.abs(np.asarray(self.vol(time, prices)) + self.step)


@dataclass(frozen=True)
class _Later:
    vol: Callable[[float, Array], ArrayLike]
    step: float

    def __call__(self, time: float, prices: Array) -> ArrayLike:
        return self.vol(max(time + self.step, 0.0), prices)  # vol need not be defined before today
