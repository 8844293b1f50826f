"""`select_controls`: backward elimination on a pilot run."""

from collections.abc import Iterable

import numpy as np

from mclearn.controls.base import Control, clean_controls
from mclearn.controls.panel import Panel
from mclearn.engine.driver import attempt
from mclearn.engine.request import Request
from mclearn.inputs import checks
from mclearn.inputs.limits import most_paths
from mclearn.inputs.types import Seed
from mclearn.models.custom import AnyModel
from mclearn.payoffs.base import Option, clean_problem
from mclearn.pricing import PriceJob


def select_controls(
    option: Option,
    model: AnyModel,
    controls: Control | Iterable[Control],
    n: int = 10_000,
    seed: Seed = None,
    *,
    threshold: float = 5.0,
    workers: int | None = None,
) -> list[Control]:
    r"""Keep the controls that earn their place in a pilot run.

    The payoff is regressed on all the candidates. The one with the smallest
    :math:`|t| = |\hat\beta| / \text{stderr}(\hat\beta)` is dropped and the regression is
    repeated, until every :math:`|t|` reaches `threshold`.

    Parameters
    ----------
    option : Option
    model : Model
    controls : Control or list of Control
        The candidates. Each of `PathFeatures` is judged alone. Any other control with several
        parts stays if one of them earns it.
    n : int
        The number of pilot paths.
    seed : optional
        Anything that `numpy.random.default_rng` takes. Use another for the main run.
    threshold : float
        The least :math:`|t|` to be kept.
    workers : int, optional
        The number of threads; one for each core by default.

    Returns
    -------
    list of Control
        To pass to `price`.

    Examples
    --------
    >>> model = mc.BlackScholes(spot=100, rate=0.05, vol=0.2)
    >>> last = mc.Payoff(lambda paths: paths[:, -1], maturity=1, fixings=4)
    >>> mc.select_controls(last, model, mc.controls.PathFeatures("CVL1", "CVL2", "CVL3"), seed=1)
    [PathFeatures(names=('CVL2',))]
    """
    model = clean_problem(option, model)
    threshold = checks.number("threshold", threshold, at_least=0)
    candidates = [part for c in clean_controls(controls) for part in c.split(option, model)]
    variates = [candidate.variates(option, model) for candidate in candidates]
    owners = [k for k, own in enumerate(variates) for v in own for _ in np.atleast_1d(v.mean)]
    every = tuple(v for own in variates for v in own)
    job = PriceJob(option, model, Panel(every, option, model) if every else None)
    n = checks.whole("n", n, at_least=len(owners) + 2, at_most=most_paths(job.layout.dimension))
    request = Request.clean(n, None, seed, None, workers, None, True)
    products = attempt(job, request, n).tally.moments.products[0]

    spreads = np.sqrt(products.diagonal())
    kept = [row for row in range(1, len(spreads)) if spreads[row] > 0 < spreads[0]]
    while kept:
        # In correlations, with a little added so that repeated controls get a t of about 0.
        scaled = products[np.ix_([0, *kept], [0, *kept])] / np.outer(*[spreads[[0, *kept]]] * 2)
        inverse = np.linalg.inv(scaled[1:, 1:] + 1e-12 * np.eye(len(kept)))
        slopes = inverse @ scaled[0, 1:]
        noise = max(1 - slopes @ scaled[0, 1:], 1e-12) / (n - len(kept) - 1)
        t = np.abs(slopes) / np.sqrt(noise * inverse.diagonal())
        if t.min() >= threshold:
            break
        del kept[int(t.argmin())]
    return [candidates[k] for k in dict.fromkeys(owners[row - 1] for row in kept)]
