"""Calls or puts that differ only in their strikes, paid all at once."""

import copy
import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np

from mclearn.inputs import checks
from mclearn.payoffs.base import CallOrPut, Option


def terms_but_strike(option: Any) -> tuple[Any, ...] | None:
    """Return what options must share to make a ladder, or None if this one can join none."""
    is_ours = isinstance(option, CallOrPut) and type(option).__module__.startswith("mclearn.")
    if not is_ours or option.strike is None:
        return None
    names = (field.name for field in dataclasses.fields(option) if field.name != "strike")
    return type(option), *(getattr(option, name) for name in names)


def ladder(options: Sequence[Any]) -> Option:
    """Return an option whose strike is a column, so that it pays a row for each of these."""
    if len(options) == 1:
        return options[0]
    joined = copy.copy(options[0])
    checks.store(joined, strike=np.array([[option.strike] for option in options]))
    return joined
