"""The price and every Greek as answers of one job, from the same paths.

Each estimator works on all of a price's rows at once. So a Greek of the payoff comes with the same
Greek of each control, whose mean is that derivative of the control's own mean.
"""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from mclearn.blocks.answer import Answer
from mclearn.blocks.draws import Draws, Layout
from mclearn.blocks.paths import Paths
from mclearn.blocks.stopping import stop_if_asked
from mclearn.differentiation.bumps import (
    GREEK_OF,
    TINY,
    WIDTHS,
    Row,
    five_points,
    greeks_of_means,
    slope,
    steps_for,
)
from mclearn.differentiation.recipe import BUMP, LIKELIHOOD, MIXED, PATHWISE, Recipe
from mclearn.differentiation.scores import Moved, Scores, scored_paths
from mclearn.engine.job import Job
from mclearn.inputs import checks
from mclearn.inputs.types import Array, Selection
from mclearn.pricing import PriceJob


@dataclass(frozen=True, eq=False)
class GreeksJob(Job):
    """The price and each Greek of the job `plain`."""

    plain: PriceJob
    recipe: Recipe
    moved: dict[tuple[str, int], dict[float, PriceJob]] = field(init=False)

    def __post_init__(self) -> None:
        model, steps = self.model, steps_for(self.model, self.recipe, self.option.maturity)
        # Usually it is enough to rescale the paths, and no model need move with the spot.
        if not model.scales_with_spot or self.option.under(model) is not self.option:
            for i, width in enumerate(self.recipe.widths * self._spots):
                steps["spot", i] = [k * width for k in WIDTHS]
        moved = {
            (term, i): {step: self.plain.under(model.moved(term, i, step)) for step in each}
            for (term, i), each in steps.items()
        }
        checks.store(self, moved=moved)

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
        price, controls = self.plain.answers[0], self.plain.controls
        answers = [price._replace(name=self.names[0].label, known=0.0, unseen_path=0.0)]
        greeks = greeks_of_means(controls, self.recipe) if controls else {}
        for row in self.names[1:]:
            may_start_moving = row.name == "vega" and self.option.maturity > 0
            certain = self.option.is_certain(self.model) if may_start_moving else price.is_certain
            answer = Answer(row.label, is_certain=certain, is_probed=not row.is_gap)
            if controls and not row.is_gap:
                means = np.where(self._has_greek[row][1:, 0], greeks[row], price.control_means)
                answer = answer._replace(control_means=means, on_trust=price.on_trust)
            answers.append(answer)
        return answers

    @property
    def effort(self) -> float:
        return len(self.moved)

    @property
    def block_paths(self) -> tuple[int, int]:
        """Keep a block's rows within 64 MB, however many Greeks and controls there are."""
        fewest, most = super().block_paths
        return fewest, min(most, 2**23 // self.spans[-1].stop)

    @cached_property
    def layout(self) -> Layout:
        if not self._as_mixture:
            return self.plain.layout
        layout = self.model.mixture_layout(self.option.schedule.simulated)
        return replace(layout, spares=self.plain.layout.spares)

    def paths(self, draws: Draws) -> Paths:
        return self._paths(self.plain, draws)

    def payoffs(self, draws: Draws) -> Array:
        return _rows(self.plain, self.paths(draws))[0]

    def rows(self, draws: Draws) -> Array:
        estimate = self._by_weights if self.recipe.first == LIKELIHOOD else self._by_differences
        found, rows = estimate(draws), []
        for row in self.names:
            if row.is_gap or not self.plain.controls:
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
        discounts = later.market.discounts(paths.schedule)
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
                rows[Row(GREEK_OF[term], i)] = slope(values, moved, sizes)
        for i, (spot, width) in enumerate(zip(self._spots, self.recipe.widths, strict=True)):
            if self.recipe.second == BUMP:
                bumped = spot_moves.get(i) or [self._rescaled(paths, i, k * width) for k in WIDTHS]
                rows |= five_points(values, bumped, i, width * spot, sizes)
            if self.recipe.first == PATHWISE:
                rows[Row("delta", i)] = delta = self._delta(paths, values, i, sizes)
                if scores is not None:
                    rows[Row("gamma", i)] = self._mixed(paths, delta, scores, i) / spot
        return rows

    def _rescaled(self, paths: Paths, asset: int, share: float) -> Array:
        return _rows(self.plain, paths.rescaled(asset, 1 + share))

    def _delta(self, paths: Paths, values: Array, asset: int, sizes: Array) -> Array:
        """Return each path's own derivative in one spot."""
        moved = {x * self._spots[asset]: self._rescaled(paths, asset, x) for x in (-TINY, TINY)}
        return slope(values, moved, sizes)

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
        paths.twin = job.controls.twin(draws) if job.controls else None
        return paths, scores

    @cached_property
    def _as_mixture(self) -> bool:
        return self.recipe.second in (LIKELIHOOD, MIXED) and not self.model.offers("lognormal")

    @cached_property
    def _spots(self) -> Array:
        return np.atleast_1d(self.model.spot)

    @cached_property
    def _has_greek(self) -> dict[Row, Selection]:
        """Say which of the price's rows, shape (rows, 1), have each Greek with a known mean."""
        found, variates = {}, self.plain.controls.by_row if self.plain.controls else []
        for row in self.names:
            method = self.recipe.second if row.name == "gamma" else self.recipe.first
            weighs = method in (LIKELIHOOD, MIXED)  # which knows nothing of a twin's density
            has = [bool(v.mean_under) and not (weighs and v.on_twin) for v in variates]
            found[row] = np.array([True, *has])[:, None]
        return found


def _rows(job: PriceJob, paths: Paths) -> Array:
    """Return a price's rows with its known part put back, since that moves with the model too."""
    rows = job.rows_of(paths)
    if known := job.answers[0].known:
        rows[0] += known
    return rows
