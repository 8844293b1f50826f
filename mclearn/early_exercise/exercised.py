"""A Bermudan with a fitted policy, which makes it an option like any other."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from mclearn.blocks.answer import Answer
from mclearn.blocks.paths import Paths
from mclearn.early_exercise.fitting import fit
from mclearn.early_exercise.policy import Policy
from mclearn.early_exercise.regressors import Regressors
from mclearn.engine.request import Request
from mclearn.formulas import expected_payoff
from mclearn.inputs.types import Array
from mclearn.models import Model
from mclearn.payoffs import Bermudan, European, Option
from mclearn.samplers import PseudoRandom
from mclearn.samplers.base import Plan

_DECIDING_PATHS = 2**15


@dataclass(frozen=True, eq=False)
class Exercised(Bermudan):
    """What a policy is paid after today, less European claims at that moment.

    The claims' value today is known, so they take out noise and leave no bias.
    """

    policy: Policy = field(kw_only=True, repr=False)
    model: Model = field(kw_only=True, repr=False)  # `greeks` moves this one, but not the policy's

    @classmethod
    def fitted(cls, bermudan: Bermudan, model: Model, request: Request) -> "Exercised":
        """Fit a policy for the dates after today."""
        terms = bermudan.option, bermudan.exercises, bermudan.fitting_paths
        return cls(*terms, policy=fit(bermudan, model, request), model=model)

    def under(self, model: Model) -> "Exercised":
        return replace(self, model=model)

    def discounted(self, paths: Paths) -> Array:
        if self._european is not None:
            return np.zeros(paths.size)
        return self.policy.hedged_payoffs(paths, self._view)

    def answer(self, model: Model) -> Answer:
        claims = self.policy.hedges[0] @ self._view.martingales.values(model.today)
        return (
            super()
            .answer(model)
            ._replace(
                known=float(claims[0]) if self._european is None else self._european,
                least_error=1e-10 * float(np.mean(model.spot)),
                unseen_path=self._unseen_path,
                note=", ".join(filter(None, ["lower bound", model.caveat])),
            )
        )

    @property
    def payoff_today(self) -> float:
        """Return what exercise today pays, or minus infinity if it is not allowed."""
        if not self.schedule.known:
            return -math.inf
        return float(self._view.payoff(self.model.today.prices)[0])

    @cached_property
    def most_gained(self) -> float:
        """Return about the most that one path gains by early exercise: the interest on it."""
        regressors, option = self.policy.regressors, self.option
        model = regressors.model
        starts = self.schedule.edges[:-1]  # under a curve, any of them may be the best
        interest = model.market.interest(option.maturity, starts)
        yields = model.market.yields(option.maturity, starts)
        earned, lost = (interest, yields)[:: 1 if getattr(option, "kind", "") == "put" else -1]
        never_helps = isinstance(option, European) and earned.max() <= 0 <= lost.min()
        if len(self.policy.times) == 1 or never_helps:
            return 0.0
        size = np.abs(getattr(option, "weights", 1 / model.assets) * np.array(model.spot)).sum()
        carry = max(np.abs(interest).max(), np.abs(yields).max())
        return float(size * min(carry + regressors.spread * (not regressors.is_convex), 1.0))

    @cached_property
    def _european(self) -> float | None:
        """The price, if early exercise never helps and there is a formula."""
        mean = None if self.most_gained else expected_payoff(self.option, self.model)
        return None if mean is None else mean * self.model.discount(self.maturity)

    @cached_property
    def _view(self) -> Regressors:
        return replace(self.policy.regressors, model=self.model)

    @property
    def _unseen_path(self) -> float:
        regressors = self.policy.regressors
        if self._european is not None or regressors.knows_european:
            return self.most_gained
        # Far out, the controls no longer follow the payoff.
        size = self.option.strike if isinstance(self.option, European) else 0.0
        return max(self.most_gained, size, float(np.mean(self.model.spot)) * regressors.spread / 4)


def best_exercise(bermudan: Bermudan, model: Model, request: Request) -> Option:
    """Return a Bermudan with a fitted policy, or its payoff now if that is worth more."""
    now = replace(bermudan.option, maturity=0.0)
    if bermudan.maturity == 0:
        return now
    later, schedule = Exercised.fitted(bermudan, model, request), bermudan.schedule
    if later.payoff_today > 0:
        plan = Plan(PseudoRandom(), _DECIDING_PATHS, model.layout(schedule), (*request.entropy, 7))
        values = plan.gather(
            plan.n, (), lambda draws: later.discounted(model.simulate(draws, schedule))
        )
        if later.payoff_today > later.answer(model).known + values.mean():
            return now
    return later
