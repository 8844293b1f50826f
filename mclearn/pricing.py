"""`price`: any option, under any model, by any sampler and controls."""

from collections.abc import Iterable
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import cached_property

from mclearn.blocks.answer import Answer
from mclearn.blocks.draws import Draws, Layout
from mclearn.blocks.estimate import Estimate
from mclearn.blocks.paths import Paths
from mclearn.controls.base import Control
from mclearn.controls.panel import Panel
from mclearn.early_exercise.exercised import Exercised
from mclearn.early_exercise.policy import Policy
from mclearn.engine.driver import drive
from mclearn.engine.job import Job
from mclearn.engine.request import DEFAULT_PATHS, Request
from mclearn.inputs.types import Array, Seed
from mclearn.models import Model
from mclearn.models.custom import AnyModel
from mclearn.payoffs import Bermudan
from mclearn.payoffs.base import Option, clean_problem
from mclearn.samplers.base import Sampler, entropy_from

__all__ = ["DEFAULT_PATHS", "price"]


def price(
    option: Option,
    model: AnyModel,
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
        For a `Bermudan`, the result is the value of a fitted policy: a lower bound.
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
    # The sampler and the seed fix the uniforms. The request also says how many, and who runs them.
    request = Request.clean(n, tol, seed, sampler, workers, executor, progress)
    model = clean_problem(option, model)

    # The job, below, turns uniforms into paths, and paths into discounted rows.
    job = PriceJob(option, model, Panel.of(controls, option, model))
    if isinstance(option, Bermudan):  # it needs a policy first, and then fresh paths
        job = job.exercised(option, request)
        request = request._replace(entropy=entropy_from(request.entropy))

    # The driver turns rows into moments, and moments into an estimate, whose error bar it judges.
    outcome = drive(job, request).outcomes["price"]
    return request.report(outcome.estimate, outcome.doubt)._with_policy(job.policy)


@dataclass(frozen=True, eq=False)
class PriceJob(Job):
    """An option's discounted payoff, and any controls."""

    controls: Panel | None = None
    note: str = ""  # for when the option has none
    policy: Policy | None = None  # a Bermudan's, even if it is exercised today

    def rows(self, draws: Draws) -> Array:
        return self.rows_of(self.paths(draws))

    def paths(self, draws: Draws) -> Paths:
        twin = self.controls.twin(draws) if self.controls else None
        paths = self.model.simulate(draws, self.option.schedule)
        paths.twin = twin
        return paths

    def rows_of(self, paths: Paths) -> Array:
        """Return the payoff and then each control, discounted, with shape (rows, paths)."""
        values = self.option.discounted(paths)
        return self.controls.rows_after(values, paths) if self.controls else values[None]

    @cached_property
    def answers(self) -> list[Answer]:
        answer = self.option.answer(self.model)
        answer = answer._replace(note=answer.note or self.note)
        return [self.controls.join(answer) if self.controls else answer]

    @cached_property
    def layout(self) -> Layout:
        layout = self.model.layout(self.option.schedule)
        return self.controls.with_spares(layout) if self.controls else layout

    def payoffs(self, draws: Draws) -> Array:
        return self.option.discounted(super().paths(draws))

    def under(self, model: Model) -> "PriceJob":
        """Return the same rows under a slightly different model, which uses the same uniforms."""
        controls = self.controls and replace(self.controls, model=model)
        return PriceJob(self.option.under(model), model, controls, self.note, self.policy)

    def exercised(self, bermudan: Bermudan, request: Request) -> "PriceJob":
        """Return the job with a fitted policy, or with exercise today, which needs no control."""
        later = Exercised.fitted(bermudan, self.model, request) if bermudan.dates[-1] else None
        chosen = later.or_at_once(request) if later else bermudan.at_once
        controls = self.controls if chosen.maturity else None
        return PriceJob(
            chosen, self.model, controls, "lower bound", later.policy if later else None
        )
