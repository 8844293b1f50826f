"""What every control has."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from typing import NamedTuple

from mclearn.blocks.paths import Paths
from mclearn.inputs import checks
from mclearn.inputs.types import Array
from mclearn.models import Model
from mclearn.payoffs import Option


class Variate(NamedTuple):
    """Values of shape (paths,) or (rows, paths), and each row's true mean. None is discounted."""

    values: Callable[[Paths], Array]
    mean: float | Array
    # The mean of the same values under a slightly different model, which gives their Greeks.
    mean_under: Callable[[Model], float | Array] | None = None
    on_trust: bool = False  # the mean is the user's word, so it is worth testing
    on_twin: bool = False  # the values are read from `paths.twin`
    watches_twin: bool = False  # continuously, which takes another uniform for each date

    @classmethod
    def of(
        cls,
        values: Callable[[Paths], Array],
        mean_under: Callable[[Model], float | Array],
        model: Model,
    ) -> "Variate":
        """Return a variate whose mean is known under any model like this one."""
        return cls(values, mean_under(model), mean_under)


class Control(ABC):
    """A recipe for control variates that suit an option and a model."""

    @abstractmethod
    def variates(self, option: Option, model: Model) -> list[Variate]:
        """Return the variates for this problem, or raise `self.misfit`."""

    def split(self, option: Option, model: Model) -> list["Control"]:
        """Return the parts that can be kept or dropped one by one."""
        return [self]

    def misfit(self, option: Option, model: Model, reason: str) -> ValueError:
        """Return the error to raise when the control does not suit the problem."""
        return ValueError(
            f"the control {type(self).__name__} does not fit the option {type(option).__name__} "
            f"under the model {model.name}: {reason}"
        )


def clean_controls(controls: Control | Iterable[Control] | None) -> list[Control]:
    """Return none, one or several controls as a list."""
    if controls is None:
        return []
    if isinstance(controls, str):
        raise TypeError(
            f"controls must be objects such as mc.controls.Underlying(), got {controls!r}"
        )
    listed = list(controls) if isinstance(controls, Iterable) else [controls]
    for control in listed:
        if callable(control) and not isinstance(control, type):
            raise TypeError(
                "a control is a bare function: wrap it with its known mean, "
                "as in mc.controls.Custom(function, mean)"
            )
        checks.instance("each control", control, Control, "mc.controls.Underlying()")
    return listed
