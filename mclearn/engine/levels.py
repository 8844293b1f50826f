"""The levels of a multilevel estimate: each one's job, and what they say together."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mclearn.blocks.answer import Answer
from mclearn.blocks.draws import Draws, Layout
from mclearn.blocks.paths import Paths
from mclearn.engine.job import Job
from mclearn.inputs.types import Array, Counts
from mclearn.models.levelled import Levelled

_WIDE = 1024  # paths in a block
_ROOT = 0.72  # the decay of a bias that falls as the root of the step


@dataclass(frozen=True, eq=False)
class LevelJob(Job):
    """The payoff with `counts` steps to each piece, less, if `coupled`, that with half as many."""

    model: Levelled
    counts: Counts
    coupled: bool

    @cached_property
    def answers(self) -> list[Answer]:
        return [Answer("correction", is_certain=self.option.answer(self.model).is_certain)]

    def rows(self, draws: Draws) -> Array:
        values = self.option.discounted(self.paths(draws))
        if self.coupled:
            normals = draws.normals()
            joined = (normals[::2] + normals[1::2]) / math.sqrt(2)  # the same Brownian path
            coarse = self.model.stepped(joined, self.option.schedule, self.counts // 2)
            values -= self.option.discounted(coarse)
        return values[None]

    def paths(self, draws: Draws) -> Paths:
        return self.model.stepped(draws.normals(), self.option.schedule, self.counts)

    @cached_property
    def layout(self) -> Layout:
        return Layout.divided(self.model.pieces(self.option.schedule), self.counts)

    @property
    def cost(self) -> float:
        """Return the steps that one path takes, on both of its grids."""
        return self.layout.dimension * (1.5 if self.coupled else 1.0)

    @property
    def block_paths(self) -> tuple[int, int]:
        """Ask for wide blocks, since each time step of a block is a call to Python."""
        fewest, most = super().block_paths
        return min(max(2**23 // self.layout.dimension, fewest), _WIDE), most

    @property
    def burden(self) -> float:
        """Return `cost` in steps of a wide block, since a narrower one takes about as long."""
        return self.cost * _WIDE / self.block_paths[0]


class Level(NamedTuple):
    """One level's steps, its paths, and the mean and variance of its discounted correction."""

    steps: int
    n: int
    mean: float
    variance: float

    @property
    def stderr(self) -> float:
        """Return the standard error of `mean`."""
        return math.sqrt(self.variance / self.n)


def cautious_variances(levels: Sequence[Level]) -> Array:
    """Return the variances, but none below an eighth of the last: rare events may hide there."""
    variances = np.array([level.variance for level in levels])
    for k in range(2, len(levels)):
        variances[k] = max(variances[k], variances[k - 1] / 8)
    return variances


def decay(levels: Sequence[Level], expected: float) -> float:
    """Return the factor by which each further level is taken to shrink the bias.

    Both schemes usually halve it, unless a slower fall is `expected`. A slow fall, or a change of
    sign, is also believed if the last levels clearly show it.
    """
    means, errors = _last_three(levels)
    least = np.maximum(np.abs(means) - errors, 0.0)
    seen = least[1:].sum() / (np.abs(means) + errors)[:-1].sum()
    turns = (means > 2 * errors).any() and (means < -2 * errors).any()
    return float(np.clip(max(seen, min(expected, _ROOT)), _ROOT if turns else 0.5, 0.8))


def remaining_bias(levels: Sequence[Level], ratio: float) -> float:
    """Extrapolate the corrections that finer levels would add."""
    means, errors = _last_three(levels)
    shrink = ratio ** np.array([2, 1, 0])  # from each of these levels to the last
    average = np.average(np.abs(means) * shrink, weights=(errors.min() / errors) ** 2)
    last = max(average, ((np.abs(means) - errors) * shrink).max())
    return float(last * ratio / (1 - ratio))


def least_bias(levels: Sequence[Level]) -> float:
    """Return the bias that is left even if the corrections halve, and luck has made them large."""
    means, errors = _last_three(levels)
    return float(((np.abs(means) - 2 * errors) / [4, 2, 1]).max())


def _last_three(levels: Sequence[Level]) -> Array:
    return np.array([(level.mean, level.stderr + 1e-300) for level in levels[-3:]]).T
