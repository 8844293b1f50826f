"""`price_multilevel`: a price to a tolerance that includes the bias of the time steps."""

from concurrent.futures import Executor
from dataclasses import dataclass, replace

import numpy as np

from mclearn.blocks.estimate import Estimate
from mclearn.blocks.table import Table
from mclearn.engine.driver import attempt, extend
from mclearn.engine.levels import Level, LevelJob, cautious_variances, decay, remaining_bias
from mclearn.engine.outcome import Run, casts_doubt, total
from mclearn.engine.request import Request
from mclearn.engine.tolerance import check_watchable
from mclearn.inputs import checks, limits
from mclearn.inputs.types import Seed
from mclearn.models import Model
from mclearn.models.custom import AnyModel
from mclearn.payoffs import Bermudan, Option
from mclearn.payoffs.base import clean_problem
from mclearn.samplers import PseudoRandom, Sampler
from mclearn.samplers.base import Plan

_FEWEST_LEVELS, _FEWEST_STEPS = 4, 16
_MOST_STEPS = 2**12  # on the finest level, unless the fewest levels take more
_FIRST_PATHS = 2048
_ABSORBED = 0.002  # a smaller share of paths at 0 makes no difference
_BIAS_SHARE = 0.25  # of the tolerance
_MOST_DOUBTED_WORK = 2**25  # steps on a level; more would seldom settle a doubt


class Levels(tuple[Level, ...]):
    """Each level's `steps`, `n`, `mean`, `variance` and `stderr`, shown as a table."""

    def _table(self) -> Table:
        rows = [
            [
                str(k),
                f"{steps:,}",
                f"{n:,}",
                repr(Estimate(mean, (var / n) ** 0.5, n)),
                f"{var:.3g}",
            ]
            for k, (steps, n, mean, var) in enumerate(self)
        ]
        return Table(["level", "steps", "paths", "mean ± standard error", "variance"], rows)

    def __repr__(self) -> str:
        return repr(self._table())

    def _repr_html_(self) -> str:
        return self._table()._repr_html_()


@dataclass(frozen=True, repr=False)
class MultilevelEstimate(Estimate):
    """An `Estimate` with its `levels`, the `bias` that may be left, and its `work` in steps."""

    levels: Levels = Levels()  # noqa: RUF009 (a tuple)
    bias: float = 0.0
    work: float = 0.0

    def ci(self, level: float = 0.95) -> tuple[float, float]:
        """Return the confidence interval, widened on each side by the bias."""
        low, high = super().ci(level)
        return low - self.bias, high + self.bias


def price_multilevel(
    option: Option,
    model: AnyModel,
    *,
    tol: float,
    seed: Seed = None,
    sampler: Sampler | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool = True,
) -> MultilevelEstimate:
    r"""Price an option under `LocalVol` to within `tol` at 95%, bias included (Giles, 2008).

    .. math:: \mathbb E[P_L] = \mathbb E[P_0] + \sum_{\ell=1}^L \mathbb E[P_\ell - P_{\ell-1}],
              \qquad n_\ell \propto \sqrt{V_\ell / C_\ell}

    Each level has twice the steps of the one before. Levels are added until the bias, judged
    from the last three, is under a quarter of `tol`. Paths are added to meet the rest.

    Parameters
    ----------
    option : Option
        Any on discrete dates, but a `Bermudan`.
    model : LocalVol
        The coarsest level has its `steps_per_year`, or else one step for each fixing and year.
    tol : float
        The most that the half-width of ``ci(0.95)`` may be.
    sampler : Sampler, optional
        What draws each level's paths. ``mc.Sobol()`` gives multilevel quasi-Monte Carlo (Giles
        and Waterhouse, 2009). A level's `variance` is then n times its squared error.
    seed, workers, executor, progress : optional
        As for `price`.

    Returns
    -------
    Estimate
        With `levels`, `bias` and `work` too. `stderr` is the sampling error alone.

    Warns
    -----
    PricingWarning
        When it has not converged. The estimate's `reliable` is then False.

    Examples
    --------
    >>> model = mc.LocalVol(100, 0.05, vol=lambda t, prices: 0.2)
    >>> estimate = mc.price_multilevel(mc.European("call", 100, 1), model, tol=0.05, seed=1)
    >>> low, high = estimate.ci()
    >>> high - low < 0.1, abs(estimate.value - 10.450584) < 0.1
    (True, True)
    >>> [level.steps for level in estimate.levels[:4]]
    [1, 2, 4, 8]
    """
    tol = checks.number("tol", tol, above=0)
    request = Request.clean(None, tol, seed, sampler, workers, executor, progress)
    model = clean_problem(option, model)
    _check(option, model)
    coarsest = model.step_counts(option.schedule, per_year=1)

    def next_level() -> _Running:
        job = LevelJob(option, model, coarsest * 2 ** len(running), coupled=bool(running))
        return _Running(job, request.stream(len(running)))

    running: list[_Running] = []
    while len(running) < _FEWEST_LEVELS or running[-1].level.steps < _FEWEST_STEPS:
        running.append(next_level())
    finest = running[-1].job
    pilot = Plan(PseudoRandom(), _FIRST_PATHS, finest.layout, request.entropy)
    absorbs = (pilot.gather(pilot.n, (), lambda d: finest.paths(d).final()) == 0).mean() > _ABSORBED
    while True:
        levels = [each.level for each in running]
        ratio = decay(levels, absorbs)
        bias = remaining_bias(levels, ratio)
        if _top_up(running, _wanted(running, tol, bias, ratio)):
            continue
        if bias <= _BIAS_SHARE * tol or 2 * levels[-1].steps > _MOST_STEPS:
            break
        running.append(next_level())

    whole = total([each.run.first.estimate for each in running])
    work = sum(each.work for each in running)
    estimate = MultilevelEstimate(**vars(whole), levels=Levels(levels), bias=bias, work=work)
    return request.report(estimate, _doubt(running, estimate, tol))


