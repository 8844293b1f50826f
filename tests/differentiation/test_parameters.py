"""Theta and `wrt`, and the inputs on which a difference can mislead."""

import math
from dataclasses import dataclass, replace
from functools import partial

import grids
import numpy as np
import pytest
from pytest import approx
from scipy import stats
from scipy.special import ndtr, ndtri

import mclearn as mc
from mclearn.sensitivity import Greeks

MODEL = mc.BlackScholes(100, 0.05, 0.2)
CURVED = mc.BlackScholes(
    100, mc.Curve([0.25, 0.5, 2], [0.02, 0.04, 0.05]), 0.2, mc.Curve([0.3, 1], [0.01, 0.02])
)
HESTON = mc.Heston(100, 0.03, 0.04, 2, 0.09, 0.5, -0.7)
MERTON = mc.Merton(100, 0.05, 0.2, 1, -0.1, 0.15)
HULL_WHITE = mc.HullWhite(CURVED.rate, 0.05, 0.02, spot=100, vol=0.2, corr=0.3)
CALL, DIGITAL = mc.European("call", 100, 1), mc.Digital("call", 100, 1)
ASIAN = mc.Asian("call", 100, 1, 4, "geometric")
TERMS = {"delta": "spot", "vega": "vol", "rho": "rate"}


def near(estimate, truth, within=math.inf):
    """Say whether it is within 4 errors, or as many as are that rare, and those are small."""
    low, high = estimate.ci(0.99994)
    slack = 1e-6 * abs(truth) + 1e-9
    is_small = within == math.inf or estimate.stderr < within * abs(truth)
    return estimate.reliable and low - slack <= truth <= high + slack and is_small


def slope(value, step=1e-4):
    """Differentiate at 0, going to one side if the other is refused."""
    try:
        return (4 * value(step) - value(2 * step) - 3 * value(0)) / (2 * step)
    except ValueError:
        return slope(value, -step)


def in_field(price, model, name):
    def moved(step):
        old = getattr(model, name)
        is_curve = isinstance(old, mc.Curve)
        new = mc.Curve(old.times, np.add(old.rates, step)) if is_curve else old + step
        return price(replace(model, **{name: new}))

    return slope(moved)


def exact_theta(option, model):
    def later(step):
        terms = {"maturity": option.maturity - step}
        if getattr(option, "fixings", "continuous") != "continuous":
            terms["fixings"] = [time and time - step for time in option.times]
        return mc.exact(replace(option, **terms), model.moved("time", 0, step))

    return slope(later)


@pytest.mark.parametrize("method", ["auto", "bump", "pathwise", "likelihood"])
def test_the_published_theta(method):
    model, call = mc.BlackScholes(100, 0.1, 0.25, 0.03), mc.European("call", 100, 0.2)
    assert near(mc.greeks(call, model, seed=1, method=method).theta, -14.370259, 0.03)


@pytest.mark.parametrize(
    ("option", "model"),
    [
        (replace(ASIAN, fixings=[0, 0.5, 1]), MODEL),
        (replace(ASIAN, fixings=[0, 0.5, 1], past=[90]), CURVED),
        (replace(ASIAN, fixings=252), MODEL),
        (DIGITAL, CURVED),
        (mc.Lookback("put", None, 1, "continuous"), MODEL),
        (mc.Barrier("call", 100, 1, 90, "down-and-out", "continuous"), MODEL),
        (mc.Exchange(1), mc.BlackScholes([100, 90], 0.05, [0.3, 0.2], [0.02, 0], corr=0.4)),
        (replace(ASIAN, maturity=0.2), HESTON),  # on the edge between two counts of sub-steps
        (CALL, mc.RegimeSwitching(100, 0.05, [0.1, 0.3], [[0.9, 0.1], [0.2, 0.8]])),
        (ASIAN, mc.VarianceGamma(100, 0.05, 0.2, 0.2, -0.14)),
        (replace(CALL, strike=90), replace(MODEL, vol=0)),
    ],
)
def test_theta_is_the_change_as_every_date_comes_nearer(option, model):
    assert near(mc.greeks(option, model, 30_000, 1).theta, exact_theta(option, model), 0.1)


