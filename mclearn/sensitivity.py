"""`greeks`: a price and its derivatives, from one set of paths."""

from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from mclearn.blocks.estimate import Estimate
from mclearn.blocks.table import Table
from mclearn.controls.base import Control
from mclearn.controls.panel import Panel
from mclearn.differentiation import recipe as recipes
from mclearn.differentiation.bumps import Row
from mclearn.differentiation.job import GreeksJob
from mclearn.early_exercise.exercised import Exercised
from mclearn.engine.driver import drive
from mclearn.engine.outcome import Run
from mclearn.engine.probes import Probes
from mclearn.engine.request import Request
from mclearn.inputs import checks, limits
from mclearn.inputs.types import Seed
from mclearn.models.custom import AnyModel
from mclearn.payoffs import Bermudan, Option
from mclearn.payoffs.base import clean_problem
from mclearn.payoffs.extremes import SmoothedBarrier
from mclearn.pricing import PriceJob
from mclearn.samplers import PseudoRandom, Sampler

_METHODS = ("auto", recipes.BUMP, recipes.PATHWISE, recipes.LIKELIHOOD)
_NAMES = ("price", "delta", "gamma", "vega", "rho")
_ROUNDING = 1e-6  # of a Greek: no difference of two payoffs is more accurate
_NARROWINGS = 4  # times that a biased bump is cut to a third, before it is reported
_CORNER = "It changes with the size of the bump, so the price may have a corner here."


@dataclass(frozen=True, repr=False)
class Greeks:
    """What `greeks` returns, shown as a table. `methods` says how each Greek was found.

    Each is an `Estimate`. With several assets, `delta`, `gamma` and `vega` are tuples of them.
    """

    price: Estimate
    delta: Any
    gamma: Any
    vega: Any
    rho: Estimate
    methods: Mapping[str, str] = field(hash=False)

    def _table(self) -> Table:
        rows = []
        for name in _NAMES:
            found, method = getattr(self, name), self.methods.get(name, "")
            if isinstance(found, tuple):
                rows += [[f"{name}[{i}]", repr(one), method] for i, one in enumerate(found)]
            elif found is not None:
                rows.append([name, repr(found), method])
        return Table(["", "value ± standard error", "method"], rows)

    def __repr__(self) -> str:
        return repr(self._table())

    def _repr_html_(self) -> str:
        return self._table()._repr_html_()


