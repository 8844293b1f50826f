"""Early exercise of a user's cash flows, and under models that have no European formula."""

import pickle
from dataclasses import asdict, dataclass, replace

import numpy as np
import pytest
from pytest import approx
from scipy.special import ndtri

import mclearn as mc

SHARE = mc.BlackScholes(36, 0.06, 0.2)
RATES = mc.HullWhite(0.04875825, 0.048696, 0.0058904)
PUT = mc.European("put", 40, 1)


def swap(paths, short_rate):
    """The worth on each of years 1 to 5 of paying a fixed rate until year 6, if it is positive."""
    worths = np.empty(paths.shape)
    for k in range(5):
        bonds = RATES.bond(k + 1, np.arange(k + 2, 7), short_rate[:, k, None])
        worths[:, k] = 1 - bonds[:, -1] - 0.04996649 * bonds.sum(axis=1)
    return 1000 * np.maximum(worths, 0)


SWAPTION = mc.Bermudan(mc.CashFlows(swap, 5, 5, states="short_rate"), 5)


def put_flows(dates):
    return mc.CashFlows(lambda paths: np.maximum(40 - paths, 0), 1, dates)


def assert_holds(bounds, truth, width=0.01):
    low, high = bounds.ci(0.9999)
    assert low < truth < high
    assert np.ptp(bounds.ci()) < width * abs(truth)


def test_a_bermudan_swaption():
    assert_holds(mc.price_bounds(SWAPTION, RATES, seed=1), 12.926)
    european = mc.Bermudan(replace(SWAPTION.option, maturity=6, fixings=range(1, 6)), [1])
    assert_holds(mc.price_bounds(european, RATES, seed=1), 8.8570)


def test_a_riskless_asset_in_the_hedge_leaves_no_bias():
    hedges = mc.price(SWAPTION, RATES, 1000, 1).policy.hedges
    assert not any(hedge.coefficients[0].any() for hedge in hedges)  # the bank account's rounding
    still = mc.LocalVol(36, 0.06, lambda t, prices: 0.2 * (t > 0.499), steps_per_year=100)
    found = mc.price(mc.Bermudan(mc.CashFlows(lambda paths: paths, 1, 2), 2), still, 4000, 1)
    assert found.value == approx(36, abs=0.002)  # Euler's steps lose 0.0006


@pytest.mark.parametrize("sampler", [mc.Antithetic(), mc.Sobol(), mc.ImportanceSampling()])
def test_any_sampler_values_the_policy(sampler):
    found = mc.price(SWAPTION, RATES, 2**14, 1, sampler=sampler)
    assert abs(found.value - 12.926) < 4 * found.stderr


def test_cash_flows_that_are_a_put_or_the_best_of_two():
    found = mc.price(mc.Bermudan(put_flows(50), 50), SHARE, 20_000, 1)
    assert abs(found.value - 4.47781) < 4 * found.stderr < 0.015
    best = mc.CashFlows(lambda paths: np.maximum(paths.max(axis=2) - 100, 0), 3, 9)
    pair = mc.BlackScholes(100, 0.05, [0.2, 0.2], 0.1)
    assert_holds(mc.price_bounds(mc.Bermudan(best, 9, 20_000), pair, seed=1), 13.9018)


def test_an_asian_with_early_exercise_against_quadrature():
    def average(paths):
        return np.maximum(40 - paths.cumsum(axis=1) / np.arange(1, 5), 0)

    z = ndtri((np.arange(36) + 0.5) / 36)
    growths = np.exp(0.01 + 0.1 * z / z.std())
    first, second, third, last = 36 * np.cumprod(np.meshgrid(*[growths] * 4, indexing="ij"), axis=0)
    waiting = np.maximum(40 - (first + second + third + last) / 4, 0).mean(axis=(2, 3))
    halfway = np.maximum(40 - (first + second)[..., 0, 0] / 2, np.exp(-0.03) * waiting)
    option = mc.Bermudan(mc.CashFlows(average, 1, 4), [0.5])
    assert_holds(mc.price_bounds(option, SHARE, seed=1), np.exp(-0.03) * halfway.mean())


def test_a_surrender_is_a_put_on_top_of_the_fund():
    policy = mc.CashFlows(lambda paths: np.maximum(paths, 40), 1, np.arange(5) / 4)
    heston = mc.Heston(36, 0.06, 0.04, 2, 0.04, 0.5, -0.7)
    put = mc.price(mc.Bermudan(PUT, policy.times), heston, seed=1)
    found = mc.price_bounds(mc.Bermudan(policy, policy.times), heston, seed=1)
    assert_holds(found, 36 + put.value, width=0.002)


def test_the_holder_must_stop_even_if_that_costs():
    def costs(paths):
        return np.maximum(40 - paths, 0) - 10 * np.exp(0.06 * np.arange(1, 5) / 4)

    found = mc.price_bounds(mc.Bermudan(mc.CashFlows(costs, 1, 4), 4), SHARE, seed=1)
    assert_holds(found, mc.price(mc.Bermudan(PUT, 4), SHARE, 10**6, 1).value - 10)
    assert "cannot lapse" in found.lower.note


