"""Moving a model for a Greek: one of its fields, and what a payoff asks of it."""

import dataclasses
import warnings
from collections.abc import Callable
from contextvars import ContextVar
from typing import Any, NamedTuple

from mclearn.inputs import checks
from mclearn.models.curve import Curve
from mclearn.models.market import Market


class StandIn(NamedTuple):
    """A user's function that refers to a model, which a moved one must answer for."""

    function: Callable[..., Any]
    original: Any
    moved: Any
    elapsed: float  # years; the function's times still count from the original's today

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        """Call the function, while `standing_in` finds this."""
        token = _stand_in.set(self)
        try:
            return self.function(*args, **kwargs)
        finally:
            _stand_in.reset(token)


_stand_in: ContextVar[StandIn | None] = ContextVar("stand_in", default=None)


def standing_in(model: Any) -> tuple[Any, float]:
    """Return the model that should answer for this one, and how much later its today is."""
    found = _stand_in.get()
    return (found.moved, found.elapsed) if found and found.original == model else (model, 0.0)


def moved_field(model: Any, term: str, asset: int, step: float) -> Any:
    """Return a dataclass with a step added to a field, or to one asset's entry in it.

    A curve shifts in parallel. The term "time" brings the dates of any curves nearer.
    """
    if term == "time":
        now = Market.of(model)
        later = zip(now._fields, now, now.later(step), strict=True)
        changes = {name: new for name, old, new in later if new != old}
    elif isinstance(old := getattr(model, term), tuple):
        changes = {term: tuple(_plus(x, step) if i == asset else x for i, x in enumerate(old))}
    else:
        changes = {term: _plus(old, step)}
    if not changes:
        return model
    if not dataclasses.is_dataclass(model) or isinstance(model, type):
        raise TypeError(f"{type(model).__name__} must be a dataclass, so that {term} can move")
    with warnings.catch_warnings(action="ignore", category=checks.PricingWarning):
        return dataclasses.replace(model, **changes)


def _plus(value: Any, step: float) -> Any:
    return value.shifted(step) if isinstance(value, Curve) else value + step
