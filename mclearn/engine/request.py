"""The settings that every pricing function takes, checked once."""

import time
from concurrent.futures import Executor
from dataclasses import replace
from typing import NamedTuple, TypeVar

from mclearn.blocks.estimate import Estimate
from mclearn.engine.progress import Progress
from mclearn.engine.workers import clean_executor, clean_workers
from mclearn.inputs import checks
from mclearn.inputs.types import Seed
from mclearn.samplers import PseudoRandom
from mclearn.samplers.base import Entropy, Sampler, check_sampler, entropy_from

DEFAULT_PATHS = 100_000
Reported = TypeVar("Reported", bound=Estimate)


class Request(NamedTuple):
    """How many paths a user wants, how they are drawn, and where they are run."""

    n: int | None
    tol: float | None
    entropy: Entropy
    sampler: Sampler
    workers: int
    executor: Executor | None
    progress: Progress

    @classmethod
    def clean(
        cls,
        n: int | None,
        tol: float | None,
        seed: Seed,
        sampler: Sampler | None,
        workers: int | None,
        executor: Executor | None,
        progress: bool,
    ) -> "Request":
        """Check these settings, as `price` describes them, and start the clock."""
        sampler = PseudoRandom() if sampler is None else sampler
        check_sampler(sampler)
        if n is not None and tol is not None:
            raise ValueError(f"give n or tol, not both: got n={n!r} and tol={tol!r}")
        return cls(
            None if n is None else checks.whole("n", n, at_least=1),
            None if tol is None else checks.number("tol", tol, above=0),
            entropy_from(seed),
            sampler,
            clean_workers(workers),
            clean_executor(executor),
            Progress(checks.flag("progress", progress)),
        )

    def stream(self, *numbers: int) -> "Request":
        """Return the same request with random numbers of its own, for one part of the work."""
        return self._replace(entropy=(*self.entropy, *numbers))

    def report(self, estimate: Reported, doubt: str | None = None) -> Reported:
        """Warn of any doubt, and return the estimate with the time that was taken."""
        if doubt:
            checks.warn(doubt)
        seconds = time.perf_counter() - self.progress.started
        return replace(estimate, seconds=seconds, reliable=estimate.reliable and not doubt)
