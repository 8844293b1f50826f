"""Checks for 08_quasi_monte_carlo."""

import math
import sys
from functools import partial
from typing import Any

import numpy as np

from mclearn.classroom.answers import Wrong, as_estimate, as_numbers, call
from mclearn.classroom.judges import Exercise, estimate, follows_rng, function, numbers
from mclearn.inputs.types import Array

NAN = math.nan
_UNWRAPPED = np.array([0, 0.5, 0.25, 0.75]) + np.array([[0.0371], [0.6421], [0.8604]])
_LOSSES = 100 * (_UNWRAPPED % 1) ** 2
_AVERAGES = _LOSSES.mean(axis=1)
_POOLED = "The points of one set are not independent. Use the averages of the replications."
_WRONG_AXIS = "You average along the wrong axis. Average the four points of each replication."


def _with_error(values: Array, ddof: int = 1) -> list[float]:
    return [float(values.mean()), float(values.std(ddof=ddof)) / math.sqrt(values.size)]


def _gaps(points: Array, height: float) -> Array:
    """Return each point's distance from this far up its own step of the staircase."""
    return np.abs(points - (np.arange(len(points)) + height) / len(points))


def _discrepancy(points: Array) -> float:
    return float(_gaps(np.sort(points), 0.5).max()) + 0.5 / len(points)


def _above(points: Array, height: float) -> Array:
    """Return how far the staircase, this far up each step, is above the sorted points."""
    return (np.arange(len(points)) + height) / len(points) - np.sort(points)


_POINT_SETS = [
    np.array(points)
    for points in (
        [0.1, 0.2, 0.6],
        [0.9, 0.45, 0.7, 0.5],
        [0, 0.5, 0.25, 0.75, 0.125],
        [0.83127, 0.07319, 0.41673, 0.29581, 0.97243, 0.63851],
        [0.35217, 0.12943, 0.48361, 0.21739],
    )
]
_discrepancy_values = function(
    "discrepancy-formula",
    _discrepancy,
    [{"points": points} for points in _POINT_SETS],
    {
        "Sort the points first.": lambda u: _gaps(u, 0.5).max() + 0.5 / len(u),
        "You look only at the top of each jump. Check just before the jump too.": (
            lambda u: _gaps(np.sort(u), 1).max()
        ),
        "You look only at the bottom of each jump. Check its top too.": (
            lambda u: _gaps(np.sort(u), 0).max()
        ),
        "That is the distance to the middle of a jump. One end of the jump is further away.": (
            lambda u: _gaps(np.sort(u), 0.5).max()
        ),
        "You count only where the staircase is above u. A difference of either sign counts: "
        "is an absolute value missing?": lambda u: _above(u, 1).max(),
        "You count only where the staircase is below u. A difference of either sign counts: "
        "is an absolute value missing?": lambda u: -_above(u, 0).min(),
        "Your steps are one too low. The formula counts i from 1, but Python counts from 0.": (
            lambda u: np.abs(_above(u, -0.5)).max() + 0.5 / len(u)
        ),
        "Your steps are one too high. The first jump starts from a height of 0.": (
            lambda u: np.abs(_above(u, 1.5)).max() + 0.5 / len(u)
        ),
        "You add a whole jump. From the middle of a jump, each end is only half of one away.": (
            lambda u: _discrepancy(u) + 0.5 / len(u)
        ),
        "You subtract half a jump. It is the further end of the jump that counts.": (
            lambda u: _discrepancy(u) - 1 / len(u)
        ),
        "`1 / 2 * n` multiplies by n. Put brackets round what you divide by.": (
            lambda u: np.abs(_above(u, 0.5)).max() + 0.5 * len(u)
        ),
        "You add half a jump, but measure from its top. Measure from its middle.": (
            lambda u: np.abs(_above(u, 1)).max() + 0.5 / len(u)
        ),
        "You add half a jump, but measure from its bottom. Measure from its middle.": (
            lambda u: np.abs(_above(u, 0)).max() + 0.5 / len(u)
        ),
        "You add the largest differences above and below. Take the larger of the two.": (
            lambda u: _above(u, 1).max() - _above(u, 0).min()
        ),
        "You take the smaller of the differences above and below. Take the larger.": (
            lambda u: min(_above(u, 1).max(), -_above(u, 0).min())
        ),
        "That is the mean difference. The discrepancy is the largest one.": (
            lambda u: np.abs(_above(u, 0.5)).mean() + 0.5 / len(u)
        ),
        "That is the smallest difference. The discrepancy is the largest one.": (
            lambda u: np.abs(_above(u, 0.5)).min() + 0.5 / len(u)
        ),
        "That is the sum of the differences. The discrepancy is the largest one.": (
            lambda u: np.abs(_above(u, 0.5)).sum() + 0.5 / len(u)
        ),
        "That is the smallest discrepancy that n points can have, not that of these points.": (
            lambda u: 0.5 / len(u)
        ),
        "Your heights run from 0 to 1 in n - 1 jumps. The staircase has n jumps.": (
            lambda u: np.abs(np.sort(u) - np.linspace(0, 1, len(u))).max()
        ),
        "Each jump has a height of 1/n, not 1/(n + 1).": (
            lambda u: np.abs(np.sort(u) - np.arange(1, len(u) + 1) / (len(u) + 1)).max()
        ),
    },
)


