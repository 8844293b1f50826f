"""A Bermudan with a fitted policy, which makes it an option like any other."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

from mclearn.blocks.answer import Answer
from mclearn.blocks.paths import Paths
from mclearn.early_exercise import fitting
from mclearn.early_exercise.general import GeneralPolicy
from mclearn.early_exercise.policy import Policy
from mclearn.engine.blas import one_blas_thread
from mclearn.engine.request import Request
from mclearn.formulas import expected_payoff
from mclearn.inputs.types import Array
from mclearn.models import Model
from mclearn.payoffs import Bermudan, Option
from mclearn.samplers import PseudoRandom
from mclearn.samplers.base import Plan

_DECIDING_PATHS = 2**15


@dataclass(frozen=True, eq=False)
class Exercised(Bermudan):
    """What a policy is paid after today, less a hedge that takes out noise and leaves no bias."""

    policy: Policy = field(kw_only=True, repr=False)
    model: Model = field(kw_only=True, repr=False)  # `greeks` moves this one, but not the policy's

    @classmethod
    def fitted(cls, bermudan: Bermudan, model: Model, request: Request) -> "Exercised":
        """Fit a policy for the dates after today."""
        terms = bermudan.option, bermudan.exercises, bermudan.fitting_paths
        fit = fitting.fit if fitting.suits(bermudan, model) else GeneralPolicy.fitted
        with one_blas_thread():
            return cls(*terms, policy=fit(Bermudan(*terms), model, request), model=model)

    def under(self, model: Model) -> "Exercised":
        return replace(self, model=model)

    def discounted(self, paths: Paths) -> Array:
        return self._valued.hedged_payoffs(paths)

    def answer(self, model: Model) -> Answer:
        note = ", ".join(filter(None, ["lower bound", model.caveat]))
        return self._valued.describe(super().answer(model)._replace(note=note))

    @cached_property
    def payoff_today(self) -> float:
        """Return what exercise today pays, or minus infinity if it is not allowed."""
        paid = expected_payoff(self.at_once, self.model) if self.dates[0] == 0 else None
        return -math.inf if paid is None else paid

    @property
    def most_gained(self) -> float:
        """Return about the most that one path gains by early exercise: 0 if it never helps."""
        return self.policy.most_gained

    def or_at_once(self, request: Request) -> Option:
        """Return this option, or its payoff now if that is worth more."""
        if (now := self.payoff_today) > self.policy.least_payment:
            model, schedule = self.model, self.schedule
            plan = Plan(
                PseudoRandom(), _DECIDING_PATHS, model.layout(schedule), (*request.entropy, 7)
            )
            values = plan.gather(plan.n, (), lambda d: self.discounted(model.simulate(d, schedule)))
            if now > self.answer(model).known + values.mean():
                return self.at_once
        return self

    @cached_property
    def _valued(self) -> Policy:
        terms = Bermudan(self.option, self.exercises, self.fitting_paths)
        return replace(self.policy, bermudan=terms, model=self.model)
