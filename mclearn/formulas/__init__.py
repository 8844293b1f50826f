"""Exact prices."""

from collections.abc import Callable
from typing import Any

import numpy as np

from mclearn.blocks.draws import Draws
from mclearn.formulas import asian, barrier, exchange, fourier, jumps, lookback, vanilla
from mclearn.models import Model
from mclearn.models.custom import AnyModel
from mclearn.models.offers import Offer
from mclearn.payoffs import Asian, Barrier, Bermudan, Digital, European, Exchange, Lookback, Option
from mclearn.payoffs.base import clean_problem

__all__ = ["exact"]

# Each gives the expected payoff, undiscounted, or None where it has no formula. An option
# gets the first for which the model offers what is needed.
_FORMULAS: dict[tuple[type, Offer], Callable[[Any, Any], float | None]] = {
    (European, "forward_variance"): vanilla.european,
    (Digital, "forward_variance"): vanilla.digital,
    (Asian, "lognormal"): asian.asian,
    (Lookback, "lognormal"): lookback.lookback,
    (Barrier, "lognormal"): barrier.barrier,
    (Exchange, "lognormal"): exchange.exchange,
    (European, "jump_series"): jumps.european,
    (Digital, "jump_series"): jumps.digital,
    (European, "cumulant"): fourier.european,
    (Digital, "cumulant"): fourier.digital,
    (Asian, "cumulant"): fourier.asian,
}
_NEAREST = {
    Asian: "average='geometric' has one",
    Lookback: "fixings='continuous' has one, as has a floating strike with evenly spaced fixings",
    Barrier: "fixings='continuous' has one",
}


def exact(option: Option, model: AnyModel) -> float:
    r"""Return the price :math:`e^{-rT}\,\mathbb E[\text{payoff}]` from a formula.

    European, digital and geometric Asian options have one under every model, by Fourier
    inversion if need be. Under Black-Scholes, so have exchange options, continuous lookbacks
    and barriers, and floating lookbacks with evenly spaced fixings. docs/api.md lists the
    special cases.

    Parameters
    ----------
    option : Option
    model : Model

    Returns
    -------
    float

    Raises
    ------
    ValueError
        If no formula is known.

    Examples
    --------
    >>> model = mc.BlackScholes(spot=100, rate=0.05, vol=0.2)
    >>> round(mc.exact(mc.European("call", strike=100, maturity=1), model), 6)
    10.450584
    """
    model = clean_problem(option, model)
    mean = expected_payoff(option, model)
    if mean is None:
        near = model.offers("lognormal") or isinstance(option, Asian)
        hint = f" ({_NEAREST[type(option)]})" if near and type(option) in _NEAREST else ""
        if model.offers("stepped"):
            hint = " (mc.price_multilevel also controls the bias of its steps)"
        elif not model.offers("cumulant"):
            hint = " (it has no log_mgf)"
        raise ValueError(
            f"no closed form is known for {option!r} under {model.name}{hint}. "
            "Estimate its price with mc.price"
        )
    return model.discount(option.maturity) * mean


def expected_payoff(option: Option, model: Model) -> float | None:
    """Return the undiscounted price, or None if no formula is known."""
    schedule = option.schedule
    if isinstance(option, Bermudan):
        return expected_payoff(option.option, model) if len(schedule.times) == 1 else None
    if not model.is_random(schedule):  # any one path is the only path
        layout = model.layout(schedule)
        draws = Draws(np.full((layout.dimension, 1), 0.5), layout)
        value = float(option.discounted(model.simulate(draws, schedule))[0])
        return value / model.discount(option.maturity)
    fitting = [
        f for (kind, need), f in _FORMULAS.items() if kind is type(option) and model.offers(need)
    ]
    mean = fitting[0](option, model) if fitting else None
    return None if mean is None else max(float(mean), 0.0)  # rounding can dip below 0
