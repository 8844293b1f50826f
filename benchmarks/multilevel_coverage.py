"""How often multilevel intervals hold: ``python benchmarks/multilevel_coverage.py [SEED] [COUNT]``.

Each problem is drawn at random from a kind of volatility, with its own option, maturity, rate
and scheme. Its right price comes from finite differences.
"""

import sys
import time
import warnings
from collections.abc import Callable, Sequence

import numpy as np
from elasticity import Elastic
from finite_differences import solve
from harness import print_machine, print_table

import mclearn as mc

Draw = Callable[[float, float], float]  # a uniform number between two others
Vol = tuple[Callable, Sequence[float]]  # a function, and the times at which it changes abruptly


def skew(u: Draw, maturity: float) -> Vol:
    """Return a constant elasticity, of the usual size."""
    return Elastic(u(0.15, 0.4), u(-0.9, -0.05)), ()


def surface(u: Draw, maturity: float) -> Vol:
    """Return straight lines between quoted prices and times."""
    prices, smile = [50, 75, 90, 100, 115, 140], np.sort([u(0.15, 0.4) for _ in range(6)])[::-1]
    times, scales = np.linspace(0, maturity, 4), [u(0.8, 1.2) for _ in range(4)]
    return lambda t, s: np.interp(s, prices, smile) * np.interp(t, times, scales), ()


def steps_in_time(u: Draw, maturity: float) -> Vol:
    """Return a skew whose level jumps three times, once late, and may be 0."""
    times = maturity * np.sort([u(0, 1), u(0, 1), u(0.9, 1)])
    levels, shape = [max(u(-0.2, 0.6), 0) for _ in range(3)] + [u(0.3, 0.7)], Elastic(1, u(-0.7, 0))
    return lambda t, s: levels[np.searchsorted(times, t)] * shape(t, s), times


def spikes_in_time(u: Draw, maturity: float) -> Vol:
    """Return three brief spikes, perhaps at low prices alone."""
    starts, width = maturity * np.array([u(0, 0.98) for _ in range(3)]), 10 ** u(-3, -1.8)
    height, below = u(0.05, 0.12) / width**0.5, 1e9 if u(0, 1) < 0.5 else u(90, 120)

    def vol(t: float, s: np.ndarray) -> np.ndarray:
        is_spike = ((starts <= t) & (t < starts + width * maturity)).any()
        return 0.2 + is_spike * height * (1 - np.tanh((s - below) / 25)) / 2

    return vol, (*starts, *(starts + width * maturity))


def waves_in_time(u: Draw, maturity: float) -> Vol:
    """Return a wave that keeps in step with grids of powers of two."""
    cycles, size = 2 ** int(u(2, 6)), u(0.05, 0.2)
    times = np.linspace(0, maturity, 2 * cycles + 1)[1:-1]
    return lambda t, s: 0.25 + size * np.cos(2 * np.pi * cycles * t / maturity), times


def steep_at_zero(u: Draw, maturity: float) -> Vol:
    """Return a skew so steep that many prices are absorbed."""
    return Elastic(u(0.2, 0.45), u(-3, -1)), ()


def rising_with_price(u: Draw, maturity: float) -> Vol:
    """Return a volatility under which prices can run away."""
    return Elastic(u(0.15, 0.35), u(0.3, 1.2)), ()


def jump_in_price(u: Draw, maturity: float) -> Vol:
    """Return one volatility below a price, and another above."""
    where, low, high = round(u(85, 115)), u(0.15, 0.4), u(0.15, 0.4)
    return lambda t, s: np.where(s < where, low, high), ()


def band_of_prices(u: Draw, maturity: float) -> Vol:
    """Return another volatility within a narrow band of prices."""
    where, width, inside = round(u(85, 115)), round(u(1, 6)) / 2, 0.25 * 2 ** u(-1.5, 1.5)
    return lambda t, s: np.where((where < s) & (s < where + width), inside, 0.25), ()


KINDS = [skew, surface, steps_in_time, spikes_in_time, waves_in_time, steep_at_zero]
KINDS += [rising_with_price, jump_in_price, band_of_prices]


def problem(kind: Callable, rng: np.random.Generator) -> tuple:
    """Return an option, a model, a tolerance and the right price."""
    maturity, strike = rng.choice([0.25, 1, 2]), round(rng.uniform(85, 120))
    side, (vol, breaks) = str(rng.choice(["call", "put"])), kind(rng.uniform, maturity)
    model = mc.LocalVol(100, rng.uniform(0, 0.06), vol, scheme=rng.choice(["euler", "milstein"]))
    option, tol = [
        (mc.European(side, strike, maturity), 0.15 * maturity**0.5),
        (mc.Digital(side, strike, maturity), 0.01),
        (mc.Barrier(side, strike, maturity, 80, "down-and-out", 4), 0.15 * maturity**0.5),
    ][rng.choice(3, p=[0.6, 0.2, 0.2])]
    return option, model, tol, solve(option, model, breaks)


def row(kind: Callable, rng: np.random.Generator, count: int) -> list[str]:
    """Return what became of this many problems of one kind."""
    held, errors, warned, refused, seconds = 0, [], 0, 0, []
    for _ in range(count):
        option, model, tol, truth = problem(kind, rng)
        seed, started = int(rng.integers(2**32)), time.process_time()
        try:
            with warnings.catch_warnings(action="ignore"):
                run = mc.price_multilevel(option, model, tol=tol, seed=seed, workers=1)
        except ValueError:
            refused += 1
            continue
        finally:
            seconds.append(time.process_time() - started)
        warned += not run.reliable
        if run.reliable:
            held += run.ci()[0] <= truth <= run.ci()[1]
            errors.append(abs(run.value - truth) / tol)
    return [
        kind.__name__.replace("_", " "),
        f"{held} of {len(errors)}",
        f"{max(errors, default=0):.1f}",
        str(warned),
        str(refused),
        f"{np.median(seconds):.2f} s, {max(seconds):.1f} s",
    ]


def main(seed: int = 1, count: int = 30) -> None:
    """Print a row for each kind."""
    print_machine()
    rows = [row(kind, np.random.default_rng([seed, k]), count) for k, kind in enumerate(KINDS)]
    heads = ["trusted intervals that hold", "their worst error ÷ tol", "warned", "refused"]
    print_table(["volatility", *heads, "median and most CPU time"], rows)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
