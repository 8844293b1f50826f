"""The variance gamma model."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from mclearn.inputs import checks
from mclearn.inputs.types import Array, ComplexArray
from mclearn.models import inversion
from mclearn.models.levy import Levy
from mclearn.models.market import Rate, clean_market


@dataclass(frozen=True)
class VarianceGamma(Levy):
    r"""Brownian motion with drift, run on a gamma clock (Madan, Carr and Chang).

    .. math:: \ln(S_{t+h} / S_t) = (r - q + \omega)h + \theta G + \sigma \sqrt G\, Z

    where :math:`G` is gamma with mean :math:`h` and variance :math:`\nu h`, and
    :math:`\omega = \ln(1 - \theta\nu - \sigma^2\nu/2) / \nu` corrects the mean.

    Parameters
    ----------
    spot, rate, dividend
        As for `BlackScholes`.
    sigma : float
        The annual volatility of the Brownian motion.
    nu : float
        The variance of one year on the clock. The larger it is, the fatter the tails.
    theta : float
        The drift of the Brownian motion. A negative one skews returns downwards.

    Examples
    --------
    >>> model = mc.VarianceGamma(spot=100, rate=0.1, sigma=0.12, nu=0.2, theta=-0.14)
    >>> round(mc.exact(mc.European("call", strike=90, maturity=1), model), 6)
    19.099355
    """

    spot: float
    rate: Rate
    sigma: float
    nu: float
    theta: float
    dividend: Rate = 0.0

    def __post_init__(self) -> None:
        clean_market(self)
        checks.store(
            self,
            sigma=checks.annual("sigma", self.sigma, suspicious=2, at_least=0.001),
            nu=checks.number("nu", self.nu, at_least=1e-6),
            theta=checks.number("theta", self.theta),
        )
        growth = self.nu * (self.theta + self.sigma**2 / 2)
        if growth >= 1:
            raise ValueError(
                f"sigma={self.sigma:g}, nu={self.nu:g} and theta={self.theta:g} give a price with "
                f"no finite mean: nu (theta + sigma² / 2) must be below 1, got {growth:g}"
            )

    @property
    def skew(self) -> float:
        return self.theta / self.sigma**2

    @property
    def _scale(self) -> float:
        """Return the scale of the gamma distribution of V = sigma² G."""
        return self.sigma**2 * self.nu

    def clock(self, t: ComplexArray) -> ComplexArray:
        return -special.log1p(-self._scale * t) / self.nu

    def variance_table(self, step: float) -> Array:
        survival = special.ndtr(-inversion.KNOTS)
        return inversion.tabulate(self._scale * special.gammainccinv(step / self.nu, survival))

    def return_table(self, step: float) -> Array:
        """Average normal tails over the clock.

        On short steps nearly all the mass is in a spike at 0, which defeats any method that
        integrates the density. Tails need only the clock's larger values, which are smooth.
        """
        shape, root = step / self.nu, math.sqrt(self.skew**2 + 2 / self._scale)
        low, high = inversion.tail_bounds(
            lambda s: step * self.exponent(s), -self.skew - root, -self.skew + root
        )
        near = (high - low) * np.geomspace(1e-10, 1, 700)
        x = np.unique(np.concatenate([-near, near, np.linspace(low, high, 700)]))
        x = x[(low <= x) & (x <= high) & (np.abs(x) >= near[0])]

        # The trapezoidal rule in log V, as fine as the sharper of the two factors needs.
        least = max(self._scale * special.gammaincinv(shape, 1e-18), (near[0] / 20) ** 2)
        most = self._scale * special.gammainccinv(shape, 1e-18)
        spacing = 0.35 / math.sqrt(1 + shape + self.skew**2 * most / 4)
        count = min(math.ceil(math.log(most / least) / spacing), 8000)
        logs, spacing = np.linspace(math.log(least), math.log(most), count, retstep=True)
        v = np.exp(logs)
        weights = spacing * np.exp(
            shape * np.log(v / self._scale) - v / self._scale - special.gammaln(shape)
        )
        scores = np.sign(x)[:, None] * (self.skew * v - x[:, None]) / np.sqrt(v)
        tails = np.minimum(special.ndtr(scores) @ weights, 1)  # the chance of being further out
        densities = np.exp(-(scores**2) / 2) @ (weights / np.sqrt(2 * np.pi * v))
        return inversion.from_points(x, -np.sign(x) * special.ndtri(tails), densities)
