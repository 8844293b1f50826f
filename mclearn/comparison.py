"""`compare`: several methods on one problem, at equal work."""

import math
import warnings
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.random import BitGenerator, Generator, RandomState

from mclearn.blocks.estimate import Estimate
from mclearn.blocks.table import Table
from mclearn.blocks.tabular import Columns, Tabular, columns_of
from mclearn.controls import Comonotonic, Control, Geometric, MeanValue, Underlying, Vanillas
from mclearn.inputs import checks
from mclearn.inputs.types import Seed
from mclearn.models.base import Model
from mclearn.models.custom import AnyModel
from mclearn.payoffs.base import Option, clean_problem
from mclearn.pricing import DEFAULT_PATHS, price
from mclearn.samplers import Antithetic, LatinHypercube, PseudoRandom, Sampler, Sobol, Stratified
from mclearn.samplers.base import entropy_from

Method = Sampler | Control | Sequence[Sampler | Control]


class Comparison(Tabular, Mapping[str, Estimate]):
    """What `compare` returns: each method's estimate by name, shown as a table."""

    def __init__(self, estimates: dict[str, Estimate], baseline: str, timings: bool) -> None:
        self._estimates, self._crude, self._timings = estimates, estimates[baseline], timings

    def __getitem__(self, name: str) -> Estimate:
        if name not in self._estimates:
            raise KeyError(f"no method is named {name!r}: choose from {list(self)}")
        return self._estimates[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._estimates)

    def __len__(self) -> int:
        return len(self._estimates)

    def variance_ratio(self, name: str) -> float:
        """Return crude variance over this method's: how many crude paths one of its is worth.

        It is NaN when either error is unreliable, or both are 0.
        """
        crude, other = self._crude, self[name]
        if not (crude.reliable and other.reliable and crude.stderr > 0):
            return math.nan
        if other.stderr == 0:
            return math.inf
        return (crude.stderr / other.stderr) ** 2 * crude.n / other.n

    def efficiency(self, name: str) -> float:
        """Return how many times sooner than crude Monte Carlo the method reaches a given error."""
        crude, other = self._crude, self[name]
        return self.variance_ratio(name) * (crude.seconds / crude.n) / (other.seconds / other.n)

    def _table(self) -> Table:
        rows = []
        for name, estimate in self.items():
            row = [name, repr(estimate), _ratio(self.variance_ratio(name))]
            if self._timings:
                row += [f"{1000 * estimate.seconds:,.1f} ms", _ratio(self.efficiency(name))]
            rows.append(row)
        headers = ["method", "price ± standard error", "variance ratio", "time", "efficiency"]
        return Table(headers[: len(rows[0])], rows)

    def _columns(self) -> Columns:
        columns: Columns = {"method": list(self), **columns_of(self.values())}
        columns["variance_ratio"] = [self.variance_ratio(name) for name in self]
        if self._timings:
            columns["seconds"] = [estimate.seconds for estimate in self.values()]
            columns["efficiency"] = [self.efficiency(name) for name in self]
        return columns

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        # DataFrame reads any mapping but a dict as an array, which has no room for labels.
        message = (
            "pandas and NumPy see only the names in a comparison. For its numbers, call its "
            "to_frame(). If the names are what you want, wrap it in list()."
        )
        # An ordinary warning would point inside pandas, and so be shown only the first time.
        warnings.warn_explicit(message, checks.PricingWarning, "mc.compare", 1)
        return np.array(list(self), dtype=dtype)


def _ratio(x: float) -> str:
    """Write a ratio to two significant digits, which is all that its own noise allows."""
    if not math.isfinite(x):
        return "unknown" if math.isnan(x) else "∞"
    rounded = float(f"{x:.2g}")
    return f"{rounded:,.0f}" if rounded >= 10 else f"{rounded:#.2g}"


