"""Evenly spread point sets, from scipy.stats.qmc.

Points within one set are dependent, so their spread says nothing about the error. The n
paths are therefore shared among several independent randomisations of the set.
"""

import threading
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from mclearn import _checks
from mclearn._limits import MAX_DATES, MAX_GROUPS
from mclearn._moments import Averages, Moments, between_groups
from mclearn._types import Array, Counts
from mclearn.kernels.uniforms import place_points
from mclearn.samplers.base import (
    Arranger,
    Batch,
    Design,
    Plan,
    Problem,
    pieces,
    power_of_two_below,
)

_REPLICATIONS = 32
_SOBOL_SET_UP = threading.Lock()  # SciPy fills a shared table on first use, with no lock


class PointSet(NamedTuple):
    """A source of points, one to a row, and the width of a cell in each coordinate.

    Once every point has a cell to itself, random digits are as good as scrambled ones. So
    each point is drawn afresh within its cell. That leaves no grid to cut off the tails, and
    makes a replication's error more nearly normal, which the interval assumes.
    """

    take: Callable[[int], Array]
    cells: Array


@dataclass(frozen=True)
class Replicated(Design):
    """Independent randomisations of a point set: one batch and one group each."""

    replications: int | None = None
    bridge: bool = True

    # Later coordinates matter little behind the bridge and are slow to scramble.
    _coordinates: ClassVar[int] = MAX_DATES

    def __post_init__(self) -> None:
        _checks.store(self, bridge=_checks.flag("bridge", self.bridge))
        if self.replications is not None:
            count = _checks.whole("replications", self.replications, at_least=1, at_most=MAX_GROUPS)
            _checks.store(self, replications=count)

    @abstractmethod
    def _randomise(self, dimension: int, size: int, rng: np.random.Generator) -> PointSet:
        """Return a new randomisation, good for `size` points."""

    def _sizes(self, n: int) -> list[int]:
        count = self.replications or min(_REPLICATIONS, n)
        if n < count:
            raise ValueError(f"n must be at least replications={count:,}, a path each, got {n:,}")
        return [n // count + (k < n % count) for k in range(count)]

    def _plan(self, n: int, problem: Problem) -> Plan:
        groups = len(self._sizes(n))
        return Plan(self, n, problem.layout, problem.entropy, groups, bridged=self.bridge)

    def _fewest_paths(self) -> int:
        return 32 * (self.replications or 1)

    def _batch_sizes(self, plan: Plan) -> list[int]:
        return self._sizes(plan.n)

    def _arranger(self, plan: Plan, batch: Batch, rng: np.random.Generator) -> Arranger:
        points = self._randomise(min(plan.layout.dimension, self._coordinates), batch.size, rng)

        def place(uniforms: Array, start: int) -> Counts:
            size = uniforms.shape[1]
            place_points(uniforms, np.ascontiguousarray(points.take(size)), points.cells)
            return size * (np.arange(plan.groups) == batch.number)

        return place

    def _average(self, moments: Moments) -> Averages:
        return between_groups(moments)

    def _best_rate(self) -> float:
        return 1.0


@dataclass(frozen=True)
class LatinHypercube(Replicated):
    r"""Points that are stratified in every coordinate at once.

    Coordinate j of point i is :math:`(\pi_j(i) + U_{ij}) / m`, for independent random
    permutations :math:`\pi_j` of :math:`0, \ldots, m - 1`. A replication too large for one
    block of the cache is made of several hypercubes.

    Parameters
    ----------
    replications : int, optional
        The number of independent sets that share the n paths; 32 by default. The error
        comes from the spread of their averages, so a single set gives none.
    bridge : bool
        Whether paths are built through a Brownian bridge, rather than date by date.

    Examples
    --------
    >>> u = mc.LatinHypercube(replications=1).uniforms(4, dimension=2, seed=1)
    >>> np.sort(np.floor(4 * u), axis=0).T
    array([[0., 1., 2., 3.],
           [0., 1., 2., 3.]])
    """

    def _randomise(self, dimension: int, size: int, rng: np.random.Generator) -> PointSet:
        from scipy.stats import qmc  # slow to import, so not until it is needed

        return PointSet(qmc.LatinHypercube(dimension, rng=rng).random, np.zeros(dimension))

    def _best_rate(self) -> float:
        return 0.5


@dataclass(frozen=True)
class Sobol(Replicated):
    r"""Scrambled Sobol points. On smooth problems the error falls almost like :math:`1/n`.

    The first 4,096 coordinates are Sobol's; any others are pseudo-random.

    Parameters
    ----------
    replications : int, optional
        The number of independent scramblings that share the n paths. The error comes from
        the spread of their averages, so a single one gives none. By default there are 32 to
        64, chosen so that all but the last hold a power of two points, as Sobol's sets like.
    bridge : bool
        Whether paths are built through a Brownian bridge, rather than date by date.

    Examples
    --------
    >>> u = mc.Sobol(replications=1).uniforms(16, dimension=2, seed=1)
    >>> len({(x, y) for x, y in np.floor(4 * u)})  # one point in each cell of a 4 by 4 grid
    16
    """

    _coordinates: ClassVar[int] = 4096

    def _sizes(self, n: int) -> list[int]:
        if self.replications is None:
            return pieces(n, power_of_two_below(n // _REPLICATIONS))
        return super()._sizes(n)

    def _randomise(self, dimension: int, size: int, rng: np.random.Generator) -> PointSet:
        from scipy.stats import qmc  # slow to import, so not until it is needed

        # Fewer bits are far quicker to scramble, but SciPy needs as many as the degree of
        # its last coordinate's polynomial.
        bits = max(size.bit_length(), dimension.bit_length() + 4)
        with _SOBOL_SET_UP:
            engine = qmc.Sobol(dimension, bits=bits, rng=rng)

        def take(count: int) -> Array:
            # SciPy warns unless the count is a power of two. Only a last block is not one.
            return engine.random(power_of_two_below(2 * count - 1))[:count]

        return PointSet(take, np.full(dimension, 2.0**-bits))


@dataclass(frozen=True)
class Halton(Replicated):
    r"""Scrambled Halton points: coordinate j mirrors the digits of i in the j-th prime base.

    .. math:: i = \sum_k d_k b^k \;\mapsto\; \sum_k \pi_k(d_k)\, b^{-k-1}

    The first 256 coordinates are Halton's; any others are pseudo-random.

    Parameters
    ----------
    replications : int, optional
        The number of independent scramblings that share the n paths; 32 by default. The
        error comes from the spread of their averages, so a single one gives none.
    bridge : bool
        Whether paths are built through a Brownian bridge, rather than date by date.

    Examples
    --------
    >>> u = mc.Halton(replications=1).uniforms(6, dimension=2, seed=1)
    >>> len({(x, y) for x, y in np.floor([2, 3] * u)})  # one in each cell of a 2 by 3 grid
    6
    """

    _coordinates: ClassVar[int] = 256

    def _randomise(self, dimension: int, size: int, rng: np.random.Generator) -> PointSet:
        from scipy.stats import qmc  # slow to import, so not until it is needed

        engine = qmc.Halton(dimension, rng=rng)
        bases = np.array(engine.base, dtype=float)
        cells = bases ** -np.ceil(np.log(size) / np.log(bases) - 1e-12)
        return PointSet(lambda count: np.floor(engine.random(count) / cells) * cells, cells)
