"""What the driver is asked to average."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise

from mclearn.blocks.answer import Answer
from mclearn.blocks.draws import Draws, Layout
from mclearn.blocks.paths import Paths
from mclearn.inputs.types import Array
from mclearn.models import Model
from mclearn.payoffs import Option
from mclearn.samplers.base import USUAL_BLOCKS


@dataclass(frozen=True, eq=False)
class Job(ABC):
    """A rule that turns draws into named, discounted rows. It can be pickled, for executors."""

    option: Option
    model: Model

    @cached_property
    @abstractmethod
    def answers(self) -> list[Answer]:
        """Return what is to be estimated, in the order of the rows."""

    @abstractmethod
    def rows(self, draws: Draws) -> Array:
        """Return a new array, shape (rows, paths): each answer's values, then its controls'."""

    @cached_property
    def layout(self) -> Layout:
        """Return the uniforms that one path needs."""
        return self.model.layout(self.option.schedule)

    def paths(self, draws: Draws) -> Paths:
        """Return the paths that these draws make."""
        return self.model.simulate(draws, self.option.schedule)

    def payoffs(self, draws: Draws) -> Array:
        """Return the values that importance sampling should aim at, shape (paths,)."""
        return self.rows(draws)[0]

    def about(self, answer: int) -> "Job":
        """Return the job whose `option` and `paths` are those of one answer, for its judging."""
        return self

    @property
    def effort(self) -> float:
        """Return about how many ordinary paths one of this job's paths costs."""
        return 1.0

    @property
    def block_paths(self) -> tuple[int, int]:
        """Return the fewest and the most paths that a block should have."""
        return USUAL_BLOCKS

    @cached_property
    def spans(self) -> list[slice]:
        """Return the rows that belong to each answer."""
        ends = accumulate((1 + len(answer.control_means) for answer in self.answers), initial=0)
        return [slice(*pair) for pair in pairwise(ends)]

    def weighted_rows(self, draws: Draws) -> Array:
        """Return the rows, with the weights that undo any importance sampling."""
        rows, weights = self.rows(draws), draws.likelihood_ratios()
        if weights is not None:
            rows *= weights
        return rows