def compare(
    option: Option,
    model: AnyModel,
    methods: Mapping[str, Method] | Sequence[Method] | None = None,
    n: int = DEFAULT_PATHS,
    seed: Seed = None,
    *,
    timings: bool = True,
    workers: int | None = None,
    executor: Executor | None = None,
) -> Comparison:
    r"""Price one option by several methods, each with n paths, beside crude Monte Carlo.

    .. math:: \text{variance ratio} = \frac{\text{stderr}_\text{crude}^2}{\text{stderr}^2}, \qquad
              \text{efficiency} = \text{variance ratio} \times \frac{t_\text{crude}}{t}

    Parameters
    ----------
    option : Option
    model : Model
    methods : dict or list, optional
        A method is a sampler, a control, or a list with at most one sampler and any controls.
        A dict names its methods. By default: the usual samplers, and the controls that fit.
    n : int
        The number of paths for each method.
    seed : optional
        Anything that `numpy.random.default_rng` takes. Every method gets the same seed.
    timings : bool
        Whether the table shows time and efficiency, which vary from run to run. If so, each
        method is first tried on a few paths, so that compiling is not counted.
    workers, executor : optional
        As for `price`.

    Returns
    -------
    Comparison
        A mapping from names to estimates, with ``variance_ratio(name)`` and ``efficiency(name)``.
        ``to_frame()`` gives all its numbers to pandas.

    Examples
    --------
    >>> model = mc.BlackScholes(spot=100, rate=0.05, vol=0.2)
    >>> option = mc.Asian("call", strike=100, maturity=1, fixings=12)
    >>> methods = {"mirrored": mc.Antithetic(), "both": [mc.Sobol(), mc.controls.Geometric()]}
    >>> table = mc.compare(option, model, methods, n=2**14, seed=1)
    >>> list(table)
    ['crude', 'mirrored', 'both']
    >>> table.variance_ratio("both") > 1000
    True
    """
    model = clean_problem(option, model)
    n, timings = checks.whole("n", n, at_least=1), checks.flag("timings", timings)
    named = _by_name(_usual_methods(option, model) if methods is None else methods)
    for _, controls in named.values():  # refuse a misfit now, not after the other runs
        for control in controls:
            control.variates(option, model)
    baseline = next((name for name, method in named.items() if method == _CRUDE), None)
    if baseline is None:
        baseline = "crude"
        while baseline in named:
            baseline += " (baseline)"
        named = {baseline: _CRUDE, **named}
    if seed is None or isinstance(seed, Generator | BitGenerator | RandomState):
        seed = entropy_from(seed)  # a generator moves on, and every method must start alike

    estimates = {}
    for name, (sampler, controls) in named.items():
        settings: dict[str, Any] = {"sampler": sampler, "controls": controls, "workers": workers}
        if timings:
            with warnings.catch_warnings(action="ignore", category=checks.PricingWarning):
                price(option, model, min(n, max(64, sampler.fewest_paths())), seed, **settings)
        estimates[name] = price(option, model, n, seed, executor=executor, **settings)
    return Comparison(estimates, baseline, timings)


_Parts = tuple[Sampler, list[Control]]
_CRUDE: _Parts = (PseudoRandom(), [])


def _usual_methods(option: Option, model: Model) -> list[Method]:
    methods: list[Method] = [Antithetic(), Stratified(), LatinHypercube(), Sobol()]
    several: list[Control] = [MeanValue(), Comonotonic(), Vanillas()] if model.assets > 1 else []
    for control in (Underlying(), Geometric(), *several):
        with suppress(ValueError):  # it does not fit
            control.variates(option, model)
            methods.append(control)
    return methods


def _by_name(methods: Mapping[str, Method] | Sequence[Method]) -> dict[str, _Parts]:
    if isinstance(methods, Mapping):
        return {str(name): _parts(method) for name, method in methods.items()}
    named: dict[str, _Parts] = {}
    for method in _listed(methods):
        name = " + ".join(type(part).__name__ for part in _listed(method)) or "crude"
        if name in named:
            raise ValueError(f"methods has two called {name}: pass a dict, to name them apart")
        named[name] = _parts(method)
    return named


def _listed(given: Any) -> list[Any]:
    return list(given) if isinstance(given, list | tuple) else [given]


def _parts(method: Method) -> _Parts:
    parts = _listed(method)
    for part in parts:
        checks.instance("each method", part, (Sampler, Control), "mc.Antithetic()")
    samplers = [part for part in parts if isinstance(part, Sampler)] or [PseudoRandom()]
    if len(samplers) > 1:
        raise ValueError(f"a method may have only one sampler, got {samplers}")
    return samplers[0], [part for part in parts if isinstance(part, Control)]
