"""Derivatives of the log density of a path: the weights of the likelihood ratio method.

Given what decides its variance, each step's log return is normal. That is the density used.
"""

from typing import NamedTuple

import numpy as np

from mclearn.blocks.draws import Draws
from mclearn.blocks.paths import Paths
from mclearn.blocks.schedule import Schedule
from mclearn.inputs.types import Array
from mclearn.models import Model
from mclearn.models.base import mixed

Moved = dict[str, tuple[Model, float]]  # for "vol" and "rate": a model, and the step in it


class Scores(NamedTuple):
    """Weights with shape (assets, paths), or (1, paths) for the rate."""

    slope: Array  # in the log of the spot
    curvature: Array  # the same for a second derivative
    terms: dict[str, Array]  # in "vol" and "rate", if they were asked for


def scored_paths(
    model: Model, draws: Draws, schedule: Schedule, moved: Moved
) -> tuple[Paths, Scores]:
    """Simulate from kept draws, which are laid out for `mixture` unless prices are lognormal."""
    if model.offers("lognormal"):
        paths = model.simulate(draws, schedule)
        return paths, _lognormal(paths, model, every_date=bool(moved))
    z, (means, variances) = draws.normals(), model.mixture(draws)
    paths = model.assemble(mixed(draws, means, variances), schedule, model.today, {})
    dates = slice(None if moved else 1)
    slopes, terms = z[dates] / np.sqrt(variances[dates]), {}
    for term, (other, step) in moved.items():
        new_means, new_variances = other.mixture(draws)
        in_variance = (new_variances - variances) * (z * z - 1) / (2 * variances)
        terms[term] = ((new_means - means) * slopes + in_variance).sum(axis=0)[None] / step
    return paths, Scores(slopes[:1], slopes[:1] ** 2 - 1 / variances[:1], terms)


def precision(model: Model) -> Array:
    """Return the inverse of one year's covariance matrix, or raise LinAlgError."""
    loadings = model.lognormal().loadings
    if np.linalg.matrix_rank(loadings, rtol=1e-4) < model.assets:
        raise np.linalg.LinAlgError
    return np.asarray(np.linalg.inv(loadings @ loadings.T), float)


def _lognormal(paths: Paths, model: Model, every_date: bool) -> Scores:
    assert paths.walk
    dates, inverse = slice(None if every_date else 1), precision(model)
    h, vols = paths.schedule.steps[dates, None, None], np.reshape(model.lognormal().vol, (-1, 1))
    surprises = paths.walk.spreads[dates, :, None] * paths.walk.noise[dates]
    slopes = inverse @ surprises / h
    curvature = slopes[0] ** 2 - inverse.diagonal()[:, None] / h[0]
    if not every_date:
        return Scores(slopes[0], curvature, {})
    terms = {
        "vol": (slopes * (surprises / vols - vols * h) - 1 / vols).sum(axis=0),
        "rate": (slopes * h).sum(axis=(0, 1))[None],
    }
    return Scores(slopes[0], curvature, terms)
