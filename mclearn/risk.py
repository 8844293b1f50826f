"""`tail_value_at_risk`: the mean of a portfolio's worst outcomes."""

import time
from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mclearn.blocks.estimate import Estimate
from mclearn.controls.base import Control, clean_controls
from mclearn.controls.comonotonic import Comonotonic, ComonotonicTail
from mclearn.inputs import checks, labels
from mclearn.inputs.types import Array, Seed
from mclearn.models.base import Model
from mclearn.models.custom import AnyModel, clean_model
from mclearn.payoffs import Basket, Option, Payoff
from mclearn.pricing import DEFAULT_PATHS, PriceJob, price
from mclearn.samplers import ImportanceSampling, PseudoRandom, Sampler
from mclearn.samplers.base import Problem, check_sampler, entropy_from

_MOST_SORTED = 2**22  # paths kept to find the quantile; its error enters only as a square
_FEWEST_IN_TAIL = 10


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
        The level :math:`p`, such as 0.95 for the worst 5%.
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
    started = time.perf_counter()
    model = clean_model(model)
    horizon = checks.number("horizon", horizon, at_least=0)
    tail, n = 1 - checks.number("level", level), checks.whole("n", n, at_least=1)
    if not 0 < tail < 1:
        raise ValueError(f"level must lie between 0 and 1, such as 0.95, got {level:g}")
    sorted_paths = min(n, _MOST_SORTED)
    if sorted_paths * tail < _FEWEST_IN_TAIL - 1e-9:
        raise ValueError(
            f"level={level:g} must leave at least {_FEWEST_IN_TAIL} paths in the tail, of the "
            f"{sorted_paths:,} that find it (n, up to a limit of {_MOST_SORTED:,})"
        )
    sampler = PseudoRandom() if sampler is None else sampler
    check_sampler(sampler)

    function = portfolio if callable(portfolio) else partial(_holdings, _units(portfolio, model))
    job, seed = PriceJob(Payoff(function, horizon), model), entropy_from(seed)
    unweighted = sampler.sampler if isinstance(sampler, ImportanceSampling) else sampler
    first_pass = unweighted if model.is_random(job.option.schedule) else PseudoRandom()
    plan = first_pass.plan(sorted_paths, Problem(job.layout, entropy_from(seed)))
    values = plan.gather(sorted_paths, (), lambda draws: job.option.pay(job.paths(draws)))
    quantile = float(np.quantile(values, tail, method="inverted_cdf"))

    put: Option = Payoff(partial(_shortfall, function, quantile), horizon)
    if not callable(portfolio) and model.assets > 1:
        put = Basket("put", quantile, horizon, portfolio)
    chosen = [ComonotonicTail(tail) if c == Comonotonic() else c for c in clean_controls(controls)]
    settings: dict[str, Any] = {"workers": workers, "executor": executor, "progress": progress}
    estimate = price(put, model, n, seed, sampler=sampler, controls=chosen, **settings)
    scale = 1 / (model.discount(horizon) * tail)
    return replace(
        estimate,
        value=quantile - scale * estimate.value,
        stderr=scale * estimate.stderr,
        seconds=time.perf_counter() - started,
    )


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
