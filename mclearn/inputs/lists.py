"""Arguments that may be one thing or a list of them."""

from collections.abc import Callable, Iterable, Mapping, Set
from typing import Any, TypeGuard

import numpy as np


def is_list(value: Any) -> TypeGuard[Iterable[Any]]:
    """Return whether this holds items in an order, as a tuple, a Series or a generator does."""
    return np.iterable(value) and not isinstance(value, str | bytes | Mapping | Set)


def each(name: str, items: Iterable[Any], function: Callable[[Any], Any]) -> list[Any]:
    """Return a function of each item. An error says which item it was."""
    results: list[Any] = []
    try:
        for item in items:
            results.append(function(item))
    except (TypeError, ValueError) as error:
        error.args = (f"{name}[{len(results)}]: {error}",)
        raise
    return results
