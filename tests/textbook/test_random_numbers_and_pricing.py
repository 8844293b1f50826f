"""The worked examples of the textbook's sections 19.1 and 19.2, up to simple derivatives."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import mclearn as mc

UNIFORMS = [0.158, 0.496]
MODEL = mc.BlackScholes(spot=50, rate=0.04, vol=0.3)
CALL = mc.European("call", strike=48, maturity=0.5)
BLACK_SCHOLES_PRICE = 5.740763479


@pytest.mark.parametrize("rate", [0.01, 1, 7])
def test_example_19_1_1_the_exponential_quantile_inverts_its_cdf(rate):
    u = np.linspace(0.001, 0.999, 50)
    draws = mc.inverse_transform(u, stats.expon(scale=1 / rate))
    assert draws == approx(-np.log(1 - u) / rate)
    assert 1 - np.exp(-rate * draws) == approx(u)


@pytest.mark.parametrize("quantile", [lambda u: -100 * np.log(1 - u), stats.expon(scale=100)])
def test_example_19_1_2_exponential_draws(quantile):
    assert mc.inverse_transform(UNIFORMS, quantile) == approx([17.19753, 68.51790], abs=5e-6)


def test_example_19_1_3_normal_draws():
    assert mc.inverse_transform(UNIFORMS, stats.norm) == approx([-1.002712, -0.010027], abs=5e-7)


def test_example_19_2_1_the_crude_estimator():
    """Our copy of the book has lost this example's sample, so these are lesson 02's numbers."""
    estimate = mc.crude([20, 150, 60, 10, 210])
    assert (estimate.value, estimate.n) == (approx(90), 5)
    assert estimate.stderr == approx(math.sqrt(30_200 / 4 / 5))


def test_example_19_2_2_a_call_from_five_paths():
    z = np.array([-0.14, -1.19, 0.21, -1.57, -0.50])
    final = 50 * np.exp((0.04 - 0.3**2 / 2) * 0.5 + 0.3 * math.sqrt(0.5) * z)
    assert final == approx([48.4157, 38.7483, 52.1472, 35.7473, 44.8560], abs=5e-5)
    payoffs = CALL.payoff(final)
    assert payoffs == approx([0.4157, 0, 4.1472, 0, 0], abs=5e-5)
    assert mc.crude(math.exp(-0.04 * 0.5) * payoffs).value == approx(0.894516, abs=5e-7)


def test_example_19_2_2_the_black_scholes_price():
    assert mc.exact(CALL, MODEL) == approx(BLACK_SCHOLES_PRICE, abs=5e-10)


def test_example_19_2_2_many_paths_reach_the_black_scholes_price():
    estimate = mc.price(CALL, MODEL, n=1_000_000, seed=1)
    assert estimate.stderr < 0.01
    assert estimate.value == approx(BLACK_SCHOLES_PRICE, abs=4 * estimate.stderr)
