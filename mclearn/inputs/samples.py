"""Cleaning the arrays that the plain estimators and `inverse_transform` take."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mclearn.inputs import checks, labels
from mclearn.inputs.types import Array


def pairs(values: ArrayLike, mirrored: ArrayLike) -> tuple[Array, Array]:
    """Return two samples of one length."""
    x, y = checks.array("values", values, ndim=1), checks.array("mirrored", mirrored, ndim=1)
    if len(x) != len(y):
        raise ValueError(f"values and mirrored must have one length, got {len(x)} and {len(y)}")
    labels.check_order({"values": labels.of(values), "mirrored": labels.of(mirrored)})
    return x, y


def strata(
    values: Iterable[ArrayLike], probabilities: ArrayLike | None
) -> tuple[list[Array], Array]:
    """Return each stratum's sample, and its probability."""
    labels.check_order({"values": labels.of(values), "probabilities": labels.of(probabilities)})
    if hasattr(values, "to_numpy"):  # iterating over a DataFrame would give its labels
        values = values.to_numpy()
    if not np.iterable(values):
        raise TypeError(f"values must hold a row for each stratum, got {checks.shown(values)}")
    rows = [checks.array(f"values[{k}]", np.atleast_1d(v), ndim=1) for k, v in enumerate(values)]
    if not rows:
        raise ValueError("values must hold at least one stratum, got none")
    if probabilities is None:
        return rows, np.full(len(rows), 1 / len(rows))
    return rows, checks.distribution("probabilities", probabilities, len(rows))


def with_controls(
    values: ArrayLike, controls: ArrayLike, means: ArrayLike, coefficients: ArrayLike | None
) -> tuple[Array, Array, Array, Array | None]:
    """Return the four with shapes (N,), (N, k), (k,) and (k,)."""
    x, y = checks.array("values", values, ndim=1), checks.array("controls", controls)
    rows = np.atleast_2d(y.T if y.shape[:1] == x.shape else y)
    if rows.ndim != 2 or rows.shape[1] != len(x):
        raise ValueError(
            f"controls must have shape ({len(x)},) or ({len(x)}, k) to match values, got {y.shape}"
        )

    by_path = int(y.shape[:1] != x.shape)  # the axis of `controls` that runs along the sample
    parts = controls if isinstance(controls, list | tuple) and by_path else []
    along = {f"controls[{k}]": labels.of(part) for k, part in enumerate(parts)}
    labels.check_order(
        {"values": labels.of(values), "controls": labels.of(controls, by_path)} | along
    )
    across = {"means": labels.of(means), "coefficients": labels.of(coefficients)}
    labels.check_order({"controls": labels.of(controls, 1 - by_path)} | across)

    def one_per_control(name: str, given: ArrayLike) -> Array:
        result = checks.array(name, given).ravel()
        if len(result) != len(rows):
            raise ValueError(
                f"{name} must hold one number for each of the {len(rows)} control(s), "
                f"got {checks.shown(given)}"
            )
        return result

    known = one_per_control("means", means)
    slopes = None if coefficients is None else one_per_control("coefficients", coefficients)
    return x, np.ascontiguousarray(rows).T, known, slopes


def quantile_function(quantile: Any) -> Callable[[Array], Any]:
    """Return a user's function, or a SciPy distribution's, with its result checked."""
    function = getattr(quantile, "ppf", getattr(quantile, "icdf", quantile))
    if not callable(function):
        raise TypeError(
            f"quantile must be a function or a SciPy distribution, got {checks.shown(quantile)}"
        )

    def checked(u: Array) -> Any:
        draws = checks.array("the result of quantile", function(u))
        if draws.shape != u.shape:
            raise ValueError(f"quantile must keep the shape {u.shape}, but returned {draws.shape}")
        return draws[()]

    return checked


def discrete(quantile: Any, values: Any, probabilities: Any) -> tuple[Any, Array]:
    """Return the values that can occur, and their probabilities."""
    if quantile is not None or values is None or probabilities is None:
        raise TypeError("give either quantile, or both values and probabilities")
    labels.check_order({"values": labels.of(values), "probabilities": labels.of(probabilities)})
    outcomes = np.atleast_1d(values)
    chances = checks.distribution("probabilities", probabilities, len(outcomes))
    return outcomes[chances > 0], chances[chances > 0]
