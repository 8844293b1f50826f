"""Checks for 14_conditional_monte_carlo."""

import math
from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np
from scipy.special import ndtr

from mclearn.classroom.answers import Wrong, as_numbers, call
from mclearn.classroom.judges import Exercise, estimate, function, numbers, simulation
from mclearn.inputs.types import Array
from mclearn.models import BlackScholes, Heston, Model, RegimeSwitching

NAN = math.nan
_ANNUITY = 96.435669  # from 1.5 million conditioned paths for each of the two calls
_DEPOSIT = 100 * math.exp(-0.15)
_BONUS = _ANNUITY - _DEPOSIT


def _storms(between: float, within: float) -> list[float]:
    return [between + within, between, 1 + within / between]


def _four(values: list[float], known: float = 6.9) -> list[float]:
    return [0.95 * (known + float(np.mean(values))), 0.95 * float(np.std(values, ddof=1)) / 2]


def _root(s: Array, a: Array, strike: float, steps: int = 30) -> tuple[float, float]:
    """Return the levels at which the arithmetic and the geometric average meet the strike."""
    b = k = (math.log(strike) - np.log(s).mean()) / a.mean()
    for _ in range(steps):
        prices = s * np.exp(a * b)
        b -= math.log(prices.mean() / strike) * prices.sum() / (a @ prices)
    return b, k


def _digital(s: Array, a: Array, strike: float, spot: float, slip: str = "") -> list[float]:
    if slip == "sum":
        s = s * len(s)
    b, _ = _root(s, a, strike, steps=0 if slip == "geometric" else 30)
    density = math.exp(-b * b / 2) / math.sqrt(2 * math.pi)
    slope = np.mean(a * s * np.exp(a * b))
    delta = density * strike / (spot * slope)
    return {
        "below": [ndtr(b), delta],
        "both below": [ndtr(b), -delta],
        "sign": [ndtr(-b), -delta],
        "no chain": [ndtr(-b), density],
        "log spot": [ndtr(-b), delta * spot],
        "slope at 0": [ndtr(-b), delta * slope / np.mean(a * s)],
        "slope sum": [ndtr(-b), delta / len(s)],
        "no a": [ndtr(-b), density / spot],
        "no strike": [ndtr(-b), delta / strike],
        "no ratio": [ndtr(-b), density / slope],
        "ratio inverted": [ndtr(-b), density * spot / (strike * slope)],
        "times slope": [ndtr(-b), delta * slope**2],
        "mean a": [ndtr(-b), density / (spot * a.mean())],
        "average at 0": [ndtr(-b), delta * s.mean() / strike],
        "no density": [ndtr(-b), delta / density],
        "minus no density": [ndtr(-b), -delta / density],
        "cdf": [ndtr(-b), delta / density * ndtr(-b)],
        "cdf below": [ndtr(-b), delta / density * ndtr(b)],
        "no constant": [ndtr(-b), delta * math.sqrt(2 * math.pi)],
        "zero": [ndtr(-b), 0.0],
    }.get(slip, [ndtr(-b), delta])


def _waves(model: Model, times: Array, strike: float, u: Array, slip: str = "") -> Any:
    """Return the mean of exp(iu ln(G / K)) at each frequency."""
    m = len(times)
    falling = np.arange(m, 0, -1) / m
    w = {
        "final": np.ones(m),
        "reversed": falling[::-1],
        "equal": np.full(m, 1 / m),
        "undivided": falling * m,
        "short": falling - 1 / m,
        "today": falling * m / (m + 1),
        "total 1": falling / falling.sum(),
    }.get(slip, falling)
    level = {
        "spot": math.log(strike / 100),
        "no spot": math.log(strike),
        "no log": strike / model.spot,
        "no strike": 0.0,
        "sign": -math.log(strike / model.spot),
    }.get(slip, math.log(strike / model.spot))
    return np.exp(-1j * u * level) * model.characteristic_function(np.outer(u, w), times)


def _chance(model: Model, times: Array, strike: float, slip: str = "") -> float:
    u = np.arange(0.25, 600, 0.5)
    waves = _waves(model, times, strike, u, slip)
    integral = float(np.sum(waves.imag / u)) * 0.5 / math.pi
    return {
        "below": 0.5 - integral,
        "no half": integral,
        "no pi": 0.5 + integral * math.pi,
        "two pi": 0.5 + integral / 2,
        "all by pi": 0.5 / math.pi + integral,
        "no u": 0.5 + float(waves.imag.sum()) * 0.5 / math.pi,
        "discounted": (0.5 + integral) * model.discount(times[-1]),
    }.get(slip, 0.5 + integral)


