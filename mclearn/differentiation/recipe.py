"""Choosing a sound method for each Greek, and the sizes of any bumps, from a pilot run."""

from dataclasses import astuple, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mclearn.blocks.draws import Draws
from mclearn.blocks.paths import Paths
from mclearn.differentiation.continuity import (
    Jumps,
    any_moves,
    lines_for,
    model_jumps,
    payoff_jumps,
)
from mclearn.differentiation.moves import BUMP, LIKELIHOOD, MIXED, PATHWISE, Move
from mclearn.differentiation.parameters import Movable, fields_of, paths_under, rows_under
from mclearn.differentiation.scores import MixtureJob, first_step
from mclearn.inputs.functions import tolerating_users_code
from mclearn.inputs.types import Array
from mclearn.models import Model
from mclearn.payoffs import Barrier, Bermudan, Option
from mclearn.payoffs.extremes import SmoothedBarrier
from mclearn.samplers import PseudoRandom
from mclearn.samplers.base import Entropy, Plan

_PILOT_PATHS, _PILOT_NUMBERS = 2048, 2**18
# Bumps, in standard deviations of the final log price. Too few paths cross a jump in a narrow one.
_ACROSS_JUMPS, _ACROSS_KINKS = 0.2, 0.1
_TINY = (5e-6, 5e-4)  # of a bump: the steps tried for a path's own derivative
_CLEAR_OF_NOISE = 1e4  # how many times its own error the change over such a step must be
_MOST_ROUNDING = 3e-12  # of a payoff; a larger difference is always real
_MOST_DILUTED = 4.0  # the final spread over the first step's, past which weights are too noisy
_RISKLESS = 0.01  # stands in for the standard deviation of a price that has none
_WEIGHED = ("spot", "vol", "rate")  # the terms that have likelihood weights


class Recipe(NamedTuple):
    """How to find the Greeks."""

    moves: tuple[Move, ...]
    second: str  # the method for gamma
    by_equation: bool  # theta follows from the price, delta and gamma
    centres: Array  # about the mean of the payoff and of each control
    sizes: Array  # and of their absolute values
    rounding: Array  # as a share of those
    variation: float  # about how far the payoff is from its median
    ratios_only: tuple[bool, ...]  # for each asset, whether the payoff ignores its prices' scale

    def for_wild_paths(self) -> "Recipe":
        """Allow for the rounding of far larger prices than the pilot's."""
        return self._replace(rounding=np.minimum(100 * self.rounding, _MOST_ROUNDING))


def smoothed(option: Option, model: Model) -> Option:
    """Return the option with a continuous barrier's jump averaged away."""
    if not isinstance(option, Barrier):
        return option
    spot, schedule = model.spot, option.schedule
    if (schedule.continuous or schedule.known) and option.side * (spot - option.barrier) >= 0:
        option = replace(option, barrier=spot * 2**-option.side)  # no bump may undo a touch
    return SmoothedBarrier(*astuple(option)) if schedule.continuous else option


def choose(
    problem: Movable, method: str, wrt: list[str], entropy: Entropy
) -> tuple[Movable, Recipe]:
    """Return a recipe and the problem as it simulates it, or refuse the method with the reason."""
    pilot = _Pilot(problem, entropy)
    model, schedule = problem.job.model, problem.job.option.schedule
    first_spread, no_density = first_step(problem.job, pilot.plan)
    no_pathwise, no_weights = pilot.why_not_pathwise, _why_not_weights(problem) or no_density
    _refuse(method, {PATHWISE: no_pathwise, LIKELIHOOD: no_weights}.get(method, ""))

    are_calm = not no_density and bool((pilot.spreads <= _MOST_DILUTED * first_spread).all())
    first = method
    if method == "auto":
        first = PATHWISE if not no_pathwise else LIKELIHOOD if are_calm and not no_weights else BUMP
    is_smoothed = isinstance(problem.job.option, SmoothedBarrier)
    is_mixable = are_calm and (
        not no_weights or (is_smoothed and len(pilot.plan.layout.times) == 1)
    )
    is_mixable = is_mixable and not pilot.scales_as(0, 2)  # a bump then finds an exact 0
    second = first if first != PATHWISE else MIXED if is_mixable else BUMP
    if second != BUMP and not model.offers("lognormal"):
        problem = replace(problem, job=MixtureJob.of(problem.job))
        pilot = _Pilot(problem, entropy)

    reads_today = schedule.known or (schedule.continuous and not is_smoothed)
    by_equation = model.offers("lognormal") and model.assets == 1 and not reads_today
    by_equation = by_equation and not pilot.reads_states and schedule.times[0] > 0
    entries = fields_of(model)
    terms = ["spot", *["vol"] * ("vol" in entries), "rate", *wrt]
    terms += ["time"] * (
        schedule.maturity > 0 and not by_equation and model.follows("time", schedule)
    )
    moves = []
    for term in dict.fromkeys(terms):
        for asset in range(entries.get(term, 1)):
            if move := pilot.move(term, asset, first, insists=method == PATHWISE):
                moves.append(move)
            elif term != "time":
                raise ValueError(
                    f"{term} cannot move in {model!r}: the model refuses every value near this "
                    "one, or takes another number of steps"
                )
    rows = pilot.rows
    variation = float(np.abs(rows[0] - np.median(rows[0])).mean())
    ratios_only = tuple(pilot.scales_as(i, 1) and pilot.reads_prices for i in range(model.assets))
    sizes = rows.mean(axis=1), pilot.sizes, pilot.rounding, variation
    return problem, Recipe(tuple(moves), second, bool(by_equation), *sizes, ratios_only)


