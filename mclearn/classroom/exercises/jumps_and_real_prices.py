"""Checks for 18_jumps_and_real_prices."""

import math
from collections.abc import Collection
from typing import Any

import numpy as np
from scipy.special import ndtr

from mclearn.classroom.answers import Unattempted, Wrong, as_numbers, call, describe, refuse_blank
from mclearn.classroom.exercises._mistakes import alone_and_in_pairs, pick
from mclearn.classroom.judges import Exercise, estimate, function, numbers
from mclearn.classroom.trials import Case
from mclearn.inputs.types import Array
from mclearn.kernels.constants import EDGE
from mclearn.models.custom import CustomModel

NAN = math.nan
_RNG = np.random.default_rng(18)

_POUNDS = np.array([0.76755, 0.76793, 0.76595, 0.8075, 0.834])
_RETURNS = np.diff(np.log(_POUNDS))


def _pound(returns: Array = _RETURNS, ddof: int = 1, scale: float = 16) -> list[float]:
    return [returns.max(), scale * returns.std(ddof=ddof), returns.max() * scale / 0.08]


_POUND_MISTAKES = {
    "Those are percentage changes. Take the logarithm of each ratio.": _pound(np.expm1(_RETURNS)),
    "Those are changes in the price. Use changes in its logarithm.": _pound(np.diff(_POUNDS)),
    "Use the natural logarithm, not the one with base 10.": _pound(_RETURNS / math.log(10)),
    "Each ratio is the later price divided by the earlier one.": _pound(-_RETURNS),
    "A sample variance divides by its count less 1 (`ddof=1`).": _pound(ddof=0),
    "Convert between a day and a year: a day's standard deviation is σ√h.": _pound(scale=1),
    "A standard deviation grows with the square root of time, not with time.": _pound(scale=256),
    "You multiply by √h where you should divide.": _pound(scale=1 / 16),
    "This question has 256 days in a year, not 252.": _pound(scale=252**0.5),
    "This question has 256 days in a year, not 365.": _pound(scale=365**0.5),
    "Take the standard deviation of the returns, not of the prices.": [
        NAN,
        16 * _POUNDS.std(ddof=1),
        NAN,
    ],
    "That is the variance. The volatility is its square root.": [NAN, _pound()[1] ** 2, NAN],
    "Subtract the mean return before you square.": [NAN, 8 * math.hypot(*_RETURNS), NAN],
    "For (c), use the volatility in the question, not your estimate.": [
        NAN,
        NAN,
        _RETURNS.max() / _RETURNS.std(ddof=1),
    ],
}


def _dollars(
    spot: float = 0.8,
    rate: float = 0.02,
    dividend: float = 0.05,
    maturity: float = 0.5,
    side: int = 1,
) -> list[float]:
    mean, b = spot * math.exp((rate - dividend) * maturity), 0.1 * math.sqrt(maturity)
    d = math.log(mean / 0.82) / b - b / 2
    pays = side * (mean * ndtr(side * (d + b)) - 0.82 * ndtr(side * d))
    return [spot, rate, dividend, 1000 * math.exp(-rate * maturity) * pays]


_SWAPPED = "The firm counts its money in euros. Which currency is domestic, and which is the asset?"
_PRICE = _dollars()[3]
_DOLLAR_MISTAKES = {
    f"You have exchanged the two interest rates. {_SWAPPED}": _dollars(rate=0.05, dividend=0.02),
    "The ECB's rate is the price of a euro. Here the asset is a dollar.": _dollars(spot=1.25),
    f"That is the lesson's American firm. {_SWAPPED}": _dollars(1.25, 0.05, 0.02),
    "The foreign currency earns interest, as a share earns dividends.": _dollars(dividend=0),
    "Give each interest rate by itself, and not their difference.": _dollars(0.8, -0.03, 0),
    "The right to buy dollars is a call on the dollar, not a put.": _dollars(side=-1),
    "The option matures in six months.": _dollars(maturity=1),
    "The price is for 1,000 dollars, and the spot is for one.": [800, NAN, NAN, _PRICE / 1000],
    "That price is in dollars. Give it in euros.": [NAN, NAN, NAN, _PRICE * 1.25],
    "Your price is already in euros. Do not convert it.": [NAN, NAN, NAN, _PRICE * 0.8],
    "The payoff must be discounted.": [NAN, NAN, NAN, _PRICE * math.exp(0.01)],
    "Give the interest rates as decimals.": [NAN, 2, 5, NAN],
}