def _quadrature_fault(answer: Any, model: Model, times: Array, strike: float) -> str | None:
    """Watch which frequencies a function uses, and blame them if they explain its error."""
    seen = []

    def watched(u: Any, times: Any) -> Any:
        seen.append(np.atleast_2d(u)[..., 0].real.ravel())
        return model.characteristic_function(u, times)

    stand_in = SimpleNamespace(spot=model.spot, characteristic_function=watched)
    try:
        result = as_numbers(call(answer, {"model": stand_in, "times": times, "strike": strike}))
    except Wrong:
        return None
    if result.size != 1 or not any(map(len, seen)):
        return None
    given, right, u = result.item(), _chance(model, times, strike), np.unique(np.concatenate(seen))
    if u[0] == 0 and not math.isfinite(given):
        return "Your first frequency is 0, so you divide by 0."
    if not abs(given - right) > 1e-5 or len(u) < 2 or u[0] <= 0:
        return None

    def explains(integral: Any) -> bool:
        return bool(abs(0.5 + integral / math.pi - given) < 0.01 * min(abs(given - right), 0.01))

    too_low = "Your top frequency is too low for a narrow distribution."
    du = u[1] - u[0]
    if not np.allclose(np.diff(u), du):
        du = min(u[-1], 600) / 2000
        u = du * np.arange(0.5, 2000)
        return too_low if explains(du * np.sum(_waves(model, times, strike, u).imag / u)) else None
    waves = _waves(model, times, strike, u)
    heights = waves.imag / u
    trapezium = heights.sum() - (heights[0] + heights[-1]) / 2
    for total, start in [(heights.sum(), u[0] - du / 2), (trapezium, u[0])]:
        if explains(du * total):
            if abs(start * heights[0]) > abs(given - right):
                return (
                    "Your formula is right, but your sum does not start its integral at 0. Each "
                    "frequency should be at the middle of its strip, and the first strip "
                    "begins at 0."
                )
            if abs(waves[-1]) > abs(given - right):
                return f"Your formula is right. {too_low}"
            return "Your formula is right, but your frequencies are too far apart. Reduce Δu."
    if explains(heights.sum()):
        return "Your sum is not multiplied by the step Δu."
    if explains(heights.mean()) or explains(du * heights.mean()):
        return "You average over the frequencies. An integral is the sum, times the step Δu."
    if explains(du * np.sum(waves.real / u)):
        return "You take the real part of the waves. A sine is the imaginary part."
    return None


def _with_quadrature(exercise: Exercise) -> Exercise:
    """Add a diagnosis of the student's own grid, which no list of mistakes could hold."""

    def judge(answer: Any) -> None:
        try:
            exercise.judge(answer)
        except Wrong:
            for market in _MARKETS:
                if fault := _quadrature_fault(answer, *market.values()):
                    raise Wrong(fault) from None
            raise

    return exercise._replace(judge=judge)


def _sliver(
    means: Array,
    scales: Array,
    z: Array,
    strike: float,
    project: bool = True,
    convex: float = 1.0,
    slip: str = "",
) -> float:
    direction = np.arange(len(z), 0, -1) * scales
    direction /= np.linalg.norm(direction)
    level = {"entries": direction * z, "added": -direction @ z}.get(slip, direction @ z)
    shape = z - project * (1 if slip == "number" else direction) * level
    s, a = 100 * np.exp(np.cumsum(means + scales * shape)), np.cumsum(scales * direction)
    b, k = _root(s, a, strike)
    shares = s * np.exp(convex * a**2 / 2) * (ndtr(k - a) - ndtr(b - a))
    return float(shares.mean() - strike * (ndtr(k) - ndtr(b)))


