import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy.special import ndtri

import mclearn as mc
from mclearn.models.correlation import led_by_sum, square_root

CORR = np.array([[1, 0.5, -0.2], [0.5, 1, 0.3], [-0.2, 0.3, 1]])
SPOTS, VOLS, DIVIDENDS = np.array([[100, 90, 110], [0.2, 0.3, 0.25], [0, 0.02, 0.04]])
MODEL = mc.BlackScholes(SPOTS, 0.05, VOLS, DIVIDENDS, CORR)


def test_paths_match_numpy_with_a_cholesky_factor():
    u, steps = np.random.default_rng(1).random((700, 6)), np.array([[0.3], [0.7]])
    shocks = ndtri(u).reshape(700, 2, 3) @ np.linalg.cholesky(CORR).T
    logs = (0.05 - DIVIDENDS - VOLS**2 / 2) * steps + VOLS * np.sqrt(steps) * shocks
    assert_allclose(MODEL.paths(u, 1, [0.3, 1]), SPOTS * np.exp(logs.cumsum(axis=1)), rtol=1e-12)


def held_and_rebalanced(paths):
    value = np.full(len(paths), 100.0)
    for date in range(1, paths.shape[1]):
        units = value[:, None] * [0.2, 0.3, 0.5] / paths[:, date - 1]
        value = (units * paths[:, date]).sum(axis=1)
    return value


@pytest.mark.parametrize("kind", ["call", "put"])
def test_payoffs_match_numpy_on_the_same_paths(kind):
    sign = 1 if kind == "call" else -1
    for option, gain in [
        (mc.Basket(kind, 20, 1, [1, -2, 1]), lambda p: sign * (p[:, -1] @ [1, -2, 1] - 20)),
        (mc.Rainbow(kind, 110, 1), lambda p: sign * (p[:, -1].max(1) - 110)),
        (mc.Rainbow(kind, 90, 1, "min"), lambda p: sign * (p[:, -1].min(1) - 90)),
        (
            mc.Multiple([105, 95, 100], 1, kind),
            lambda p: (sign * (p[:, -1] - [105, 95, 100])).max(1),
        ),
        (
            mc.RebalancedBasket(kind, 100, 1, [0.2, 0.3, 0.5], 0.3, 100),
            lambda p: sign * (held_and_rebalanced(p) - 100),
        ),
        (mc.Payoff(lambda p: p[:, 1, 2], 1, [0, 0.5, 1]), lambda p: p[:, 1, 2]),
    ]:
        paths = mc.simulate(MODEL, 1, option.times, 1001, seed=1)
        expected = np.maximum(gain(paths), 0)
        assert_allclose(option.payoff(paths), expected, atol=1e-10)
        assert mc.price(option, MODEL, 1001, 1).value == approx(np.exp(-0.05) * expected.mean())


@pytest.mark.parametrize("rank", [1, 2, 7, 40])
def test_square_roots_of_singular_matrices(rank):
    for seed in range(20):
        rows = np.random.default_rng(seed).normal(size=(40, rank))
        rows /= np.linalg.norm(rows, axis=1, keepdims=True)
        root = square_root(mc.BlackScholes(100, 0, 0.2, corr=rows @ rows.T).corr, 40)
        for factor in (root, led_by_sum(root)):
            assert_allclose(factor @ factor.T, rows @ rows.T, atol=1e-8)


@pytest.mark.parametrize(
    "sampler",
    [
        mc.PseudoRandom(),
        mc.Antithetic(),
        mc.Stratified(),
        mc.LatinHypercube(),
        mc.Sobol(),
        mc.Faure(),
        mc.ImportanceSampling(),
    ],
    ids=lambda sampler: type(sampler).__name__,
)
def test_every_sampler_finds_known_prices(sampler):
    for option, corr, truth in [
        (mc.Basket("call", 100, 1, [0.5, 0.5]), 1, 10.450584),
        (mc.Exchange(1), -1, 15.851942),  # 100 (2 N(0.2) - 1)
        (mc.Payoff(lambda p: np.maximum(p[:, -1, 1] - 100, 0), 1, 5), 0.4, 10.450584),
    ]:
        model = mc.BlackScholes([100, 100], 0.05, 0.2, corr=corr)
        estimate = mc.price(option, model, 2**14, 1, sampler=sampler)
        assert abs(estimate.value - truth) < 4 * estimate.stderr


def test_stratifying_works_on_the_basket_not_the_first_asset():
    table = mc.compare(mc.Basket("call", 300, 1, [1, 1, 1]), MODEL, [mc.Stratified()], seed=1)
    assert table.variance_ratio("Stratified") > 20


def test_a_last_period_lost_in_rounding_is_no_period():
    assert len(mc.RebalancedBasket("put", 1, 2.1, [0.5, 0.5], 0.3, 1).times) == 8


def several(**changes):
    return mc.BlackScholes(**{"spot": [100] * 3, "rate": 0.05, "vol": 0.2, **changes})


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: several(vol=[0.2, 0.3]), "lengths {'spot': 3, 'vol': 2}"),
        (lambda: several(vol=[0.2, -0.3, 0.1]), r"vol\[1\] must be 0 or more, got -0.3"),
        (lambda: several(spot=100, corr=0.5), "needs several assets"),
        (lambda: several(corr=1.5), "corr must lie between -1 and 1, got 1.5"),
        (lambda: several(corr=-0.6), "at least -0.5 when 3 assets"),
        (lambda: several(corr=[0.1, 0.2, 0.3]), "3 by 3 matrix"),
        (lambda: several(corr=np.eye(2)), "lengths"),
        (lambda: several(corr=0.04 * CORR), r"diagonal.*covariance.*corr\[0\]\[0\] is 0.04"),
        (lambda: several(corr=np.tril(CORR)), "symmetric"),
        (lambda: several(corr=[[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]]), "eigenvalue -0.8"),
        (lambda: several(corr=np.full((3, 3), np.nan)), "corr must hold only finite"),
        (lambda: mc.Basket("call", 1, 1, [1, np.nan]), "weights must hold only finite"),
        (lambda: mc.Basket("call", 1, 1, 0.5), "weights must be a list"),
        (lambda: mc.RebalancedBasket("put", 1, 1, [0.5, 0.6], 1, 1), "weights must sum to 1"),
        (lambda: mc.RebalancedBasket("put", 1, 1, [0.5, 0.5], 1e-9, 1), "past the limit"),
        (
            lambda: mc.price(mc.Basket("call", 1, 1, [1, 1]), MODEL),
            r"Basket.*2 asset.*BlackScholes has 3",
        ),
        (lambda: mc.price(mc.European("call", 1, 1), MODEL), r"European.*1 asset.*has 3"),
        (lambda: mc.price(mc.Rainbow("call", 1, 1), several(spot=1)), "2 or more asset"),
        (lambda: mc.price(mc.Payoff(np.sum, 1, 90_000), MODEL), "dates × assets.*limit"),
        (lambda: mc.price(mc.Payoff(lambda p: p[:, -1], 1), MODEL), r"\(paths, dates, assets\)"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()
