"""What every sampler has, and how a run is cut into batches and blocks.

A *block* is as many paths as fit the cache. A *batch* is a run of blocks with a random
stream of its own, and is the unit handed to a thread. Both depend only on n and on the
path's dimension, never on the machine, which is why a seed always gives the same digits.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from mclearn.blocks.draws import Draws, Layout
from mclearn.blocks.moments import Averages, Moments, within_groups
from mclearn.inputs import checks, limits
from mclearn.inputs.types import Array, Counts, Seed
from mclearn.kernels.constants import LANES
from mclearn.kernels.uniforms import fill_sfc64

_BLOCK_NUMBERS = 2**19
USUAL_BLOCKS = (16, 2**16)  # the fewest and the most paths in a block

Entropy = tuple[int, ...]
# Overwrites a block, given its first path's number, and says how many paths each group has.
Arranger = Callable[[Array, int], Counts]

# Blocks are reused, because touching new memory for each one costs as much as simulating it.
_spare_blocks: list[Array] = []


class Problem(NamedTuple):
    """What a sampler may look at when it plans a run."""

    layout: Layout
    entropy: Entropy
    pay: Callable[[Draws], Array] | None = None


class Batch(NamedTuple):
    """Paths `start` to `start + size` of a run."""

    number: int
    start: int
    size: int


class Sampler(ABC):
    """A way of choosing the uniforms that drive n paths."""

    @abstractmethod
    def plan(self, n: int, problem: Problem) -> "Plan":
        """Settle every choice that depends on n or on the problem."""

    def fewest_paths(self) -> int:
        """Return the smallest n at which `tol` may trust this sampler's error."""
        return 1

    def best_rate(self) -> float:
        """Return the largest p for which the error can fall like n^-p."""
        return 0.5

    def uniforms(self, n: int, dimension: int = 1, seed: Seed = None) -> Array:
        """Return the sampler's points, to print or plot.

        Parameters
        ----------
        n : int
            The number of points.
        dimension : int
            The number of uniforms in each.
        seed : optional
            Anything that `numpy.random.default_rng` takes.

        Returns
        -------
        numpy.ndarray, shape (n, dimension)
            Numbers strictly between 0 and 1, before any bridge or shift.

        Examples
        --------
        >>> u = mc.Stratified(strata=4).uniforms(4, seed=1)
        >>> np.floor(4 * u).ravel()
        array([0., 1., 2., 3.])
        """
        n = checks.whole("n", n, at_least=1)
        dimension = checks.whole("dimension", dimension, at_least=1, at_most=limits.MAX_DATES)
        limits.check_kept(n, dimension)
        plan = self.plan(n, Problem(Layout(np.ones(1), dimension), entropy_from(seed)))
        return plan.gather(n, (dimension,), lambda draws: draws.uniforms.T)


