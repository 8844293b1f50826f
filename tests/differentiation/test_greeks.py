"""Greeks against differences of exact prices, and against identities."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import mclearn as mc

MODEL = mc.BlackScholes(100, 0.05, 0.2, 0.01)
CALL, DIGITAL = mc.European("call", 100, 1), mc.Digital("call", 100, 1)
ASIAN = mc.Asian("call", 100, 1, 4, "geometric")
MODELS = {
    "black-scholes": MODEL,
    "heston": mc.Heston(100, 0.03, 0.04, 2, 0.04, 0.3, -0.7),
    "gamma": mc.VarianceGamma(100, 0.05, 0.2, 0.05, -0.14),
    "hyperbolic": mc.GeneralizedHyperbolic(100, 0.05, 1.5, 189.3, -5.71, 0.0062, 0.001),
    "merton": mc.Merton(100, 0.05, 0.15, 1, -0.1, 0.15),
    "regimes": mc.RegimeSwitching(100, 0.05, [0.1, 0.3], [[0.9, 0.1], [0.2, 0.8]]),
}
WATCHED = [
    mc.Barrier("call", 100, 1, 90, "down-and-out", "continuous"),
    mc.Barrier("call", 100, 1, 99.95, "down-and-out", "continuous"),
    mc.Barrier("call", 100, 1, 120, "up-and-out", "continuous"),
    mc.Barrier("put", 100, 1, 80, "down-and-in", "continuous"),
    mc.Lookback("call", 100, 1, "continuous"),
    mc.Lookback("put", 95, 1, "continuous"),
]


def from_formula(option, model, asset=0):
    def value(term, step):
        return mc.exact(option, model.moved(term, asset, step))

    h = 1e-4 * np.atleast_1d(model.spot)[asset]
    down, centre, up = (value("spot", k * h) for k in (-1, 0, 1))
    truths = {
        "price": centre,
        "delta": (up - down) / (2 * h),
        "gamma": (up - 2 * centre + down) / h**2,
    }
    for name, term in (("vega", "vol"), ("rho", "rate")):
        if hasattr(model, term):
            truths[name] = (value(term, 1e-4) - value(term, -1e-4)) / 2e-4
    return truths


def assert_right(found, truths, asset=0, within=math.inf):
    for name, truth in truths.items():
        estimate = getattr(found, name)
        estimate = estimate[asset] if isinstance(estimate, tuple) else estimate
        reach = estimate.ci(0.99994)[1] - estimate.value  # 4 errors, or more if they are rough
        assert abs(estimate.value - truth) <= reach + 1e-3 * abs(truth) + 1e-8, name
        assert estimate.stderr < within * abs(truth) or within == math.inf, name


@pytest.mark.parametrize("method", ["auto", "bump", "pathwise", "likelihood"])
def test_a_call_against_its_formulas(method):
    model, call = mc.BlackScholes(100, 0.1, 0.25, 0.03), mc.European("call", 100, 0.2)
    found = mc.greeks(call, model, seed=1, method=method)
    assert_right(found, {"delta": 0.568443, "gamma": 0.034892, "vega": 17.446, "rho": 10.34368})
    assert found.price.value == approx(mc.price(call, model, seed=1).value)
    assert found.methods["delta"] == method.replace("auto", "pathwise")
    assert found.methods["gamma"] in repr(found)


@pytest.mark.parametrize("option", [CALL, DIGITAL, replace(ASIAN, fixings=52), *WATCHED], ids=str)
def test_a_million_paths_give_every_greek_to_five_percent(option):
    assert_right(mc.greeks(option, MODEL, 10**6, 1), from_formula(option, MODEL), within=0.05)


@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
@pytest.mark.parametrize("method", ["auto", "bump", "likelihood"])
def test_every_model(model, method):
    for seed, option in enumerate([CALL, DIGITAL, ASIAN]):
        found = mc.greeks(option, model, 50_000, seed, method=method)
        assert_right(found, from_formula(option, model))
        assert (found.vega is None) == (not hasattr(model, "vol"))


@pytest.mark.parametrize(
    "sampler",
    [
        *[mc.Antithetic(), mc.Stratified(), mc.LatinHypercube(), mc.Sobol(), mc.Halton()],
        *[mc.Faure(), mc.ImportanceSampling()],
    ],
    ids=lambda sampler: type(sampler).__name__,
)
@pytest.mark.parametrize("name", ["black-scholes", "heston", "gamma"])
def test_every_sampler(sampler, name):
    for option, method in [(DIGITAL, "auto"), (ASIAN, "auto"), (ASIAN, "bump")]:
        found = mc.greeks(option, MODELS[name], 2**13, 1, method=method, sampler=sampler)
        assert_right(found, from_formula(option, MODELS[name]))


@pytest.mark.parametrize("option", [CALL, DIGITAL, *WATCHED], ids=str)
def test_a_bump_has_no_bias_that_sobol_points_can_see(option):
    found = mc.greeks(option, MODEL, 2**19, 1, method="bump", sampler=mc.Sobol())
    assert_right(found, from_formula(option, MODEL))


def test_a_bump_narrows_for_a_payoff_that_is_settled_early():
    early = mc.Payoff(lambda paths: 1.0 * (paths[:, 0] > 100.5), 1, [0.004, 1])
    same = from_formula(mc.Digital("call", 100.5, 0.004), MODEL)
    truths = {name: same[name] * MODEL.discount(0.996) for name in ("delta", "gamma", "vega")}
    assert_right(mc.greeks(early, MODEL, 10**6, 1, method="bump"), truths)


@pytest.mark.parametrize("method", ["auto", "bump", "likelihood"])
@pytest.mark.parametrize("sampler", [mc.PseudoRandom(), mc.Sobol()], ids=str)
def test_several_assets(method, sampler):
    model = mc.BlackScholes([100, 90], 0.05, [0.3, 0.2], [0.02, 0], corr=0.4)
    found = mc.greeks(mc.Exchange(1), model, 2**16, 1, method=method, sampler=sampler)
    assert len(found.delta) == len(found.gamma) == len(found.vega) == 2
    for asset in (0, 1):
        assert_right(found, from_formula(mc.Exchange(1), model, asset), asset)


def test_intervals_cover_as_often_as_they_say():
    for option, method in [(CALL, "auto"), (CALL, "bump"), (DIGITAL, "auto"), (DIGITAL, "bump")]:
        truths = from_formula(option, MODEL)
        runs = [mc.greeks(option, MODEL, 5000, seed, method=method) for seed in range(100)]
        for name, truth in truths.items():
            intervals = np.array([getattr(run, name).ci() for run in runs])
            held = ((intervals[:, 0] < truth) & (truth < intervals[:, 1])).mean()
            assert held > 0.95 - 4 * math.sqrt(0.95 * 0.05 / 100), name


@pytest.mark.parametrize("spot", [1e-6, 1e9])
def test_any_size_of_spot(spot):
    model, put = replace(MODEL, spot=spot), mc.European("put", spot, 1)
    for method in ("auto", "bump"):
        assert_right(
            mc.greeks(put, model, seed=1, method=method), from_formula(put, model), within=0.05
        )


def test_greeks_that_are_exactly_zero_are_not_doubted():
    floating = mc.greeks(mc.Lookback("put", None, 1, 12), MODEL, 10_000, 1)
    assert (floating.gamma.value, floating.gamma.stderr) == (0, 0)
    assert floating.delta.value == approx(floating.price.value / 100)
    fund = mc.RebalancedBasket("put", 1, 2, [0.5, 0.5], 1, 1)
    found = mc.greeks(fund, mc.BlackScholes([10, 20], 0.03, 0.2), 10_000, 1)
    assert [e.value for e in found.delta + found.gamma] == [0] * 4


def test_a_barrier_that_is_touched_today_stays_touched():
    dead = mc.greeks(replace(WATCHED[0], barrier=100), MODEL, 1000, 1)
    assert (dead.delta.value, dead.gamma.value) == (0, 0)
    alive = replace(WATCHED[0], barrier=100, knock="down-and-in")
    assert_right(mc.greeks(alive, MODEL, seed=1), from_formula(CALL, MODEL))


def test_with_nothing_random():
    found = mc.greeks(replace(CALL, strike=90), replace(MODEL, vol=0), 10_000, 1)
    assert_right(
        found, {"delta": math.exp(-0.01), "gamma": 0, "vega": 0, "rho": 90 * math.exp(-0.05)}
    )
    now = mc.greeks(mc.European("put", 110, 0), MODEL, 100)
    assert_right(now, {"price": 10, "delta": -1, "gamma": 0, "vega": 0, "rho": 0})


def test_a_remote_strike_and_a_corner_are_doubted():
    with pytest.warns(mc.PricingWarning, match="For .*delta"):
        assert not mc.greeks(replace(CALL, strike=400), MODEL, 10_000, 1).delta.reliable
    with pytest.warns(mc.PricingWarning, match="For gamma: .* corner"):
        assert not mc.greeks(mc.Lookback("call", 100, 1, [0, 1]), MODEL, seed=1).gamma.reliable


@pytest.mark.parametrize(
    "function",
    [
        lambda p: 1.0 * (p[:, -1] > 100),
        lambda p: np.maximum(p[:, -1] - 100, 0) * (p.min(axis=1) > 80),
        lambda p: p.mean(axis=1) + 0.01 * (p[:, 2] > 130),
        lambda p: np.maximum(p[:, -1] - 100, 0) + 5 * (p[:, -1] > 230),
        lambda p: np.round(p[:, -1], 2),
        lambda p: p.argmax(axis=1),
    ],
)
def test_pathwise_is_refused_for_a_users_payoff_that_jumps(function):
    with pytest.raises(ValueError, match="the payoff jumps"):
        mc.greeks(mc.Payoff(function, 1, 6), MODEL, seed=1, method="pathwise")


@pytest.mark.parametrize(
    "function",
    [
        lambda p: np.maximum(p.mean(axis=1) - 100, 0),
        lambda p: np.clip((p[:, -1] - 99) / 2, 0, 1),
        lambda p: np.clip(p[:, 1:] / p[:, :-1] - 1, 0, 0.05).sum(axis=1) * p[:, 0],
        lambda p: np.ptp(p, axis=1) ** 2,
    ],
)
def test_pathwise_agrees_with_likelihood_for_a_users_continuous_payoff(function):
    one, other = (
        mc.greeks(mc.Payoff(function, 1, 4), MODEL, seed=seed, method=method)
        for seed, method in enumerate(["pathwise", "likelihood"])
    )
    for name in ("delta", "gamma", "vega", "rho"):
        a, b = getattr(one, name), getattr(other, name)
        assert abs(a.value - b.value) < 4 * math.hypot(a.stderr, b.stderr)


@pytest.mark.parametrize(
    ("option", "model", "method", "reason"),
    [
        (DIGITAL, MODEL, "pathwise", "the payoff jumps"),
        (replace(WATCHED[0], fixings=12), MODEL, "pathwise", "the payoff jumps"),
        (WATCHED[-1], MODEL, "likelihood", "today's spot itself"),
        (replace(ASIAN, fixings=[0, 1]), MODEL, "likelihood", "today's spot itself"),
        (mc.Exchange(1), mc.BlackScholes(100, 0, [0.1, 0.2], corr=1), "likelihood", "riskless"),
        (replace(ASIAN, fixings=52), MODELS["gamma"], "likelihood", "almost 0"),
        (CALL, replace(MODEL, vol=0), "likelihood", "nothing is random"),
        (CALL, MODEL, "pathwize", "Did you mean 'pathwise'"),
    ],
)
def test_refusals(option, model, method, reason):
    with pytest.raises(ValueError, match=reason):
        mc.greeks(option, model, method=method)


def test_a_seed_gives_the_same_digits_on_any_threads():
    one, three = (mc.greeks(ASIAN, MODEL, 300_000, 1, workers=k) for k in (1, 3))
    assert one == three
