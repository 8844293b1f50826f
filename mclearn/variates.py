"""Turning uniforms into other distributions, in plain NumPy."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mclearn.inputs import checks, samples
from mclearn.inputs.types import Array
from mclearn.kernels.constants import EDGE


def _inside(name: str, uniforms: ArrayLike) -> Array:
    """Move an exact 0 or 1 just inside (0, 1), where quantiles and logarithms are finite."""
    u = checks.unit_interval(name, uniforms)
    return np.where(u == 0, EDGE, np.minimum(u, 1 - EDGE))


def inverse_transform(
    uniforms: ArrayLike,
    quantile: Any = None,
    *,
    values: ArrayLike | None = None,
    probabilities: ArrayLike | None = None,
) -> Any:
    r"""Turn uniforms into draws from another distribution, through its quantile function.

    .. math:: X = F^{-1}(U) = \min\{x : F(x) \ge U\}

    Parameters
    ----------
    uniforms : array_like
        Numbers from 0 to 1, in any shape. An exact 0 or 1 is moved just inside.
    quantile : callable or SciPy distribution, optional
        The function :math:`F^{-1}`, or a distribution such as ``scipy.stats.norm``.
    values, probabilities : array_like, optional
        A discrete distribution, instead of `quantile`. The values share out the interval
        (0, 1) in the order given.

    Returns
    -------
    numpy.ndarray
        One draw for each uniform.

    Examples
    --------
    >>> mc.inverse_transform([0.158, 0.496], lambda u: -100 * np.log(1 - u)).round(2)
    array([17.2 , 68.52])
    >>> mc.inverse_transform([0.1, 0.7, 0.95], values=[0, 1, 2], probabilities=[0.7, 0.2, 0.1])
    array([0, 0, 2])
    """
    U = _inside("uniforms", uniforms)
    if quantile is not None and values is None and probabilities is None:
        F_inverse = samples.quantile_function(quantile)
        return F_inverse(U)
    x, p = samples.discrete(quantile, values, probabilities)
    # The allowance keeps U = 0.8 in the step that ends at 0.7 + 0.1 = 0.7999999999999999.
    F = np.cumsum(p) * (1 + 8 * EDGE)
    return x[np.searchsorted(F[:-1], U)]  # the first x with F(x) >= U


def box_muller(u1: ArrayLike, u2: ArrayLike) -> tuple[Array, Array]:
    r"""Turn pairs of independent uniforms into pairs of independent standard normals.

    .. math:: Z_1 = \sqrt{-2 \ln U_1} \cos 2\pi U_2, \qquad Z_2 = \sqrt{-2 \ln U_1} \sin 2\pi U_2

    Parameters
    ----------
    u1, u2 : array_like
        Numbers from 0 to 1, in the same shape. `u1` sets the radius and `u2` the angle.

    Returns
    -------
    z1, z2 : numpy.ndarray

    Examples
    --------
    >>> z1, z2 = mc.box_muller(np.exp(-2), 0.25)
    >>> print(z1.round(6), z2.round(6))
    0.0 2.0
    """
    U1, U2 = _inside("u1", u1), checks.unit_interval("u2", u2)
    if U1.shape != U2.shape:
        raise ValueError(f"u1 and u2 must have one shape, got {U1.shape} and {U2.shape}")
    Z1 = np.sqrt(-2 * np.log(U1)) * np.cos(2 * np.pi * U2)
    Z2 = np.sqrt(-2 * np.log(U1)) * np.sin(2 * np.pi * U2)
    return Z1, Z2