class Design(Sampler):
    """A sampler that rearranges independent uniforms. By default it leaves them as they are."""

    spreads_every_coordinate: ClassVar[bool] = False

    def plan(self, n: int, problem: Problem) -> "Plan":
        return Plan(self, n, problem.layout, problem.entropy)

    def arranger(self, plan: "Plan", batch: Batch, rng: np.random.Generator) -> Arranger:
        """Return what turns each of this batch's blocks of independent uniforms into ours."""
        return lambda uniforms, start: np.array([uniforms.shape[1]])

    def batch_sizes(self, plan: "Plan") -> list[int]:
        """Return the number of paths in each batch."""
        # Enough batches to share among threads, and few enough to cost nothing to hand out.
        blocks = min(max(plan.n // (64 * plan.block), 1), 32)
        return pieces(plan.n, blocks * plan.block)

    def units(self, values: Array) -> Array:
        """Turn values, shape (rows, paths), into the units that the arranger counted."""
        return values

    def average(self, moments: Moments) -> Averages:
        """Return each row's mean over a whole run, and what this design knows of its error."""
        return within_groups(moments)


@dataclass(frozen=True, eq=False)
class Plan:
    """Everything that decides the draws of one run."""

    design: Design
    n: int
    layout: Layout
    entropy: Entropy
    groups: int = 1
    bridged: bool = False
    shift: tuple[float, ...] = ()  # along the drift, then along each of the layout's tilts
    block_paths: tuple[int, int] = USUAL_BLOCKS

    @cached_property
    def block(self) -> int:
        """Return the paths in a full block: a power of two, as Sobol points like."""
        fewest, most = self.block_paths
        return power_of_two_below(min(max(_BLOCK_NUMBERS // self.layout.dimension, fewest), most))

    def batches(self) -> list[Batch]:
        """Return the batches, in order."""
        batches, start = [], 0
        for number, size in enumerate(self.design.batch_sizes(self)):
            batches.append(Batch(number, start, size))
            start += size
        return batches

    def draws(self, batch: Batch) -> Iterator[tuple[Draws, Counts]]:
        """Yield a batch's blocks. Each one overwrites the one before."""
        rng, dimension, start = self._stream(batch), self.layout.dimension, batch.start
        arrange = self.design.arranger(self, batch, rng)
        with _borrowed(dimension * self.block) as memory:
            for size in pieces(batch.size, self.block):
                fill_sfc64(memory[: dimension * size], rng.bit_generator.random_raw(3 * LANES))
                uniforms = memory[: dimension * size].reshape(dimension, size)
                counts = arrange(uniforms, start)
                yield self.read(uniforms), counts
                start += size

    def _stream(self, batch: Batch) -> np.random.Generator:
        return np.random.default_rng(np.random.SeedSequence(self.entropy, spawn_key=[batch.number]))

    def read(self, uniforms: Array) -> Draws:
        """Return uniforms, shape (dimension, paths), as draws with this plan's bridge and shift."""
        shifts = np.outer(self.shift, np.ones(uniforms.shape[1])) if self.shift else None
        return Draws(uniforms, self.layout, self.bridged, shifts)

    def gather(self, n: int, shape: tuple[int, ...], rows_from: Callable[[Draws], Array]) -> Array:
        """Run every block through `rows_from`, and return the first n rows."""
        rows = self.gather_named(lambda draws: {"rows": rows_from(draws)})["rows"]
        return rows.reshape(self.n, *shape)[:n]

    def gather_named(self, rows_from: Callable[[Draws], dict[str, Array]]) -> dict[str, Array]:
        """Do the same for several arrays at once, and return every row."""
        out, filled = {}, 0
        for batch in self.batches():
            for draws, _ in self.draws(batch):
                block = slice(filled, filled := filled + draws.uniforms.shape[1])
                for name, rows in rows_from(draws).items():
                    if name not in out:
                        out[name] = np.empty((self.n, *rows.shape[1:]))
                    out[name][block] = rows
        return out


def check_sampler(sampler: object) -> None:
    """Refuse anything that is not a sampler."""
    checks.instance("sampler", sampler, Sampler, "mc.Antithetic()")


def entropy_from(seed: Seed) -> Entropy:
    """Draw the 128 bits from which all of a run's streams are derived."""
    return tuple(checks.generator(seed).integers(2**32, size=4).tolist())


@contextmanager
def _borrowed(size: int) -> Iterator[Array]:
    """Lend flat memory for at least `size` numbers."""
    try:
        memory = _spare_blocks.pop()
    except IndexError:
        memory = np.empty(0)
    if len(memory) < size:
        memory = np.empty(max(size, _BLOCK_NUMBERS) + 7)
        memory = memory[-memory.ctypes.data % 64 // 8 :]  # no vector then straddles cache lines
    yield memory
    _spare_blocks.append(memory)


def pieces(total: int, size: int) -> list[int]:
    """Cut `total` into pieces of `size`, and a last smaller one if need be."""
    whole, rest = divmod(total, size)
    return [size] * whole + [rest] * (rest > 0)


def power_of_two_below(x: int) -> int:
    """Return the largest power of two that is at most x, and at least 1."""
    return 1 << max(x.bit_length() - 1, 0)
