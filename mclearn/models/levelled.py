"""`LocalVol` as the levels of a multilevel price step it, and what those steps get wrong."""

from dataclasses import dataclass, fields

import numpy as np

from mclearn.blocks.paths import Paths
from mclearn.blocks.schedule import Schedule
from mclearn.blocks.walk import Walk
from mclearn.inputs.functions import tolerating_users_code, users_code
from mclearn.inputs.types import Array
from mclearn.models.local_vol import LocalVol

_MOST_RATIO = 100  # of two variances; a volatility of 0 would make it infinite
_WILD = 0.25  # a step's standard deviation, beyond that at the forward price
RUN_AWAY = 1000  # times the forward price
_RUNAWAY_PATHS, _RUNAWAY_STEPS = 2**13, 256


@dataclass(frozen=True)
class Levelled(LocalVol):
    """The same model, with steps whose bias falls steadily as they are halved.

    A step ends at each of the `breaks`, reads the volatility half-way through its time, and has
    exactly the right mean, even where prices are absorbed.

    If the volatility grows without limit, true prices fall back at once from a great height, and
    their mean is under the forward. Steps that are `tamed` do likewise.
    """

    breaks: tuple[float, ...] = ()
    tamed: bool = False

    def __post_init__(self) -> None:
        """Check nothing: the fields come from a model that was checked."""

    @classmethod
    def of(cls, model: object) -> "Levelled":
        """Return the levels' form of a `LocalVol`."""
        return cls(*(getattr(model, field.name) for field in fields(LocalVol)))

    def pieces(self, schedule: Schedule) -> Schedule:
        times = np.union1d(schedule.times, self.breaks)
        return Schedule(times, len(times), schedule.maturity)

    def is_random(self, schedule: Schedule) -> bool:
        if self.vols(0.0, np.full(2, self.spot)).any():
            return super().is_random(schedule)
        counts = self.step_counts(schedule)
        still, pushed = self.stepped(np.tile([0, 1], (counts.sum(), 1)), schedule, counts).final()
        return bool(still != pushed)

    def _growth(self, time: float, prices: Array, h: float, noise: Array) -> Array:
        vols = self.vols(time + h / 2, prices.copy())
        # No fall passes 0. Rises are cut as much, or the mean would gain what falls are spared.
        shocks = np.clip(vols * noise, -1.0, 1.0)
        if self.scheme == "milstein":
            slopes = self._slopes(time + h / 2, prices, vols, h)
            # Likewise, correct only a step that four standard deviations cannot take to 0.
            is_safe = vols * np.maximum(4 * h**0.5 - 7.5 * h * slopes, 2 * h**0.5) < 1
            shocks = np.where(is_safe, vols * (noise + slopes * (noise * noise - h) / 2), shocks)
        if self.tamed and h:
            forward = self.forward(time)
            ceiling = self.vols(time + h / 2, np.full(1, forward)) + _WILD / h**0.5
            shocks = np.where((vols > ceiling) & (prices > forward), shocks.clip(-0.5, 0), shocks)
        return self.market.growth(time + h, time) * (1 + shocks)

    def misfit(self, times: Array, normals: Array, rng: np.random.Generator) -> float:
        r"""Return the share by which steps to these times get the variance wrong.

        A step keeps the volatility of its first price. The true path takes a mean time of
        :math:`h\,Z^2 \sigma(S)^2 / \sigma(S + U \Delta S)^2` to go as far, where U has the density
        2(1 - u). So this sees a narrow feature, which all long steps jump over alike.
        """
        prices, excess, total = np.full(normals.shape[1], self.spot), 0.0, 0.0
        with users_code():
            for time, end, z in zip(np.append(0, times), times, normals, strict=False):
                h, living = end - time, prices[prices > 0]
                prices = self._step(time, prices, h, h**0.5 * z)
                if not len(living) or not (vols := self._each_vol(time + h / 2, living)).any():
                    continue
                squares = rng.standard_normal(len(living)) ** 2
                moves = np.minimum(vols * np.sqrt(h * squares), 0.9) * rng.beta(1, 2, len(living))
                passed = self._each_vol(time + h / 2, np.outer([-1, 1], moves) * living + living)
                ratios = vols**2 / np.maximum(passed**2, vols**2 / _MOST_RATIO + 1e-300)
                weight = h * np.median(vols[vols > 0]) ** 2
                excess += weight * ((ratios.mean(axis=0) - (vols > 0)) @ squares) / len(prices)
                total += weight
        return abs(excess / total) if total else 0.0

    def grows(self, schedule: Schedule, low: float, high: float) -> bool:
        """Return whether the volatility ever rises by half between two multiples of the forward."""
        times = np.union1d(np.linspace(0, schedule.times[-1], 17), self.breaks)
        with tolerating_users_code(), users_code():
            for time in (times[1:] + times[:-1]) / 2:
                prices = self.forward(time) * np.array([low, high])
                here, there = np.broadcast_to(self.vol(time, prices), 2)  # unchecked: it may be inf
                if there > 1.5 * here or there == np.inf:
                    return True
        return False

    def runaways(self, schedule: Schedule, rng: np.random.Generator) -> tuple[Paths, float] | None:
        """Return paths on which price and volatility drive each other up, and the chance of each.

        They are far too rare to be drawn, yet may hold much of the forward price. So they are
        drawn with the share as the unit of value, and held once they have run away.
        """
        times, paths = np.linspace(0, schedule.times[-1], _RUNAWAY_STEPS + 1), _RUNAWAY_PATHS
        if not self.grows(schedule, 1, RUN_AWAY):
            return None
        with tolerating_users_code(), users_code():
            logs = np.zeros((len(times), paths))  # of the price over the forward
            for k, (time, h) in enumerate(zip(times, np.diff(times), strict=False)):
                vols = np.asarray(self.vol(time + h / 2, self.forward(time) * np.exp(logs[k])))
                moved = logs[k] + vols * (h**0.5 * rng.standard_normal(paths) + vols * h / 2)
                is_held = np.maximum(logs[k], moved) >= np.log(RUN_AWAY)
                logs[k + 1] = np.where(is_held, np.log(RUN_AWAY), moved)
            if is_held.any():
                logs = logs[:, is_held][np.searchsorted(times, schedule.edges)]
                steps = np.diff(logs + np.log(self.forward(schedule.edges))[:, None], axis=0)
                held = self.assemble(Walk.of(np.ascontiguousarray(steps)), schedule, self.today, {})
                return held, 1 / (paths * RUN_AWAY)
        return None

    def _each_vol(self, time: float, prices: Array) -> Array:
        vols = self.vols(float(time), prices.flatten())
        return np.broadcast_to(vols, prices.size).reshape(prices.shape)
