"""Choosing a sound method for each Greek, and the sizes of any bumps, from a pilot run."""

import math
from dataclasses import astuple, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from mclearn.blocks.draws import Draws
from mclearn.blocks.paths import Paths
from mclearn.differentiation.continuity import finds_jump
from mclearn.differentiation.scores import precision
from mclearn.inputs.types import Array
from mclearn.models import Model
from mclearn.payoffs import Barrier, Bermudan, Option
from mclearn.payoffs.extremes import SmoothedBarrier
from mclearn.pricing import PriceJob
from mclearn.samplers import PseudoRandom
from mclearn.samplers.base import Entropy, Plan

BUMP, PATHWISE, LIKELIHOOD, MIXED = "bump", "pathwise", "likelihood", "mixed"
_PILOT_PATHS, _PILOT_NUMBERS = 2048, 2**18
# Bumps of the spot, in standard deviations of the final log price. A payoff with a jump needs a
# wide one, or too few paths cross it. A corner at the spot itself needs a narrow one.
_ACROSS_JUMPS, _ACROSS_KINKS, _AT_A_CORNER = 0.2, 0.05, 0.01
_MOST_DILUTED = 4.0  # the final spread over the first step's, past which weights are too noisy


class Recipe(NamedTuple):
    """How to find the Greeks."""

    first: str  # the method for delta, vega and rho
    second: str  # and for gamma
    spreads: Array  # of each asset's final log price
    widths: Array  # each spot's bump, as a share of it
    centres: Array  # about the mean of the payoff and of each control
    sizes: Array  # and of their absolute values


def smoothed(option: Option, model: Model) -> Option:
    """Return the option with a continuous barrier's jump averaged away."""
    if not isinstance(option, Barrier):
        return option
    spot, schedule = model.spot, option.schedule
    if (schedule.continuous or schedule.known) and option.side * (spot - option.barrier) >= 0:
        option = replace(option, barrier=spot * 2**-option.side)  # no bump may undo a touch
    return SmoothedBarrier(*astuple(option)) if schedule.continuous else option


def choose(job: PriceJob, method: str, entropy: Entropy) -> Recipe:
    """Return the recipe for a method, or refuse the method with the reason."""
    option, model, schedule = job.option, job.model, job.option.schedule
    count = min(max(_PILOT_NUMBERS // job.layout.dimension, 256), _PILOT_PATHS)
    pilot = Plan(PseudoRandom(), count, job.layout, (*entropy, 10))
    rows = pilot.gather(count, (job.spans[0].stop,), lambda draws: job.rows(draws).T).T
    rows[0] += job.answers[0].known
    prices = replace(pilot, layout=model.layout(schedule)).gather(
        count,
        (len(schedule.times), model.assets)[: 1 + (model.assets > 1)],
        lambda draws: model.simulate(draws, schedule).prices(),
    )
    logs = np.log(prices[:, -1].reshape(count, -1) + 1e-9 * np.array(model.spot))
    quartiles = np.subtract(*np.quantile(logs, [0.75, 0.25], axis=0)) / 1.349
    spreads = np.maximum(np.maximum(quartiles, 0.1 * logs.std(axis=0)), 1e-4)

    jumps = finds_jump(partial(_value_of, job), prices) if option.jumps is None else option.jumps
    first_spread, no_density = _first_step(job, pilot)
    no_pathwise, no_weights = _why_not_pathwise(job, jumps), _why_not_weights(job) or no_density
    if reason := {PATHWISE: no_pathwise, LIKELIHOOD: no_weights}.get(method):
        raise ValueError(f'method="{method}" is not valid here: {reason}. Use method="auto"')

    weights_are_calm = not no_density and bool((spreads <= _MOST_DILUTED * first_spread).all())
    if method == "auto":
        weighable = weights_are_calm and not no_weights
        method = PATHWISE if not no_pathwise else LIKELIHOOD if weighable else BUMP
    mixable = weights_are_calm and (not no_weights or isinstance(option, SmoothedBarrier))
    mixable = mixable and not _grows_with_spot(job, prices)  # a bump then finds an exact 0
    second = method if method != PATHWISE else MIXED if mixable else BUMP
    widths = np.minimum(spreads * (_ACROSS_JUMPS if jumps else _ACROSS_KINKS), 0.1)
    if model.assets == 1:
        widths = np.minimum(widths, _widest(job, float(spreads[0])))
    return Recipe(method, second, spreads, widths, rows.mean(axis=1), np.abs(rows).mean(axis=1))


def _value_of(job: PriceJob, prices: Array) -> Array:
    schedule = job.option.schedule
    discounts = job.model.market.discounts(schedule)
    return job.option.discounted(Paths.given(prices, schedule, discounts))


def _grows_with_spot(job: PriceJob, prices: Array) -> bool:
    """Return whether doubling one asset's prices doubles the payoff, as with a floating strike."""
    option = job.option
    if job.model.assets > 1 or option.schedule.continuous:
        return False
    once, twice = (_value_of(job, k * prices) for k in (1, 2))
    return bool(once.any() and np.allclose(2 * once, twice, rtol=1e-12, atol=0))


def _widest(job: PriceJob, spread: float) -> float:
    """Return the largest bump that, even doubled, stays clear of a barrier or a corner."""
    room, schedule = job.option.room(job.model.spot), job.option.schedule
    if not (schedule.continuous or schedule.known):  # the first step blurs the level
        return max(room, spread * math.sqrt(schedule.times[0] / (schedule.times[-1] or 1))) / 4
    return room / 2.5 if room > 1e-9 else _AT_A_CORNER * spread


def _why_not_pathwise(job: PriceJob, jumps: bool) -> str:
    if isinstance(job.option, Bermudan):
        return "a small move can change the date of exercise, which a path's derivative misses"
    if jumps:
        return "the payoff jumps, and a path's derivative cannot see what a jump adds"
    if not job.model.scales_with_spot:
        return "your vol function may jump, and a path's derivative cannot see what a jump adds"
    return ""


def _why_not_weights(job: PriceJob) -> str:
    schedule = job.option.schedule
    if isinstance(job.option, Bermudan):
        return "a Bermudan's payoff depends on the model, and not only on the path"
    if schedule.continuous or schedule.known:
        return "the payoff depends on today's spot itself, and not only on the later prices"
    return ""


def _first_step(job: PriceJob, pilot: Plan) -> tuple[Array, str]:
    """Return each asset's own noise on the first step, or why the steps have no usable density."""
    model, times, none = job.model, job.option.schedule.simulated, np.zeros(1)
    if not model.is_random(job.option.schedule):
        return none, "nothing is random, so the prices have no density"
    if model.offers("lognormal"):
        try:
            return np.sqrt(times[0] / precision(model).diagonal()), ""
        except np.linalg.LinAlgError:
            return none, "some mix of the assets is riskless, so their prices have no density"
    if not model.offers("mixture"):
        return none, f"the density of the prices is not known under {model.name}"

    def variances(draws: Draws) -> Array:
        return model.mixture(draws)[1].T

    plan = replace(pilot, layout=model.mixture_layout(times))
    lowest, usual = np.quantile(plan.gather(plan.n, times.shape, variances), [0.002, 0.5], axis=0)
    if lowest[0] <= 0.05 * usual[0] or (lowest <= 1e-4 * usual).any():
        return none, "a step's variance can be almost 0, which gives the weights a huge variance"
    return np.sqrt(usual[:1]), ""