def _refuse(method: str, reason: str) -> None:
    if reason:
        raise ValueError(f'method="{method}" is not valid here: {reason}. Use method="auto"')


def _why_not_weights(problem: Movable) -> str:
    option, schedule = problem.job.option, problem.job.option.schedule
    if isinstance(option, Bermudan):
        return "a Bermudan's payoff depends on the model, and not only on the path"
    if schedule.continuous or schedule.known:
        return "the payoff depends on today's spot itself, and not only on the later prices"
    if schedule.with_states:
        return "the payoff reads states, and the weights come from the density of the prices alone"
    return ""


class _Pilot:
    """A few paths, on which each way of differentiating is tried."""

    def __init__(self, problem: Movable, entropy: Entropy) -> None:
        self.problem, self.job = problem, problem.job
        layout = self.job.layout
        count = min(max(_PILOT_NUMBERS // layout.dimension, 256), _PILOT_PATHS)
        self.plan = Plan(PseudoRandom(), count, layout, (*entropy, 10))
        uniforms = self.plan.gather(count, (layout.dimension,), lambda draws: draws.uniforms.T)
        self.draws = Draws(np.ascontiguousarray(uniforms.T), layout)
        self.paths = paths_under(self.job, self.draws)
        self.rows = rows_under(self.job, self.paths)
        self.sizes = np.abs(self.rows).mean(axis=1)
        self.reads_states = bool(getattr(self.job.option, "option", self.job.option).states)

    def move(self, term: str, asset: int, method: str, insists: bool) -> Move | None:
        """Return how to move one parameter: by the method if that is sound, and else by a bump."""
        # Where a good policy changes its mind, little is at stake.
        share = _ACROSS_JUMPS if self._payoff_jumps and not self._is_bermudan else _ACROSS_KINKS
        move = self.problem.placed(term, asset, self.spreads, share)
        if move is None:
            return None
        least = self.job.model.least_bump * (term == "rate")
        move = move._replace(tiny=max(_TINY[0] * move.width, least))
        if method == LIKELIHOOD and term in _WEIGHED:
            return move._replace(method=LIKELIHOOD)
        if term != "spot" and not self._payoff_jumps and self._path_jumps(move):
            reason = f"a path jumps as {term} moves, and its derivative cannot see what a jump adds"
            _refuse(PATHWISE, reason * (insists and term != "time"))
            return self.problem.placed(term, asset, self.spreads, _ACROSS_JUMPS)
        # On the edge of a range a path may move as a square root, or gain jumps that it lacked.
        if method != PATHWISE or (move.side and term not in ("spot", "time")):
            return move
        for tiny in (max(share * move.width, least) for share in _TINY):
            if self._is_clear(move._replace(tiny=tiny)):
                return move._replace(method=PATHWISE, tiny=tiny)
        return move

    def scales_as(self, asset: int, factor: float) -> bool:
        """Return whether doubling one asset's prices multiplies the payoff by this factor."""
        if self._is_bermudan or not self.job.model.scales_with_spot or not self.rows[0].any():
            return False
        twice = self._tolerantly(self.paths.rescaled(asset, 2.0))
        return bool(np.allclose(twice, factor * self.rows[0], rtol=1e-13, atol=0))

    def _tolerantly(self, paths: Paths) -> Array:
        with tolerating_users_code():
            return self.job.option.discounted(paths)
        return np.full(paths.size, np.nan)

    @cached_property
    def spreads(self) -> Array:
        """Return about the standard deviation of each asset's final log price."""
        finals = self.paths.table[-1].T
        logs = np.log(np.abs(finals) + 1e-9 * np.array(self.job.model.spot))
        quartiles = np.subtract(*np.quantile(logs, [0.75, 0.25], axis=0)) / 1.349
        spreads = np.maximum(quartiles, 0.1 * logs.std(axis=0))
        return np.where(spreads > 1e-12, np.maximum(spreads, 1e-4), _RISKLESS)

    @cached_property
    def rounding(self) -> Array:
        """Measure each row's rounding, by its second difference over a step that bends nothing."""
        noise = np.abs(self._differences(Move("rate", 0, 0.0, tiny=1e-12))[1])
        shares = noise / (np.abs(self.rows) + self.sizes[:, None] + 1e-300)
        return np.clip(2 * shares.max(axis=1), 2 * np.finfo(float).eps, _MOST_ROUNDING)

    @property
    def why_not_pathwise(self) -> str:
        """Return why no Greek can be a path's own derivative, or nothing."""
        if self._is_bermudan:
            return "a small move can change the date of exercise, which a path's derivative misses"
        if self._payoff_jumps:
            return "the payoff jumps, and a path's derivative cannot see what a jump adds"
        if not self.job.model.scales_with_spot:
            return (
                f"the steps of {self.job.model.name} depend on the price and may jump, and a "
                "path's derivative cannot see what a jump adds"
            )
        return ""

    @property
    def _is_bermudan(self) -> bool:
        return isinstance(self.job.option, Bermudan)

    @cached_property
    def reads_prices(self) -> bool:
        """Return whether the prices matter, and not only the states or the discount factors."""
        if self.job.option.jumps is not None:
            return True
        prices = self.paths.prices()
        with tolerating_users_code():
            return not np.array_equal(self._value(prices[::-1]), self._value(prices))
        return True

    @cached_property
    def _payoff_jumps(self) -> bool:
        known = self.job.option.jumps
        return payoff_jumps(self._value, self.paths.prices()) if known is None else known

    def _value(self, prices: Array) -> Array:
        """Return the payoff of other prices, with the states and discounts of the pilot's paths."""
        paths = self.paths
        discounts = np.broadcast_to(paths.discounts, (len(paths.discounts), paths.size))
        own = np.arange(len(prices)) % min(paths.size, lines_for(prices))
        states = {name: values[:, own] for name, values in paths.states.items()}
        given = Paths.given(prices, paths.schedule, discounts[:, own], states)
        return self.job.option.discounted(given)

    @cached_property
    def _model_jumps(self) -> Jumps | None:
        return model_jumps(self.job)

    def _path_jumps(self, move: Move) -> bool:
        if self.job.model.offers("lognormal") and not self.reads_states:
            return False
        jumps = self._model_jumps
        if jumps is None or len(jumps.before) == 0:
            return jumps is None
        if move.term == "time":  # it changes the first step alone, where few of them were found
            return True
        step = _TINY[1] * move.width * (move.side or 1)
        return any_moves(jumps, self.job, self.problem.moved(move, step))

    def _is_clear(self, move: Move) -> bool:
        """Return whether the payoff's change over a tiny step stands clear of numerical noise."""
        change, bend = (np.abs(rows[0]) for rows in self._differences(move))
        if not change.any():  # then only a large payoff can be hiding a change
            return bool(move.tiny > _TINY[0] * move.width or not self.sizes[0])
        noise = bend + self.rounding[0] * (np.abs(self.rows[0]) + self.sizes[0])
        return bool(np.median(noise[change > 0] / change[change > 0]) < 1 / _CLEAR_OF_NOISE)

    def _differences(self, move: Move) -> tuple[Array, Array]:
        """Return the rows' first and second differences over a move's tiny step."""
        jobs = (self.problem.moved(move, k * move.tiny * (move.side or 1)) for k in (1, 2))
        near, far = (rows_under(job, paths_under(job, self.draws)) - self.rows for job in jobs)
        return near, far - 2 * near
