"""Paths of a random variance, summarised as the mean and variance of each step's log return."""

import math

import numpy as np
from numpy.typing import NDArray

from mclearn.inputs.types import Array
from mclearn.kernels.compiler import kernel
from mclearn.kernels.constants import EDGE
from mclearn.kernels.normal import invert_with

_SWITCH = 1.5  # Andersen's threshold on variance / mean², between his two shapes


@kernel
def heston_mixture(
    table: Array,
    uniforms: Array,
    steps: Array,
    substeps: NDArray[np.int64],
    v: Array,
    states: Array,
    trends: Array,
    kappa: float,
    theta: float,
    xi: float,
    rho: float,
) -> tuple[Array, Array]:
    """Step the variance by Andersen's quadratic-exponential scheme, one uniform a sub-step.

    The part of the price's noise that it shares with the variance is read off the variance's
    own surprise, new - mean. What the two ends of a sub-step cannot show of it joins the
    independent part, so that the total variance is right however long the sub-step.

    `v` starts each path's variance, and is overwritten. `states` gets it on each date, if it
    has rows. `trends` are the steps' mean log returns if there were no variance.
    """
    paths = uniforms.shape[1]
    means, variances = np.zeros((steps.size, paths)), np.zeros((steps.size, paths))
    z, new, row = np.empty(paths), np.empty(paths), 0
    for date in range(steps.size):
        h, mean_row, variance_row = steps[date] / substeps[date], means[date], variances[date]
        decay, span = math.exp(-kappa * h), -math.expm1(-kappa * h) / kappa
        pull, trend = theta * kappa * span, trends[date] / substeps[date]
        ends = math.tanh(kappa * h / 2) / kappa  # each end's weight in the integrated variance
        gain = 1 + kappa * ends
        for _ in range(substeps[date]):
            u = uniforms[row]
            row += 1
            for i in range(paths):
                z[i] = min(max(u[i], EDGE), 1 - EDGE)
            invert_with(table, z)
            for i in range(paths):
                mean = decay * v[i] + pull
                psi = xi * xi * span * (decay * v[i] + pull / 2) / (mean * mean)
                share = math.sqrt(max(1 - psi / 2, 0.0))
                root = math.sqrt(share) + math.sqrt(psi / (2 + 2 * share)) * z[i]
                # Near zero, the variance is 0 or else exponential: flag those with a minus.
                odds = 2 / ((psi + 1) * (1 - u[i]))
                near_zero = -odds if odds > 1 else 0.0
                new[i] = mean * root * root if psi <= _SWITCH else near_zero
            for i in range(paths):
                if new[i] < 0:
                    mean = decay * v[i] + pull
                    new[i] = mean * math.log(-new[i]) / (-new[i] * (1 - u[i]))
            for i in range(paths):
                surprise = new[i] - (decay * v[i] + pull)
                expected = theta * h + (v[i] - theta) * span
                integral = max(expected + ends * surprise, 0.0)
                unseen = max(expected - gain * gain * span * (decay * v[i] + pull / 2), 0.0)
                mean_row[i] += trend - integral / 2 + rho / xi * gain * surprise
                variance_row[i] += (1 - rho * rho) * integral + rho * rho * unseen
                v[i] = new[i]
        if date < states.shape[0]:
            for i in range(paths):
                states[date, i] = v[i]
    return means, variances


@kernel
def regime_variances(
    uniforms: Array,
    starts: NDArray[np.int64],
    states: Array,
    thresholds: Array,
    rates: Array,
    periods: NDArray[np.int64],
    dates: NDArray[np.int64],
    lengths: Array,
) -> Array:
    """Run a Markov chain, one uniform a period, and add up the variance over each step.

    Row k of `thresholds` holds regime k's cumulative probabilities but the last, so no uniform
    can pick a regime that does not exist. Time comes in pieces, each with its length, within
    one step and one period; period -1 is the one that the `starts` are already in. `states` gets
    the regime on each date, if it has rows.
    """
    paths = uniforms.shape[1]
    variances = np.zeros((dates[-1] + 1, paths))
    regimes, current = starts.astype(np.uint32), -1
    for piece in range(lengths.size):
        if periods[piece] != current:
            current = periods[piece]
            for i in range(paths):
                passed = 0
                for k in range(rates.size - 1):
                    passed += uniforms[current, i] > thresholds[regimes[i], k]
                regimes[i] = passed
        row, length = variances[dates[piece]], lengths[piece]
        for i in range(paths):
            row[i] += length * rates[regimes[i]]
        if dates[piece] < states.shape[0]:
            for i in range(paths):
                states[dates[piece], i] = regimes[i]
    return variances
