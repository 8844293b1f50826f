"""What can move in a problem, how far, and the problem once it has moved."""

import copy
import dataclasses
import math
from bisect import bisect_left
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np

from mclearn.blocks.draws import Draws
from mclearn.blocks.paths import Paths
from mclearn.blocks.schedule import Schedule
from mclearn.controls.base import Control
from mclearn.controls.panel import Panel
from mclearn.differentiation.moves import Move
from mclearn.early_exercise.exercised import Exercised
from mclearn.early_exercise.sample import fitting_count
from mclearn.engine.request import Request
from mclearn.inputs import checks
from mclearn.inputs.functions import tolerating_users_code
from mclearn.inputs.types import Array
from mclearn.models import Model
from mclearn.models.moves import StandIn
from mclearn.payoffs import Bermudan, Payoff
from mclearn.pricing import PriceJob
from mclearn.samplers import PseudoRandom
from mclearn.samplers.base import Plan

_MARKET = ("rate", "dividend")
_SETTINGS = ("steps_per_year", "uniforms_per_step", "dates", "time")  # are no parameters
_NEARLY_ZERO, _SIZE_AT_ZERO = 1e-5, 0.2  # of a field, whose own size usually sets its bump
_ONE_SIDED = 9  # a bump to one side is as noisy as one to both that is this much narrower
_FITTING_PER_ROOT, _MOST_FITTING = 40, 10**6
_AT_A_CORNER = 0.01  # the bump of a spot that is on one, in standard deviations


def fields_of(model: Model) -> dict[str, int]:
    """Return each field that can move, and how many entries it has."""
    own: Any = getattr(model, "own", model)
    found = {}
    for name in (field.name for field in dataclasses.fields(own)):
        value = getattr(own, name)
        entries = value if isinstance(value, tuple) else (value,)
        are_numbers = all(isinstance(x, Real) and not isinstance(x, bool) for x in entries)
        if entries and name not in _SETTINGS and (are_numbers or name in (*_MARKET, "vol")):
            found[name] = len(entries)
    return found


def clean_wrt(wrt: str | Iterable[str] | None, model: Model) -> list[str]:
    """Return the names of fields that can move."""
    allowed = fields_of(model)
    names = (
        [] if wrt is None else [*wrt] if np.iterable(wrt) and not isinstance(wrt, str) else [wrt]
    )
    for name in names:
        if not isinstance(name, str) or name not in allowed:
            hint = ". Give corr as one number, such as corr=0" * (
                name == "corr" and model.assets > 1
            )
            raise ValueError(
                f"wrt must name numeric fields of {model.name}, which has {', '.join(allowed)}, "
                f"got {checks.shown(name)}{hint}"
            )
    return list(dict.fromkeys(map(str, names)))


def well_fitted(bermudan: Bermudan, model: Model, n: int) -> Bermudan:
    """Return it with enough fitting paths that a policy's error stays below that of n paths.

    What a policy loses falls as 1 / fitting paths, and a standard error as 1 / √n.
    """
    wanted = min(round(_FITTING_PER_ROOT * math.sqrt(n)), _MOST_FITTING)
    count = fitting_count(bermudan, model)
    while wanted > count:
        with suppress(ValueError):  # past the limit on memory
            more = replace(bermudan, fitting_paths=wanted)
            fitting_count(more, model)
            return more
        wanted //= 2
    return bermudan


def _in_step(model: Model, schedule: Schedule, dimension: int) -> Model:
    """Stretch a moved model's own steps, if it has any, so that it takes as many as before."""
    if "steps_per_year" not in vars(model) or model.layout(schedule).dimension == dimension:
        return model

    def paced(per_year: float) -> Model:
        same = copy.copy(model)
        checks.store(same, steps_per_year=per_year)
        return same

    def is_enough(per_year: float) -> bool:
        with suppress(ValueError):  # past the limit
            return paced(per_year).layout(schedule).dimension >= dimension
        return True

    paces = np.linspace(0, dimension / schedule.times[-1], 8 * dimension + 1)[1:].tolist()
    return paced(paces[bisect_left(paces, True, hi=len(paces) - 1, key=is_enough)])


def nearer(option: Any, step: float) -> Any:
    """Return an option as it will be after a time. A fixing today stays, at the same spot."""

    def brought(times: Array) -> Array:
        return times - step * (times > 0)

    later, maturity = copy.copy(option), option.maturity - step
    schedule = replace(option.schedule, times=brought(option.times), maturity=maturity)
    checks.store(later, maturity=maturity, schedule=schedule)
    for name in {"fixings", "exercises"} & vars(option).keys():
        if not schedule.continuous:
            dates = Schedule.of(getattr(option, name), option.maturity).times
            checks.store(later, **{name: tuple(brought(dates).tolist())})
    if isinstance(option, Bermudan):
        checks.store(later, option=nearer(option.option, step))
    return later


def _answered_by(option: Any, original: Model, moved: Model, elapsed: float) -> Any:
    """Return an option whose function, if it has one, gets its bonds from the moved model."""
    same = copy.copy(option)
    if isinstance(option, Bermudan):
        checks.store(same, option=_answered_by(option.option, original, moved, elapsed))
    elif isinstance(option, Payoff):
        checks.store(same, function=StandIn(option.function, original, moved, elapsed))
    return same


