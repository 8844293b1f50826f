"""Moving a model, and taking differences: of a block's rows, and likewise of their known means."""

import math
from typing import NamedTuple

import numpy as np

from mclearn.controls.panel import Panel
from mclearn.differentiation.recipe import BUMP, Recipe
from mclearn.inputs.types import Array
from mclearn.kernels import differences
from mclearn.models import Model

TINY = 1e-7  # a step so small that a difference is the path's own derivative
WIDTHS = (-2, -1, 1, 2)  # where a bump of the spot needs values
GREEK_OF = {"vol": "vega", "rate": "rho"}
_VOL_BUMP = 0.02  # of the volatility
_RATE_BUMP = 0.03  # moves the final log price by this many standard deviations
_NARROW = 0.01  # standard deviations: a bump that leaves no bias in the gamma of a smooth formula


class Row(NamedTuple):
    """What an answer is. A "gap" is the change in a bumped Greek when its bump is halved."""

    name: str
    asset: int = 0

    @property
    def label(self) -> str:
        """Return the answer's name."""
        return f"{self.name}[{self.asset}]"

    @property
    def is_gap(self) -> bool:
        """Return whether it is there only to test a bump."""
        return self.name.endswith("gap")


def steps_for(model: Model, recipe: Recipe, maturity: float) -> dict[tuple[str, int], list[float]]:
    """Say where the rate and each vol must move: to one side for a derivative, or to both."""
    horizon, bumped, least = maturity or 1.0, recipe.first == BUMP, model.least_bump
    rate = max(min(_RATE_BUMP * float(recipe.spreads.min()), 0.01) / horizon, least)
    steps = {("rate", 0): [-rate, rate] if bumped else [least]}
    if hasattr(model, "vol"):
        vols = recipe.spreads / math.sqrt(horizon) if callable(model.vol) else model.vol
        for asset, step in enumerate(_VOL_BUMP * np.atleast_1d(vols)):
            steps["vol", asset] = [-step, step] if bumped and step > least else [TINY]
    return steps


def slope(centre: Array, moved: dict[float, Array], sizes: Array) -> Array:
    """Return the slope between two steps, or between the centre and a single step."""
    (low, before), (high, after) = [(0.0, centre), *moved.items()][-2:]
    return differences.slope(centre, before, after, high - low, sizes)


def five_points(
    centre: Array, moved: list[Array], asset: int, step: float, sizes: Array
) -> dict[Row, Array]:
    """Return one asset's delta and gamma, and their gaps, from values at the WIDTHS."""
    far_down, down, up, far_up = moved
    found = differences.five_points(centre, far_down, down, up, far_up, step, sizes)
    names = "delta", "gamma", "delta gap", "gamma gap"
    return {Row(name, asset): rows for name, rows in zip(names, found, strict=True)}


def greeks_of_means(controls: Panel, recipe: Recipe) -> dict[Row, Array]:
    """Difference the controls' means as their values are, so that a bump's bias is in both."""
    model = controls.model

    def means(term: str, asset: int, steps: list[float]) -> dict[float, Array]:
        return {x: controls.means_under(model.moved(term, asset, x))[:, None] for x in steps}

    centre, found = controls.means_under(model)[:, None], {}
    sizes = np.zeros(len(centre))
    for (term, i), steps in steps_for(model, recipe, controls.option.maturity).items():
        found[Row(GREEK_OF[term], i)] = slope(centre, means(term, i, steps), sizes)
    for i, spot in enumerate(np.atleast_1d(model.spot)):
        width = recipe.widths[i] if recipe.second == BUMP else min(_NARROW * recipe.spreads[i], 0.1)
        moved = means("spot", i, [k * width * spot for k in WIDTHS])
        found |= five_points(centre, list(moved.values()), i, width * spot, sizes)
        if recipe.first != BUMP:
            found[Row("delta", i)] = slope(
                centre, means("spot", i, [-TINY * spot, TINY * spot]), sizes
            )
    return {row: values[:, 0] for row, values in found.items()}
