"""`LocalVol` and `price_multilevel` against the constant-elasticity formula and Black-Scholes."""

from dataclasses import replace

import numpy as np
import pytest
from elasticity import Elastic
from pytest import approx
from scipy.special import ndtri

import mclearn as mc

CALL, FLAT = mc.European("call", 100, 1), mc.BlackScholes(100, 0.05, 0.2)
ROOT = Elastic(0.3, -0.5)
MODEL = mc.LocalVol(100, 0.05, ROOT)


def test_the_formula_tends_to_black_scholes():
    assert Elastic(0.2, -1e-3).call(100, 1, 0.05) == approx(mc.exact(CALL, FLAT), abs=1e-5)


@pytest.mark.parametrize("scheme", ["euler", "milstein"])
def test_the_steps_match_plain_numpy(scheme):
    model = mc.LocalVol(100, 0.05, lambda t, s: (2 + t) / np.sqrt(s), 0.01, scheme, 4)
    uniforms, s, h = mc.PseudoRandom().uniforms(50, 4, seed=1), 100.0, 0.25
    for k, z in enumerate(ndtri(uniforms).T):
        size = 2 + k * h
        correction = size**2 / 4 * h * (z * z - 1) * (scheme == "milstein")
        s = s + 0.04 * s * h + size * np.sqrt(s * h) * z + correction
    assert model.paths(uniforms, 1, fixings=2)[:, -1] == approx(s, rel=1e-6)


def test_zero_absorbs():
    paths = mc.simulate(mc.LocalVol(100, 0.05, Elastic(0.8, -1)), 3, 12, 2000, seed=1)
    assert 0.2 < (paths[:, -1] == 0).mean() < 0.6
    assert (paths[:, 1:][paths[:, :-1] == 0] == 0).all()


@pytest.mark.parametrize("sampler", [mc.PseudoRandom(), mc.Stratified(), mc.ImportanceSampling()])
def test_price_says_that_it_leaves_out_the_bias(sampler):
    estimate = mc.price(CALL, MODEL, 10_000, 1, sampler=sampler)
    assert abs(estimate.value - ROOT.call(100, 1, 0.05)) < 4 * estimate.stderr
    assert "bias not included" in repr(estimate)


def test_greeks_and_early_exercise_with_a_flat_function():
    flat = mc.LocalVol(100, 0.05, lambda t, s: 0.2, steps_per_year=64)
    ours, theirs = mc.greeks(CALL, flat, 20_000, 1), mc.greeks(CALL, FLAT, 10**6, 2)
    for name in ("delta", "gamma", "vega", "rho"):
        a, b = getattr(ours, name), getattr(theirs, name)
        assert abs(a.value - b.value) < 4 * np.hypot(a.stderr, b.stderr)
    put = mc.Bermudan(replace(CALL, kind="put"), 4)
    low, high = mc.price_bounds(put, flat, 20_000, 1).ci(0.9999)
    assert low < mc.price(put, FLAT, seed=1).value < high < 1.1 * low


@pytest.mark.parametrize(
    ("option", "vol", "scheme", "tol"),
    [
        (CALL, ROOT, "euler", 0.1),
        (mc.European("call", 140, 2), Elastic(0.3, -0.75), "milstein", 0.1),
        (mc.European("call", 40, 3), Elastic(0.5, -0.9), "euler", 0.6),  # a fifth are absorbed
        (mc.Digital("call", 100, 1), None, "euler", 0.01),
        (mc.Asian("put", 100, 1, 4, "geometric"), None, "milstein", 0.05),
    ],
    ids=["call", "remote", "absorbed", "digital", "asian"],
)
def test_the_tolerance_is_met_with_the_bias_included(option, vol, scheme, tol):
    model = mc.LocalVol(100, 0.05, vol or (lambda t, s: 0.2), scheme=scheme)
    truth = vol.call(option.strike, option.maturity, 0.05) if vol else mc.exact(option, FLAT)
    runs = [mc.price_multilevel(option, model, tol=tol, seed=k, workers=1) for k in range(20)]
    assert sum(abs(run.value - truth) > tol for run in runs) <= 4  # at 5%, more has chance 0.003
    for run in runs:
        assert np.ptp(run.ci()) <= 2 * tol
        assert run.value == approx(sum(level.mean for level in run.levels))


