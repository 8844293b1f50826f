"""How often the risk measures' 95% intervals hold the truth: ``python benchmarks/risk.py``.

Each loss is a rising function of one standard normal, which importance sampling shifts.
"""

import argparse
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from harness import print_table
from scipy import stats
from scipy.special import log_ndtr, ndtr, ndtri, stdtrit

import mclearn as mc
from mclearn.risk_measures import expected_shortfall, value_at_risk

FIRST_SEED = 10_000  # the thresholds in engine/worst_losses.py were chosen on lower ones


class Law(NamedTuple):
    """A loss as a function of a normal, and its true shortfall given the level and quantile."""

    loss: Callable[[Any], Any]
    shortfall: Callable[[float, float], float]

    def truths(self, p: float) -> tuple[float, float]:
        """Return the value at risk and the expected shortfall."""
        v = float(self.loss(ndtri(p)))
        return v, self.shortfall(p, v)


def lognormal(vol: float) -> Law:
    """Return the law of exp(vol Z)."""
    mean = np.exp(vol**2 / 2)
    return Law(lambda z: np.exp(vol * z), lambda p, v: mean * ndtr(vol - ndtri(p)) / (1 - p))


def student(dof: float) -> Law:
    """Return Student's t. Its quantiles are slow, so they are interpolated, to six digits."""
    grid = np.linspace(-12, 12, 24_001)
    table = np.arcsinh(-np.sign(grid) * stdtrit(dof, ndtr(-abs(grid))))
    return Law(
        lambda z: np.sinh(np.interp(z, grid, table)),
        lambda p, v: (dof + v * v) / (dof - 1) * stats.t.pdf(v, dof) / (1 - p),
    )


def defaults(names: int, chance: float) -> Law:
    """Return the number of defaults among independent names."""
    k, law = np.arange(names + 1), stats.binom(names, chance)
    steps, masses = -ndtri(law.sf(k)), law.pmf(k)

    def shortfall(p: float, v: float) -> float:  # the atom at v fills what is left of the tail
        return (masses[k > v] @ k[k > v] + v * (law.cdf(v) - p)) / (1 - p)

    return Law(lambda z: np.searchsorted(steps, z), shortfall)


LAWS = {
    "normal": Law(lambda z: z, lambda p, v: stats.norm.pdf(v) / (1 - p)),
    "exponential": Law(lambda z: -log_ndtr(-z), lambda p, v: 1 + v),
    "lognormal, σ = 1": lognormal(1),
    "t, 5 degrees": student(5),
    "t, 3 degrees": student(3),
    "100 names at 2%": defaults(100, 0.02),
    "10 names at 1%": defaults(10, 0.01),
    "lognormal, σ = 2": lognormal(2),
    "t, 1.5 degrees": student(1.5),
}


class Case(NamedTuple):
    """A level, a sample size, a shift, and the deviation of log weights that is only noise."""

    level: float
    n: int
    shift: float = 0.0
    noise: float = 0.0

    def record(self, law: Law, seeds: range) -> tuple[np.ndarray, np.ndarray]:
        """Return whether each interval held, and whether it was trusted: shape (2, seeds)."""
        truths, rows = law.truths(self.level), []
        for seed in seeds:
            generator, weights = np.random.default_rng(seed), None
            z = generator.normal(self.shift, 1, self.n)
            if self.shift:
                idle = generator.normal(-(self.noise**2) / 2, self.noise, self.n)
                weights = np.exp(-self.shift * z + self.shift**2 / 2 + idle)
            losses = law.loss(z)
            with warnings.catch_warnings(action="ignore", category=mc.PricingWarning):
                both = [f(losses, self.level, weights) for f in (value_at_risk, expected_shortfall)]
            rows.append([(*estimate.ci(), estimate.reliable) for estimate in both])
        low, high, trusted = np.array(rows).T
        return (low <= np.c_[list(truths)]) & (np.c_[list(truths)] <= high), trusted > 0


GRIDS = {
    "plain": [Case(0.9, 300), Case(0.99, 1000), Case(0.95, 2000), Case(0.999, 30_000)],
    "large": [Case(0.99, 10**5), Case(0.999, 10**6)],
    "shifted": [Case(0.999, 300, 3), *(Case(0.99, 5000, s) for s in (-1, -0.5, 2.3, 4, 5.5, 7))],
    "noisy": [Case(0.99, 5000, 2.3, noise) for noise in (1, 2, 3)],
}


def cell(held: np.ndarray, trusted: np.ndarray) -> str:
    """Write the percentage of trusted intervals that held, and of any that were doubted."""
    if trusted.sum() < 20:
        return f"({100 * (1 - trusted.mean()):.0f})"
    doubted = 100 * (1 - trusted.mean())
    return f"{100 * held[trusted].mean():.1f}" + f" ({doubted:.0f})" * bool(doubted >= 0.5)


def main() -> None:
    """Print value at risk / expected shortfall, with the percentage doubted in brackets."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("grid", nargs="?", choices=GRIDS, default="plain")
    parser.add_argument("--seeds", type=int, default=1000)
    parser.add_argument("--first", type=int, default=FIRST_SEED)
    parser.add_argument("--laws", nargs="+", default=[""], help="how their names start")
    given = parser.parse_args()
    seeds, cases = range(given.first, given.first + given.seeds), GRIDS[given.grid]
    rows = [
        [name, *(" / ".join(map(cell, *case.record(law, seeds))) for case in cases)]
        for name, law in LAWS.items()
        if name.startswith(tuple(given.laws))
    ]
    names = [", ".join(f"{k} {x:,}" for k, x in case._asdict().items() if x) for case in cases]
    print_table([f"{given.seeds} seeds", *names], rows)


if __name__ == "__main__":
    main()