def _check(option: Option, model: Model) -> None:
    if not model.offers("stepped"):
        raise ValueError(f"{model.name} does not need price_multilevel: {model.why_not_stepped}")
    if isinstance(option, Bermudan):
        raise ValueError("price_multilevel does not take a Bermudan. Use mc.price_bounds")
    model.layout(option.schedule)  # which refuses continuous monitoring


class _Running:
    """A level that can be given more paths. `work` counts the steps of every run that it made."""

    def __init__(self, job: LevelJob, request: Request) -> None:
        self.job, self._request = job, request
        first = max(_FIRST_PATHS, request.sampler.fewest_paths())
        self.run: Run = attempt(job, request.stream(0), first)
        self.work = self.run.plan.n * job.cost
        check_watchable(self.run.first.estimate.stderr)

    def grow_towards(self, wanted: float) -> None:
        """Take a stage towards this many paths, since a few size a level only roughly."""
        old = self.run
        if old.can_extend:
            n = int(min(1.03 * wanted, 64 * old.plan.n))
        else:  # it starts afresh, and its error may fall much faster than `wanted` assumes
            n = old.plan.n * (2 if wanted < 16 * old.plan.n else 4)
        self.run = extend(old, self._request, n)
        self.work += (self.run.plan.n - old.plan.n * old.can_extend) * self.job.cost

    @property
    def level(self) -> Level:
        estimate = self.run.first.estimate
        steps, variance = self.job.layout.dimension, estimate.stderr**2 * estimate.n
        return Level(steps, estimate.n, estimate.value, variance)


def _wanted(running: list[_Running], tol: float, bias: float, ratio: float) -> list[float]:
    """Return the paths that each level needs, if their variances stay as they are."""
    variances = cautious_variances([each.level for each in running])
    costs = np.array([each.job.cost for each in running])
    # A little inside the tolerance, by Student's t for the levels together.
    whole = total([each.run.first.estimate for each in running])
    t = max(2.05, 1.01 * replace(whole, value=0.0, stderr=1.0).ci()[1])
    stderr = max((tol - min(bias, _BIAS_SHARE * tol)) / t, 1e-100)
    wanted = np.sqrt(variances / costs) * np.sqrt(variances * costs).sum() / stderr**2
    # The last level must also be precise enough to say how much bias is left.
    precision = max(_BIAS_SHARE * tol * (1 - ratio) / ratio / 1.5, 1e-100)
    wanted[-1] = max(wanted[-1], variances[-1] / precision**2)
    if (work := float(wanted @ costs)) > limits.MAX_LEVEL_WORK:
        raise ValueError(
            f"tol={tol:g} would take about {work:.1e} steps, past the limit of "
            f"{limits.MAX_LEVEL_WORK:.0e}. Raise tol"
        )
    return list(np.ceil(wanted))


def _top_up(running: list[_Running], wanted: list[float]) -> bool:
    """Give each level more of the paths that it lacks; return whether any lacked some."""
    lacked = False
    for k, (each, paths) in enumerate(zip(running, wanted, strict=True)):
        _, n, _, variance = each.level
        is_blind = each.run.first.doubt and (k < 2 or variance > 0)
        if is_blind and 4 * n * each.job.cost <= _MOST_DOUBTED_WORK:
            paths = max(paths, 4 * n)
        if paths > n:
            each.grow_towards(paths)
            lacked = True
    return lacked


def _doubt(running: list[_Running], estimate: MultilevelEstimate, tol: float) -> str | None:
    low, high = estimate.ci()
    if estimate.bias > _BIAS_SHARE * tol and high - low > 2 * tol:
        return (
            f"price_multilevel has not converged to tol={tol:g}: with the most steps that it "
            f"takes, {estimate.levels[-1].steps:,}, a bias of about {estimate.bias:.2g} may be "
            "left. Raise tol, or make vol smoother"
        )
    for k, each in enumerate(running):
        if casts_doubt(each.run.first, estimate):
            return (
                f"price_multilevel has not converged to tol={tol:g}: on level {k}, too few of the "
                f"{each.level.n:,} paths carry the variance for the error bar to be trusted"
            )
    return None
