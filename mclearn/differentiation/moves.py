"""A parameter of the problem, and the differences that give a derivative in it."""

from functools import cache
from typing import NamedTuple

import numpy as np

from mclearn.inputs.types import Array

BUMP, PATHWISE, LIKELIHOOD, MIXED = "bump", "pathwise", "likelihood", "mixed"
_GREEK_OF = {"spot": "delta", "vol": "vega", "rate": "rho", "time": "theta"}


class Row(NamedTuple):
    """What an answer is. A gap is what a bumped Greek gains from its two furthest points."""

    name: str
    asset: int = 0
    is_gap: bool = False

    @property
    def label(self) -> str:
        """Return the answer's name."""
        return f"{self.name}[{self.asset}]{' gap' * self.is_gap}"

    @property
    def gap(self) -> "Row":
        """Return the row that tests this one's bump."""
        return self._replace(is_gap=True)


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
        rows = [self.row, Row("gamma", self.asset)][: 1 + (self.term == "spot")]
        powers = np.arange(1, len(rows) + 1)[:, None]
        fine, rough = (_weights(places, used)[: len(rows)] / self.width**powers for used in (4, 2))
        return Stencil(
            tuple(k * self.width for k in places),
            (*rows, *(row.gap for row in rows)),
            np.vstack([fine, fine - rough]),
        )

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
    """Return weights for the first two derivatives at 0, by Taylor's series at the first places."""
    powers = np.arange(1, used + 1)
    series = np.power.outer(places[:used], powers) / powers.cumprod()
    return np.pad(np.linalg.inv(series)[:2], ((0, 0), (0, len(places) - used)))
