"""`price_conditional`: Curran's control and conditioning, for arithmetic Asian options."""

from concurrent.futures import Executor
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mclearn.blocks.answer import Answer
from mclearn.blocks.draws import Draws, Layout
from mclearn.blocks.estimate import Estimate
from mclearn.engine.driver import drive
from mclearn.engine.job import Job
from mclearn.engine.request import Request
from mclearn.formulas import fourier
from mclearn.inputs import checks
from mclearn.inputs.limits import MAX_LINKED_DATES
from mclearn.inputs.types import Array, Seed
from mclearn.kernels.conditional import curran_residual
from mclearn.models.custom import AnyModel
from mclearn.payoffs import Asian
from mclearn.payoffs.base import clean_problem
from mclearn.pricing import PriceJob
from mclearn.samplers import Sampler

_QUADRATURE_ERROR = 1e-10  # of the spot; a hundred times the integrator's tolerance


@dataclass(frozen=True, eq=False)
class _Residual(Job):
    """What the call pays when the geometric average is out of the money, conditioned."""

    option: Asian

    @cached_property
    def answers(self) -> list[Answer]:
        option, model, strike = self.option, self.model, self.option.strike_to_come
        forward = float(model.forward(option.times).mean())
        call = fourier.curran(strike, option.schedule, model) if strike > 0 else forward - strike
        mean = option.share * (call if option.kind == "call" else call - (forward - strike))
        known, error = model.discount(option.maturity) * mean, _QUADRATURE_ERROR * model.spot
        return [option.answer(model)._replace(known=known, least_error=error)]

    @cached_property
    def layout(self) -> Layout:
        if not self.model.offers("mixture"):
            return self.model.layout(self.option.schedule)
        return self.model.mixture_layout(self.option.schedule.simulated)

    def rows(self, draws: Draws) -> Array:
        schedule, spot, strike = self.option.schedule, self.model.spot, self.option.strike_to_come
        if self.model.offers("mixture"):
            normals, (means, variances) = draws.normals(), self.model.mixture(draws)
            terms = schedule.weights, schedule.known, max(strike, 0.0) / spot
            excess = spot * curran_residual(normals, means, variances, *terms)
        else:  # there is no normal direction to average over
            paths = self.paths(draws)
            excess = np.maximum(paths.average() - strike, 0.0) * (
                paths.geometric_average() <= strike
            )
        return self.option.share * self.model.discount(self.option.maturity) * excess[None]


def price_conditional(
    option: Asian,
    model: AnyModel,
    n: int | None = None,
    seed: Seed = None,
    *,
    tol: float | None = None,
    sampler: Sampler | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool = True,
) -> Estimate:
    r"""Price an arithmetic Asian option with a variance that is often millions of times smaller.

    .. math:: (A - K)^+ = (A - K)\,1\{G > K\} + (A - K)^+\,1\{G \le K\}

    The first term's mean comes from the model's characteristic function. The second is tiny,
    and is averaged in closed form along the direction that moves the geometric average
    :math:`G` (Dingeç, Hörmann and Sak, 2013). A put follows by parity.

    Parameters
    ----------
    option : Asian
        A call or put with a fixed strike and an arithmetic average, on any fixings.
    model : Model
        Any model of one asset with a cumulant function. A `CustomModel` gets the control
        but not the conditioning.
    n : int, optional
        The number of paths; 10,000 unless `tol` is given.
    seed, tol, sampler, workers, executor, progress : optional
        As for `price`.

    Returns
    -------
    Estimate
        Its error is never below 1e-10 of the spot, which allows for the quadrature.

    Examples
    --------
    >>> model = mc.BlackScholes(spot=100, rate=0.05, vol=0.2)
    >>> option = mc.Asian("call", strike=100, maturity=1, fixings=12)
    >>> estimate = mc.price_conditional(option, model, n=10_000, seed=1)
    >>> estimate.stderr < mc.price(option, model, n=10_000, seed=1).stderr / 1000
    True
    """
    n = 10_000 if n is None and tol is None else n
    request = Request.clean(n, tol, seed, sampler, workers, executor, progress)
    model = clean_problem(option, model)
    if not isinstance(option, Asian) or option.strike is None or option.average != "arithmetic":
        raise ValueError(
            "option must be an Asian with a fixed strike and an arithmetic average, got "
            f"{checks.shown(option)}. Use mc.price for any other"
        )
    if not model.offers("cumulant"):
        raise ValueError(
            f"price_conditional needs a cumulant function, and {model.name} has none. Use mc.price"
        )
    schedule = option.schedule
    if len(schedule.times) > MAX_LINKED_DATES and not model.offers("exponent"):
        raise ValueError(
            f"fixings has {len(schedule.times):,} dates, past the limit of {MAX_LINKED_DATES:,} "
            f"for price_conditional under {model.name}. Use mc.price"
        )
    job = (PriceJob if option.answer(model).is_certain else _Residual)(option, model)
    outcome = drive(job, request).outcomes["price"]
    return request.report(outcome.estimate, outcome.doubt)
