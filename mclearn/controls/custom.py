"""A user's own control."""

from collections.abc import Callable
from dataclasses import dataclass

from numpy.typing import ArrayLike

from mclearn.blocks.paths import Paths
from mclearn.controls.base import Control, Variate
from mclearn.inputs import checks
from mclearn.inputs.functions import apply
from mclearn.inputs.types import Array
from mclearn.models import Model
from mclearn.payoffs import Option


@dataclass(frozen=True)
class Custom(Control):
    r"""Your own control :math:`Y = g(S_{t_1}, \ldots, S_{t_m})`, with its known mean.

    Parameters
    ----------
    function : callable
        Takes prices as a `Payoff` does, on the dates in the option's `times`, and returns
        one number per path.
    mean : float
        The risk-neutral :math:`\mathbb E[Y]` of exactly what `function` returns. If that is
        a payoff, this is its price *without* discounting. A wrong mean biases the estimate,
        so `price` warns when the sample contradicts it.

    Examples
    --------
    >>> model = mc.BlackScholes(spot=100, rate=0.05, vol=0.2)
    >>> option = mc.Asian("call", strike=100, maturity=1, fixings=12)
    >>> forwards = 100 * np.exp(0.05 * option.times)
    >>> average = mc.controls.Custom(lambda paths: paths.mean(axis=1), mean=forwards.mean())
    >>> helped = mc.price(option, model, seed=1, controls=[average])
    >>> helped.stderr < mc.price(option, model, seed=1).stderr / 2
    True
    """

    function: Callable[[Array], ArrayLike]
    mean: float

    def __post_init__(self) -> None:
        checks.function_of_paths(self.function)
        checks.store(self, mean=checks.number("mean", self.mean))

    def variates(self, option: Option, model: Model) -> list[Variate]:
        return [Variate(self._values, self.mean, on_trust=True)]

    def _values(self, paths: Paths) -> Array:
        return apply(self.function, "control", paths.prices)
