"""Calling a user's function, and telling its failures from our own."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np
from numpy.typing import ArrayLike

from mclearn.inputs import checks
from mclearn.inputs.types import Array

_MARK = "_from_users_code"


@contextmanager
def users_code() -> Iterator[None]:
    """Mark whatever is raised here as a user's: by their function, or about what it returned."""
    try:
        yield
    except Exception as error:
        vars(error)[_MARK] = True
        raise


@contextmanager
def tolerating_users_code() -> Iterator[None]:
    """Leave the block if a user's function fails. It need not work on paths that no run draws."""
    try:
        with np.errstate(all="ignore"):
            yield
    except Exception as error:
        if _MARK not in vars(error):
            raise


def apply(
    function: Callable[..., ArrayLike],
    role: str,
    get_prices: Callable[[], Array],
    *,
    by_date: bool = False,
    states: dict[str, Array] | None = None,
) -> Array:
    """Call a user's function on new prices; insist on a finite number per path, or date too."""
    prices = get_prices()
    with users_code():
        result = function(prices, **states or {})
        label = f"the {role} function {getattr(function, '__name__', checks.shown(function))}"
        values = np.asarray(result)
        if values.dtype.kind not in "biuf":
            raise TypeError(f"{label} must return real numbers, got {checks.shown(result)}")
        _check_shape(label, values.shape, prices.shape, by_date)
        bad = ~np.isfinite(values).reshape(len(values), -1).all(axis=1)
        if bad.any():
            first = int(bad.argmax())
            raise ValueError(  # the function may have changed its own copy of the prices
                f"{label} must return finite numbers, but returned NaN or infinity: "
                f"{values[first]} for the path {checks.shown(get_prices()[first].round(4))}"
            )
    return values.astype(float)


def _check_shape(label: str, got: tuple[int, ...], given: tuple[int, ...], by_date: bool) -> None:
    if by_date and got != given[:2]:
        raise ValueError(
            f"{label} must return a payment for each path and date, shape {given[:2]}, "
            f"but returned shape {got}. Put 0 where nothing is paid, or use "
            "mc.Payoff for a single payment at maturity"
        )
    if not by_date and got != given[:1]:
        axes = ", ".join(["paths", "dates", "assets"][: len(given)])
        raise ValueError(
            f"{label} must return one number per path, shape {given[:1]}, but returned "
            f"shape {got}. It is given shape ({axes}) = {given}: "
            "use paths[:, -1] for the last date, and axis=1 to work along dates"
        )