def test_theta_of_dates_that_no_field_lists_and_of_a_vol_that_depends_on_time():
    fund = mc.RebalancedBasket("call", 100, 2, [0.5, 0.5], 0.7, 100)
    twins = mc.BlackScholes([10, 20], 0.05, 0.2, corr=1)  # so the fund is like one share
    truth = exact_theta(replace(CALL, maturity=2), MODEL)
    assert near(mc.greeks(fund, twins, 30_000, 1).theta, truth, 0.05)

    rising = mc.LocalVol(100, 0, lambda t, prices: np.sqrt(0.04 + 0.1 * t), steps_per_year=50)
    gamma = stats.norm.pdf(0.15) / 30  # a variance of 0.09 in all, and of 0.04 a year today
    assert near(mc.greeks(CALL, rising, 10_000, 1).theta, -0.04 * 100**2 * gamma / 2, 0.05)


def test_an_option_that_pays_today_has_no_theta_and_says_so():
    for option in (mc.European("put", 110, 0), mc.Bermudan(mc.European("put", 200, 1), [0, 0.5])):
        theta = mc.greeks(option, MODEL, 100, 1).theta
        assert (theta.value, theta.stderr, theta.note) == (0, 0, "it pays today")


def test_controls_help_theta_and_other_fields():
    option = replace(ASIAN, fixings=[0, 0.5, 1], average="arithmetic")
    plain, helped = (
        mc.greeks(option, MODEL, 20_000, 1, controls=controls, wrt="dividend")
        for controls in (None, mc.controls.Geometric())
    )
    for before, after in ((plain.theta, helped.theta), (*plain.by.values(), *helped.by.values())):
        assert near(before, after.value)
        assert after.stderr < before.stderr / 4


@pytest.mark.parametrize(
    ("option", "model", "wrt"),
    [
        (CALL, HESTON, ["v0", "kappa", "theta", "vol_of_vol", "rho", "dividend"]),
        (CALL, replace(HESTON, rho=-1), ["rho"]),
        (replace(CALL, strike=130), replace(HESTON, vol_of_vol=0), ["vol_of_vol"]),
        (DIGITAL, MERTON, ["intensity", "jump_mean", "jump_vol"]),
        (CALL, MERTON, ["intensity", "jump_mean", "jump_vol"]),
        (CALL, replace(MERTON, intensity=0, jump_mean=-0.4), ["intensity"]),
        (CALL, mc.VarianceGamma(100, 0.05, 0.2, 0.2, -0.14), ["sigma", "nu", "theta"]),
        (mc.Exchange(1), mc.BlackScholes([100, 90], 0.05, [0.3, 0.2], corr=0.4), ["corr"]),
        (mc.Exchange(1), mc.BlackScholes([100, 90], 0.05, [0.3, 0.2], corr=1), ["corr"]),
        (ASIAN, CURVED, ["spot", "vol", "rate", "dividend"]),
        (replace(CALL, maturity=10), HULL_WHITE, ["spot", "rate", "rate_vol", "reversion", "corr"]),
        (DIGITAL, HULL_WHITE, ["spot", "vol", "rate"]),
    ],
)
def test_any_field_against_differences_of_the_formula(option, model, wrt):
    found = mc.greeks(option, model, 30_000, 1, wrt=wrt)
    assert list(found.by) == wrt
    assert near(found.theta, exact_theta(option, model))
    for name in wrt:
        truth = in_field(lambda moved: mc.exact(option, moved), model, name)
        assert near(found.by[name], truth), name


