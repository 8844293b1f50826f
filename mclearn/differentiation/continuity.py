"""Finding out whether a payoff jumps, or a model's path does as a parameter moves."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from mclearn.blocks.draws import Draws
from mclearn.inputs.functions import tolerating_users_code
from mclearn.inputs.types import Array
from mclearn.pricing import PriceJob

_PIECES = np.linspace(0, 1, 5)
_ZOOMS = 14  # to 4⁻¹⁴ of a segment
_MOST_NUMBERS = 2**17  # in one array of prices or uniforms
_FURTHEST = 5.0  # standard deviations; beyond, a uniform is too coarse to zoom in on


class Jumps(NamedTuple):
    """Points just before and just after each jump that was found, along the first axis."""

    before: Array
    after: Array


def lines_for(prices: Array) -> int:
    """Return the most paths that a search of a payoff starts from."""
    return max(_MOST_NUMBERS // int(prices[0].size), 256)


def payoff_jumps(value: Callable[[Array], Array], prices: Array) -> bool:
    """Search between pairs of paths for a change in the payoff that survives zooming in.

    `prices` is as a payoff takes it. Some paths are stretched, to reach remote jumps too.
    `value` is given points on each segment in turn, several times over.
    """
    prices = prices[: lines_for(prices)]
    logs = np.log(np.abs(prices) + 1e-300)
    centre = np.median(logs, axis=0)
    stretched = np.exp(centre + ((logs - centre).T * np.linspace(1, 3, len(logs))).T)
    found = _search(value, prices, np.roll(stretched, 1, axis=0))
    return found is None or len(found.before) > 0


def model_jumps(job: PriceJob) -> Jumps | None:
    """Search between pairs of normal scores for places where a job's path jumps."""
    dimension, rng = job.layout.dimension, np.random.default_rng(0)
    lines = min(max(_MOST_NUMBERS // (8 * dimension), 32), 256)
    starts, ends = rng.normal(size=(2, lines, dimension)) * np.linspace(1, 3, lines)[:, None]
    # Long segments reach rare jumps. On short ones, no large jump or bend hides a small jump.
    lengths = rng.permutation(np.minimum(np.geomspace(1e-3, 10, lines), 1))[:, None]
    return _search(lambda scores: _outline(job, scores), starts, starts + lengths * (ends - starts))


def any_moves(jumps: Jumps, job: PriceJob, moved: PriceJob) -> bool:
    """Return whether some jump is no longer in the same place under a moved model."""
    with tolerating_users_code():
        old, new = (_outline(x, jumps.after) - _outline(x, jumps.before) for x in (job, moved))
        return bool((np.abs(new) < np.abs(old) / 2).any())
    return True


def _outline(job: PriceJob, scores: Array) -> Array:
    """Return a number for each path that jumps if its prices do, or a payoff of its states."""
    uniforms = ndtr(np.clip(scores.T, -_FURTHEST, _FURTHEST), order="C")
    paths = job.paths(Draws(uniforms, job.layout))
    logs = np.log(np.abs(paths.table / paths.start) + 1e-9).sum(axis=1)
    outline = logs.mean(axis=0) + logs[-1] + np.log(paths.discounts[-1] + 1e-300)
    return outline + np.arcsinh(job.option.discounted(paths)) if paths.states else outline


def _search(value: Callable[[Array], Array], starts: Array, ends: Array) -> Jumps | None:
    """Zoom in on the oddest quarter of each segment. Return None if `value` fails on the way."""
    moves = ends - starts

    def at(shares: Array) -> Array:
        return starts + (shares * moves.T).T

    low, width, surprises = np.zeros(len(starts)), 1.0, []
    with tolerating_users_code():
        size = np.abs(value(starts.copy())).mean()
        for _ in range(_ZOOMS):
            points = np.concatenate([at(low + width * piece) for piece in _PIECES])
            values = value(points).reshape(len(_PIECES), -1)
            rises = np.diff(values, axis=0)
            oddness = np.abs(rises - np.median(rises, axis=0))
            width /= 4
            low += width * oddness.argmax(axis=0)
            surprises.append(oddness.max(axis=0))
    if len(surprises) < _ZOOMS:
        return None
    # Over three zooms, what a corner leaves falls 64-fold, and what a jump leaves stays.
    spread = np.abs(values[0] - np.median(values[0]))
    least = 1e-6 * (spread + spread.mean()) + 1e-13 * (size + np.abs(values[0]))
    found = surprises[-1] > np.maximum(least, 0.5 * np.max(surprises[-4:], axis=0))
    return Jumps(at(low)[found], at(low + width)[found])
