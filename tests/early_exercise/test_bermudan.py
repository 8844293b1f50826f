"""Lower and upper bounds against grids, formulas and published intervals."""

from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context

import grids
import numpy as np
import pytest
from pytest import approx

import mclearn as mc
from mclearn.blocks.draws import Draws
from mclearn.blocks.schedule import Schedule
from mclearn.early_exercise.exercised import Exercised
from mclearn.early_exercise.martingales import martingales_for
from mclearn.engine.request import Request
from mclearn.kernels.uniforms import fill_sfc64
from mclearn.models.custom import clean_model

PUT, MODEL = mc.European("put", 40, 1), mc.BlackScholes(36, 0.06, 0.2)
HESTON = mc.Heston(40, 0.06, 0.04, 2, 0.04, 0.4, -0.6)
OTHERS = {
    "heston": HESTON,
    "gamma": mc.VarianceGamma(40, 0.06, 0.2, 0.2, -0.14, 0.01),
    "hyperbolic": mc.GeneralizedHyperbolic(40, 0.06, 1.5, 189.3, -5.71, 0.0062, 0.001),
    "merton": mc.Merton(40, 0.06, 0.15, 1, -0.1, 0.15),
    "regimes": mc.RegimeSwitching(40, 0.06, [0.1, 0.4], [[0.9, 0.1], [0.2, 0.8]], period=0.1),
}


def on_a_grid(bermudan, model):
    option = bermudan.option
    return grids.lognormal(
        lambda s: np.maximum(option.sign * (s - option.strike), 0), model, bermudan.times
    )


def test_the_grid_matches_black_scholes_and_the_known_first_put():
    assert on_a_grid(mc.Bermudan(PUT, 1), MODEL) == approx(mc.exact(PUT, MODEL), abs=1e-5)
    assert on_a_grid(mc.Bermudan(PUT, 50), MODEL) == approx(4.47781, abs=2e-5)
    assert grids.heston_put(40, 1, 1, HESTON) == approx(mc.exact(PUT, HESTON), abs=0.003)


@pytest.mark.parametrize(
    ("kind", "spot", "rate", "vol", "dividend", "exercises"),
    [
        ("put", 36, 0.06, 0.2, 0, 50),
        ("put", 44, 0.06, 0.4, 0, 12),
        ("put", 10, 0.06, 0.2, 0, 12),
        ("put", 62, 0.06, 0.2, 0, 12),
        ("put", 40, 0.06, 1.5, 0, 12),
        ("put", 40, 0.06, 0.2, 0, [0.03, 0.5, 0.51]),
        ("put", 34, -0.01, 0.1, -0.05, 12),  # exercised only between two boundaries
        ("put", 36, -0.02, 0.2, 0, 12),
        ("call", 42, 0.02, 0.3, 0.08, 12),
        ("call", 44, -0.04, 0.2, 0, 12),
        ("call", 120, 0.05, 0.2, 0.03, 12),
        ("put", 35, 0.06, 0.2, 0, [0, 0.5]),
        ("put", 39, 0.06, 0.2, 0, [0, 0.5]),
    ],
)
def test_the_interval_is_narrow_and_holds_the_price(kind, spot, rate, vol, dividend, exercises):
    bermudan = mc.Bermudan(mc.European(kind, 40, 1), exercises)
    model = mc.BlackScholes(spot, rate, vol, dividend)
    truth, bounds = on_a_grid(bermudan, model), mc.price_bounds(bermudan, model, seed=1)
    low, high = bounds.ci(0.9999)
    assert low - 1e-5 <= truth <= high + 1e-5  # the grid's own accuracy
    assert np.ptp(bounds.ci()) <= 0.01 * truth + 0.005
    lower = mc.price(bermudan, model, 20_000, 2)
    assert "lower bound" in repr(lower)
    assert -0.002 * truth - 4 * lower.stderr < lower.value - truth < 4 * lower.stderr + 1e-5


@pytest.mark.filterwarnings("ignore::mclearn.PricingWarning")
def test_with_no_path_in_the_money_the_interval_still_holds_the_price():
    bermudan, model = mc.Bermudan(PUT, 12), replace(MODEL, spot=110)
    low, high = mc.price_bounds(bermudan, model, seed=1).ci()
    assert low <= on_a_grid(bermudan, model) <= high < 0.005


@pytest.mark.parametrize("model", [MODEL, HESTON], ids=["black-scholes", "heston"])
def test_what_is_never_exercised_early_is_worth_its_european(model):
    for bermudan in (mc.Bermudan(mc.European("call", 38, 1), 10), mc.Bermudan(PUT, 1)):
        bounds = mc.price_bounds(bermudan, model, 20_000, 1)
        assert bounds.upper.value == bounds.lower.value
        assert bounds.lower.value == approx(mc.exact(bermudan.option, model))


