"""All that is kept of a run's paths: their moments, and the most extreme of them."""

from dataclasses import dataclass

import numpy as np

from mclearn.blocks.moments import Moments
from mclearn.inputs.types import Array, Counts
from mclearn.kernels.moments import even_powers, outliers, outliers_of_each

_LANES = 1024  # a run's values are dealt into this many, and each one's two extremes are kept
_MOST_PIECES = 128
_MOST_ONE_BY_ONE = 24  # answers; with more, a call for each keeps the threads waiting


@dataclass
class Tally:
    """The joint moments of a job's rows, with what is needed to judge each answer.

    Which paths are extreme *after* the controls is known only when the run ends. So each block
    keeps candidates, as whole columns, and `residuals` applies the final coefficients to them.
    """

    moments: Moments
    even_powers: Array  # shape (2, rows); zero for an answer with no control
    # For each answer, pieces of shape (its rows + 1, kept), with a block's own residual last.
    extremes: list[list[Array]]

    @classmethod
    def of(cls, values: Array, counts: Counts, share: float, spans: list[slice]) -> "Tally":
        """Summarise values, shape (rows, size), that are this share of their run."""
        moments, size = Moments.of(values, counts), values.shape[1]
        lanes = min(max(round(_LANES * share), 64), max(size // 2, 1))
        powers, extremes = np.zeros((2, len(values))), []
        if len(spans) == len(values) > _MOST_ONE_BY_ONE:  # a book, with no controls
            lanes = min(max(32 * round(_LANES * share / 32), 32), lanes)  # whole vectors
            return cls(moments, powers, [[kept] for kept in outliers_of_each(values, lanes)])
        for rows in spans:
            products = (
                moments.products if len(spans) == 1 else moments.products[:, rows, rows].copy()
            )
            extremes.append([outliers(values[rows], products, lanes)])
            if rows.stop - rows.start > 1:
                powers[:, rows] = even_powers(values[rows])
        return cls(moments, powers, extremes)

    def copy(self) -> "Tally":
        """Return a tally that can be added to without changing this one."""
        extremes = [pieces.copy() for pieces in self.extremes]
        return Tally(self.moments.copy(), self.even_powers.copy(), extremes)

    def add(self, other: "Tally") -> None:
        """Take in more paths."""
        self.moments.add(other.moments)
        self.even_powers += other.even_powers
        for pieces, more in zip(self.extremes, other.extremes, strict=True):
            pieces += more
            if len(pieces) > _MOST_PIECES:
                kept = np.hstack(pieces)
                if kept.shape[1] > 2 * _LANES:
                    order = np.argpartition(kept[-1], [_LANES, -_LANES])
                    kept = kept[:, np.delete(order, slice(_LANES, -_LANES))]
                pieces[:] = [kept]

    def part(self, answer: int, rows: slice) -> "Tally":
        """Return the tally of one answer, which is what the two methods below need."""
        return Tally(self.moments.select(rows), self.even_powers[:, rows], [self.extremes[answer]])

    def residuals(self, combination: Array) -> Array:
        """Return a combination of the rows on the extreme paths, in rising order."""
        (pieces,) = self.extremes
        return np.sort(np.einsum("r,rp->p", combination, np.concatenate(pieces, 1)[:-1]))

    def telling_paths(self) -> Array:
        """Return how many paths, in effect, carry the variance of the payoff and of each control.

        This is n over the kurtosis. When a few paths pay 1 and the rest 0, it counts those few.
        """
        squares, fourths = self.even_powers
        usable = (fourths > 0) & np.isfinite(fourths)
        return squares * np.divide(squares, fourths, out=np.zeros_like(squares), where=usable)
