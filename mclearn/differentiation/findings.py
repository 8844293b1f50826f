"""Running the Greeks' job until its bumps are narrow enough, and judging what it found."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mclearn.blocks.estimate import Estimate
from mclearn.differentiation.job import BY_EQUATION, DELTA, GAMMA, PRICE, THETA, GreeksJob
from mclearn.differentiation.moves import BUMP, Row
from mclearn.differentiation.parameters import Movable
from mclearn.differentiation.recipe import Recipe
from mclearn.engine.driver import drive
from mclearn.engine.outcome import Run
from mclearn.engine.probes import Probes
from mclearn.engine.request import Request

_NARROWINGS = 4  # times that a biased bump is cut to a third, before it is reported
_ERRORS_TO_SHOW = 3.5  # a check on a bump must be this far from 0
_ACCURACY = 1e-6  # of a Greek: no difference of two payoffs is more accurate
_WORTH_A_WARNING = 1e-3  # of a Greek; a smaller bias just joins its error
_LOST = 2e-3  # rounding, as a share of the payoff's variation
_CORNER = "It changes with the size of the bump, so the price may have a corner here."
_ROUNDED = (
    "The payoff varies by so little of its size that the change is lost in rounding. "
    "Take any large fixed amount out of the payoff."
)
_RATIOS = "only ratios of prices count, and every price moves with the spot, today's too"


class Finding(NamedTuple):
    """An estimate, how it was found, and any doubt about it."""

    estimate: Estimate
    method: str = ""
    doubt: str | None = None


def find(problem: Movable, recipe: Recipe, request: Request) -> dict[Row, Finding]:
    """Return the price and each Greek. A move whose bump shows a bias is run again, narrower."""
    found: dict[Row, Finding] = {}
    widest = None
    for _ in range(_NARROWINGS + 1):
        job = GreeksJob.of(problem, recipe, request)
        run = drive(job, request)
        widest = widest or Probes(replace(job, recipe=recipe.for_wild_paths()), run.plan)
        price = run.outcomes[PRICE.label]
        found.setdefault(PRICE, Finding(price.estimate, doubt=price.doubt))
        biases = {row: _bias(row, run) for row in job.methods}
        floors = _rounding_floors(job)
        if job.methods.get(THETA) == BY_EQUATION:
            for each in (biases, floors):
                each[THETA] = float(np.abs(job.equation[1:]) @ [each[DELTA], each[GAMMA]])
        for row, method in job.methods.items():
            estimate, doubt = _judged(row, run, widest, biases[row], floors[row])
            found[row] = Finding(estimate, method, doubt)
        narrower = [
            move._replace(width=move.width / 3)
            for move in recipe.moves
            if any(biases[row] for row in move.bump().rows if not row.check)
        ]
        if not narrower:
            break
        recipe = recipe._replace(moves=tuple(narrower))
    return found


def _bias(row: Row, run: Run) -> float:
    """Return about the most bias that a bump leaves, or 0 if there is no sign that it matters."""
    greek, bias = run.outcomes[row.label].estimate, 0.0
    for label in {row._replace(check=name).label for name in ("gap", "corner")} & {*run.outcomes}:
        check = run.outcomes[label].estimate
        seen, size = abs(check.value), abs(greek.value)
        left = seen * min(0.03 + 10 * seen / (size + 1e-300), 1.0)  # the next term, generously
        matters = left > max(_ACCURACY * size, 0.3 * greek.stderr)
        if matters and seen > _ERRORS_TO_SHOW * check.stderr:
            bias = max(bias, left)
    return bias


def _rounding_floors(job: GreeksJob) -> dict[Row, float]:
    """Return about the most that rounding adds to each Greek on one path."""
    noise = 20 * job.recipe.rounding[0] * job.recipe.sizes[0]
    floors: dict[Row, float] = {}
    stencils = [move.bump() for move in job.recipe.moves]  # for the Greeks that have none
    for stencil in stencils + [used for _, used in job.stencils[::-1]]:
        floors |= dict(zip(stencil.rows, noise * np.abs(stencil.weights).sum(axis=1), strict=True))
    return {row: float(floors.get(row, 0.0)) for row in job.methods}


def _judged(
    row: Row, run: Run, widest: Probes, bias: float, floor: float
) -> tuple[Estimate, str | None]:
    """Add to a Greek's error what its paths cannot show, and drop a doubt that is about nothing."""
    job, first = run.job, widest.job
    assert isinstance(job, GreeksJob)
    assert isinstance(first, GreeksJob)
    estimate, _, doubt, _ = run.outcomes[row.label]
    recipe, price = job.recipe, run.outcomes[PRICE.label]
    is_zero = estimate.value == 0 and not estimate.stderr > 0
    if doubt and is_zero:  # as gamma truly is, if the payoff is a line
        wild = widest.wild
        if wild[0].any() and not wild[first.spans[first.names.index(row)].start].any():
            doubt = None
    elif not (is_zero or price.doubt) and estimate.stderr * math.sqrt(estimate.n) < floor:
        doubt, estimate = None, replace(estimate, stderr=floor, dof=math.inf)  # it is all rounding
    if bias > _WORTH_A_WARNING * abs(estimate.value):
        doubt = _CORNER
    is_lost = recipe.rounding[0] * recipe.sizes[0] > _LOST * recipe.variation
    if is_lost and not job.answers[0].is_certain and (recipe.variation or price.doubt):
        doubt = _ROUNDED if recipe.variation else doubt or price.doubt
    if row.name == "delta" and recipe.ratios_only[row.asset] and not doubt:
        estimate = replace(estimate, note=_RATIOS)
    least = max(bias, _accuracy(row, job) * abs(estimate.value))
    estimate = replace(estimate, stderr=max(estimate.stderr, least), reliable=not doubt)
    return estimate, doubt and doubt.replace("paid 0", "gave 0")


def _accuracy(row: Row, job: GreeksJob) -> float:
    """Return the share of a Greek that a difference to one side may be off by."""
    moves = [x for x in job.recipe.moves if x.row == row and x.method != BUMP]
    bends = 0.0 if job.answers[0].is_certain else 0.2  # over one width, as a share of the slope
    return max([_ACCURACY, *(bends * move.tiny / move.width for move in moves)])
