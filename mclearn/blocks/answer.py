"""One thing that a job estimates, and what is known of it before any path is drawn."""

from typing import NamedTuple

import numpy as np

from mclearn.inputs.types import Array


class Answer(NamedTuple):
    """A name for a row of discounted values, which is followed by a row for each control."""

    name: str
    control_means: Array = np.empty(0)
    on_trust: tuple[int, ...] = ()  # the controls whose means are a user's word, counting from 0
    is_certain: bool = False  # every path must give the same
    known: float = 0.0  # a part that comes from a formula, and is added to the row's mean
    least_error: float = 0.0  # how accurate that formula is
    unseen_path: float = 0.0  # about the most that a path too rare to be drawn could give
    is_probed: bool = True  # whether it is worth trying the row on chosen paths
    note: str = ""  # what must be said beside the estimate