def test_a_field_with_an_entry_for_each_asset_gives_a_tuple_and_rows():
    model = mc.BlackScholes([100, 90], 0.05, [0.3, 0.2], [0.02, 0])
    found = mc.greeks(mc.Exchange(2), model, 10_000, 1, wrt="dividend")
    for spot, delta, by_dividend in zip(model.spot, found.delta, found.by["dividend"], strict=True):
        assert by_dividend.value == approx(-2 * spot * delta.value, rel=1e-4)
    frame = found.to_frame()
    assert list(frame.index) == [
        *["price", "delta[0]", "delta[1]", "gamma[0]", "gamma[1]", "vega[0]", "vega[1]"],
        *["rho", "theta", "by dividend[0]", "by dividend[1]"],
    ]
    row = frame.loc["delta[1]"]
    assert (row["value"], row["low"], row["method"]) == (delta.value, delta.ci()[0], "pathwise")
    assert "by dividend[1]" in repr(found)
    assert "theta" not in repr(Greeks(found.price, *[found.rho] * 4, {}))


@pytest.mark.parametrize("wrt", ["kapa", "steps_per_year", ["v0", "time"], 3])
def test_a_name_that_cannot_move_is_refused_with_those_that_can(wrt):
    with pytest.raises(ValueError, match="which has spot, rate, v0, kappa, theta, vol_of_vol, rho"):
        mc.greeks(CALL, HESTON, wrt=wrt)


@dataclass(frozen=True)
class Tree(mc.CustomModel):
    vol: float = 0.2
    spot: float = 100
    rate: float = 0.02

    def log_returns(self, u, h):
        move = self.vol * h**0.5
        up = (math.exp(self.rate * h) - math.exp(-move)) / (2 * math.sinh(move))
        return np.where(u[0] < up, move, -move)


@dataclass(frozen=True)
class Crash(mc.CustomModel):
    spot: float = 100
    rate: float = 0.05
    vol: float = 0.2
    intensity: float = 1
    fall: float = 0.3
    uniforms_per_step = 2

    def log_returns(self, u, h):
        count = (u[1][:, None] > stats.poisson.cdf(range(12), max(self.intensity, 0) * h)).sum(1)
        drift = self.rate - self.vol**2 / 2 - self.intensity * np.expm1(-self.fall)
        return drift * h + self.vol * h**0.5 * ndtri(u[0]) - self.fall * count


def test_a_tree_whose_steps_jump_as_the_rate_or_the_vol_moves():
    call = mc.Payoff(lambda paths: np.maximum(paths[:, -1] - 103, 0), 1, 12)
    found = mc.greeks(call, Tree(), 20_000, 1)
    assert near(found.rho, 44.3994, 0.05)
    assert near(found.vega, 39.4482, 0.05)
    assert near(found.gamma, 0)
    assert (found.methods["delta"], found.methods["rho"]) == ("pathwise", "bump")
    with pytest.raises(ValueError, match="a path jumps as vol moves"):
        mc.greeks(call, Tree(), method="pathwise")


@pytest.mark.parametrize("intensity", [1, 0.03, 0])
def test_a_users_count_of_jumps_moves_with_its_intensity_alone(intensity):
    found = mc.greeks(CALL, Crash(intensity=intensity), 50_000, 1, wrt=["intensity", "fall"])
    same = mc.Merton(100, 0.05, 0.2, intensity, -0.3, 0)
    for name, field, sign in (("intensity", "intensity", 1), ("fall", "jump_mean", -1)):
        truth = in_field(lambda moved: mc.exact(CALL, moved), same, field)
        assert near(found.by[name], sign * truth)
    assert (found.methods["by intensity"], found.methods["by fall"]) == ("bump", "pathwise")


def test_every_bump_is_narrowed_while_it_shows_a_bias():
    spike = mc.greeks(replace(DIGITAL, strike=114), replace(MERTON, vol=0.002), seed=1)
    assert near(spike.rho, 11.03, 0.1)
    sampler = mc.ImportanceSampling(sampler=mc.Sobol())
    remote = mc.greeks(replace(CALL, strike=200), MODEL, 2**16, 1, method="bump", sampler=sampler)
    assert near(remote.vega, 0.311090, 0.001)


