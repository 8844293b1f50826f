"""Cleaning what users pass in. Every error names the argument, its value and what is allowed."""

import datetime
import difflib
import inspect
import math
import numbers
import reprlib
import warnings
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from mclearn.inputs.limits import MAX_KEPT, MAX_PARAMETER
from mclearn.inputs.types import Array

_short = reprlib.Repr()
_short.maxother = _short.maxstring = 80


class PricingWarning(UserWarning):
    """An input looks like a slip, or an error bar cannot be trusted."""


def warn(message: str) -> None:
    """Issue a `PricingWarning` that points at the user's line, however deep we are."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "mclearn":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, PricingWarning, stacklevel=level)


def shown(value: Any) -> str:
    """Return a value as it should appear in a message."""
    if isinstance(value, int) and abs(value) >= 10**30:
        return f"{Decimal(value):.0e}"
    if _is_time(value):
        return _short.repr(value)
    return _short.repr(value.tolist() if isinstance(value, np.generic | np.ndarray) else value)


def _is_time(value: Any) -> bool:
    """Return whether this is a date or a span, or holds some. NumPy would read them as counts."""
    if isinstance(value, list | tuple):
        return len(value) > 0 and (_is_time(value[0]) or _is_time(value[-1]))
    kind = getattr(getattr(value, "dtype", None), "kind", None)
    return kind in ("m", "M") or isinstance(value, datetime.date | datetime.timedelta)


def _refuse_time(name: str, value: Any) -> None:
    if _is_time(value):
        raise TypeError(
            f"{name} takes plain numbers, not dates or time spans, got {shown(value)}. "
            "Times are in years: for 30 days, give 30 / 365"
        )


def store(instance: object, **fields: Any) -> None:
    """Put cleaned values back into a frozen dataclass."""
    for name, value in fields.items():
        object.__setattr__(instance, name, value)


def number(
    name: str,
    value: Any,
    *,
    above: float | None = None,
    at_least: float | None = None,
    within: float | None = None,
    limit: float | None = None,
) -> float:
    """Return a finite float within the given bound."""
    _refuse_time(name, value)
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal):
        raise TypeError(f"{name} must be a single number, got {shown(value)}")
    try:
        result = float(value)
    except OverflowError:
        raise ValueError(
            f"{name}={shown(value)} is past the limit of 1e+308 for any number"
        ) from None
    if not math.isfinite(result):
        raise ValueError(f"{name} must be a finite number, got {shown(value)}")
    if above is not None and result <= above:
        raise ValueError(f"{name} must be above {above:g}, got {shown(value)}")
    if at_least is not None and result < at_least:
        raise ValueError(f"{name} must be {at_least:g} or more, got {shown(value)}")
    if limit is not None and abs(result) > limit:
        raise ValueError(f"{name}={shown(value)} is past the limit of {limit:g}")
    if within is not None and abs(result) > within:
        raise ValueError(f"{name} must lie between -{within:g} and {within:g}, got {shown(value)}")
    return result


def whole(name: str, value: Any, *, at_least: int, at_most: int | None = None) -> int:
    """Return an int within the given bounds; a whole float such as 1e6 will do."""
    result = number(name, value, at_least=at_least, limit=1e18)
    if not result.is_integer():
        raise ValueError(f"{name} must be a whole number, got {shown(value)}")
    if at_most is not None and result > at_most:
        raise ValueError(f"{name}={shown(value)} is past the limit of {at_most:,}")
    return int(result)


def annual(name: str, value: Any, *, suspicious: float, at_least: float | None = None) -> float:
    """Return a yearly decimal, with a warning when it looks like a percentage."""
    result = number(name, value, at_least=at_least, limit=MAX_PARAMETER)
    if abs(result) > suspicious:
        meant = np.format_float_positional(result / 100, precision=8, min_digits=2)
        warn(f"{name}={result:g} means {result:,.0%} a year. Did you mean {name}={meant}?")
    return result


def choice(name: str, value: Any, allowed: Sequence[str]) -> str:
    """Return one of the allowed words, whatever its case and separators."""
    word = "-".join(str(value).lower().replace("_", " ").split())
    if word in allowed:
        return word
    close = difflib.get_close_matches(word, allowed, n=1)
    hint = f". Did you mean {close[0]!r}?" if close else ""
    options = ", ".join(map(repr, allowed))
    raise ValueError(f"{name} must be one of {options}, got {shown(value)}{hint}")


def flag(name: str, value: Any) -> bool:
    """Return a bool, refusing values such as "no" that would count as true."""
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, got {shown(value)}")
    return bool(value)


def array(name: str, values: Any, *, ndim: int | None = None) -> Array:
    """Return a new, non-empty array of finite floats."""
    _refuse_time(name, values)
    if isinstance(values, range) and values[MAX_KEPT:]:
        raise ValueError(f"{name}={shown(values)} is past the limit of {MAX_KEPT:,} numbers")
    try:
        result = np.array(values, dtype=float, order="C")
    except OverflowError:
        raise ValueError(f"{name} holds a number past the limit of 1e+308") from None
    except (TypeError, ValueError):
        raise TypeError(
            f"{name} must be numbers, in rows of equal length, got {shown(values)}"
        ) from None
    if ndim is not None and result.ndim != ndim:
        raise ValueError(f"{name} must be a {ndim}-dimensional array, got shape {result.shape}")
    if result.size == 0:
        raise ValueError(f"{name} must hold at least one number, got {shown(values)}")
    finite = np.isfinite(result)
    if not finite.all():
        raise ValueError(f"{name} must hold only finite numbers, got {result[~finite][0]}")
    return result


def spread(name: str, values: Any, shape: tuple[int, ...]) -> Array:
    """Return finite floats, repeated if need be to fill a shape."""
    numbers = array(name, values)
    try:
        return np.broadcast_to(numbers, shape)
    except ValueError:
        raise ValueError(f"{name} must have shape {shape}, got {numbers.shape}") from None


def unit_interval(name: str, values: Any) -> Array:
    """Return a new array of numbers from 0 to 1."""
    result = array(name, values)
    outside = (result < 0) | (result > 1)
    if outside.any():
        raise ValueError(f"{name} must lie between 0 and 1, got {result[outside][0]}")
    return result


def distribution(name: str, values: Any, size: int) -> Array:
    """Return `size` probabilities, rescaled if they sum to 1 only up to rounding."""
    result = unit_interval(name, values)
    if result.shape != (size,):
        raise ValueError(f"{name} must be a list of {size} numbers, got shape {result.shape}")
    if abs(result.sum() - 1) > 1e-6:
        raise ValueError(f"{name} must sum to 1, got {shown(values)} with sum {result.sum():.8g}")
    return result / result.sum()


def instance(name: str, value: Any, kind: type | tuple[type, ...], example: str) -> None:
    """Refuse anything that is not a `kind`, and spot a class that was never called."""
    if isinstance(value, type) and issubclass(value, kind):
        raise TypeError(f"{name} is the class {value.__name__}: call it, as in {example}")
    if not isinstance(value, kind):
        raise TypeError(f"{name} must be something like {example}, got {shown(value)}")


def generator(seed: Any) -> np.random.Generator:
    """Return NumPy's generator for a seed."""
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError) as error:
        raise type(error)(
            "seed must be None, a whole number of 0 or more, or anything else that "
            f"numpy.random.default_rng takes, got {shown(seed)}"
        ) from None


def function_of_paths(function: Any) -> None:
    """Refuse anything that cannot be called."""
    if not callable(function):
        raise TypeError(
            "function must be a function of the paths, such as lambda paths: paths[:, -1], "
            f"got {shown(function)}"
        )
