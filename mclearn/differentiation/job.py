"""The price and every Greek as answers of one job, from the same paths.

Each estimator works on all of a price's rows at once. So a Greek of the payoff comes with the same
Greek of each control, whose mean is that derivative of the control's own mean.
"""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mclearn.blocks.answer import Answer
from mclearn.blocks.draws import Draws, Layout
from mclearn.blocks.paths import Paths
from mclearn.differentiation.recipe import BUMP, LIKELIHOOD, MIXED, PATHWISE, Recipe
from mclearn.differentiation.scores import Moved, Scores, scored_paths
from mclearn.engine.job import Job
from mclearn.engine.stopping import stop_if_asked
from mclearn.inputs import checks
from mclearn.inputs.types import Array, Selection
from mclearn.kernels.differences import five_points, slope
from mclearn.models import Model
from mclearn.pricing import PriceJob

_TINY = 1e-7  # a step so small that a difference is the path's own derivative
_WIDTHS = (-2, -1, 1, 2)  # where a bump of the spot needs values
_VOL_BUMP = 0.02  # of the volatility
_RATE_BUMP = 0.03  # moves the final log price by this many standard deviations
_NARROW = 0.01  # standard deviations: a bump that leaves no bias in the gamma of a smooth formula
_GREEK_OF = {"vol": "vega", "rate": "rho"}


class Row(NamedTuple):
    """What an answer is. A "gap" is the change in a bumped Greek when its bump is halved."""

    name: str
    asset: int = 0

    @property
    def label(self) -> str:
        """Return the answer's name."""
        return f"{self.name}[{self.asset}]"


