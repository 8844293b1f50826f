"""One set of paths for several schedules: their union, and each one's view of it."""

from collections.abc import Sequence

import numpy as np

from mclearn.blocks.paths import Paths
from mclearn.blocks.schedule import Schedule
from mclearn.inputs.limits import MAX_DATES
from mclearn.inputs.types import Array

_ROUNDING = 1e-12  # of a time; dates that are closer are one date


def union(schedules: Sequence[Schedule], more: Array) -> Schedule:
    """Return a schedule with every date of these, every earlier maturity, and some more times."""
    maturities = np.array([schedule.maturity for schedule in schedules])
    horizon = float(maturities.max())
    every = [*(schedule.times for schedule in schedules), maturities[maturities < horizon], more]
    times = np.unique(np.concatenate(every))
    times = times[np.diff(times, append=np.inf) > _ROUNDING * times]
    if len(times) > MAX_DATES:
        raise ValueError(f"the options have {len(times):,} dates, past the limit of {MAX_DATES:,}")
    continuous = any(schedule.continuous for schedule in schedules)
    with_states = any(schedule.with_states for schedule in schedules)
    return Schedule(times, len(times), horizon, continuous, with_states)


def view(paths: Paths, schedule: Schedule) -> Paths:
    """Return paths on a union as they are on one of its schedules."""
    whole = paths.schedule
    dates = whole.places(schedule.times)
    paid = -1 if schedule.maturity == whole.maturity else whole.places(np.array(schedule.maturity))
    discounts = paths.discounts[np.append(dates, paid)]
    states = {name: values[dates] for name, values in paths.states.items() if schedule.with_states}
    if paths.walk is None:
        return Paths(schedule, paths.known[dates], paths.start, None, discounts, states)
    ends = dates[schedule.known :] + 1 - whole.known
    walk = paths.walk.first(ends[-1]) if schedule.continuous else paths.walk.joined(ends)
    return Paths(schedule, paths.known[: schedule.known], paths.start, walk, discounts, states)
