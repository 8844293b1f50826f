"""A policy for a payoff of the prices alone, which leans on the values of European claims."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mclearn.blocks.answer import Answer
from mclearn.blocks.paths import Paths, Position
from mclearn.early_exercise.policy import Policy
from mclearn.early_exercise.regressors import Regressors
from mclearn.formulas import expected_payoff
from mclearn.inputs.types import Array, Selection
from mclearn.payoffs import European


@dataclass(frozen=True, eq=False, repr=False)
class VanillaPolicy(Policy):
    """Exercise as soon as the payoff is more than a fitted value of waiting.

    The hedge is a fixed holding of the claims, whose value today is known.
    """

    regressors: Regressors
    coefficients: list[Array]  # for each date; empty means "the European's value"
    hedges: Array  # for paths whose first date is this one, the best multiple of each martingale
    # When one price is all that matters: the log prices between which to exercise, (dates, 2).
    bands: Array | None = None

    def payments(self, at: Position) -> Array:
        return self._view.payoff(at.prices)

    def decide(self, date: int, at: Position) -> tuple[Selection, Array, Selection]:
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
            candidates, _, stops = self.decide(date, at)
            dates[alive[candidates[stops]]] = date
            alive = np.delete(alive, candidates[stops])
            if len(alive) == 0:
                break
        return paths.at(dates)

    def hedged_payoffs(self, paths: Paths) -> Array:
        if self._european is not None:
            return np.zeros(paths.size)
        at, hedge, view = self.follow(paths), self.hedges[-len(paths.schedule.steps)], self._view
        return view.discounted_payoff(at) - np.einsum("c,cp->p", hedge, view.martingales.values(at))

    def branch_payoffs(self, outer: Paths, date: int, owners: Selection, inner: Paths) -> Array:
        return self.hedged_payoffs(inner)

    def hedge_values(self, date: int, at: Position) -> Array:
        return self.hedges[date + 1] @ self._view.martingales.values(at)

    def describe(self, answer: Answer) -> Answer:
        claims = self.hedge_values(-1, self.model.today)
        return answer._replace(
            known=float(claims[0]) if self._european is None else self._european,
            least_error=1e-10 * self.size,
            unseen_path=self._unseen_path,
        )

    @cached_property
    def most_gained(self) -> float:
        """Return the interest on the payoff, or on what is given for it."""
        regressors = self.regressors
        model, option = regressors.model, regressors.option
        starts = np.append(0.0, self.times[:-1])  # under a curve, any of them may be the best
        interest = model.market.interest(option.maturity, starts)
        yields = model.market.yields(option.maturity, starts)
        earned, lost = (interest, yields)[:: 1 if getattr(option, "kind", "") == "put" else -1]
        never_helps = isinstance(option, European) and earned.max() <= 0 <= lost.min()
        if len(self.times) == 1 or never_helps:
            return 0.0
        size = np.abs(getattr(option, "weights", 1 / model.assets) * np.array(model.spot)).sum()
        carry = max(np.abs(interest).max(), np.abs(yields).max())
        return float(size * min(carry + regressors.spread * (not regressors.is_convex), 1.0))

    @property
    def size(self) -> float:
        return float(np.mean(self.model.spot))

    @cached_property
    def _european(self) -> float | None:
        """The price, if early exercise never helps and there is a formula."""
        mean = None if self.most_gained else expected_payoff(self._view.option, self.model)
        return None if mean is None else mean * self.model.discount(self.bermudan.maturity)

    @cached_property
    def _view(self) -> Regressors:
        return replace(self.regressors, option=self.bermudan.option, model=self.model)  # type: ignore[arg-type]

    @property
    def _unseen_path(self) -> float:
        regressors, option = self.regressors, self.regressors.option
        if self._european is not None or regressors.knows_european:
            return self.most_gained
        # Far out, the controls no longer follow the payoff.
        strike = option.strike if isinstance(option, European) else 0.0
        return max(self.most_gained, strike, self.size * regressors.spread / 4)


def waiting(coefficients: Array, rows: Array) -> Array:
    """Return the fitted value of waiting."""
    return coefficients @ rows if len(coefficients) else rows[0]
