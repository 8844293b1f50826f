"""Options that can be exercised early."""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from mclearn.blocks.paths import Paths
from mclearn.blocks.schedule import Schedule, clean_fixings
from mclearn.inputs import checks
from mclearn.inputs.functions import tolerating_users_code
from mclearn.inputs.types import Array, Counts, Fixings
from mclearn.models.base import Model
from mclearn.payoffs.base import Option
from mclearn.payoffs.baskets import Basket
from mclearn.payoffs.custom import CashFlows, Payoff
from mclearn.payoffs.rainbows import Exchange, Multiple, Rainbow
from mclearn.payoffs.vanilla import European

Exercisable = European | Basket | Rainbow | Exchange | Multiple
FEWEST_FITTING_PATHS = 1000
_MOST_TRIED = 16  # dates, for foresight


@dataclass(frozen=True)
class Bermudan(Option):
    r"""The right to take an option's payoff :math:`f` early, on one of several dates.

    .. math:: V = \sup_\tau \mathbb E\big[e^{-r\tau} f(S_\tau)\big]

    `price` fits an exercise policy by regression (Longstaff and Schwartz, 2001) and values it
    on fresh paths, which gives a lower bound. `price_bounds` adds an upper bound. Both results
    have the `policy`.

    Parameters
    ----------
    option : European, Basket, Rainbow, Exchange, Multiple or CashFlows
        With `CashFlows`, the holder stops once, and takes that date's payment alone.
    exercises : int or sequence of float
        A count m for the dates T/m, ..., T, or the dates themselves. A 0 allows exercise
        today. The maturity is always allowed. With `CashFlows`, only its fixings can be.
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

    option: Exercisable | CashFlows
    exercises: Fixings
    fitting_paths: int | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.option, Exercisable | CashFlows):
            raise TypeError(
                "option must be a European, Basket, Rainbow, Exchange or Multiple, such as "
                f'mc.European("put", strike=40, maturity=1), got {checks.shown(self.option)}. '
                "For any other, give what exercise pays on each date, as mc.CashFlows"
            )
        exercises = clean_fixings(self.exercises, self.option.maturity, name="exercises")
        checks.store(self, exercises=exercises, maturity=self.option.maturity)
        if self.fitting_paths is not None:
            count = checks.whole("fitting_paths", self.fitting_paths, at_least=FEWEST_FITTING_PATHS)
            checks.store(self, fitting_paths=count)
        _ = self.columns  # refuse dates that have no payment now

    @property
    def pays_cash_flows(self) -> bool:
        """Return whether a user's function says what exercise pays, on dates of its own."""
        return isinstance(self.option, CashFlows)

    @cached_property
    def schedule(self) -> Schedule:
        own = Schedule.of(self.exercises, self.maturity, through_maturity=True)
        return replace(self.option.schedule if self.pays_cash_flows else own, with_states=True)

    @cached_property
    def columns(self) -> Counts:
        """Return which of the schedule's dates allow exercise."""
        times, wanted = self.schedule.times, Schedule.of(self.exercises, self.maturity).times
        places = self.schedule.places(wanted)
        if (misses := np.abs(times[places] - wanted) > 1e-6 * self.maturity).any():
            raise ValueError(
                f"exercises must be among the fixings of the CashFlows, {checks.shown(times)}, "
                f"but has {wanted[misses][0]:g}"
            )
        return np.union1d(places, np.flatnonzero(times == self.maturity))

    @property
    def dates(self) -> Array:
        """Return the times at which exercise is allowed."""
        return self.schedule.times[self.columns]

    @cached_property
    def at_once(self) -> Option:
        """Return the option that pays what exercise today does."""
        if isinstance(self.option, CashFlows):
            return Payoff(partial(_first_payment, self.option), 0.0, states=self.option.states)
        return replace(self.option, maturity=0.0)

    def payments(self, paths: Paths) -> Array:
        """Return what exercise would pay on each date, with shape (dates, paths)."""
        if self.pays_cash_flows:
            return self.option.pay(paths).T
        prices = paths.table.transpose(0, 2, 1).reshape(-1, 1, len(paths.start))
        return self.option.pay(Paths.given(prices, self.option.schedule)).reshape(-1, paths.size)

    def check_no_foresight(self, paths: Paths) -> None:
        """Refuse payments that change when some paths swap their futures."""
        dates, some = (
            len(paths.table),
            np.arange(min(paths.size, 2**22 // paths.table[..., 0].size + 64)),
        )
        cuts = self.columns[self.columns < dates - 1]
        with tolerating_users_code():
            honest = self.payments(paths.taken(some))
            for cut in cuts[:: len(cuts) // _MOST_TRIED + 1]:
                spliced = paths.continued(some, paths.taken(np.roll(some, 1), cut + 1))
                if not np.allclose(self.payments(spliced)[cut], honest[cut], 1e-9, 1e-12):
                    raise ValueError(
                        f"the payment in column {cut} depends on later dates, or on other paths, "
                        "and nobody can exercise on what is not yet known. Column j may use "
                        "columns 0 to j alone, as np.cumsum(paths, axis=1) does"
                    )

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


def _first_payment(flows: CashFlows, prices: Array, **states: Array) -> Array:
    """Return today's payment, which is the same whatever follows: so let nothing move."""
    dates = len(flows.times)
    still = {name: values.repeat(dates, axis=1) for name, values in states.items()}
    return np.asarray(flows.function(prices.repeat(dates, axis=1), **still))[:, 0]
