"""`price`: any option, under any model, by any sampler and controls."""

from collections.abc import Iterable
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mclearn.blocks.answer import Answer
from mclearn.blocks.draws import Draws, Layout
from mclearn.blocks.estimate import Estimate
from mclearn.blocks.paths import Paths
from mclearn.controls.base import Control, Variate, variates_of
from mclearn.controls.twin import twin_of, twin_paths
from mclearn.early_exercise.exercised import best_exercise
from mclearn.engine.driver import drive
from mclearn.engine.job import Job
from mclearn.engine.request import DEFAULT_PATHS, Request
from mclearn.inputs.types import Array, Seed
from mclearn.models import BlackScholes, Model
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
    # How the uniforms are drawn, how many, and where the work is done.
    request = Request.clean(n, tol, seed, sampler, workers, executor, progress)
    model = clean_problem(option, model)

    # Uniforms -> paths -> discounted rows: the payoff, and then each control. See below.
    job = PriceJob.of(option, model, variates_of(controls, option, model), request)
    if isinstance(option, Bermudan):  # the policy was fitted on paths of its own
        request = request._replace(entropy=entropy_from(request.entropy))

    # Rows -> moments -> an estimate, whose error bar is judged.
    outcome = drive(job, request).outcomes["price"]
    return request.report(outcome.estimate, outcome.doubt)


@dataclass(frozen=True, eq=False)
class PriceJob(Job):
    """An option's discounted payoff, and its controls."""

    variates: tuple[Variate, ...] = ()
    note: str = ""  # for when the option has none

    @classmethod
    def of(
        cls, option: Option, model: Model, variates: tuple[Variate, ...], request: Request
    ) -> "PriceJob":
        """Return the job for any option. A Bermudan first needs a policy."""
        if not isinstance(option, Bermudan):
            return cls(option, model, variates)
        if any(variate.on_twin for variate in variates):
            raise ValueError("controls on a Brownian twin do not fit a Bermudan: leave them out")
        chosen = best_exercise(option, model, request)
        return cls(chosen, model, variates if chosen.maturity else (), "lower bound")

    def rows(self, draws: Draws) -> Array:
        return self.rows_of(self.paths(draws))

    def paths(self, draws: Draws) -> Paths:
        draws.kept |= self._twin is not None  # which needs the normals too
        return self.with_twin(self.model.simulate(draws, self.option.schedule), draws)

    def rows_of(self, paths: Paths) -> Array:
        """Return the payoff and then each control, discounted, with shape (rows, paths)."""
        values = self.option.discounted(paths)
        if not self.variates:
            return values[None]
        controls = [
            v.values(paths.twin if v.on_twin and paths.twin else paths) for v in self.variates
        ]
        rows = np.vstack([values, *controls])
        rows[1:] *= paths.discounts[-1]
        return rows

    @cached_property
    def answers(self) -> list[Answer]:
        answer, discount = self.option.answer(self.model), self.model.discount(self.option.maturity)
        means = discount * np.hstack([[], *(variate.mean for variate in self.variates)])
        on_trust = tuple(k for k, variate in enumerate(self.variate_of_row) if variate.on_trust)
        return [
            answer._replace(control_means=means, on_trust=on_trust, note=answer.note or self.note)
        ]

    @cached_property
    def variate_of_row(self) -> list[Variate]:
        """Return the variate that each control's row comes from."""
        return [variate for variate in self.variates for _ in np.atleast_1d(variate.mean)]

    def payoffs(self, draws: Draws) -> Array:
        return self.option.discounted(super().paths(draws))

    def under(self, model: Model) -> "PriceJob":
        """Return the same rows under a slightly different model, which uses the same uniforms."""
        return replace(self, option=self.option.under(model), model=model)

    @cached_property
    def layout(self) -> Layout:
        return self.with_spares(self.model.layout(self.option.schedule))

    def with_spares(self, layout: Layout) -> Layout:
        """Add to the model's uniforms any that its twin needs."""
        is_watched = any(variate.watches_twin for variate in self.variates)
        return replace(layout, spares=len(layout.times)) if is_watched else layout

    def with_twin(self, paths: Paths, draws: Draws) -> Paths:
        """Give paths their Brownian twin, if a control reads it. The draws must have been kept."""
        if self._twin:
            paths.twin = twin_paths(self._twin, draws, self.option.schedule)
        return paths

    @cached_property
    def _twin(self) -> BlackScholes | None:
        is_read = any(variate.on_twin for variate in self.variates)
        return twin_of(self.model, self.option.schedule) if is_read else None