_KURTOSIS_SLIPS = {
    "plus three": "That is the kurtosis. The excess kurtosis is 0 for a normal distribution.",
    "minus three": "The ratio of the cumulants is already the excess. Do not subtract 3.",
    "no mean": "Your formula holds only when `jump_mean` is 0.",
    "central fourth": "The fourth cumulant needs E[J⁴], which depends on the jumps' mean too.",
    "no cross": "E[J⁴] also has a term with both the mean and the variance of J.",
    "no three": "The fourth moment of a standard normal is not 1.",
    "central second": "The number of jumps is random, so their mean also adds to the variance.",
    "no diffusion": "The variance must include the moves between jumps.",
    "unsquared": "Divide by the square of the variance.",
    "yearly": "That is the value for one year. Both cumulants are proportional to h.",
    "yearly count": "The mean number of jumps in a step is λh, not λ.",
}


def _kurtosis(
    vol: float,
    intensity: float,
    jump_mean: float,
    jump_vol: float,
    h: float,
    slips: Collection[str] = (),
) -> float:
    h = pick(slips, h, {"yearly": 1})
    count = intensity * pick(slips, h, {"yearly count": 1})
    a, b = pick(slips, jump_mean**2, {"no mean": 0}), jump_vol**2
    fourth = a**2 + pick(slips, 6, {"no cross": 0}) * a * b + pick(slips, 3, {"no three": 1}) * b**2
    fourth = pick(slips, fourth, {"central fourth": 3 * b**2})
    variance = pick(slips, vol**2 * h, {"no diffusion": 0})
    variance += count * pick(slips, a + b, {"central second": b})
    ratio = count * fourth / variance ** pick(slips, 2, {"unsquared": 1})
    return ratio + pick(slips, 0, {"plus three": 3, "minus three": -3})


_BUG_SLIPS = {
    "one size": "All the jumps on a path still have the same size. What is the variance of a sum "
    "of independent jumps?",
    "log mean": "The compensator needs the mean change in the price, and you use the mean change "
    "in its logarithm.",
    "no half": "The mean of e^J depends on the variance of J too.",
    "no one": "In the compensator, k is the mean change in the price, not the mean factor.",
    "none": "The compensator is missing. Without it, the jumps change the mean price.",
    "added": "The compensator is subtracted from the drift, not added.",
    "root mean": "The means of the jumps add up. Only their standard deviation has a square root.",
    "one spread": "The variance of the sum of the jumps depends on how many there are.",
    "convexity": "The drift of the log price must still include -σ²/2.",
    "logarithms": "Return the prices, not their logarithms.",
}


def _finals(
    z: Array,
    w: Array,
    counts: Array,
    spot: float,
    rate: float,
    vol: float,
    intensity: float,
    jump_mean: float,
    jump_vol: float,
    maturity: float,
    slips: Collection[str] = (),
) -> Array:
    k = math.expm1(jump_mean + jump_vol**2 / 2)
    wrong = {"log mean": jump_mean, "no half": math.expm1(jump_mean), "no one": k + 1}
    k = pick(slips, k, {**wrong, "none": 0, "added": -k})
    drift = rate - pick(slips, vol**2 / 2, {"convexity": 0}) - intensity * k
    root = np.sqrt(counts)
    jumps = pick(slips, counts, {"root mean": root}) * jump_mean
    jumps = jumps + pick(slips, root, {"one size": counts, "one spread": counts > 0}) * jump_vol * w
    finals = spot * np.exp(drift * maturity + vol * math.sqrt(maturity) * z + jumps)
    return pick(slips, finals, {"logarithms": np.log(finals)})