def _weighted_put(
    weights: Array, means: Array, scales: Array, z: Array, strike: float, slip: str = ""
) -> float:
    """Return the put's mean payoff, given the shape. `slip` holds faults, joined by "+"."""
    slips, m = slip.split("+"), len(z)

    def pick(right: Any, wrong: dict[str, Any]) -> Any:
        return next((wrong[name] for name in slips if name in wrong), right)

    later = np.cumsum(weights[::-1])[::-1]
    w = pick(
        later,
        {
            "flipped": np.cumsum(weights)[::-1],
            "earlier": np.cumsum(weights),
            "not flipped back": later[::-1],
            "equal": np.arange(m, 0, -1),
            "own": weights,
            "product": weights * np.arange(m, 0, -1),
            "exclusive": later - weights,
            "no scales": later / scales,
        },
    )
    direction = w * scales / np.linalg.norm(w * scales)
    level = pick(direction @ z, {"level kept": 0.0, "entries": direction * z})
    s = 100 * np.exp(np.cumsum(means + scales * (z - direction * level)))
    a = np.cumsum(scales * direction)
    x, _ = _root(s * pick(m * weights, {"plain root": 1, "mean root": weights}), a, strike)
    if "geometric" in slips:
        x = (math.log(strike) - weights @ np.log(s)) / (weights @ a)
    shares = s * np.exp(pick(1, {"no square": 0, "minus square": -1}) * a**2 / 2)
    shares *= pick(weights, {"plain shares": 1 / m, "mean shares": weights / m})
    if "call" in slips:
        return float(shares @ ndtr(a - x) - strike * ndtr(-x))
    return float(strike * ndtr(x) - shares @ ndtr(x - pick(1, {"plus a": -1, "no shift": 0}) * a))


_DIRECTION_SLIPS = {
    "flipped": "The direction is still right only for equal weights. Which prices does the last "
    "return affect?",
    "earlier": "Your direction gives each return the weights of the earlier prices. A return "
    "affects the later ones.",
    "not flipped back": "The entries of your direction are matched to the returns in "
    "reverse order.",
    "equal": "Your direction is the lesson's, which is for equal weights.",
    "own": "Your direction gives each return only one price's weight. It affects later prices too.",
    "product": "Your direction counts the later prices, but they have different weights.",
    "exclusive": "Your direction leaves out the price at the end of each return's own step.",
    "no scales": "Your direction leaves out the scales.",
}
_CROSSING_SLIPS = {
    "plain root": "You find the level at which the plain average equals the strike, but A "
    "is weighted.",
    "mean root": "In the equation for x_A, you divide by m. The weights already add up to 1.",
    "geometric": "You integrate up to the level where G equals the strike. "
    "The payoff depends on A.",
}
_PUT_SLIPS = {
    **_DIRECTION_SLIPS,
    **{slip: f"The direction is right. {text}" for slip, text in _CROSSING_SLIPS.items()},
    **{
        f"{first}+{second}": f"{one} {other}"
        for first, one in _DIRECTION_SLIPS.items()
        for second, other in _CROSSING_SLIPS.items()
    },
    "flipped+plain root": "Both bugs are still there. "
    "Which lines are right only for equal weights?",
    "level kept": "You do not remove the level from z.",
    "entries": "The level is one number, a dot product. You multiply entry by entry.",
    "no square": "You have lost the factor that comes from completing the square.",
    "minus square": "The factor from completing the square has the wrong sign in its exponent.",
    "plain shares": "In the last step you take a plain average of the prices, but A is weighted.",
    "plain root+plain shares": "The direction is right, but your A is the plain average.",
    "equal+plain root+plain shares": "That is the put on the plain average. Use the weights.",
    "mean shares": "In the last step you divide by m. The weights already add up to 1.",
    "plus a": "Completing the square shifts the argument of Φ the other way.",
    "no shift": "Completing the square also shifts the argument of Φ.",
    "call": "That is the call. The put pays when the level is below x_A.",
}


def _wild_months(months: int, first: float, after: tuple[float, float]) -> Array:
    """Return the chance of each number of wild months; `after` is from calm and from wild."""
    calm, wild = np.zeros(months + 1), np.zeros(months + 1)
    calm[0], wild[1] = 1 - first, first
    for _ in range(months - 1):
        turning = after[0] * calm + after[1] * wild
        calm, wild = calm + wild - turning, np.roll(turning, 1)
    return calm + wild