@pytest.mark.filterwarnings("ignore:For vega")  # few paths cross when so small a vol moves
def test_a_bump_that_straddles_a_spike_is_caught_though_its_two_widths_agree():
    model = mc.Merton(100, 0.022077, 0.005063, 1.9373, -0.032791, 0.119753)
    for seed, strike in enumerate(np.linspace(108.4, 109.2, 9)):
        option = mc.Digital("call", strike, 0.9874)
        truth = in_field(partial(mc.exact, option), model, "rate")
        assert near(mc.greeks(option, model, 50_000, seed).rho, truth)


def call_plus(amount):
    return mc.Payoff(lambda paths: amount + np.maximum(paths[:, -1] - 100, 0), 1)


@pytest.mark.parametrize("amount", [2e4, 2e6, -3e8, 1e11])
def test_a_large_fixed_amount_hides_no_change(amount):
    found = mc.greeks(call_plus(amount), MODEL, seed=1)
    for name, truth in {"delta": 0.636831, "gamma": 0.018762, "vega": 37.52403}.items():
        assert near(getattr(found, name), truth, 0.02), name


def test_a_small_holding_beside_a_large_one():
    model = mc.BlackScholes([1e8, 1], 0.05, 0.2)
    found = mc.greeks(mc.Basket("call", 1e8, 1, [1, 1]), model, 30_000, 1)
    assert near(found.delta[1], ndtr(0.15), 0.02)  # the chance that the large one pays


@pytest.mark.parametrize("amount", [1e14, 1e17])
def test_a_change_that_rounding_has_lost_is_doubted(amount):
    with pytest.warns(mc.PricingWarning, match="For delta.* lost in rounding"):
        assert not mc.greeks(call_plus(amount), MODEL, 10_000, 1).delta.reliable


def test_rounding_is_all_that_is_left_when_controls_replicate_the_payoff():
    model = mc.BlackScholes([100, 90, 30], 0.05, [0.2, 0.3, 0.6], corr=0.3)
    for seed, method in enumerate(["auto", "auto", "bump"]):
        basket = mc.Basket("call", 0, 1, [1, 2, 0.3])
        found = mc.greeks(
            basket, model, 20_000, seed, method=method, controls=mc.controls.Underlying()
        )
        assert all(near(each, 0) and each.stderr < 1e-3 for each in found.vega + found.gamma)


@pytest.mark.parametrize("method", ["auto", "bump"])
@pytest.mark.parametrize(
    ("option", "spot", "away"),
    [
        (mc.Barrier("call", 100, 0.5, 90, "down-and-in", "continuous"), 90.00001, 1),
        (mc.Barrier("put", 100, 0.5, 90, "up-and-out", "continuous"), 89.9999999, -1),
        (mc.Lookback("call", 90, 0.5, "continuous"), 89.999, -1),
    ],
)
def test_a_bump_goes_to_one_side_of_a_level_that_is_close(option, spot, away, method):
    model = mc.BlackScholes(spot, 0.05, 0.25)
    a, b, c, d = (mc.exact(option, replace(model, spot=spot + away * 0.02 * k)) for k in range(4))
    found = mc.greeks(option, model, 200_000, 1, method=method)
    assert near(found.delta, (18 * b - 9 * c + 2 * d - 11 * a) / (0.12 * away), 0.02)
    assert near(found.gamma, (2 * a - 5 * b + 4 * c - d) / 0.02**2, 0.2)


def test_a_payoff_of_ratios_says_why_it_has_no_delta():
    ratio = mc.Payoff(lambda paths: np.maximum(paths[:, -1] / paths[:, 0] - 1, 0), 1, [0, 1])
    delta = mc.greeks(ratio, MODEL, 1000, 1).delta
    assert (delta.value, delta.reliable) == (0, True)
    assert "every price moves with the spot" in delta.note
    assert mc.greeks(CALL, MODEL, 1000, 1).delta.note == ""


