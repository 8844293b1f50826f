"""Finding out whether a user's payoff jumps."""

from collections.abc import Callable

import numpy as np

from mclearn.inputs.functions import tolerating_users_code
from mclearn.inputs.types import Array

_PIECES = np.linspace(0, 1, 5)[:, None]
_ZOOMS = 14  # to 4⁻¹⁴ of a segment
_MOST_NUMBERS = 2**17  # in one array of prices


def finds_jump(value: Callable[[Array], Array], prices: Array) -> bool:
    """Search between pairs of paths for a change in the payoff that survives zooming in.

    `prices` is as a payoff takes it. Some paths are stretched, to reach remote jumps too.
    """
    prices = prices[: max(_MOST_NUMBERS // prices[0].size, 256)]
    each = (-1, *[1] * (prices.ndim - 1))
    logs = np.log(prices + 1e-300)
    centre = np.median(logs, axis=0)
    stretched = np.exp(centre + (logs - centre) * np.linspace(1, 3, len(logs)).reshape(each))
    starts, moves = prices, np.roll(stretched, 1, axis=0) - prices

    def pay(share: Array) -> Array:
        return value(starts + share.reshape(each) * moves)

    low, width, surprises = np.zeros(len(prices)), 1.0, []
    with tolerating_users_code():
        size = np.abs(pay(low)).mean()
        for _ in range(_ZOOMS):
            values = np.array([pay(share) for share in low + width * _PIECES])
            rises = np.diff(values, axis=0)
            oddness = np.abs(rises - np.median(rises, axis=0))
            width /= 4
            low += width * oddness.argmax(axis=0)
            surprises.append(oddness.max(axis=0))
    if len(surprises) < _ZOOMS:  # it fails between its own paths, so nothing is known
        return True
    # Over three zooms, what a corner leaves falls 64-fold, and what a jump leaves stays.
    real = surprises[-1] > 1e-6 * (size + np.abs(values[0]))
    return bool((real & (surprises[-1] > 0.5 * np.max(surprises[-4:], axis=0))).any())
