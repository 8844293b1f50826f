"""Fitting a `VanillaPolicy` backwards, by regression (Longstaff and Schwartz, 2001)."""

import math
from contextlib import closing

import numpy as np

from mclearn.blocks.paths import Paths
from mclearn.early_exercise.polynomials import solve
from mclearn.early_exercise.regressors import Regressors
from mclearn.early_exercise.sample import fitting_count, fitting_paths
from mclearn.early_exercise.vanilla import VanillaPolicy, waiting
from mclearn.engine.request import Request
from mclearn.engine.workers import on_threads
from mclearn.inputs.types import Array
from mclearn.models import Model
from mclearn.payoffs import Bermudan, European
from mclearn.payoffs.bermudan import FEWEST_FITTING_PATHS, Exercisable
from mclearn.samplers import PseudoRandom
from mclearn.samplers.base import Entropy, Plan

_PATHS_PER_REGRESSOR = 8
_SCATTER = 0.25  # of the final spread; so the policy also suits the spots that `greeks` tries
_BINS = 512
_STRAYS = 10  # paths; a fit is too loose at its very end to be believed about so few


def suits(bermudan: Bermudan, model: Model) -> bool:
    """Return whether the payoff needs only the prices, and European claims on them have a value."""
    values_claims = model.offers("cumulant") or not model.state_names
    return not bermudan.pays_cash_flows and model.is_martingale and values_claims


def fit(bermudan: Bermudan, model: Model, request: Request) -> VanillaPolicy:
    """Fit a policy on paths of its own, from the last date back (Longstaff and Schwartz)."""
    times, option = bermudan.schedule.simulated, bermudan.option
    assert isinstance(option, Exercisable)
    future, spread = _fitting_paths(bermudan, model, request.entropy)
    regressors = Regressors(option, model, spread)
    last, martingales = future.at(-1), regressors.martingales
    paid = regressors.discounted_payoff(last)
    stopped = martingales.values(last).copy()
    coefficients, hedges = [np.empty(0)], [np.eye(len(stopped))[0]]
    bands = [(-math.inf, math.inf)]
    is_banded = model.assets == 1 and not future.states and spread > 1e-9

    # The claims are half the work and need no later date, so another thread finds them meanwhile.
    paying = (regressors.in_the_money(future.at(date)) for date in range(-2, -len(times) - 1, -1))
    valued = on_threads(
        lambda some: (some, regressors.claims(some.at)), paying, min(request.workers - 1, 2)
    )
    with request.progress.bar(len(times), "dates fitted") as advance, closing(valued):
        for some, claims in valued:
            (paths, at, payoffs), rows = regressors.candidates(some, claims)
            now = regressors.martingales_at(at, rows)
            fitted, hedge = coefficients[-1], hedges[-1]  # kept if there is too little to fit to
            if len(paths) >= _PATHS_PER_REGRESSOR * (len(rows) + len(now)):
                # What the martingales go on to gain has mean 0, so it only takes out noise.
                noise = stopped.take(paths, axis=1) - now
                fitted, hedge = np.split(
                    _regress(np.vstack([rows, noise]), paid[paths]), [len(rows)]
                )
            gains = payoffs - waiting(fitted, rows)
            stops = gains > 0
            if is_banded:
                logs = np.log(at.prices[0] + 1e-300)
                bands.append(_band(logs, gains, option))
                stops = (bands[-1][0] <= logs) & (logs <= bands[-1][1])
            chosen = np.flatnonzero(stops)
            paid[paths[chosen]] = payoffs[chosen]
            for values, new in zip(stopped, now, strict=True):
                values[paths[chosen]] = new[chosen]
            coefficients.append(fitted)
            hedges.append(hedge)
            advance(1)
    starts = martingales.values(model.today._replace(prices=future.start))
    first = _regress(np.vstack([stopped - starts, starts, np.ones(len(paid))]), paid)
    is_fitted = np.count_nonzero(paid) >= _PATHS_PER_REGRESSOR * len(first)
    hedges[0] = first[: len(starts)] if is_fitted else hedges[0] * regressors.first_is_european
    by_date = np.array([hedges[0], *hedges[:0:-1]])
    edges = np.array(bands[::-1]) if is_banded else None
    return VanillaPolicy(bermudan, model, regressors, coefficients[::-1], by_date, edges)


def _band(logs: Array, gains: Array, option: Exercisable) -> tuple[float, float]:
    """Return the range of log prices in which exercise gains the most in all.

    It is open on the side deep in the money, if it gets to the last path there.
    """
    if not (gains > 0).any():
        return math.inf, math.inf
    lowest = max(logs.min(), float(logs.max()) - 8)  # a price may have fallen to 0
    width = (logs.max() - lowest + 1e-9) / _BINS
    bins = (np.maximum(logs - lowest, 0) / width).astype(int)
    totals = np.append(0.0, np.bincount(bins, gains, _BINS).cumsum())
    stop = int((totals - np.minimum.accumulate(totals)).argmax())
    start = int(totals[: stop + 1].argmin())
    low, high = lowest + start * width, lowest + stop * width
    if getattr(option, "kind", "") == "put":
        return (low if (logs < low).sum() > _STRAYS else -math.inf), high
    return low, (high if (logs > high).sum() > _STRAYS else math.inf)


def _regress(rows: Array, targets: Array) -> Array:
    return solve(rows @ rows.T, rows @ targets)


def _fitting_paths(bermudan: Bermudan, model: Model, entropy: Entropy) -> tuple[Paths, float]:
    """Return paths whose starts are scattered about the spot, and the final log price's spread."""
    schedule, count = bermudan.schedule.after(0.0), fitting_count(bermudan, model)
    pilot = Plan(PseudoRandom(), FEWEST_FITTING_PATHS, model.layout(schedule), (*entropy, 5))
    finals = pilot.gather(
        pilot.n,
        (model.assets,),
        lambda draws: model.evolve(draws, schedule, model.today)[0].total().T,
    )
    spreads = np.maximum(finals, -10.0).std(axis=0)[:, None]  # a price may have fallen to 0

    moves = _SCATTER * spreads * np.random.default_rng(entropy).normal(size=(model.assets, count))
    option = bermudan.option
    if (
        isinstance(option, European)
        and option.sign * (option.strike - model.spot) > 0 < option.strike
    ):
        moves[:, ::2] += math.log(option.strike / model.spot) * (spreads > 0)  # few would get there
    starts = model.today.prices * np.exp(moves * model.can_resume)

    return fitting_paths(bermudan, schedule, model, entropy, starts), float(spreads.mean())