def _bug_case(*terms: float) -> Case:
    names = ("spot", "rate", "vol", "intensity", "jump_mean", "jump_vol", "maturity")
    draws = {"z": _RNG.normal(size=6), "w": _RNG.normal(size=6)}
    return {**draws, "counts": np.array([2, 0, 1, 3, 0, 5]), **dict(zip(names, terms, strict=True))}


_FIELDS = ("spot", "rate", "dividend", "vol", "falls", "rises", "size")
_MODELS = [
    (dict(zip(_FIELDS, (100.0, 0.11, 0.04, 0.3, 3.0, 1.0, 0.25), strict=True)), 0.5),
    (dict(zip(_FIELDS, (80.0, 0.02, 0.09, 0.4, 0.3, 0.8, 0.35), strict=True)), 2.0),
]
_SETS, _POINTS = 8, 2**11
_MODEL_SLIPS = {
    "no compensator": "The drift has no compensator, so the jumps change the mean price.",
    "added": "The compensator has the wrong sign.",
    "log compensator": "The compensator needs the mean change in the price, and you use the mean "
    "change in its logarithm.",
    "convexity": "The drift of the log price must include -σ²/2.",
    "no dividend": "The drift must include the dividend yield.",
    "no drift": "The drift is missing. It belongs in both methods.",
    "yearly drift": "The drift must be multiplied by the length of the step.",
    "no logarithm": "A jump multiplies the price by 1 ± size. What does it add to the log price?",
    "exchanged": "You have exchanged the falls and the rises.",
    "yearly count": "The mean number of jumps depends on the length of the step.",
    "no root": "Between jumps, the standard deviation grows with the square root of the step.",
    "yearly vol": "Between jumps, the variance depends on the length of the step.",
}
_AT_MOST_ONE = "You allow at most one jump of each kind in a step. A step can have several."


def _parts(case: Case, h: float, slip: str) -> tuple[float, float, Array, Array]:
    """Return a step's drift, its variance between jumps, and the jumps' mean counts and logs."""
    slips, vol = [slip], case["vol"]
    intensities = np.array([case["falls"], case["rises"]])
    changes = case["size"] * np.array([-1, 1]) * pick(slips, 1, {"exchanged": -1})
    logs, k = np.log1p(changes), intensities @ changes
    k = pick(slips, k, {"no compensator": 0, "added": -k, "log compensator": intensities @ logs})
    drift = case["rate"] - pick(slips, case["dividend"], {"no dividend": 0}) - k
    drift -= pick(slips, vol**2 / 2, {"convexity": 0})
    return (
        drift * pick(slips, h, {"no drift": 0, "yearly drift": 1}),
        vol**2 * pick(slips, h, {"no root": h**2, "yearly vol": 1}),
        intensities * pick(slips, h, {"yearly count": 1}),
        pick(slips, logs, {"no logarithm": changes}),
    )


def _cumulants(case: Case, h: float, slip: str = "") -> Array:
    """Return the mean, the variance and the third central moment of a step's log return."""
    drift, variance, counts, logs = _parts(case, h, slip)
    of_counts = [counts] * 3
    chances = {"one, linear": np.minimum(counts, 1), "one, exact": -np.expm1(-counts)}
    if (p := chances.get(slip)) is not None:
        of_counts = [p, p * (1 - p), p * (1 - p) * (1 - 2 * p)]
    jumps = [c @ logs**power for power, c in enumerate(of_counts, 1)]
    return np.add([drift, variance, 0], jumps)


