"""What the audit of a user's steps must catch, and what it must let pass."""

from dataclasses import dataclass

import numpy as np
import pytest
from scipy import stats
from scipy.special import ndtri

import mclearn as mc


@dataclass(frozen=True)
class Tree(mc.CustomModel):
    spot: float
    rate: float
    vol: float
    slip: float = 0

    def log_returns(self, u, h):
        move = self.vol * h**0.5
        up = (np.exp((self.rate + self.slip) * h) - np.exp(-move)) / (2 * np.sinh(move))
        return np.where(u[0] > 1 - up, move, -move)


@dataclass(frozen=True)
class Scaled(mc.CustomModel):
    """A martingale whose noise grows as h to some power, with jumps if it has an intensity."""

    spot: float = 100
    rate: float = 0.05
    power: float = 0.5
    intensity: float = 0
    uniforms_per_step = 2

    def log_returns(self, u, h):
        spread, jumps = 0.2 * h**self.power, self.intensity * h
        counts = stats.poisson.cdf(np.arange(40), jumps).searchsorted(u[1])
        drift = self.rate * h - spread**2 / 2 - jumps * np.expm1(-0.15)
        return drift + spread * ndtri(u[0]) - 0.15 * counts


def check(model, dates):
    mc.price(mc.Payoff(lambda paths: np.sin(1e3 * paths[:, -1]), 1, dates), model, 1000, 1)


@pytest.mark.parametrize("dates", [1, 12, 100])
def test_trees_pass(dates):
    for vol in [0.15, *np.random.default_rng(dates).uniform(0.05, 0.6, 8)]:
        check(Tree(100, 0.02, vol), dates)
    with pytest.warns(mc.PricingWarning, match="not a martingale"):
        check(Tree(100, 0.02, 0.15, slip=0.002), dates)


@pytest.mark.parametrize("dates", [1, 12, 252])
@pytest.mark.parametrize("intensity", [0, 1])
def test_noise_that_does_not_grow_as_the_root_of_h_is_noticed(dates, intensity):
    check(Scaled(intensity=intensity), dates)
    for power in (0, 1):
        with pytest.warns(mc.PricingWarning, match="does not grow in line with h"):
            check(Scaled(power=power, intensity=intensity), dates)
