"""Reading what a student hands in: blanks, numbers, estimates, and functions to be called."""

import copy
import dis
import inspect
import reprlib
import sysconfig
import traceback
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from mclearn.blocks.estimate import Estimate
from mclearn.inputs.types import Array

_NOT_THEIRS = (
    str(Path(__file__).parents[1]),
    *(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")),
)


class Unattempted(Exception):
    """The answer is still blank."""


class Wrong(Exception):
    """The answer is not right. The message says what to look at, never what it should be.

    `share` is the part of the exercise's points that the answer earns all the same.
    """

    def __init__(self, message: object = "", share: float = 0) -> None:
        if not 0 <= share <= 1:
            raise ValueError(f"share must be from 0 to 1, but got {share!r}")
        super().__init__(message)
        self.share = share


class Broken(Exception):
    """The check itself is at fault, so it says nothing about the answer."""


def refuse_blank(answer: Any) -> None:
    """Raise `Unattempted` for the `...` or None that a blank sheet holds."""
    parts = answer if isinstance(answer, list | tuple) else [answer]
    blank = [part is ... or part is None for part in parts]
    if blank and all(blank):
        raise Unattempted
    if any(blank):
        raise Unattempted("Part of the answer is still blank.")


def as_numbers(answer: Any) -> Array:
    """Read a number, an estimate's value, or any sequence of them."""
    refuse_blank(answer)
    if callable(answer):
        raise Wrong("This check wants numbers, but it was given a function. Call it first.")
    try:
        if isinstance(answer, str) or np.iscomplexobj(answer):
            raise TypeError
        return np.array(answer, dtype=float)
    except (TypeError, ValueError):
        raise Wrong(
            f"Expected a number, or a list or array of numbers, but got {reprlib.repr(answer)}."
        ) from None


def as_estimate(answer: Any) -> tuple[float, float]:
    """Read an `Estimate`, or a pair of a value and its standard error."""
    pair = as_numbers((answer.value, answer.stderr) if isinstance(answer, Estimate) else answer)
    if pair.size != 2:
        raise Wrong(
            "Give an estimate with its error: a pair (value, standard error), "
            "or what mc.price or mc.crude returns."
        )
    value, stderr = pair.ravel().tolist()
    if np.isfinite(value) and np.isnan(stderr):
        raise Wrong(
            "Your error is NaN, as it is for a sample of one value. Is there a payoff for every "
            "path? `np.max` makes one number of an array, where `np.maximum` keeps them all."
        )
    if not (np.isfinite(pair).all() and stderr >= 0):
        raise Wrong(
            f"Both numbers must be finite, and the error not negative: got {value}, {stderr}."
        )
    return value, stderr


def describe(arguments: Mapping[str, Any]) -> str:
    """Write a call's arguments briefly."""

    def brief(value: Any) -> str:
        if isinstance(value, np.ndarray):
            small = value.size <= 6
            return str(value.round(4).tolist()) if small else f"an array of shape {value.shape}"
        if isinstance(value, np.random.Generator):
            return "a generator"
        if callable(value):
            return "a function"
        return f"{value:g}" if isinstance(value, float) else str(value)

    return ", ".join(f"{name}={brief(value)}" for name, value in arguments.items())


def call(function: Callable[..., Any], arguments: Mapping[str, Any]) -> Any:
    """Call a student's function by position, on copies, and turn its failures into feedback."""
    refuse_blank(function)
    if not callable(function):
        raise Wrong("This check wants your function itself: pass its name, with no brackets.")
    values = [copy.deepcopy(value) for value in arguments.values()]
    try:
        inspect.signature(function).bind(*values)
    except TypeError:
        raise Wrong(f"Your function must take these arguments: {', '.join(arguments)}.") from None
    except ValueError:
        pass  # some built-in functions have no signature to inspect
    try:
        result = function(*values)
    except (Exception, SystemExit) as error:
        if isinstance(error, NotImplementedError) and not _does_something(function):
            raise Unattempted from None
        raise Wrong(_report(error, arguments)) from None
    if result is None or result is ...:
        if _does_something(function):
            raise Wrong("Your function returned nothing. Does it end with `return`?")
        raise Unattempted
    return result


def _does_something(function: Callable[..., Any]) -> bool:
    code = getattr(function, "__code__", None)
    if code is None:
        return False
    ran = {step.opname for step in dis.get_instructions(code)}
    if code.co_names == ("NotImplementedError",):  # a stub that says so
        return False
    return bool(ran - {"RESUME", "NOP", "LOAD_CONST", "RETURN_VALUE", "RETURN_CONST"})


def _report(error: BaseException, arguments: Mapping[str, Any]) -> str:
    frames = traceback.extract_tb(error.__traceback__)
    theirs = [frame for frame in frames if not frame.filename.startswith(_NOT_THEIRS)]
    lines = [f"Your code raised {type(error).__name__}: {error}"]
    if theirs:
        frame = theirs[-1]
        lines.append(f"In {frame.name}, line {frame.lineno} of its cell: `{frame.line}`")
    lines.append(f"It was called with {describe(arguments)}.")
    text = str(error)
    if "ellipsis" in text:
        lines.append("A `...` is still standing in for something.")
    elif "for ^" in text or "bitwise_xor" in text:
        lines.append("In Python a power is written `**`, not `^`.")
    elif any(sign in text for sign in ("truth value of an array", "converted to Python scalars")):
        lines.append(
            "`max`, `min`, `if` and the `math` module take one number at a time. "
            "For arrays, use `np.maximum`, `np.minimum`, `np.where` and `np.exp`."
        )
    return "\n".join(lines)
