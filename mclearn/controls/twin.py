"""Dingeç and Hörmann's controls, on the path itself and on a Brownian twin of it."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from mclearn.blocks.draws import Draws
from mclearn.blocks.paths import Paths
from mclearn.blocks.schedule import CONTINUOUS, Schedule
from mclearn.controls.base import Control, Variate
from mclearn.controls.geometric import formula_mean, geometric_twin
from mclearn.formulas import fourier, lookback
from mclearn.inputs import checks
from mclearn.inputs.types import Array
from mclearn.models import BlackScholes, Model
from mclearn.payoffs import Asian, Barrier, Digital, European, Lookback, Option

_NAMES = (*(f"CVL{k}" for k in range(1, 6)), *(f"CVW{k}" for k in range(1, 10)))


def twin_of(model: Model, schedule: Schedule) -> BlackScholes:
    """Return the Black-Scholes model with the same variance and forward on the last date."""
    horizon = schedule.times[-1] or 1.0
    _, variance = fourier.log_moments(model, np.array([horizon]), np.ones(1))
    market = model.market.flattened(horizon)  # the formulas for its extremes need a steady drift
    return BlackScholes.trusted(model.spot, vol=math.sqrt(variance / horizon), **market._asdict())


def twin_paths(twin: BlackScholes, draws: Draws, schedule: Schedule) -> Paths:
    """Return the twin's paths, from the same normals. Any spares fill in the extremes."""
    paths = twin.simulate(draws, schedule)
    assert paths.walk
    paths.walk.between = draws.spares() if draws.layout.spares else None
    return paths


def _check_fit(control: Control, option: Option, model: Model) -> None:
    if model.assets > 1 or option.schedule.continuous:
        raise control.misfit(option, model, "it needs one asset, on discrete dates")
    if not model.offers("cumulant"):
        raise model.lacks("cumulant")


@dataclass(frozen=True)
class BrownianTwin(Control):
    r"""A similar option on a Black-Scholes path that is driven by the same uniforms.

    .. math:: \Delta L_j = F_L^{-1}(U_j), \qquad
              \Delta W_j = (r - q - \sigma^2/2)h + \sigma\sqrt h\,\Phi^{-1}(U_j)

    The twin has the model's variance. Its option is the nearest one with a formula: the
    geometric Asian, the continuous lookback or barrier, or the same European or digital.
    This is the "special" control of Dingeç, Hörmann and Sak (2013).

    Examples
    --------
    >>> model = mc.VarianceGamma(100, 0.05, sigma=0.2, nu=0.02, theta=-0.1)
    >>> option = mc.Asian("call", strike=100, maturity=1, fixings=12)
    >>> helped = mc.price(option, model, seed=1, controls=[mc.controls.BrownianTwin()])
    >>> helped.stderr < mc.price(option, model, seed=1).stderr / 10
    True
    """

    def variates(self, option: Option, model: Model) -> list[Variate]:
        _check_fit(self, option, model)
        similar: Option
        if isinstance(option, Asian):
            similar = geometric_twin(option)
        elif isinstance(option, Lookback | Barrier):
            similar = replace(option, fixings=CONTINUOUS, maturity=option.times[-1])
        elif isinstance(option, European | Digital):
            similar = option
        else:
            raise self.misfit(option, model, "no similar option has a formula. Try PathFeatures()")
        mean_under = partial(_mean_on_twin, similar, option.schedule)
        variate = Variate.of(similar.pay, mean_under, model)
        return [variate._replace(on_twin=True, watches_twin=similar.schedule.continuous)]


def _mean_on_twin(similar: Option, schedule: Schedule, model: Model) -> float:
    return formula_mean(similar, twin_of(model, schedule))


@dataclass(frozen=True, init=False)
class PathFeatures(Control):
    r"""Simple summaries of the log-price path L and its Brownian twin W, with exact means.

    These are the "general" controls of Dingeç, Hörmann and Sak (2013). They fit any payoff
    on one asset. `mc.select_controls` keeps the ones that matter.

    ====== ====== ===========================================================
    CVL1   CVW1   the final value
    CVL2   CVW2   its exponential
    CVL3   CVW3   the average over the dates after today
    CVL4   CVW4   the exponential of that average
    CVL5   CVW5   the average of the exponentials
    \      CVW6   the maximum over the dates and today (needs even spacing)
    \      CVW7   its exponential (likewise)
    \      CVW8   the maximum over every instant
    \      CVW9   its exponential
    ====== ====== ===========================================================

    Parameters
    ----------
    *names : str
        Which to use. By default, all that fit the option's dates.

    Examples
    --------
    >>> mc.controls.PathFeatures("CVL2", "cvw8")
    PathFeatures(names=('CVL2', 'CVW8'))
    """

    names: tuple[str, ...]

    def __init__(self, *names: str) -> None:
        allowed = [name.lower() for name in _NAMES]
        chosen = (checks.choice("each name", name, allowed).upper() for name in names)
        checks.store(self, names=tuple(dict.fromkeys(chosen)))

    def split(self, option: Option, model: Model) -> list[Control]:
        return [PathFeatures(name) for name in self._fitting(option, model)]

    def _fitting(self, option: Option, model: Model) -> tuple[str, ...]:
        times = option.schedule.simulated
        even = np.linspace(0, times[-1], len(times) + 1)[1:]
        misfits = () if np.allclose(times, even, rtol=3e-7, atol=0) else ("CVW6", "CVW7")
        if set(misfits) & set(self.names):
            raise self.misfit(option, model, "CVW6 and CVW7 need evenly spaced fixings")
        return self.names or tuple(name for name in _NAMES if name not in misfits)

    def variates(self, option: Option, model: Model) -> list[Variate]:
        _check_fit(self, option, model)
        twin, names = twin_of(model, option.schedule), self._fitting(option, model)
        if not model.is_random(option.schedule):
            return []
        variates = []
        for name in names:
            on_twin, number = name[2] == "W", int(name[3])
            mean = _mean(number, twin if on_twin else model, option.schedule.simulated)
            values = partial(_feature, number)
            variates.append(Variate(values, mean, on_twin=on_twin, watches_twin=number >= 8))
        return variates


def _feature(number: int, paths: Paths) -> Array:
    walk, dates = paths.walk, len(paths.schedule.steps)
    assert walk
    if number == 5:
        return walk.total_growth(dates) / dates
    if number in (1, 2):
        value = walk.total()[0]
    elif number in (3, 4):
        value = walk.total_of_levels(dates) / dates
    elif number in (6, 7):
        value = np.maximum(walk.extreme(1.0, dates), 0.0)
    else:
        value = walk.continuous_extreme(1.0)
    return np.exp(value) if number in (2, 4, 7, 9) else value


def _mean(number: int, model: Model, times: Array) -> float:
    steps, count = np.diff(times, prepend=0.0), len(times)
    if number <= 4:
        weights = np.ones(count) if number <= 2 else np.arange(count, 0, -1) / count
        if number in (2, 4):
            return fourier.growth(model, steps, weights)
        return fourier.log_moments(model, steps, weights)[0]
    if number == 5:
        return float(np.mean([model.forward(time) for time in times])) / model.spot
    watched = Schedule(np.append(0.0, times), count + 1, times[-1], continuous=number >= 8)
    if number in (6, 8):
        return lookback.expected_log_maximum(watched, model)
    maximum = lookback.expected_extreme(1.0, watched, model)
    assert maximum is not None
    return maximum / model.spot
