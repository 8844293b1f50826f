"""Exact prices."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from operator import attrgetter
from typing import Any, overload

import numpy as np

from mclearn.blocks.draws import Draws
from mclearn.formulas import asian, barrier, exchange, fourier, jumps, lookback, vanilla
from mclearn.inputs import lists
from mclearn.inputs.types import Array
from mclearn.models import Model
from mclearn.models.custom import AnyModel, clean_model
from mclearn.models.offers import Offer
from mclearn.payoffs import Asian, Barrier, Bermudan, Digital, European, Exchange, Lookback, Option
from mclearn.payoffs.base import clean_problem

__all__ = ["exact"]

# Each gives the expected payoff, undiscounted, or None where it has no formula. An option
# gets the first for which the model offers what is needed.
_FORMULAS: dict[tuple[type, Offer], Callable[[Any, Any], Any]] = {
    (European, "forward_variance"): vanilla.european,
    (Digital, "forward_variance"): vanilla.digital,
    (Asian, "lognormal"): asian.asian,
    (Lookback, "lognormal"): lookback.lookback,
    (Barrier, "lognormal"): barrier.barrier,
    (Exchange, "lognormal"): exchange.exchange,
    (European, "jump_series"): jumps.european,
    (Digital, "jump_series"): jumps.digital,
    (European, "cumulant"): fourier.europeans,
    (Digital, "cumulant"): fourier.digitals,
    (Asian, "cumulant"): fourier.asian,
}
_FOR_LISTS = {fourier.europeans, fourier.digitals}  # these take options, and return an array
_NEAREST = {
    Asian: "average='geometric' has one",
    Lookback: "fixings='continuous' has one, as has a floating strike with evenly spaced fixings",
    Barrier: "fixings='continuous' has one",
}


@overload
def exact(option: Option, model: AnyModel) -> float: ...
@overload
def exact(option: Iterable[Option], model: AnyModel) -> Array: ...
def exact(option: Option | Iterable[Option], model: AnyModel) -> float | Array:
    r"""Return the price :math:`e^{-rT}\,\mathbb E[\text{payoff}]` from a formula.

    European, digital and geometric Asian options have one under every model, by Fourier
    inversion if need be. Under Black-Scholes, so have exchange options, continuous lookbacks
    and barriers, and floating lookbacks with evenly spaced fixings. docs/api.md lists the
    special cases.

    Parameters
    ----------
    option : Option, or a list of them
        A list is much faster than a loop, since European or digital options of one maturity
        share the work of one Fourier integral.
    model : Model

    Returns
    -------
    float, or for a list a numpy.ndarray in the same order

    Raises
    ------
    ValueError
        If no formula is known.

    Examples
    --------
    >>> model = mc.BlackScholes(spot=100, rate=0.05, vol=0.2)
    >>> round(mc.exact(mc.European("call", strike=100, maturity=1), model), 6)
    10.450584
    >>> mc.exact([mc.European("put", strike, 1) for strike in (90, 100, 110)], model).round(4)
    array([ 2.3101,  5.5735, 10.6753])
    """
    if not lists.is_list(option):
        return float(_prices([option], model)[0])
    options, cleaned = list(option), clean_model(model)
    with suppress(TypeError, ValueError):
        return _prices(options, cleaned)
    # Take them one at a time, to say which is at fault.
    return np.array(lists.each("option", options, lambda one: _prices([one], cleaned)[0]))


def _prices(options: Sequence[Any], given: AnyModel) -> Array:
    """Check and price options. Of European ones, or digital ones, the longest stands for all."""
    alike: dict[Any, list[int]] = defaultdict(list)
    for k, option in enumerate(options):
        kind = type(option)
        alike[kind if (kind is European or kind is Digital) and option.maturity else k].append(k)
    prices = np.empty(len(options))
    for places in alike.values():
        group = [options[k] for k in places]
        longest = max(group, key=attrgetter("maturity")) if len(group) > 1 else group[0]
        model = clean_problem(longest, given)
        means = _means(_formula(longest, model), group, model)
        if means is None:
            raise _no_formula(longest, model)
        prices[places] = means * model.discount(np.array([one.maturity for one in group]))
    return prices


def expected_payoff(option: Option, model: Model) -> float | None:
    """Return the undiscounted price, or None if no formula is known."""
    means = _means(_formula(option, model), [option], model)
    return None if means is None else float(means[0])


def _formula(option: Option, model: Model) -> Callable[[Any, Any], Any] | None:
    if isinstance(option, Bermudan):
        return _with_one_date
    if not model.is_random(option.schedule):
        return _on_the_only_path
    for (kind, need), formula in _FORMULAS.items():
        if kind is type(option) and model.offers(need):
            return formula
    return None


def _means(formula: Any, options: Sequence[Option], model: Model) -> Array | None:
    """Return the options' expected payoffs by one formula, or None if it does not cover them."""
    if formula in _FOR_LISTS:
        return formula(options, model)
    means = [formula and formula(option, model) for option in options]
    if None in means:
        return None
    may_be_negative = formula in (_with_one_date, _on_the_only_path)  # the rest only by rounding
    return np.maximum(means, -np.inf if may_be_negative else 0.0)


def _with_one_date(option: Bermudan, model: Model) -> float | None:
    return expected_payoff(option.option, model) if len(option.schedule.times) == 1 else None


def _on_the_only_path(option: Option, model: Model) -> float:
    layout = model.layout(option.schedule)
    draws = Draws(np.full((layout.dimension, 1), 0.5), layout)
    value = float(option.discounted(model.simulate(draws, option.schedule))[0])
    return value / model.discount(option.maturity)


def _no_formula(option: Option, model: Model) -> ValueError:
    near = model.offers("lognormal") or isinstance(option, Asian)
    hint = f" ({_NEAREST[type(option)]})" if near and type(option) in _NEAREST else ""
    if type(option) in (Lookback, Barrier) and len(model.market.bends(option.maturity)):
        hint = " (a rate or dividend that changes on the way rules one out)"
    elif model.offers("stepped"):
        hint = " (mc.price_multilevel also controls the bias of its steps)"
    elif model.offers("forward_variance") and not model.offers("cumulant"):
        hint = " (European and digital options have one)"
    elif not model.offers("cumulant"):
        hint = " (it has no log_mgf)" if model.is_martingale else ""
    return ValueError(
        f"no closed form is known for {option!r} under {model.name}{hint}. "
        "Estimate its price with mc.price"
    )
