"""Heston's stochastic volatility model."""

import math
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from mclearn.blocks.draws import Draws, Layout, tilts_over
from mclearn.blocks.paths import Position, States
from mclearn.blocks.schedule import Schedule
from mclearn.blocks.walk import Walk
from mclearn.inputs import checks
from mclearn.inputs.limits import MAX_DIMENSION, MAX_PARAMETER
from mclearn.inputs.types import Array, ComplexArray, Counts
from mclearn.kernels.normal import normal_table
from mclearn.kernels.volatility import heston_mixture
from mclearn.models import riccati
from mclearn.models.base import Model, mixed
from mclearn.models.market import Rate, clean_market

_FEWEST_SUBSTEPS = 16  # to the last date, however near it is


@dataclass(frozen=True)
class Heston(Model):
    r"""A variance that wanders about a long-run level, correlated with the price.

    .. math:: dS/S = (r - q)\,dt + \sqrt v\,dW, \qquad
              dv = \kappa(\theta - v)\,dt + \xi \sqrt v\,dB, \qquad dW\,dB = \rho\,dt

    The variance is simulated by Andersen's quadratic-exponential scheme, which keeps it from
    going negative whether or not Feller's condition :math:`2\kappa\theta \ge \xi^2` holds.

    Parameters
    ----------
    spot, rate, dividend
        As for `BlackScholes`.
    v0, theta : float
        Today's and the long-run *variance*: 0.04 for a volatility of 20%.
    kappa : float
        How fast the variance returns to `theta`, per year.
    vol_of_vol : float
        The volatility of the variance, :math:`\xi`.
    rho : float
        The correlation between the price and its variance.
    steps_per_year : int, optional
        The fewest sub-steps of the variance in a year. By default it is the largest of 48,
        :math:`8\kappa` and :math:`2\xi^2/\theta` (this last up to 512), with at least 16
        sub-steps to the last date.

    Examples
    --------
    >>> model = mc.Heston(100, 0, v0=0.04, kappa=0.5, theta=0.04, vol_of_vol=1, rho=-0.9)
    >>> round(mc.exact(mc.European("call", strike=100, maturity=10), model), 5)
    13.08467
    """

    spot: float
    rate: Rate
    v0: float
    kappa: float
    theta: float
    vol_of_vol: float
    rho: float
    dividend: Rate = 0.0
    steps_per_year: int | None = None

    why_not_stepped: ClassVar[str] = (
        "the bias of its scheme is already very small. Use mc.price with tol=, and double "
        "steps_per_year to check it"
    )

    def __post_init__(self) -> None:
        clean_market(self)
        checks.store(
            self,
            v0=checks.number("v0", self.v0, at_least=0, limit=MAX_PARAMETER),
            kappa=checks.number("kappa", self.kappa, at_least=0, limit=MAX_PARAMETER),
            theta=checks.number("theta", self.theta, at_least=0, limit=MAX_PARAMETER),
            vol_of_vol=checks.number(
                "vol_of_vol", self.vol_of_vol, at_least=0, limit=MAX_PARAMETER
            ),
            rho=checks.number("rho", self.rho, within=1),
        )
        if self.steps_per_year is not None:
            steps = checks.whole("steps_per_year", self.steps_per_year, at_least=1, at_most=10**6)
            checks.store(self, steps_per_year=steps)
        for name, variance in (("v0", self.v0), ("theta", self.theta)):
            if variance >= 4:
                checks.warn(
                    f"{name}={variance:g} is a variance, and means a volatility of "
                    f"{math.sqrt(variance):.0%}. For 20%, give {name}=0.04"
                )

    @property
    def _terms(self) -> tuple[float, float, float, float]:
        """Return kappa, theta, xi and rho. The formulas divide by the first three, so not 0."""
        return max(self.kappa, 1e-12), max(self.theta, 1e-14), max(self.vol_of_vol, 1e-8), self.rho

    def is_random(self, schedule: Schedule) -> bool:
        return self.v0 + self.kappa * self.theta > 0 and super().is_random(schedule)

    def _substeps(self, layout: Layout) -> Counts:
        per_year: float | None = self.steps_per_year
        if per_year is None:
            near_zero = min(2 * self.vol_of_vol**2 / self._terms[1], 512)
            fewest = _FEWEST_SUBSTEPS / ((layout.times[-1] - layout.start) or 1)
            per_year = max(48, 8 * self.kappa, near_zero, fewest)
        counts = np.maximum(np.ceil(layout.steps * per_year - 1e-9), 1)
        if counts.sum() > MAX_DIMENSION:
            raise ValueError(
                f"the variance would take {counts.sum():.3g} sub-steps, at {per_year:.3g} a year, "
                f"past the limit of {MAX_DIMENSION:,}. Give a smaller steps_per_year"
            )
        return counts.astype(np.int64)

    def mixture_layout(self, times: Array) -> Layout:
        steps, substeps = Layout(times).steps, self._substeps(Layout(times))
        layout = Layout(times, extras=int(substeps.sum()))
        if not steps.any():
            return layout
        return replace(layout, tilts=tilts_over(np.repeat(steps / substeps, substeps.tolist())))

    def mixture(self, draws: Draws) -> tuple[Array, Array]:
        return self._mixture(draws, self.today, np.empty((0, 0)))

    def evolve(self, draws: Draws, schedule: Schedule, start: Position) -> tuple[Walk, States]:
        variance = np.empty((len(schedule.edges) * schedule.with_states, draws.uniforms.shape[1]))
        variance[:] = start.states.get("variance", self.v0)
        walk = mixed(draws, *self._mixture(draws, start, variance[1:]))
        return walk, {"variance": variance} if schedule.with_states else {}

    def _mixture(self, draws: Draws, start: Position, states: Array) -> tuple[Array, Array]:
        """Fill `states` with the variance on each date, if it has room."""
        steps, substeps = draws.layout.steps, self._substeps(draws.layout)
        trends = self.trends(steps, draws.layout.start)
        if not steps.any() or self.v0 + self.kappa * self.theta == 0:
            variances = np.zeros_like(draws.normals())
            return variances + trends[:, None], variances
        v = start.states.get("variance", self.v0) + np.zeros(draws.uniforms.shape[1])
        terms = v, states, trends, *self._terms
        return heston_mixture(normal_table(), draws.extras(), steps, substeps, *terms)

    @property
    def state_names(self) -> tuple[str, ...]:
        return ("variance",)

    @property
    def can_resume(self) -> bool:
        return True

    def cumulant_from(self, at: Position, s: ComplexArray, end: float) -> ComplexArray:
        level, slope = riccati.over_one_step(s, end - float(at.time), self._terms)
        return level + np.outer(at.states.get("variance", self.v0), slope)

    def cumulant(self, s: ComplexArray, steps: Array) -> ComplexArray:
        return riccati.cumulant(s, steps, self.v0, self._terms)

    def cumulants_to(self, s: ComplexArray, times: Array) -> ComplexArray:
        level, slope = riccati.over_one_step(s, times[:, None], self._terms)
        return level + self.v0 * slope

    def prefix_cumulants(self, s: ComplexArray, steps: Array) -> ComplexArray:
        return riccati.prefix_cumulants(s, steps, self.v0, self._terms)
