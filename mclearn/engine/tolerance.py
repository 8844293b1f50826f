"""Sizing runs until one meets a tolerance."""

import math
from collections.abc import Callable

from mclearn.engine.judging import TELLING_TO_TRUST
from mclearn.engine.outcome import Run
from mclearn.inputs import limits
from mclearn.samplers import Sampler

_FIRST_TRY = 4096  # paths
_TELLING_TO_STOP = 30  # with fewer paths behind it, an error must be well inside the tolerance
_TRUSTED_IN_A_ROW = 2  # after a doubt: given enough tries, one run will escape it by luck


def check_watchable(stderr: float) -> None:
    """Refuse a design that gives no error for a tolerance to be held to."""
    if math.isnan(stderr):
        raise ValueError("tol needs an error to watch: give the sampler 2 or more replications")


def reach(
    tol: float, share: float, attempt: Callable[[int], Run], sampler: Sampler, dimension: int
) -> Run:
    """Make fresh runs, each sized from the last, until a trusted one meets this share of tol."""
    aim = tol * share
    n = max(_FIRST_TRY, sampler.fewest_paths())
    most, patience = limits.most_paths(dimension), limits.most_doubted_paths(dimension)
    first: tuple[int, float] | None = None
    trusted = _TRUSTED_IN_A_ROW
    while True:
        run = attempt(n)
        estimate, telling, doubt, curable = worst = run.outcomes[run.worst]
        check_watchable(estimate.stderr)
        low, high = estimate.ci()
        half_width, rate = (high - low) / 2, sampler.best_rate()
        if doubt and (n >= patience or not curable):
            stopped = f", and the search stopped at {estimate.n:,} paths" if curable else ""
            failed = worst._replace(doubt=f"tol={tol:g} was not confirmed{stopped}. {doubt}")
            return run._replace(outcomes=run.outcomes | {run.worst: failed})
        roomy = telling >= 2 * TELLING_TO_TRUST and 1.5 * half_width <= aim
        thin = telling < _TELLING_TO_STOP and not roomy
        trusted = 0 if doubt else trusted + 1
        lucky = trusted < _TRUSTED_IN_A_ROW and half_width <= aim
        if (doubt or thin or lucky) and n < patience:
            n = min(4 * n, patience)
            continue
        if half_width <= aim:
            return run

        first = first or (n, half_width)
        if n >= 16 * first[0]:  # go by the rate seen so far, rather than the best possible
            rate = min(max(math.log(first[1] / half_width) / math.log(n / first[0]), 0.5), rate)
        needed = n * min(half_width / aim, 1e50) ** (1 / rate)
        if needed > most:
            raise ValueError(
                f"tol={tol:g} would take about {needed:.1e} paths, past the limit of {most:,}: "
                f"{n:,} paths gave a half-width of {half_width:.2g}. "
                "Raise tol, or use a better sampler or a control"
            )
        # Aim high, the more so when the error is itself noisy, so that luck seldom decides when
        # to stop. A distant target is first sized up by a run a sixteenth as long.
        margin = 1.15 if estimate.dof > 100 else 1.6
        target = margin * needed if needed < 64 * n else min(needed / 16, 64 * n)
        n = min(math.ceil(max(target, 1.5 * n)), most)
