"""Hull and White's short rate, with a share beside it."""

import math
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel

from mclearn.blocks.draws import Draws, Layout
from mclearn.blocks.paths import BROWNIAN, Position, States
from mclearn.blocks.schedule import Schedule
from mclearn.blocks.walk import Walk
from mclearn.inputs import checks
from mclearn.inputs.limits import MAX_PARAMETER
from mclearn.inputs.types import Array
from mclearn.models.base import Model
from mclearn.models.curve import SAME_DATE, Times
from mclearn.models.market import Rate, clean_market
from mclearn.models.moves import standing_in

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)


@dataclass(frozen=True)
class HullWhite(Model):
    r"""A normal short rate that reprices today's curve, and a share that grows at that rate.

    .. math:: dr = \big(\theta(t) - a\,r\big)\,dt + \eta\,dB, \qquad
              dS/S = (r - q)\,dt + \sigma\,dW, \qquad dW\,dB = \rho\,dt

    Steps are exact, however long. Each path has its own discount factors,
    :math:`\exp(-\int r\,dt)`, and the state ``"short_rate"``.

    Parameters
    ----------
    rate : float or Curve
        Today's zero rates, to which :math:`\theta` is fitted.
    reversion : float
        How fast the short rate is pulled back, per year: :math:`a`.
    rate_vol : float
        Its volatility :math:`\eta`, which is absolute: 0.01 for one percentage point.
    spot, vol, dividend
        The share's, as for `BlackScholes`. By default it is a bank account that starts at 1.
    corr : float
        The correlation :math:`\rho` between the share and the short rate.

    Examples
    --------
    >>> model = mc.HullWhite(0.03, reversion=0.05, rate_vol=0.01, spot=100, vol=0.2, corr=0.3)
    >>> round(mc.exact(mc.European("call", strike=100, maturity=10), model), 5)
    38.49763
    """

    rate: Rate
    reversion: float
    rate_vol: float
    _: KW_ONLY
    spot: float = 1.0
    vol: float = 0.0
    corr: float = 0.0
    dividend: Rate = 0.0

    def __post_init__(self) -> None:
        clean_market(self)
        checks.store(
            self,
            reversion=checks.number("reversion", self.reversion, at_least=0, limit=MAX_PARAMETER),
            rate_vol=checks.annual("rate_vol", self.rate_vol, suspicious=0.1, at_least=0),
            vol=checks.annual("vol", self.vol, suspicious=2, at_least=0),
            corr=checks.number("corr", self.corr, within=1),
        )

    def bond(self, t: ArrayLike, maturity: ArrayLike, short_rate: ArrayLike) -> Any:
        r"""Return the value at time `t` of 1 paid at `maturity`, given the short rate then.

        .. math:: P(t, T) = \frac{P(T)}{P(t)} \exp\Big(-B\,\big(r - f(t)\big)
                  - \frac{\eta^2 B^2}{4a}\big(1 - e^{-2at}\big)\Big), \qquad
                  B = \frac{1 - e^{-a(T - t)}}{a}

        Here :math:`P` and :math:`f` are today's discount factors and forward rates.

        Parameters
        ----------
        t, maturity, short_rate : float or array_like
            They broadcast against each other. Times are in years from today.

        Returns
        -------
        float or numpy.ndarray

        Examples
        --------
        >>> model = mc.HullWhite(rate=0.03, reversion=0.05, rate_vol=0.01)
        >>> model.bond(1, 5, short_rate=[0.02, 0.04]).round(4)
        array([0.9191, 0.8548])
        """
        start, end = checks.array("t", t), checks.array("maturity", maturity)
        if start.min() < 0 or (end - start).min() < -SAME_DATE:
            raise ValueError(
                f"t must lie between 0 and maturity, got t={checks.shown(t)} and "
                f"maturity={checks.shown(maturity)}. Both are in years from today"
            )
        model, elapsed = standing_in(self)  # inside `greeks`, a payoff's bonds must move too
        start, end = (np.maximum(time - elapsed, 0.0) * (time > 0) for time in (start, end))
        values = model._bond(start, end, checks.array("short_rate", short_rate))
        return values if values.ndim else float(values)

    def _bond(self, start: Times, end: Times, short_rate: Array) -> Array:
        reach, excess = self._reach(end - start), short_rate - self.market.forward_rate(start)
        convexity = self.rate_vol**2 * self._reach(2 * start) / 4 * reach**2
        return np.exp(-self.market.interest(end, start) - convexity - reach * excess)

    def forward_variance(self, time: float) -> float:
        mean_reach, mean_square = self._mean_reaches(np.array([time]))[:, 0]
        shared = 2 * self.corr * self.vol * self.rate_vol * mean_reach
        return max(float(self.vol**2 + shared + self.rate_vol**2 * mean_square) * time, 0.0)

    @property
    def state_names(self) -> tuple[str, ...]:
        return ("short_rate",)

    @property
    def has_random_rates(self) -> bool:
        return self.rate_vol > 0

    @property
    def factors(self) -> int:
        return 3

    @property
    def can_resume(self) -> bool:
        return True

    def is_random(self, schedule: Schedule) -> bool:
        return self.vol + self.rate_vol > 0 and super().is_random(schedule)

    def discrete_layout(self, schedule: Schedule) -> Layout:
        return Layout(schedule.simulated, self.factors, start=schedule.start)

    def evolve(self, draws: Draws, schedule: Schedule, start: Position) -> tuple[Walk, States]:
        """Step x, the short rate less its mean, together with its integral."""
        h, edges, eta = schedule.steps, schedule.edges, self.rate_vol
        normals = draws.normals().reshape(len(h), 3, -1)
        loadings = self._loadings(schedule, draws.favours_first)
        means = self.market.forward_rate(edges) + (eta * self._reach(edges)) ** 2 / 2
        x, integrals = np.zeros((2, len(edges), normals.shape[2]))
        x[0] = start.states.get("short_rate", means[0]) - means[0]
        returns, reach = np.empty((len(h), normals.shape[2])), self._reach(h)
        for k in range(len(h)):
            in_rate, in_integral, in_share = loadings[k] @ normals[k]
            integral = reach[k] * x[k] + in_integral
            x[k + 1] = (1 - self.reversion * reach[k]) * x[k] + in_rate
            integrals[k + 1], returns[k] = integrals[k] + integral, integral + in_share

        # The mean short rate accrues the curve's interest, and half the integral's variance.
        halves = eta**2 * self._mean_reaches(edges)[1] * edges / 2
        accrued = self.market.interest(edges, edges[0]) + halves - halves[0]
        rates, discounts = x + means[:, None], np.exp(-accrued[:, None] - integrals)
        onward = self._bond(edges[-1], schedule.maturity, rates[-1])
        discounts = start.discount * np.vstack([discounts, discounts[-1] * onward])
        states = {"short_rate": rates, "discount": discounts}
        if schedule.with_states and eta:  # dx + a x dt is eta dB
            moves = (x - x[0] + self.reversion * integrals) / eta
            states[BROWNIAN] = start.states.get(BROWNIAN, 0.0) + moves
        trends = self.trends(h, schedule.start) + np.diff(halves) - self.vol**2 / 2 * h
        return Walk.of(returns, trends), states

    def _loadings(self, schedule: Schedule, favours_first: bool) -> Array:
        """Return what each step's three normals add to x, to its integral, and to the share."""
        h = schedule.steps
        mean, mean_square = self._mean_reaches(h)
        rate = self.rate_vol * np.array([1.0, 0.0, 0.0])  # per root of a year
        share = self.vol * np.array([self.corr, math.sqrt(1 - self.corr**2), 0.0])
        if favours_first:  # turn the two Brownian motions, so that the first drives the price most
            lead = share + rate * self._mean_reaches(h.sum(keepdims=True))[0]
            angle = math.atan2(lead[1], lead[0])
            cos, sin = math.cos(angle), math.sin(angle)
            turn = np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]])
            rate, share = rate @ turn, share @ turn
        # The third normal is the part of the integral that the step's ends do not show.
        integral = np.outer(mean, rate)
        integral[:, 2] = self.rate_vol * np.sqrt(np.maximum(mean_square - mean**2, 0.0))
        rows = [rate - self.reversion * integral, integral, np.broadcast_to(share, integral.shape)]
        return np.stack(rows, axis=1) * np.sqrt(h)[:, None, None]

    def _reach(self, span: Times) -> Times:
        """Return B: how much of a shock to the short rate has accrued after this long."""
        return span * exprel(-self.reversion * span)

    def _mean_reaches(self, spans: Array) -> Array:
        """Return the mean of B over each span, and that of its square."""
        inside = self._reach(np.outer(spans, (1 + _NODES) / 2))
        found = np.array([inside, inside**2]) @ _WEIGHTS / 2
        long = self.reversion * spans > 1  # only there do the closed forms keep their digits
        reach, span = self._reach(spans[long]), spans[long]
        found[0, long] = (1 - reach / span) / self.reversion
        found[1, long] = (found[0, long] - reach**2 / span / 2) / self.reversion
        return found
