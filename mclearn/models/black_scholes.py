"""The Black-Scholes model."""

from dataclasses import dataclass

import numpy as np

from mclearn import _checks
from mclearn._draws import Draws, Layout
from mclearn._paths import Paths, SimulatedPaths
from mclearn._schedule import Schedule
from mclearn._types import Array
from mclearn.kernels.brownian import walk
from mclearn.models.base import Model


@dataclass(frozen=True)
class BlackScholes(Model):
    r"""Geometric Brownian motion, simulated exactly from date to date.

    .. math:: S_{t+h} = S_t \exp\big((r - q - \sigma^2/2)\,h + \sigma \sqrt h\, Z\big)

    Parameters
    ----------
    spot : float
        Today's price :math:`S_0`.
    rate : float
        The risk-free rate :math:`r`: annual, continuously compounded, 0.05 for 5%.
    vol : float
        The annual volatility :math:`\sigma`: 0.2 for 20%.
    dividend : float
        The continuous dividend yield :math:`q`.

    Examples
    --------
    >>> mc.BlackScholes(spot=100, rate=0.05, vol=0.2)
    BlackScholes(spot=100.0, rate=0.05, vol=0.2, dividend=0.0)
    """

    spot: float
    rate: float
    vol: float
    dividend: float = 0.0

    def __post_init__(self) -> None:
        _checks.store(
            self,
            spot=_checks.number("spot", self.spot, above=0),
            rate=_checks.annual("rate", self.rate, suspicious=0.5),
            vol=_checks.annual("vol", self.vol, suspicious=2, at_least=0),
            dividend=_checks.annual("dividend", self.dividend, suspicious=0.5),
        )

    @property
    def _log_drift(self) -> float:
        return self.rate - self.dividend - self.vol**2 / 2

    def _is_random(self, schedule: Schedule) -> bool:
        return self.vol > 0 and super()._is_random(schedule)

    def _layout(self, schedule: Schedule) -> Layout:
        return Layout(schedule.simulated, extras=int(schedule.continuous))

    def _simulate(self, draws: Draws, schedule: Schedule) -> Paths:
        steps = draws.layout.steps
        log_returns = draws.take_normals()
        walk(log_returns, steps, self._log_drift, self.vol)
        if schedule.continuous:
            variance = self.vol**2 * steps[0]
            return _ContinuousPaths(self.spot, log_returns, schedule, variance, draws.extras()[0])
        return SimulatedPaths(self.spot, log_returns, schedule)


@dataclass(eq=False)
class _ContinuousPaths(SimulatedPaths):
    """One step to maturity, and one more uniform for the extreme reached on the way.

    A Brownian bridge from 0 to x passes m with probability exp(-2m(m - x) / variance).
    Setting that equal to a uniform and solving for m samples the extreme exactly.
    """

    variance: float
    uniforms: Array

    def extreme(self, sign: float) -> Array:
        x = self.log_returns[0]
        reach = np.sqrt(x * x - 2 * self.variance * np.log(self.uniforms))
        return self._price((x + sign * reach) / 2)
