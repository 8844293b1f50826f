"""`price`: check the request, run the engine, and judge the error bar that comes back."""

import time
from collections.abc import Iterable
from concurrent.futures import Executor
from dataclasses import replace

from mclearn import _checks, _limits, engine
from mclearn._job import Job
from mclearn._judging import Outcome, judge
from mclearn._tolerance import FIRST_TRY, reach
from mclearn._types import Seed
from mclearn.controls.base import Control, clean_controls
from mclearn.estimate import Estimate
from mclearn.models.base import Model
from mclearn.payoffs.base import Option, check_problem
from mclearn.samplers.base import Problem, Sampler, check_sampler, entropy_from
from mclearn.samplers.pseudorandom import PseudoRandom

DEFAULT_PATHS = 100_000


def price(
    option: Option,
    model: Model,
    n: int | None = None,
    seed: Seed = None,
    *,
    tol: float | None = None,
    sampler: Sampler | None = None,
    controls: Control | Iterable[Control] | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool = True,
) -> Estimate:
    r"""Estimate an option's price by Monte Carlo, with an error that matches the design.

    .. math:: e^{-rT}\,\mathbb E[\text{payoff}] \approx e^{-rT}\,\frac1n \sum_i \text{payoff}_i

    Parameters
    ----------
    option : Option
    model : Model
    n : int, optional
        The number of paths, whatever the sampler; 100,000 unless `tol` is given.
    seed : optional
        Anything that `numpy.random.default_rng` takes. One seed gives the same digits for
        any `workers` and `executor`.
    tol : float, optional
        Instead of `n`: make larger and larger runs until the 95% interval's half-width is
        below `tol`. The result is the last run, and its `n` reproduces it.
    sampler : Sampler, optional
        How the uniforms are chosen; ``mc.PseudoRandom()`` by default.
    controls : Control or list of Control, optional
        Control variates from `mc.controls`.
    workers : int, optional
        The number of threads; one for each core by default.
    executor : concurrent.futures.Executor, optional
        Where to run the batches, instead of on threads. A Dask ``Client`` will also do.
    progress : bool
        Whether a run of more than two seconds shows a progress bar.

    Returns
    -------
    Estimate

    Warns
    -----
    PricingWarning
        When the error bar cannot be trusted, as when no path paid anything. The estimate's
        `reliable` is then False.

    Examples
    --------
    >>> model = mc.BlackScholes(spot=100, rate=0.05, vol=0.2)
    >>> option = mc.European("call", strike=100, maturity=1)
    >>> estimate = mc.price(option, model, n=100_000, seed=1)
    >>> abs(estimate.value - mc.exact(option, model)) < 4 * estimate.stderr
    True
    >>> low, high = mc.price(option, model, tol=0.05, seed=1).ci()
    >>> (high - low) / 2 < 0.05
    True
    """
    started = time.perf_counter()
    check_problem(option, model)
    variates = [v for control in clean_controls(controls) for v in control._variates(option, model)]
    job = Job(option, model, tuple(variates))
    return run_job(job, started, n, tol, seed, sampler, workers, executor, progress)


def run_job(
    job: Job,
    started: float,
    n: int | None,
    tol: float | None,
    seed: Seed,
    sampler: Sampler | None,
    workers: int | None,
    executor: Executor | None,
    progress: bool,
) -> Estimate:
    """Check the settings that `price` describes, and estimate a job's discounted mean."""
    sampler = PseudoRandom() if sampler is None else sampler
    check_sampler(sampler)
    if n is not None and tol is not None:
        raise ValueError(f"give n or tol, not both: got n={n!r} and tol={tol!r}")
    threads = engine.clean_workers(workers)
    if executor is not None:
        if hasattr(executor, "get_executor"):  # Dask's Client
            executor = executor.get_executor()
        _checks.instance("executor", executor, Executor, "concurrent.futures.ProcessPoolExecutor()")
    progress = _checks.flag("progress", progress)

    problem = Problem(job.layout, entropy_from(seed), job.payoffs)
    if not job.model._is_random(job.option._schedule):
        sampler = PseudoRandom()  # nothing is left to spread evenly, and weights would add noise

    def attempt(paths: int) -> Outcome:
        plan = sampler._plan(paths, problem)
        return judge(job, plan, engine.run(job, plan, threads, executor, progress))

    most = _limits.most_paths(problem.layout.dimension)
    if tol is None:
        outcome = attempt(_clean_n(n, most, problem.layout.dimension))
    else:
        first = max(FIRST_TRY, sampler._fewest_paths())
        outcome = reach(_checks.number("tol", tol, above=0), attempt, first, most)
    if outcome.doubt:
        _checks.warn(outcome.doubt)
    seconds = time.perf_counter() - started
    return replace(outcome.estimate, seconds=seconds, reliable=not outcome.doubt)


def _clean_n(n: int | None, most: int, dimension: int) -> int:
    paths = _checks.whole("n", DEFAULT_PATHS if n is None else n, at_least=1)
    if paths > most:
        raise ValueError(
            f"n={paths:,} is past the limit of {most:,} paths of {dimension:,} uniform(s) each. "
            "A better sampler or a control does more than more paths"
        )
    return paths
