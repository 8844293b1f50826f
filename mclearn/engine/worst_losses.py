"""Intervals for a quantile and for the mean beyond it, and when to doubt them."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import bdtrik, gammaincinv, ndtri

from mclearn.blocks.estimate import Estimate
from mclearn.engine.tails import telling_paths
from mclearn.inputs import checks
from mclearn.inputs.losses import misweighted, probability
from mclearn.inputs.types import Array

FEWEST_IN_TAIL = 10
_FITTED = (200, 2000)  # values to which a tail's shape is fitted, if there are enough
_FEWEST_FITTED = 20
_ASSUMED_SHAPES = (1 / 3, 2 / 3)  # a small sample cannot rule out Student's t with 3 degrees
_HEAVY_SHAPE = 0.45  # which a fit must clearly exceed; the variance is infinite from 1/2 up
_HEAVY_WEIGHTS = 0.6  # the same for a quantile's weights, whose interval holds for longer
_FEW_TELLING = 20  # with more behind the variance, a heavy shape is only a lump
_LEAST_CHANCE = 1e-17  # no level of confidence that a float can hold leaves less on one side
_Z95 = float(ndtri(0.975))


class _Ranks(NamedTuple):
    """The losses near a quantile. The number beyond the true one is binomial, whatever the law."""

    losses: Array  # in falling order
    chances: Array  # of a loss at least as bad as each; the first is for the loss before these
    tail: float
    trials: float  # how many unweighted losses would measure the tail's chance as well
    unseen: float  # the chance that one more of the largest weights would add, past a usual one

    def limit(self, below: float) -> float:
        """Return a loss that has about this chance of being below the true quantile."""
        rank = int(np.searchsorted(self.chances, self.tail_at(below), side="right"))
        return float(np.r_[math.inf, self.losses, -math.inf][rank])

    def tail_at(self, below: float) -> float:
        """Return the share of the sample that lies beyond that loss."""
        if self.trials * math.log1p(-self.tail) >= math.log(below):  # none beyond is too likely
            return -1.0
        count = float(bdtrik(below, self.trials, self.tail))
        return (count + 1) / self.trials if below > 0.5 else count / self.trials - self.unseen


class _Excess(NamedTuple):
    """A loss v, and the mean of w (L - v)+ / (1 - p). Their sum is least at the true quantile."""

    v: float
    mean: float
    stderr: float

    def limit(self, chance: float) -> float:
        """Return a quantile of that sum, if the mean has a gamma law, and so is skewed."""
        if not (self.mean > 0 and self.stderr > 0):
            return self.v + self.mean
        shape = (self.mean / self.stderr) ** 2
        return self.v + self.mean * float(gammaincinv(shape, chance)) / shape


@dataclass(frozen=True, repr=False, kw_only=True)
class QuantileEstimate(Estimate):
    """An `Estimate` whose interval runs between order statistics."""

    _ranks: _Ranks = field(compare=False)

    def ci(self, level: float = 0.95) -> tuple[float, float]:
        """Return the confidence interval. An end that lies past every loss is infinite."""
        side = (1 - probability(level)) / 2
        low, high = self._ranks.limit(1 - side), self._ranks.limit(side)
        return min(low, self.value), max(high, self.value)


@dataclass(frozen=True, repr=False, kw_only=True)
class ShortfallEstimate(Estimate):
    """An `Estimate` whose interval is skewed, and allows for one more loss, worse than any seen."""

    _lower: tuple[_Excess, ...]  # at the quantile, and at lower losses that might be the true one
    _upper: _Excess

    def ci(self, level: float = 0.95) -> tuple[float, float]:
        """Return the confidence interval."""
        side = (1 - probability(level)) / 2
        if math.isnan(self.stderr):
            return math.nan, math.nan
        low, high = min(each.limit(side) for each in self._lower), self._upper.limit(1 - side)
        return low, max(high, self.value)


@dataclass(frozen=True)
class WorstLosses:
    """Losses `L` in falling order, their weights `w`, and their quantile `v` at the level `p`."""

    L: Array
    w: Array
    p: float
    v: float

    def quantile(self) -> Estimate:
        """Return the quantile with its interval, and warn of any doubt."""
        estimate = QuantileEstimate(self.v, math.nan, len(self.L), _ranks=self._ranks)
        estimate = replace(estimate, stderr=_implied_error(estimate))
        _, is_heavy = _pareto_fit(self._tail_weights, _HEAVY_WEIGHTS)
        return self._judged(estimate, is_heavy)

    def shortfall(self, value: float, stderr: float) -> Estimate:
        """Return the mean beyond the quantile with its interval, and warn of any doubt."""
        L, w, N, v = self.L, self.w, len(self.L), self.v
        deep = min(v, L[min(_FITTED[0], N // 10)])  # a small tail cannot show its shape alone
        shape, is_heavy = _pareto_fit(w * np.maximum(L - deep, 0), _HEAVY_SHAPE)

        # Past its largest value, a Pareto tail has the mean: largest / (1 - shape).
        largest = (w * (L - v)).max() / (1 - np.clip(shape, *_ASSUMED_SHAPES))
        smaller = L[(v > L) & ~self._at]
        step = v - smaller[0] if len(smaller) else 0.0  # on a lattice, the next loss is a step up
        unseen = float(max(largest, step * w[self._at].mean())) / (N * (1 - self.p))
        upper = _Excess(v, value - v + unseen, math.hypot(stderr, unseen))

        lower = [_Excess(v, value - v, stderr)]
        for below in {max(self._ranks.limit(chance), L[-1]) for chance in (0.975, 0.9999)} - {v}:
            Y = w * np.maximum(L - below, 0) / (1 - self.p)
            lower.append(_Excess(float(below), float(Y.mean()), float(Y.std()) / math.sqrt(N)))

        estimate = ShortfallEstimate(value, stderr, N, _lower=tuple(lower), _upper=upper)
        if self._at.sum() > 1:  # then the sum has a corner in v, and is not flat
            estimate = replace(estimate, stderr=max(stderr, _implied_error(estimate)))
        return self._judged(estimate, is_heavy)

    @cached_property
    def _at(self) -> np.ndarray:
        """Return which losses equal the quantile, but for rounding."""
        return np.abs(self.L - self.v) <= 1e-13 * abs(self.v)

    @cached_property
    def _tail_weights(self) -> Array:
        return self.w * (self.v <= self.L)

    @cached_property
    def _ranks(self) -> _Ranks:
        L, w, N, tail = self.L, self.w, len(self.L), 1 - self.p
        beyond, at = w[self.v < L], w[self.v == L]
        # Losses that equal the quantile fill what is left of the tail.
        left = max(N * tail - beyond.sum(), 0.0)
        usual = float(beyond @ beyond + left * (at @ at) / max(at.sum(), 1e-300)) / (N * tail)
        trials = N * self.p / max(usual - tail, 1e-4 * self.p * tail)
        unseen = max(float(self._tail_weights.max()) - usual, 0.0) / N
        chances = np.r_[0, np.cumsum(w)] / N
        every = _Ranks(L, chances, tail, trials, unseen)

        # An estimate keeps only the losses that an interval can reach.
        ends = every.tail_at(_LEAST_CHANCE), tail + (10 * math.sqrt(trials * tail) + 30) / trials
        first, last = np.searchsorted(chances, ends)
        first = max(first - 1, 0)
        return every._replace(losses=L[first:last].copy(), chances=chances[first : last + 1].copy())

    @property
    def _has_no_floor(self) -> bool:
        """Return whether the true quantile may lie below every loss, as after too large a shift."""
        return self._ranks.limit(0.975) == -math.inf

    def _judged(self, estimate: Estimate, is_heavy: bool) -> Estimate:
        doubt = misweighted(self.w) or self._doubt(is_heavy)
        if doubt:
            checks.warn(doubt)
        stderr = math.nan if self._has_no_floor else estimate.stderr
        return replace(estimate, stderr=stderr, reliable=not doubt)

    def _doubt(self, is_heavy: bool) -> str | None:
        N, ranks, is_weighted = len(self.L), self._ranks, bool(np.ptp(self.w) > 0)
        untrusted = "so the error bar cannot be trusted"
        cure = "Try more losses, or " + ("another shift" if is_weighted else "importance sampling")
        if (count := ranks.trials * ranks.tail) < FEWEST_IN_TAIL - 1e-6:
            return (
                f"At level={self.p:.12g} the tail holds {'in effect ' * is_weighted}only "
                f"{math.floor(100 * count + 1e-6) / 100:g} of the {N:,} losses, and needs "
                f"{FEWEST_IN_TAIL}, {untrusted}. {cure}."
            )
        if self._has_no_floor:
            return (
                f"Too few of the {N:,} losses lie below the value at risk to show where it is, so "
                "the result cannot be trusted. "
                f"Try more losses{', or a smaller shift' * is_weighted}."
            )
        if (others := N - int(self._at.sum())) < FEWEST_IN_TAIL:
            return f"{N - others:,} of the {N:,} losses equal {self.v:g}, {untrusted}. {cure}."
        if is_heavy:
            return (
                f"The {'weighted ' * is_weighted}losses have a heavy tail: a handful matter most, "
                f"and rarer ones may matter even more, {untrusted}. More losses help very slowly: "
                f"try {'another shift' if is_weighted else 'importance sampling'}."
            )
        return None


def _implied_error(estimate: Estimate) -> float:
    """Return the standard error of a normal estimate whose 95% interval is as wide."""
    low, high = estimate.ci()
    return (high - low) / (2 * _Z95) if math.isfinite(high - low) else math.nan


def _pareto_fit(values: Array, heavy: float) -> tuple[float, bool]:
    """Return the shape of the upper tail of values from 0 up, and whether it is too heavy.

    This maximises the likelihood. The moments in tails.py are quicker, but fail from 1/2 up.
    """
    positive = np.sort(values[values > 0])
    count = int(np.clip(len(positive) // 10, *_FITTED))
    top = positive[-count - 1 :] / positive[-1] if len(positive) else positive
    excess = top - top[:1]
    excess = excess[excess > 1e-9]
    if len(excess) < _FEWEST_FITTED:
        return 0.0, False
    ratios = np.geomspace(0.01, 100, 120) / np.median(excess)  # of the shape to the scale
    shapes = np.log1p(np.outer(ratios, excess)).mean(axis=1)  # the likeliest, for each ratio
    shape = float(shapes[np.argmax(np.log(ratios / shapes) - shapes)])
    is_heavy = shape > heavy + 2 / math.sqrt(len(excess))
    return shape, is_heavy and telling_paths(top, float(top @ top)) < _FEW_TELLING
