"""The steps of the log prices, added up only as far as a payoff asks."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace

import numpy as np

from mclearn.inputs.types import Array, Counts
from mclearn.kernels import walks

_RUIN = -1e4  # a log return as good as minus infinity, but which can be subtracted


@dataclass(eq=False)
class Walk:
    """Log returns from date to date, each of which is mean + spread * noise.

    The noise is never changed, so several walks can share one block of normals. Sums are kept
    once they are found, and must not be overwritten.
    """

    noise: Array  # shape (dates, assets, paths)
    means: Array  # shape (dates, assets)
    spreads: Array  # likewise
    between: Array | None = None  # uniforms (dates, paths) for a Brownian extreme within each step
    _sums: dict[Hashable, Array] = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, steps: Array, means: Array | float = 0.0) -> "Walk":
        """Take one asset's log returns, shape (dates, paths), and a mean to add on each date."""
        ones = np.ones((len(steps), 1))
        return cls(steps[:, None], np.reshape(means, (-1, 1)) * ones, ones)

    def first(self, steps: int) -> "Walk":
        """Return the walk as far as this many steps."""
        between = None if self.between is None else self.between[:steps]
        return Walk(self.noise[:steps], self.means[:steps], self.spreads[:steps], between)

    def joined(self, ends: Counts) -> "Walk":
        """Return the walk that is seen only after each of these numbers of steps."""
        if ends[-1] == len(ends):
            return replace(self.first(len(ends)), between=None)
        if "levels" not in self._sums:
            levels = np.zeros((len(self.noise) + 1, *self.noise.shape[1:]))
            for k, z in enumerate(self.noise):
                step = self.means[k, :, None] + self.spreads[k, :, None] * z
                levels[k + 1] = levels[k] + np.maximum(step, _RUIN)
            self._sums["levels"] = levels
        steps = np.diff(self._sums["levels"][np.append(0, ends)], axis=0)
        return Walk(steps, np.zeros(steps.shape[:2]), np.ones(steps.shape[:2]))

    def total(self) -> Array:
        """Return the log return to the last date, with shape (assets, paths)."""
        return self._sum("total", walks.weighted_steps, np.ones(len(self.noise)))

    def total_of_levels(self, dates: int) -> Array:
        """Return the sum of one asset's log returns from the start to each of the first dates."""
        return self._sum(("levels", dates), walks.weighted_steps, np.arange(dates, 0.0, -1))[0]

    def total_growth(self, dates: int) -> Array:
        """Return the sum of the exponentials of those log returns."""
        return self._sum(("growth", dates), walks.total_growth, dates)

    def extreme(self, sign: float, dates: int) -> Array:
        """Return the highest (sign 1) or lowest (-1) of those log returns."""
        found = self._sum(("extreme", sign, dates), walks.extreme, dates, sign)
        self._sums.setdefault("total", found[1:])  # it came free
        return found[0]

    def continuous_extreme(self, sign: float) -> Array:
        """Return the highest or lowest log return at any instant, for a walk with `between`."""
        assert self.between is not None
        if ("bridge", sign) not in self._sums:
            self._sum(("bridge", sign), walks.bridge_extreme, np.log(self.between), sign)
        return self._sums["bridge", sign]

    def rebalanced_growth(self, shares: Array) -> Array:
        """Return what 1 grows to, if it is split among the assets in these shares on each date."""
        return self._sum(("fund", *shares), walks.rebalanced_growth, shares)

    def basket_value(self, worths: Array) -> Array:
        """Return, as a new array, what holdings of these worths grow to by the last date."""
        return walks.basket_value(*self._in_one_step(), worths)

    def grow(self, start: Array, out: Array) -> None:
        """Write the prices on every date, or on the last. `start` is (assets, 1 or paths)."""
        terms = self._in_one_step() if len(out) == 1 else (self.noise, self.means, self.spreads)
        if start.shape[1] == 1:
            walks.grow(*terms, start[:, 0], out)
        else:
            walks.grow(*terms, np.ones(len(start)), out)
            out *= start

    def _in_one_step(self) -> tuple[Array, Array, Array]:
        if len(self.noise) == 1:
            return self.noise, self.means, self.spreads
        return self.total()[None], np.zeros_like(self.means[:1]), np.ones_like(self.spreads[:1])

    def _sum(self, key: Hashable, kernel: Callable[..., Array], *terms: object) -> Array:
        if key not in self._sums:
            self._sums[key] = kernel(self.noise, self.means, self.spreads, *terms)
        return self._sums[key]