def test_milsteins_variances_fall_faster_than_eulers():
    for scheme, rate in (("euler", 1), ("milstein", 2)):
        levels = mc.price_multilevel(CALL, replace(MODEL, scheme=scheme), tol=0.05, seed=1).levels
        assert np.log2(levels[2].variance / levels[4].variance) / 2 == approx(rate, abs=0.4)
        assert "variance" in repr(levels)


def test_it_says_when_it_has_not_converged(monkeypatch):
    monkeypatch.setattr("mclearn.multilevel._MOST_STEPS", 16)
    rising = mc.LocalVol(100, 0.05, lambda t, s: 0.1 + 0.5 * t)
    with pytest.warns(mc.PricingWarning, match="has not converged.*bias"):
        assert not mc.price_multilevel(CALL, rising, tol=0.2, seed=1).reliable


def test_a_seed_gives_the_same_digits_on_any_threads():
    one, three = (mc.price_multilevel(CALL, MODEL, tol=0.05, seed=1, workers=k) for k in (1, 3))
    assert one == three


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: mc.price_multilevel(CALL, FLAT, tol=0.1), "does not need.*simulated exactly"),
        (
            lambda: mc.price_multilevel(CALL, mc.Heston(100, 0, 0.04, 1, 0.04, 1, 0), tol=0.1),
            "does not need.*steps_per_year",
        ),
        (lambda: mc.price_multilevel(CALL, MODEL, tol=1e-9), "past the limit"),
        (lambda: mc.price_multilevel(CALL, MODEL, tol=0), "tol must be above 0"),
        (lambda: mc.price_multilevel(mc.Bermudan(CALL, 3), MODEL, tol=1), "price_bounds"),
        (lambda: mc.LocalVol(100, 0.05, 0.2), "must be a function"),
        (lambda: mc.LocalVol(100, 0.05, lambda s: 0.2), r"vol\(t, prices\)"),
        (lambda: mc.LocalVol(100, 0.05, lambda t, s: 0.2 if s > 1 else 0), "np.where"),
        (lambda: mc.LocalVol(100, 0.05, lambda t, s: s[:, None]), "one for each price"),
        (lambda: mc.price(CALL, mc.LocalVol(100, 0, lambda t, s: 0.2 - (s > 110))), "0 or more"),
        (lambda: mc.exact(CALL, MODEL), "price_multilevel"),
        (lambda: mc.price(CALL, MODEL, controls=mc.controls.BrownianTwin()), "no characteristic"),
        (lambda: mc.price(CALL, replace(MODEL, steps_per_year=10**7)), "past the limit"),
    ],
)
def test_refusals(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()


@pytest.mark.parametrize(
    "sampler",
    [mc.Antithetic(), mc.Stratified(), mc.Sobol(), mc.Sobol(3), mc.ImportanceSampling()],
    ids=repr,
)
def test_every_sampler_meets_the_tolerance(sampler):
    estimate = mc.price_multilevel(CALL, MODEL, tol=0.04, seed=1, sampler=sampler)
    assert estimate.ci()[1] - estimate.value <= 0.04
    assert abs(estimate.value - ROOT.call(100, 1, 0.05)) < 4 * estimate.stderr + estimate.bias


def test_sobol_points_take_far_fewer_steps_and_count_those_of_discarded_runs():
    model = replace(MODEL, scheme="milstein")
    plain, even = (
        mc.price_multilevel(CALL, model, tol=0.01, seed=1, sampler=sampler)
        for sampler in (None, mc.Sobol())
    )
    kept = sum(level.n * level.steps * (1.5 if k else 1) for k, level in enumerate(even.levels))
    assert kept < even.work < plain.work / 4


def test_a_single_point_set_gives_no_error_to_watch():
    with pytest.raises(ValueError, match="2 or more replications"):
        mc.price_multilevel(CALL, MODEL, tol=0.1, sampler=mc.Sobol(1))
