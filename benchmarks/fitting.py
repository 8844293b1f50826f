"""A Heston smile, and a fit to it, beside QuantLib: ``python benchmarks/fitting.py``."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
import QuantLib as ql
from harness import print_machine, print_table, race
from scipy.optimize import least_squares

import mclearn as mc
from mclearn.formulas.implied import implied_vol

SPOT, RATE, DIVIDEND = 100, 0.03, 0.01
TERMS = list(itertools.product([30, 91, 182, 365, 730], np.linspace(80, 120, 9)))  # days, strike
OPTIONS = [mc.European("call" if k >= SPOT else "put", k, days / 365) for days, k in TERMS]
TRUE = np.array([0.04, 1.5, 0.05, 0.6, -0.7])  # v0, kappa, theta, vol_of_vol, rho
START = np.array([0.09, 1.0, 0.09, 0.3, -0.3])
BOUNDS = [0, 0, 0, 0, -1], [2, 20, 2, 5, 1]
ACCURACY = 1e-6
TODAY = ql.Date(1, 1, 2025)
ORDER = [2, 1, 3, 4, 0]  # of those parameters in QuantLib
Engine = Callable[[Any], Any]


def heston(parameters: Sequence[float], spot: float = SPOT) -> mc.Heston:
    """Return our model."""
    return mc.Heston(spot, RATE, *parameters, DIVIDEND)


def our_smile(parameters: Sequence[float]) -> np.ndarray:
    """Price the options under new parameters."""
    return mc.exact(OPTIONS, heston(parameters))


class Theirs:
    """QuantLib's model and options, built once so that only new parameters and prices are timed."""

    def __init__(self, make_engine: Engine) -> None:
        self.curves = [
            ql.YieldTermStructureHandle(ql.FlatForward(TODAY, rate, ql.Actual365Fixed()))
            for rate in (RATE, DIVIDEND)
        ]
        self.model = ql.HestonModel(ql.HestonProcess(*self.curves, ql.makeQuoteHandle(SPOT), *TRUE))
        self.engine, self.options = make_engine(self.model), []
        for days, strike in TERMS:
            payoff = ql.PlainVanillaPayoff(
                ql.Option.Call if strike >= SPOT else ql.Option.Put, strike
            )
            self.options.append(ql.VanillaOption(payoff, ql.EuropeanExercise(TODAY + days)))
            self.options[-1].setPricingEngine(self.engine)

    def smile(self, parameters: np.ndarray) -> np.ndarray:
        """Price the options under new parameters."""
        self.model.setParams(parameters[ORDER].tolist())
        return np.array([option.NPV() for option in self.options])

    def calibration(self, vols: np.ndarray) -> Callable[[], np.ndarray]:
        """Return QuantLib's own fit, by the errors in the prices."""
        helpers = [
            ql.HestonModelHelper(
                *(ql.Period(days, ql.Days), ql.NullCalendar(), SPOT, strike),
                *(ql.makeQuoteHandle(vol), *self.curves, ql.BlackCalibrationHelper.PriceError),
            )
            for (days, strike), vol in zip(TERMS, vols, strict=True)
        ]
        for helper in helpers:
            helper.setPricingEngine(self.engine)

        def calibrate() -> np.ndarray:
            self.model.setParams(START[ORDER].tolist())
            ends = ql.EndCriteria(1000, 100, 1e-8, 1e-8, 1e-8)
            self.model.calibrate(helpers, ql.LevenbergMarquardt(), ends)
            return np.array(list(self.model.params()))[np.argsort(ORDER)]

        return calibrate


def accurate_settings(quotes: np.ndarray) -> Iterator[tuple[str, Theirs]]:
    """Yield each formula and rule of the analytic engine, with the fewest nodes that will do."""
    formulas = [
        *["Gatheral", "BranchCorrection", "AndersenPiterbarg", "AndersenPiterbargOptCV"],
        *["AsymptoticChF", "AngledContour", "AngledContourNoCV", "OptimalCV"],
    ]
    for formula, rule in itertools.product(formulas, ["gaussLaguerre", "gaussLegendre"]):
        for nodes in range(8, 144, 2):
            how = (
                getattr(ql.AnalyticHestonEngine, formula),
                getattr(ql.FourierIntegration, rule)(nodes),
            )
            theirs = Theirs(lambda model, how=how: ql.AnalyticHestonEngine(model, *how))
            if np.abs(theirs.smile(TRUE) - quotes).max() < ACCURACY:
                yield f"{formula}, {rule}({nodes})", theirs
                break


def fit(values: Callable[[np.ndarray], np.ndarray], targets: np.ndarray) -> np.ndarray:
    """Return the parameters that SciPy finds."""
    return least_squares(lambda x: values(x) - targets, START, bounds=BOUNDS).x


def report(headers: list[str], rivals: dict[str, Any], right: np.ndarray, calls: int) -> None:
    """Race the rivals, some calls at a turn, and print the time of one and its largest error."""
    turns = {name: lambda run=run: [run() for _ in range(calls)] for name, run in rivals.items()}
    results = {name: (total / calls, got[0]) for name, (total, got) in race(turns, 25).items()}
    ours = results["mclearn"][0]
    rows = [
        [name, f"{1000 * seconds:.3g} ms", f"{seconds / ours:.2f}", f"{abs(got - right).max():.0e}"]
        for name, (seconds, got) in results.items()
    ]
    print_table([headers[0], "time", "÷ mclearn's", headers[1]], rows)


def main() -> None:
    """Price the smile, invert it, and fit it."""
    print_machine("scipy", "QuantLib")
    ql.Settings.instance().evaluationDate = TODAY
    quotes = Theirs(lambda model: ql.AnalyticHestonEngine(model, 1e-13, 10**6)).smile(TRUE)
    vols = implied_vol(quotes, OPTIONS, heston(TRUE))
    settings = dict(accurate_settings(quotes))
    times = race({name: partial(one.smile, TRUE) for name, one in settings.items()}, 50)
    best = min(times, key=lambda name: times[name][0])
    engines = {
        f"at its best: {best}": settings[best],
        "by default": Theirs(ql.AnalyticHestonEngine),
        "exponential fitting": Theirs(ql.ExponentialFittingHestonEngine),
    }

    # The integrals' weights are kept while the strikes and forward prices stay the same.
    spots = (SPOT + 1e-12 * k for k in itertools.cycle(range(1, 41)))
    smiles = {
        "mclearn": partial(our_smile, TRUE),
        "mclearn, with a new spot too": lambda: mc.exact(OPTIONS, heston(TRUE, next(spots))),
    }
    smiles |= {f"QuantLib, {name}": partial(one.smile, TRUE) for name, one in engines.items()}
    report(["45 prices", "largest error"], smiles, quotes, calls=20)  # in a row, as in a fit

    def our_vols(parameters: np.ndarray) -> np.ndarray:
        return implied_vol(our_smile(parameters), OPTIONS, heston(parameters))

    fits = {
        "mclearn": partial(fit, our_smile, quotes),
        "mclearn, by implied volatilities": partial(fit, our_vols, vols),
    }
    for name, one in list(engines.items())[:2]:
        fits[f"QuantLib in `least_squares`, {name}"] = partial(fit, one.smile, quotes)
        fits[f"QuantLib's own calibration, {name}"] = one.calibration(vols)
    report(["fitting five parameters", "largest error in them"], fits, TRUE, calls=1)


if __name__ == "__main__":
    main()
