"""Merton's jump diffusion."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special

from mclearn.blocks.draws import Draws, Layout, tilts_over
from mclearn.blocks.schedule import Schedule
from mclearn.inputs import checks
from mclearn.inputs.limits import MAX_JUMPS
from mclearn.inputs.types import Array, ComplexArray
from mclearn.models.base import Model
from mclearn.models.market import Rate, clean_market
from mclearn.models.offers import JumpSeries


@dataclass(frozen=True)
class Merton(Model):
    r"""Black-Scholes with lognormal jumps at the times of a Poisson process (Merton, 1976).

    .. math:: \ln(S_{t+h} / S_t) = (r - q - \lambda k - \sigma^2/2)\,h + \sigma \sqrt h\, Z
              + \sum_{i=1}^{N} J_i, \qquad k = e^{\mu_J + \sigma_J^2/2} - 1

    where :math:`N` is Poisson with mean :math:`\lambda h`. It is simulated exactly.

    Parameters
    ----------
    spot, rate, vol, dividend
        As for `BlackScholes`; `vol` is the volatility between jumps.
    intensity : float
        The mean number of jumps in a year, :math:`\lambda`.
    jump_mean, jump_vol : float
        The mean and standard deviation of :math:`J`, the normal *log* of one jump.

    Examples
    --------
    >>> model = mc.Merton(100, 0.05, vol=0.2, intensity=1, jump_mean=-0.1, jump_vol=0.15)
    >>> round(mc.exact(mc.European("call", strike=100, maturity=1), model), 4)
    12.7613
    """

    spot: float
    rate: Rate
    vol: float
    intensity: float
    jump_mean: float
    jump_vol: float
    dividend: Rate = 0.0

    def __post_init__(self) -> None:
        clean_market(self)
        checks.store(
            self,
            vol=checks.annual("vol", self.vol, suspicious=2, at_least=0),
            intensity=checks.number("intensity", self.intensity, at_least=0, limit=MAX_JUMPS),
            jump_mean=checks.number("jump_mean", self.jump_mean, within=30),
            jump_vol=checks.number("jump_vol", self.jump_vol, at_least=0, limit=25),
        )
        for name, value in (("jump_mean", self.jump_mean), ("jump_vol", self.jump_vol)):
            if abs(value) > 3:
                checks.warn(
                    f"{name}={value:g} is in logs, and means a factor of {math.exp(value):.3g}. "
                    f"Did you mean {name}={value / 100:g}?"
                )

    @property
    def correction(self) -> float:
        mean_jump = math.expm1(self.jump_mean + self.jump_vol**2 / 2)
        return self.vol**2 / 2 + self.intensity * mean_jump

    def jump_series(self) -> JumpSeries:
        return JumpSeries(self.vol, self.intensity, self.jump_mean, self.jump_vol)

    def exponent(self, s: ComplexArray) -> ComplexArray:
        jumps = special.expm1(self.jump_mean * s + (self.jump_vol * s) ** 2 / 2)
        return (self.vol * s) ** 2 / 2 + self.intensity * jumps

    def is_random(self, schedule: Schedule) -> bool:
        moves = self.vol + self.intensity * (abs(self.jump_mean) + self.jump_vol) > 0
        return moves and super().is_random(schedule)

    def mixture_layout(self, times: Array) -> Layout:
        if self.intensity * times[-1] > MAX_JUMPS:
            raise ValueError(
                f"intensity={self.intensity:g} over {times[-1]:g} years is past the limit of "
                f"{MAX_JUMPS:,} jumps"
            )
        if not times[-1] * self.intensity:
            return Layout(times, extras=len(times))
        return Layout(times, extras=len(times), tilts=tilts_over(Layout(times).steps)[:1])

    def mixture(self, draws: Draws) -> tuple[Array, Array]:
        steps, uniforms = draws.layout.steps[:, None], draws.extras()
        means, variances = np.empty((2, *uniforms.shape))
        means[:] = self.trends(draws.layout.steps, draws.layout.start)[:, None]
        variances[:] = self.vol**2 * steps
        # On short steps few paths jump, so only those look up how often.
        dates, paths = np.nonzero(uniforms > np.exp(-self.intensity * steps))
        expected, counts = self.intensity * steps[dates, 0].round(12), np.zeros(len(dates))
        for mean in np.unique(self.intensity * steps.round(12)):
            alike = np.flatnonzero(expected == mean)
            counts[alike] = _poisson_chances(mean).searchsorted(
                uniforms[dates[alike], paths[alike]]
            )
        means[dates, paths] += self.jump_mean * counts
        variances[dates, paths] += self.jump_vol**2 * counts
        return means, variances


@lru_cache(maxsize=1024)
def _poisson_chances(mean: float) -> Array:
    """Return the Poisson distribution function at 0, 1, 2, ..., until it is 1."""
    return special.pdtr(np.arange(mean + 9 * math.sqrt(mean) + 20), mean)
