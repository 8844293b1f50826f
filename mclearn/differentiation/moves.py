"""A parameter of the problem, and the differences that give a derivative in it."""

from functools import cache
from typing import NamedTuple

import numpy as np

from mclearn.inputs.types import Array

BUMP, PATHWISE, LIKELIHOOD, MIXED = "bump", "pathwise", "likelihood", "mixed"
_GREEK_OF = {"spot": "delta", "vol": "vega", "rate": "rho", "time": "theta"}


class Row(NamedTuple):
    """What an answer is: a Greek, or one of the checks on its bump."""

    name: str
    asset: int = 0
    check: str = ""

    @property
    def label(self) -> str:
        """Return the answer's name."""
        return f"{self.name}[{self.asset}]{self.check}"


class Stencil(NamedTuple):
    """Where to move a parameter, and for each row, the weight of the change at each place."""

    steps: tuple[float, ...]
    rows: tuple[Row, ...]
    weights: Array


class Move(NamedTuple):
    """How the price is differentiated in "time", or in one asset's entry in a model's field."""

    term: str
    asset: int
    width: float  # between the points of a bump
    side: int = 0  # 1 or -1, if there is room only above or below
    method: str = BUMP
    tiny: float = 0.0  # a step so small that a difference is the path's own derivative

    @property
    def row(self) -> Row:
        """Return the first derivative's row."""
        return Row(greek_of(self.term), self.asset)

    def bump(self) -> Stencil:
        """Return differences on five points, which are exact for a polynomial of degree 4."""
        places = tuple(self.side * k for k in (1, 2, 3, 4)) if self.side else (-1, 1, -2, 2)
        fine, rough, h = _weights(places, 4), _weights(places, 2), self.width
        # A gap is what the two furthest points add. It is blind to a corner in the middle, and
        # may vanish by chance, so the fourth difference is watched too.
        weights = {
            self.row: fine[0] / h,
            self.row._replace(check="gap"): (fine[0] - rough[0]) / h,
            self.row._replace(check="corner"): fine[3] / (4 * h),
        }
        if self.term == "spot":
            weights[Row("gamma", self.asset)] = fine[1] / h**2
            weights[Row("gamma", self.asset, "gap")] = (fine[1] - rough[1]) / h**2
        return Stencil(tuple(k * h for k in places), tuple(weights), np.array([*weights.values()]))

    def nudge(self) -> Stencil:
        """Return a difference over the tiny step. A spot may sit on a corner, so it takes two."""
        if self.term == "spot" and not self.side:
            steps = np.array([-self.tiny, self.tiny])
        else:
            steps = np.array([self.tiny * (self.side or 1)])
        return Stencil(tuple(steps.tolist()), (self.row,), 1 / (len(steps) * steps[None]))


def greek_of(term: str) -> str:
    """Return what the first derivative in a term is called."""
    return _GREEK_OF.get(term, f"by {term}")


@cache
def _weights(places: tuple[int, ...], used: int) -> Array:
    """Return weights for each derivative at 0, by Taylor's series at the first places."""
    powers = np.arange(1, used + 1)
    series = np.power.outer(places[:used], powers) / powers.cumprod()
    return np.pad(np.linalg.inv(series), ((0, 0), (0, len(places) - used)))
