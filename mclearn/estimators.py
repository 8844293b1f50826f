"""Estimators on plain arrays. They take values already simulated, and discounted if need be.

Each body is its docstring's formula, in the same symbols. `price` gets the same numbers without
keeping the values, and tests/test_estimators.py holds it to them.
"""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from mclearn.blocks.estimate import Estimate
from mclearn.inputs import checks, samples
from mclearn.inputs.types import Array


def crude(values: ArrayLike) -> Estimate:
    r"""Estimate a mean from independent values.

    .. math:: \hat\theta = \frac1N \sum_i X_i, \qquad \text{stderr} = \frac{s}{\sqrt N}

    Parameters
    ----------
    values : array_like, shape (N,)
        The sample.

    Returns
    -------
    Estimate

    Examples
    --------
    >>> mc.crude([2, 4, 4, 6])
    4.00 ± 0.82
    """
    X = checks.array("values", values, ndim=1)
    N = len(X)
    theta = X.sum() / N
    stderr = _s(X) / np.sqrt(N)
    return _estimate(theta, stderr, n=N, dof=N - 1)


def antithetic(values: ArrayLike, mirrored: ArrayLike) -> Estimate:
    r"""Estimate a mean from antithetic pairs. The pairs are independent; their halves are not.

    .. math:: \hat\theta = \frac1M \sum_i \frac{X_i + X_i'}{2}, \qquad
              \text{stderr} = \frac{s_\text{pair means}}{\sqrt M}

    Parameters
    ----------
    values, mirrored : array_like, shape (M,)
        The values from :math:`U_i`, and from :math:`1 - U_i`.

    Returns
    -------
    Estimate
        Its `n` is :math:`2M`.

    Examples
    --------
    >>> mc.antithetic([0, 7, 2], [6, 1, 2])
    3.00 ± 0.58
    """
    X, X_mirrored = samples.pairs(values, mirrored)
    M = len(X)
    pair_means = (X + X_mirrored) / 2
    theta = pair_means.sum() / M
    stderr = _s(pair_means) / np.sqrt(M)
    return _estimate(theta, stderr, n=2 * M, dof=M - 1)


def stratified(values: Iterable[ArrayLike], probabilities: ArrayLike | None = None) -> Estimate:
    r"""Estimate a mean from values sampled stratum by stratum.

    .. math:: \hat\theta = \sum_k p_k \bar X_k, \qquad
              \text{stderr}^2 = \sum_k p_k^2 \frac{s_k^2}{n_k}

    Parameters
    ----------
    values : sequence of array_like
        One row for each stratum; rows may differ in length. A flat list means one value in
        each stratum, which gives an estimate but no error.
    probabilities : array_like, optional
        The probability :math:`p_k` of each stratum. They are equal by default.

    Returns
    -------
    Estimate

    Examples
    --------
    >>> mc.stratified([[1, 3], [10, 14]])
    7.0 ± 1.1
    >>> mc.stratified([1, 10], probabilities=[0.9, 0.1])
    1.9 (too few values for an error)
    """
    strata, p = samples.strata(values, probabilities)
    n = np.array([len(X) for X in strata])
    X_bar = np.array([X.mean() for X in strata])
    s = np.array([_s(X) for X in strata])
    theta = np.sum(p * X_bar)
    variances = p**2 * s**2 / n
    stderr = np.sqrt(variances.sum())
    return _estimate(theta, stderr, n=n.sum(), dof=_satterthwaite(variances, n - 1))