def test_with_nothing_random_the_best_date_is_found():
    model, times = mc.BlackScholes(30, 0.02, 0, 0.09), np.arange(1, 41)
    best = (np.exp(-0.02 * times) * (40 - 30 * np.exp(-0.07 * times))).max()
    bermudan = mc.Bermudan(replace(PUT, maturity=40), 40)
    assert mc.price(bermudan, model, 100).value == approx(best)
    assert mc.price_bounds(bermudan, model, 100).ci() == approx((best, best))
    assert mc.price_bounds(mc.Bermudan(replace(PUT, maturity=0), 3), MODEL).ci() == (4, 4)


def test_heston_against_finite_differences():
    truth, bounds = (
        grids.heston_put(40, 1, 12, HESTON),
        mc.price_bounds(mc.Bermudan(PUT, 12), HESTON, seed=1),
    )
    low, high = bounds.ci(0.9999)
    assert low - 0.002 < truth < high + 0.002  # the grid's own accuracy
    # A policy blind to the variance loses about 1%, and its upper bound is higher by more.
    assert np.ptp(bounds.ci()) < 0.005 * truth


@pytest.mark.parametrize("model", OTHERS.values(), ids=OTHERS)
def test_other_models_have_a_premium_and_a_small_gap(model):
    bounds = mc.price_bounds(mc.Bermudan(PUT, 7), model, 50_000, 1)
    low, high = bounds.ci()
    assert 1.02 * mc.exact(PUT, model) < low < high < 1.01 * low


@pytest.mark.parametrize("model", OTHERS.values(), ids=OTHERS)
@pytest.mark.parametrize("kind", ["call", "put"])
def test_the_controls_are_martingales_also_on_paths_that_branch_off(model, kind):
    model = clean_model(model)
    claims, start, count = martingales_for(mc.European(kind, 42, 1), model), model.today, 2**16
    rng, before = np.random.default_rng(1), None
    for times in (np.array([0.15, 0.3]), np.array([0.45]), np.array([0.9, 1.0])):
        schedule = Schedule(times, len(times), 1.0, with_states=True, start=start.time)
        layout = model.layout(schedule)
        uniforms = np.empty((layout.dimension, count))
        fill_sfc64(uniforms.ravel(), rng.bit_generator.random_raw(192))
        before = claims.values(start)[0]
        start = model.simulate(Draws(uniforms, layout), schedule, start).at(-1)
        gain = mc.crude((claims.values(start)[0] - before) * before)
        assert abs(gain.value) < 4 * gain.stderr


@pytest.mark.parametrize(
    ("option", "payoff"),
    [
        (mc.Rainbow("call", 100, 3), lambda a, b: np.maximum(a, b) - 100),
        (mc.Rainbow("put", 100, 3, on="max"), lambda a, b: 100 - np.maximum(a, b)),
        (mc.Basket("call", 100, 3, [0.3, 0.7]), lambda a, b: 0.3 * a + 0.7 * b - 100),
        (mc.Basket("put", 10, 3, [1, -1]), lambda a, b: 10 - a + b),
        (mc.Exchange(3), lambda a, b: b - a),
        (mc.Multiple([90, 110], 3), lambda a, b: np.maximum(a - 90, b - 110)),
    ],
    ids=["best", "put-on-best", "basket", "spread", "exchange", "multiple"],
)
def test_two_assets_against_a_grid(option, payoff):
    bermudan, model = mc.Bermudan(option, 4, 30_000), mc.BlackScholes(100, 0.05, [0.2, 0.25], 0.1)
    truth = grids.lognormal(lambda *s: np.maximum(payoff(*s), 0), model, bermudan.times, 601)
    bounds = mc.price_bounds(bermudan, model, seed=1)
    low, high = bounds.ci(0.9999)
    assert low - 0.002 < truth < high + 0.002
    assert np.ptp(bounds.ci()) < 0.02 * truth


def test_the_best_of_five_lies_in_andersen_and_broadies_interval():
    bermudan = mc.Bermudan(mc.Rainbow("call", 100, 3), 9)
    low, high = mc.price_bounds(bermudan, mc.BlackScholes([100] * 5, 0.05, 0.2, 0.1), seed=1).ci()
    assert low < 26.292
    assert 26.109 < high < 1.02 * low


@pytest.mark.parametrize(
    "settings",
    [
        {"sampler": mc.Antithetic()},
        {"sampler": mc.Stratified()},
        {"sampler": mc.Sobol()},
        {"sampler": mc.ImportanceSampling(-0.5)},
        {"controls": mc.controls.Underlying()},
        {"n": None, "tol": 0.002},
    ],
    ids=str,
)
def test_samplers_controls_and_tol(settings):
    bermudan = mc.Bermudan(PUT, 8)
    estimate = mc.price(bermudan, MODEL, **{"n": 2**14, "seed": 1} | settings)
    assert abs(estimate.value - on_a_grid(bermudan, MODEL)) < 4 * estimate.stderr


