"""Prices under a local volatility from its differential equation, to test simulations against."""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np
from scipy.linalg import solve_banded

import mclearn as mc


def solve(
    option: mc.European | mc.Digital | mc.Barrier,
    model: mc.LocalVol,
    breaks: Sequence[float] = (),
    gap: float = 0.25,
    steps: int = 200,
) -> float:
    """Return the price by Crank and Nicolson's method. A barrier must knock out.

    `breaks` are the times at which the volatility changes abruptly. Prices lie half-way between
    multiples of `gap`, so that a strike, a barrier or a jump in the volatility falls between two.
    The value is flat at the top, which gives the mean payoff even if prices can run away.
    """
    near = np.arange(gap / 2, 3 * model.spot, gap)
    far = near[-1] + np.cumsum(gap * (1 + gap / 25) ** np.arange(int(220 / gap)))
    s = np.concatenate([[0], near, far])
    below, above = np.diff(s), np.append(np.diff(s)[1:], s[-1] - s[-2])
    moneyness = (s - option.strike) * (1 if option.kind == "call" else -1)
    values = 1.0 * (moneyness > 0) if isinstance(option, mc.Digital) else np.maximum(moneyness, 0)
    alive: Callable[[np.ndarray], np.ndarray] = np.ones_like
    if isinstance(option, mc.Barrier):
        alive = lambda s: (s > option.barrier) == option.knock.startswith("down")  # noqa: E731

    def step_back(values: np.ndarray, start: float, end: float, implicit: float) -> np.ndarray:
        variance = (model.vol((start + end) / 2, s[1:]) * s[1:]) ** 2 * (end - start)
        drift = np.log(model.forward(end) / model.forward(start)) * s[1:]
        down = np.append(0, (variance - drift * above) / (below * (below + above)))
        up = np.append(0, (variance + drift * below) / (above * (below + above)))
        up[-1] = 0
        moves = down * (np.roll(values, 1) - values) + up * (np.roll(values, -1) - values)
        bands = implicit * np.array([-np.roll(up, 1), down + up, -np.roll(down, -1)])
        bands[1] += 1
        return solve_banded((1, 1), bands, values + (1 - implicit) * moves)

    edges = sorted({0.0, *breaks, *option.times})
    for start, end in reversed(list(pairwise(edges))):
        if end in option.times:
            values = values * alive(s)
        times = np.linspace(start, end, max(int(steps * (end - start) / edges[-1]), 16) + 1)
        # Short implicit steps come first, to damp what a kink or a jump would set ringing.
        for early, late in reversed(list(pairwise(np.linspace(*times[-2:], 9)))):
            values = step_back(values, early, late, 1.0)
        for early, late in reversed(list(pairwise(times[:-1]))):
            values = step_back(values, early, late, 0.5)
    return float(model.discount(option.maturity) * np.interp(model.spot, s, values))
