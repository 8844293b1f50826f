"""Several options on one set of paths."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import mclearn as mc

MODEL = mc.BlackScholes(100, 0.05, 0.2)
HESTON = mc.Heston(100, 0.03, 0.04, 2, 0.04, 0.5, -0.7)
CALL = mc.European("call", 100, 1)
MIXED = [
    CALL,
    mc.European("put", 90, 0.3),
    mc.Digital("call", 110, 2),
    mc.Asian("call", 100, 1, 12, "geometric"),
    mc.Asian("put", 100, 1.5, [0, 0.1, 0.7], "geometric"),
    mc.Lookback("put", None, 1, 4),
    mc.Lookback("call", 105, 0.8, "continuous"),
    mc.Barrier("call", 100, 1.2, 90, "down-and-out", "continuous"),
    mc.European("put", 120, 0),
]


def assert_near(estimate, truth, error=0):
    assert abs(estimate.value - truth) <= 4 * np.hypot(estimate.stderr, error) + 1e-12


def strikes(option, *levels):
    return [replace(option, strike=level) for level in levels]


@pytest.mark.parametrize(
    "sampler",
    [None, mc.Antithetic(), mc.Stratified(), mc.Sobol(), mc.ImportanceSampling()],
    ids=lambda sampler: type(sampler).__name__,
)
def test_any_dates_and_any_sampler(sampler):
    book, truths = mc.price_many(MIXED, MODEL, 2**15, 1, sampler=sampler), mc.exact(MIXED, MODEL)
    for estimate, truth in zip(book, truths, strict=True):
        assert_near(estimate, truth)
    assert (book[-1].value, book[-1].stderr) == (20, 0)
    weights = np.random.default_rng(1).normal(size=len(book))
    assert_near(book.total(weights), weights @ truths)


@pytest.mark.parametrize(
    "option",
    [
        CALL,
        mc.Digital("put", 100, 1),
        mc.Asian("put", 100, 1, 6, past=[90]),
        mc.Lookback("put", 100, 1, 6),
        mc.Barrier("call", 100, 1, 120, "up-and-in", 6, rebate=1),
        mc.Basket("call", 100, 1, [0.5, 0.5]),
        mc.RebalancedBasket("put", 100, 1, [0.5, 0.5], 0.25, 100),
        mc.Rainbow("call", 100, 1),
    ],
    ids=lambda option: type(option).__name__,
)
def test_options_on_the_same_dates_get_the_digits_of_price(option):
    model = MODEL if 1 in option.asset_counts else replace(MODEL, vol=[0.2, 0.3])
    options, control = strikes(option, 90, 100, 110), mc.controls.Underlying()
    book = mc.price_many(options, model, 3000, 1, controls=control)
    for estimate, one in zip(book, options, strict=True):
        assert estimate.ci() == approx(mc.price(one, model, 3000, 1, controls=control).ci())


def test_a_total_is_the_estimate_from_the_summed_payoffs():
    options = [*strikes(CALL, 90, 100), mc.Asian("put", 100, 1, 4)]
    paths, book = mc.simulate(MODEL, 1, 4, 5000, 1), mc.price_many(options, MODEL, 5000, 1)
    payoffs = np.array([one.payoff(paths[:, -len(one.times) :]) for one in options])
    for weights in ([1, 1, 1], [1, -1, 0], [0, 2, -3]):
        by_hand = mc.crude(np.exp(-0.05) * np.dot(weights, payoffs))
        assert book.total(weights).ci() == approx(by_hand.ci())
    assert book.total() == book.total([1, 1, 1])


@pytest.mark.parametrize("sampler", [None, mc.Sobol()], ids=repr)
def test_totals_cover(sampler):
    options, weights = strikes(CALL, 95, 100, 105), np.array([[1, -2, 1], [1, 0, 2], [1, -1, 0]])
    truths, control = weights @ mc.exact(options, MODEL), mc.controls.Underlying()
    held = np.zeros(3)
    for seed in range(60 if sampler else 200):
        book = mc.price_many(options, MODEL, 2048, seed, sampler=sampler, controls=control)
        intervals = np.array([book.total(w).ci() for w in weights])
        held += (intervals[:, 0] < truths) & (truths < intervals[:, 1])
    assert (held / (seed + 1) > 0.95 - 3.5 * np.sqrt(0.95 * 0.05 / (seed + 1))).all()


def test_a_butterfly_that_few_paths_reach_is_doubted_though_its_legs_are_not():
    book = mc.price_many(strikes(CALL, 99.99, 100, 100.01), MODEL, 4000, 1)
    assert all(estimate.reliable for estimate in book)
    with pytest.warns(mc.PricingWarning):
        assert not book.total([1, -2, 1]).reliable


def test_an_identity_has_no_error_and_no_warning():
    book = mc.price_many([CALL, replace(CALL, kind="put"), replace(CALL, strike=0)], MODEL, seed=1)
    parity = book.total([1, -1, -1])
    assert (parity.value, parity.stderr) == (approx(-100 * np.exp(-0.05)), 0)
    assert book.total([0, 0, 0]).ci() == (0, 0)


def test_states_cash_flows_and_early_exercise_share_the_paths():
    swap = mc.Payoff(lambda paths, variance: variance.mean(axis=1), 2, [0, 1], states="variance")
    flows, early = (
        mc.CashFlows(lambda paths: paths, 1.5, 3),
        mc.Bermudan(replace(CALL, kind="put"), 4),
    )
    book = mc.price_many([swap, flows, early, CALL], HESTON, 20_000, 1)
    alone = mc.price(early, HESTON, 20_000, 2)
    assert_near(book[0], 0.04 * np.exp(-0.06))
    assert_near(book[1], 300)
    assert_near(book[2], alone.value, alone.stderr)
    assert book[2].policy.exercises(0.5, 60, variance=0.04)
    assert (book.total().note, book.total([0, 0, -1, 1]).note) == (
        "lower bound",
        "policies held fixed",
    )


def test_each_option_has_its_own_random_discount():
    model = mc.HullWhite(mc.Curve([1, 5], [0.02, 0.05]), 0.1, 0.03, spot=100, vol=0.1, corr=0.5)
    options = [replace(CALL, maturity=time) for time in (1, 4, 9)]
    late = mc.Payoff(lambda paths: np.ones(len(paths)), 6, [2])
    *calls, bond = mc.price_many([*options, late], model, 2**14, 1, sampler=mc.Sobol())
    for estimate, truth in zip(calls, mc.exact(options, model), strict=True):
        assert_near(estimate, truth)
    assert_near(bond, model.discount(6))


def test_continuous_monitoring_under_a_curve():
    model = replace(MODEL, rate=mc.Curve([0.4, 0.9, 2], [-0.2, 0.1, 0.02]))
    alone = mc.price(MIXED[7], model, seed=2)
    assert_near(mc.price_many(MIXED, model, seed=1)[7], alone.value, alone.stderr)


def test_a_control_goes_to_the_options_that_it_fits():
    asian, c = mc.Asian("call", 100, 1, 4), mc.controls
    book = mc.price_many([asian, CALL], MODEL, 2000, 1, controls=c.Geometric())
    assert [len(estimate.coefficients) for estimate in book] == [1, 0]
    twinned = mc.price_many(strikes(asian, 95, 100), HESTON, 2000, 1, controls=c.PathFeatures())
    assert twinned[1].ci() == approx(
        mc.price(asian, HESTON, 2000, 1, controls=c.PathFeatures()).ci()
    )
    with pytest.raises(ValueError, match="Geometric does not fit"):
        mc.price_many([CALL], MODEL, controls=c.Geometric())
    with pytest.raises(ValueError, match="same dates"):
        mc.price_many([asian, CALL], HESTON, controls=c.BrownianTwin())


def test_every_option_meets_a_tolerance():
    book = mc.price_many(strikes(CALL, 140, 80), MODEL, seed=1, tol=0.1)
    assert all(np.ptp(estimate.ci()) / 2 <= 0.1 for estimate in book)


def test_a_doubt_names_its_option_and_spares_the_rest():
    with pytest.warns(mc.PricingWarning, match=r"For options\['far'\]: All 1,000 paths paid 0"):
        book = mc.price_many({"near": CALL, "far": replace(CALL, strike=900)}, MODEL, 1000, 1)
    assert [estimate.reliable for estimate in book] == [True, False]
    assert book.total({"near": 2}).value == 2 * book[0].value
    with pytest.warns(mc.PricingWarning, match="paid 0"):
        assert not book.total({"far": 1}).reliable


def test_the_digits_are_the_same_anywhere_and_a_total_outlives_the_executor():
    with ThreadPoolExecutor(2) as pool:
        book = mc.price_many(strikes(CALL, 100, 101), MODEL, 200_000, 1, executor=pool)
    alone = mc.price_many(strikes(CALL, 100, 101), MODEL, 200_000, 1, workers=1)
    assert [*book, book.total([1, -1])] == [*alone, alone.total([1, -1])]


def test_a_frame_has_the_names_and_the_numbers():
    pd = pytest.importorskip("pandas")
    book = mc.price_many(pd.Series(strikes(CALL, 90, 100), ["a", "b"]), MODEL, 1000, 1)
    assert book.to_frame().loc["b", "stderr"] == book[1].stderr
    with pytest.raises(ValueError, match="one order"):
        book.total(pd.Series([1, 2], ["b", "a"]))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: mc.price_many(CALL, MODEL), "must be a list"),
        (lambda: mc.price_many([], MODEL), "from 1 to 5,000"),
        (lambda: mc.price_many([CALL, mc.Exchange(1)], MODEL), r"options\[1\]: .* on 2 asset"),
        (lambda: mc.price_many(MIXED, HESTON), "only under BlackScholes"),
        (lambda: mc.price_many([CALL], MODEL, 100).total([1, 2]), "each of the 1 options"),
        (lambda: mc.price_many([CALL], MODEL, 100).total({"x": 1}), "no option is named 'x'"),
    ],
)
def test_refusals(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()