def _judge_discrepancy(answer: Any) -> None:
    results = [as_numbers(call(answer, {"points": points})) for points in _POINT_SETS]
    if all(result.size == 1 for result in results):
        short = np.array(
            [_discrepancy(u) - r.item() for u, r in zip(_POINT_SETS, results, strict=True)]
        )
        if short.min() > -1e-7 and 1e-6 < short.max() < 0.011:
            raise Wrong(
                "That is a little too low, as it is when you try a grid of values of u. The "
                "largest difference is at one of the points, so compare there."
            )
    _discrepancy_values.judge(answer)


def _largest_correlation(columns: Array) -> float:
    return float(np.abs(np.triu(np.corrcoef(columns.T), 1)).max())


def _stratified(columns: Array) -> bool:
    """Say whether each column has one number in each of as many strata as there are rows."""
    places = len(columns) * np.sort(columns, axis=0) - np.arange(len(columns))[:, None]
    return bool(places.min() > -1e-4 and places.max() < 1 + 1e-4)


def _refuse_libraries(answer: Any) -> None:
    """Watch whose code runs inside the student's function."""
    modules: set[str] = set()

    def note(frame: Any, event: str, argument: Any) -> None:
        modules.add(str(frame.f_globals.get("__name__")))

    before = sys.getprofile()
    sys.setprofile(note)
    try:
        call(answer, {"n": 8, "d": 2, "rng": np.random.default_rng(0)})
    finally:
        sys.setprofile(before)
    ours = "mclearn.classroom", "mclearn.commands"  # the check, and the marking round it
    if any(
        name.startswith(("scipy.", "mclearn.")) and not name.startswith(ours) for name in modules
    ):
        raise Wrong("The points are right, but the question asks for no SciPy or `mclearn`.")


def _judge_strata(u: Array) -> None:
    n = len(u)
    if _stratified(u):
        return
    if u.max() > n / 2:
        raise Wrong("The numbers go up to about n. Add the uniform, and then divide by n.")
    for message, mended in [
        ("Your strata are one too high. Count them from 0, not from 1.", u - 1 / n),
        ("Your strata are one too low: the first is below 0. Add the uniform.", u + 1 / n),
        ("Your points are half a stratum too high. Start from each lower edge.", u - 0.5 / n),
        ("Your points are half a stratum too low. Add a uniform on (0, 1).", u + 0.5 / n),
        ("There are n strata, so divide by n, not by n - 1.", u * (n - 1) / n),
        ("There are n strata, so divide by n, not by n + 1.", u * (n + 1) / n),
        ("There are n strata, so divide by n, not by d.", u * u.shape[1] / n),
    ]:
        if _stratified(mended):
            raise Wrong(message)
    if u.min() < -1 and u.max() > 1:
        raise Wrong("Those look like normals. Return the uniforms themselves.")
    if u.min() >= 0 and 1.5 < u.max() <= 2:
        raise Wrong("The numbers go up to 2. Divide the uniform by n too, to fit in a stratum.")
    if not ((u >= 0) & (u <= 1)).all():
        raise Wrong("Some numbers are outside (0, 1). Each must stay inside its own stratum.")
    if _stratified(u.reshape(-1, 1)) or _stratified(u.reshape(-1, n).T):
        raise Wrong(
            "The whole array is evenly spread, but its columns are not. Make each column on its "
            "own, and stack them: reshaping or shuffling everything mixes the columns."
        )
    if _stratified(u.T):
        raise Wrong("You stratify each row. It is each column that needs n strata.")
    raise Wrong(
        "Each column must have exactly one point in each of the n strata. Yours leave some empty "
        "and use others twice, as independent draws do. Put all the strata in a random order."
    )


