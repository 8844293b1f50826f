"""Looking at a local volatility over time, to find where a step must end.

Levels show a bias only by differing, and those that all step over a spike agree. So time is first
cut into pieces, on each of which the variance is nearly a polynomial.
"""

import heapq
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from scipy.special import ndtri

from mclearn.blocks.schedule import Schedule
from mclearn.inputs.functions import users_code
from mclearn.inputs.types import Array
from mclearn.models.local_vol import LocalVol

_STAGES, _TIMES_IN_A_STAGE = 32, 256
_PATHS, _BANDS = 128, 4
_DEGREE = 4
_MOST_BREAKS = 1024
_HALVINGS = 24  # of the gap between two times, to find a jump

Piece = tuple[float, int, int]  # minus its roughness, and the range of the times in it


class Survey:
    """The variance at many times, in a few bands of likely prices.

    A set of prices stands still for a stage, and then takes a step. `variances` adds up only the
    changes within stages, so it shows what time does and not what they do. Its last column is
    for the forward price, since a sharp move in that takes all prices to another variance.
    """

    def __init__(self, model: LocalVol, schedule: Schedule) -> None:
        rng, count = np.random.default_rng(0), _STAGES * _TIMES_IN_A_STAGE
        # Uneven times cannot keep in step with a volatility that repeats.
        self.times = (np.arange(count) + rng.uniform(0.3, 0.7, count)) * schedule.times[-1] / count
        self._model, self._dates, self._stages = model, schedule.times, []
        prices, changes, self.total = np.full(_PATHS, model.spot), [], 1e-300
        scores = ndtri((np.arange(_PATHS) + 0.5) / _PATHS)
        for first in range(0, count, _TIMES_IN_A_STAGE):
            times = self.times[first : first + _TIMES_IN_A_STAGE + 1]
            squares = self._squares(times, prices)
            # A path that is nearly absorbed may have any variance, and must not drown the rest.
            weights = 1 / (1 + squares.min(axis=0)) / _PATHS
            self._stages.append((prices, weights))
            bands = _by_band(squares * weights)
            changes.append(np.diff(bands, axis=0))
            self.total += bands[:_TIMES_IN_A_STAGE].sum()
            spreads = np.sqrt(squares.mean(axis=0) * schedule.times[-1] / _STAGES)
            shocks = np.clip(spreads * rng.permutation(scores), -0.5, 0.5)
            prices = np.sort(prices * (1 + shocks)) * model.market.growth(times[-1], times[0])
        by_time = np.vstack([np.zeros(_BANDS), *changes]).cumsum(axis=0)
        by_forward = model.market.carry(self.times) * self.total / count
        self.variances = np.column_stack([by_time, by_forward])

    def breaks(self, slack: float) -> tuple[tuple[float, ...], float]:
        """Cut until at most this share of the variance is rough. Return the cuts and the share."""
        ends = np.unique(np.searchsorted(self.times, [0, *self._dates]))
        pieces = sorted(self._pieces(*ends))
        rough, breaks = -sum(piece[0] for piece in pieces), list[float]()
        while rough > slack and len(breaks) < _MOST_BREAKS:
            worst, first, last = heapq.heappop(pieces)
            middle, time = self._cut(first, last)
            breaks.append(time)
            rough += worst
            for piece in self._pieces(first, middle, last):
                heapq.heappush(pieces, piece)
                rough -= piece[0]
        return tuple(sorted(breaks)), max(rough, 0.0)

    def _pieces(self, *ends: int) -> Iterator[Piece]:
        for first, last in pairwise(ends):
            times, variances = self.times[first:last], self.variances[first:last]
            if len(times) > 1:
                places = (times - times.mean()) / np.ptp(times)
                powers = np.vander(places, min(_DEGREE, len(times) // 2) + (len(times) > 2))
                fitted = powers @ np.linalg.lstsq(powers, variances, rcond=None)[0]
                yield -np.abs(variances - fitted).sum() / self.total, first, last

    def _cut(self, first: int, last: int) -> tuple[int, float]:
        """Return the first time after the cut, and the cut: at the largest jump, or half-way."""
        changes = np.abs(np.diff(self.variances[first:last], axis=0)).sum(axis=1)
        k, beside = int(changes.argmax()), np.pad(changes, 1, constant_values=np.inf)
        if changes[k] < 2 * min(beside[k], beside[k + 2]) < np.inf:
            middle = (first + last) // 2
            return middle, float(self.times[middle - 1 : middle + 1].mean())
        early, late = self.times[first + k : first + k + 2]
        prices, weights = self._stages[(first + k) // _TIMES_IN_A_STAGE]
        for _ in range(_HALVINGS):
            three = np.linspace(early, late, 3)
            before, after = np.abs(np.diff(self._squares(three, prices), axis=0)) @ weights
            early, late = three[:2] if before > after else three[1:]
        return first + k + 1, float(early + late) / 2

    def _squares(self, times: Array, prices: Array) -> Array:
        vols = np.tile(prices, (len(times), 1))
        with users_code():
            for time, row in zip(times.tolist(), vols, strict=True):
                row[:] = self._model.vol(time, row)  # checking each would take longer than this
            for time in times[~((vols >= 0) & (vols < np.inf)).all(axis=1)]:
                self._model.vols(float(time), prices.copy())  # which says what is wrong
        return vols**2


def _by_band(values: Array) -> Array:
    return values.reshape(len(values), _BANDS, -1).sum(axis=2)
