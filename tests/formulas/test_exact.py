import itertools

import numpy as np
import pytest
from pytest import approx

import mclearn as mc

KINDS = ["call", "put"]
LEVELS = {"down-and-out": 90, "down-and-in": 90, "up-and-out": 120, "up-and-in": 120}
MODELS = [
    mc.BlackScholes(100, 0.05, 0.25, 0.02),
    mc.BlackScholes(100, 0.03, 0.3, 0.03),  # rate = dividend: 0 / 0 in the usual lookback formula
    mc.BlackScholes(100, -0.01, 0.2, 0.04),
]


def options_with_a_formula(kind):
    for strike in (85, 100, 125):
        yield mc.European(kind, strike, 1.5)
        yield mc.Digital(kind, strike, 1.5)
        yield mc.Lookback(kind, strike, 1.5, "continuous")
        yield mc.Asian(kind, strike, 1.5, [0, 1])
        for fixings in (1, [0.7], [0, 1]):
            yield mc.Lookback(kind, strike, 1.5, fixings)
        for (knock, level), fixings in itertools.product(LEVELS.items(), ("continuous", 1, [0])):
            yield mc.Barrier(kind, strike, 1.5, level, knock, fixings)
    for strike, fixings in itertools.product((95, None), (12, [0, 0.2, 1.5], [0.3, 0.4, 1])):
        yield mc.Asian(kind, strike, 1.5, fixings, "geometric")
    for fixings in ("continuous", 6, [0, 0.5, 1, 1.5], [1.1, 1.3, 1.5]):
        yield mc.Lookback(kind, None, 1.5, fixings)
    yield mc.Lookback(kind, 100, 1.5, [0, 0.4, 0.8, 1.2])
    yield mc.Lookback(kind, 0, 1.5, 4)
    yield mc.Asian(kind, 0, 1.5, 4)
    yield mc.Asian(kind, None, 1.5, [0, 1.5])
    yield mc.Asian(kind, None, 1.5, [0.5])
    yield mc.Digital(kind, 0, 1.5)


@pytest.mark.filterwarnings("ignore::mclearn.PricingWarning")  # some can never pay
@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("kind", KINDS)
def test_every_formula_agrees_with_simulation(kind, model):
    for seed, option in enumerate(options_with_a_formula(kind)):
        estimate = mc.price(option, model, n=400_000, seed=seed)
        # 4.5 standard errors, as some 500 prices are tried.
        assert mc.exact(option, model) == approx(
            estimate.value, abs=4.5 * estimate.stderr + 1e-9
        ), option


# Computed with QuantLib 1.44's analytic engines: spot 100, rate 8%, dividend 4%, vol 25%, T = 0.5.
QUANTLIB = [
    (mc.European("call", 98, 0.5), 8.872743255),
    (mc.Digital("call", 98, 0.5), 0.533514625),
    (mc.Asian("call", 98, 0.5, 6, "geometric"), 5.915414163),
    (mc.Lookback("call", 95, 0.5, "continuous"), 20.267804382),
    (mc.Lookback("call", 105, 0.5, "continuous"), 11.175757818),
    (mc.Lookback("call", None, 0.5, "continuous"), 13.947510768),
    (mc.Barrier("call", 98, 0.5, 90, "down-and-out", "continuous"), 7.553928657),
    (mc.Barrier("call", 98, 0.5, 90, "down-and-in", "continuous"), 1.318814598),
    (mc.Barrier("call", 98, 0.5, 115, "up-and-out", "continuous"), 0.907423902),
    (mc.Barrier("call", 98, 0.5, 115, "up-and-in", "continuous"), 7.965319353),
    (mc.European("put", 103, 0.5), 7.417721786),
    (mc.Digital("put", 103, 0.5), 0.534815849),
    (mc.Asian("put", 103, 0.5, 6, "geometric"), 5.552783415),
    (mc.Lookback("put", 95, 0.5, "continuous"), 7.764757490),
    (mc.Lookback("put", 105, 0.5, "continuous"), 16.810534548),
    (mc.Lookback("put", None, 0.5, "continuous"), 13.522933771),
    (mc.Barrier("put", 103, 0.5, 90, "down-and-out", "continuous"), 0.459877597),
    (mc.Barrier("put", 103, 0.5, 90, "down-and-in", "continuous"), 6.957844189),
    (mc.Barrier("put", 103, 0.5, 115, "up-and-out", "continuous"), 6.845931838),
    (mc.Barrier("put", 103, 0.5, 115, "up-and-in", "continuous"), 0.571789948),
]


@pytest.mark.parametrize(("option", "expected"), QUANTLIB)
def test_formulas_match_another_library(option, expected):
    assert mc.exact(option, mc.BlackScholes(100, 0.08, 0.25, 0.04)) == approx(expected, abs=1e-8)


@pytest.mark.parametrize("strike", [None, 90, 110])
@pytest.mark.parametrize("kind", KINDS)
def test_lookbacks_are_smooth_where_the_rate_meets_the_dividend(kind, strike):
    option = mc.Lookback(kind, strike, 1, "continuous")
    gaps = [-1e-5, -1e-8, -1e-12, 0, 1e-12, 1e-9, 3e-9, 1e-8, 1e-5]
    prices = [mc.exact(option, mc.BlackScholes(100, 0.03, 0.2, 0.03 + gap)) for gap in gaps]
    assert prices == approx(np.interp(gaps, [-1e-5, 1e-5], [prices[0], prices[-1]]), abs=1e-5)


@pytest.mark.parametrize("vol", [1e-4, 1e-9])
@pytest.mark.parametrize("dividend", [0.0, 0.1])
@pytest.mark.parametrize("kind", KINDS)
def test_a_tiny_vol_is_close_to_none(kind, dividend, vol):
    for option in options_with_a_formula(kind):
        limit = mc.exact(option, mc.BlackScholes(100, 0.05, 0, dividend))
        near = mc.exact(option, mc.BlackScholes(100, 0.05, vol, dividend))
        assert near == approx(limit, abs=1e-4), option


def test_discrete_lookbacks_approach_the_continuous_one_like_a_square_root():
    limit = mc.exact(mc.Lookback("put", None, 1, "continuous"), MODELS[0])
    gaps = [limit - mc.exact(mc.Lookback("put", None, 1, m), MODELS[0]) for m in (1000, 4000)]
    assert gaps[0] / gaps[1] == approx(2, rel=0.01)


def test_a_barrier_already_passed():
    model = mc.BlackScholes(80, 0.05, 0.2)
    vanilla = mc.exact(mc.European("call", 85, 1), model)
    for knock, expected in [("down-and-out", 0), ("down-and-in", vanilla)]:
        with pytest.warns(mc.PricingWarning, match="already past"):
            assert mc.exact(mc.Barrier("call", 85, 1, 90, knock, "continuous"), model) == expected


@pytest.mark.parametrize(
    "option",
    [
        mc.Asian("call", 100, 1, 12),
        mc.Asian("call", None, 1, 12),
        mc.Lookback("call", 100, 1, 12),
        mc.Lookback("call", None, 1, [0.1, 0.2, 1]),
        mc.Lookback("call", None, 1, [0.1, 0.2]),
        mc.Barrier("call", 100, 1, 90, "down-and-out", 12),
        mc.Barrier("call", 100, 1, 90, "down-and-out", [0.5]),
        mc.Payoff(lambda paths: paths[:, -1], 1),
    ],
)
def test_no_formula_is_a_clear_error(option):
    with pytest.raises(ValueError, match=f"no closed form.*{type(option).__name__}.*BlackScholes"):
        mc.exact(option, MODELS[0])
