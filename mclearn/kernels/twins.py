"""Each kernel again, in plain NumPy and under the same name.

These say what the kernels do, and they run in their place wherever numba is missing, as in a
browser. The kernels' own docstrings give the shapes.
"""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

from mclearn.inputs.types import Array, Counts
from mclearn.kernels.constants import CELLS, EDGE, LANES, REACH


def fill_sfc64(out: Array, seeds: NDArray[np.uint64]) -> None:
    """Deal out the numbers of LANES of NumPy's own SFC64 generators."""
    words = np.empty((LANES, -(-out.size // LANES)), np.uint64)
    generator = np.random.SFC64(0)
    state = generator.state
    for lane in range(LANES):
        state["state"]["state"] = np.append(seeds[lane::LANES], np.uint64(1))
        generator.state = state
        words[lane] = generator.random_raw(words.shape[1])
    out[:] = ((words.T.ravel()[: out.size] >> np.uint64(12)).view(np.int64) + 0.5) * 2.0**-52


def mirror_pairs(u: Array) -> None:
    """Make every second uniform the antithetic partner of the one before."""
    u[1::2] = 1 - u[:-1:2]


def place_points(u: Array, corners: Array, cells: Array) -> None:
    """Put each point at random within its cell."""
    first = u[: corners.shape[1]]
    first[:] = np.clip(corners.T + cells[:, None] * first, EDGE, 1 - EDGE)


def place_in_strata(u: Array, counts: Counts) -> None:
    """Squeeze each run of uniforms into its stratum."""
    strata = np.repeat(np.arange(len(counts)), counts.astype(np.intp))
    u[:] = np.minimum((strata + u) / len(counts), 1 - EDGE)


def invert_with(table: Array, x: Array) -> int:
    """Turn uniforms into normals. SciPy needs no table, so none is left undone."""
    ndtri(np.where(x == 0, EDGE, np.minimum(x, 1 - EDGE)), out=x)
    return x.size


def look_up(x: Array, tables: Array, which: Counts) -> None:
    """Evaluate the cubic of each normal's cell."""
    for row, table in zip(x, which, strict=True):
        position = np.clip((row + REACH) * (CELLS / (2 * REACH)), 0.0, CELLS - 1e-9)
        cells = position.astype(np.intp)
        (a, b, c, d), t = tables[table][cells].T, position - cells
        row[:] = ((a * t + b) * t + c) * t + d


def mix(x: Array, means: Array, variances: Array) -> None:
    """Give each normal its own mean and variance."""
    x[:] = means + np.sqrt(variances) * x


def correlate(x: Array, loadings: Array) -> None:
    """Mix the factors on each date."""
    x[:] = loadings @ x


def bridge(x: Array, order: Counts, weights: Array, inverse_roots: Array) -> None:
    """Fix each date from its known neighbours, then go back to one normal for each step."""
    level = np.zeros((len(x) + 1, x.shape[1]))
    for z, (new, left, right), (spread, a, b) in zip(x, order, weights, strict=True):
        level[new] = spread * z + a * level[left] + b * level[right]
    x[:] = np.diff(level, axis=0) * inverse_roots[:, None]


def shift_along(x: Array, direction: Array, distances: Array) -> Array:
    """Move along a direction, and return the position on it."""
    x += np.outer(direction, distances)
    return direction @ x


def _steps(noise: Array, means: Array, spreads: Array) -> Array:
    return means[..., None] + spreads[..., None] * noise


def _levels(noise: Array, means: Array, spreads: Array) -> Array:
    """Return the running sum of the steps. A date at a time is quicker than `cumsum`."""
    levels = _steps(noise, means, spreads)
    for date in range(1, len(levels)):
        levels[date] += levels[date - 1]
    return levels


def weighted_steps(noise: Array, means: Array, spreads: Array, weights: Array) -> Array:
    """Add up the first steps, with weights."""
    return (weights[:, None, None] * _steps(noise, means, spreads)[: len(weights)]).sum(axis=0)


@np.errstate(over="ignore")
def grow(noise: Array, means: Array, spreads: Array, scales: Array, out: Array) -> None:
    """Turn steps into prices."""
    out[:] = scales[:, None] * np.exp(_levels(noise, means, spreads))


@np.errstate(over="ignore")
def total_growth(noise: Array, means: Array, spreads: Array, dates: int) -> Array:
    """Add up what 1 has grown to on each of the first dates."""
    return np.exp(_levels(noise, means, spreads)[:dates, 0]).sum(axis=0)


@np.errstate(over="ignore", invalid="ignore")
def rebalanced_growth(noise: Array, means: Array, spreads: Array, shares: Array) -> Array:
    """Multiply the fund's growth over the steps."""
    return (shares @ np.exp(_steps(noise, means, spreads))).prod(axis=0)


def extreme(noise: Array, means: Array, spreads: Array, dates: int, sign: float) -> Array:
    """Return the highest or lowest level on the first dates, and the last level."""
    levels = _levels(noise, means, spreads)[:, 0]
    return np.array([sign * (sign * levels[:dates]).max(axis=0, initial=-np.inf), levels[-1]])


def bridge_extreme(
    noise: Array, means: Array, spreads: Array, log_uniforms: Array, sign: float
) -> Array:
    """Sample the extreme within each step, and return the most extreme."""
    steps, after = _steps(noise, means, spreads)[:, 0], _levels(noise, means, spreads)[:, 0]
    reach = np.sqrt(steps**2 - 2 * spreads**2 * log_uniforms)
    return sign * (sign * (after - steps / 2) + reach / 2).max(axis=0, initial=0)


@np.errstate(over="ignore")
def scaled_exp(x: Array, scale: float, out: Array) -> None:
    """Turn log returns into prices."""
    out[:] = scale * np.exp(x)


@np.errstate(over="ignore", invalid="ignore")
def basket_value(noise: Array, means: Array, spreads: Array, worths: Array) -> Array:
    """Add up the holdings, after one step."""
    return worths @ np.exp(_steps(noise, means, spreads)[0])


def exercise(prices: Array, sign: float, strike: float) -> None:
    """Turn prices into a call's or a put's payoffs."""
    prices[:] = np.maximum(sign * (prices - strike), 0.0) + 0.0


def exercise_each(prices: Array, sign: float, strikes: Array) -> Array:
    """Return the same for each strike."""
    return np.maximum(sign * (prices - strikes[:, None]), 0.0)


def clip_rows(prices: Array, slopes: Array, lows: Array, highs: Array) -> None:
    """Turn each row into a straight line between two kinks."""
    prices[:] = slopes[:, None] * np.clip(prices, lows[:, None], highs[:, None])


def first_between(
    noise: Array, means: Array, spreads: Array, starts: Array, bands: Array
) -> tuple[Counts, Array]:
    """Find the first date on which each path is in its band."""
    levels = starts + _levels(noise, means, spreads)[:, 0]
    inside = (bands[:, :1] <= levels) & (levels <= bands[:, 1:])
    inside[-1] = True
    first = inside.argmax(axis=0)
    return first.astype(np.int64), levels[first, np.arange(len(first))]


def exchange_values(
    growths: Array, trends: Array, times: Array, left: Array, claims: Array, variances: Array
) -> Array:
    """Value each side, and then apply Margrabe's formula."""
    means, own, shares = claims[..., :1], claims[..., 1:2], claims[..., 2:]
    received, given = means * np.exp(shares @ (np.log(growths + 1e-300) - trends) - own * times / 2)
    spread = np.sqrt(np.outer(variances, left)) + 1e-100
    d = np.log((received + 1e-150) / (given + 1e-150)) / spread + spread / 2
    return received * ndtr(d) - given * ndtr(d - spread)


def weighted_changes(
    centre: Array, moved: Array, weights: Array, sizes: Array, rounding: Array
) -> Array:
    """Return weighted sums of differences, with 0 for those that are only rounding."""
    sums = np.tensordot(weights, moved - centre, 1)
    least = rounding[:, None] * (np.abs(centre) + sizes[:, None])
    return np.where(np.abs(sums) <= np.abs(weights).sum(axis=1)[:, None, None] * least, 0.0, sums)


def heston_mixture(
    table: Array,
    uniforms: Array,
    steps: Array,
    substeps: Counts,
    v: Array,
    states: Array,
    trends: Array,
    kappa: float,
    theta: float,
    xi: float,
    rho: float,
) -> tuple[Array, Array]:
    """Step the variance by Andersen's scheme: a squared normal, or near zero an exponential."""
    (means, variances), rows = np.zeros((2, len(steps), uniforms.shape[1])), iter(uniforms)
    for date, h in enumerate(steps / substeps):
        decay, span = math.exp(-kappa * h), -math.expm1(-kappa * h) / kappa
        pull, ends = theta * kappa * span, math.tanh(kappa * h / 2) / kappa
        gain = 1 + kappa * ends
        for _ in range(substeps[date]):
            u = np.clip(next(rows), EDGE, 1 - EDGE)
            mean, spread = decay * v + pull, span * (decay * v + pull / 2)
            psi = xi * xi * spread / (mean * mean)
            share = np.sqrt(np.maximum(1 - psi / 2, 0.0))
            squared = (np.sqrt(share) + np.sqrt(psi / (2 + 2 * share)) * ndtri(u)) ** 2
            exponential = np.log(np.maximum(2 / ((psi + 1) * (1 - u)), 1.0)) * (psi + 1) / 2
            new = mean * np.where(psi <= 1.5, squared, exponential)
            expected = theta * h + (v - theta) * span
            integral = np.maximum(expected + ends * (new - mean), 0.0)
            unseen = np.maximum(expected - gain * gain * spread, 0.0)
            means[date] += (
                trends[date] / substeps[date] - integral / 2 + rho / xi * gain * (new - mean)
            )
            variances[date] += (1 - rho * rho) * integral + rho * rho * unseen
            v[:] = new
        if len(states):
            states[date] = v
    return means, variances


def regime_variances(
    uniforms: Array,
    starts: Counts,
    states: Array,
    thresholds: Array,
    rates: Array,
    periods: Counts,
    dates: Counts,
    lengths: Array,
) -> Array:
    """Run the chain, and add each piece's variance to its step."""
    variances = np.zeros((dates[-1] + 1, uniforms.shape[1]))
    regimes, current = starts.astype(np.intp), -1
    for period, date, length in zip(periods, dates, lengths, strict=True):
        if period != current:
            regimes, current = (uniforms[period] > thresholds[regimes].T).sum(axis=0), period
        variances[date] += length * rates[regimes]
        if date < len(states):
            states[date] = regimes
    return variances


@np.errstate(all="ignore")
def curran_residual(
    normals: Array, means: Array, variances: Array, weights: Array, known: int, strike: float
) -> Array:
    """Integrate the call along log G's direction, from break-even up to where G is the strike."""
    fixings, far = len(normals) + known, 40.0
    target, noise = fixings * strike - known, np.sqrt(variances) * normals
    spread = np.sqrt(weights**2 @ variances) + 1e-100
    slopes = (weights[:, None] * variances / spread).cumsum(axis=0)
    logs = (means + noise).cumsum(axis=0) - slopes * (weights @ noise) / spread
    high = np.clip((np.log(strike) - weights @ means) / spread, -far, far)
    low = high.copy() if target > 0 else np.full_like(high, -far)
    moving = np.full(len(low), target > 0)
    for _ in range(100):  # Newton's method, on the log of the sum of the prices
        if not moving.any():
            break
        prices = np.exp(logs + slopes * low)
        total = prices.sum(axis=0)
        step = np.log(total / target) * total / (slopes * prices).sum(axis=0)
        low = np.where(moving & (total > target), np.maximum(low - step, -far), low)
        moving &= (step >= 1e-5) & (low > -far)

    def between(low: Array, high: Array) -> Array:
        flip = np.where(low > 0, -1.0, 1.0)  # to the tail that keeps its digits
        return flip * (ndtr(flip * high) - ndtr(flip * low))

    parts = np.exp(logs + slopes**2 / 2) * between(low - slopes, high - slopes)
    return np.maximum(parts.sum(axis=0) - target * between(low, high), 0.0) / fixings


def _mean(values: Array) -> Array:
    """Average along the last axis. A constant must show no spread from rounding."""
    return values[..., 0] + (values - values[..., :1]).mean(axis=-1)


@np.errstate(over="ignore", invalid="ignore")
def group_moments(values: Array, counts: Counts) -> tuple[Array, Array]:
    """Return each group's means and centred sums of products."""
    means = np.zeros((len(counts), len(values)))
    products = np.zeros((len(counts), len(values), len(values)))
    for group, (count, stop) in enumerate(zip(counts, counts.cumsum(), strict=True)):
        if count:
            means[group] = _mean(members := values[:, stop - count : stop])
            centred = members - means[group, :, None]
            products[group] = centred @ centred.T
    return means, products


@np.errstate(over="ignore", invalid="ignore")
def deviations(values: Array, counts: Counts) -> tuple[Array, Array]:
    """Return each group's means, and the values less their group's."""
    means = np.zeros((len(counts), len(values)))
    for group, (count, stop) in enumerate(zip(counts, counts.cumsum(), strict=True)):
        if count:
            means[group] = _mean(values[:, stop - count : stop])
    return means, values - np.repeat(means.T, counts.tolist(), axis=1)


@np.errstate(over="ignore", invalid="ignore")
def even_powers(values: Array) -> Array:
    """Return the sums of squared and fourth-power deviations."""
    squares = (values - _mean(values)[:, None]) ** 2
    return np.array([squares.sum(axis=1), (squares * squares).sum(axis=1)])


@np.errstate(over="ignore", invalid="ignore")
def merge(
    counts: Counts,
    means: Array,
    products: Array,
    new_counts: Counts,
    new_means: Array,
    new_products: Array,
) -> None:
    """Pool two samples' moments."""
    shares, gaps = new_counts / np.maximum(counts + new_counts, 1), new_means - means
    products += new_products + np.einsum("g,ga,gb->gab", counts * shares, gaps, gaps)
    means += shares[:, None] * gaps
    counts += new_counts


@np.errstate(over="ignore", invalid="ignore")
def outliers(values: Array, products: Array, lanes: int) -> Array:
    """Return the columns with each lane's highest and lowest residual, and those residuals."""
    scores, scatter = values[0], products.sum(axis=0)
    if len(values) > 1 and np.isfinite(scatter).all():
        scales = 1 / np.sqrt(scatter.diagonal()[1:] + 1e-300)
        correlations = scatter[1:, 1:] * scales * scales[:, None]
        slopes = scales * (np.linalg.pinv(correlations, 1e-11) @ (scales * scatter[0, 1:]))
        scores = scores - slopes @ values[1:]
        scores = scores - _mean(scores)
    columns = np.arange(-(-len(scores) // lanes) * lanes).reshape(-1, lanes)
    columns[-1] = np.where(columns[-1] < len(scores), columns[-1], columns[0])
    dealt, each = scores[columns], np.arange(lanes)
    kept = np.append(columns[dealt.argmax(axis=0), each], columns[dealt.argmin(axis=0), each])
    return np.vstack([values[:, kept], scores[kept]])


def outliers_of_each(values: Array, lanes: int) -> Array:
    """Return the same for each row by itself."""
    return np.array([outliers(row[None], np.ones((1, 1, 1)), lanes) for row in values])
