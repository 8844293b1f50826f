"""The geometric twin of an arithmetic average as a control."""

from dataclasses import dataclass, replace

from mclearn.controls.base import Control, Variate
from mclearn.formulas import expected_payoff
from mclearn.models import Model
from mclearn.payoffs import Asian, Option


@dataclass(frozen=True)
class Geometric(Control):
    r"""The same Asian option on the geometric average :math:`(\prod_j S_{t_j})^{1/m}`.

    That average is always close to the arithmetic one, and its option has a closed form
    (Kemna and Vorst, 1990). It fits Asian options with a fixed or a floating strike.

    Examples
    --------
    >>> model = mc.BlackScholes(spot=100, rate=0.05, vol=0.2)
    >>> option = mc.Asian("call", strike=100, maturity=1, fixings=12)
    >>> helped = mc.price(option, model, seed=1, controls=[mc.controls.Geometric()])
    >>> helped.stderr < mc.price(option, model, seed=1).stderr / 30
    True
    """

    def _variates(self, option: Option, model: Model) -> list[Variate]:
        if not isinstance(option, Asian):
            raise self._misfit(option, model, "it needs an Asian option, which has an average")
        twin = replace(option, average="geometric")
        mean = expected_payoff(twin, model)
        if mean is None:
            raise self._misfit(option, model, "the geometric option has no known price there")
        return [Variate(twin._pay, mean)]
