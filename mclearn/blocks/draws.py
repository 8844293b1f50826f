"""What a sampler hands to a model: a block of uniforms, and the way to read them as normals."""

from collections import deque
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy.special import ndtr

from mclearn.blocks.schedule import Schedule
from mclearn.inputs.limits import MAX_DIMENSION
from mclearn.inputs.types import Array, Counts
from mclearn.kernels.brownian import bridge, shift_along
from mclearn.kernels.constants import EDGE
from mclearn.kernels.normal import invert_normal


@dataclass(frozen=True, eq=False)
class Layout:
    """The uniforms that one path uses: `factors` for each date, then some `extras`.

    `tilts`, shape (directions, leading extras), are orthonormal directions in which importance
    sampling may move the extras' normal scores. Last come any `spares`, which no model sees.
    """

    times: Array
    factors: int = 1
    extras: int = 0
    tilts: Array = field(default_factory=lambda: np.empty((0, 0)))
    spares: int = 0
    start: float = 0.0  # the time at which the path sets out

    def __post_init__(self) -> None:
        if self.dimension > MAX_DIMENSION:
            raise ValueError(
                f"one path would take {self.dimension:,} uniforms (dates × assets, and any "
                f"sub-steps), past the limit of {MAX_DIMENSION:,}"
            )

    @classmethod
    def divided(cls, schedule: Schedule, counts: Counts) -> "Layout":
        """Return a normal for each of `counts` steps to each date, for a bridge to order."""
        steps = np.repeat(schedule.steps / counts, counts.tolist())
        return cls(schedule.start + steps.cumsum(), start=schedule.start)

    @property
    def driving(self) -> int:
        """Return the number of uniforms that drive the path from date to date."""
        return len(self.times) * self.factors

    @property
    def dimension(self) -> int:
        """Return the number of uniforms per path."""
        return self.driving + self.extras + self.spares

    @cached_property
    def steps(self) -> Array:
        """Return the time from each date's predecessor to the date."""
        return self.times - np.concatenate([[self.start], self.times[:-1]])

    @cached_property
    def drift_direction(self) -> Array:
        """Return the unit vector along which a constant drift in the first factor moves normals."""
        direction = np.zeros((len(self.times), self.factors))
        direction[:, 0] = np.sqrt(self.steps / (self.times[-1] - self.start))
        return direction.ravel()

    @cached_property
    def bridge_tables(self) -> tuple[Counts, Array, Array]:
        """Return the bridge kernel's tables: the last date first, then midpoints, widest first."""
        t = [self.start, *self.times.tolist()]
        last = len(self.times)
        order, weights = [(last, 0, 0)], [((t[last] - t[0]) ** 0.5, 0.0, 0.0)]
        gaps = deque([(0, last)])
        while gaps:
            left, right = gaps.popleft()
            if right - left > 1:
                middle = (left + right) // 2
                share = (t[middle] - t[left]) / (t[right] - t[left])
                order.append((middle, left, right))
                weights.append(((share * (t[right] - t[middle])) ** 0.5, 1 - share, share))
                gaps += [(left, middle), (middle, right)]
        return np.array(order, dtype=np.int64), np.array(weights), self.steps**-0.5


@dataclass(eq=False)
class Draws:
    """Uniforms with shape (dimension, paths). They are overwritten as they are used."""

    uniforms: Array
    layout: Layout
    bridged: bool = False
    # For importance sampling, with a row for the drift, and then for any tilts:
    shifts: Array | None = None  # how far to move each path
    positions: Array = field(init=False)  # where the shifted paths end, in standard deviations
    kept: bool = False  # they are to be used again, so a model must work on a copy
    _inverted: bool = False
    _tilted: bool = False

    def __post_init__(self) -> None:
        if self.shifts is not None:
            self.positions = np.zeros_like(self.shifts)

    def normals(self) -> Array:
        """Return normals in date order, with shape (dates * factors, paths)."""
        layout = self.layout
        normals = self.uniforms[: layout.driving]
        if self._inverted:
            return normals
        self._inverted = True
        invert_normal(normals.ravel())
        if self.bridged and len(layout.times) > 1:
            bridge(normals.reshape(len(layout.times), -1), *layout.bridge_tables)
        if self.shifts is not None:
            self.positions[0] = shift_along(normals, layout.drift_direction, self.shifts[0])
        return normals

    @property
    def favours_first(self) -> bool:
        """Return whether the sampler works hardest on the first factor."""
        return self.bridged or self.shifts is not None

    def extras(self) -> Array:
        """Return the uniforms that follow the driving ones, with shape (extras, paths)."""
        layout = self.layout
        extras, tilts = self.uniforms[layout.driving :][: layout.extras], layout.tilts
        if self.shifts is not None and len(self.shifts) > 1 and not self._tilted:
            self._tilted, scores = True, extras[: tilts.shape[1]]
            invert_normal(scores.ravel())
            for k, tilt in enumerate(tilts, 1):
                self.positions[k] = shift_along(scores, tilt, self.shifts[k])
            np.clip(ndtr(scores, out=scores), EDGE, 1 - EDGE, out=scores)
        return extras

    def spares(self) -> Array:
        """Return the uniforms that are not the model's, with shape (spares, paths)."""
        return self.uniforms[self.layout.driving + self.layout.extras :]

    def spend(self, numbers: Array) -> Array:
        """Return the normals or the extras in an array that may be overwritten."""
        return numbers.copy() if self.kept else numbers

    def likelihood_ratios(self) -> Array | None:
        """Return the weights that undo the shift, if there was one, once the draws are used."""
        if self.shifts is None:
            return None
        return np.exp((self.shifts * (self.shifts / 2 - self.positions)).sum(axis=0))


def tilts_over(lengths: Array) -> Array:
    """Return tilts for extras that drive spans of these lengths: an even one, then a sloping."""
    middles = np.cumsum(lengths) - lengths / 2
    shapes = np.array([np.ones(len(lengths)), middles - np.average(middles, weights=lengths)])
    tilts = shapes[: len(lengths)] * np.sqrt(lengths)
    return tilts / np.linalg.norm(tilts, axis=1, keepdims=True)
