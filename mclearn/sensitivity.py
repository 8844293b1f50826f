"""`greeks`: a price and its derivatives, from one set of paths."""

import math
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from typing import Any

from mclearn.blocks.estimate import Estimate
from mclearn.blocks.table import Table
from mclearn.blocks.tabular import Columns, Tabular, columns_of
from mclearn.controls.base import Control, clean_controls
from mclearn.controls.panel import Panel
from mclearn.differentiation.findings import Finding, find
from mclearn.differentiation.job import BY_EQUATION, PRICE, THETA
from mclearn.differentiation.moves import BUMP, LIKELIHOOD, PATHWISE, Row, greek_of
from mclearn.differentiation.parameters import Movable, clean_wrt, well_fitted
from mclearn.differentiation.recipe import choose, smoothed
from mclearn.early_exercise.exercised import Exercised
from mclearn.engine.request import DEFAULT_PATHS, Request
from mclearn.inputs import checks, limits
from mclearn.inputs.types import Seed
from mclearn.models.custom import AnyModel
from mclearn.payoffs import Bermudan, Option
from mclearn.payoffs.base import clean_problem
from mclearn.payoffs.extremes import SmoothedBarrier
from mclearn.pricing import PriceJob
from mclearn.samplers import PseudoRandom, Sampler

_METHODS = ("auto", BUMP, PATHWISE, LIKELIHOOD)
_NAMES = ("price", "delta", "gamma", "vega", "rho", "theta")
_NO_TIME = "The model's steps cannot be shortened a little, so there is none."


@dataclass(frozen=True, repr=False)
class Greeks(Tabular):
    """What `greeks` returns, shown as a table. `methods` says how each Greek was found.

    Each is an `Estimate`. With several assets, `delta`, `gamma` and `vega` are tuples of them.
    `by` has the derivative in each field that `wrt` named: a tuple, if the field is one.
    """

    price: Estimate
    delta: Any
    gamma: Any
    vega: Any
    rho: Estimate
    methods: Mapping[str, str] = field(hash=False)
    theta: Any = None
    by: Mapping[str, Any] = field(default_factory=dict, hash=False)

    def _rows(self) -> Iterator[tuple[str, Estimate, str]]:
        named = {name: getattr(self, name) for name in _NAMES}
        named |= {greek_of(term): found for term, found in self.by.items()}
        for name, found in named.items():
            method = self.methods.get(name, "")
            if isinstance(found, tuple):
                yield from ((f"{name}[{i}]", one, method) for i, one in enumerate(found))
            elif found is not None:
                yield name, found, method

    def _table(self) -> Table:
        rows = [[name, repr(estimate), method] for name, estimate, method in self._rows()]
        return Table(["", "value ± standard error", "method"], rows)

    def _columns(self) -> Columns:
        names, estimates, methods = zip(*self._rows(), strict=True)
        return {"greek": list(names), **columns_of(estimates), "method": list(methods)}


