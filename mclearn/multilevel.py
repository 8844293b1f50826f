"""`price_multilevel`: a price to a tolerance that includes the bias of the time steps."""

from concurrent.futures import Executor
from dataclasses import dataclass

from mclearn.blocks.estimate import Estimate
from mclearn.blocks.table import Table
from mclearn.blocks.tabular import Columns, Tabular
from mclearn.engine.ladder import Ladder
from mclearn.engine.levels import Level
from mclearn.engine.outcome import casts_doubt
from mclearn.engine.request import Request
from mclearn.inputs import checks
from mclearn.inputs.types import Seed
from mclearn.models import Model
from mclearn.models.custom import AnyModel
from mclearn.models.levelled import Levelled
from mclearn.payoffs import Bermudan, Option
from mclearn.payoffs.base import clean_problem
from mclearn.samplers import Sampler

_MOST_STEPS = 2**12  # on the finest level, unless the fewest levels take more


class Levels(Tabular, tuple[Level, ...]):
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

    def _columns(self) -> Columns:
        numbers = {name: [getattr(k, name) for k in self] for name in (*Level._fields, "stderr")}
        return {"level": list(range(len(self))), **numbers}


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

    Each level has twice the steps of the one before. Levels are added until the bias is under a
    quarter of `tol`, and paths are added to meet the rest. The bias is judged from the last three
    levels, and from how much `vol` changes over the prices that one step passes.

    Parameters
    ----------
    option : Option
        Any on discrete dates, but a `Bermudan`.
    model : LocalVol
        The coarsest level has its `steps_per_year`, or else one step for each fixing and year.
        A step also ends wherever `vol` is found to change sharply with time.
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
    ladder = Ladder(option, Levelled.of(model), request, tol)
    while ladder.advance(_MOST_STEPS):
        pass
    whole, levels, bias = vars(ladder.total), Levels(ladder.levels), ladder.bias().size
    estimate = MultilevelEstimate(**whole, levels=levels, bias=bias, work=ladder.work)
    return request.report(estimate, _doubt(ladder, estimate, tol))


def _check(option: Option, model: Model) -> None:
    if not model.offers("stepped"):
        raise ValueError(f"{model.name} does not need price_multilevel: {model.why_not_stepped}")
    if isinstance(option, Bermudan):
        raise ValueError("price_multilevel does not take a Bermudan. Use mc.price_bounds")
    if option.schedule.continuous:
        model.layout(option.schedule)  # which refuses it


def _doubt(ladder: Ladder, estimate: MultilevelEstimate, tol: float) -> str | None:
    low, high = estimate.ci()
    if high - low > 2 * tol:
        return (
            f"price_multilevel has not converged to tol={tol:g}: it stopped at "
            f"{estimate.levels[-1].steps:,} steps, where a bias of about {estimate.bias:.2g} may "
            f"be left. The half-width is {(high - low) / 2:.2g}. Raise tol, or make vol smoother"
        )
    for k, each in enumerate(ladder.rungs):
        if casts_doubt(each.run.first, estimate):
            return (
                f"price_multilevel has not converged to tol={tol:g}: on level {k}, too few of the "
                f"{each.level.n:,} paths carry the variance for the error bar to be trusted"
            )
    return None
