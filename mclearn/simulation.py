"""`simulate`: paths to look at."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from mclearn.blocks.draws import Draws
from mclearn.blocks.schedule import Schedule, clean_fixings
from mclearn.inputs import checks, limits
from mclearn.inputs.types import Array, Fixings, Seed
from mclearn.models.custom import AnyModel, clean_model
from mclearn.samplers.base import Problem, Sampler, check_sampler, entropy_from
from mclearn.samplers.importance import ImportanceSampling
from mclearn.samplers.pseudorandom import PseudoRandom


def simulate(
    model: AnyModel,
    maturity: float,
    fixings: Fixings = 1,
    n: int = 10,
    seed: Seed = None,
    *,
    sampler: Sampler | None = None,
    states: bool = False,
) -> Any:
    """Return risk-neutral paths: the very ones that `price` uses for these dates, n and seed.

    Parameters
    ----------
    model : Model
    maturity : float
        The horizon in years.
    fixings : int or sequence of float
        A count m for the dates T/m, ..., T, or the dates themselves. A 0 gives today's spot.
    n : int
        The number of paths.
    seed : optional
        Anything that `numpy.random.default_rng` takes.
    sampler : Sampler, optional
        How the uniforms are chosen. Antithetic pairs are neighbouring rows. Under importance
        sampling the paths are the shifted ones, and need their weights.
    states : bool
        Whether to return a dict: "price", "discount", the model's own states, and under importance
        sampling each path's "weight", with shape (n,).

    Returns
    -------
    numpy.ndarray, shape (n, dates), or (n, dates, assets) for several assets
        Or with `states`, a dict of such arrays.

    Examples
    --------
    >>> model = mc.BlackScholes(spot=100, rate=0.05, vol=0.2)
    >>> paths = mc.simulate(model, maturity=1, fixings=[0, 0.5, 1], n=4, seed=1)
    >>> paths.shape, paths[:, 0]
    ((4, 3), array([100., 100., 100., 100.]))
    >>> list(mc.simulate(mc.HullWhite(0.03, 0.1, 0.01), maturity=5, fixings=5, states=True))
    ['price', 'discount', 'short_rate']
    """
    model = clean_model(model)
    sampler = PseudoRandom() if sampler is None else sampler
    check_sampler(sampler)
    maturity = checks.number("maturity", maturity, at_least=0)
    schedule = Schedule.of(clean_fixings(fixings, maturity), maturity)
    schedule = replace(schedule, with_states=checks.flag("states", states))
    n = checks.whole("n", n, at_least=1)
    shape = (len(schedule.times), model.assets)[: 1 + (model.assets > 1)]
    names = ["price", *["discount", *model.state_names] * states]
    limits.check_kept(n, math.prod(shape) + (len(names) - 1) * shape[0])
    design = sampler if model.is_random(schedule) else PseudoRandom()
    plan = design.plan(n, Problem(model.layout(schedule), entropy_from(seed)))
    if plan.shift and not states:
        checks.warn(
            "Under importance sampling the paths are shifted, so a plain average of them is wrong. "
            'Give states=True, and multiply each payoff by its "weight"'
        )

    def arrays(draws: Draws) -> dict[str, Array]:
        paths = model.simulate(draws, schedule)
        found = {name: paths.named(name) for name in names}
        if isinstance(sampler, ImportanceSampling):
            weights = draws.likelihood_ratios()
            found["weight"] = np.ones(paths.size) if weights is None else weights
        return found

    found = {name: values[:n] for name, values in plan.gather_named(arrays).items()}
    return found if states else found["price"]
