"""Regression on polynomials of whatever variables a path has."""

from dataclasses import dataclass, replace
from itertools import chain, combinations_with_replacement, islice

import numpy as np

from mclearn.inputs.types import Array

_HIGHEST_DEGREE = 6
_REACH = 3.0  # standard deviations, towards which a variable is squeezed
_CHUNK = 4096  # paths at a time, so that memory does not grow with them
_RARE = 0.002  # of the paths
_RIDGE = 1e-4  # for a hedge, so that it takes no huge holdings that cancel
_PENALTY = 4.0  # residual variances that each term must explain, for its variable to be kept
_MOST_TO_PRUNE = 8  # variables

Term = tuple[int, ...]  # the variables that are multiplied; ~k is variable k, not squeezed


@dataclass(frozen=True, eq=False)
class Basis:
    """Each variable, and products of them once bounded, so that far paths cannot sway a fit."""

    centres: Array
    scales: Array
    terms: list[Term]

    @classmethod
    def of(cls, variables: Array, most: int, used: list[int] | None = None) -> "Basis":
        """Return about this many terms, lowest degree first, for variables (count, paths)."""
        centres, spreads = variables.mean(axis=1), variables.std(axis=1)
        varies = spreads > 1e-9 * np.abs(centres)
        used = np.flatnonzero(varies).tolist() if used is None else used
        products = (combinations_with_replacement(used, k + 1) for k in range(_HIGHEST_DEGREE))
        terms = chain([()], ((~k,) for k in used), *products)
        scales = np.divide(1, spreads, out=np.zeros_like(spreads), where=varies)
        return cls(centres[:, None], scales[:, None], list(islice(terms, max(most, 1))))

    def rows(self, variables: Array) -> Array:
        """Return each term's values, with shape (terms, paths)."""
        z = (variables - self.centres) * self.scales
        squeezed = z / np.sqrt(1 + (z / _REACH) ** 2)
        rows = np.ones((len(self.terms), z.shape[1]))
        places: dict[Term, int] = {(): 0}
        for k, term in enumerate(self.terms[1:], 1):
            factor = squeezed[term[-1]] if term[-1] >= 0 else z[~term[-1]]
            np.multiply(rows[places[term[:-1]]], factor, out=rows[k])
            places[term] = k
        return rows


@dataclass(frozen=True, eq=False)
class Fit:
    """A polynomial for each of some factors, whose products with them add up to near a target."""

    basis: Basis
    coefficients: Array  # shape (factors, terms)
    limits: Array | None = None  # on each polynomial's values, shape (2, factors, 1)

    @classmethod
    def of(cls, basis: Basis, variables: Array, factors: Array, targets: Array) -> "Fit":
        """Fit by least squares. `factors` has shape (factors, paths)."""
        products = _products(basis, variables, factors, targets)
        products[np.diag_indices_from(products)] *= 1 + _RIDGE * (len(factors) > 1)
        return cls(basis, solve(products[:-1, :-1], products[:-1, -1]).reshape(len(factors), -1))

    def as_hedge(self, variables: Array) -> "Fit":
        """Return the fit less its first factor, held to the values that are usual on these paths.

        Where few paths go, a polynomial can be anything, and a hedge would add noise.
        """
        rest = replace(self, coefficients=self.coefficients[1:])
        limits = np.quantile(rest(variables[:, :_CHUNK]), [_RARE, 1 - _RARE], axis=1, keepdims=True)
        return replace(rest, limits=limits)

    def __call__(self, variables: Array) -> Array:
        """Return each factor's polynomial, with shape (factors, paths)."""
        values = np.empty((len(self.coefficients), variables.shape[1]))
        for part in _chunks(variables.shape[1]):
            values[:, part] = self.coefficients @ self.basis.rows(variables[:, part])
        return values if self.limits is None else values.clip(*self.limits)


def pruned(basis: Basis, variables: Array, factors: Array, targets: Array) -> Basis:
    """Return a basis as large, without the variables that explain nothing more than the others."""
    used = [~term[0] for term in basis.terms if term and term[0] < 0]
    if not 1 < len(used) <= _MOST_TO_PRUNE:
        return basis
    products = _products(basis, variables, factors, targets)

    def misfit(kept: list[int]) -> tuple[float, int]:
        rows = [k for k, term in enumerate(basis.terms) if {max(v, ~v) for v in term} <= set(kept)]
        slopes = solve(products[np.ix_(rows, rows)], products[rows, -1])
        return products[-1, -1] - slopes @ products[rows, -1], len(rows)

    cost = _PENALTY * (max(misfit(used)[0], 0.0) + 1e-9 * products[-1, -1]) / len(targets)
    while len(used) > 1:
        choices = [used, *([v for v in used if v != dropped] for dropped in used)]
        scores = [squares + cost * count for squares, count in map(misfit, choices)]
        if (best := int(np.argmin(scores))) == 0:
            break
        used = choices[best]
    return Basis.of(variables, len(basis.terms), used)


def solve(products: Array, targets: Array) -> Array:
    """Solve the normal equations, with just enough ridge that repeated regressors do no harm."""
    scales = 1 / np.sqrt(products.diagonal() + 1e-300)
    products = products * scales * scales[:, None] + 1e-11 * np.eye(len(products))
    return scales * np.linalg.solve(products, scales * targets)


def _products(basis: Basis, variables: Array, factors: Array, targets: Array) -> Array:
    """Return the sums of products of each term times each factor, and lastly of the targets."""
    total = np.zeros((len(factors) * len(basis.terms) + 1,) * 2)
    for part in _chunks(len(targets)):
        terms = basis.rows(variables[:, part])
        rows = np.vstack([*(terms * factor[part] for factor in factors), targets[part]])
        total += rows @ rows.T
    return total


def _chunks(paths: int) -> list[slice]:
    return [slice(first, first + _CHUNK) for first in range(0, paths, _CHUNK)]