def test_a_continuous_barrier_under_a_curve():
    option = mc.Barrier("call", 100, 1, 90, "down-and-out", "continuous")
    found = mc.greeks(option, CURVED, 2**16, 1, sampler=mc.Sobol())
    knock_in = mc.greeks(replace(option, knock="down-and-in"), CURVED, 2**16, 2, method="bump")
    for name, term in [*TERMS.items(), ("theta", "")]:
        if term:
            truth = in_field(lambda moved: mc.exact(CALL, moved), CURVED, term)
        else:
            truth = exact_theta(CALL, CURVED)
        one, other = getattr(found, name), getattr(knock_in, name)
        assert abs(one.value + other.value - truth) < 4 * math.hypot(one.stderr, other.stderr)
    # The same carry, though with bends in both curves, leaves only the discount to differ.
    bent, flat = replace(CURVED, dividend=CURVED.rate), replace(MODEL, dividend=0.05)
    found, ratio = mc.greeks(option, bent, 30_000, 1), bent.discount(1) / flat.discount(1)
    for name in ("delta", "vega"):
        truth = in_field(lambda moved: mc.exact(option, moved), flat, TERMS[name])
        assert near(getattr(found, name), ratio * truth, 0.05)


def test_a_payoff_of_hestons_variance():
    swap = mc.Payoff(lambda paths, variance: variance.mean(axis=1), 1, 4, states=["variance"])

    def value(model, passed=0):
        decay = np.exp(-model.kappa * (swap.times - passed)).mean()
        return model.discount(1 - passed) * (model.theta + (model.v0 - model.theta) * decay)

    found = mc.greeks(swap, HESTON, 20_000, 1, wrt=["v0", "kappa", "rate"])
    assert (found.delta.value, found.delta.note) == (0, "")
    assert near(found.theta, slope(lambda step: value(HESTON, step)), 0.1)
    for name, estimate in found.by.items():
        assert near(estimate, in_field(value, HESTON, name), 0.1)


def test_a_payoff_that_jumps_in_the_short_rate():
    model = mc.HullWhite(0.03, 0.05, 0.01)
    option = mc.Payoff(lambda paths, short_rate: short_rate[:, -1] > 0.04, 5, states=["short_rate"])

    def value(model):  # under the forward measure, the short rate's mean is the forward rate
        spread = model.rate_vol * math.sqrt(
            -math.expm1(-10 * model.reversion) / 2 / model.reversion
        )
        return math.exp(-5 * model.rate) * ndtr((model.rate - 0.04) / spread)

    found = mc.greeks(option, model, 50_000, 1, wrt=["rate", "rate_vol"])
    for name, estimate in found.by.items():
        assert near(estimate, in_field(value, model, name), 0.1)


@dataclass(frozen=True)
class Share(mc.CustomModel):
    cash: float = 7
    paid_at: float = 0.5
    spot: float = 100
    rate: float = 0.06
    vol: float = 0.3
    dates = property(lambda self: [self.paid_at])

    def step(self, state, u, t, h):
        growth = np.exp((self.rate - self.vol**2 / 2) * h + self.vol * h**0.5 * ndtri(u[0]))
        paid = self.cash * (t < self.paid_at <= t + h)
        return {"price": np.maximum(state["price"] * growth - paid, 0)}

    def start(self):
        return {"price": self.spot}