def _judge_hypercube(answer: Any) -> None:
    def run(n: int, d: int, seed: int) -> Array:
        return as_numbers(call(answer, {"n": n, "d": d, "rng": np.random.default_rng(seed)}))

    for n, d in [(400, 3), (625, 5)]:
        u, other = run(n, d, 1), run(n, d, 2)
        if u.shape != (n, d):
            swapped = " Its rows and columns are swapped." * (u.shape == (d, n))
            raise Wrong(
                f"With n={n} and d={d}, the shape should be {(n, d)}, not {u.shape}.{swapped}"
            )
        _judge_strata(u)
        cells = u.argsort(axis=0).argsort(axis=0)
        places = n * u - cells
        if np.ptp(places) < 1e-4 and np.allclose(np.sort(u, axis=0), np.sort(other, axis=0)):
            raise Wrong("Each point has a fixed place in its stratum. Add a uniform to each.")
        in_order = (np.diff(cells, axis=0) == 1).mean(axis=0) > 0.5
        if in_order.any():
            raise Wrong(
                f"{'Every' if in_order.all() else 'One'} column is still in increasing order, so "
                "a row's number there is not uniform. Each column needs its own random order."
            )
        following = np.take_along_axis(np.roll(cells, -1, axis=0), u.argsort(axis=0), axis=0)
        rotated = (following[:, 0] == following[:, 1]).mean() > 0.5
        if rotated or _largest_correlation(u) > 6 / math.sqrt(n):
            raise Wrong("Your columns share one order. Each needs its own random order.")
        if np.ptp(places, axis=0).min() < 1e-4:
            raise Wrong("A column's points all share one uniform. Draw one for every number.")
        by_stratum = np.take_along_axis(places, u.argsort(axis=0), axis=0)
        if max(map(_largest_correlation, (places, by_stratum))) > 6 / math.sqrt(n):
            raise Wrong("Your columns share their uniforms. Draw a new one for every number.")
        if places.std() < 0.25:
            raise Wrong("Your points do not cover their strata evenly. Add a uniform on (0, 1).")
        if np.array_equal(u, other):
            raise Wrong("Two generators gave the same points. Use `rng` for every draw.")
        follows_rng(partial(run, n, d))
        if np.array_equal(cells, other.argsort(axis=0).argsort(axis=0)):
            raise Wrong("Two generators gave the same order. Use `rng` for every draw.")
    _refuse_libraries(answer)


def _judge_sets(sets: Array) -> None:
    """Judge the points of a pricer, with shape (replications, size, dates)."""
    replications, size, _ = sets.shape
    if sets.min() < 0 or sets.max() > 1:
        raise Wrong("`value` takes uniforms, but some of your numbers are outside (0, 1).")
    if len({u.tobytes() for u in sets}) < replications:
        raise Wrong(
            "Your replications repeat each other. Each needs a new scrambling, drawn from `rng`."
        )
    if all(_stratified(u.reshape(-1, 1)) for u in sets):
        raise Wrong(
            "You still cut a one-dimensional sequence into paths, so a path's steps depend on "
            "each other. Each path must be one point, with a coordinate for every date."
        )
    if _stratified(sets[:8, :, :1].reshape(-1, 1)):
        raise Wrong(
            "Your replications are parts of one sequence, so they are not independent. Each "
            "needs a new scrambling: make a new Sobol engine for each."
        )
    if all(_stratified(u.T) for u in sets):
        raise Wrong("You have swapped the dimension and the number of points. A path is a point.")
    # For random points this is near 0.29, and for evenly spread ones far smaller.
    imbalance = math.sqrt(size * np.mean((sets.mean(axis=1) - 0.5) ** 2))
    if imbalance > 1 or max(map(_largest_correlation, sets)) > 0.4:
        raise Wrong(
            "A path's steps depend on each other. Is each path one point, with a "
            "coordinate for every date?"
        )
    if imbalance > 0.13:
        raise Wrong("Your points are no more even than random ones. Use Sobol points.")
    if all(np.allclose(np.sort(u, axis=0), np.sort(sets[0], axis=0)) for u in sets):
        raise Wrong("Your replications only reorder one set. Each needs a new scrambling.")


