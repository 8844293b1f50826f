"""The generalised hyperbolic model."""

import math
import warnings
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
from scipy.special import kve

from mclearn.inputs import checks
from mclearn.inputs.limits import MAX_PARAMETER
from mclearn.inputs.types import Array, ComplexArray
from mclearn.models import inversion
from mclearn.models.levy import Levy
from mclearn.models.market import Rate, clean_market

_NEARLY_NORMAL = 1e6


@dataclass(frozen=True)
class GeneralizedHyperbolic(Levy):
    r"""A Lévy process whose log return over one `period` is generalised hyperbolic.

    .. math:: X = \mu + \beta V + \sqrt V Z, \qquad
              V \sim \text{GIG}\big(\lambda, \delta, \sqrt{\alpha^2 - \beta^2}\big)

    The parameters describe the real world, and `measure` says how they are made risk-neutral.
    Fixings may be any distance apart; they need not be whole periods.

    Parameters
    ----------
    spot, rate, dividend
        As for `BlackScholes`.
    lam : float
        The index :math:`\lambda`: 1 is hyperbolic, and -0.5 normal inverse Gaussian.
    alpha, beta : float
        The tails fall at the rates :math:`\alpha + \beta` (left) and :math:`\alpha - \beta`.
    delta, mu : float
        The scale and location.
    period : float
        The time, in years, that the five parameters describe.
    measure : {"esscher", "mean-correcting"}
        Esscher's tilts the density by :math:`e^{hx}`, which moves :math:`\beta`.
        Mean-correcting replaces :math:`\mu`. Under a `Curve`, the tilt is that of the first
        period, and later changes in the forward rate go into the drift.

    Examples
    --------
    >>> model = mc.GeneralizedHyperbolic(100, 0.05, 1.5, 189.3, -5.71, 0.0062, 0.001)
    >>> call = mc.European("call", strike=100, maturity=1)
    >>> estimate = mc.price(call, model, seed=1)
    >>> abs(estimate.value - mc.exact(call, model)) < 4 * estimate.stderr
    True
    """

    spot: float
    rate: Rate
    lam: float
    alpha: float
    beta: float
    delta: float
    mu: float
    period: float = 1 / 250
    dividend: Rate = 0.0
    measure: str = "esscher"

    least_bump: ClassVar[float] = 1e-5  # a new rate means a new Esscher tilt, and new tables

    def __post_init__(self) -> None:
        clean_market(self)
        checks.store(
            self,
            lam=checks.number("lam", self.lam, within=100),
            alpha=checks.number("alpha", self.alpha, above=0, limit=MAX_PARAMETER),
            beta=checks.number("beta", self.beta),
            delta=checks.number("delta", self.delta, above=0, limit=MAX_PARAMETER),
            mu=checks.number("mu", self.mu),
            period=checks.number("period", self.period, above=0),
            measure=checks.choice("measure", self.measure, ("esscher", "mean-correcting")),
        )
        if abs(self.beta) >= self.alpha:
            raise ValueError(
                f"beta must be smaller in size than alpha={self.alpha:g}, got {self.beta:g}"
            )
        shape = self.delta * math.sqrt(self.alpha**2 - self.beta**2)
        if shape > _NEARLY_NORMAL:
            vol = self.alpha * self.delta**2 / shape**1.5 / math.sqrt(self.period)
            raise ValueError(
                f"delta × sqrt(alpha² - beta²) is {shape:.3g}, past the limit of "
                f"{_NEARLY_NORMAL:g}, where rounding swamps the model's formulas. Its returns "
                f"are all but normal there: use BlackScholes with vol={vol:.6g}"
            )
        if self.alpha <= 0.5 or self.skew + 1 >= self.alpha:
            raise ValueError(
                f"alpha={self.alpha:g} and beta={self.beta:g} give a price with no finite mean: "
                "alpha - beta must be above 1"
            )

    @cached_property
    def skew(self) -> float:
        """Return the risk-neutral beta."""
        if self.measure == "mean-correcting":
            return self.beta
        from scipy.optimize import brentq  # slow to import, so not until it is needed

        def excess_growth(beta: float) -> float:
            start, tilted = self._log_scale(self.alpha**2 - np.array([beta, beta + 1 + 0j]) ** 2)
            return self.mu + float((tilted - start).real) - self.market.carry(self.period)

        low, high = -self.alpha * (1 - 1e-9), self.alpha * (1 - 1e-9) - 1
        if not excess_growth(low) < 0 < excess_growth(high):
            raise ValueError(
                f"no Esscher tilt makes mu={self.mu:g} risk-neutral at this rate: "
                "use measure='mean-correcting'"
            )
        return brentq(excess_growth, low, high, xtol=1e-13)

    @property
    def _gamma_squared(self) -> float:
        return self.alpha**2 - self.skew**2

    def _log_scale(self, gamma_squared: ComplexArray) -> ComplexArray:
        """Return the log of the GIG density's normalising integral, up to a constant."""
        z = self.delta * np.sqrt(gamma_squared)
        return _log_scaled_bessel_k(self.lam, z) - z - self.lam * np.log(z)

    def clock(self, t: ComplexArray) -> ComplexArray:
        gammas = np.sqrt(self._gamma_squared), np.sqrt(self._gamma_squared - 2 * t + 0j)
        at_rest, tilted = (_log_scaled_bessel_k(self.lam, self.delta * (g + 0j)) for g in gammas)
        fall = 2 * t * self.delta / (gammas[0] + gammas[1])  # in delta × gamma, with no cancelling
        return (tilted - at_rest + fall - self.lam * np.log(gammas[1] / gammas[0])) / self.period

    def return_table(self, step: float) -> Array:
        if math.isclose(step, self.period, rel_tol=1e-9):  # only then has the density a formula
            with suppress(RuntimeError, RuntimeWarning), warnings.catch_warnings(action="error"):
                return self._table_from_density(step)  # SciPy gives up on extreme shapes
        ends = -self.alpha - self.skew, self.alpha - self.skew
        return inversion.from_cumulant(lambda s: step * self.exponent(s), *ends)

    def _table_from_density(self, step: float) -> Array:
        def log_density(x: float) -> float:
            z, order = self.alpha * math.hypot(self.delta, x), self.lam - 0.5
            return order * math.log(z) + math.log(kve(order, z)) - z + self.skew * x

        mean = step * self.exponent(np.array([1e-4j]))[0].imag / 1e-4
        peak = log_density(mean)
        return inversion.from_density(
            lambda x: math.exp(log_density(x) - peak) if abs(self.alpha * x) < 1e8 else 0.0, mean
        )

    def variance_table(self, step: float) -> Array:
        edge = self._gamma_squared / 2
        return inversion.from_cumulant(lambda t: step * self.clock(t), -1e3 * edge, edge)


def _log_scaled_bessel_k(order: float, z: ComplexArray) -> ComplexArray:
    """Return log(e^z K(z)), on the branch that is real for real z and has no jumps.

    The principal logarithm jumps at high orders, so climb to them by ratios.
    """
    climbs, start = divmod(abs(order), 1) if abs(order) > 2 else (0.0, abs(order))
    near = np.where(np.abs(z) < 1e8, z, 1e8)  # SciPy gives up further out, where K is e^-z anyway
    scaled = kve(start, near)
    total = np.log(scaled)
    if climbs:
        ratio = kve(start + 1, near) / scaled
        for k in range(1, int(climbs) + 1):
            total += np.log(ratio)
            ratio = 1 / ratio + 2 * (start + k) / near
    return total
