"""How much a policy can be missing: Andersen and Broadie's (2004) duality gap, as a job."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mclearn.blocks.answer import Answer
from mclearn.blocks.draws import Draws
from mclearn.blocks.paths import Position
from mclearn.blocks.stopping import stop_if_asked
from mclearn.early_exercise.exercised import Exercised
from mclearn.engine.job import Job
from mclearn.inputs.types import Array
from mclearn.samplers import Antithetic
from mclearn.samplers.base import Entropy, Plan


@dataclass(frozen=True, eq=False)
class GapJob(Job):
    """The most that hindsight gains on a path, after paying for a hedge of the policy's value.

    Its mean, added to the policy's value, is at least the price. Noise in the `inner` paths,
    which find the value of waiting, only raises it.
    """

    option: Exercised
    inner: int

    @cached_property
    def answers(self) -> list[Answer]:
        # Most paths have no gap. Trying chosen ones would cost more than the run itself.
        gained, is_certain = self.option.most_gained, self.option.answer(self.model).is_certain
        return [Answer("gap", is_certain=is_certain, unseen_path=gained / 10, is_probed=False)]

    @property
    def effort(self) -> float:
        return self.inner * len(self.option.policy.times)

    @property
    def block_paths(self) -> tuple[int, int]:
        """Ask for small blocks, since each path is so much work."""
        return 16, 128

    def rows(self, draws: Draws) -> Array:
        seed = tuple(draws.uniforms[0, :2].view(np.uint64).tolist())  # keeps a block reproducible
        policy, outer = self.option.policy, self.paths(draws)
        gaps, banked = np.zeros((2, outer.size))
        for number, date in enumerate(range(-len(policy.times), -1)):
            at = outer.at(date)
            paths, payoffs, stops = policy.exercises(date, at)
            if len(paths):
                regrets = payoffs - self._waiting(at.take(paths), date, (*seed, number))
                gaps[paths] = np.maximum(gaps[paths], regrets * ~stops - banked[paths])
                banked[paths] += regrets * stops
        return np.maximum(gaps, -banked)[None]

    def _waiting(self, at: Position, date: int, entropy: Entropy) -> Array:
        """Return the value of following the policy from the next date on."""
        policy, schedule = self.option.policy, self.option.schedule.after(float(at.time))
        owners, done = np.repeat(np.arange(at.prices.shape[1]), self.inner), 0

        def inner_payoffs(draws: Draws) -> Array:
            nonlocal done
            stop_if_asked()
            start = at.take(owners[done : (done := done + draws.uniforms.shape[1])])
            paths = self.model.simulate(draws, schedule, start)
            return policy.hedged_payoffs(paths, policy.regressors)

        plan = Plan(Antithetic(), len(owners), self.model.layout(schedule), entropy)
        hedged = plan.gather(plan.n, (), inner_payoffs).reshape(-1, self.inner).mean(axis=1)
        return hedged + policy.hedges[date + 1] @ policy.regressors.martingales.values(at)
