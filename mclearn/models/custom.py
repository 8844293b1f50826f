"""The base class for a user's own model."""

from abc import ABC
from typing import Any, ClassVar, Self

from numpy.typing import ArrayLike

from mclearn.inputs import checks
from mclearn.inputs.types import Array, ComplexArray
from mclearn.models.adapter import Adapter
from mclearn.models.base import Model
from mclearn.models.market import clean_market, has_curve
from mclearn.models.memory import Memory
from mclearn.models.moves import moved_field

# What a user's model can be asked for, unless its class has its own use for the name.
_LENT = ("paths", "characteristic_function", "discount", "forward", "drift", "assets")


class CustomModel(ABC):  # noqa: B024 (it needs either of two sets of methods)
    r"""Subclass this to add a model of one asset. In the simplest, log returns are independent.

    .. math:: S_{t+h} = S_t\,e^{X}, \qquad \mathbb E\,e^{X} = e^{(r - q)h}

    Make the subclass a frozen dataclass with the fields `spot` and `rate`, any of `dividend`
    and `vol`, and your own. Set `uniforms_per_step`, and write `log_returns`. Writing
    `log_mgf` too brings `exact`, `price_conditional` and the controls that need a formula.
    You are warned if :math:`\mathbb E\,e^X` is wrong, or if the two methods disagree.

    For a model with memory, write ``start(self)`` and ``step(self, state, uniforms, t, h)``.
    Each returns a dict with "price" and any other states; one called "discount" is used as such.
    The class may also have `steps_per_year`, and `dates` on which a step must end.

    Examples
    --------
    >>> from dataclasses import dataclass
    >>> @dataclass(frozen=True)
    ... class Uniform(mc.CustomModel):
    ...     spot: float
    ...     rate: float
    ...
    ...     def log_returns(self, uniforms, h):
    ...         return self.rate * h + np.log(1 + np.sqrt(h) * (uniforms[0] - 0.5))
    >>> estimate = mc.price(mc.European("call", 100, 1), Uniform(100, 0), seed=1)
    >>> abs(estimate.value - 12.5) < 4 * estimate.stderr
    True
    """

    uniforms_per_step: ClassVar[int] = 1

    # `start` and `step` are not written here, or a dataclass would take them as fields' defaults.
    def __new__(cls, *args: Any, **kwargs: Any) -> Self:
        """Refuse a class that has no way to take a step."""
        has_memory = all(callable(getattr(cls, name, None)) for name in ("start", "step"))
        if not has_memory and not _writes(cls, "log_returns"):
            raise TypeError(
                f"{cls.__name__} must have the method log_returns(self, uniforms, h), or else both "
                "start(self) and step(self, state, uniforms, t, h)"
            )
        return super().__new__(cls)

    def __post_init__(self) -> None:
        for name in ("spot", "rate"):
            if not hasattr(self, name):
                raise TypeError(f"{type(self).__name__} must have a field called {name}")
        clean_market(self)
        if _writes(type(self), "log_returns") and has_curve(self):
            raise TypeError(
                f"{type(self).__name__} cannot take a Curve, as log_returns is not told the time. "
                "Write start and step instead, and use the curve's discount(t)"
            )

    def log_returns(self, uniforms: Array, h: float) -> ArrayLike:
        """Return each path's log return over a step of `h` years, drift included.

        `uniforms` has shape (uniforms_per_step, paths), and the result (paths,). Use no other
        random numbers. Samplers work hardest on the first row, so let it drive the most.
        """
        raise NotImplementedError

    def log_mgf(self, s: ComplexArray, h: float) -> ArrayLike:
        """Return the cumulant function, log E exp(sX), of a step's log return X. Optional.

        `s` is a complex array with real parts from 0 to 1, and the result has its shape.
        """
        raise ValueError(
            f"{type(self).__name__} has no log_mgf(s, h) method, which this formula or control "
            "needs. mc.price works without it, as do the controls Underlying and Custom"
        )

    def __getattr__(self, name: str) -> Any:
        if name == "dividend":  # not a class attribute, which a dataclass would take as a default
            return 0.0
        if name == "moved":
            return lambda term, asset, step: moved_field(self, term, asset, step)
        if name in _LENT:
            return getattr(clean_model(self), name)
        return object.__getattribute__(self, name)  # which raises the usual error


AnyModel = Model | CustomModel


def clean_model(model: object) -> Model:
    """Return a model as the package works with it, or refuse anything else."""
    example = "mc.BlackScholes(spot=100, rate=0.05, vol=0.2)"
    checks.instance("model", model, (Model, CustomModel), example)
    if isinstance(model, Model):
        return model
    if _writes(type(model), "log_returns"):
        return Adapter(model, has_log_mgf=_writes(type(model), "log_mgf"))
    return Memory(model)


def _writes(kind: type, method: str) -> bool:
    return getattr(kind, method) is not getattr(CustomModel, method)
