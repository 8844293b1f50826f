"""`tail_value_at_risk`: the mean of a portfolio's worst outcomes."""

from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from mclearn.blocks.draws import Draws
from mclearn.blocks.estimate import Estimate
from mclearn.blocks.paths import Paths
from mclearn.controls.base import Control, clean_controls
from mclearn.controls.comonotonic import Comonotonic, ComonotonicTail
from mclearn.controls.panel import Panel
from mclearn.engine.driver import drive
from mclearn.engine.request import Request
from mclearn.engine.worst_losses import FEWEST_IN_TAIL
from mclearn.inputs import checks, labels
from mclearn.inputs.losses import clean_level
from mclearn.inputs.types import Array, Seed
from mclearn.models.base import Model
from mclearn.models.custom import AnyModel, clean_model
from mclearn.payoffs import Basket, Option, Payoff
from mclearn.payoffs.base import clean_problem
from mclearn.pricing import DEFAULT_PATHS, PriceJob
from mclearn.samplers import ImportanceSampling, PseudoRandom, Sampler
from mclearn.samplers.base import Problem, entropy_from

_MOST_SORTED = 2**22  # paths kept to find the quantile; its error enters only as a square


def tail_value_at_risk(
    portfolio: ArrayLike | Callable[[Array], ArrayLike],
    model: AnyModel,
    horizon: float,
    level: float = 0.95,
    n: int = DEFAULT_PATHS,
    seed: Seed = None,
    *,
    sampler: Sampler | None = None,
    controls: Control | Iterable[Control] | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool = True,
) -> Estimate:
    r"""Estimate the mean value :math:`V` of a portfolio in its worst :math:`1 - p` of outcomes.

    .. math:: \mathbb E[V \mid V \le v] = v - \frac{\mathbb E[(v - V)^+]}{1 - p},
              \qquad v = F_V^{-1}(1 - p)

    The right side is flat in :math:`v`, so a first pass finds the quantile, and the error is
    that of the put :math:`(v - V)^+`. The result is a value, not a loss, and is not discounted.
    Prices grow at the model's `rate`: for a real-world figure, put the expected return there.

    Parameters
    ----------
    portfolio : sequence of float, or callable
        The number of units of each asset, or a function of the paths as for `Payoff`.
    model : Model
    horizon : float
        The time, in years, at which the portfolio is valued.
    level : float
        The level :math:`p`, such as 0.95 for the worst 5%. One below 0.5 is queried.
    n, seed, sampler, workers, executor, progress : optional
        As for `price`.
    controls : Control or list of Control, optional
        Any that fit a put on the portfolio, such as ``mc.controls.Comonotonic()``.

    Returns
    -------
    Estimate

    Examples
    --------
    >>> model = mc.BlackScholes(spot=100, rate=0.05, vol=[0.1, 0.2], corr=0.3)
    >>> worst = [mc.tail_value_at_risk([0.5, 0.5], model, 1, p, seed=1) for p in (0.9, 0.99)]
    >>> 100 > worst[0].value > worst[1].value
    True
    """
    request = Request.clean(n, None, seed, sampler, workers, executor, progress)
    request = request._replace(entropy=entropy_from(request.entropy))  # for both passes
    model = clean_model(model)
    horizon = checks.number("horizon", horizon, at_least=0)
    tail, controls = 1 - clean_level(level), clean_controls(controls)
    function = portfolio if callable(portfolio) else partial(_holdings, _units(portfolio, model))
    holding = Payoff(function, horizon)
    quantile = _quantile(_Undiscounted(holding, clean_problem(holding, model)), request, tail)

    put: Option = Payoff(partial(_shortfall, function, quantile), horizon)
    if not callable(portfolio) and model.assets > 1:
        put = Basket("put", quantile, horizon, portfolio)
    chosen = [ComonotonicTail(tail) if c == Comonotonic() else c for c in controls]
    outcome = drive(_Undiscounted(put, model, Panel.of(chosen, put, model)), request).first
    shortfall = outcome.estimate
    estimate = replace(
        shortfall,
        value=quantile - shortfall.value / tail,
        stderr=shortfall.stderr / tail,
        coefficients=tuple(float(model.discount(horizon) * c) for c in shortfall.coefficients),
    )
    return request.report(estimate, outcome.doubt)


class _Undiscounted(PriceJob):
    """A payoff as it is at maturity, whatever the path's rates. Its controls are as in a price."""

    def rows_of(self, paths: Paths) -> Array:
        values = self.option.pay(paths)
        return self.controls.rows_after(values, paths) if self.controls else values[None]

    def payoffs(self, draws: Draws) -> Array:
        return self.option.pay(self.model.simulate(draws, self.option.schedule))


def _quantile(job: _Undiscounted, request: Request, tail: float) -> float:
    """Return the value below which this share of a first, unweighted pass falls."""
    n, sampler = min(request.n or DEFAULT_PATHS, _MOST_SORTED), request.sampler
    if n * tail < FEWEST_IN_TAIL - 1e-9:
        raise ValueError(
            f"level={1 - tail:.12g} must leave at least {FEWEST_IN_TAIL} paths in the tail, of the "
            f"{n:,} that find it (n, up to a limit of {_MOST_SORTED:,})"
        )
    if not job.model.is_random(job.option.schedule):
        sampler = PseudoRandom()
    elif isinstance(sampler, ImportanceSampling):
        sampler = sampler.sampler
    values = sampler.plan(n, Problem(job.layout, request.entropy)).gather(n, (), job.payoffs)
    return float(np.quantile(values, tail, method="inverted_cdf"))


def _units(portfolio: ArrayLike, model: Model) -> Array:
    units = checks.array("portfolio", portfolio).ravel()
    if len(units) != model.assets:
        raise ValueError(
            f"portfolio must hold a number of units for each of the model's {model.assets} "
            f"asset(s), got {checks.shown(portfolio)}"
        )
    labels.check_order(model.asset_labels | {"portfolio": labels.of(portfolio)})
    return units


def _holdings(units: Array, paths: Array) -> Array:
    return np.einsum("pa,a->p", paths.reshape(len(paths), -1), units)


def _shortfall(function: Callable[[Array], ArrayLike], quantile: float, paths: Array) -> Array:
    return np.maximum(quantile - np.asarray(function(paths)), 0.0)
