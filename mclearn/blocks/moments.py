"""From grouped moments to an estimate with its error.

Every design is a set of groups. Independent paths or antithetic pairs are one group, strata
are groups whose error lies *within* them, and randomisations of a point set are groups
whose error lies *between* them. Row 0 is always the payoff; any other rows are controls.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mclearn.blocks.estimate import Estimate
from mclearn.inputs.types import Array, Counts
from mclearn.kernels.moments import deviations, group_moments, merge

_MOST_PRODUCTS = 2**18  # numbers; past this, the groups share one matrix of products
_MOST_ROWS = 32  # past this, one matrix product is quicker than the kernel


@dataclass
class Moments:
    """Each group's size, means, and centred sums of products.

    The shapes are (groups,), (groups, rows) and (groups, rows, rows). With very many rows, the
    products are *pooled*: summed over the groups, into shape (1, rows, rows).
    """

    counts: Counts
    means: Array
    products: Array

    @classmethod
    def of(cls, values: Array, counts: Counts | None = None) -> "Moments":
        """Summarise rows of values whose columns fall into consecutive groups."""
        sizes = np.array([values.shape[1]]) if counts is None else counts
        rows, groups = len(values), len(sizes)
        is_pooled = rows > _MOST_ROWS if groups == 1 else groups * rows**2 > _MOST_PRODUCTS
        if rows == 1 or not is_pooled:
            return cls(sizes, *group_moments(values, sizes))
        means, centred = deviations(values, sizes)
        return cls(sizes, means, (centred @ centred.T)[None])

    def copy(self) -> "Moments":
        """Return moments that can be added to without changing these."""
        return Moments(self.counts.copy(), self.means.copy(), self.products.copy())

    def select(self, rows: slice) -> "Moments":
        """Return the moments of some of the rows."""
        return Moments(self.counts, self.means[:, rows], self.products[:, rows, rows])

    def add(self, other: "Moments") -> None:
        """Take in more values of the same groups."""
        if len(self.products) == len(self.counts):
            merge(self.counts, self.means, self.products, other.counts, other.means, other.products)
            return
        shares = other.counts / np.maximum(self.counts + other.counts, 1)
        gaps = other.means - self.means
        self.products += other.products + (gaps.T * (self.counts * shares)) @ gaps
        self.means += shares[:, None] * gaps
        self.counts += other.counts

    def spread_of(self, combination: Array) -> tuple[float, float]:
        """Return the mean of a combination of the rows, and its sum of squared deviations."""
        means = self.means @ combination
        mean = float(_weighted_mean(means, self.counts / self.counts.sum()))
        within = max(float(self.products.sum(axis=0) @ combination @ combination), 0.0)
        return mean, within + float(self.counts @ (means - mean) ** 2)


class Averages(NamedTuple):
    """Estimated means of the payoff and controls, and what is known of their errors."""

    means: Array
    parts: Array  # independent contributions to the covariance matrix of `means`
    dofs: Array  # the degrees of freedom of each part
    scatter: Array  # the matrix on which the controls' coefficients are fitted
    scatter_dof: float

    @property
    def stderrs(self) -> Array:
        """Return the standard error of each mean."""
        return np.sqrt(self.parts.sum(axis=0).diagonal())


def within_groups(moments: Moments) -> Averages:
    """Average over equally likely strata: the covariance is the sum of p² S / n over them."""
    counts = moments.counts
    probabilities = np.full(len(counts), 1 / len(counts))
    dofs = counts.astype(float) - 1
    scale = probabilities**2 / (counts * np.where(dofs > 0, dofs, np.nan))
    if len(moments.products) < len(counts):  # pooled, over strata that differ by a path at most
        scale, dofs = np.array([scale @ dofs / max(dofs.sum(), 1)]), dofs.sum(keepdims=True)
    parts = scale[:, None, None] * moments.products
    means = _weighted_mean(moments.means, probabilities)
    return Averages(means, parts, dofs, parts.sum(axis=0), dofs.sum())


def between_groups(moments: Moments) -> Averages:
    """Average over independent randomisations: the covariance comes from their spread."""
    groups, n = len(moments.counts), int(moments.counts.sum())
    shares = moments.counts / n
    means = _weighted_mean(moments.means, shares)
    gaps = shares[:, None] * (moments.means - means)
    covariance = gaps.T @ gaps * (groups / (groups - 1) if groups > 1 else math.nan)
    # A few dozen randomisations cannot fit many coefficients, so the paths do that.
    scatter = (moments.products.sum(axis=0) + n * (gaps.T / shares) @ gaps) / (n * max(n - 1, 1))
    return Averages(means, covariance[None], np.array([groups - 1.0]), scatter, n - 1.0)


def _weighted_mean(means: Array, weights: Array) -> Array:
    return np.asarray(means[0] + weights @ (means - means[0]))  # exact when all are equal


def to_estimate(averages: Averages, n: int, known: Array) -> Estimate:
    """Correct the payoff's mean by the controls, whose true means are `known`."""
    misses = averages.means[1:] - known
    coefficients, fitted, inflation = _regress(averages, misses)
    value = float(averages.means[0] - coefficients @ misses)
    slopes = tuple(coefficients.tolist())

    combination = np.concatenate([[1.0], -coefficients])
    parts = np.maximum(averages.parts @ combination @ combination, 0.0)
    variance = float(parts.sum())
    if math.isnan(variance) or math.isnan(inflation):
        return Estimate(value, math.nan, n, dof=0.0, coefficients=slopes)
    if variance <= 1e-14 * averages.stderrs[0] ** 2:  # all that is left is rounding
        return Estimate(value, 0.0, n, coefficients=slopes)
    # Welch and Satterthwaite: a variance that comes from few strata is poorly known.
    dof = float(1 / ((parts / variance) ** 2 / averages.dofs).sum())
    dof *= 1 - fitted / float(averages.scatter_dof)
    return Estimate(value, math.sqrt(variance * inflation), n, dof=dof, coefficients=slopes)


def _regress(averages: Averages, misses: Array) -> tuple[Array, int, float]:
    """Return the best coefficients, how many were free, and what fitting adds to the variance.

    A constant control gets coefficient 0, and repeated controls share theirs.
    """
    scatter, dof = averages.scatter, float(averages.scatter_dof)
    spreads = np.sqrt(scatter.diagonal()[1:])
    varies = spreads * math.sqrt(dof) > 1e-12 * np.abs(averages.means[1:])
    if not varies.any():
        return np.zeros(len(misses)), 0, 1.0
    scale = np.divide(1.0, spreads, out=np.zeros(len(misses)), where=varies)
    eigenvalues, axes = np.linalg.eigh(scatter[1:, 1:] * scale * scale[:, None])
    kept = eigenvalues > 1e-12 * eigenvalues[-1]
    whiten = scale[:, None] * axes[:, kept] / np.sqrt(eigenvalues[kept])
    coefficients, fitted = whiten @ (scatter[0, 1:] @ whiten), int(kept.sum())
    if dof <= fitted:
        return coefficients, fitted, math.nan
    # The variance of a least-squares intercept, relative to that with known slopes.
    leverage = float(((misses @ whiten) ** 2).sum())
    return coefficients, fitted, (dof + leverage) / (dof - fitted)
