"""The levels of a multilevel run as it goes: their grid, their paths, and the bias that is left."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mclearn.blocks.estimate import Estimate
from mclearn.engine.driver import attempt, extend
from mclearn.engine.levels import (
    Level,
    LevelJob,
    cautious_variances,
    decay,
    least_bias,
    remaining_bias,
)
from mclearn.engine.outcome import Run, total
from mclearn.engine.request import Request
from mclearn.engine.tolerance import check_watchable
from mclearn.inputs import limits
from mclearn.inputs.types import Array, Counts
from mclearn.models.levelled import RUN_AWAY, Levelled
from mclearn.models.survey import Survey
from mclearn.payoffs import Option

_BIAS_SHARE, _LAST_BIAS_SHARE = 0.25, 0.5  # of the tolerance; the second when levels run out
_NEGLIGIBLE = 0.02  # likewise
_FEWEST_LEVELS, _FEWEST_STEPS = 4, 16
_FIRST_PATHS, _FEWEST_PATHS, _FIRST_WORK = 2048, 256, 2**21
_STAGE = 8  # times the work so far
_MOST_DOUBTED_WORK = 2**25  # steps on a level; more would seldom settle a doubt
# Finer levels may bring the work up to this many times that of the fewest, or to a few seconds'.
_PATIENCE, _LEAST_PATIENCE = 32, 2**28
_TAMED_DECAY = 0.6  # taming adds a bias of the other sign, which fades more slowly
_MOST_ROUGH = 0.01  # the share of the variance that the grid may leave unresolved, at any tol
_BLIND_ROUGH = 1e-4  # and when the payoff is too rare for a few paths to say what matters
_SENSITIVITY = 0.5  # the most payoffs' standard deviations by which the variance moves a price


class Bias(NamedTuple):
    """What finer levels may add, how much of it is plain already, and its fall at each level."""

    size: float
    plain: float
    ratio: float


class Ladder:
    """The levels that have been run, on a grid that is fitted to the volatility."""

    def __init__(self, option: Option, model: Levelled, request: Request, tol: float) -> None:
        self._option, self._request, self._tol = option, request, tol
        self._rng = np.random.default_rng(request.entropy)
        self._fit(model)
        self._runaway = self._allow_for_runaways()
        self.rungs: list[Rung] = []
        while len(self.rungs) < _FEWEST_LEVELS or self.rungs[-1].level.steps < _FEWEST_STEPS:
            self._refine()
            self._check_work(self._wanted(tol))
        self._fewest, self._misfits = len(self.rungs), dict[int, float]()

    @property
    def levels(self) -> list[Level]:
        """Return what each level has found so far."""
        return [each.level for each in self.rungs]

    @property
    def total(self) -> Estimate:
        """Return the sum of the levels."""
        return total([each.run.first.estimate for each in self.rungs])

    @property
    def work(self) -> float:
        """Return the steps that all the levels have taken."""
        return sum(each.work for each in self.rungs)

    def bias(self) -> Bias:
        """Return what the last corrections point to, or more if it could be hidden from them."""
        before, hidden = (self._misfit(len(self.rungs) - k) for k in (2, 1))
        levels, expected = self.levels, hidden / (before + _NEGLIGIBLE * self._tol)
        ratio = decay(levels, max(expected, _TAMED_DECAY * self._model.tamed))
        plain = max(least_bias(levels), hidden)
        return Bias(max(remaining_bias(levels, ratio), hidden) + self._runaway, plain, ratio)

    def advance(self, most_steps: int) -> bool:
        """Add a level or more paths, or return False if neither is needed or worth its work."""
        (bias, plain, ratio), tol = self.bias(), self._tol
        fewest = self._burden(self._wanted(tol, count=self._fewest))
        strain = self._burden(self._wanted(tol, ratio)) / max(_PATIENCE * fewest, _LEAST_PATIENCE)
        can_refine = 2 * self.rungs[-1].level.steps <= most_steps
        share = _BIAS_SHARE if can_refine and strain < 0.5 else _LAST_BIAS_SHARE
        # If the tolerance is out of reach, aim at one that is not.
        aim = tol * max(strain, 1) ** 0.5
        if not can_refine and bias > share * aim:
            aim = 3 * bias
        room = share * aim
        if not (can_refine and plain > room):
            if self._top_up(self._wanted(aim, ratio, min(bias, room))):
                return True
            if bias <= room:
                return False
        self._refine()
        return True

    def _refine(self) -> None:
        """Add a level, with twice the steps of the last."""
        k = len(self.rungs)
        job = LevelJob(self._option, self._model, self._coarsest * 2**k, coupled=k > 0)
        self.rungs.append(Rung(job, self._request.stream(k)))

    def _top_up(self, wanted: Array) -> bool:
        """Give each level more of the paths that it lacks; return whether any lacked some."""
        self._check_work(wanted)
        # In stages, so that the need for more levels, or for too much work, shows early.
        done = self._burden(np.array([level.n for level in self.levels]))
        wanted, lacked = wanted / max(self._burden(wanted) / (_STAGE * done), 1), False
        for k, (each, paths) in enumerate(zip(self.rungs, np.ceil(wanted), strict=True)):
            _, n, _, variance = each.level
            is_blind = each.run.first.doubt and (k < 2 or variance > 0)
            if is_blind and 4 * n * each.job.cost <= _MOST_DOUBTED_WORK:
                paths = max(paths, 4 * n)
            if paths > n:
                each.grow_towards(paths)
                lacked = True
        return lacked

    def _fit(self, model: Levelled) -> None:
        """Choose the coarsest grid. A rough one first shows how much the variance matters."""
        option, schedule = self._option, self._option.schedule
        _coarsest(option, model)
        survey = Survey(model, schedule)
        model = replace(model, breaks=survey.breaks(_MOST_ROUGH)[0])
        counts = _coarsest(option, model)
        counts *= -(-_FEWEST_STEPS // counts.sum())
        payoffs = option.discounted(model.stepped(self._normals(counts.sum()), schedule, counts))
        self._sensitivity = _SENSITIVITY * float(payoffs.std())
        slack = self._tol / max(20 * self._sensitivity, self._tol / _MOST_ROUGH)
        breaks, self._rough = survey.breaks(slack if self._sensitivity else _BLIND_ROUGH)
        self._model = replace(model, breaks=breaks)
        self._coarsest = _coarsest(option, self._model)

    def _allow_for_runaways(self) -> float:
        """Tame prices that run away. If they cannot be, return the value that rests on them."""
        schedule = self._option.schedule
        if (runaways := self._model.runaways(schedule, self._rng)) is None:
            return 0.0
        if self._model.grows(schedule, RUN_AWAY, RUN_AWAY**2):
            self._model = replace(self._model, tamed=True)
            return 0.0
        paths, chance = runaways
        value = abs(float(self._option.discounted(paths).sum())) * chance
        if value > _BIAS_SHARE * self._tol / 2:
            raise ValueError(
                "the steps blow up: vol is so large at high prices that a few paths run away, and "
                f"at least {value:.2g} of the option's value rests on them. They are too rare to "
                "be drawn. Cap vol lower, as in np.minimum(vol, 1)"
            )
        return value

    def _misfit(self, k: int) -> float:
        """Return the bias that could come from the variance which level k gets wrong."""
        if k not in self._misfits:
            times = self.rungs[k].job.layout.times
            self._misfits[k] = self._model.misfit(times, self._normals(len(times)), self._rng)
        sensitivity = self._sensitivity or _SENSITIVITY * self.rungs[0].level.variance ** 0.5
        return float(sensitivity * (self._misfits[k] + self._rough))

    def _normals(self, steps: int) -> Array:
        return self._rng.standard_normal((steps, max(min(_FIRST_PATHS, _FIRST_WORK // steps), 32)))

    def _wanted(
        self, tol: float, ratio: float = 0.0, bias: float | None = None, count: int | None = None
    ) -> Array:
        """Return the paths that each level needs, or that the first `count` would need alone."""
        variances = cautious_variances(self.levels[:count])
        costs = np.array([each.job.cost for each in self.rungs[:count]])
        # A little inside the tolerance, by Student's t for the levels together.
        t = max(2.05, 1.01 * replace(self.total, value=0.0, stderr=1.0).ci()[1])
        stderr = max((tol - (_BIAS_SHARE * tol if bias is None else bias)) / t, 1e-100)
        wanted = np.sqrt(variances / costs) * np.sqrt(variances * costs).sum() / stderr**2
        if ratio:  # the last level must also be precise enough to say how much bias is left
            precision = max(_BIAS_SHARE * tol * (1 - ratio) / ratio / 1.5, 1e-100)
            wanted[-1] = max(wanted[-1], variances[-1] / precision**2)
        return wanted

    def _burden(self, paths: Array) -> float:
        return float(paths @ [each.job.burden for each in self.rungs[: len(paths)]])

    def _check_work(self, wanted: Array) -> None:
        if (work := self._burden(wanted)) > limits.MAX_LEVEL_WORK:
            raise ValueError(
                f"tol={self._tol:g} would take the work of about {work:.1e} steps, past the limit "
                f"of {limits.MAX_LEVEL_WORK:.0e}. Raise tol"
            )


def _coarsest(option: Option, model: Levelled) -> Counts:
    """Return the first level's steps in each piece, if there is room for the levels above it."""
    counts = model.step_counts(option.schedule, per_year=1)
    if counts.sum() > (most := limits.MAX_DIMENSION // 2 ** (_FEWEST_LEVELS - 1)):
        raise ValueError(
            f"the coarsest level would take {counts.sum():,} steps, past the limit of {most:,}. "
            "Every fixing ends a step, and steps_per_year adds more. Give fewer, or use mc.price"
        )
    return counts


class Rung:
    """A level that can be given more paths. `work` counts the steps of every run that it made."""

    def __init__(self, job: LevelJob, request: Request) -> None:
        self.job, self._request = job, request
        first = max(min(_FIRST_PATHS, _FIRST_WORK // job.layout.dimension), _FEWEST_PATHS)
        self.run: Run = attempt(job, request.stream(0), max(first, request.sampler.fewest_paths()))
        self.work = self.run.plan.n * job.cost
        check_watchable(self.run.first.estimate.stderr)

    def grow_towards(self, wanted: float) -> None:
        """Move towards this many paths, but not too far: a few size a level only roughly."""
        old = self.run
        if old.can_extend:
            n = int(min(1.03 * wanted, 64 * old.plan.n))
        else:  # it starts afresh, and its error may fall much faster than `wanted` assumes
            n = old.plan.n * (2 if wanted < 16 * old.plan.n else 4)
        self.run = extend(old, self._request, n)
        self.work += (self.run.plan.n - old.plan.n * old.can_extend) * self.job.cost

    @property
    def level(self) -> Level:
        """Return what the level has found so far."""
        estimate = self.run.first.estimate
        steps, variance = self.job.layout.dimension, estimate.stderr**2 * estimate.n
        return Level(steps, estimate.n, estimate.value, variance)