def test_a_seed_gives_the_same_digits_anywhere():
    bermudan = mc.Bermudan(PUT, 5)
    alone = mc.price_bounds(bermudan, HESTON, 40_000, 1, workers=1)
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        assert mc.price_bounds(bermudan, HESTON, 40_000, 1, executor=pool) == alone
    assert mc.price_bounds(bermudan, HESTON, 40_000, 1, workers=3) == alone
    assert mc.price(bermudan, HESTON, 40_000, 1).value == alone.lower.value


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: mc.Bermudan(mc.Asian("put", 40, 1, 4), 4), "must be a European, Basket"),
        (lambda: mc.Bermudan(PUT, 0), "exercises must be 1 or more"),
        (lambda: mc.Bermudan(PUT, [0.5, 1.5]), "exercises must lie between 0 and maturity"),
        (lambda: mc.Bermudan(PUT, "continuous"), "such as exercises=252"),
        (lambda: mc.price(mc.Bermudan(PUT, 50, 10**7), MODEL), "limit of 50,000,000 prices"),
        (lambda: mc.price(mc.Bermudan(PUT, 10**5), MODEL), "limit of 50,000,000 prices"),
        (lambda: mc.price_bounds(mc.Bermudan(PUT, 501), MODEL), "limit of 500"),
        (lambda: mc.price_bounds(mc.Bermudan(PUT, 2), MODEL, 1), "n must be 2 or more"),
        (lambda: mc.price_bounds(PUT, MODEL), "must be something like mc.Bermudan"),
        (lambda: mc.exact(mc.Bermudan(PUT, 4), MODEL), "no closed form"),
        (lambda: mc.Bermudan(PUT, 2).payoff([[30, 30]]), "no policy"),
        (lambda: mc.price(mc.Bermudan(mc.Exchange(1), 4), MODEL), "is on 2 asset"),
        (lambda: mc.greeks(mc.Bermudan(PUT, 4), MODEL, method="pathwise"), "date of exercise"),
    ],
)
def test_refusals(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()


@pytest.mark.parametrize("tol", [0.05, 0.002])
@pytest.mark.parametrize("sampler", [None, mc.Antithetic(), mc.Stratified(), mc.Sobol()], ids=repr)
def test_bounds_meet_a_tolerance(tol, sampler):
    bermudan = mc.Bermudan(PUT, 10)
    bounds = mc.price_bounds(bermudan, MODEL, seed=1, tol=tol, sampler=sampler)
    assert np.ptp(bounds.ci()) / 2 <= tol
    low, high = bounds.ci(0.9999)
    assert low < on_a_grid(bermudan, MODEL) < high


def test_the_lower_bound_is_the_price_by_the_same_sampler():
    bermudan, settings = mc.Bermudan(PUT, 10), {"n": 2**14, "seed": 1, "sampler": mc.Sobol()}
    lower = mc.price_bounds(bermudan, MODEL, **settings).lower
    assert lower == mc.price(bermudan, MODEL, **settings)


def test_a_gap_too_wide_for_the_tolerance_is_reported(monkeypatch):
    monkeypatch.setattr(mc.bounds, "_MOST_INNER_DRAWS", 2**22)
    rough = mc.Bermudan(mc.Rainbow("call", 100, 3), 9, fitting_paths=1000)
    model = mc.BlackScholes(100, 0.05, [0.2, 0.2], 0.1)
    with pytest.warns(mc.PricingWarning, match="tol=0.02 was not met.*more fitting_paths"):
        bounds = mc.price_bounds(rough, model, seed=1, tol=0.02)
    assert not bounds.upper.reliable
    assert bounds.ci()[0] < 13.902 < bounds.ci()[1]  # Andersen and Broadie's binomial value


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"n": 1000, "tol": 0.1}, "n or tol, not both"),
        ({"tol": 1e-9}, "tol=1e-09 would take about"),
        ({"sampler": mc.Sobol(1)}, "2 or more replications"),
    ],
)
def test_bounds_refuse_settings_that_cannot_work(settings, message):
    with pytest.raises(ValueError, match=message):
        mc.price_bounds(mc.Bermudan(PUT, 4), MODEL, **settings)


def test_a_moved_rate_does_not_move_the_policy():
    request = Request.clean(None, None, 1, None, 1, None, False)
    policy = Exercised.fitted(mc.Bermudan(PUT, 6), HESTON, request).policy
    schedule, uniforms = mc.Bermudan(PUT, 6).schedule, np.random.default_rng(1).random((54, 4000))
    paths = HESTON.simulate(Draws(uniforms, HESTON.layout(schedule)), schedule)
    dearer = replace(paths, discounts=paths.discounts**2)
    assert np.array_equal(policy.follow(dearer).time, policy.follow(paths).time)


@pytest.mark.parametrize("shift", [-6, 6])
def test_a_ruinous_shift_is_doubted_though_the_hedge_leaves_no_noise(shift):
    put, model = mc.Bermudan(mc.European("put", 110, 1), 6), mc.BlackScholes(100, 0.05, 0.2)
    with pytest.warns(mc.PricingWarning, match="cannot be trusted"):
        assert not mc.price(put, model, 2000, 1, sampler=mc.ImportanceSampling(shift)).reliable
