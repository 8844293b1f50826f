"""Moving one of a model's fields, for a Greek."""

import dataclasses
import warnings
from typing import Any

from mclearn.inputs import checks
from mclearn.models.curve import Curve
from mclearn.models.market import Market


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
