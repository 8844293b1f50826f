"""What the driver returns, and how the results of separate runs add up."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mclearn.blocks.estimate import Estimate
from mclearn.engine.job import Job
from mclearn.engine.tally import Tally
from mclearn.inputs.types import Array
from mclearn.samplers.base import Plan

_SHARE_THAT_MATTERS = 0.3  # of a total's standard error; less is under a tenth of its variance


class Outcome(NamedTuple):
    """An estimate, how many paths in effect lie behind its error, and any doubt about it."""

    estimate: Estimate
    telling_paths: float = math.inf
    doubt: str | None = None
    curable: bool = True  # by more paths


class Run(NamedTuple):
    """An outcome for each of a job's answers, by name, and what they were made from."""

    outcomes: dict[str, Outcome]
    job: Job
    plan: Plan
    tally: Tally

    @property
    def first(self) -> Outcome:
        """Return the outcome of the first answer, which is often the only one."""
        return self.outcomes[self.job.answers[0].name]

    @property
    def can_extend(self) -> bool:
        """Return whether more paths can join these: they must be independent, and alike."""
        return self.plan.groups == 1 and not self.plan.shift

    @property
    def worst(self) -> str:
        """Return the name of the answer that is furthest from a tolerance: doubted, or widest."""

        def distance(name: str) -> tuple[bool, float]:
            low, high = self.outcomes[name].estimate.ci()
            return bool(self.outcomes[name].doubt), high - low

        return max(self.outcomes, key=distance)

    def combinations(self) -> Array:
        """Return how much of each row is in each estimate, with shape (answers, rows)."""
        weights = np.zeros((len(self.outcomes), self.job.spans[-1].stop))
        for row, span, outcome in zip(weights, self.job.spans, self.outcomes.values(), strict=True):
            row[span] = 1.0, *np.negative(outcome.estimate.coefficients)
        return weights

    def covariance(self) -> Array:
        """Return the covariance matrix of the estimates, whose diagonal is their judged errors²."""
        weights = self.combinations()
        seen = weights @ self.plan.design.average(self.tally.moments).parts.sum(axis=0) @ weights.T
        np.fill_diagonal(seen, [each.estimate.stderr**2 for each in self.outcomes.values()])
        return seen


def total(parts: Sequence[Estimate]) -> Estimate:
    """Add up independent estimates, with Welch and Satterthwaite's degrees of freedom."""
    variance = sum(part.stderr**2 for part in parts)
    spread = sum((part.stderr**2 / variance) ** 2 / part.dof for part in parts) if variance else 0
    value, n = sum(part.value for part in parts), sum(part.n for part in parts)
    return Estimate(value, math.sqrt(variance), n, dof=1 / spread if spread else math.inf)


def casts_doubt(part: Outcome, whole: Estimate) -> bool:
    """Return whether a part of a total is doubted, and has enough of its error to matter."""
    return bool(part.doubt) and part.estimate.stderr >= _SHARE_THAT_MATTERS * whole.stderr
