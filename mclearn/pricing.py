"""`price`: check the request, run the engine, and judge the error bar that comes back."""

import math
import time
from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mclearn import _checks, _limits, engine
from mclearn._job import Job
from mclearn._moments import Averages, to_estimate
from mclearn._types import Seed
from mclearn.controls.base import Control, clean_controls
from mclearn.estimate import Estimate
from mclearn.models.base import Model
from mclearn.payoffs.base import Option, check_problem
from mclearn.samplers.base import Plan, Problem, Sampler, check_sampler, entropy_from
from mclearn.samplers.pseudorandom import PseudoRandom

DEFAULT_PATHS = 100_000
_FIRST_TRY = 4096  # paths in the first run towards a tolerance
_PATIENCE = 2**20  # paths to spend on finding payoffs that vary, before giving up
_TELLING_TO_TRUST = 5  # with fewer paths behind the variance, an error bar earns a warning
_TELLING_TO_FIT = 10  # a control with fewer, and far fewer than the payoff, is left out
_TELLING_TO_STOP = 30  # and with fewer than this, it must be well inside a tolerance


class _Outcome(NamedTuple):
    estimate: Estimate
    telling_paths: float
    doubt: str | None
    best_rate: float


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
    workers = engine.available_cores() if workers is None else workers
    threads = _checks.whole("workers", workers, at_least=1, at_most=1024)
    if executor is not None:
        if hasattr(executor, "get_executor"):  # Dask's Client
            executor = executor.get_executor()
        _checks.instance("executor", executor, Executor, "concurrent.futures.ProcessPoolExecutor()")
    progress = _checks.flag("progress", progress)

    problem = Problem(job.layout, entropy_from(seed), job.payoffs)
    if not job.model._is_random(job.option._schedule):
        sampler = PseudoRandom()  # nothing is left to spread evenly, and weights would add noise

    def attempt(paths: int) -> _Outcome:
        plan = sampler._plan(paths, problem)
        return _judge(job, plan, engine.run(job, plan, threads, executor, progress))

    most = _limits.most_paths(problem.layout.dimension)
    if tol is None:
        outcome = attempt(_clean_n(n, most, problem.layout.dimension))
    else:
        first = max(_FIRST_TRY, sampler._fewest_paths())
        outcome = _reach(_checks.number("tol", tol, above=0), attempt, first, most)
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


def _reach(tol: float, attempt: Callable[[int], _Outcome], n: int, most: int) -> _Outcome:
    """Make fresh runs, each sized from the one before, until one is precise enough."""
    first: tuple[int, float] | None = None
    while True:
        estimate, telling, doubt, rate = outcome = attempt(n)
        low, high = estimate.ci()
        half_width = (high - low) / 2
        if math.isnan(half_width):
            raise ValueError("tol needs an error to watch: give the sampler 2 or more replications")
        roomy = telling >= 2 * _TELLING_TO_TRUST and 1.5 * half_width <= tol
        if telling < _TELLING_TO_STOP and not roomy and n < min(_PATIENCE, most):
            n = min(4 * n, _PATIENCE, most)
            continue
        if half_width <= tol:
            if doubt:
                return outcome._replace(doubt=f"tol={tol:g} was not confirmed. {doubt}")
            return outcome

        first = first or (n, half_width)
        if n >= 16 * first[0]:  # go by the rate seen so far, rather than the best possible
            rate = min(max(math.log(first[1] / half_width) / math.log(n / first[0]), 0.5), rate)
        needed = n * min(half_width / tol, 1e50) ** (1 / rate)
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


def _judge(job: Job, plan: Plan, tally: engine.Tally) -> _Outcome:
    """Turn a run into a discounted estimate, and say what, if anything, casts doubt on it."""
    option, model = job.option, job.model
    if not (np.isfinite(tally.moments.means).all() and np.isfinite(tally.moments.products).all()):
        raise ValueError(f"the payoffs of {option!r} overflow under {model!r}")
    averages = plan.design._average(tally.moments)
    telling = tally.telling_paths()
    # A slope fitted to a few paths, and applied far from them, can do far more harm than good.
    rare = telling[1:] < min(_TELLING_TO_FIT, telling[0] / 4)
    scatter = averages.scatter * np.outer(*[np.append(True, ~rare)] * 2)
    averages = averages._replace(scatter=scatter)
    raw = to_estimate(
        averages, plan.n, np.hstack([[], *(variate.mean for variate in job.variates)])
    )
    discount = model._discount(option.maturity)
    estimate = replace(raw, value=discount * (job.known + raw.value), stderr=discount * raw.stderr)
    rate = plan.design._best_rate()
    if not model._is_random(option._schedule):
        return _Outcome(replace(estimate, stderr=0.0, dof=math.inf), math.inf, None, rate)
    if raw.stderr < job.least_error:  # what is simulated no longer matters
        return _Outcome(replace(estimate, stderr=job.least_error), math.inf, None, rate)
    behind_error = float(telling[0]) if averages.stderrs[0] > 0 else 0.0
    doubt = _doubt_on_payoffs(plan, telling[0], averages) or _doubt_on_means(job, plan, averages)
    return _Outcome(estimate, behind_error, doubt, rate)


def _doubt_on_payoffs(plan: Plan, telling_paths: float, averages: Averages) -> str | None:
    advice = "Try more paths, or " + ("another shift" if plan.shift else "mc.ImportanceSampling()")
    if averages.stderrs[0] == 0:
        if averages.means[0] == 0 and telling_paths == 0:
            return f"All {plan.n:,} paths paid 0, so the error bar means nothing. {advice}."
        return (
            f"The {plan.n:,} paths showed no sampling error at all. Unless the payoff really is "
            "certain, the error bar means nothing. Try more paths, or another sampler."
        )
    if plan.n >= 500 and telling_paths < _TELLING_TO_TRUST:
        return (
            f"A handful of the {plan.n:,} paths carry nearly all the variance, so the error bar "
            f"cannot be trusted. {advice}."
        )
    return None


def _doubt_on_means(job: Job, plan: Plan, averages: Averages) -> str | None:
    if plan.shift or averages.dofs.sum() < 30:  # too wild, or too few, to contradict anything
        return None
    rows = [variate for variate in job.variates for _ in np.atleast_1d(variate.mean)]
    for variate, seen, error in zip(rows, averages.means[1:], averages.stderrs[1:], strict=True):
        if (
            variate.on_trust
            and error > 0
            and abs(seen - variate.mean) > 7 * error + 1e-9 * abs(seen)
        ):
            return (
                f"A Custom control was given mean={variate.mean:.6g}, but it averaged "
                f"{Estimate(float(seen), float(error), plan.n)} on these paths. A wrong mean "
                "biases the price. Did you discount the mean, but not the function?"
            )
    return None
