"""States, as `simulate` returns them and as payoffs read them."""

import numpy as np
import pytest
from pytest import approx

import mclearn as mc

HESTON = mc.Heston(100, 0.03, 0.09, 2, 0.04, 0.5, -0.7)
REGIMES = mc.RegimeSwitching(100, 0.03, [0.05, 0.4], [[0.9, 0.1], [0.3, 0.7]], period=0.25)


def assert_near(estimate, truth):
    assert abs(estimate.value - truth) < 4 * estimate.stderr


@pytest.mark.parametrize(
    ("model", "own"),
    [
        (mc.BlackScholes(100, 0.03, [0.1, 0.2]), []),
        (HESTON, ["variance"]),
        (REGIMES, ["regime"]),
        (mc.HullWhite(0.03, 0.1, 0.01), ["short_rate"]),
    ],
)
@pytest.mark.parametrize("fixings", [3, [0, 0.4, 0.9]])
def test_asking_for_states_leaves_the_prices_alone(model, own, fixings):
    found = mc.simulate(model, 1, fixings, 7, 1, states=True, sampler=mc.Antithetic())
    assert list(found) == ["price", "discount", *own]
    assert {values.shape[:2] for values in found.values()} == {(7, 3)}
    plain = mc.simulate(model, 1, fixings, 7, 1, sampler=mc.Antithetic())
    assert np.array_equal(found["price"], plain)


def test_a_variance_swap_under_heston():
    times = np.arange(13) / 12
    swap = mc.Payoff(lambda paths, variance: variance.mean(axis=1), 1, times, states=["variance"])
    truth = np.exp(-0.03) * np.mean(0.04 + 0.05 * np.exp(-2 * times))
    assert_near(mc.price(swap, HESTON, seed=1), truth)
    found = mc.simulate(HESTON, 1, times, 1000, 1, states=True)
    by_hand = np.exp(-0.03) * swap.payoff(found["price"], variance=found["variance"])
    assert by_hand.mean() == approx(mc.price(swap, HESTON, 1000, 1).value)


def test_a_regime_is_that_of_the_period_which_ends_on_its_date():
    found = mc.simulate(REGIMES, 1, [0, 0.25, 0.5], 20_000, 1, states=True)
    regimes, returns = found["regime"], np.diff(np.log(found["price"]))
    assert np.array_equal(regimes[:, 0], regimes[:, 1])
    assert_near(mc.crude(regimes[:, 0]), 0.25)
    assert_near(mc.crude(returns[regimes[:, 2] == 0, 1] ** 2), 0.05**2 / 4 + 0.0071875**2)


def test_cash_flows_read_the_discount_under_any_model():
    flows = mc.CashFlows(lambda paths, discount: paths / discount / 100, 2, 4, states="discount")
    assert_near(mc.price(flows, HESTON, seed=1), np.exp(0.03 * flows.times).sum())


def test_shifted_paths_come_with_their_weights_or_a_warning():
    model, shifted = mc.BlackScholes(100, 0.03, 0.2), mc.ImportanceSampling(shift=1)
    found = mc.simulate(model, 1, 1, 10_000, 1, sampler=shifted, states=True)
    values = np.maximum(found["price"] - 100, 0) * found["discount"]
    assert_near(mc.crude(values[:, 0] * found["weight"]), 9.413403)
    with pytest.warns(mc.PricingWarning, match="states=True"):
        mc.simulate(model, 1, sampler=shifted)


def test_a_state_that_is_lacking_is_named():
    swap = mc.Payoff(lambda paths, variance: variance[:, -1], 1, states="variance")
    with pytest.raises(ValueError, match=r"'variance', but RegimeSwitching has only .* 'regime'"):
        mc.price(swap, REGIMES)
    with pytest.raises(TypeError, match="reads the states"):
        swap.payoff([100])
    with pytest.raises(TypeError, match="missing a required argument: 'variance'"):
        mc.Payoff(swap.function, 1)
    with pytest.raises(TypeError, match="unexpected keyword argument 'regime'"):
        mc.CashFlows(lambda paths: paths, 1, states=["regime"])
    with pytest.raises(TypeError, match="states must be names"):
        mc.Payoff(swap.function, 1, states=True)
    with pytest.raises(ValueError, match="past the limit"):
        mc.simulate(HESTON, 1, 20, 10**6, states=True)
