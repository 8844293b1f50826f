"""Controls make each Greek more precise, and leave it where it was."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import mclearn as mc
from mclearn.controls import (
    BrownianTwin,
    Comonotonic,
    Custom,
    Geometric,
    MeanValue,
    PathFeatures,
    Underlying,
    Vanillas,
)

MODEL = mc.BlackScholes(100, 0.05, 0.2, 0.01)
THREE = mc.BlackScholes([100, 90, 110], 0.05, [0.2, 0.3, 0.25], [0, 0.02, 0.1], 0.3)
MERTON = mc.Merton(100, 0.05, 0.2, 1, -0.1, 0.15)
CALL, ASIAN = mc.European("call", 100, 1), mc.Asian("call", 100, 1, 4)
BASKET = mc.Basket("call", 150, 1, [0.2, 0.5, 0.8])
NAMES = ("price", "delta", "gamma", "vega", "rho")


def by_formula(price, model):
    def moved(term, step):
        return price(replace(model, **{term: getattr(model, term) + step}))

    def slope(term, step):
        return (moved(term, step) - moved(term, -step)) / (2 * step)

    gamma = (moved("spot", 0.1) - 2 * price(model) + moved("spot", -0.1)) / 0.01
    return price(model), slope("spot", 0.01), gamma, slope("vol", 1e-4), slope("rate", 1e-4)


def listed(greeks):
    found = (getattr(greeks, name) for name in NAMES)
    return [one for each in found if each for one in (each if isinstance(each, tuple) else [each])]


@pytest.mark.parametrize("method", ["pathwise", "likelihood", "bump"])
@pytest.mark.parametrize(
    "sampler", [mc.PseudoRandom(), mc.Stratified(), mc.ImportanceSampling(0.5)], ids=repr
)
def test_the_geometric_asian_helps_every_greek_of_the_arithmetic_one(method, sampler):
    truths = by_formula(lambda model: mc.price_conditional(ASIAN, model, 20_000, 1).value, MODEL)
    plain, helped = (
        mc.greeks(ASIAN, MODEL, 50_000, 1, method=method, sampler=sampler, controls=controls)
        for controls in (None, Geometric())
    )
    for truth, before, after in zip(truths, listed(plain), listed(helped), strict=True):
        assert abs(after.value - truth) < 4 * after.stderr
        assert after.stderr < before.stderr / 2


@pytest.mark.parametrize(
    ("option", "model", "controls", "method"),
    [
        (mc.Digital("call", 100, 1), MODEL, Underlying(), "auto"),
        (mc.Barrier("call", 100, 1, 90, "down-and-out", "continuous"), MODEL, Underlying(), "auto"),
        (CALL, MODEL, Custom(lambda paths: paths[:, -1], MODEL.forward(1)), "auto"),
        (CALL, MERTON, [Underlying(), BrownianTwin()], "likelihood"),
        (CALL, MERTON, BrownianTwin(), "pathwise"),
        (replace(ASIAN, average="geometric"), MODEL, [MeanValue(), PathFeatures()], "auto"),
        (mc.Lookback("put", None, 1, 12), MODEL, BrownianTwin(), "auto"),
    ],
)
def test_controlled_greeks_agree_with_the_formula(option, model, controls, method):
    found = mc.greeks(option, model, 100_000, 1, method=method, controls=controls)
    truths = by_formula(lambda moved: mc.exact(option, moved), model)
    for estimate, truth in zip(listed(found), truths, strict=True):
        assert abs(estimate.value - truth) <= 4 * estimate.stderr + 1e-9


@pytest.mark.parametrize(
    ("option", "model", "controls", "method"),
    [
        (BASKET, THREE, Geometric(), "pathwise"),
        (BASKET, THREE, [Geometric(), Vanillas()], "likelihood"),
        (BASKET, THREE, [MeanValue(), Comonotonic()], "bump"),
        (mc.RebalancedBasket("put", 100, 2, [0.2, 0.3, 0.5], 0.7, 105), THREE, Geometric(), "auto"),
        (mc.Asian("put", 100, 1, [0, 0.5, 1]), MODEL, Comonotonic(), "auto"),
        (ASIAN, mc.Heston(100, 0.03, 0.04, 1.5, 0.04, 0.6, -0.8), Geometric(), "auto"),
        (mc.Bermudan(mc.European("put", 105, 1), 6), MODEL, Underlying(), "auto"),
    ],
)
def test_controlled_greeks_agree_with_plain_ones(option, model, controls, method):
    plain = mc.greeks(option, model, 200_000, 1, method=method)
    helped = mc.greeks(option, model, 30_000, 1, method=method, controls=controls)
    for before, after in zip(listed(plain), listed(helped), strict=True):
        assert abs(after.value - before.value) <= 4 * math.hypot(before.stderr, after.stderr)


def test_the_price_is_the_one_that_price_gives():
    found = mc.greeks(ASIAN, MODEL, 20_000, 1, controls=Geometric()).price
    alone = mc.price(ASIAN, MODEL, 20_000, 1, controls=Geometric())
    assert found.ci() == approx(alone.ci(), rel=1e-10)


def test_the_intervals_of_controlled_greeks_cover():
    truths = by_formula(lambda model: mc.exact(CALL, model), MODEL)
    runs = [listed(mc.greeks(CALL, MODEL, 4000, s, controls=Underlying())) for s in range(200)]
    low, high = np.array([[estimate.ci() for estimate in run] for run in runs]).transpose(2, 0, 1)
    assert (((low <= truths) & (truths <= high)).mean(axis=0) > 0.9).all()  # 3 errors below 95%


def test_a_control_with_a_wrong_mean_or_a_bad_fit_is_named():
    with pytest.warns(mc.PricingWarning, match="delta.*given mean=100, but it averaged"):
        mc.greeks(CALL, MODEL, seed=1, controls=Custom(lambda paths: paths[:, -1], 100))
    with pytest.raises(ValueError, match="Geometric does not fit"):
        mc.greeks(CALL, MODEL, controls=Geometric())


def test_many_assets_each_get_their_controls_and_too_many_are_refused():
    def deltas(assets, controls):
        model = mc.BlackScholes(100, 0.05, [0.2] * assets, corr=0.3)
        option = mc.Basket("call", 100 * assets, 1, [1] * assets)
        return mc.greeks(option, model, 20_000, 1, controls=controls).delta

    for plain, helped in zip(deltas(6, None), deltas(6, Underlying()), strict=True):
        assert abs(helped.value - plain.value) < 4 * plain.stderr > 4 * helped.stderr
    with pytest.raises(ValueError, match="past the limit of 5,000"):
        deltas(50, Underlying())
