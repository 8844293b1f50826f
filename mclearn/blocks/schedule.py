"""The dates that a payoff looks at."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mclearn.inputs import checks
from mclearn.inputs.limits import MAX_DATES
from mclearn.inputs.types import Array, Counts, Fixings

CONTINUOUS = "continuous"


def clean_fixings(
    fixings: Fixings, maturity: float, *, continuous: bool = False, name: str = "fixings"
) -> Fixings:
    """Return fixings as a count, a tuple of times, or CONTINUOUS where that is allowed."""
    if isinstance(fixings, str):
        if fixings.strip().lower() != CONTINUOUS:
            extra = f", or {CONTINUOUS!r}" if continuous else ""
            raise ValueError(f"{name} must be a count or a list of times{extra}, got {fixings!r}")
        if not continuous:
            raise ValueError(
                f"{name}={fixings!r} is for lookbacks and barriers only, whose extremes can be "
                f"simulated exactly. Give a large count instead, such as {name}=252"
            )
        return CONTINUOUS
    if not np.iterable(fixings):
        return checks.whole(name, fixings, at_least=1, at_most=MAX_DATES)

    if isinstance(fixings, range) and fixings[MAX_DATES:]:  # before it fills the memory
        raise ValueError(f"{name}={fixings} is past the limit of {MAX_DATES:,} dates")
    times = checks.array(name, fixings, ndim=1)
    if len(times) > MAX_DATES:
        raise ValueError(f"{name} has {len(times):,} dates, past the limit of {MAX_DATES:,}")
    # Times held in single precision, or built by adding up steps, miss the maturity by rounding.
    roundings = len(times) if np.asarray(fixings).dtype == np.float32 else 1
    if abs(times[-1] - maturity) <= min(2e-7 * roundings, 1e-4) * maturity:
        times[-1] = maturity
    outside = (times < 0) | (times > maturity)
    if outside.any():
        raise ValueError(
            f"{name} must lie between 0 and maturity={maturity:g} years, got {times[outside][0]}"
        )
    if (np.diff(times) <= 0).any():
        raise ValueError(f"{name} must increase, with no repeats, got {checks.shown(times)}")
    return tuple(times.tolist())


@dataclass(frozen=True, eq=False)
class Schedule:
    """What a payoff needs of a path. Its `fixings` come first in `times`, then any final date."""

    times: Array
    fixings: int
    maturity: float
    continuous: bool = False  # the extremes between the dates are needed too
    with_states: bool = False  # and so are the model's states
    start: float = 0.0  # the time at which the paths set out

    @classmethod
    def of(cls, fixings: Fixings, maturity: float, *, through_maturity: bool = False) -> "Schedule":
        """Lay out clean fixings."""
        if isinstance(fixings, str):
            return cls(np.array([maturity]), 1, maturity, continuous=True)
        if isinstance(fixings, int):
            return cls(maturity * (np.arange(1, fixings + 1) / fixings), fixings, maturity)
        times = np.array(fixings)
        if through_maturity and times[-1] < maturity:
            times = np.append(times, maturity)
        return cls(times, len(fixings), maturity)

    def places(self, times: Array) -> Counts:
        """Return the number of the date that is nearest to each time."""
        return ((self.times[1:] + self.times[:-1]) / 2).searchsorted(times)

    def after(self, time: float) -> "Schedule":
        """Return the dates that are left, for paths that set out at this time."""
        times = self.times[self.times > time]
        return replace(self, times=times, fixings=len(times), start=time)

    @cached_property
    def known(self) -> int:
        """Return 1 if the path opens with today's spot, which needs no simulating, or else 0."""
        return int(self.times[0] == 0 < self.times[-1])

    @property
    def weights(self) -> Array:
        """Return how much each simulated step's log return counts in the mean over fixings."""
        return (self.fixings - np.arange(self.known, len(self.times))) / self.fixings

    @property
    def simulated(self) -> Array:
        """Return the dates that a model has to simulate."""
        return self.times[self.known :]

    @cached_property
    def edges(self) -> Array:
        """Return the start, and then those dates."""
        return np.append(self.start, self.simulated)

    @cached_property
    def steps(self) -> Array:
        """Return the time to each of those dates from the one before."""
        return self.edges[1:] - self.edges[:-1]