def control_variate(
    values: ArrayLike, controls: ArrayLike, means: ArrayLike, coefficients: ArrayLike | None = None
) -> Estimate:
    r"""Estimate a mean with the help of controls whose means are known.

    .. math:: \hat\theta = \bar X - \beta^\top d, \qquad d = \bar Y - \mathbb E[Y]

    By default :math:`\beta` holds the slopes of the regression of :math:`X` on :math:`Y`,
    and the error is that of the regression line at :math:`\mathbb E[Y]`:

    .. math:: \beta = S_{YY}^{-1} S_{YX}, \qquad
              \text{stderr}^2 = s^2 \Big(\frac1N + d^\top S_{YY}^{-1} d\Big)

    Each :math:`S` is a sum of products of deviations from the means, and :math:`s^2` is the
    variance about the line.

    Parameters
    ----------
    values : array_like, shape (N,)
        The sample :math:`X`.
    controls : array_like, shape (N,) or (N, k)
        The controls :math:`Y`, from the same draws. A list of k arrays will also do.
    means : float or array_like, shape (k,)
        The true mean of each control.
    coefficients : float or array_like, shape (k,), optional
        A :math:`\beta` to use instead of the fitted one.

    Returns
    -------
    Estimate
        Its `coefficients` are :math:`\beta`.

    Examples
    --------
    >>> estimate = mc.control_variate([1, 5, 5, 9], controls=[1, 2, 3, 4], means=2)
    >>> estimate
    3.80 ± 0.69
    >>> round(estimate.coefficients[0], 6)
    2.4
    """
    X, Y, EY, beta = samples.with_controls(values, controls, means, coefficients)
    N, d = len(X), Y.mean(axis=0) - EY
    dX, dY = X - X.mean(), Y - Y.mean(axis=0)
    if beta is None:
        S_YY_inverse, fitted = _inverse(dY.T @ dY, Y)
        beta = S_YY_inverse @ (dY.T @ dX)
        leverage = d @ S_YY_inverse @ d
    else:  # nothing is fitted, so fitting adds no error
        fitted, leverage = 0, 0.0
    theta = X.mean() - beta @ d
    dof = N - 1 - fitted
    s = _s_about_line(dX - dY @ beta, dX, dof)
    stderr = s * np.sqrt(1 / N + leverage)
    return _estimate(theta, stderr, n=N, dof=dof, coefficients=tuple(beta.tolist()))


def _s(X: Array) -> float:
    """Return the sample standard deviation: NaN for a single value, and 0 for equal ones."""
    return float(np.std(X - X[0], ddof=1)) if len(X) > 1 else math.nan


def _s_about_line(residuals: Array, dX: Array, dof: int) -> float:
    """Return the same for a regression's residuals: 0 if all that is left of X is rounding."""
    if dof < 1:
        return math.nan
    is_exact = np.ptp(dX) == 0 or residuals @ residuals <= 1e-14 * (dX @ dX)
    return 0.0 if is_exact else math.sqrt(residuals @ residuals / dof)


def _inverse(S_YY: Array, Y: Array) -> tuple[Array, int]:
    """Invert so that a constant control gets no slope, and repeats share one. Give the rank too."""
    sizes = np.sqrt(S_YY.diagonal())
    varies = sizes > 1e-12 * np.sqrt(len(Y)) * np.abs(Y.mean(axis=0))
    scales = np.outer(*[np.divide(1, sizes, out=np.zeros_like(sizes), where=varies)] * 2)
    rank = np.linalg.matrix_rank(S_YY * scales, rtol=1e-12, hermitian=True)
    return np.linalg.pinv(S_YY * scales, rtol=1e-12, hermitian=True) * scales, int(rank)


def _satterthwaite(variances: Array, dofs: Array) -> float:
    """Return the degrees of freedom of a sum of variances: few, if a few strata carry it."""
    if not variances.sum() > 0:
        return 0.0
    return float(1 / np.sum((variances / variances.sum()) ** 2 / dofs))


def _estimate(
    theta: float, stderr: float, n: int, dof: float, coefficients: tuple[float, ...] = ()
) -> Estimate:
    dof = math.inf if stderr == 0 else 0.0 if math.isnan(stderr) else float(dof)
    return Estimate(float(theta), float(stderr), int(n), dof=dof, coefficients=coefficients)
