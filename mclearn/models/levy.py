"""What variance gamma and hyperbolic models share: Brownian motion on a random clock."""

from abc import abstractmethod
from functools import cached_property, lru_cache

import numpy as np

from mclearn.blocks.draws import Draws, Layout
from mclearn.blocks.paths import Position, States
from mclearn.blocks.schedule import Schedule
from mclearn.blocks.walk import Walk
from mclearn.inputs.types import Array, ComplexArray, Counts
from mclearn.kernels.constants import CELLS
from mclearn.kernels.normal import invert_normal
from mclearn.kernels.tables import look_up
from mclearn.models.base import Model

_MOST_TABLES = 256


class Levy(Model):
    """A log return is its trend + skew * V + sqrt(V) Z, for a random variance V.

    Paths invert the log return's own distribution, one uniform to a date, so that a Brownian
    twin driven by the same uniforms stays as close as it can.
    """

    @property
    @abstractmethod
    def skew(self) -> float:
        """Return the mean log return per unit of variance."""

    @abstractmethod
    def clock(self, t: ComplexArray) -> ComplexArray:
        """Return log E exp(tV), for one year's variance V."""

    @abstractmethod
    def return_table(self, step: float) -> Array:
        """Tabulate the quantiles of one step's log return, without its trend."""

    @abstractmethod
    def variance_table(self, step: float) -> Array:
        """Tabulate the quantiles of one step's V."""

    def exponent(self, s: ComplexArray) -> ComplexArray:
        return self.clock(self.skew * s + s * s / 2)

    @cached_property
    def correction(self) -> float:
        return float(self.exponent(np.ones(1, complex))[0].real)

    def discrete_layout(self, schedule: Schedule) -> Layout:
        _tables(self, "return_table", schedule.steps.tobytes())  # once, before any thread asks
        return Layout(schedule.simulated, start=schedule.start)

    def evolve(self, draws: Draws, schedule: Schedule, start: Position) -> tuple[Walk, States]:
        returns = draws.spend(draws.normals())
        look_up(returns, *_tables(self, "return_table", schedule.steps.tobytes()))
        return Walk.of(returns, self.trends(schedule.steps, schedule.start)), {}

    def mixture_layout(self, times: Array) -> Layout:
        layout = Layout(times, extras=len(times))
        _tables(self, "variance_table", layout.steps.tobytes())
        return layout

    def mixture(self, draws: Draws) -> tuple[Array, Array]:
        steps, variances = draws.layout.steps, draws.spend(draws.extras())
        invert_normal(variances.ravel())
        look_up(variances, *_tables(self, "variance_table", steps.tobytes()))
        np.maximum(variances, 0.0, out=variances)
        return self.trends(steps, draws.layout.start)[:, None] + self.skew * variances, variances


@lru_cache(maxsize=16)
def _tables(model: Levy, kind: str, steps: bytes) -> tuple[Array, Counts]:
    """Return a table for each different length of step, and which one each step uses."""
    lengths = np.frombuffer(steps)
    _, first, which = np.unique(lengths.round(12), return_index=True, return_inverse=True)
    if len(first) > _MOST_TABLES:
        raise ValueError(
            f"fixings are {len(first):,} different distances apart, past the limit of "
            f"{_MOST_TABLES} for {type(model).__name__}, which builds a table for each"
        )
    return np.array([_table(model, kind, float(f"{lengths[k]:.12g}")) for k in first]), which


@lru_cache(maxsize=_MOST_TABLES)
def _table(model: Levy, kind: str, step: float) -> Array:
    return getattr(model, kind)(step) if step else np.zeros((CELLS, 4))