def _sampled(model: CustomModel, h: float) -> tuple[Array, Array]:
    """Return the same three moments of a student's model, and how far each may be out."""
    from scipy.stats import qmc  # slow to import, so not until it is needed

    rows, rng = model.uniforms_per_step, np.random.default_rng(0)
    if not isinstance(rows, int | np.integer) or not 1 <= rows <= 100:
        refuse_blank(rows)
        raise Wrong("Set `uniforms_per_step` to a whole number from 1 to 100.")
    points = np.hstack([qmc.Sobol(rows, rng=rng).random(_POINTS).T for _ in range(_SETS)])

    def run(uniforms: Array) -> Array:
        try:
            x = as_numbers(call(model.log_returns, {"uniforms": uniforms, "h": h}))
        except Wrong as wrong:
            advice = "\nIs `uniforms_per_step` large enough?" * ("IndexError" in str(wrong))
            raise Wrong(f"In `log_returns`: {wrong}{advice}") from None
        if x.squeeze().shape != uniforms.shape[1:] or not np.isfinite(x).all():
            raise Wrong(
                "`log_returns` must return one finite number for each path. `uniforms` has one "
                "column for each path."
            )
        return x.ravel()

    points = np.clip(points, EDGE, 1 - EDGE)
    x = run(points)
    if not np.allclose(x[:64], run(points[:, :64])):
        raise Wrong(
            "`log_returns` gives different returns for the same uniforms. Use no other random "
            "numbers: find each count by inverting its distribution function."
        )
    centred = x - x.mean()
    moments = np.array([x, centred**2, centred**3]).reshape(3, _SETS, -1).mean(axis=2)
    return moments.mean(axis=1), 0.003 + 6 * moments.std(axis=1, ddof=1) / math.sqrt(_SETS)


def _judge_returns(models: list[CustomModel]) -> None:
    samples = [_sampled(model, h) for model, (_, h) in zip(models, _MODELS, strict=True)]

    def fits(slip: str) -> Any:
        pairs = zip(samples, _MODELS, strict=True)
        return np.all([abs(m - _cumulants(*case, slip)) <= by for (m, by), case in pairs], axis=0)

    mean, variance, third = fits("")
    if mean and variance and third:
        return
    one = {"one, linear": _AT_MOST_ONE, "one, exact": _AT_MOST_ONE}
    causes = [message for slip, message in (_MODEL_SLIPS | one).items() if fits(slip).all()]
    if causes:
        cause = causes[0]
    elif variance and third:
        cause = "The variance is right, but the mean is not. Check each term of the drift."
    elif mean:
        cause = (
            "The mean is right, but the shape of the distribution is not. Do the normal and the "
            "two counts each have their own row of uniforms?"
        )
    else:
        cause = (
            "Neither the mean nor the shape of the distribution is right. Return the log return "
            "of one step. Test it first with no jumps, and then with only falls."
        )
    raise Wrong(f"In `log_returns`: {cause}")


def _judge_log_mgf(models: list[CustomModel]) -> None:
    s = np.array([1, 0.5, 0.3 + 2j, 0.8 - 1j])

    def theirs(model: CustomModel, h: float) -> Any:
        try:
            if type(model).log_mgf is CustomModel.log_mgf:
                raise Unattempted
            values = np.asarray(call(model.log_mgf, {"s": s, "h": h}))
        except Unattempted:
            raise Unattempted("`log_returns` is right. Now write `log_mgf`.") from None
        except Wrong as wrong:
            raise Wrong(f"In `log_mgf`: {wrong}") from None
        if values.shape != s.shape or values.dtype.kind not in "fc":
            raise Wrong("`log_mgf` must return an array of numbers with the shape of `s`.")
        return values

    def ours(case: Case, h: float, slip: str) -> Any:
        drift, variance, counts, logs = _parts(case, 1 if slip == "no step" else h, slip)
        factors = np.exp(np.outer(s, logs)) - (slip != "no one")
        value = drift * s + variance * s**2 / (1 if slip == "no half" else 2) + factors @ counts
        return np.exp(value) if slip == "no log" else value

    given = [theirs(model, h) for model, (_, h) in zip(models, _MODELS, strict=True)]

    def fits(slip: str) -> bool:
        return np.allclose(given, [ours(*case, slip) for case in _MODELS], 1e-6, 1e-9)

    if fits(""):
        return
    messages = _MODEL_SLIPS | {
        "no step": "It must be proportional to the length of the step.",
        "no one": "At s = 0 it must be 0. Look again at the Poisson sum.",
        "no half": "Look again at the normal term: a factor is missing.",
        "no log": "Return the logarithm of E exp(sX).",
    }
    general = (
        f"With {describe(_MODELS[0][0])}, it is not the cumulant function of your returns. "
        "It must be 0 at s = 0, and (rate - dividend) h at s = 1."
    )
    cause = next((message for slip, message in messages.items() if fits(slip)), general)
    raise Wrong(f"`log_returns` is right. In `log_mgf`: {cause}")


