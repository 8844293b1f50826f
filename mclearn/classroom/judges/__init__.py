"""The kinds of exercise. Each makes a judge that returns, or raises `Wrong` with a diagnosis.

`mistakes` always maps a message to what that mistake would produce. An answer that is wrong
and matches one of them gets its message. A message names the slip, and never the answer.

`points` is what an exercise is worth, all or nothing. If it has parts (several numbers, or
several cases), a list gives each part its own points.
"""

from mclearn.classroom.answers import (
    Unattempted,
    Wrong,
    as_estimate,
    as_numbers,
    call,
    describe,
    refuse_blank,
)
from mclearn.classroom.judges.by_hand import choice, numbers, written
from mclearn.classroom.judges.exercise import Exercise
from mclearn.classroom.judges.functions import as_pair, function
from mclearn.classroom.judges.simulations import estimate, follows_rng, simulation
from mclearn.classroom.trials import Case

__all__ = [
    "Case",
    "Exercise",
    "Unattempted",
    "Wrong",
    "as_estimate",
    "as_numbers",
    "as_pair",
    "call",
    "choice",
    "describe",
    "estimate",
    "follows_rng",
    "function",
    "numbers",
    "refuse_blank",
    "simulation",
    "written",
]