def _judge_replications(mean: float, stderr: float, values: Array) -> None:
    """Judge an estimate against the values that it came from: a row for each replication."""
    close = partial(math.isclose, rel_tol=1e-4)
    (replications, size), averages = values.shape, values.mean(axis=1)
    (right, error), spread = _with_error(averages), averages.std(ddof=1)
    if not math.isclose(mean, right, rel_tol=1e-6):
        for message, slip in [
            ("That is the mean of the last replication alone.", averages[-1]),
            ("That is the mean of the first replication alone.", averages[0]),
            ("You add up each replication's payoffs. Take their mean.", right * size),
            ("You add up the replications. Take their mean.", right * replications),
            ("The value comes first, and its standard error second.", error),
            ("That is the median of the replications. Take their mean.", np.median(averages)),
        ]:
            if math.isclose(mean, slip, rel_tol=1e-6):
                raise Wrong(message)
        raise Wrong("That is not the mean of all the values.")
    if close(stderr, error):
        return
    root, pooled = math.sqrt(replications), values.std(ddof=1)
    for message, slips in {
        f"The points are right now. {_POOLED}": [
            pooled / math.sqrt(values.size),
            values.std() / math.sqrt(values.size),
            pooled / root,
            values.std() / root,
            values.std(axis=1, ddof=1).mean() / math.sqrt(size),
            values.std(axis=1, ddof=1).mean() / math.sqrt(values.size),
        ],
        "You average along the wrong axis. Take one mean for each replication.": [
            _with_error(values.mean(axis=0), ddof)[1] for ddof in (0, 1)
        ],
        "With so few replications, the sample variance must divide by one less: `ddof=1`.": [
            averages.std() / root
        ],
        "That is the spread of one replication. Divide it by √replications.": [
            spread,
            averages.std(),
        ],
        "Divide by √replications. You count points, which are not independent.": [
            s / math.sqrt(n) for s in (spread, averages.std()) for n in (size, values.size)
        ],
        "Divide by √replications, not by their number.": [error / root],
        "That uses the variance of the averages. Take its square root.": [
            error**2,
            spread**2 / root,
        ],
        "That is a 95% half-width. Give one standard error.": [1.96 * error],
    }.items():
        if any(close(stderr, slip) for slip in slips):
            raise Wrong(message)
    raise Wrong("Divide the averages' sample standard deviation by √replications.")


def _judge_sobol_pricer(answer: Any) -> None:
    """Watch which points the student's loop uses, through the function that it is given."""
    seen: list[Array] = []

    def value(u: Array) -> Array:
        seen.append(np.array(u))
        return np.exp(seen[-1].sum(axis=-1))

    def run(dates: int, size: int, replications: int, seed: int) -> tuple[float, float]:
        seen.clear()
        case = {"value": value, "dates": dates, "size": size, "replications": replications}
        return as_estimate(call(answer, case | {"rng": np.random.default_rng(seed)}))

    for dates, size, replications in [(4, 256, 8), (2, 512, 12)]:
        mean, stderr = run(dates, size, replications, dates)
        if len(seen) != replications:
            raise Wrong(
                f"With {replications} replications, you call `value` {len(seen)} time(s). "
                "Call it once for each."
            )
        if wrong := {u.shape for u in seen} - {(size, dates)}:
            raise Wrong(
                f"`value` needs shape (size, dates), here {(size, dates)}, but you give it "
                f"{min(wrong)}. Each path is one point, with a coordinate for every date."
            )
        sets = np.array(seen)
        _judge_sets(sets)
        _judge_replications(mean, stderr, np.exp(sets.sum(axis=2)))
    follows_rng(partial(run, 2, 64, 4))