def test_a_cash_dividend_does_not_scale_with_the_spot():
    z, weights = np.polynomial.hermite_e.hermegauss(40)

    def value(share, passed=0):  # Black's formula after the dividend, averaged over the price then
        h, left, r, vol = share.paid_at - passed, 1 - share.paid_at, share.rate, share.vol
        prices = share.spot * np.exp((r - vol**2 / 2) * h + vol * h**0.5 * z) - share.cash
        d = (np.log(prices / 100) + (r + vol**2 / 2) * left) / (vol * left**0.5)
        calls = prices * ndtr(d) - 100 * math.exp(-r * left) * ndtr(d - vol * left**0.5)
        return math.exp(-r * h) * weights @ calls / weights.sum()

    assert value(Share()) == approx(11.1062, abs=1e-4)
    wrt = [*TERMS.values(), "cash", "paid_at"]
    found = mc.greeks(CALL, Share(), 2**16, 1, sampler=mc.Sobol(), wrt=wrt)
    assert near(found.theta, slope(lambda step: value(Share(), step)), 0.01)
    for name, estimate in found.by.items():
        assert near(estimate, in_field(value, Share(), name), 0.05)


@pytest.mark.parametrize(
    ("option", "model", "method", "reason"),
    [
        (CALL, Share(), "pathwise", "the steps of Share depend on the price"),
        (CALL, Share(), "likelihood", "not known under Share"),
        (CALL, HULL_WHITE, "likelihood", "not known under HullWhite"),
        (
            mc.Payoff(lambda p, variance: p[:, 0], 1, states="variance"),
            HESTON,
            "likelihood",
            "states",
        ),
    ],
)
def test_a_method_that_is_not_valid_is_refused_by_name(option, model, method, reason):
    with pytest.raises(ValueError, match=f'method="{method}" is not valid here: .*{reason}'):
        mc.greeks(option, model, method=method)


def on_a_grid(bermudan, model, term, step):
    option, moved = bermudan.option, model.moved(term, 0, step)
    times = bermudan.times - step * (term == "time")
    return grids.lognormal(lambda s: np.maximum(option.sign * (s - option.strike), 0), moved, times)


def test_the_greeks_of_longstaff_and_schwartzs_first_put():
    put, model = mc.Bermudan(mc.European("put", 40, 1), 50), mc.BlackScholes(36, 0.06, 0.2)
    found = mc.greeks(put, model, 200_000, 1)
    for name, truth in {"delta": -0.69586, "vega": 10.9551, "rho": -10.4916}.items():
        assert near(getattr(found, name), truth, 0.002), name
    assert found.methods["vega"] == "bump, policy refitted"


def test_cash_flows_with_early_exercise_on_some_of_their_dates():
    flows = mc.CashFlows(lambda paths: np.maximum(110 - paths, 0), 1, 4)
    found = mc.greeks(mc.Bermudan(flows, [0.5]), CURVED, 30_000, 1)
    with_today = mc.greeks(
        mc.Bermudan(replace(flows, fixings=[0, 0.2, 0.5, 1]), [0.5]), CURVED, 30_000, 2
    )
    put = mc.greeks(mc.Bermudan(mc.European("put", 110, 1), [0.5]), CURVED, 200_000, 3)
    for name in (*TERMS, "gamma", "theta"):
        for one in (getattr(found, name), getattr(with_today, name)):
            other = getattr(put, name)
            assert abs(one.value - other.value) < 4 * math.hypot(one.stderr, other.stderr), name
    assert with_today.methods["theta"] == "bump, policy refitted"


def test_a_bermudans_intervals_cover():
    call = mc.Bermudan(mc.European("call", 90, 2), 6, fitting_paths=1000)
    model = mc.BlackScholes(100, 0.03, 0.3, 0.1)
    runs = [mc.greeks(call, model, 20_000, seed) for seed in range(20)]
    for name, term in (TERMS | {"theta": "time"}).items():
        step = 0.5 if term == "spot" else 0.005
        down, up = (on_a_grid(call, model, term, x) for x in (-step, step))
        estimates = [getattr(run, name) for run in runs]
        scores = np.array([(x.value - (up - down) / (2 * step)) / x.stderr for x in estimates])
        assert (scores**2).sum() < stats.chi2.isf(1e-4, len(runs)), name
