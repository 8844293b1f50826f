"""How much a policy can be missing: Andersen and Broadie's (2004) duality gap, as a job."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mclearn.blocks.answer import Answer
from mclearn.blocks.draws import Draws
from mclearn.blocks.paths import Paths
from mclearn.blocks.stopping import stop_if_asked
from mclearn.early_exercise.exercised import Exercised
from mclearn.engine.job import Job
from mclearn.inputs.types import Array, Selection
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
        seen = policy.seen(outer)
        gaps, banked = np.zeros((2, outer.size))
        for number, date in enumerate(range(-len(policy.times), -1)):
            paths, payoffs, stops = policy.decide(date, seen.at(date))
            if len(paths):
                regrets = payoffs - self._waiting(outer, paths, date, (*seed, number))
                gaps[paths] = np.maximum(gaps[paths], regrets * ~stops - banked[paths])
                banked[paths] += regrets * stops
        return np.maximum(gaps, -banked)[None]

    def _waiting(self, outer: Paths, paths: Selection, date: int, entropy: Entropy) -> Array:
        """Return, for some outer paths, the value of following the policy from the next date on."""
        policy, column = self.option.policy, self.option.columns[date] - len(outer.schedule.times)
        schedule = self.option.schedule.after(float(outer.schedule.times[column]))
        all_owners, done = np.repeat(paths, self.inner), 0

        def inner_payoffs(draws: Draws) -> Array:
            nonlocal done
            stop_if_asked()
            owners = all_owners[done : (done := done + draws.uniforms.shape[1])]
            inner = self.model.simulate(draws, schedule, outer.at(column, owners))
            return policy.branch_payoffs(outer, date, owners, inner)

        plan = Plan(Antithetic(), len(all_owners), self.model.layout(schedule), entropy)
        hedged = plan.gather(plan.n, (), inner_payoffs).reshape(-1, self.inner).mean(axis=1)
        return hedged + policy.hedge_values(date, outer.at(column, paths))
