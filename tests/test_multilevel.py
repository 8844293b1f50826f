"""`LocalVol` and `price_multilevel` against the constant-elasticity formula and Black-Scholes."""

from dataclasses import replace

import numpy as np
import pytest
from elasticity import Elastic
from finite_differences import solve
from pytest import approx
from scipy.special import ndtri

import mclearn as mc
from mclearn.models.levelled import Levelled
from mclearn.models.survey import Survey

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
        (
            lambda: mc.price_multilevel(
                CALL, mc.LocalVol(100, 0, lambda t, s: np.nan if 0.3 < t < 0.301 else 0.2), tol=1
            ),
            r"0 or more, but vol\(0.300",
        ),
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


def test_the_levels_go_on_to_pandas_and_stay_a_tuple():
    levels = mc.price_multilevel(CALL, MODEL, tol=0.3, seed=1).levels
    frame = levels.to_frame()
    assert isinstance(levels, tuple)
    assert frame.index.name == "level"
    assert list(frame.itertuples(index=False)) == [(*level, level.stderr) for level in levels]


# Volatilities that steps find hard

PUT = replace(CALL, kind="put")


def local(vol, rate=0.03, **more):
    return mc.LocalVol(100, rate, vol, **more)


def assert_right(option, model, tol, truth):
    estimate = mc.price_multilevel(option, model, tol=tol, seed=1, workers=1)
    assert np.ptp(estimate.ci()) <= 2 * tol
    assert abs(estimate.value - truth) < 4 * estimate.stderr + estimate.bias
    return estimate


def test_finite_differences_agree_with_the_formulas():
    assert solve(CALL, MODEL) == approx(ROOT.call(100, 1, 0.05), abs=1e-3)
    assert solve(PUT, local(Elastic(0.25, -2))) == approx(8.50403, abs=1e-3)
    digital = mc.Digital("put", 95, 1)
    assert solve(digital, local(lambda t, s: 0.2, 0.05)) == approx(mc.exact(digital, FLAT), 1e-3)


IN_TIME = {  # each with its variance over the year
    "late jump": (lambda t: 0.2 if t < 0.95 else 0.5, 0.0505),
    "spike": (lambda t: 1.0 if 0.40 <= t < 0.42 else 0.2, 0.0592),
    "three hours": (lambda t: 10.0 if 0.7 <= t < 0.7003 else 0.2, 0.04 + 0.0003 * 99.96),
    "four spikes": (lambda t: 2.0 if 0.1 < t % 0.25 < 0.101 else 0.2, 0.04 + 0.004 * 3.96),
    "bell": (lambda t: (0.04 + 5 * np.exp(-np.pi * ((t - 0.3) / 0.004) ** 2)) ** 0.5, 0.06),
    "zero at first": (lambda t: 0.4 * (t > 0.99), 0.0016),
    "zero but for a spike": (lambda t: 3.0 * (0.3 < t < 0.302), 0.018),
    "in step with the grids": (lambda t: 0.2 + 0.15 * np.cos(64 * np.pi * t), 0.04 + 0.15**2 / 2),
}


@pytest.mark.parametrize(("vol", "variance"), IN_TIME.values(), ids=IN_TIME)
def test_the_steps_see_what_the_volatility_does_in_time(vol, variance):
    truth = mc.exact(CALL, mc.BlackScholes(100, 0.03, variance**0.5))
    assert_right(CALL, local(lambda t, s: vol(t)), 0.15, truth)


def test_a_spike_at_some_prices_alone_is_seen_between_fixings():
    model = local(lambda t, s: 0.2 + (0.3 < t < 0.305) * 2 / (1 + (s / 90) ** 20))
    option = mc.Barrier("put", 100, 1, 110, "up-and-out", 4)
    assert_right(option, model, 0.1, solve(option, model, (0.3, 0.305)))


def test_the_grid_ends_a_step_at_a_jump_in_time_and_nowhere_else():
    def breaks(vol):
        return Survey(local(vol), CALL.schedule).breaks(1e-3)[0]

    assert breaks(lambda t, s: (0.2 if t < 0.95 else 0.5) * ROOT(t, s)) == approx((0.95,))
    assert breaks(lambda t, s: 0.1 + 0.5 * t) == breaks(lambda t, s: 0.2 + 0.1 * (s < 100)) == ()


def test_a_volatility_too_restless_for_any_grid_earns_a_warning(monkeypatch):
    monkeypatch.setattr("mclearn.models.survey._MOST_BREAKS", 1)
    monkeypatch.setattr("mclearn.multilevel._MOST_STEPS", 16)
    with pytest.warns(mc.PricingWarning, match="has not converged.*bias"):
        mc.price_multilevel(CALL, local(lambda t, s: 0.2 + (t % 0.1 < 0.001)), tol=0.2, seed=1)


@pytest.mark.parametrize("scheme", ["euler", "milstein"])
def test_steps_keep_their_mean_where_prices_are_absorbed(scheme):
    model, z = Levelled.of(local(Elastic(0.25, -2), scheme=scheme)), np.linspace(-8, 8, 4001)
    for spot in (5, 30, 50, 70, 100):
        finals = replace(model, spot=spot).stepped(z[None], CALL.schedule, np.array([1])).final()
        assert np.average(finals, weights=np.exp(-z * z / 2)) == approx(spot * np.exp(0.03), 1e-4)


def test_a_steep_volatility_gets_its_right_price():
    model, digital = local(Elastic(0.25, -2)), mc.Digital("put", 50, 1)
    assert_right(PUT, model, 0.15, 8.50403)
    assert_right(digital, model, 0.003, solve(digital, model))