def test_exercise_today():
    option, deep = mc.Bermudan(put_flows([0, 0.5, 1]), [0, 0.5]), replace(SHARE, spot=20)
    assert mc.price(option, deep, seed=1).value == 20
    assert mc.price_bounds(option, deep, seed=1).ci() == approx((20, 20))
    assert mc.price(option, deep, seed=1).policy.exercises(0.5, 20)
    assert mc.price(option, SHARE, seed=1).value > 4.1


def test_a_call_is_exercised_just_before_a_cash_dividend():
    @dataclass(frozen=True)
    class Paying(mc.CustomModel):
        spot: float = 100
        rate: float = 0.06
        dates = (0.5,)

        def start(self):
            return {"price": self.spot}

        def step(self, state, u, t, h):
            price = state["price"] * np.exp(0.015 * h + 0.3 * h**0.5 * ndtri(u[0]))
            return {"price": price - 7 * (t + h == 0.5)}

    early = 0.5 - 1e-6
    prices = 100 * np.exp(0.0075 + 0.3 * 0.5**0.5 * ndtri((np.arange(4000) + 0.5) / 4000))
    calls = [mc.European("call", 100 / (price - 7), 0.5) for price in prices]
    waiting = (prices - 7) * mc.exact(calls, mc.BlackScholes(1, 0.06, 0.3))
    truth = np.exp(-0.03) * np.maximum(prices - 100, waiting).mean()
    option = mc.Bermudan(mc.European("call", 100, 1), [early])
    assert_holds(mc.price_bounds(option, Paying(), seed=1), truth)


def test_a_put_under_random_rates_that_hardly_move():
    model = mc.HullWhite(mc.Curve([1, 2, 5], [0.02, 0.03, 0.04]), 0.1, 1e-5, spot=100, vol=0.2)
    assert_holds(
        mc.price_bounds(mc.Bermudan(mc.European("put", 100, 3), 12), model, seed=1), 10.174
    )


def test_the_boundary_is_where_the_payoff_meets_the_european_on_the_last_but_one_date():
    prices = np.linspace(30, 39.9, 100)
    rest = [mc.exact(replace(PUT, maturity=0.5), replace(SHARE, spot=price)) for price in prices]
    boundary = prices[40 - prices > rest].max()
    for option in (PUT, put_flows(2)):
        policy = mc.price_bounds(mc.Bermudan(option, 2), SHARE, seed=1).policy
        assert prices[policy.exercises(0.5, prices)].max() == approx(boundary, abs=0.35)
        assert policy.exercises(1, [[39, 41]]).tolist() == [[True, False]]


def test_the_policy_reads_states():
    policy = mc.price(SWAPTION, RATES, 1000, 1).policy
    assert policy.exercises(2, 1, short_rate=[0.045, 0.05, 0.06]).tolist() == [False, False, True]
    heston = mc.Heston(36, 0.06, 0.04, 2, 0.04, 0.5, -0.7)
    policy = mc.price(mc.Bermudan(PUT, 4), heston, 1000, 1).policy
    assert policy.exercises(0.5, 36, variance=[0.005, 0.15]).tolist() == [True, False]
    with pytest.raises(TypeError, match=r"needs the states \['variance'\]"):
        policy.exercises(0.5, 36)
    with pytest.raises(ValueError, match="must be an exercise date"):
        policy.exercises(0.4, 36, variance=0.04)


def test_an_estimate_with_a_policy_is_still_plain_data():
    found = mc.price(mc.Bermudan(put_flows(2), 2), SHARE, 1000, 1)
    assert pickle.loads(pickle.dumps(found)) == found == mc.Estimate(**asdict(found))
    assert mc.price(PUT, SHARE, 1000, 1).policy is None


def test_payments_that_look_ahead_are_refused():
    peeking = mc.CashFlows(lambda paths: paths.max(axis=1, keepdims=True) - paths, 1, 4)
    with pytest.raises(ValueError, match="column 0 depends on later dates"):
        mc.price(mc.Bermudan(peeking, 4), SHARE)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: mc.Bermudan(put_flows(4), 3), "must be among the fixings.* has 0.33"),
        (lambda: mc.Bermudan(put_flows(1), 4), "must be among the fixings"),
        (lambda: mc.price(SWAPTION, SHARE), "reads the state 'short_rate'"),
        (lambda: mc.price(mc.Bermudan(PUT, 2, 25_000_000), SHARE), "past the limit of 2 GB"),
        (lambda: mc.price_bounds(mc.Bermudan(PUT, 500), SHARE, 10**9), "limit of 1e.11.*smaller n"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_martingales_that_move_as_one_still_make_a_calm_hedge():
    model = mc.HullWhite(0.03, 0.1, 0.01, spot=36, vol=0.2, corr=-1)
    for seed in range(4):
        assert mc.price(mc.Bermudan(PUT, 4, 2000), model, 10_000, seed).stderr < 0.01
