"""Prices and variance ratios from three papers, against independent recomputations.

The targets come from quadrature, Fourier inversion and long scrambled Sobol runs.
"""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

import mclearn as mc

MEAN_VALUE, COMONOTONIC, GEOMETRIC = (
    mc.controls.MeanValue(),
    mc.controls.Comonotonic(),
    mc.controls.Geometric(),
)
# Canada, Germany, France, UK, Italy, Japan, US
WEIGHTS = [0.10, 0.15, 0.15, 0.10, 0.05, 0.20, 0.25]
DIVIDENDS = [0.0169, 0.0136, 0.0239, 0.0362, 0.0192, 0.0081, 0.0166]


def seven_indices(spot, france, uk_italy):
    lower = [0.35, 0.10, 0.39, 0.27, 0.27, 0.53, 0.04, 0.50, 0.70, uk_italy]
    lower += [0.17, -0.08, -0.23, -0.22, -0.29, 0.71, 0.15, 0.09, 0.32, 0.13, -0.03]
    corr = np.zeros((7, 7))
    corr[np.tril_indices(7, -1)] = lower
    vols = [0.1155, 0.1453, france, 0.1462, 0.1799, 0.1559, 0.1568]
    return mc.BlackScholes(spot, 0.063, vols, DIVIDENDS, corr + corr.T + np.eye(7))


def two_indices(corr, spot=100):
    return mc.BlackScholes(spot, 0.063, [0.1155, 0.1453], DIVIDENDS[:2], corr)


def assert_near(estimate, target, rounding):
    assert abs(estimate.value - target) < 4 * estimate.stderr + rounding


def with_ratio(option, model, control, n=400_000):
    table = mc.compare(option, model, {"control": control}, n, seed=1, timings=False)
    return table["control"], table.variance_ratio("control")


def test_pellizzari_table_1():
    model = mc.BlackScholes(100, math.log(1.1), [0.3, 0.2], math.log(1.05), -0.5)
    assert mc.exact(mc.Exchange(0.95), model) == approx(16.0606, abs=5e-5)
    estimate, ratio = with_ratio(mc.Exchange(0.95), model, MEAN_VALUE)
    assert_near(estimate, 16.0606, 5e-5)
    assert ratio == approx((0.703 / 0.149) ** 2, rel=0.15)


@pytest.mark.parametrize(
    ("assets", "corr", "known"),
    [(5, 0, 4.06986), (10, 0, 5.62108), (100, 0, 13.59465), (5, -1 / 4, None), (100, 1, None)],
)
def test_pellizzari_table_2(assets, corr, known):
    def integrand(m):
        density = assets * stats.norm.pdf(m) * stats.norm.cdf(m) ** (assets - 1)
        return math.exp(corr / 2 + math.sqrt(1 - corr) * m) * density

    truth = integrate.quad(integrand, -10, 12)[0]
    assert known is None or truth == approx(known, abs=1e-5)
    model = mc.BlackScholes([math.exp(0.5)] * assets, 0, 1, corr=corr)
    assert_near(
        mc.price(mc.Rainbow("call", 0, 1), model, 50_000, 1, controls=MEAN_VALUE), truth, 1e-6
    )


@pytest.mark.parametrize(
    ("maturity", "price", "error"),
    [(1, 0.05903, 6.4e-5), (3, 0.13345, 8.5e-5), (5, 0.19519, 8.0e-5), (10, 0.31132, 5.1e-5)],
)
def test_pellizzari_table_5(maturity, price, error):
    option, model = mc.Basket("call", 1, maturity, WEIGHTS), seven_indices(1, 0.2068, 0.46)
    estimate = mc.price(option, model, 100_000, 1, controls=MEAN_VALUE)
    assert_near(estimate, price, 5e-6)
    assert estimate.stderr**2 == approx(error**2, rel=0.15)


@pytest.mark.parametrize(
    ("strike", "price", "ratio"),
    [(80, 20.524, 159), (90, 11.728, 91), (100, 4.5728, 53), (110, 0.9329, 24), (120, 0.2019, 11)],
)
def test_chateauneuf_table_1(strike, price, ratio):
    model = mc.VarianceGamma(100, 0.02, 0.180022, 0.736703, -0.136105, dividend=0.012)
    estimate, ours = with_ratio(mc.Asian("call", strike, 1, 12), model, COMONOTONIC)
    assert_near(estimate, price, 5e-4)
    assert ours == approx(ratio, rel=0.15)


