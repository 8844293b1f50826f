"""A user's model with memory, written as `start` and `step`, as one of ours."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from mclearn.blocks.draws import Draws, Layout
from mclearn.blocks.paths import BROWNIAN, Paths, Position, States
from mclearn.blocks.schedule import Schedule
from mclearn.blocks.stopping import stop_if_asked
from mclearn.inputs import checks
from mclearn.inputs.functions import tolerating_users_code, users_code
from mclearn.inputs.limits import MAX_DIMENSION
from mclearn.inputs.types import Array, Counts
from mclearn.models import audit
from mclearn.models.adapter import Wrapper
from mclearn.models.base import Model
from mclearn.models.curve import SAME_DATE
from mclearn.models.market import Market

_EXTRA_STEPS = 1.03
_AUDITED_STEPS, _AUDITED_NUMBERS = 16, 2**21


@dataclass(frozen=True, repr=False)
class Memory(Wrapper):
    """Its prices are kept as they come, so they may be 0, or anything else."""

    today_is: float = 0.0  # on the user's clock, which theta moves on

    scales_with_spot = is_martingale = False
    why_not_stepped = (
        "it takes its own steps. Use mc.price, and double steps_per_year to check them"
    )

    @cached_property
    def today(self) -> Position:
        return Position(0.0, self._start["price"][None], {}, 1.0)

    @property
    def state_names(self) -> tuple[str, ...]:
        return tuple(name for name in self._start if name not in ("price", "discount"))

    @property
    def has_random_rates(self) -> bool:
        return "discount" in self._start

    def is_random(self, schedule: Schedule) -> bool:
        return bool(schedule.maturity if self.has_random_rates else schedule.times[-1])

    def moved(self, term: str, asset: int, step: float) -> Model:
        if term == "time":
            return replace(self, today_is=self.today_is + step)
        return super().moved(term, asset, step)

    @cached_property
    def market(self) -> Market:
        return Market.of(self).later(self.today_is)

    def discrete_layout(self, schedule: Schedule) -> Layout:
        return self._layout(self._grid(schedule)[0][1:] - self.today_is, schedule.start)

    def simulate(self, draws: Draws, schedule: Schedule, start: Position | None = None) -> Paths:
        start, (grid, kept) = start or self.today, self._grid(schedule)
        states = self._states(
            self._state_at(start, draws.uniforms.shape[1]), grid, self._uniforms(draws)
        )
        wanted, seen = set(kept.tolist()), {}
        for k, state in enumerate(states):
            if k in wanted:  # copies, since the next step may change them in place
                seen[k] = {name: values.copy() for name, values in state.items()}
        tables = {name: np.array([seen[k][name] for k in kept]) for name in self._start}
        if schedule.with_states:
            moves = np.sqrt(np.diff(grid))[:, None] * draws.normals()
            levels = np.vstack([np.zeros(moves.shape[1]), moves.cumsum(axis=0)])
            tables[BROWNIAN] = start.states.get(BROWNIAN, 0.0) + levels[kept]
        dates = slice(1 - schedule.known, len(schedule.edges))
        prices, discounts = tables.pop("price")[dates, None], tables.pop("discount", None)
        discounts = (
            self.market.discounts(schedule) if discounts is None else discounts[dates.start :]
        )
        others = {name: values[dates] for name, values in tables.items()}
        return Paths(schedule, prices, start.prices, None, discounts, others)

    def fault(self, schedule: Schedule) -> str:
        return self._audit(schedule)[0]

    def knows_forward(self, schedule: Schedule) -> bool:
        return self._audit(schedule)[1]

    def follows(self, term: str, schedule: Schedule) -> bool:
        if term != "time":
            return super().follows(term, schedule)
        # Theta shortens a step a little, which means nothing if the step takes no notice of h.
        is_free = not self._per_year or self.has_random_rates
        return is_free or not audit.scaling_slip(self._stepper, 1 / self._per_year)

    def _audit(self, schedule: Schedule) -> tuple[str, bool]:
        horizon = float(schedule.times[-1])
        # A model such as GARCH has steps of one length, and is right only on dates that fit them.
        steps = len(self._grid(schedule)[0]) - 1
        is_on_grid = steps <= _EXTRA_STEPS * self._per_year * schedule.maturity
        key = horizon, is_on_grid
        return self._kept((*key, self.today_is), lambda: self._try_out(*key))

    def _try_out(self, horizon: float, is_on_grid: bool) -> tuple[str, bool]:
        """Return any slip in the steps, and whether the discounted price seems a martingale."""
        if horizon == 0:
            return "", True
        grid = self._grid(Schedule.of(1 if self._per_year else _AUDITED_STEPS, horizon))[0]
        h = float(grid[1] - grid[0])
        with tolerating_users_code():  # the run itself will say what is wrong, if it meets it
            if slip := audit.impurity(self._stepper, h):
                return slip, False
            if not self.has_random_rates and (
                slip := audit.scaling_slip(self._stepper, h, is_on_grid)
            ):
                return slip, False
            on_dates = np.isin(grid, self._dates)
            return audit.drift_slip(
                self.name, self._worths(grid), grid, on_dates[1:] | on_dates[:-1]
            )
        return "", False

    def _worths(self, grid: Array) -> tuple[Array, Array]:
        """Return prices on antithetic paths, and what turns them into a martingale if it is one."""
        shape = len(grid) - 1, self._uniforms_per_step
        pairs = min(max(_AUDITED_NUMBERS // math.prod(shape), 64), 4096)
        u = np.random.default_rng(0).uniform(1e-12, 1 - 1e-12, (*shape, pairs))
        uniforms, prices, factors = np.concatenate([u, 1 - u], axis=-1), [], []
        states = self._states(self._state_at(self.today, 2 * pairs), grid, iter(uniforms))
        for time, state in zip(grid - self.today_is, states, strict=True):
            discount = np.full(2 * pairs, state.get("discount", self.discount(time)))
            prices.append(state["price"].copy())
            factors.append(discount * np.exp(self.market.yields(time)))
        return np.array(prices), np.array(factors)

    @property
    def _stepper(self) -> audit.Stepper:
        terms = self.market, self._uniforms_per_step, self._first_return
        return audit.Stepper(self.name, "step", *terms, log_mgf=None)

    def _first_return(self, uniforms: Array, h: float) -> Array:
        state = self._step(
            self._state_at(self.today, uniforms.shape[1]), uniforms, self.today_is, h
        )
        return state["price"] / (self._start["price"] + 1e-300) - 1

    def _grid(self, schedule: Schedule) -> tuple[Array, Counts]:
        """Return the ends of the steps on the user's clock, and which of them are kept."""
        wanted = np.append(schedule.edges, [schedule.maturity] * self.has_random_rates)
        return _grid(tuple(wanted + self.today_is), self._dates, self._per_year)

    def _states(self, state: States, grid: Array, uniforms: Iterator[Array]) -> Iterator[States]:
        yield state
        for t, end, u in zip(grid[:-1].tolist(), grid[1:].tolist(), uniforms, strict=True):
            stop_if_asked()
            h = end - t
            if t + h != end:  # so that a user can test for a date with t + h
                h = math.nextafter(h, math.inf if t + h < end else 0)
            yield (state := self._step(state, u, t, h) if h else state)

    def _state_at(self, at: Position, paths: int) -> States:
        given = {"price": at.prices[0], **at.states}
        if at.time and self.has_random_rates:
            given["discount"] = np.asarray(at.discount)
        return {name: np.full(paths, given.get(name, x)) for name, x in self._start.items()}

    @cached_property
    def _start(self) -> States:
        with users_code():
            return self._cleaned("start", self.own.start(), 1)

    @users_code()
    def _step(self, state: States, uniforms: Array, t: float, h: float) -> States:
        with self._explaining("step", uniforms):
            returned = self.own.step(dict(state), uniforms, t, h)
        new = self._cleaned("step", returned, uniforms.shape[1], f" at t={t:g}")
        if new.keys() != state.keys():
            raise ValueError(
                f"{self.name}.step must return the states that start does, {list(state)}, "
                f"got {list(new)}"
            )
        return new

    def _cleaned(self, method: str, state: Any, paths: int, when: str = "") -> States:
        """Insist on a dict that has a price, with a finite number for each path in every entry."""
        label, cleaned = f"{self.name}.{method}", {}
        if not isinstance(state, Mapping) or "price" not in state:
            raise TypeError(
                f'{label} must return a dict with "price" and any other states, '
                f"got {checks.shown(state)}"
            )
        for name, given in state.items():
            values = np.asarray(given)
            if name in ("weight", "payment") or not isinstance(name, str):
                raise ValueError(f"{label} has a state called {name!r}: give it another name")
            if values.dtype.kind not in "biuf" or values.shape not in ((), (paths,), (1, paths)):
                each = (
                    "a single number"
                    if method == "start"
                    else f"a number for each path, shape {(paths,)},"
                )
                raise ValueError(
                    f"{label} must return {each} for {name!r}, got {values.dtype} with shape "
                    f"{values.shape}"
                )
            if not np.isfinite(values).all():
                raise ValueError(f"{label} returned NaN or infinity for {name!r}{when}")
            kind = float if name in ("price", "discount") else values.dtype
            cleaned[name] = np.full(paths, values.ravel(), kind)
        return cleaned

    @cached_property
    def _per_year(self) -> int:
        count = getattr(self.own, "steps_per_year", None)
        return 0 if count is None else checks.whole("steps_per_year", count, at_least=1)

    @cached_property
    def _dates(self) -> tuple[float, ...]:
        dates = getattr(self.own, "dates", None)
        if dates is None or (np.iterable(dates) and len(dates := list(dates)) == 0):
            return ()
        return tuple(np.unique(checks.array("dates", dates)).tolist())


@lru_cache(maxsize=64)  # every block asks
def _grid(
    wanted: tuple[float, ...], dates: tuple[float, ...], per_year: int
) -> tuple[Array, Counts]:
    """Add the model's dates to the wanted times, and cut what lies between into equal steps."""
    times = np.array(wanted)
    inside = [date for date in dates if times[0] + SAME_DATE < date < times[-1] + SAME_DATE]
    for date in inside:  # a fixing that misses a date by rounding is on that date
        times[np.abs(times - date) < SAME_DATE] = date
    edges = np.append(times[0], np.union1d(times[1:], inside))
    counts = np.maximum(np.ceil(np.diff(edges) * per_year - 1e-9), 1)
    if counts.sum() > MAX_DIMENSION:
        raise ValueError(
            f"a path would take {counts.sum():.3g} steps, past the limit of {MAX_DIMENSION:,}. "
            "Give a smaller steps_per_year"
        )
    ends = np.append(0, counts.cumsum())
    grid = np.interp(np.arange(ends[-1] + 1), ends, edges)
    return grid, grid.searchsorted(times)
