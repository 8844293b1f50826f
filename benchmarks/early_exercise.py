"""Longstaff and Schwartz's first put, three ways: ``python benchmarks/early_exercise.py``.

Efficiency is 1 / (time × mean square error), with the error measured from a grid's price, so
that bias counts. Each rival is tried at several settings, and is quoted at its best.
"""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import grids
import numpy as np
import QuantLib as ql
from harness import print_machine, print_table, race
from scipy.special import ndtr

import mclearn as mc

PATHS, DATES = 100_000, 50
PUT, MODEL = mc.Bermudan(mc.European("put", 40, 1), DATES), mc.BlackScholes(36, 0.06, 0.2)


def plain_numpy(degree: int, seed: int) -> float:
    """Regress on powers of the price where it is in the money, with antithetic paths."""
    normals = np.random.Generator(np.random.SFC64(seed)).standard_normal((DATES, PATHS // 2))
    moves = MODEL.drift / DATES + MODEL.vol / DATES**0.5 * np.hstack([normals, -normals])
    prices = MODEL.spot * np.exp(moves.cumsum(axis=0))
    values, discount = np.maximum(40 - prices[-1], 0), MODEL.discount(1 / DATES)
    for now in prices[-2::-1]:
        values *= discount
        paths = np.flatnonzero(now < 40)
        payoffs = 40 - now[paths]
        powers = np.vander(payoffs / 10, degree + 1).T
        stops = payoffs > np.linalg.solve(powers @ powers.T, powers @ values[paths]) @ powers
        values[paths[stops]] = payoffs[stops]
    return discount * values.mean()


def quantlib(order: int, fitting: int, seed: int) -> float:
    """Use QuantLib's engine with antithetic paths. A sample there is a pair."""
    today, clock = ql.Date(1, 1, 2025), ql.Actual365Fixed()
    ql.Settings.instance().evaluationDate = today
    process = ql.BlackScholesProcess(
        ql.QuoteHandle(ql.SimpleQuote(MODEL.spot)),
        ql.YieldTermStructureHandle(ql.FlatForward(today, MODEL.rate, clock)),
        ql.BlackVolTermStructureHandle(ql.BlackConstantVol(today, ql.NullCalendar(), 0.2, clock)),
    )
    terms = ql.PlainVanillaPayoff(ql.Option.Put, 40), ql.AmericanExercise(today, today + 365)
    option = ql.VanillaOption(*terms)
    run = {"timeSteps": DATES, "antitheticVariate": True, "requiredSamples": PATHS // 2}
    fit = {"polynomOrder": order, "nCalibrationSamples": fitting, "seedCalibration": 1000 + seed}
    option.setPricingEngine(ql.MCAmericanEngine(process, "pr", seed=1 + seed, **run, **fit))
    return option.NPV()


def ours(seed: int) -> float:
    """Use `mc.price` as it comes, on one thread like the others."""
    return mc.price(PUT, MODEL, PATHS, seed, workers=1).value


def main(seeds: int = 12) -> None:
    """Print each one's error, time and efficiency."""
    print_machine("QuantLib")
    truth = grids.lognormal(lambda s: np.maximum(40 - s, 0), MODEL, PUT.times)
    rivals: dict[str, Callable[[int], float]] = {"mclearn": ours}
    rivals |= {f"NumPy, degree {d}": partial(plain_numpy, d) for d in (3, 5)}
    rivals["QuantLib, as it comes"] = partial(quantlib, 2, 2048)
    rivals["QuantLib, tuned"] = partial(quantlib, 3, 16_384)
    ours(0)  # pays for compiling
    seconds, errors = ({name: [] for name in rivals} for _ in range(2))
    for seed in range(seeds):
        for name, price in rivals.items():
            started = time.process_time()
            errors[name].append(price(seed) - truth)
            seconds[name].append(time.process_time() - started)
    squares = {name: np.mean(np.square(errors[name])) for name in rivals}
    costs = {name: np.median(seconds[name]) * squares[name] for name in rivals}
    best = min(cost for name, cost in costs.items() if name.startswith("NumPy"))
    rows = [
        [
            name,
            f"{np.mean(errors[name]):+.4f}",
            f"{squares[name] ** 0.5:.4f}",
            f"{np.median(seconds[name]):.2f} s",
            f"{best / costs[name]:.2f}",
        ]
        for name in rivals
    ]
    print_table(["", "mean error", "root mean square error", "CPU time", "efficiency"], rows)


def threads() -> None:
    """Print what a second thread gains on a million paths, beside what it gains on any work."""
    normals = np.random.default_rng(1).normal(size=2**15)

    def arithmetic(workers: int) -> None:  # long calls that need neither the GIL nor the memory
        with ThreadPoolExecutor(workers) as pool:
            list(pool.map(lambda _: [ndtr(normals) for _ in range(150)], range(2)))

    works = {
        "mc.price": lambda w: mc.price(PUT, MODEL, 10**6, 1, workers=w),
        "arithmetic alone": arithmetic,
    }
    times = race({f"{n}{w}": partial(work, w) for n, work in works.items() for w in (1, 2)}, 21)
    pairs = {name: (times[f"{name}1"][0], times[f"{name}2"][0]) for name in works}
    rows = [[name, f"{a:.3f} s", f"{b:.3f} s", f"{a / b:.2f}"] for name, (a, b) in pairs.items()]
    print_table(["a million paths", "1 thread", "2 threads", "gain"], rows)


if __name__ == "__main__":
    main()
    threads()
