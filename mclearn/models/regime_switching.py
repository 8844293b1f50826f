"""The regime-switching lognormal model."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from mclearn.blocks.draws import Draws, Layout, tilts_over
from mclearn.blocks.paths import Position, States
from mclearn.blocks.schedule import Schedule
from mclearn.blocks.walk import Walk
from mclearn.inputs import checks, labels
from mclearn.inputs.limits import MAX_PERIODS
from mclearn.inputs.types import Array, ComplexArray, Counts
from mclearn.kernels.volatility import regime_variances
from mclearn.models.base import Model, mixed
from mclearn.models.market import Rate, clean_market


@dataclass(frozen=True)
class RegimeSwitching(Model):
    r"""Black-Scholes with a volatility that a Markov chain picks for each period (Hardy).

    .. math:: \ln(S_{t+h} / S_t) = (r - q - \sigma_k^2/2)\,h + \sigma_k \sqrt h\, Z
              \quad \text{in regime } k

    The first period's regime is drawn from the chain's stationary distribution. Fixings may
    fall anywhere within periods.

    Parameters
    ----------
    spot, rate, dividend
        As for `BlackScholes`.
    vols : sequence of float
        Each regime's annual volatility.
    transition : matrix
        Row i holds the chances of each regime next period, from regime i.
    period : float
        The time between draws of the regime, in years.

    Examples
    --------
    >>> calm_or_wild = mc.RegimeSwitching(100, 0.05, [0.1, 0.3], [[0.95, 0.05], [0.2, 0.8]])
    >>> call = mc.European("call", strike=100, maturity=1)
    >>> calm, wild = (mc.exact(call, mc.BlackScholes(100, 0.05, vol)) for vol in (0.1, 0.3))
    >>> calm < mc.exact(call, calm_or_wild) < wild
    True
    """

    spot: float
    rate: Rate
    vols: Any
    transition: Any
    period: float = 1 / 12
    dividend: Rate = 0.0

    def __post_init__(self) -> None:
        clean_market(self)
        vols, matrix = (
            checks.array("vols", self.vols, ndim=1),
            checks.array("transition", self.transition),
        )
        if matrix.shape != (len(vols), len(vols)):
            raise ValueError(
                f"transition must be {len(vols)} by {len(vols)}, with a row and a column for each "
                f"of the vols, got shape {matrix.shape}"
            )
        labels.check_order(
            {
                "vols": labels.of(self.vols),
                "transition": labels.of(self.transition),
                "transition's columns": labels.of(self.transition, 1),
            }
        )
        rows = [
            checks.distribution(f"transition[{i}]", row, len(vols)) for i, row in enumerate(matrix)
        ]
        checks.store(
            self,
            vols=tuple(
                checks.annual(f"vols[{i}]", vol, suspicious=2, at_least=0.001)
                for i, vol in enumerate(vols)
            ),
            transition=tuple(tuple(row.tolist()) for row in rows),
            period=checks.number("period", self.period, above=0),
        )
        _ = self._stationary  # refuse a chain without one now

    @cached_property
    def _stationary(self) -> Array:
        regimes = len(self.vols)
        balance = np.vstack([np.transpose(self.transition) - np.eye(regimes), np.ones(regimes)])
        chances, _, rank, _ = np.linalg.lstsq(balance, np.eye(regimes + 1)[-1], rcond=1e-12)
        if rank < regimes:
            raise ValueError(
                "transition must have one stationary distribution to start from, but in "
                f"{checks.shown(self.transition)} some regimes can never reach each other"
            )
        return np.maximum(chances, 0) / np.maximum(chances, 0).sum()

    def _periods(self, horizon: float) -> int:
        if horizon > MAX_PERIODS * self.period:
            raise ValueError(
                f"period={self.period:g} over {horizon:g} years is past the limit of "
                f"{MAX_PERIODS:,} periods"
            )
        return max(math.ceil(horizon / self.period - 1e-9), 1)

    def _begun(self, time: float) -> int:
        """Return how many periods have had their regime drawn by this time."""
        return self._periods(time) if time else 0

    def _pieces(self, times: Array, start: float = 0.0) -> tuple[Counts, Counts, Array]:
        """Cut time at each fixing and switch; return each piece's period, step and length.

        Period 0 is the first whose regime is still to be drawn, and -1 is one under way.
        """
        switches = self.period * np.arange(max(self._begun(start), 1), self._periods(times[-1]))
        # A date that is a switch, but for rounding, ends the old period.
        ends = np.concatenate([times, switches])
        order = np.argsort(np.concatenate([times - 1e-9 * self.period, switches]), kind="stable")
        is_switch = order >= len(times)
        passed: Counts = np.cumsum(is_switch) - is_switch
        lengths = np.diff(np.maximum.accumulate(np.append(start, ends[order])))
        return passed - (start > 0), np.arange(len(ends)) - passed, lengths

    def mixture_layout(self, times: Array) -> Layout:
        periods = self._periods(times[-1])
        return Layout(times, extras=periods, tilts=tilts_over(np.ones(periods)))

    def discrete_layout(self, schedule: Schedule) -> Layout:
        if not schedule.with_states:
            return self.mixture_layout(schedule.simulated)
        periods = self._periods(schedule.times[-1]) - self._begun(schedule.start)
        return Layout(schedule.simulated, extras=periods, start=schedule.start)

    def mixture(self, draws: Draws) -> tuple[Array, Array]:
        return self._mixture(draws, self.today, np.empty((0, 0)))

    def evolve(self, draws: Draws, schedule: Schedule, start: Position) -> tuple[Walk, States]:
        """Let the state be the regime of the period that a date falls in, or ends."""
        regime = np.zeros((len(schedule.edges) * schedule.with_states, draws.uniforms.shape[1]))
        if schedule.with_states and schedule.known:  # today's is that of the first period
            regime[0] = self._stationary.cumsum()[:-1].searchsorted(draws.extras()[0])
        walk = mixed(draws, *self._mixture(draws, start, regime[1:]))
        return walk, {"regime": regime} if schedule.with_states else {}

    def _mixture(self, draws: Draws, start: Position, states: Array) -> tuple[Array, Array]:
        """Fill `states` with the regime on each date, if it has room."""
        layout, rows = draws.layout, np.vstack([self.transition, self._stationary])
        starts = np.empty(draws.uniforms.shape[1], np.int64)
        starts[:] = start.states.get("regime", len(self.vols))  # the last row starts the chain
        thresholds, rates = rows.cumsum(axis=1)[:, :-1].copy(), np.square(self.vols)
        pieces = self._pieces(layout.times, layout.start)
        variances = regime_variances(draws.extras(), starts, states, thresholds, rates, *pieces)
        return self.trends(layout.steps, layout.start)[:, None] - variances / 2, variances

    @property
    def state_names(self) -> tuple[str, ...]:
        return ("regime",)

    @property
    def can_resume(self) -> bool:
        return True

    def cumulant_from(self, at: Position, s: ComplexArray, end: float) -> ComplexArray:
        if not at.states:
            return super().cumulant_from(at, s, end)
        powers = np.outer(np.square(self.vols), s * (s - 1) / 2)
        means = np.ones_like(powers)
        periods, _, lengths = self._pieces(np.array([end]), float(at.time))
        for period, length in zip(periods[::-1], lengths[::-1], strict=True):
            means = means * np.exp(length * powers)
            means = np.array(self.transition) @ means if period >= 0 else means
        return np.log(means + 1e-300)[at.states["regime"].astype(int)]

    def cumulant(self, s: ComplexArray, steps: Array) -> ComplexArray:
        """Carry forward, for each regime, the expectation so far on the paths that are in it."""
        weights = np.broadcast_to(self._stationary + 0j, (*s.shape[:-1], len(self.vols)))
        rates, current = np.square(self.vols), 0
        for period, step, length in zip(*self._pieces(steps.cumsum()), strict=True):
            if period != current:
                weights, current = weights @ np.array(self.transition), period
            if length > 1e-15:
                power = s[..., step, None]
                weights = weights * np.exp(power * (power - 1) * (rates * length / 2))
        return np.log(weights.sum(axis=-1) + 1e-300)

    def prefix_cumulants(self, s: ComplexArray, steps: Array) -> ComplexArray:
        """Meet at each date: raised steps carried forward to it, and plain ones back to it."""
        periods, dates, lengths = self._pieces(steps.cumsum())
        switches = np.diff(periods, prepend=0) > 0
        transition, rates = np.array(self.transition), np.square(self.vols)[:, None] / 2
        dates, powers = np.minimum(dates, len(steps) - 1), s.T
        heads, tails = np.ones((2, len(steps) + 1, len(rates), len(s)), complex)
        heads[0] = ahead = self._stationary[:, None] * heads[0]
        back = tails[-1]
        for switch, date, length in zip(switches, dates, lengths, strict=True):
            ahead = transition.T @ ahead if switch else ahead
            ahead = ahead * np.exp(powers[date] * (powers[date] + 1) * (rates * length))
            heads[date + 1] = ahead
        for switch, date, length in zip(switches[::-1], dates[::-1], lengths[::-1], strict=True):
            back = back * np.exp(powers[date] * (powers[date] - 1) * (rates * length))
            tails[date] = back = transition @ back if switch else back
        return np.log((heads * tails).sum(axis=1).T + 1e-300)
