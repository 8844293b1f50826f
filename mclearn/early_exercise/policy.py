"""An exercise policy, and following it along paths."""

from dataclasses import dataclass

import numpy as np

from mclearn.blocks.paths import Paths, Position
from mclearn.early_exercise.regressors import Regressors
from mclearn.inputs.types import Array, Selection


@dataclass(frozen=True, eq=False)
class Policy:
    """Exercise as soon as the payoff is more than a fitted value of waiting.

    Dates count back from -1, the maturity, so they suit paths that set out at any time.
    """

    regressors: Regressors
    times: Array  # after today
    coefficients: list[Array]  # for each date; empty means "the European's value"
    hedges: Array  # for paths whose first date is this one, the best multiple of each martingale
    # When one price is all that matters: the log prices between which to exercise, (dates, 2).
    bands: Array | None = None

    def exercises(self, date: int, at: Position) -> tuple[Selection, Array, Selection]:
        """Return the paths that might exercise early, their discounted payoffs, and which do."""
        paying = self.regressors.in_the_money(at)
        (paths, _, payoffs), rows = self.regressors.candidates(
            paying, self.regressors.claims(paying.at)
        )
        if self.bands is None:
            return paths, payoffs, payoffs > waiting(self.coefficients[date], rows)
        logs, (low, high) = np.log(at.prices[0] + 1e-300), self.bands[date]
        stops = (low <= logs) & (logs <= high)
        paths = np.union1d(paths, np.flatnonzero(stops))
        return paths, self.regressors.discounted_payoff(at)[paths], stops[paths]

    def follow(self, paths: Paths) -> Position:
        """Return each path's position when it stops."""
        count = len(paths.schedule.steps)
        if self.bands is not None:
            return paths.on_entering(self.bands[-count:])
        dates, alive = np.full(paths.size, -1), np.arange(paths.size)
        for date in range(-count, -1):
            at = paths.at(date, alive)
            # The paths may be of a moved model, and that must not move the policy.
            at = at._replace(discount=self.regressors.model.discount(at.time))
            candidates, _, stops = self.exercises(date, at)
            dates[alive[candidates[stops]]] = date
            alive = np.delete(alive, candidates[stops])
            if len(alive) == 0:
                break
        return paths.at(dates)

    def hedged_payoffs(self, paths: Paths, view: Regressors) -> Array:
        """Return each path's payoff less its control, as `view` values them when it stops."""
        at, hedge = self.follow(paths), self.hedges[-len(paths.schedule.steps)]
        return view.discounted_payoff(at) - np.einsum("c,cp->p", hedge, view.martingales.values(at))


def waiting(coefficients: Array, rows: Array) -> Array:
    """Return the fitted value of waiting."""
    return coefficients @ rows if len(coefficients) else rows[0]