@dataclass(frozen=True, eq=False)
class GreeksJob(Job):
    """The price and each Greek of the job `plain`."""

    plain: PriceJob
    recipe: Recipe
    moved: dict[tuple[str, int], dict[float, PriceJob]] = field(init=False)

    def __post_init__(self) -> None:
        moved = {
            (term, i): {step: self.plain.under(self.model.moved(term, i, step)) for step in steps}
            for (term, i), steps in self._steps().items()
        }
        checks.store(self, moved=moved)

    def _steps(self) -> dict[tuple[str, int], list[float]]:
        """Say where the model itself must move: to one side for a derivative, or to both."""
        model, recipe, horizon = self.model, self.recipe, self.option.maturity or 1.0
        bumped, least = recipe.first == BUMP, model.least_bump
        rate = max(min(_RATE_BUMP * float(recipe.spreads.min()), 0.01) / horizon, least)
        steps = {("rate", 0): [-rate, rate] if bumped else [least]}
        for asset, spread in enumerate(recipe.spreads):
            if hasattr(model, "vol"):
                vol = spread / math.sqrt(horizon) if callable(model.vol) else model.vol
                step = _VOL_BUMP * np.atleast_1d(vol)[asset]
                steps["vol", asset] = [-step, step] if bumped and step > least else [_TINY]
            if not model.scales_with_spot or self.option.under(model) is not self.option:
                steps["spot", asset] = [
                    k * recipe.widths[asset] * self._spots[asset] for k in _WIDTHS
                ]
        return steps

    @cached_property
    def names(self) -> list[Row]:
        """Return what each answer is."""
        each = ["delta", "gamma", *["vega"] * hasattr(self.model, "vol")]
        each += ["delta gap"] * (self.recipe.first == BUMP)
        each += ["gamma gap"] * (self.recipe.second == BUMP)
        assets = range(self.model.assets)
        return [Row("price"), *(Row(name, i) for name in each for i in assets), Row("rho")]

    @cached_property
    def answers(self) -> list[Answer]:
        price = self.plain.answers[0]._replace(known=0.0, unseen_path=0.0)
        answers, means = [price._replace(name=self.names[0].label)], self._controls_greeks()
        for row in self.names[1:]:
            may_start_moving = row.name == "vega" and self.option.maturity > 0
            is_certain = (
                self.option.is_certain(self.model) if may_start_moving else price.is_certain
            )
            if row.name.endswith("gap"):
                answers.append(Answer(row.label, is_certain=is_certain, is_probed=False))
            else:
                known = np.where(self._has_greek[row][1:, 0], means[row][:, 0], price.control_means)
                answers.append(Answer(row.label, known, price.on_trust, is_certain))
        return answers

    @property
    def effort(self) -> float:
        return len(self.moved)

    @cached_property
    def layout(self) -> Layout:
        if not self._as_mixture:
            return self.plain.layout
        return self.plain.with_spares(self.model.mixture_layout(self.option.schedule.simulated))

    def paths(self, draws: Draws) -> Paths:
        return self._paths(self.plain, draws)

    def payoffs(self, draws: Draws) -> Array:
        return _rows(self.plain, self.paths(draws))[0]

    def rows(self, draws: Draws) -> Array:
        estimate = self._by_weights if self.recipe.first == LIKELIHOOD else self._by_differences
        found, rows = estimate(draws), []
        for row in self.names:
            if row.name.endswith("gap") or not self.plain.variates:
                rows.append(found[row][:1])
            else:  # a control that has no such Greek still helps as itself
                rows.append(np.where(self._has_greek[row], found[row], found[Row("price")]))
        return np.concatenate(rows)

    def _by_weights(self, draws: Draws) -> dict[Row, Array]:
        terms = {
            term: (job.model, step)
            for (term, _), jobs in self.moved.items()
            for step, job in jobs.items()
        }
        paths, scores = self._scored(self.plain, draws, terms)
        values, (later, step) = _rows(self.plain, paths), terms["rate"]
        # The weights have mean 0, so any constant may be taken off. A shift makes that harmful.
        centred = values - self.recipe.centres[:, None] * (draws.shifts is None)
        discounts = later.discount(paths.schedule.payment_times)[:, None]
        by_discount = (_rows(self.plain, replace(paths, discounts=discounts)) - values) / step
        rows = {Row("price"): values, Row("rho"): centred * scores.terms["rate"][0] + by_discount}
        for i, spot in enumerate(self._spots):
            rows[Row("delta", i)] = centred * scores.slope[i] / spot
            rows[Row("gamma", i)] = centred * (scores.curvature[i] - scores.slope[i]) / spot**2
            if "vol" in terms:
                rows[Row("vega", i)] = centred * scores.terms["vol"][i]
        return rows

    def _by_differences(self, draws: Draws) -> dict[Row, Array]:
        if self.recipe.second == MIXED:
            paths, scores = self._scored(self.plain, draws, {})
        else:
            paths, scores = self.paths(draws), None
        values, sizes = _rows(self.plain, paths), self.recipe.sizes
        rows, spot_moves = {Row("price"): values}, {}
        for (term, i), jobs in self.moved.items():
            stop_if_asked()
            moved = {step: _rows(job, self._paths(job, draws)) for step, job in jobs.items()}
            if term == "spot":
                spot_moves[i] = list(moved.values())
            else:
                rows[Row(_GREEK_OF[term], i)] = _slope(values, moved, sizes)
        for i, (spot, width) in enumerate(zip(self._spots, self.recipe.widths, strict=True)):
            if self.recipe.second == BUMP:
                bumped = spot_moves.get(i) or [self._rescaled(paths, i, k * width) for k in _WIDTHS]
                rows |= _bumped(values, bumped, i, width * spot, sizes)
            if self.recipe.first == PATHWISE:
                rows[Row("delta", i)] = delta = self._delta(paths, values, i, sizes)
                if scores is not None:
                    rows[Row("gamma", i)] = self._mixed(paths, delta, scores, i) / spot
        return rows

    def _rescaled(self, paths: Paths, asset: int, share: float) -> Array:
        return _rows(self.plain, paths.rescaled(asset, 1 + share))

    def _delta(self, paths: Paths, values: Array, asset: int, sizes: Array) -> Array:
        """Return each path's own derivative in one spot."""
        moved = {x * self._spots[asset]: self._rescaled(paths, asset, x) for x in (-_TINY, _TINY)}
        return _slope(values, moved, sizes)

    def _mixed(self, paths: Paths, delta: Array, scores: Scores, asset: int) -> Array:
        """Differentiate the pathwise delta again, by its likelihood ratio."""
        curvature, walk = delta * (scores.slope[asset] - 1), paths.walk
        if walk and paths.schedule.continuous:  # the chance of a hit depends on today's spot too
            step = min(1e-3 * self.recipe.spreads[0], self.recipe.widths[0])
            down, up = (
                replace(
                    paths, start=paths.start * math.exp(x), walk=replace(walk, means=walk.means - x)
                )
                for x in (-step, step)
            )
            low, high = (self._delta(x, 0 * delta, 0, 0 * self.recipe.sizes) for x in (down, up))
            curvature += (high - low) / (2 * step)
        return curvature

    def _paths(self, job: PriceJob, draws: Draws) -> Paths:
        draws.kept = True
        return self._scored(job, draws, {})[0] if self._as_mixture else job.paths(draws)

    def _scored(self, job: PriceJob, draws: Draws, moved: Moved) -> tuple[Paths, Scores]:
        draws.kept = True
        paths, scores = scored_paths(job.model, draws, self.option.schedule, moved)
        return job.with_twin(paths, draws), scores

    @cached_property
    def _as_mixture(self) -> bool:
        return self.recipe.second in (LIKELIHOOD, MIXED) and not self.model.offers("lognormal")

    @cached_property
    def _spots(self) -> Array:
        return np.atleast_1d(self.model.spot)

    @cached_property
    def _has_greek(self) -> dict[Row, Selection]:
        """Say which of the price's rows, shape (rows, 1), have each Greek with a known mean."""
        found = {}
        for row in self.names:
            method = self.recipe.second if row.name == "gamma" else self.recipe.first
            weighs = method in (LIKELIHOOD, MIXED)  # which knows nothing of a twin's density
            has = [
                bool(v.mean_under) and not (weighs and v.on_twin) for v in self.plain.variate_of_row
            ]
            found[row] = np.array([True, *has])[:, None]
        return found

    def _controls_greeks(self) -> dict[Row, Array]:
        """Difference the controls' means as their values are, so that a bump's bias is in both."""
        variates, model, recipe = self.plain.variates, self.model, self.recipe
        if not variates:
            return {row: np.empty((0, 1)) for row in self.names}

        def means(other: Model) -> Array:
            each = [v.mean_under(other) if v.mean_under else v.mean for v in variates]
            return other.discount(self.option.maturity) * np.hstack(each)[:, None]

        centre, found, sizes = means(model), {}, np.zeros(len(recipe.sizes) - 1)
        for (term, i), jobs in self.moved.items():
            if term != "spot":
                moved = {step: means(job.model) for step, job in jobs.items()}
                found[Row(_GREEK_OF[term], i)] = _slope(centre, moved, sizes)
        for i, spot in enumerate(self._spots):
            step = spot * (
                recipe.widths[i] if recipe.second == BUMP else _NARROW * recipe.spreads[i]
            )
            step = min(step, 0.1 * spot)
            bumped = [means(model.moved("spot", i, k * step)) for k in _WIDTHS]
            found |= _bumped(centre, bumped, i, step, sizes)
            if recipe.first != BUMP:
                moved = {x: means(model.moved("spot", i, x)) for x in (-_TINY * spot, _TINY * spot)}
                found[Row("delta", i)] = _slope(centre, moved, sizes)
        return found


def _rows(job: PriceJob, paths: Paths) -> Array:
    """Return a price's rows with its known part put back, since that moves with the model too."""
    rows = job.rows_of(paths)
    if known := job.answers[0].known:
        rows[0] += known
    return rows


def _slope(centre: Array, moved: dict[float, Array], sizes: Array) -> Array:
    """Return the slope between two steps, or between the centre and a single step."""
    (low, before), (high, after) = [(0.0, centre), *moved.items()][-2:]
    return slope(centre, before, after, high - low, sizes)


def _bumped(
    centre: Array, moved: list[Array], asset: int, step: float, sizes: Array
) -> dict[Row, Array]:
    far_down, down, up, far_up = moved
    found = five_points(centre, far_down, down, up, far_up, step, sizes)
    names = "delta", "gamma", "delta gap", "gamma gap"
    return {Row(name, asset): rows for name, rows in zip(names, found, strict=True)}
