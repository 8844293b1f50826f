"""Trying a job on chosen paths, for what a random sample cannot show.

These paths never enter the estimate. They only inform the judging of its error.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from mclearn.blocks.draws import Draws
from mclearn.engine.job import Job
from mclearn.formulas.marginals import far_price, vanilla_mean
from mclearn.formulas.oscillatory import DegenerateModel
from mclearn.inputs.functions import tolerating_users_code
from mclearn.inputs.types import Array
from mclearn.kernels.constants import EDGE
from mclearn.samplers import PseudoRandom
from mclearn.samplers.base import Plan

SURELY_DRAWN = 5  # a run is taken to have visited any region where it expects this many paths
_WILD_PATHS = 2048
_SCORES = np.linspace(-6.4, 6.4, 512)  # to one chance in 10¹⁰, the most paths in any run
_UNIFORMS = ndtr(_SCORES)
_CHANCES = np.gradient(_UNIFORMS)
_BEYOND = ndtr(-np.abs(_SCORES[1:-2] + _SCORES[2:-1]) / 2)
_MOST_LINES = 4
_FEWEST_FAR = 9


class Scan(NamedTuple):
    """The residual along lines through the space of uniforms, shape (lines, points)."""

    residuals: Array

    def jumps(self) -> tuple[Array, Array]:
        """Return the jump between each pair of points, and the chance of a path beyond it."""
        rises = np.diff(self.residuals)
        before, rise, after = rises[:, :-2], rises[:, 1:-1], rises[:, 2:]
        # Where the residual is smooth or has a kink, a rise lies between its neighbours.
        usual = np.clip(rise, np.minimum(before, after), np.maximum(before, after))
        return np.abs(rise - usual), _BEYOND

    def beyond(self, chance: float, low: float = np.inf, high: float = -np.inf) -> float:
        """Return how far the mean is moved by the lines' ends, where this chance is left.

        Only their excess counts: over the rest of the line, and over any bounds given.
        """
        middles = self.residuals[:, np.abs(_SCORES) <= -ndtri(min(chance, 0.25))]
        lows = np.minimum(middles.min(axis=1, keepdims=True), low)
        highs = np.maximum(middles.max(axis=1, keepdims=True), high)
        excess = np.abs(self.residuals - np.clip(self.residuals, lows, highs))
        return float((excess @ _CHANCES).max(initial=0))


@dataclass(frozen=True, eq=False)
class Probes:
    """A job's rows on the chosen paths, each worked out when it is first needed."""

    job: Job
    plan: Plan
    _finals: dict[float, Array] = field(default_factory=dict)  # wild paths' prices, by date

    def scan(self, rows: slice, combination: Array) -> Scan:
        """Return a combination of some rows along each line on which it is finite."""
        residuals = []
        for values in self._lines:
            line = combination @ values[rows]
            # Each point beside its antithetic partner, in case the design pairs them.
            paired = self.plan.design.units(np.column_stack([line, line[::-1]]).reshape(1, -1))[0]
            residuals.append(paired if len(paired) == len(line) else line)
        usable = [line for line in residuals if np.isfinite(line).all()]
        return Scan(np.array(usable).reshape(-1, len(_SCORES)))

    @cached_property
    def wild(self) -> Array:
        """Return the rows on paths whose one-in-a-billion moves are common."""
        return _on_wild_paths(self.job.weighted_rows, self._rows, self.plan)

    def unseen_by_model(
        self, about: Job, rows: slice, combination: Array, centre: float, seen: float
    ) -> float:
        """Return how far the mean is moved by final prices that the run was unlikely to reach.

        The model's characteristic function gives their excess, with no sampling. Wild paths say
        how much of such a move the residual passes on. `seen` is its largest deviation in the run.
        """
        model, plan, time = self.job.model, self.plan, float(about.option.times[-1])
        if model.offers("lognormal") or not model.offers("cumulant"):
            return 0.0  # `scan` sees all that there is, or all that can be seen
        if time not in self._finals:
            self._finals[time] = _on_wild_paths(
                lambda d: about.paths(d).final()[None], 1, replace(plan, shift=())
            )[0]
        values, finals, forward, unseen = (
            self.unshifted,
            self._finals[time],
            model.forward(time),
            0.0,
        )
        moves, gaps = np.nan_to_num([finals - forward, combination @ values[rows] - centre])
        for sign in (1.0, -1.0):
            with suppress(DegenerateModel):
                reach = sign * (far_price(sign, 1 / plan.n, time, model) - forward)
                count = max(int((sign * moves > reach).sum()), _FEWEST_FAR)
                far = np.argsort(-sign * moves)[:count]
                slopes = np.abs(gaps[far]) / np.maximum(sign * moves[far], 1e-9 * forward)
                slope = float(np.median(slopes))
                if (
                    slope * reach > seen and not plan.shift
                ):  # this run fell short of the usual reach
                    surely = far_price(sign, SURELY_DRAWN / plan.n, time, model)
                    reach = max(seen / slope, sign * (surely - forward))
                excess = vanilla_mean(sign, forward + sign * reach, time, model)
                unseen = max(unseen, slope * excess)
        return unseen

    @property
    def _rows(self) -> int:
        return int(self.job.spans[-1].stop)

    @cached_property
    def _lines(self) -> list[Array]:
        """Vary one uniform at a time, with the others at 1/2: first the one for the final price."""
        plan, lines, found = self.plan, [(0, True)], []
        if plan.design.spreads_every_coordinate:
            first = range(int(plan.bridged), min(plan.layout.dimension, _MOST_LINES))
            lines += [(coordinate, plan.bridged) for coordinate in first]
        for coordinate, bridged in lines:
            reader, parts = replace(plan, bridged=bridged), []
            for start in range(0, len(_UNIFORMS), plan.block):
                points = _UNIFORMS[start : start + plan.block]
                uniforms = np.full((plan.layout.dimension, len(points)), 0.5)
                uniforms[coordinate] = points
                parts.append(_values(self.job.weighted_rows, self._rows, reader, uniforms))
            found.append(np.hstack(parts))
        return found

    @cached_property
    def unshifted(self) -> Array:
        """Return the rows on wild paths with no importance sampling."""
        return (Probes(self.job, replace(self.plan, shift=())) if self.plan.shift else self).wild


def _on_wild_paths(function: Callable[[Draws], Array], count: int, plan: Plan) -> Array:
    wild = Plan(PseudoRandom(), _WILD_PATHS, plan.layout, (*plan.entropy, 2))

    def rows(draws: Draws) -> Array:
        u = draws.uniforms
        low, high = u * u * u, (1 - u) ** 3
        return _values(function, count, plan, np.clip(low / (low + high), EDGE, 1 - EDGE)).T

    return wild.gather(_WILD_PATHS, (count,), rows).T


def _values(function: Callable[[Draws], Array], rows: int, plan: Plan, uniforms: Array) -> Array:
    with tolerating_users_code():
        return function(plan.read(uniforms))
    return np.full((rows, uniforms.shape[1]), np.nan)
