"""The price and every Greek as answers of one job, from the same paths.

Each estimator works on all of a price's rows at once. So a Greek of the payoff comes with the same
Greek of each control, whose mean is that derivative of the control's own mean.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from mclearn.blocks.answer import Answer
from mclearn.blocks.draws import Draws, Layout
from mclearn.blocks.paths import Paths
from mclearn.blocks.stopping import stop_if_asked
from mclearn.differentiation.moves import BUMP, LIKELIHOOD, MIXED, PATHWISE, Move, Row, Stencil
from mclearn.differentiation.parameters import Movable, paths_under, rows_under
from mclearn.differentiation.recipe import Recipe
from mclearn.differentiation.scores import Scores, scored_paths
from mclearn.engine.job import Job
from mclearn.engine.request import Request
from mclearn.inputs.types import Array, Selection
from mclearn.kernels.differences import weighted_changes
from mclearn.pricing import PriceJob

PRICE, DELTA, GAMMA, THETA = map(Row, ("price", "delta", "gamma", "theta"))
BY_EQUATION = "from delta and gamma"
_NARROW = 0.2  # of a bump, which then leaves no bias in the gamma of a smooth formula
_INSTANT = 1e-9  # years

Found = dict[Row, Array]  # each of shape (the price's rows, paths)


@dataclass(frozen=True, eq=False)
class GreeksJob(Job):
    """The price and each Greek of the job `plain`."""

    plain: PriceJob
    recipe: Recipe
    stencils: list[tuple[Move, Stencil]]
    moved: dict[tuple[Move, float], PriceJob]  # at each of their steps

    @classmethod
    def of(cls, problem: Movable, recipe: Recipe, fitting: Request | None = None) -> "GreeksJob":
        """Make the moved jobs. With `fitting`, a Bermudan has a policy of its own in each."""
        stencils, plain = [], problem.job
        for move in recipe.moves:
            if move.method != BUMP:
                stencils.append((move, move.nudge()))
            if move.method == BUMP or (move.term == "spot" and recipe.second == BUMP):
                stencils.append((move, move.bump()))
        # Usually it is enough to rescale the paths, and no model need move with the spot.
        rescales = plain.model.scales_with_spot and plain.option.under(plain.model) is plain.option
        moved = {
            # A policy says what to do at every price, so it suits a moved spot as it is.
            (move, step): problem.moved(move, step, None if move.term == "spot" else fitting)
            for move, stencil in stencils
            for step in stencil.steps
            if move.term != "spot" or not rescales
        }
        return cls(plain.option, plain.model, plain, recipe, stencils, moved)

    @cached_property
    def methods(self) -> dict[Row, str]:
        """Return each Greek, and how it is found."""
        found = {}
        for move in self.recipe.moves:
            found[move.row] = move.method
            if move.term == "spot":
                found[Row("gamma", move.asset)] = self.recipe.second
        if self.recipe.by_equation and DELTA in found:
            found[THETA] = BY_EQUATION
        return found

    @cached_property
    def names(self) -> list[Row]:
        """Return what each answer is."""
        checks = (row for _, stencil in self.stencils for row in stencil.rows if row.check)
        bumped = (row for row in checks if self.methods[row._replace(check="")] == BUMP)
        return [PRICE, *self.methods, *bumped]

    @cached_property
    def answers(self) -> list[Answer]:
        price, controls = self.plain.answers[0], self.plain.controls
        answers = [price._replace(name=PRICE.label, known=0.0, unseen_path=0.0)]
        greeks = self._greeks_of_means() if controls else {}
        starts_moving = {
            move.row.name
            for (move, _), job in self.moved.items()
            if move.term != "spot" and not job.answers[0].is_certain
        }
        for row in self.names[1:]:
            is_certain = price.is_certain and row.name not in starts_moving
            answer = Answer(row.label, is_certain=is_certain, is_probed=not row.check)
            if controls and not row.check:
                means = np.where(
                    self._has_greek[row][1:], greeks[row], price.control_means[:, None]
                )
                answer = answer._replace(control_means=means[:, 0], on_trust=price.on_trust)
            answers.append(answer)
        return answers

    @property
    def effort(self) -> float:
        return 1 + len(self.moved)

    @property
    def block_paths(self) -> tuple[int, int]:
        """Keep a block's rows within 64 MB, however many Greeks and controls there are."""
        fewest, most = super().block_paths
        return fewest, min(most, 2**23 // self.spans[-1].stop)

    @cached_property
    def layout(self) -> Layout:
        return self.plain.layout

    def paths(self, draws: Draws) -> Paths:
        return self.plain.paths(draws)

    def payoffs(self, draws: Draws) -> Array:
        return rows_under(self.plain, self.paths(draws))[0]

    def rows(self, draws: Draws) -> Array:
        found, rows = self._greeks_of_paths(draws), []
        for row in self.names:
            if row.check or row == PRICE or not self.plain.controls:
                rows.append(found[row][: 1 if row.check else None])
            else:  # a control that has no such Greek still helps as itself
                rows.append(np.where(self._has_greek[row], found[row], found[PRICE]))
        return np.concatenate(rows)

    def _greeks_of_paths(self, draws: Draws) -> Found:
        draws.kept, recipe = True, self.recipe
        weighed = {
            move.term: (job.model, step)
            for (move, step), job in self.moved.items()
            if move.method == LIKELIHOOD
        }
        if recipe.second == BUMP:
            paths, scores = self.paths(draws), None
        else:
            paths, scores = scored_paths(self.plain, draws, weighed)

        def rows_at(move: Move, step: float) -> Array:
            stop_if_asked()
            if job := self.moved.get((move, step)):
                return rows_under(job, paths_under(job, draws))
            return self._rescaled(paths, move, step)

        stencils = [each for each in self.stencils if each[0].method != LIKELIHOOD]
        found = _differences(rows_under(self.plain, paths), stencils, rows_at, recipe)
        if scores is not None:
            found |= self._by_weights(found, paths, scores, is_shifted=draws.shifts is not None)
        return self._with_theta(found)

    def _rescaled(self, paths: Paths, move: Move, step: float) -> Array:
        factor = 1 + step / self._spots[move.asset]
        return rows_under(self.plain, paths.rescaled(move.asset, factor))

    def _through_today(self, paths: Paths, move: Move, delta: Array) -> Array:
        """Return delta's slope with the final price held: the chance of a hit still moves."""
        walk, stencil = paths.walk, move.nudge() if move.method == PATHWISE else move.bump()
        assert walk

        def delta_at(_: Move, step: float) -> Array:
            factor = 1 + step / self.model.spot
            held = replace(walk, means=walk.means - math.log(factor))
            moved = replace(paths, start=paths.start * factor, walk=held)
            centre, rows_at = rows_under(self.plain, moved), partial(self._rescaled, moved)
            return _differences(centre, [(move, stencil)], rows_at, self.recipe)[DELTA]

        narrow = move._replace(width=_NARROW * move.width).bump()
        return _differences(delta, [(move, narrow)], delta_at, self.recipe)[DELTA]

    def _by_weights(self, found: Found, paths: Paths, scores: Scores, is_shifted: bool) -> Found:
        """Return the Greeks that use the derivatives of the paths' density."""
        # The weights have mean 0, so any constant may be taken off. A shift makes that harmful.
        centred, rows = found[PRICE] - self.recipe.centres[:, None] * (not is_shifted), {}
        for move in self.recipe.moves:
            i, gamma = move.asset, Row("gamma", move.asset)
            if move.term == "spot" and move.method == LIKELIHOOD:
                rows[move.row] = centred * scores.slope[i] / self._spots[i]
                rows[gamma] = (
                    centred * (scores.curvature[i] - scores.slope[i]) / self._spots[i] ** 2
                )
            elif move.term == "spot":
                rows[gamma] = found[move.row] * (scores.slope[i] - 1) / self._spots[i]
                if paths.schedule.continuous:
                    rows[gamma] += self._through_today(paths, move, found[DELTA])
            elif move.method == LIKELIHOOD:
                rows[move.row] = centred * scores.terms[move.term][i]
            if move.term == "rate" and move.method == LIKELIHOOD:
                (step,) = move.nudge().steps
                discounts = self.moved[move, step].model.market.discounts(paths.schedule)
                later = rows_under(self.plain, replace(paths, discounts=discounts))
                rows[move.row] += (later - found[PRICE]) / step
        return rows

    def _greeks_of_means(self) -> Found:
        """Difference the controls' means as their values are, so that a bump's bias is in both."""
        controls, model = self.plain.controls, self.model
        assert controls

        def means_at(move: Move, step: float) -> Array:
            job = self.moved.get((move, step))
            panel = job.controls if job and job.controls else controls
            return panel.means_under(model.moved(move.term, move.asset, step))[:, None]

        # Weights leave no bias. The exact gamma that they need comes from a narrow bump.
        narrow = [
            (move, move._replace(width=_NARROW * move.width).bump())
            for move in self.recipe.moves
            if move.term == "spot" and self.recipe.second != BUMP
        ]
        centre = controls.means_under(model)[:, None]
        rounding = np.full(len(centre), 4 * np.finfo(float).eps)
        recipe = self.recipe._replace(sizes=0 * rounding, rounding=rounding)
        return self._with_theta(_differences(centre, self.stencils + narrow, means_at, recipe))

    def _with_theta(self, found: Found) -> Found:
        """Add theta, if the Black-Scholes equation gives it: rV - (r - q) S Δ - σ² S² Γ / 2."""
        if self.methods.get(THETA) == BY_EQUATION:
            by_price, by_delta, by_gamma = self.equation
            found[THETA] = by_price * found[PRICE] + by_delta * found[DELTA]
            found[THETA] += by_gamma * found[GAMMA]
        return found

    @cached_property
    def equation(self) -> tuple[float, float, float]:
        """Return the multiples of the price, delta and gamma that make theta."""
        market, spot = self.model.market, self.model.spot
        interest, carry = market.interest(_INSTANT) / _INSTANT, market.carry(_INSTANT) / _INSTANT
        return interest, -carry * spot, -((self.model.lognormal().vol * spot) ** 2) / 2

    @cached_property
    def _spots(self) -> Array:
        return np.atleast_1d(self.model.spot)

    @cached_property
    def _has_greek(self) -> dict[Row, Selection]:
        """Say which of the price's rows, shape (rows, 1), have each Greek with a known mean."""
        found, controls = {}, self.plain.controls
        assert controls
        follow_dates = all(
            job.controls and job.controls.option is not controls.option
            for (move, _), job in self.moved.items()
            if move.term == "time"
        )
        for row, method in self.methods.items():
            method = self.methods[GAMMA] if method == BY_EQUATION else method
            weighs = method in (LIKELIHOOD, MIXED)  # which knows nothing of a twin's density
            has = [bool(v.mean_under) and not (weighs and v.on_twin) for v in controls.by_row]
            found[row] = np.array([True, *np.logical_and(has, follow_dates or row != THETA)])[
                :, None
            ]
        return found


def _differences(
    centre: Array,
    stencils: list[tuple[Move, Stencil]],
    rows_at: Callable[[Move, float], Array],
    recipe: Recipe,
) -> Found:
    """Return each stencil's rows. Of two for the same Greek, the first counts."""
    found = {PRICE: centre}
    for move, stencil in stencils:
        moved = np.array([rows_at(move, step) for step in stencil.steps])
        changes = weighted_changes(centre, moved, stencil.weights, recipe.sizes, recipe.rounding)
        found = dict(zip(stencil.rows, changes, strict=True)) | found
    return found