def _regime_put(
    strike: float,
    months: int,
    n: int,
    first: float = 1.0,
    after: tuple[float, float] = (0.04, 0.8),
    slip: str = "",
) -> tuple[float, float]:
    steps = months + {"extra month": 1, "missing month": -1}.get(slip, 0)
    wild, chances = np.arange(steps + 1), _wild_months(steps, first, after)
    variance = wild * 0.08**2 + (steps - wild) * 0.035**2
    vols = wild * 0.08 + (steps - wild) * 0.035
    spread = np.sqrt(
        {
            "mean vol": vols**2 / months,
            "summed vol": vols**2,
            "unsquared": vols,
            "no root": variance**2,
            "annual": variance / 12,
            "times years": variance * months / 12,
            "one month": variance / months,
            "one year": variance / months * 12,
            "swapped": wild * 0.035**2 + (steps - wild) * 0.08**2,
            "mean variance": np.full(steps + 1, chances @ variance),
        }.get(slip, variance)
    )
    years = {"monthly rate": months, "no rate": 0, "rate for a year": 1}.get(slip, months / 12)
    discount = math.exp(-0.05 * years)
    owed = strike * discount
    spot = 100 * np.exp(spread**2 / 2) if slip == "no correction" else 100
    spot = spot * (discount if slip == "no growth" else 1)
    d = np.log(owed / spot) / spread + spread / 2
    puts = owed * ndtr(d) - spot * ndtr(d - spread)
    if slip == "call":
        puts += 100 - owed
    if slip == "d swapped":
        puts = owed * ndtr(d - spread) - 100 * ndtr(d)
    if slip == "strike undiscounted":
        puts = strike * ndtr(d) - 100 * ndtr(d - spread)
    value = float(chances @ puts)
    variance = chances @ (puts - value) ** 2
    if slip == "crude":
        squares = owed**2 * ndtr(d) - 200 * owed * ndtr(d - spread)
        squares += 100**2 * np.exp(spread**2) * ndtr(d - 2 * spread)
        variance = chances @ squares - value**2
    scale = {"undiscounted": 1 / discount, "discounted twice": discount}.get(slip, 1.0)
    error = scale * math.sqrt(variance / n)
    if slip == "mean variance":
        error = NAN
    return scale * value, error * error if slip == "squared error" else error


def _path(scales: list[float], z: list[float], strike: float) -> dict[str, Any]:
    spreads = np.array(scales)
    return {"means": 0.01 - spreads**2 / 2, "scales": spreads, "z": np.array(z), "strike": strike}


def _weighted(
    weights: list[float], scales: list[float], z: list[float], strike: float
) -> dict[str, Any]:
    return {"weights": np.array(weights), **_path(scales, z, strike)}


_SHAPES = [
    {"s": np.array(s), "a": np.array(a), "strike": strike, "spot": spot}
    for s, a, strike, spot in [
        ([116.93, 89.46], [0.1265, 0.1897], 100.0, 100.0),
        ([44.0, 53.0, 61.0, 47.0], [0.1, 0.18, 0.22, 0.25], 60.0, 50.0),
        ([230.0, 180.0, 205.0], [0.2, 0.25, 0.4], 170.0, 200.0),
    ]
]
_MARKETS: list[dict[str, Any]] = [
    {"model": model, "times": np.array(times), "strike": strike}
    for model, times, strike in [
        (BlackScholes(100, 0.05, 0.2), [0.25, 0.5, 0.75, 1], 105.0),
        (Heston(80, 0.03, 0.04, 2, 0.04, 0.3, -0.6), [0.5, 1, 1.5], 75.0),
        (RegimeSwitching(50, 0.02, [0.15, 0.3], [[0.95, 0.05], [0.2, 0.8]]), [0.5, 1], 52.0),
        (BlackScholes(40, 0.04, 0.095), [0.25, 0.5], 41.5),  # ln G is narrow
        (BlackScholes(120, 0.01, 0.3), [0.5, 1, 1.5, 2], 90.0),  # ln G is wide
    ]
]

