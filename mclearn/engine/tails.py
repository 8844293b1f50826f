"""What a run's most extreme values say about the ones that it did not draw."""

import math
from typing import NamedTuple

import numpy as np

from mclearn.inputs.types import Array

_FITTED = (20, 200)  # the fewest and the most values to which a tail is fitted
_LEAST_SPREAD = 0.1  # of their mean excess; with less they are nearly alike, as at a ceiling


class Tail(NamedTuple):
    """A generalised Pareto fit to one end of a sample."""

    shape: float  # 0 is exponential; from 1/2 up the variance is infinite
    unseen: float  # how far the values beyond the one-in-n point, by their excess, move the mean


def telling_paths(deviations: Array, sum_of_squares: float) -> float:
    """Return how many paths, in effect, carry a variance, given those furthest from the mean.

    This is n over the kurtosis. When a few paths pay 1 and the rest 0, it counts those few.
    """
    if sum_of_squares <= 0:
        return 0.0
    shares = deviations * deviations / sum_of_squares
    return 1 / max(float(np.square(shares).sum()), 1e-300)


def heavier_tail(extremes: Array, n: int) -> Tail:
    """Fit both ends of n values, given their extremes in rising order; return the heavier."""
    count = min(n // 10, _FITTED[1], len(extremes) // 2 - 1)
    ends = (extremes[-count - 1 :], -extremes[count::-1]) if count >= _FITTED[0] else ()
    return max((_fit(end, n) for end in ends), key=lambda tail: tail.unseen, default=Tail(0, 0))


def _fit(rising: Array, n: int) -> Tail:
    """Use Hosking and Wallis's probability-weighted moments, which no single value can sway."""
    excess = rising[rising > rising[0]] - rising[0]
    count = len(excess)
    if count < _FITTED[0]:
        return Tail(0, 0)
    mean = float(excess.sum()) / count
    weighted = float(excess @ np.arange(count - 1.0, -1, -1)) / (count * (count - 1))
    if mean - 2 * weighted <= _LEAST_SPREAD * mean:
        return Tail(0, 0)
    shape = 2 - mean / (mean - 2 * weighted)
    return Tail(shape, mean * math.pow(count, shape) / n)
