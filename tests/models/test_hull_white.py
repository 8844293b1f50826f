"""Hull and White's model against formulas, its own curve, and small Euler steps."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import mclearn as mc

CURVE = mc.Curve([1, 2, 5], [0.02, 0.03, 0.04])
HYBRID = mc.HullWhite(0.03, 0.05, 0.01, spot=100, vol=0.2, corr=0.3)
WILD = mc.HullWhite(CURVE, 0.3, 0.04, spot=100, vol=0.1, corr=-0.6, dividend=0.02)
CALL = mc.European("call", 100, 10)
SAMPLERS = [
    *[mc.PseudoRandom(), mc.Antithetic(), mc.Stratified(), mc.LatinHypercube(), mc.Sobol()],
    *[mc.Halton(), mc.Faure(), mc.ImportanceSampling()],
]


def assert_near(estimate, truth, error=0):
    assert abs(estimate.value - truth) < 4 * np.hypot(estimate.stderr, error)


def one(paths):
    return np.ones(len(paths))


@pytest.mark.parametrize("sampler", SAMPLERS, ids=lambda sampler: type(sampler).__name__)
def test_every_sampler_gets_the_call_and_the_bond(sampler):
    assert mc.exact(CALL, HYBRID) == approx(38.49763, abs=1e-5)
    assert_near(mc.price(CALL, HYBRID, 2**14, 1, sampler=sampler), 38.49763)
    bond = mc.price(mc.Payoff(one, 7, 3), WILD, 2**14, 1, sampler=sampler)
    assert_near(bond, CURVE.discount(7))


@pytest.mark.parametrize("reversion", [0, 1e-9, 0.3, 50])
@pytest.mark.parametrize("fixings", [1, [0, 1, 1.001, 2, 6]])
def test_steps_are_exact_however_long(reversion, fixings):
    model = replace(WILD, reversion=reversion)
    put = mc.Payoff(lambda paths: np.maximum(110 - paths[:, -1], 0), 6, fixings)
    found = mc.price(put, model, 2**15, 1, sampler=mc.Sobol())
    assert_near(found, mc.exact(mc.European("put", 110, 6), model))
    digital = mc.Digital("call", 110, 6)
    assert_near(mc.price(digital, model, seed=1), mc.exact(digital, model))


def test_the_joint_law_is_that_of_small_euler_steps():
    a, eta, vol, corr, h, n = 0.3, 0.04, 0.1, -0.6, 0.01, 20_000
    rng, (x, integral, share) = np.random.default_rng(1), np.zeros((3, n))
    for _ in range(300):
        z, w = h**0.5 * rng.normal(size=(2, n))
        new = x - a * x * h + eta * z
        integral += (x + new) / 2 * h
        x, share = new, share + vol * (corr * z + (1 - corr**2) ** 0.5 * w)
    found = mc.simulate(WILD, 3, [1, 3], n, 1, states=True, sampler=mc.Sobol())
    ours = [found["short_rate"], -np.log(found["discount"]), np.log(found["price"])]
    truth = np.cov([x, integral, share + integral])
    errors = np.sqrt(2 * np.outer(truth.diagonal(), truth.diagonal()) / n)
    assert (np.abs(np.cov([values[:, -1] for values in ours]) - truth) < 4 * errors).all()


@pytest.mark.parametrize("time", [0.5, 1, 3 * (1 / 3) - 1e-15, 2])
def test_a_discounted_bond_is_a_martingale_even_where_the_forward_rate_jumps(time):
    def bond(paths, short_rate):
        return WILD.bond(round(time, 6), 8, short_rate[:, -1])

    found = mc.price(mc.Payoff(bond, time, states="short_rate"), WILD, seed=1, sampler=mc.Sobol())
    assert_near(found, CURVE.discount(8))
    today = mc.simulate(WILD, 1, [0, 1], 1, states=True)["short_rate"][0, 0]
    assert WILD.bond(0, 8, today) == approx(CURVE.discount(8))


def test_a_payment_after_the_last_fixing_is_discounted_along_the_path():
    early = mc.Payoff(lambda paths, short_rate: short_rate[:, 0], 9, [3], states="short_rate")
    found, whole = (mc.price(x, WILD, seed=1) for x in (early, replace(early, fixings=[3, 9])))
    assert_near(found, whole.value, whole.stderr)


def test_the_share_and_the_bond_are_controls():
    put = mc.European("put", 120, 10)
    helped = mc.price(put, WILD, seed=1, controls=mc.controls.Underlying())
    assert_near(helped, mc.exact(put, WILD))
    assert helped.stderr < mc.price(put, WILD, seed=1).stderr / 1.5
    bond = mc.price(mc.Payoff(one, 7), WILD, seed=1, controls=mc.controls.Underlying())
    assert bond.value == approx(CURVE.discount(7))


def test_a_custom_controls_mean_is_still_not_discounted():
    model = mc.HullWhite(0.03, 0, 0.03)
    log_account = mc.controls.Custom(lambda paths: np.log(paths[:, -1]), 0.3 + 0.03**2 * 1000 / 6)
    assert_near(mc.price(mc.Payoff(one, 10), model, seed=1, controls=log_account), np.exp(-0.3))


def test_a_sure_payment_has_an_error_when_rates_are_random():
    assert_near(mc.price(mc.Digital("call", 0, 5), WILD, seed=1), CURVE.discount(5))


def test_with_no_rate_vol_it_is_black_scholes():
    still, plain = replace(WILD, rate_vol=0), mc.BlackScholes(100, CURVE, 0.1, 0.02)
    assert mc.exact(CALL, still) == approx(mc.exact(CALL, plain))
    assert_near(mc.price(CALL, still, seed=1), mc.exact(CALL, plain))
    assert mc.price(mc.Payoff(one, 3), mc.HullWhite(CURVE, 0.1, 0)).value == approx(0.898825, 1e-6)


def test_what_it_cannot_do_is_refused():
    asian = mc.Asian("call", 100, 1, 4)
    for call, message in [
        (lambda: mc.exact(replace(asian, average="geometric"), HYBRID), "no closed form"),
        (lambda: mc.price_conditional(asian, HYBRID), "HullWhite has none"),
        (lambda: mc.price(asian, HYBRID, controls=mc.controls.Geometric()), "does not fit"),
        (lambda: mc.price(mc.Lookback("call", 100, 1, "continuous"), HYBRID), "only under Black"),
        (lambda: HYBRID.bond(5, 1, 0.03), "between 0 and maturity"),
        (lambda: mc.HullWhite(0.03, -1, 0.01), "reversion must be 0 or more"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()
    with pytest.warns(mc.PricingWarning, match="Did you mean rate_vol=0.01"):
        mc.HullWhite(0.03, 0.1, 1)
