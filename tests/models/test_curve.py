"""Curves, through every model and method."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import mclearn as mc

CURVE, YIELDS = mc.Curve([1, 2, 5], [0.02, 0.03, 0.04]), mc.Curve([0.5, 1.5], [0.06, 0.01])
STEEP = mc.Curve([0.4, 0.8, 2], [-0.2, 0.1, 0.02])
BLACK_SCHOLES = mc.BlackScholes(100, CURVE, 0.2)
MODELS = [
    mc.BlackScholes(100, 0.05, 0.2, 0.01),
    mc.VarianceGamma(100, 0.05, 0.18, 0.2, -0.14, 0.01),
    mc.GeneralizedHyperbolic(100, 0.05, -0.5, 9, -3, 0.3, 0, 1, 0.01, "mean-correcting"),
    mc.GeneralizedHyperbolic(100, 0.05, -0.5, 9, -3, 0.3, 0.1, 1, 0.01),
    mc.Heston(100, 0.05, 0.04, 2, 0.04, 0.5, -0.7, 0.01),
    mc.Merton(100, 0.05, 0.15, 1, -0.08, 0.12, 0.01),
    mc.RegimeSwitching(100, 0.05, [0.1, 0.3], [[0.9, 0.1], [0.2, 0.8]], dividend=0.01),
    mc.LocalVol(100, 0.05, lambda t, prices: 0.2, 0.01, steps_per_year=50),
    mc.HullWhite(0.05, 0.1, 0.01, spot=100, vol=0.2, dividend=0.01),
]
each_model = pytest.mark.parametrize("model", MODELS, ids=lambda model: type(model).__name__)
ASIAN = mc.Asian("call", 100, 2, 4)


def assert_near(estimate, truth, error=0):
    assert abs(estimate.value - truth) < 4 * np.hypot(estimate.stderr, error)


def test_discount_factors_and_a_call():
    assert CURVE.discount([0.5, 3, 7]) == approx([0.990050, 0.898825, 0.745774], abs=1e-6)
    assert CURVE.discount(0) == 1
    assert mc.exact(mc.European("call", 100, 3), BLACK_SCHOLES) == approx(18.721330, abs=1e-6)


def test_a_bermudan_put():
    put = mc.Bermudan(mc.European("put", 100, 3), 12)
    low, high = mc.price_bounds(put, BLACK_SCHOLES, seed=1).ci(0.9999)
    assert low < 10.1745 and 10.1735 < high < 1.01 * low  # noqa: PT018 (10.174, as rounded)


def test_early_exercise_is_not_ruled_out_by_the_average_rate():
    model = mc.BlackScholes(100, mc.Curve([0.5, 1], [-0.2, -0.01]), 0.1)  # forwards of -20%, 18%
    put = mc.European("put", 100, 1)
    low, _ = mc.price_bounds(mc.Bermudan(put, 2), model, seed=1).ci()
    assert low > mc.exact(replace(put, maturity=0.5), model) - 0.02 > 2 * mc.exact(put, model)


@each_model
def test_a_flat_curve_gives_the_digits_of_its_number(model):
    flat = replace(model, rate=mc.Curve([1, 3], [0.05, 0.05]), dividend=mc.Curve([2], [0.01]))
    for option in (ASIAN, mc.Bermudan(mc.European("put", 100, 1), 2, fitting_paths=1000)):
        assert mc.price(option, flat, 2000, 1) == mc.price(option, model, 2000, 1)


@each_model
def test_each_date_has_its_own_forward_and_discount(model):
    times, model = np.array([0.3, 1.2, 2]), replace(model, rate=STEEP, dividend=YIELDS)
    found = mc.simulate(model, 2, times, 40_000, 1, states=True)
    for k, truth in enumerate(100 * YIELDS.discount(times)):
        assert_near(mc.crude((found["price"] * found["discount"])[:, k]), truth)
    assert found["discount"].mean(axis=0) == approx(STEEP.discount(times), abs=3e-4)


@pytest.mark.parametrize("model", MODELS[:7], ids=lambda model: type(model).__name__)
def test_formulas_controls_and_conditioning_agree_with_plain_paths(model):
    model, c = replace(model, rate=STEEP, dividend=YIELDS), mc.controls
    for option in (mc.European("put", 95, 1.2), replace(ASIAN, average="geometric")):
        assert_near(mc.price(option, model, 30_000, 1), mc.exact(option, model))
    precise = mc.price_conditional(ASIAN, model, 4000, 1)
    for control in (None, c.Geometric(), c.Comonotonic(), c.BrownianTwin(), c.PathFeatures()):
        helped = mc.price(ASIAN, model, 20_000, 2, controls=control)
        assert_near(helped, precise.value, precise.stderr)


def test_each_asset_may_have_its_own_curve_of_dividends():
    model = mc.BlackScholes([100, 90], STEEP, [0.2, 0.3], [YIELDS, 0.02], corr=0.4)
    level = replace(model, rate=0.0, dividend=[-np.log(YIELDS.discount(1)), 0.02])
    assert mc.exact(mc.Exchange(1), model) == approx(mc.exact(mc.Exchange(1), level))
    fund, c = mc.RebalancedBasket("put", 100, 2, [0.5, 0.5], 0.5, 100), mc.controls
    plain = mc.price(fund, model, seed=1)
    helped = mc.price(fund, model, seed=2, controls=[c.Geometric(), c.Vanillas(), c.MeanValue()])
    assert_near(plain, helped.value, helped.stderr)


def test_continuous_monitoring_follows_the_bends_of_the_curve():
    model, dates = mc.BlackScholes(100, STEEP, 0.2), 500
    option = mc.Barrier("call", 100, 1, 85, "down-and-out", "continuous")
    # Broadie, Glasserman and Kou: watching on dates is like moving the barrier.
    watched = replace(option, fixings=dates, barrier=85 * np.exp(0.5826 * 0.2 / dates**0.5))
    truth = mc.price(watched, model, seed=1)
    assert_near(mc.price(option, model, seed=2), truth.value, truth.stderr)
    level = mc.BlackScholes(100, -np.log(STEEP.discount(1)), 0.2)
    assert abs(mc.exact(option, level) - truth.value) > 20 * truth.stderr


@pytest.mark.parametrize(
    "option",
    [
        mc.Barrier("call", 100, 3, 85, "down-and-out", "continuous"),
        mc.Lookback("call", 110, 3, "continuous"),
        mc.Lookback("call", None, 3, "continuous"),
        mc.Lookback("put", None, 3, 12),
    ],
)
def test_formulas_that_need_a_steady_drift_hold_only_up_to_the_first_bend(option):
    with pytest.raises(ValueError, match="no closed form"):
        mc.exact(option, BLACK_SCHOLES)
    short = replace(option, maturity=1)
    assert mc.exact(short, BLACK_SCHOLES) == approx(
        mc.exact(short, mc.BlackScholes(100, 0.02, 0.2))
    )


def test_a_curve_later_on_has_todays_forward_rates():
    later = BLACK_SCHOLES.moved("time", 0, 1.5)
    times = np.array([0.2, 1, 6])
    assert later.discount(times) == approx(CURVE.discount(1.5 + times) / CURVE.discount(1.5))


@pytest.mark.parametrize(
    ("times", "rates", "message"),
    [
        ([2, 1], [0.02, 0.03], "times must increase"),
        ([1, 1], [0.02, 0.03], "times must increase"),
        ([0, 1], [0.02, 0.03], "after today"),
        ([1, 2], [2, 3], r"not percentages.*\[0.02, 0.03\]"),
        ([1, 2], [0.02], "times has 2 numbers, but rates has 1"),
        ([1, 2], [0.02, np.nan], "finite"),
        ([], [], "at least one"),
        ([[1, 2]], [[0.02, 0.03]], "must be a list"),
    ],
)
def test_bad_curves_are_refused(times, rates, message):
    with pytest.raises(ValueError, match=message):
        mc.Curve(times, rates)


def test_likely_slips_are_named():
    with pytest.warns(mc.PricingWarning, match="discount factors"):
        mc.Curve([1, 2], [0.98, 0.95])
    with pytest.raises(TypeError, match=r"mc.Curve\(times, rates\)"):
        mc.BlackScholes(100, [0.02, 0.03], 0.2)
    with pytest.raises(ValueError, match="0 or more"):
        CURVE.discount(-1)
