"""All that the judging sees of one answer."""

from typing import NamedTuple

from mclearn.blocks.answer import Answer
from mclearn.engine.job import Job
from mclearn.engine.probes import Probes
from mclearn.engine.tally import Tally
from mclearn.samplers.base import Plan


class Case(NamedTuple):
    """An answer, its rows among the job's, and the tally of those rows alone."""

    job: Job
    plan: Plan
    answer: Answer
    rows: slice
    tally: Tally
    probes: Probes

    @property
    def has_controls(self) -> bool:
        """Return whether the answer has any."""
        return len(self.answer.control_means) > 0
