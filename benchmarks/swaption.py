"""A Hull-White Bermudan swaption, by time to a given accuracy: ``python benchmarks/swaption.py``.

Each rival's size grows until its root mean square error, bias included, is within the target
twice in a row. The truth is from backward induction on a fine grid.
"""

import math
import time
from collections.abc import Callable
from functools import partial

import numpy as np
import QuantLib as ql
from harness import print_machine, print_table

import mclearn as mc
from mclearn.inputs.types import Array

RATE, REVERSION, VOL, FIXED, NOTIONAL = 0.04875825, 0.048696, 0.0058904, 0.04996649, 1000
MODEL, YEARS = mc.HullWhite(RATE, REVERSION, VOL), np.arange(1, 6)
REACH = -math.expm1(-REVERSION) / REVERSION
VARIANCE = VOL**2 * -math.expm1(-2 * REVERSION) / (2 * REVERSION)  # of a year's move in the rate
SHARED = (VOL * REACH) ** 2 / 2  # its covariance with that year's interest


def swap(year: int, short_rate: Array) -> Array:
    """Return the worth in that year of paying the fixed rate until year 6, if it is positive."""
    bonds = MODEL.bond(year, np.arange(year + 1, 7)[:, None], short_rate)
    return NOTIONAL * np.maximum(1 - bonds[-1] - FIXED * bonds.sum(axis=0), 0)


def mean_rate(year: int) -> float:
    """Return the mean short rate."""
    return RATE + (VOL * math.expm1(-REVERSION * year) / REVERSION) ** 2 / 2


def on_a_grid() -> float:
    """Step back a year at a time, under the measure of the bond that matures at its end."""
    x = np.linspace(-0.1, 0.1, 4001)
    chances = np.exp(-((x - (math.exp(-REVERSION) * x[:, None] - SHARED)) ** 2) / (2 * VARIANCE))
    values = swap(5, x + mean_rate(5))
    for year in range(4, -1, -1):
        rates = x + mean_rate(year)
        values = MODEL.bond(year, year + 1, rates) * (chances @ values) / chances.sum(axis=1)
        values = np.maximum(values, swap(year, rates)) if year else values
    return float(values[len(x) // 2])


def ours(paths: int, seed: int) -> float:
    """Use `mc.price` as it comes, on one thread like the others."""

    def payments(prices: Array, short_rate: Array) -> Array:
        return np.array([swap(year, short_rate[:, year - 1]) for year in YEARS]).T

    option = mc.Bermudan(mc.CashFlows(payments, 5, 5, states="short_rate"), 5)
    return mc.price(option, MODEL, paths, seed, workers=1).value


def plain_numpy(paths: int, seed: int) -> float:
    """Regress on a cubic, with antithetic paths, and a rolled one-year bond as the numeraire."""
    normals = np.random.Generator(np.random.SFC64(seed)).standard_normal((5, paths // 2))
    x, discount, states = np.zeros(paths), np.ones(paths), []
    for year, z in zip(YEARS, np.hstack([normals, -normals]), strict=True):
        discount = discount * MODEL.bond(year - 1, year, x + mean_rate(year - 1))
        x = math.exp(-REVERSION) * x - SHARED + VARIANCE**0.5 * z
        states.append((x, discount, swap(year, x + mean_rate(year))))
    values = states[-1][1] * states[-1][2]
    for x, discount, payoffs in states[-2::-1]:
        some = np.flatnonzero(payoffs)
        powers = np.vander(x[some] / VOL, 4).T
        fitted = np.linalg.solve(powers @ powers.T, powers @ (values[some] / discount[some]))
        stops = some[payoffs[some] > fitted @ powers]
        values[stops] = payoffs[stops] * discount[stops]
    return float(values.mean())


def quantlib(engine: Callable[..., ql.PricingEngine], size: int, seed: int) -> float:
    """Use one of QuantLib's engines, on dates that are whole years. None of them simulates."""
    today, clock, calendar = ql.Date(15, 1, 2025), ql.SimpleDayCounter(), ql.NullCalendar()
    ql.Settings.instance().evaluationDate = today
    curve, year = ql.YieldTermStructureHandle(ql.FlatForward(today, RATE, clock)), ql.Period("1Y")
    index = ql.IborIndex(
        "", year, 0, ql.EURCurrency(), calendar, ql.Unadjusted, False, clock, curve
    )
    dates = ql.MakeSchedule(today + year, today + ql.Period("6Y"), year, calendar=calendar)
    payer = ql.VanillaSwap(ql.Swap.Payer, NOTIONAL, dates, FIXED, clock, dates, index, 0, clock)
    option = ql.Swaption(payer, ql.BermudanExercise(list(dates)[:-1]))
    option.setPricingEngine(engine(ql.HullWhite(curve, REVERSION, VOL), size))
    return option.NPV()


def time_to(price: Callable[[int, int], float], size: int, seeds: int, target: float) -> list[str]:
    """Return the first size that meets the target along with the next, its error, and its time."""
    truth, passed = on_a_grid(), None
    price(size, 0)  # pays for compiling
    while True:
        started = time.process_time()
        error = np.mean([(price(size, seed) - truth) ** 2 for seed in range(seeds)]) ** 0.5
        seconds = (time.process_time() - started) / seeds
        if passed and (error <= target or seconds > 5):
            return passed
        passed = [f"{size:,}", f"{error:.4f}", f"{1000 * seconds:,.1f} ms"] * bool(error <= target)
        if seconds > 5:
            return passed or ["not reached", f"{error:.4f}", f"over {seconds:.0f} s"]
        size = 2 * round(0.75 * size)


def main() -> None:
    """Print each rival's time to each accuracy."""
    print_machine("QuantLib")
    print(f"The grid gives {on_a_grid():.4f}.\n")
    differences = partial(quantlib, lambda model, k: ql.FdHullWhiteSwaptionEngine(model, k, 2 * k))
    rivals = {
        "mclearn": (ours, 2400, 16),
        "NumPy": (plain_numpy, 18_000, 16),
        "QuantLib, finite differences": (differences, 4, 1),
        "QuantLib, tree": (partial(quantlib, ql.TreeSwaptionEngine), 24, 1),
    }
    for target in (0.02, 0.01):
        rows = [[name, *time_to(*rival, target)] for name, rival in rivals.items()]
        print_table([f"to ±{target}", "paths or steps", "error", "CPU time"], rows)


if __name__ == "__main__":
    main()