@dataclass(frozen=True, eq=False)
class Movable:
    """A price's job, with what it takes to make the job again once a parameter has moved."""

    job: PriceJob
    controls: tuple[Control, ...]

    def moved(self, move: Move, step: float, fitting: Request | None = None) -> PriceJob:
        """Return the moved job. A Bermudan keeps its policy, unless there is a request to fit."""
        job = self._moved_model(move, step)
        option, panel = job.option, job.controls and replace(job.controls, model=job.model)
        if move.term == "time" and panel:
            panel = self._nearer_panel(panel, step)
        if fitting and isinstance(option, Exercised):
            option = Exercised.fitted(option, job.model, fitting)
        return replace(job, option=option.under(job.model), controls=panel)

    def _moved_model(self, move: Move, step: float) -> PriceJob:
        """Return the job with only its model and dates moved, which is enough to make paths."""
        job = self.job
        option = nearer(job.option, step) if move.term == "time" else job.option
        model = job.model.moved(move.term, move.asset, step)
        model = _in_step(model, option.schedule, job.model.layout(job.option.schedule).dimension)
        if model.offers("bond"):
            option = _answered_by(option, job.model, model, step * (move.term == "time"))
        return replace(job, option=option, model=model)

    def _nearer_panel(self, panel: Panel, step: float) -> Panel:
        """Return the controls for the nearer dates, or the old ones if they no longer fit."""
        with suppress(ValueError):
            new = Panel.of(self.controls, nearer(panel.option, step), panel.model)
            if new and len(new.by_row) == len(panel.by_row):
                return new
        return panel

    def placed(self, term: str, asset: int, spreads: Array, share: float) -> Move | None:
        """Return the best bump that has room, of about this share of a standard deviation."""
        if term == "spot":
            return self._placed_spot(asset, float(spreads[asset]), share)
        width, room = self._width_and_room(term, asset, spreads, share)
        for move in _bumps(Move(term, asset, width)):
            steps = move.bump().steps
            ends = min(steps), max(steps)
            if room[0] < ends[0] and ends[1] < room[1] and all(self._takes(move, x) for x in ends):
                return move
        return None

    def _placed_spot(self, asset: int, spread: float, share: float) -> Move:
        """Keep the bump clear of a barrier or a corner, by going to one side if need be."""
        option, model, schedule = self.job.option, self.job.model, self.job.option.schedule
        spot, width = float(np.atleast_1d(model.spot)[asset]), min(share * spread, 0.1)
        room = option.room(spot) if model.assets == 1 else math.inf
        if not schedule.continuous:  # the first step blurs a level, but only so far
            blur = spread * math.sqrt(schedule.simulated[0] / (schedule.times[-1] or 1))
            # A Bermudan's price bends wherever exercise begins, and that may be close by.
            reach = blur * 0.75 if isinstance(option, Bermudan) else max(room, blur) / 4
            width = min(width, reach) or width
            if not schedule.known:
                return Move("spot", asset, spot * width)
        if room / 2.5 > width / _ONE_SIDED:
            return Move("spot", asset, spot * min(width, room / 2.5))
        if room < 1e-14:
            return Move("spot", asset, spot * min(width, _AT_A_CORNER * spread))
        side = 1 if option.room(spot * math.exp(room)) > room else -1
        return Move("spot", asset, spot * width, side)

    def _width_and_room(
        self, term: str, asset: int, spreads: Array, share: float
    ) -> tuple[float, tuple[float, float]]:
        """Return a parameter's usual bump, and the steps between which it must stay."""
        option = self.job.option
        horizon, anywhere = option.maturity or 1.0, (-math.inf, math.inf)
        if term == "time":
            first = float(min(option.times[option.times > 0], default=horizon))
            return share * first, (-math.inf, first)
        if term in _MARKET:
            return min(share / 2 * float(spreads.min()), 0.03) / horizon, anywhere
        value = getattr(self.job.model, term)
        if callable(value):
            return share / 4 * float(spreads[asset]) / math.sqrt(horizon), anywhere
        value = float(np.atleast_1d(value)[asset])
        size = abs(value) if abs(value) > _NEARLY_ZERO else _SIZE_AT_ZERO
        # A user's model may take a negative intensity without a word, so no sign may change.
        room = (-value - 1e-300, math.inf) if value >= 0 else (-math.inf, -value)
        return share / 4 * size, room

    def _takes(self, move: Move, step: float) -> bool:
        """Return whether the moved model is valid, and reads the same uniforms."""
        with suppress(ValueError, ArithmeticError), tolerating_users_code():
            moved = self._moved_model(move, step)
            if moved.layout.dimension != self.job.layout.dimension:
                return False
            plan = Plan(PseudoRandom(), 16, moved.layout, (0,))
            plan.gather(plan.n, (), lambda draws: np.zeros(moved.paths(draws).size))
            return True
        return False


def _bumps(widest: Move) -> Iterator[Move]:
    """Yield ever noisier bumps."""
    for k in range(10):
        narrowing = 3**k
        yield widest._replace(width=widest.width / narrowing)
        if narrowing >= _ONE_SIDED:
            for side in (1, -1):
                yield widest._replace(width=widest.width * _ONE_SIDED / narrowing, side=side)


def paths_under(job: PriceJob, draws: Draws) -> Paths:
    """Return a moved job's paths from the very normals that the unmoved one had."""
    draws.kept = True
    draws.normals(), draws.extras()  # so that no copy inverts or shifts them again
    same = copy.copy(draws)
    same.layout = job.layout
    return job.paths(same)


def rows_under(job: PriceJob, paths: Paths) -> Array:
    """Return a price's rows with its known part put back, since that moves with the model too."""
    rows = job.rows_of(paths)
    if known := job.answers[0].known:
        rows[0] += known
    return rows