def test_a_jump_in_the_price_gets_its_right_price():
    model = local(lambda t, s: np.where(s < 100, 0.3, 0.2))
    assert_right(CALL, model, 0.25, solve(CALL, model))


def test_a_narrow_band_that_all_the_levels_step_over_earns_a_warning(monkeypatch):
    monkeypatch.setattr("mclearn.multilevel._MOST_STEPS", 64)
    model = local(lambda t, s: np.where(abs(s - 105) < 0.25, 0.03, 0.2))
    with pytest.warns(mc.PricingWarning, match="has not converged.*bias"):
        estimate = mc.price_multilevel(CALL, model, tol=0.5, seed=1)
    assert estimate.ci()[0] < solve(CALL, model) < estimate.value - 1


def test_work_is_bounded_when_the_levels_gain_nothing(monkeypatch):
    monkeypatch.setattr("mclearn.engine.ladder._LEAST_PATIENCE", 0)
    monkeypatch.setattr("mclearn.engine.ladder._PATIENCE", 2)
    model = local(lambda t, s: np.where(s < 100, 0.5, 0.1))
    with pytest.warns(mc.PricingWarning, match="has not converged"):
        estimate = mc.price_multilevel(CALL, model, tol=0.5, seed=1)
    assert estimate.levels[-1].steps < 4096  # which it would otherwise go on to
    assert estimate.ci(0.9999)[0] < solve(CALL, model) < estimate.ci(0.9999)[1]


def test_a_volatility_of_zero_is_exact():
    estimate = mc.price_multilevel(CALL, local(lambda t, s: 0, 0.05), tol=0.1, seed=1)
    assert estimate.ci() == approx([100 - 100 * np.exp(-0.05)] * 2, abs=1e-9)


def test_prices_that_run_away_fall_back_so_their_mean_is_under_the_forward():
    assert_right(CALL, local(Elastic(0.4, 1)), 0.4, 15.86385)  # parity with the put gives 17.24
    overflowing = Levelled.of(local(lambda t, s: 0.2 * np.exp(s / 100 - 1)))
    assert overflowing.runaways(CALL.schedule, np.random.default_rng(1))


def test_it_refuses_a_value_that_rests_on_paths_too_rare_to_draw():
    model = local(lambda t, s: np.minimum(0.4 * s / 100, 5))
    with pytest.raises(ValueError, match="steps blow up"):
        mc.price_multilevel(CALL, model, tol=0.3, seed=1)
    assert_right(PUT, model, 0.5, solve(PUT, model))


@pytest.mark.parametrize(
    ("option", "model", "tol", "limit"),
    [
        (mc.Asian("call", 100, 1, 100_000), MODEL, 0.1, "100,000 steps, past the limit of 25,000"),
        (CALL, replace(MODEL, steps_per_year=10**5), 0.1, "past the limit of 25,000"),
        (mc.Asian("call", 100, 1, 5000), MODEL, 0.002, r"past the limit of 1e\+11"),
        (mc.Digital("call", 100, 1), MODEL, 2e-5, r"past the limit of 1e\+11"),  # on later levels
    ],
)
def test_hopeless_work_is_refused_before_much_is_done(option, model, tol, limit):
    steps = []

    def counting(time, prices):
        steps.append(len(prices))
        assert len(steps) % 100 or sum(steps) < 10**8
        return ROOT(time, prices)

    with pytest.raises(ValueError, match=limit):
        mc.price_multilevel(option, replace(model, vol=counting), tol=tol, seed=1, workers=1)


# Curves


def test_a_flat_curve_gives_the_digits_of_its_number():
    plain = local(ROOT, 0.05, dividend=0.02)
    curved = local(ROOT, mc.Curve([0.3, 2], [0.05, 0.05]), dividend=mc.Curve([0.5], [0.02]))
    one, other = (mc.price_multilevel(CALL, model, tol=0.2, seed=1) for model in (plain, curved))
    assert one == other


def test_sloped_curves_agree_with_the_formula():
    rate, dividend = mc.Curve([0.3, 0.6, 1], [0.01, 0.08, 0.04]), mc.Curve([0.5, 1], [0.06, 0.02])
    option = mc.Asian("call", 100, 1, 4, "geometric")
    truth = mc.exact(option, mc.BlackScholes(100, rate, 0.2, dividend))
    assert_right(option, local(lambda t, s: 0.2, rate, dividend=dividend), 0.05, truth)


def test_a_dividend_paid_within_two_days_is_seen():
    sharp = mc.Curve([0.4, 0.405, 1], [0, 0.15 / 0.405, 0.15])
    model = local(Elastic(0.3, -1), dividend=sharp)
    assert_right(PUT, model, 0.1, solve(PUT, model, (0.4, 0.405)))
    edges = np.array([0, *Survey(model, PUT.schedule).breaks(1e-3)[0], 1])
    assert np.diff(edges)[np.searchsorted(edges, 0.4025) - 1] < 0.1  # the step that holds it


def test_a_payoff_can_read_the_discount_factors():
    def mean_discounted(prices, discount):
        return (prices * discount).mean(axis=1)

    model = local(lambda t, s: ROOT(t, s) * (1 + (t > 0.6)), mc.Curve([0.5, 1], [0.01, 0.1]))
    option = mc.Payoff(mean_discounted, 1, fixings=4, states=("discount",))
    assert_right(option, model, 0.3, 100 * np.exp(-0.1))