def greeks(
    option: Option,
    model: AnyModel,
    n: int | None = None,
    seed: Seed = None,
    *,
    method: str = "auto",
    sampler: Sampler | None = None,
    controls: Control | Iterable[Control] | None = None,
    wrt: str | Iterable[str] = (),
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool = True,
) -> Greeks:
    r"""Estimate an option's price :math:`V` and its derivatives, all on the same paths.

    .. math:: \Delta = \frac{\partial V}{\partial S_0}, \quad
              \Gamma = \frac{\partial^2 V}{\partial S_0^2}, \quad
              \text{vega} = \frac{\partial V}{\partial \sigma}, \quad
              \text{rho} = \frac{\partial V}{\partial r}, \quad
              \Theta = \frac{\partial V}{\partial t}

    They are per unit: for one percentage point, divide vega or rho by 100. Theta is per year
    that passes, with the spot unchanged and every date coming nearer. A fixing at time 0 moves
    with the spot, and stays at time 0. For a `Bermudan`, each moved model has a policy of its own.

    Parameters
    ----------
    option : Option
    model : Model
    n : int, optional
        The number of paths; 100,000 by default.
    method : {"auto", "bump", "pathwise", "likelihood"}
        "bump" moves each input and reuses the random numbers, and is always valid. "pathwise"
        differentiates each path's payoff, which must not jump. It cannot give gamma, which
        then comes from a bump, or is "mixed": the likelihood ratio of the pathwise delta.
        "likelihood" weights the payoff by the derivative of the path's log density.
        Theta and `wrt` take a bump where the method has nothing for them.
    controls : Control or list of Control, optional
        Any that `price` takes. Each Greek is helped by the same Greek of each control, or by
        the control itself if its mean is known only for this very model, as a `Custom` one's is.
    wrt : str or list of str, optional
        More of the model's numeric fields to differentiate in, such as ``["kappa", "v0"]``.
    seed, sampler, workers, executor, progress : optional
        As for `price`.

    Returns
    -------
    Greeks
        With `price`, `delta`, `gamma`, `vega`, `rho`, `theta`, `by` and `methods`. `vega` is None
        if the model has no `vol`.

    Raises
    ------
    ValueError
        If the method is not valid for this option and model.

    Examples
    --------
    >>> model = mc.BlackScholes(spot=100, rate=0.1, vol=0.25, dividend=0.03)
    >>> found = mc.greeks(mc.European("call", strike=100, maturity=0.2), model, seed=1)
    >>> abs(found.delta.value - 0.568443) < 4 * found.delta.stderr
    True
    >>> found.methods["delta"], found.methods["gamma"]
    ('pathwise', 'mixed')
    >>> heston = mc.Heston(100, 0.05, v0=0.04, kappa=2, theta=0.04, vol_of_vol=0.3, rho=-0.7)
    >>> found = mc.greeks(mc.European("call", 100, 1), heston, 10_000, seed=1, wrt="v0")
    >>> found.theta.value < 0 < found.by["v0"].value
    True
    """
    request = Request.clean(n, None, seed, sampler, workers, executor, progress)
    model, method = clean_problem(option, model), checks.choice("method", method, _METHODS)
    checks.whole("assets", model.assets, at_least=1, at_most=limits.MAX_GREEK_ASSETS)
    terms, controls = clean_wrt(wrt, model), tuple(clean_controls(controls))
    for term in ("rate", "vol", *["dividend"] * ("dividend" in terms)):
        if not model.follows(term, option.schedule):
            raise ValueError(
                f"{model.name} stops being a martingale when {term} is moved, so its "
                f"Greeks would be wrong. Work out the drift from self.{term}, inside the methods"
            )
    plain = PriceJob(smoothed(option, model), model, Panel.of(controls, option, model))
    if isinstance(option, Bermudan):
        plain = plain.exercised(well_fitted(option, model, request.n or DEFAULT_PATHS), request)
    if isinstance(plain.option, Exercised) and plain.option.most_gained == 0:
        plain = replace(plain, option=plain.option.option, note="")
    if plain.answers[0].is_certain:  # as in `drive`, though vega may still be random
        request = request._replace(sampler=PseudoRandom())

    found = find(*choose(Movable(plain, controls), method, terms, request.entropy), request)
    if THETA not in found:
        found[THETA] = _no_theta(plain.option, found[PRICE].estimate.n)
    return _gathered(found, terms, plain.option, request)


def _no_theta(option: Option, n: int) -> Finding:
    if option.maturity == 0:
        return Finding(Estimate(0.0, 0.0, n, note="it pays today"))
    return Finding(Estimate(math.nan, math.inf, n, reliable=False), doubt=_NO_TIME)


def _remark(name: str, method: str, option: Option) -> str:
    if method == BY_EQUATION:
        return ""
    if isinstance(option, Bermudan):
        return ", policy held fixed" if name in ("delta", "gamma") else ", policy refitted"
    return ", smoothed" * isinstance(option, SmoothedBarrier)


def _gathered(
    found: dict[Row, Finding], terms: list[str], option: Option, request: Request
) -> Greeks:
    """Warn of any doubts, and put each Greek's estimates together."""
    estimates: dict[str, list[Estimate]] = {}
    methods: dict[str, dict[str, None]] = {}
    doubts: dict[str, dict[str, None]] = {}
    for (name, _, _), (estimate, method, doubt) in found.items():
        estimates.setdefault(name, []).append(request.report(estimate))
        if method:
            methods.setdefault(name, {})[method + _remark(name, method, option)] = None
        if doubt:
            doubts.setdefault(doubt, {})[name] = None
    if doubts:
        checks.warn(" ".join(f"For {', '.join(names)}: {why}" for why, names in doubts.items()))
    named: dict[str, Any] = {
        name: each[0] if len(each) == 1 else tuple(each) for name, each in estimates.items()
    }
    return Greeks(
        **{name: named[name] for name in _NAMES if name != "vega"},
        vega=named.get("vega"),
        methods={name: " or ".join(each) for name, each in methods.items()},
        by={term: named[greek_of(term)] for term in terms},
    )
