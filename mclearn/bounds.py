"""`price_bounds`: a lower and an upper bound for an option with early exercise."""

import math
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import Any

from mclearn.blocks.estimate import Estimate
from mclearn.blocks.table import Table
from mclearn.blocks.tabular import Columns, Tabular, columns_of
from mclearn.early_exercise.duality import GapJob
from mclearn.early_exercise.exercised import Exercised
from mclearn.engine.driver import attempt, drive
from mclearn.engine.outcome import Outcome, casts_doubt, total
from mclearn.engine.request import Request
from mclearn.formulas import exact
from mclearn.inputs import checks, limits
from mclearn.inputs.types import Seed
from mclearn.models import Model
from mclearn.models.custom import AnyModel
from mclearn.payoffs import Bermudan
from mclearn.payoffs.base import clean_problem
from mclearn.pricing import PriceJob
from mclearn.samplers import PseudoRandom, Sampler
from mclearn.samplers.base import entropy_from

_STDERR_AIM, _GAP_AIM = 0.0012, 0.006  # shares of the price
_MOST_DRAWS = 2**27  # for the lower bound, when n is ours to choose
_MOST_INNER_DRAWS = 2**30
_OUTER, _INNER = 512, 64


@dataclass(frozen=True, repr=False)
class Bounds(Tabular):
    """What `price_bounds` returns: the estimates `lower` and `upper`, shown as a table."""

    lower: Estimate
    upper: Estimate
    _least: float = 0.0  # that the price can be

    @property
    def policy(self) -> Any:
        """The exercise policy whose value is the lower bound."""
        return self.lower.policy

    def ci(self, level: float = 0.95) -> tuple[float, float]:
        """Return an interval that holds the true price with at least this chance."""
        return max(self.lower.ci(level)[0], self._least), self.upper.ci(level)[1]

    def _table(self) -> Table:
        low, high = self.ci()
        places = max(1 - math.floor(math.log10(high - low)), 0) if high > low else 6
        rows = [
            ["lower bound", repr(replace(self.lower, note=""))],
            ["upper bound", repr(replace(self.upper, note=""))],
            ["95% interval", f"{low:.{places}f} to {high:.{places}f}"],
        ]
        return Table(["", "price ± standard error"], rows)

    def _columns(self) -> Columns:
        return {"bound": ["lower", "upper"], **columns_of([self.lower, self.upper])}


def price_bounds(
    bermudan: Bermudan,
    model: AnyModel,
    n: int | None = None,
    seed: Seed = None,
    *,
    tol: float | None = None,
    sampler: Sampler | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool = True,
) -> Bounds:
    r"""Bound the price of a Bermudan option from below and from above.

    .. math:: \mathbb E[f_\tau] \le V \le \mathbb E\big[\max_k (f_k - M_k)\big]

    Here :math:`f_k` is the discounted payoff on date k, :math:`\tau` is a fitted policy, and
    :math:`M` is the martingale of that policy's value, found by simulation inside the
    simulation (Andersen and Broadie, 2004).

    Parameters
    ----------
    bermudan : Bermudan
        With at most 500 dates.
    model : Model
    n : int, optional
        The paths for the lower bound. The upper bound then takes 1 in 200 as many, and at
        least 512. By default both are sized for an interval about 1% wide, within a limit
        on the work.
    tol : float, optional
        Instead of `n`: the most that the half-width of ``ci(0.95)`` may be. If the policy itself
        leaves a wider gap, you are warned, and the estimates' `reliable` is False.
    sampler : Sampler, optional
        As for `price`. It draws the lower bound's paths, whose error is in both bounds.
    seed, workers, executor, progress : optional
        As for `price`.

    Returns
    -------
    Bounds
        With `lower`, `upper`, `policy` and ``ci(level)``.

    Examples
    --------
    >>> model = mc.BlackScholes(spot=36, rate=0.06, vol=0.2)
    >>> put = mc.Bermudan(mc.European("put", strike=40, maturity=1), exercises=4)
    >>> low, high = mc.price_bounds(put, model, seed=1).ci()
    >>> mc.exact(put.option, model) < low < high < 1.01 * low
    True
    """
    request = Request.clean(n, tol, seed, sampler, workers, executor, progress)
    model = _clean(bermudan, model, request)
    if bermudan.dates[-1] == 0:
        certain = Estimate(exact(bermudan.at_once, model), 0.0, 1)
        return Bounds(certain, certain, -math.inf)

    option = Exercised.fitted(bermudan, model, request)
    lower = _lower(option, request, share=0.5)
    gap = _gap(option, lower.estimate, request)
    bounds = _bounds(option, lower.estimate, gap.estimate)
    if request.tol and _half_width(bounds) > request.tol:
        share = 1 - gap.estimate.ci()[1] / 2 / request.tol  # what the gap leaves the lower bound
        if share > 1 / 8:
            lower = _lower(option, request, share)
            bounds = _bounds(option, lower.estimate, gap.estimate)

    doubt = None if option.payoff_today > lower.estimate.value else lower.doubt
    if request.tol and _half_width(bounds) > request.tol:
        doubt = doubt or (
            f"tol={request.tol:g} was not met: with the most work that price_bounds takes, the "
            f"bounds are still {gap.estimate} apart. The interval holds, with a half-width of "
            f"{_half_width(bounds):.2g}. Raise tol, or give the Bermudan more fitting_paths"
        )
    if casts_doubt(gap, bounds.upper):
        doubt = doubt or (
            f"A handful of the upper bound's {gap.estimate.n:,} paths carry nearly all its "
            "variance, so its error bar cannot be trusted. Try a larger n."
        )
    upper = request.report(bounds.upper, doubt)
    both = replace(bounds.lower, seconds=upper.seconds, reliable=not doubt), upper
    valued, upper = (estimate._with_policy(option.policy) for estimate in both)
    return replace(bounds, lower=valued, upper=upper)