EXERCISES = [
    numbers(
        "storm-years",
        [252.8, 144, 252.8 / 144],
        {
            "That is only the variance within the kinds of year. Add the variance between them.": (
                [108.8, NAN, 108.8 / 144]
            ),
            "That is the part that conditioning removes. It keeps the variance of the "
            "conditional mean.": [NAN, 108.8, 252.8 / 108.8],
            "Average the variances within the kinds of year, not the standard deviations.": (
                [144 + 8.8**2, NAN, 1 + 8.8**2 / 144]
            ),
            "The two kinds of year are not equally likely.": [443, 225, 443 / 225],
            "Those are standard deviations. The question asks for variances.": (
                [252.8**0.5, 12, 252.8**0.5 / 12]
            ),
            "A variance ratio is the crude variance divided by the new variance.": [
                NAN,
                NAN,
                144 / 252.8,
            ],
            "6 and 20 are standard deviations. Square them before you average.": _storms(144, 8.8),
            "The variances within the kinds of year must be weighted by their "
            "probabilities.": _storms(144, 218),
            "You add the variances within the kinds of year. "
            "Weight them by their probabilities.": _storms(144, 436),
            "Weight the variances by the probabilities, and not by their squares.": _storms(
                144, 39.04
            ),
            "You have swapped the two probabilities.": _storms(144, 327.2),
            "That is the mean of the square. Subtract the square of the mean.": [
                508.8,
                400,
                508.8 / 400,
            ],
            "The crude variance is the mean of the square, less the square of the mean. "
            "You do not subtract it.": [
                508.8,
                144,
                508.8 / 144,
            ],
            "You subtract the mean from the mean of the square. "
            "Subtract the square of the mean.": _storms(384, 108.8),
            "The variance between the kinds of year must be weighted by their "
            "probabilities.": _storms(225, 108.8),
            "You measure the two means from the overall mean, but do not weight them.": _storms(
                306, 108.8
            ),
            "The variance between the kinds of year needs the square of the gap between "
            "their means.": _storms(4.8, 108.8),
            "You have swapped the roles of the two parts: the crude variance has both.": [
                144,
                108.8,
                144 / 108.8,
            ],
            "That is the ratio of the standard errors, not of the variances.": [
                NAN,
                NAN,
                252.8**0.5 / 12,
            ],
            "That is the fraction of the variance that is removed, not the variance ratio.": [
                NAN,
                NAN,
                108.8 / 252.8,
            ],
        },
        names=["crude variance", "conditional variance", "variance ratio"],
        within=[0.5, 0.5, 0.006],
    ),
    numbers(
        "four-slivers",
        [0.95 * (6.9 + 1.25), 0.95 * math.sqrt(10.75 / 3) / 2],
        {
            "Discount both the price and its standard error.": [8.15, math.sqrt(10.75 / 3) / 2],
            "The known mean must be discounted too.": [6.9 + 0.95 * 1.25, NAN],
            "That is only the mean of the remainders. Add the mean of Curran's control.": (
                [0.95 * 1.25, NAN]
            ),
            "If G is above the strike, the control equals the payoff, so the remainder is 0.": (
                [0.95 * (6.9 + 3.875), 0.95 * math.sqrt(67.1875 / 3) / 2]
            ),
            "A remainder is never negative. A call with A below the strike pays nothing.": (
                [0.95 * (6.9 - 1.125), 0.95 * math.sqrt(102.1875 / 3) / 2]
            ),
            "Average over all four paths, including those whose remainder is 0.": (
                [0.95 * (6.9 + 2.5), 0.95 * 1.5]
            ),
            "A sample variance divides by n - 1.": [NAN, 0.95 * math.sqrt(10.75 / 4) / 2],
            "That is the standard deviation of one remainder. Divide it by √n.": (
                [NAN, 0.95 * math.sqrt(10.75 / 3)]
            ),
            "The price is discounted, so its standard error must be discounted too.": [
                NAN,
                math.sqrt(10.75 / 3) / 2,
            ],
            "The remainders must be discounted too.": [0.95 * 6.9 + 1.25, math.sqrt(10.75 / 3) / 2],
            "The standard error is discounted once, and you discount it twice.": [
                NAN,
                0.95**2 * math.sqrt(10.75 / 3) / 2,
            ],
            "You divide by the discount factor. Multiply by it.": [
                8.15 / 0.95,
                math.sqrt(10.75 / 3) / 1.9,
            ],
            "Divide the standard deviation by √n, and not by n.": [
                NAN,
                0.95 * math.sqrt(10.75 / 3) / 4,
            ],
            "Divide the standard deviation by √n, and not by √(n - 1).": [
                NAN,
                0.95 * math.sqrt(10.75) / 3,
            ],
            "You divide the variance by √n. Take its square root first.": [NAN, 0.95 * 10.75 / 6],
            "That is the variance of the mean. Take its square root.": [NAN, 0.95**2 * 10.75 / 12],
            "That is the crude estimate, which does not use the control.": _four(
                [10.5, 1, 4, 0], 0
            ),
            "Your remainder is the payoff less the geometric option's. "
            "Curran's control pays A - K.": _four([0.5, 1, 4, 0]),
            "Your remainder is A - G. It is the payoff less the control, so it "
            "uses the strike.": _four([0, 2, 8, 0]),
            "Your remainder is A - G on every path. It is the payoff less the control.": _four(
                [0.5, 2, 8, 0.5]
            ),
            "You keep the paths on which G is above the strike. "
            "Those belong to the control.": _four([10.5, 0, 0, 0]),
            "You subtract the mean of the remainders. "
            "The payoff is the control plus the remainder.": [
                0.95 * (6.9 - 1.25),
                NAN,
            ],
            "You add the sum of the remainders. Add their mean.": [0.95 * 11.9, NAN],
            "That is only the control's mean, a lower bound. Add the remainders.": [
                0.95 * 6.9,
                NAN,
            ],
            "You miss one of the paths on which G is below the strike and A is above it.": _four(
                [0, 0, 4, 0]
            ),
            "You miss a path with a positive remainder. Work out G for each path again.": _four(
                [0, 1, 0, 0]
            ),
            "You add the control and subtract its mean. It is the other way round.": _four(
                [21, 1, 4, 0], -6.9
            ),
        },
        names=["price", "standard error"],
        within=0.006,
        terms={"n": 4},
    ),
    function(
        "conditioned-digital",
        _digital,
        _SHAPES,
        {
            message: partial(_digital, slip=slip)
            for slip, message in {
                "geometric": "That is where G equals the strike. The payoff depends on A.",
                "below": "That is the probability that A is below the strike, and not above it.",
                "both below": "That is the digital put. The call pays when the level is above x_A.",
                "sign": "The probability is right. Check delta's sign: a higher spot lowers x_A.",
                "no chain": "The probability is right. For delta, you also need x_A's derivative.",
                "log spot": "Your delta is per unit of ln(spot). Give it per unit of the spot.",
                "slope at 0": "Take the slope of A at the level x_A, not at level 0.",
                "sum": "A is the mean of the prices, and you use their sum.",
                "slope sum": "A is a mean, so its slope is a mean too. You use a sum.",
                "no a": "The slope of A leaves out the factor that comes from each exponent.",
                "no strike": "Your delta leaves out the strike. Did you mix the slope of A with "
                "the derivative of ln A?",
                "no ratio": "Your delta takes the derivative of A with respect to the spot as 1.",
                "ratio inverted": "In your delta, the strike and the spot are swapped.",
                "times slope": "You multiply by the slope of A, where you should divide.",
                "mean a": "Your slope is that of G. In the slope of A, each price has its own a.",
                "average at 0": "Take the derivative of A with respect to the spot at the level "
                "x_A, not at level 0.",
                "no density": "Your delta leaves out the normal density, from the chain rule.",
                "minus no density": "That is the derivative of x_A. The chain rule also needs the "
                "derivative of the probability with respect to x_A.",
                "cdf": "Your delta uses the probability where it needs the normal density.",
                "cdf below": "Your delta uses Φ where it needs the normal density.",
                "no constant": "Your normal density leaves out its constant factor.",
                "zero": "The probability is right, and it changes with the spot. "
                "So delta is not 0.",
            }.items()
        },
        rtol=1e-4,
    ),
    _with_quadrature(
        function(
            "chance-by-fourier",
            _chance,
            _MARKETS,
            {
                message: partial(_chance, slip=slip)
                for slip, message in {
                    "final": "That is the probability for the final price. "
                    "G needs different weights.",
                    "reversed": "Your weights are in reverse order. "
                    "Which return affects every price?",
                    "equal": "G averages the log prices, not the returns. "
                    "Early returns weigh more.",
                    "spot": "Not every share starts at 100. Use `model.spot`.",
                    "sign": "Check the sign in the exponent that holds the strike.",
                    "below": "That is the probability that G is below the strike.",
                    "no half": "The integral alone gives a step from -1/2 to 1/2. "
                    "A term is missing.",
                    "undivided": "Your weights are not divided by the number of dates.",
                    "short": "Each of your weights is too small by 1/m. "
                    "The first return affects every price.",
                    "today": "You divide by m + 1. Today's price is not part of the average.",
                    "total 1": "You scale the weights to add up to 1. The returns' weights do not.",
                    "no spot": "The characteristic function describes returns, so the strike "
                    "must be measured against the spot.",
                    "no log": "The characteristic function describes log returns, so the strike "
                    "needs a logarithm too.",
                    "no strike": "You leave out the strike: that is the probability that G is "
                    "above the spot.",
                    "no pi": "The integral must be divided by π.",
                    "two pi": "You divide by 2π, which is for an integral over negative "
                    "frequencies too.",
                    "all by pi": "Only the integral is divided by π, and not the first term.",
                    "no u": "Each wave must be divided by its frequency.",
                    "discounted": "The question asks for a probability, so do not discount it.",
                }.items()
            },
            rtol=3e-5,
        )
    ),
    function(
        "weighted-put-bugs",
        _weighted_put,
        [
            _weighted([0.1, 0.2, 0.7], [0.1, 0.15, 0.2], [1.5, -0.4, 0.9], 100.0),
            _weighted([0.4, 0.1, 0.3, 0.2], [0.15, 0.2, 0.2, 0.08], [-0.7, 1.1, -1.9, 0.3], 95.0),
            _weighted([0.75, 0.25], [0.3, 0.25], [0.2, 2.0], 115.0),
        ],
        {message: partial(_weighted_put, slip=slip) for slip, message in _PUT_SLIPS.items()},
    ),
    simulation(
        "put-after-a-crash",
        _regime_put,
        [{"strike": 100.0, "months": 12, "n": 20_000}, {"strike": 90.0, "months": 36, "n": 10_000}],
        {
            "The price is right, but its standard error is that of crude Monte Carlo. Given the "
            "regimes, use the formula and draw no normals.": partial(_regime_put, slip="crude"),
            "Variances add up over the months. Standard deviations do not.": (
                partial(_regime_put, slip="mean vol")
            ),
            "That is the mean payoff. It must still be discounted.": (
                partial(_regime_put, slip="undiscounted")
            ),
            "You draw the first month's regime at random, but we know that it is volatile.": (
                partial(_regime_put, first=1 / 6)
            ),
            "You switch once before the first month. The first month itself is volatile.": (
                partial(_regime_put, first=0.8)
            ),
            "Your first month is calm, but it should be volatile.": partial(_regime_put, first=0.0),
            "0.2 is the probability of leaving the volatile regime, not of staying volatile.": (
                partial(_regime_put, after=(0.04, 0.2))
            ),
            "You have swapped the two probabilities of switching.": partial(
                _regime_put, after=(0.2, 0.96)
            ),
            "0.04 is the probability of leaving the calm regime, not of staying calm.": partial(
                _regime_put, after=(0.96, 0.8)
            ),
            "You stay in each regime with the probability of leaving it.": partial(
                _regime_put, after=(0.96, 0.2)
            ),
            "Your market never leaves the volatile regime.": lambda strike, months, n: (
                _regime_put(strike, months, n, after=(0.04, 1))[0],
                NAN,
            ),
            "Once your market is calm, it never becomes volatile again.": partial(
                _regime_put, after=(0, 0.8)
            ),
            "You use the calm regime's probability after every month. "
            "It depends on the month before.": partial(_regime_put, after=(0.04, 0.04)),
            "You draw each month's regime independently. It depends on the month before.": partial(
                _regime_put, after=(1 / 6, 1 / 6)
            ),
            **{
                message: partial(_regime_put, slip=slip)
                for slip, message in {
                    "extra month": "You add up the variance of one month too many.",
                    "missing month": "You add up the variance of one month too few.",
                    "summed vol": "You add the months' standard deviations. Add their variances.",
                    "unsquared": "0.035 and 0.08 are standard deviations. "
                    "You use them as variances.",
                    "no root": "You use the total variance where the formula needs its "
                    "square root.",
                    "annual": "0.035 and 0.08 are already for one month. "
                    "You use them as annual volatilities.",
                    "times years": "The total variance already covers the whole life of the put. "
                    "You multiply it by the maturity again.",
                    "one month": "You use the mean variance of one month. "
                    "The formula needs the total.",
                    "one year": "You use the variance of one year, whatever the maturity.",
                    "swapped": "You have swapped the two regimes' standard deviations.",
                    "mean variance": "You put the mean variance into the formula. "
                    "Price each sequence of regimes, and then average.",
                    "monthly rate": "The interest rate is annual, so the maturity must "
                    "be in years.",
                    "no rate": "You leave out the interest rate.",
                    "rate for a year": "You apply the interest rate for one year, whatever "
                    "the maturity.",
                    "no correction": "Your mean log return does not subtract half the variance.",
                    "no growth": "Your share's mean price does not grow at the interest rate.",
                    "call": "That is the price of the call, and the question asks for the put.",
                    "d swapped": "In the Black-Scholes formula, you have swapped d1 and d2.",
                    "strike undiscounted": "In the Black-Scholes formula, the strike must "
                    "be discounted.",
                    "discounted twice": "The Black-Scholes price is already discounted. "
                    "You discount it again.",
                    "squared error": "That is the variance of the estimate. Take its square root.",
                }.items()
            },
        },
        stderr_within=0.08,
        small={"strike": 100.0, "months": 24, "n": 2},
    ),
    estimate(
        "averaged-annuity",
        _ANNUITY,
        {
            "That is the value with no maximum on the bonus.": 98.96048,
            "The maximum applies to the bonus, after the 80%. Which A gives a bonus of 40?": (
                95.32618
            ),
            "That leaves out the index's dividends.": 99.38699,
            "That averages all 60 months. The contract averages only the last 12.": 93.6195,
            "That is the bonus alone. The saver gets the 100 back too.": (_BONUS),
            "The 100 is paid in five years, so it must be discounted too.": (100 + _BONUS),
            "That is the value with a geometric average.": 96.35205,
            "Your fixings are one month early. Month 49 ends at 49/12 years.": 96.38563,
            "Your average starts at the end of month 48. "
            "It should start one month later.": 96.40525,
            "Your 12 dates start at the end of month 48, so they are not a month apart.": 96.40472,
            "Your average leaves out month 60.": 96.41636,
            "Your average leaves out month 49.": 96.46530,
            "`fixings=12` spreads the dates over all five years. "
            "Give the times themselves.": 93.9312,
            "The bonus is 80% of the rise, and you pay all of it, up to a rise of 50.": _DEPOSIT
            + _BONUS / 0.8,
            "The bonus is 80% of the rise, and you pay all of it.": _DEPOSIT
            + (95.32618 - _DEPOSIT) / 0.8,
            "The 80% applies to the bonus only, and not to the 100.": 0.8 * _DEPOSIT + _BONUS,
            "The 80% applies to both calls, and you apply it only to the first.": 98.96048
            - (98.96048 - _ANNUITY) / 0.8,
            "You add the second call. The maximum takes value away from the saver.": 2 * 98.96048
            - _ANNUITY,
            "That is the mean payment. It must still be discounted.": _ANNUITY * math.exp(0.15),
            "The calls' prices are already discounted. You discount them again.": _DEPOSIT
            + _BONUS * math.exp(-0.15),
            "The bonus is paid in five years, so it must be discounted too.": _DEPOSIT
            + _BONUS * math.exp(0.15),
            "The 100 is discounted for one year, and it is paid in five.": 100 * math.exp(-0.03)
            + _BONUS,
            "The 100 is discounted at the interest rate, with no dividend yield.": 100
            * math.exp(-0.05)
            + _BONUS,
            "The interest rate is continuously compounded. You compound it once a year.": 100
            / 1.03**5
            + _BONUS,
            "The maximum of 40 applies after the 80%. You multiply it by 80% instead.": 94.15636,
            "The correlation has the wrong sign.": 94.32198,
            "You leave out the correlation between the index and its variance.": 95.37699,
            "`v0` and `theta` are variances, and you give their square roots.": 95.7132,
            "`vol_of_vol` is ξ itself, and you give its square.": 95.99510,
            "The dividend yield has the wrong sign.": 102.39945,
            "That uses the final value of the index. The contract uses an average.": 96.72289,
            "That is the value under Black-Scholes. Use Heston's model.": 95.56749,
            "That averages the first 12 months. The contract averages the last 12.": 89.50301,
            "That is the value less the 100 that the saver pays. Value the payment alone.": _ANNUITY
            - 100,
        },
        max_stderr=0.0001,
        known_to=0.00001,
        terms={"rate": 0.03, "maturity": 5.0},
    ),
    function(
        "sliver-bugs",
        _sliver,
        [
            _path([0.1, 0.1, 0.1], [1.5, -0.4, 0.9], 100.0),
            _path([0.05, 0.2, 0.2, 0.08], [-0.7, 1.1, -1.9, 0.3], 95.0),
            _path([0.3, 0.15], [0.2, 2.0], 115.0),
        ],
        {
            "Both bugs are still there. Compare each line with the lesson's formulas.": (
                partial(_sliver, project=False, convex=0)
            ),
            "One bug is corrected. But your answer still changes with the level of z, "
            "and it should depend on the shape alone.": partial(_sliver, project=False),
            "One bug is corrected. Now integrate exp(ax) times the normal density again. Which "
            "factor do you get from completing the square?": partial(_sliver, convex=0),
            "The level is one number, a dot product. You multiply entry by entry.": partial(
                _sliver, slip="entries"
            ),
            "You add the level to z. It must be removed.": partial(_sliver, slip="added"),
            "You subtract the level from every entry. Remove it along the direction.": partial(
                _sliver, slip="number"
            ),
            "The factor from completing the square has the wrong sign in its exponent.": partial(
                _sliver, convex=-1
            ),
            "The factor from completing the square has lost a half in its exponent.": partial(
                _sliver, convex=2
            ),
        },
        rtol=1e-4,
    )._replace(replaced_by="weighted-put-bugs"),
]
