"""`simulate`: paths to look at."""

import math

from mclearn.blocks.schedule import Schedule, clean_fixings
from mclearn.inputs import checks, limits
from mclearn.inputs.types import Array, Fixings, Seed
from mclearn.models.custom import AnyModel, clean_model
from mclearn.samplers.base import Problem, Sampler, check_sampler, entropy_from
from mclearn.samplers.pseudorandom import PseudoRandom


def simulate(
    model: AnyModel,
    maturity: float,
    fixings: Fixings = 1,
    n: int = 10,
    seed: Seed = None,
    *,
    sampler: Sampler | None = None,
) -> Array:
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
        sampling the paths are the shifted ones, without their weights.

    Returns
    -------
    numpy.ndarray, shape (n, dates), or (n, dates, assets) for several assets

    Examples
    --------
    >>> model = mc.BlackScholes(spot=100, rate=0.05, vol=0.2)
    >>> paths = mc.simulate(model, maturity=1, fixings=[0, 0.5, 1], n=4, seed=1)
    >>> paths.shape, paths[:, 0]
    ((4, 3), array([100., 100., 100., 100.]))
    """
    model = clean_model(model)
    sampler = PseudoRandom() if sampler is None else sampler
    check_sampler(sampler)
    maturity = checks.number("maturity", maturity, at_least=0)
    schedule = Schedule.of(clean_fixings(fixings, maturity), maturity)
    n = checks.whole("n", n, at_least=1)
    shape = (len(schedule.times), model.assets)[: 1 + (model.assets > 1)]
    limits.check_kept(n, math.prod(shape))
    if not model.is_random(schedule):
        sampler = PseudoRandom()
    plan = sampler.plan(n, Problem(model.layout(schedule), entropy_from(seed)))
    return plan.gather(n, shape, lambda d: model.simulate(d, schedule).prices())