def _judge_model(answer: Any) -> None:
    if isinstance(answer, CustomModel):
        raise Wrong("This check wants your class itself: pass its name, with no brackets.")
    models = [call(answer, case) for case, _ in _MODELS]
    if not all(isinstance(model, CustomModel) for model in models):
        raise Wrong("This check wants a subclass of `mc.CustomModel`.")
    _judge_returns(models)
    _judge_log_mgf(models)


# Each is from a million paths with the geometric control, or from a formula.
_FRANC_MISTAKES = {
    "You have exchanged the two interest rates. The franc is the domestic currency.": 0.82581,
    "The euro's interest rate is missing. It acts as a dividend yield.": 0.75781,
    "Both interest rates are missing. They are small, but they are not 0.": 0.77752,
    "That is the price with no jumps. The European put's price says that they matter.": 0.18578,
    "That is the price with one jump a year. Find the intensity from the European put.": 2.6439,
    "That is Black-Scholes with the put's implied volatility. Use Merton's model.": 0.95302,
    "The jumps have a random size, so `jump_vol` is not 0.": 0.74893,
    "The jumps are falls, so their mean is negative.": 0.63717,
    "The question gives the mean of the log of a jump. Do not take a logarithm again.": 0.73215,
    "That is a call. The exporter needs a put.": 2.49771,
    "That is the geometric average. The contract uses the arithmetic one.": 0.76334,
    "That is a European put. The contract pays on the average.": 1.48366,
    "The Asian put matures in six months. Only the European put lasts a year.": 1.3219,
    "The six fixings are a month apart, so the Asian put matures in half a year.": 1.44206,
    "Six months have six monthly fixings, not twelve.": 0.67682,
    "That is the lesson's volatility. This question uses other years.": 0.72472,
    "Your volatility is far too small. Did you convert it from a day to a year?": 0.70074,
    "Round the volatility to three decimal places, as the question asks.": 0.74426,
    "That price is in francs. Give it in centimes.": 0.0074304,
}

EXERCISES = [
    numbers(
        "pound-volatility",
        _pound(),
        _POUND_MISTAKES,
        names=["(a)", "(b)", "(c)"],
        within=[5e-5, 1e-3, 0.02],
    ),
    numbers(
        "domestic-currency",
        _dollars(),
        _DOLLAR_MISTAKES,
        names=["spot", "rate", "dividend", "price"],
        within=[0, 0, 0, 0.006],
    ),
    function(
        "jump-kurtosis",
        _kurtosis,
        [
            {"vol": 0.2, "intensity": 2.0, "jump_mean": -0.1, "jump_vol": 0.15, "h": 0.25},
            {"vol": 0.05, "intensity": 30.0, "jump_mean": 0.004, "jump_vol": 0.01, "h": 1 / 256},
            {"vol": 0.1, "intensity": 0.5, "jump_mean": -0.3, "jump_vol": 0.05, "h": 2.0},
        ],
        alone_and_in_pairs(_kurtosis, _KURTOSIS_SLIPS),
    ),
    function(
        "jump-bugs",
        _finals,
        [
            _bug_case(100.0, 0.05, 0.2, 3.0, -0.1, 0.15, 0.5),
            _bug_case(60.0, 0.02, 0.3, 0.8, 0.05, 0.25, 2.0),
        ],
        alone_and_in_pairs(_finals, _BUG_SLIPS),
    ),
    Exercise("own-jump-model", _judge_model),
    estimate("calibrated-franc-put", 0.74304, _FRANC_MISTAKES, max_stderr=0.0005, known_to=0.0001),
]
