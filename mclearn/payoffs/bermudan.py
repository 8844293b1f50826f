"""Options that can be exercised early."""

from dataclasses import dataclass, replace
from functools import cached_property

from mclearn.blocks.paths import Paths
from mclearn.blocks.schedule import Schedule, clean_fixings
from mclearn.inputs import checks
from mclearn.inputs.types import Array, Fixings
from mclearn.models.base import Model
from mclearn.payoffs.base import Option
from mclearn.payoffs.baskets import Basket
from mclearn.payoffs.rainbows import Exchange, Multiple, Rainbow
from mclearn.payoffs.vanilla import European

Exercisable = European | Basket | Rainbow | Exchange | Multiple
FEWEST_FITTING_PATHS = 1000


@dataclass(frozen=True)
class Bermudan(Option):
    r"""The right to take an option's payoff :math:`f` early, on one of several dates.

    .. math:: V = \sup_\tau \mathbb E\big[e^{-r\tau} f(S_\tau)\big]

    `price` fits an exercise policy by regression (Longstaff and Schwartz, 2001) and values it
    on fresh paths, which gives a lower bound. `price_bounds` adds an upper bound.

    Parameters
    ----------
    option : European, Basket, Rainbow, Exchange or Multiple
    exercises : int or sequence of float
        A count m for the dates T/m, ..., T, or the dates themselves. A 0 allows exercise
        today. The maturity is always allowed.
    fitting_paths : int, optional
        The paths on which the policy is fitted, at least 1,000. By default there are 16,000
        for one asset and 100,000 for several. They are held in memory, so paths × dates ×
        assets is limited to 50,000,000.

    Examples
    --------
    >>> model = mc.BlackScholes(spot=36, rate=0.06, vol=0.2)
    >>> put = mc.European("put", strike=40, maturity=1)
    >>> early = mc.price(mc.Bermudan(put, exercises=50), model, n=10_000, seed=1)
    >>> early.note, round(early.value - mc.exact(put, model), 1)
    ('lower bound', 0.6)
    """

    option: Exercisable
    exercises: Fixings
    fitting_paths: int | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.option, Exercisable):
            raise TypeError(
                "option must be a European, Basket, Rainbow, Exchange or Multiple, such as "
                f'mc.European("put", strike=40, maturity=1), got {checks.shown(self.option)}'
            )
        exercises = clean_fixings(self.exercises, self.option.maturity, name="exercises")
        checks.store(self, exercises=exercises, maturity=self.option.maturity)
        if self.fitting_paths is not None:
            count = checks.whole("fitting_paths", self.fitting_paths, at_least=FEWEST_FITTING_PATHS)
            checks.store(self, fitting_paths=count)

    @cached_property
    def schedule(self) -> Schedule:
        dates = Schedule.of(self.exercises, self.maturity, through_maturity=True)
        return replace(dates, with_states=True)

    @property
    def asset_counts(self) -> range:
        return self.option.asset_counts

    def check_fit(self, model: Model) -> None:
        self.option.check_fit(model)

    def is_certain(self, model: Model) -> bool:
        return self.option.is_certain(model)

    @property
    def jumps(self) -> bool:
        return True

    def pay(self, paths: Paths) -> Array:
        raise ValueError(
            "what a Bermudan pays depends on when it is exercised, and no policy has been fitted. "
            "Use mc.price, mc.price_bounds or mc.greeks, which fit one"
        )
