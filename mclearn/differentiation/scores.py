"""Derivatives of the log density of a path: the weights of the likelihood ratio method.

Given what decides its variance, each step's log return is normal. That is the density used.
"""

from dataclasses import fields, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mclearn.blocks.draws import Draws, Layout
from mclearn.blocks.paths import Paths
from mclearn.inputs.types import Array
from mclearn.models import Model
from mclearn.models.base import mixed
from mclearn.pricing import PriceJob
from mclearn.samplers.base import Plan

Moved = dict[str, tuple[Model, float]]  # for "vol" and "rate": a model, and the step in it


class Scores(NamedTuple):
    """Weights with shape (assets, paths), or (1, paths) for the rate."""

    slope: Array  # in the log of the spot
    curvature: Array  # the same for a second derivative
    terms: dict[str, Array]  # in "vol" and "rate", if they were asked for


class MixtureJob(PriceJob):
    """A price whose steps are drawn as mixed normals, so that their density is known."""

    @classmethod
    def of(cls, job: PriceJob) -> "MixtureJob":
        """Return the same option, model and controls."""
        return cls(*(getattr(job, field.name) for field in fields(job)))

    @cached_property
    def layout(self) -> Layout:
        layout = self.model.mixture_layout(self.option.schedule.simulated)
        return self.controls.with_spares(layout) if self.controls else layout

    def paths(self, draws: Draws) -> Paths:
        return _assembled(self, draws, *self.model.mixture(draws))


def _assembled(job: PriceJob, draws: Draws, means: Array, variances: Array) -> Paths:
    twin, model = job.controls.twin(draws) if job.controls else None, job.model
    paths = model.assemble(mixed(draws, means, variances), job.option.schedule, model.today, {})
    paths.twin = twin
    return paths


def scored_paths(job: PriceJob, draws: Draws, moved: Moved) -> tuple[Paths, Scores]:
    """Simulate from kept draws. The job is a `MixtureJob`, unless prices are lognormal."""
    if job.model.offers("lognormal"):
        paths = job.paths(draws)
        return paths, _lognormal(paths, job.model, every_date=bool(moved))
    z, (means, variances) = draws.normals(), job.model.mixture(draws)
    paths = _assembled(job, draws, means, variances)
    dates = slice(None if moved else 1)
    slopes, terms = z[dates] / np.sqrt(variances[dates]), {}
    for term, (other, step) in moved.items():
        new_means, new_variances = other.mixture(draws)
        in_variance = (new_variances - variances) * (z * z - 1) / (2 * variances)
        terms[term] = ((new_means - means) * slopes + in_variance).sum(axis=0)[None] / step
    return paths, Scores(slopes[:1], slopes[:1] ** 2 - 1 / variances[:1], terms)


def first_step(job: PriceJob, pilot: Plan) -> tuple[Array, str]:
    """Return each asset's own noise on the first step, or why the steps have no usable density."""
    model, times, none = job.model, job.option.schedule.simulated, np.zeros(1)
    if not model.is_random(job.option.schedule):
        return none, "nothing is random, so the prices have no density"
    if model.offers("lognormal"):
        try:
            return np.sqrt(times[0] / _precision(model).diagonal()), ""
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


def _precision(model: Model) -> Array:
    """Return the inverse of one year's covariance matrix, or raise LinAlgError."""
    loadings = model.lognormal().loadings
    if np.linalg.matrix_rank(loadings, rtol=1e-4) < model.assets:
        raise np.linalg.LinAlgError
    return np.asarray(np.linalg.inv(loadings @ loadings.T), float)


def _lognormal(paths: Paths, model: Model, every_date: bool) -> Scores:
    assert paths.walk
    dates, inverse = slice(None if every_date else 1), _precision(model)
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
