"""The checks behind each sheet. A module is named after its lesson, and lists its EXERCISES.

Students: the answers are in here.
"""

import importlib
import pkgutil
from functools import cache

from mclearn.classroom.judges import Exercise


@cache
def sheets() -> dict[str, list[Exercise]]:
    """Return each sheet's exercises, by its lesson's name without the number."""
    names = [module.name for module in pkgutil.iter_modules(__path__)]
    return {
        name: importlib.import_module(f"{__name__}.{name}").EXERCISES
        for name in names
        if not name.startswith("_")
    }
