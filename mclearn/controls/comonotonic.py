"""The comonotonic upper bound as a control."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from mclearn.controls.base import Control, Variate
from mclearn.controls.strips import Leg, strip
from mclearn.formulas.marginals import log_quantiles
from mclearn.models import Model
from mclearn.payoffs import Asian, Basket, Option

_SCORES = np.linspace(-6, 6, 1201)


@dataclass(frozen=True)
class Comonotonic(Control):
    r"""The cheapest strip of vanillas that always pays at least as much as an option on a sum.

    .. math:: Y = \sum_i a_i (S_i - k_i)^+, \qquad k_i = F_i^{-1}(p), \qquad \sum_i a_i k_i = K

    Its price is the option's when all the :math:`S_i` move as one (Chateauneuf, Mostoufi and
    Vyncke, 2015). It fits baskets with no negative weight, and fixed-strike arithmetic Asian
    options under any model. In `tail_value_at_risk`, :math:`p` is the tail's probability.

    Examples
    --------
    >>> model = mc.BlackScholes(spot=100, rate=0.05, vol=[0.15, 0.25], corr=0.75)
    >>> option = mc.Basket("call", strike=90, maturity=1, weights=[0.5, 0.5])
    >>> helped = mc.price(option, model, seed=1, controls=[mc.controls.Comonotonic()])
    >>> helped.stderr < mc.price(option, model, seed=1).stderr / 10
    True
    """

    def _score(self, sums: np.ndarray, strike: float) -> float:
        """Return the normal score of p, given the sum of the quantiles at each score."""
        return float(np.interp(strike, sums, _SCORES))

    def variates(self, option: Option, model: Model) -> list[Variate]:
        if isinstance(option, Basket) and min(option.weights) >= 0:
            singles = model.singles
            terms = [
                (one, option.maturity, a) for one, a in zip(singles, option.weights, strict=True)
            ]
        elif (
            isinstance(option, Asian)
            and option.average == "arithmetic"
            and option.strike is not None
        ):
            terms = [(model, time, 1 / len(option.times)) for time in option.times]
        else:
            reason = "it needs a basket with no negative weight, or a fixed-strike arithmetic Asian"
            raise self.misfit(option, model, reason)
        assert option.strike is not None
        quantiles = np.exp([log_quantiles(_SCORES, time, one) for one, time, _ in terms])
        strike = option.strike_to_come if isinstance(option, Asian) else option.strike
        score = self._score(np.array([a for *_, a in terms]) @ quantiles, strike)
        legs = [
            Leg.vanilla(i, *term[1:], option.sign, float(np.interp(score, _SCORES, quantiles[i])))
            for i, term in enumerate(terms)
        ]
        return [strip(legs, model, by_date=isinstance(option, Asian), summed=True)]


@dataclass(frozen=True)
class ComonotonicTail(Comonotonic):
    """The same strip, struck at each asset's own value at risk."""

    tail: float

    def _score(self, sums: np.ndarray, strike: float) -> float:
        return float(ndtri(self.tail))