def _clean(bermudan: Bermudan, given: AnyModel, request: Request) -> Model:
    example = 'mc.Bermudan(mc.European("put", strike=40, maturity=1), exercises=50)'
    checks.instance("bermudan", bermudan, Bermudan, example)
    model = clean_problem(bermudan, given)
    if (dates := len(bermudan.dates)) > limits.MAX_BOUNDED_DATES:
        raise ValueError(
            f"exercises has {dates:,} dates, past the limit of {limits.MAX_BOUNDED_DATES} for "
            "price_bounds, whose work grows as their square. mc.price gives the lower bound"
        )
    if not model.can_resume:
        raise ValueError(
            f"an upper bound needs paths that branch off from others, and {model.name} "
            "can start only today. mc.price gives the lower bound"
        )
    dimension = model.layout(bermudan.schedule).dimension
    limits.check_paths(request.n or 1, dimension)
    outer, inner = _first_paths(request, model)
    if (work := outer * inner * (dates - 1) * dimension / 2) > limits.MAX_INNER_DRAWS:
        raise ValueError(
            f"the upper bound would take about {work:.1e} uniforms, past the limit of "
            f"{limits.MAX_INNER_DRAWS:.0e}: it branches {inner} ways on each of {dates} dates of "
            f"{outer:,} paths. Use {'a smaller n or ' * (outer > _OUTER)}fewer exercises. "
            "mc.price gives the lower bound"
        )
    if request.n == 1:
        raise ValueError("n must be 2 or more, since an interval needs a standard error")
    return model


def _first_paths(request: Request, model: Model) -> tuple[int, int]:
    """Return the outer paths, and the inner ones at each branch, that the gap starts with."""
    return max((request.n or 0) // 200, _OUTER), _INNER * (1 if model.assets == 1 else 4)


def _lower(option: Exercised, request: Request, share: float) -> Outcome:
    """Value the policy, on the paths that `price` would use. By default, add more if need be."""
    job = PriceJob(option, option.model)
    outcome = drive(job, request._replace(entropy=entropy_from(request.entropy)), share).first
    estimate = outcome.estimate
    if math.isnan(estimate.stderr):
        raise ValueError(
            "an interval needs a standard error: give the sampler 2 or more replications"
        )
    aim = _STDERR_AIM * max(abs(estimate.value), 1e-3 * option.policy.size)
    wanted = min(estimate.n * (estimate.stderr / aim) ** 2, _MOST_DRAWS / job.layout.dimension)
    if request.n is None and request.tol is None and wanted > estimate.n:
        return attempt(job, request.stream(8), math.ceil(wanted)).first
    return outcome


def _gap(option: Exercised, lower: Estimate, request: Request) -> Outcome:
    """Estimate the duality gap, with more outer or inner paths while it is too large or doubted."""
    if option.most_gained == 0 or len(option.policy.times) == 1:
        return Outcome(Estimate(0.0, 0.0, _OUTER))
    model, request = option.model, request._replace(sampler=PseudoRandom())
    outer, inner = _first_paths(request, model)
    aim = _GAP_AIM * max(abs(lower.value), 2e-3 * option.policy.size)
    if request.tol:
        aim = 2 * request.tol - (lower.ci()[1] - lower.ci()[0])
    while True:
        job = GapJob(option, model, inner)
        outcome = attempt(job, request.stream(9, outer, inner), outer).first
        gap = outcome.estimate
        is_enough = request.n is not None or gap.ci()[1] <= aim
        work = outer * job.effort * job.layout.dimension / 2
        if (is_enough and not outcome.doubt) or 3 * work > _MOST_INNER_DRAWS:
            return outcome
        is_noise = outcome.doubt or gap.value <= 3 * gap.stderr
        outer, inner = (3 * outer, inner) if is_noise else (outer, 3 * inner)


def _bounds(option: Exercised, lower: Estimate, gap: Estimate) -> Bounds:
    """Add the gap to the policy's value, and allow for exercise today."""
    upper = replace(total([lower, gap]), n=gap.n, note=lower.note.replace("lower", "upper"))
    if (now := option.payoff_today) > lower.value:
        lower = Estimate(now, 0.0, lower.n, note=lower.note)
        if now > upper.value:
            upper = replace(upper, value=now, stderr=upper.stderr * (upper.ci(0.9999)[1] > now))
    return Bounds(lower, upper, option.policy.least_payment)


def _half_width(bounds: Bounds) -> float:
    low, high = bounds.ci()
    return (high - low) / 2