_GUARANTEE = 676.466  # from 2^23 Sobol paths; its mistakes are from 2^18


EXERCISES = [
    numbers(
        "halton-by-hand",
        [13 / 16, 19 / 27, 7 / 25],
        {
            "Reverse the digits: the last one comes first after the point.": (
                [11 / 16, 11 / 27, 11 / 25]
            ),
            "That is point 10. Reverse the digits of 11 instead.": [5 / 16, 10 / 27, 2 / 25],
            "That is point 12. Reverse the digits of 11 instead.": [3 / 16, 4 / 27, 12 / 25],
            "The bases are primes, so 4 is not one of them.": [NAN, NAN, 14 / 16],
            "Those are the reversed digits. Now read them in their own base, not in base 10.": (
                [0.1101, 0.201, 0.12]
            ),
            "Reverse the digits, and then read them in their own base, not in base 10.": (
                [0.1011, 0.102, 0.21]
            ),
            "Your reversed digits make a whole number. They belong after the point.": [13, 19, 7],
            "The first digit after the point is worth 1/base. Yours is worth 1.": (
                [13 / 8, 19 / 9, 7 / 5]
            ),
            "The first digit after the point is worth 1/base. You start one place later.": (
                [13 / 32, 19 / 81, 7 / 125]
            ),
            "Multiply each place by its digit: a digit of 2 counts twice.": (
                [NAN, 10 / 27, 6 / 25]
            ),
            "The bases are the first three primes, and the first prime is 2.": (
                [19 / 27, 7 / 25, 29 / 49]
            ),
            "The bases are the first three primes. You have skipped one.": [NAN, NAN, 29 / 49],
            "Each coordinate has its own base. You use base 2 for them all.": [13 / 16] * 3,
            "Those are points 11, 12 and 13 in base 2. Keep the point, and change the base.": (
                [13 / 16, 3 / 16, 11 / 16]
            ),
            "In base b, the places are worth powers of 1/b. You use powers of 1/2 in every base.": (
                [NAN, 9 / 8, 1]
            ),
            "You have lost the leading digit of 11, which comes last after the point.": (
                [3 / 4, 2 / 3, 1 / 5]
            ),
            "A digit of 0 keeps its place. You have left it out.": [7 / 8, 7 / 9, NAN],
        },
        names=["first coordinate", "second coordinate", "third coordinate"],
        within=0.001,
    ),
    numbers(
        "random-shifts-by-hand",
        _with_error(_AVERAGES),
        {
            _POOLED: _with_error(_LOSSES),
            "Subtract 1 from any point that is above 1.": (
                _with_error((100 * _UNWRAPPED**2).mean(axis=1))
            ),
            "A sample variance of three numbers divides by 2.": _with_error(_AVERAGES, ddof=0),
            "That is the standard error of one replication. You have the mean of three.": (
                [NAN, _AVERAGES.std(ddof=1)]
            ),
            "Divide by the square root of the number of replications, not of points.": (
                [NAN, _AVERAGES.std(ddof=1) / math.sqrt(12)]
            ),
            "Divide by the square root of the number of replications, not of points in one.": (
                [NAN, _AVERAGES.std(ddof=1) / 2]
            ),
            "Divide by the square root of the number of replications, not by that number.": (
                [NAN, _AVERAGES.std(ddof=1) / 3]
            ),
            "Divide by the square root of the number of replications, not of one less.": (
                [NAN, _AVERAGES.std(ddof=1) / math.sqrt(2)]
            ),
            "That is the spread of one replication, and its variance should divide by 2.": (
                [NAN, _AVERAGES.std()]
            ),
            "That is the variance of the estimate. Take its square root.": (
                [NAN, _AVERAGES.var(ddof=1) / 3]
            ),
            "Divide the standard deviation by √3, not the variance.": (
                [NAN, _AVERAGES.var(ddof=1) / math.sqrt(3)]
            ),
            "That is a 95% half-width from Student's t. Give one standard error.": (
                [NAN, 4.303 * _with_error(_AVERAGES)[1]]
            ),
            f"{_POOLED} Their variance divides by one less than their number.": (
                _with_error(_LOSSES, ddof=0)
            ),
            f"That uses the spread of all twelve losses. {_POOLED}": (
                [NAN, _LOSSES.std(ddof=1) / math.sqrt(3)]
            ),
            f"That is the spread of all twelve losses. {_POOLED}": [NAN, _LOSSES.std(ddof=1)],
            _WRONG_AXIS: _with_error(_LOSSES.mean(axis=0)),
            f"{_WRONG_AXIS} You then have three averages.": (
                [NAN, _LOSSES.mean(axis=0).std(ddof=1) / math.sqrt(3)]
            ),
            f"{_WRONG_AXIS} Use `ddof=1` too.": _with_error(_LOSSES.mean(axis=0), ddof=0),
            "The loss has a factor of 100.": _with_error(_AVERAGES / 100),
            "The loss has the square of U.": _with_error(100 * (_UNWRAPPED % 1).mean(axis=1)),
            "Square U before you multiply it by 100.": _with_error(100 * _AVERAGES),
            "Square each point first, and then take the average.": (
                _with_error(100 * (_UNWRAPPED % 1).mean(axis=1) ** 2)
            ),
            "Take each point modulo 1 before you square it.": (
                _with_error(100 * (_UNWRAPPED**2 % 1).mean(axis=1))
            ),
            "A point above 1 wraps round to the start. You stop it at 1.": (
                _with_error(100 * (_UNWRAPPED.clip(0, 1) ** 2).mean(axis=1))
            ),
            "Add the uniforms to the points. You subtract them.": (
                _with_error(100 * (((_UNWRAPPED - 2 * _UNWRAPPED[:, :1]) % 1) ** 2).mean(axis=1))
            ),
            "You add up each replication's losses. Take their mean.": _with_error(4 * _AVERAGES),
            "That uses the three uniforms alone. Add each of them to all four points.": (
                _with_error(_LOSSES[:, 0])
            ),
        },
        names=["the estimate", "its standard error"],
        within=0.05,
    ),
    Exercise("discrepancy-formula", _judge_discrepancy),
    Exercise("latin-hypercube", _judge_hypercube),
    Exercise("sobol-stream-bug", _judge_sobol_pricer),
    estimate(
        "savings-plan-guarantee",
        _GUARANTEE,
        {
            "That is the mean payoff. Discount it over the ten years.": _GUARANTEE * math.exp(0.3),
            "You discount for one year, but the plan lasts for ten.": _GUARANTEE * math.exp(0.27),
            "You discount twice. `mc.price` discounts for you.": _GUARANTEE * math.exp(-0.3),
            "The rate is compounded continuously, not once a year.": (
                _GUARANTEE * math.exp(0.3) / 1.03**10
            ),
            "Every payment grows for one month too few. Do you pay at the end of each month, "
            "not the start, or stop a month before the ten years end?": 669.535,
            "You value the units at the last payment, a month before the ten years end.": (
                669.535 * math.exp(0.03 / 12)
            ),
            "Today's payment is missing, so you count 119. With `fixings=120`, the first date is "
            "a month from now.": 699.42,
            "The last payment is missing, so you count 119. There are 120.": 706.15,
            "You count 121 payments. There is none on the last day.": 647.38,
            "That is the price of a call. The insurer pays when the units are worth less than "
            "12,000.": 2166.86,
            "That is the price if all 12,000 is paid in today. She pays monthly.": 1091.58,
            "That is the price with yearly payments. She pays monthly.": 714.54,
            "You buy all the units at the average price. Each payment buys at its own.": (810.24),
            "You buy all the units at the average of the month-end prices. Each payment buys at "
            "its own price.": 803.44,
            "That is the price with a geometric average, not an arithmetic one.": 742.56,
            "The fund's drift is missing its -σ²/2.": 477.21,
            "The fund's drift is missing the rate.": 1163.89,
            "The insurer never receives money: the payoff needs its maximum with 0.": -1490.38,
            "That is the probability that the guarantee pays, not its price.": 0.3978,
            "That is the price for one payment of 100. There are 120.": _GUARANTEE / 120,
            "That is the price for one year. The plan lasts for ten.": 406.41,
        },
        terms={"rate": 0.03, "maturity": 10},
        max_stderr=0.25,
        known_to=0.01,
    ),
]