def greeks(
    option: Option,
    model: AnyModel,
    n: int | None = None,
    seed: Seed = None,
    *,
    method: str = "auto",
    sampler: Sampler | None = None,
    controls: Control | Iterable[Control] | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool = True,
) -> Greeks:
    r"""Estimate an option's price :math:`V` and four of its derivatives, all on the same paths.

    .. math:: \Delta = \frac{\partial V}{\partial S_0}, \quad
              \Gamma = \frac{\partial^2 V}{\partial S_0^2}, \quad
              \text{vega} = \frac{\partial V}{\partial \sigma}, \quad
              \text{rho} = \frac{\partial V}{\partial r}

    They are per unit: for one percentage point, divide vega or rho by 100. A fixing at time 0
    moves with the spot. A `Bermudan` keeps the exercise policy that was fitted at this spot.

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
    controls : Control or list of Control, optional
        Any that `price` takes. Each Greek is helped by the same Greek of each control, or by
        the control itself if its mean is known only for this very model, as a `Custom` one's is.
    seed, sampler, workers, executor, progress : optional
        As for `price`.

    Returns
    -------
    Greeks
        With `price`, `delta`, `gamma`, `vega`, `rho` and `methods`. `vega` is None if the
        model has no `vol`.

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
    """
    request = Request.clean(n, None, seed, sampler, workers, executor, progress)
    model, method = clean_problem(option, model), checks.choice("method", method, _METHODS)
    checks.whole("assets", model.assets, at_least=1, at_most=limits.MAX_GREEK_ASSETS)
    for term in ("rate", "vol"):
        if not model.follows(term, option.schedule):
            raise ValueError(
                f"{model.name} stops being a martingale when {term} is moved, so its "
                f"Greeks would be wrong. Work out the drift from self.{term}, inside the methods"
            )
    plain = PriceJob(recipes.smoothed(option, model), model, Panel.of(controls, option, model))
    if isinstance(option, Bermudan):
        plain = plain.exercised(option, request)
    if isinstance(plain.option, Exercised) and plain.option.most_gained == 0:
        plain = replace(plain, option=plain.option.option, note="")
    if plain.answers[0].is_certain:  # as in `drive`, though vega may still be random
        request = request._replace(sampler=PseudoRandom())
    recipe = recipes.choose(plain, method, request.entropy)

    for _ in range(_NARROWINGS + 1):
        job = GreeksJob(plain.option, model, plain, recipe)
        run = drive(job, request)
        biased = [row for row in job.names if _is_biased(row, run)]
        if not biased:
            break
        narrowed = np.isin(range(model.assets), [row.asset for row in biased])
        recipe = recipe._replace(widths=recipe.widths / np.where(narrowed, 3, 1))

    found: dict[str, list[Estimate]] = {name: [] for name in _NAMES}
    doubts: dict[str, list[str]] = {}
    for row in (row for row in job.names if row.name in found):
        estimate, _, doubt, _ = run.outcomes[row.label]
        if row.name != "price":
            doubt = _CORNER if row in biased else doubt and _greeks_doubt(doubt, row, job, run)
            estimate = replace(
                estimate, stderr=max(estimate.stderr, _ROUNDING * abs(estimate.value))
            )
        if doubt:
            doubts.setdefault(doubt, []).append(row.name)
        found[row.name].append(request.report(replace(estimate, reliable=not doubt)))
    if doubts:
        each = (f"For {', '.join(dict.fromkeys(names))}: {why}" for why, names in doubts.items())
        checks.warn(" ".join(each))
    return _gathered(found, job, option)


def _is_biased(row: Row, run: Run) -> bool:
    """Return whether a bumped Greek changes so much with its bump that some bias may be left."""
    gap_label = Row(f"{row.name} gap", row.asset).label
    if gap_label not in run.outcomes:
        return False
    greek, gap = run.outcomes[row.label].estimate, run.outcomes[gap_label].estimate
    removed, size = abs(gap.value) / 3, abs(greek.value)
    left = removed * min(10 * removed / (size + 1e-300), 1.0)  # the next term, generously
    return abs(gap.value) > 3.5 * gap.stderr and left > max(1e-3 * size, 0.3 * greek.stderr)


def _greeks_doubt(doubt: str, row: Row, job: GreeksJob, run: Run) -> str | None:
    """Drop the doubt about a Greek that truly is 0, as gamma is if the payoff is a line."""
    estimate = run.outcomes[row.label].estimate
    if estimate.value == 0 and not estimate.stderr > 0:
        wide = job.recipe._replace(widths=np.minimum(job.recipe.spreads, 0.4))
        wild = Probes(replace(job, recipe=wide), run.plan).wild
        if wild[0].any() and not wild[job.spans[job.names.index(row)].start].any():
            return None
    return doubt.replace("paid 0", "gave 0")


def _gathered(found: dict[str, list[Estimate]], job: GreeksJob, option: Option) -> Greeks:
    remark = ", policy held fixed" if isinstance(option, Bermudan) else ""
    remark += ", smoothed" * isinstance(job.option, SmoothedBarrier)
    methods = {
        name: (job.recipe.second if name == "gamma" else job.recipe.first) + remark
        for name in _NAMES[1:]
        if found[name]
    }
    delta, gamma, vega = (
        each[0] if len(each) == 1 else tuple(each) or None
        for each in map(found.__getitem__, _NAMES[1:4])
    )
    return Greeks(found["price"][0], delta, gamma, vega, found["rho"][0], methods)
