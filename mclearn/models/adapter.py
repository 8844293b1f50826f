"""A user's model as one of ours. The two share no names, so the user's helpers can have any."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, ClassVar, TypeVar

import numpy as np
from scipy.special import ndtr

from mclearn.blocks.draws import Draws, Layout
from mclearn.blocks.paths import Position, States
from mclearn.blocks.schedule import Schedule
from mclearn.blocks.stopping import stop_if_asked
from mclearn.blocks.walk import Walk
from mclearn.inputs import checks
from mclearn.inputs.functions import users_code
from mclearn.inputs.types import Array, ComplexArray
from mclearn.kernels.constants import EDGE
from mclearn.models.audit import Stepper, audit
from mclearn.models.base import Model
from mclearn.models.moves import moved_field
from mclearn.models.offers import Offer

Found = TypeVar("Found")


@dataclass(frozen=True, repr=False)
class Wrapper(Model):
    """A `CustomModel`, whose fields show through."""

    own: Any

    def __getattr__(self, name: str) -> Any:
        # Not during unpickling, nor when a property of ours has met a slip in the user's code.
        if name == "own" or name.startswith("_") or hasattr(type(self), name):
            return object.__getattribute__(self, name)
        return getattr(self.own, name)

    def __repr__(self) -> str:
        return repr(self.own)

    @property
    def name(self) -> str:
        return type(self.own).__name__

    @property
    def can_resume(self) -> bool:
        return True

    def moved(self, term: str, asset: int, step: float) -> Model:
        return replace(self, own=moved_field(self.own, term, asset, step))

    def follows(self, term: str, schedule: Schedule) -> bool:
        if not hasattr(self.own, term) or self.fault(schedule):
            return True
        return not self.moved(term, 0, 0.03).fault(schedule)

    def _layout(self, times: Array, start: float) -> Layout:
        return Layout(times, extras=(self._uniforms_per_step - 1) * len(times), start=start)

    def _uniforms(self, draws: Draws) -> Iterator[Array]:
        """Yield each step's uniforms, as the user gets them: after any bridge or shift."""
        normals = draws.normals()
        others = draws.extras().reshape(len(normals), -1, normals.shape[1])
        for z, rest in zip(normals, others, strict=True):
            yield np.vstack([np.clip(ndtr(z), EDGE, 1 - EDGE), rest])

    @property
    def _uniforms_per_step(self) -> int:
        count = self.own.uniforms_per_step
        return checks.whole("uniforms_per_step", count, at_least=1, at_most=1000)

    def _kept(self, key: Hashable, audit: Callable[[], Found]) -> Found:
        """Return an audit's result, which is slow to find, and so stays with the user's model."""
        found = vars(self.own).setdefault("_mclearn_faults", {})
        if key not in found:
            found[key] = audit()
        return found[key]

    @contextmanager
    def _explaining(self, method: str, uniforms: Array) -> Iterator[None]:
        try:
            yield
        except (IndexError, ValueError) as error:
            error.add_note(
                f"{self.name}.{method} is given uniforms of shape (uniforms_per_step, paths) = "
                f"{uniforms.shape}. For more rows, set uniforms_per_step in the class"
            )
            raise


@dataclass(frozen=True, repr=False)
class Adapter(Wrapper):
    """A model that is written as `log_returns`."""

    has_log_mgf: bool

    why_not_stepped: ClassVar[str] = Model.why_not_stepped.replace("is", "is taken to be", 1)

    def offers(self, what: Offer) -> bool:
        return self.has_log_mgf and super().offers(what)

    def lacks(self, what: Offer) -> ValueError:
        if what in ("cumulant", "exponent"):
            return ValueError(
                f"{self.name} has no log_mgf(s, h) method, which this formula or control "
                "needs. mc.price works without it, as do the controls Underlying and Custom"
            )
        return super().lacks(what)

    def discrete_layout(self, schedule: Schedule) -> Layout:
        return self._layout(schedule.simulated, schedule.start)

    def evolve(self, draws: Draws, schedule: Schedule, start: Position) -> tuple[Walk, States]:
        steps = np.zeros((len(schedule.steps), draws.uniforms.shape[1]))
        for step, uniforms, h in zip(steps, self._uniforms(draws), schedule.steps, strict=True):
            stop_if_asked()
            step[:] = self._log_returns(uniforms, h) if h else 0.0
        return Walk.of(steps), {}

    @cached_property
    def correction(self) -> float:
        """Let the trend be the rate at which far waves turn. The Fourier integrals take it out."""
        if not self.has_log_mgf:
            return 0.0
        with np.errstate(all="ignore"):
            turn = float(self._log_mgf(np.array([1e7j]), 1.0)[0].imag) / 1e7
        return self.market.carry(1.0) - (turn if abs(turn) < 1e3 else 0.0)

    def exponent(self, s: ComplexArray) -> ComplexArray:
        return self._log_mgf(s, 1.0) - self.drift * s

    def fault(self, schedule: Schedule) -> str:
        log_mgf = self._log_mgf if self.has_log_mgf else None
        stepper = Stepper(
            self.name,
            "log_returns",
            self.market,
            self._uniforms_per_step,
            self._log_returns,
            log_mgf,
        )
        steps = schedule.steps.round(12)
        for h in {steps.min(), steps.max()} - {0.0}:
            key = float(h), float(schedule.times[-1])
            if fault := self._kept(key, partial(audit, stepper, *key)):
                return fault
        return ""

    def _log_mgf(self, s: ComplexArray, h: float) -> ComplexArray:
        """Call `log_mgf`, and insist on the shape of s."""
        with users_code():
            values = np.asarray(self.own.log_mgf(s.astype(complex), h), complex)
            if values.shape != s.shape:
                raise ValueError(
                    f"{self.name}.log_mgf must return the shape of s, {s.shape}, got {values.shape}"
                )
        return values

    @users_code()
    def _log_returns(self, uniforms: Array, h: float) -> Array:
        """Call `log_returns`, and insist on a number for each path. Minus infinity is ruin."""
        name, paths = f"{self.name}.log_returns", uniforms.shape[1]
        with self._explaining("log_returns", uniforms):
            values = np.asarray(self.own.log_returns(uniforms, float(h)))
        if values.dtype.kind not in "iuf" or values.shape not in ((paths,), (1, paths)):
            raise ValueError(
                f"{name} must return one real number for each path, shape {(paths,)}, "
                f"got {values.dtype} with shape {values.shape}"
            )
        if not (values < np.inf).all():
            bad = uniforms[:, np.argmin(values < np.inf)]
            raise ValueError(
                f"{name} returned NaN or infinity for the uniforms {checks.shown(bad)}"
            )
        return values.ravel()