@pytest.mark.parametrize(
    ("strike", "price", "ratio"),
    [
        (80, 23.1369, 289),
        (90, 13.8139, 39),
        (100, 5.6416, 10.7),
        (110, 1.2371, 3.25),
        (120, 0.1342, 1.54),
    ],
)
def test_chateauneuf_table_4(strike, price, ratio):
    option = mc.Basket("call", strike, 1, WEIGHTS)
    estimate, ours = with_ratio(option, seven_indices(100, 0.1068, 0.45), COMONOTONIC)
    assert_near(estimate, price, 5e-5)
    assert ours == approx(ratio, rel=0.15)


@pytest.mark.parametrize(
    ("corr", "price", "ratio"),
    [(0.75, 7.3308, 143), (0.25, 6.6818, 21.5), (-0.25, 5.9246, 7.0), (-0.75, 4.9905, 2.8)],
)
def test_chateauneuf_table_5(corr, price, ratio):
    estimate, ours = with_ratio(
        mc.Basket("call", 100, 1, [0.5, 0.5]), two_indices(corr), COMONOTONIC
    )
    assert_near(estimate, price, 5e-5)
    assert ours == approx(ratio, rel=0.15)


@pytest.mark.parametrize(
    ("weights", "spots", "comonotonic", "geometric"),
    [
        ((0.5, 0.5), (100, 100), 28, 530),
        ((0.5, 0.5), (100, 50), 32, 612),
        ((0.5, 0.5), (50, 100), 45, 868),
        ((0.2, 0.8), (100, 100), 112, 2205),
        ((0.2, 0.8), (100, 50), 45, 868),
        ((0.2, 0.8), (50, 100), 352, 7042),
    ],
)
def test_chateauneuf_table_6(weights, spots, comonotonic, geometric):
    option, model = mc.Basket("call", np.dot(weights, spots), 1, weights), two_indices(0.35, spots)
    assert with_ratio(option, model, COMONOTONIC)[1] == approx(comonotonic, rel=0.15)
    assert with_ratio(option, model, GEOMETRIC)[1] == approx(geometric, rel=0.15)


@pytest.mark.parametrize(
    ("level", "value", "ratio"), [(0.9, 86.463, 3.5), (0.95, 83.648, 2.6), (0.99, 78.413, 1.8)]
)
def test_chateauneuf_table_7(level, value, ratio):
    crude, helped = (
        mc.tail_value_at_risk([0.5, 0.5], two_indices(0.35), 1, level, 10**6, 1, controls=controls)
        for controls in (None, COMONOTONIC)
    )
    assert_near(crude, value, 5e-4)
    assert_near(helped, value, 5e-4)
    assert (crude.stderr / helped.stderr) ** 2 == approx(ratio, rel=0.15)


def guarantee(value, every=1, kind="put"):
    return mc.RebalancedBasket(kind, 1000, 10, [0.5, 0.5], every, value)


def fund(corr, dividend=0):
    return mc.BlackScholes([15, 20], 0.03, 0.3, dividend, corr)


@pytest.mark.parametrize(
    ("corr", "prices", "ratio"),
    [
        (-0.5, (277.21, 70.09, 17.60), 1.9),
        (0, (310.60, 122.56, 53.05), 4.1),
        (0.5, (339.15, 165.43, 89.54), 11.9),
    ],
)
def test_van_der_merwe_guarantees(corr, prices, ratio):
    for value, price in zip((500, 1000, 1500), prices, strict=True):
        estimate = mc.price(guarantee(value), fund(corr), seed=1, controls=GEOMETRIC)
        assert abs(estimate.value - price) < 4 * math.hypot(estimate.stderr, 0.05)
    vanillas = mc.controls.Vanillas(summed=True)
    assert with_ratio(guarantee(1000), fund(corr), vanillas)[1] == approx(ratio, rel=0.15)


@pytest.mark.parametrize(
    ("option", "model", "price"),
    [
        (guarantee(1000, every=3), fund(0), 125.68),
        (guarantee(1000), fund(0.5, [0.01, 0.04]), 223.78),
        (guarantee(1000, kind="call"), fund(0.5, [0.01, 0.04]), 262.66),
    ],
)
def test_van_der_merwe_short_period_and_dividends(option, model, price):
    estimate = mc.price(option, model, seed=1, controls=GEOMETRIC)
    assert abs(estimate.value - price) < 4 * math.hypot(estimate.stderr, 0.05)
