"""A user's model with memory."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from pytest import approx
from scipy.special import ndtri

import mclearn as mc

CALL = mc.European("call", 100, 1)


@dataclass(frozen=True)
class Share(mc.CustomModel):
    spot: float = 100
    rate: float = 0.06
    vol: float = 0.3
    cash: float = 7
    dates: tuple = (0.5,)

    def start(self):
        return {"price": self.spot}

    def growth(self, u, h):
        return np.exp((self.rate - self.vol**2 / 2) * h + self.vol * h**0.5 * ndtri(u[0]))

    def step(self, state, u, t, h):
        price = state["price"] * self.growth(u, h)
        return {"price": np.maximum(price - self.cash * (t + h in self.dates), 0)}


@dataclass(frozen=True)
class Vasicek(mc.CustomModel):
    spot: float = 1
    rate: float = 0.03
    steps_per_year = 50

    def start(self):
        return {"price": self.spot, "r": self.rate, "discount": 1}

    def step(self, state, u, t, h):
        r = state["r"] + 0.5 * (0.05 - state["r"]) * h + 0.03 * h**0.5 * ndtri(u[0])
        state["discount"] *= np.exp(-(state["r"] + r) / 2 * h)
        return {**state, "r": r}


def assert_near(estimate, truth):
    assert abs(estimate.value - truth) < 4 * estimate.stderr


@pytest.mark.parametrize("sampler", [mc.PseudoRandom(), mc.Sobol(), mc.ImportanceSampling()])
@pytest.mark.parametrize(("strike", "truth"), [(70, 28.9215), (100, 11.1062), (130, 3.4383)])
def test_a_cash_dividend(strike, truth, sampler):
    assert_near(mc.price(replace(CALL, strike=strike), Share(), 2**14, 1, sampler=sampler), truth)


@pytest.mark.parametrize("date", [0.1, 0.3, 0.7, 1.0])
@pytest.mark.parametrize("fixings", [1, 10, 7, [0, 0.1 + 0.2, 1]])
def test_a_step_ends_exactly_on_each_date_once(date, fixings):
    still = Share(rate=0, vol=0, dates=(date, 3.0))
    assert mc.simulate(still, 1, fixings, 1)[0, -1] == 93


def test_with_no_memory_it_is_the_built_in_model():
    asian, plain = mc.Asian("put", 100, 1, [0, 0.2, 0.9]), mc.BlackScholes(100, 0.06, 0.3)
    for controls in (None, mc.controls.Underlying()):
        ours = mc.price(asian, Share(dates=()), 1000, 1, controls=controls)
        assert ours.value == approx(mc.price(asian, plain, 1000, 1, controls=controls).value)


@pytest.mark.parametrize("fixings", [1, [1, 2]])
def test_a_state_called_discount_is_used_up_to_the_maturity(fixings):
    a, mean, eta, time = 0.5, 0.05, 0.03, 5
    b = (1 - np.exp(-a * time)) / a
    truth = np.exp((mean - eta**2 / 2 / a**2) * (b - time) - eta**2 * b**2 / 4 / a - b * 0.03)
    bond = mc.Payoff(lambda paths: paths[:, -1], time, fixings)
    assert_near(mc.price(bond, Vasicek(), 10_000, 1), truth)
    assert list(mc.simulate(Vasicek(), 1, states=True)) == ["price", "discount", "r"]


def test_a_whole_number_state_can_be_an_index():
    class Counted(Share):
        def start(self):
            return {"price": self.spot, "ups": 0}

        def step(self, state, u, t, h):
            ups = np.arange(1, 10**4)[state["ups"]] - (u[0] < 0.5)
            return {"price": state["price"] * self.growth(u, h), "ups": ups}

    ups = mc.Payoff(lambda paths, ups: ups[:, -1], 1, 8, states="ups")
    assert_near(mc.price(ups, Counted(dates=()), 10_000, 1), 4 * np.exp(-0.06))


def test_the_underlying_is_no_control_when_the_price_drops():
    class Undeclared(Share):
        def step(self, state, u, t, h):
            return {"price": state["price"] * self.growth(u, h) - 0.5 * (t < 0.5 <= t + h)}

    for model in (Share(), Undeclared(dates=())):
        with pytest.raises(ValueError, match="does not grow at rate - dividend"):
            mc.price(CALL, model, controls=mc.controls.Underlying())


@pytest.mark.parametrize(
    ("growth", "message"),
    [
        (lambda z, h: 0.06 * h + 0.3 * h**0.5 * z, "not a martingale"),
        (lambda z, h: (0.06 - 0.045 * h) * h + 0.3 * h * z, "in line with h"),
        (lambda z, h: 0.3 * h**0.5 * np.random.default_rng().normal(size=len(z)), "other random"),
    ],
)
def test_slips_in_a_step_are_noticed(growth, message):
    class Slipped(Share):
        def growth(self, u, h):
            return np.exp(growth(ndtri(u[0]), h))

    with pytest.warns(mc.PricingWarning, match=message):
        mc.price(CALL, Slipped(), 1000, 1)


@pytest.mark.parametrize(
    ("step", "message"),
    [
        (lambda state, u: state["price"], 'must return a dict with "price"'),
        (lambda state, u: {"price": u[0], "other": 1}, "the states that start does"),
        (lambda state, u: {"price": u[0, :3]}, "a number for each path"),
        (lambda state, u: {"price": u[0] * np.nan}, "NaN or infinity for 'price' at t=0"),
        (lambda state, u: {"price": u[1]}, "set uniforms_per_step"),
    ],
)
def test_bad_steps_are_named(step, message):
    class Broken(Share):
        def step(self, state, u, t, h):
            return step(state, u)

    with pytest.raises((TypeError, ValueError, IndexError), match=message):
        mc.price(CALL, Broken())


def test_which_methods_a_class_has_decides_what_it_is():
    class Both(Share):
        def log_returns(self, u, h):
            return np.log(self.growth(u, h))

    class Neither(mc.CustomModel):
        def step(self): ...

    assert_near(mc.price(CALL, Both(), seed=1), mc.exact(CALL, mc.BlackScholes(100, 0.06, 0.3)))
    with pytest.raises(TypeError, match=r"log_returns.* or else both start"):
        Neither()
    with pytest.raises(TypeError, match="cannot take a Curve"):
        Both(rate=mc.Curve([1], [0.05]))


def test_a_payment_fixed_today_is_still_discounted_at_random():
    known, later = (mc.Payoff(lambda paths: paths[:, 0], 2, dates) for dates in ([0], [2]))
    assert_near(mc.price(known, Vasicek(), 1000, 1), mc.price(later, Vasicek(), 20_000, 2).value)


def test_steps_of_one_length_are_queried_on_dates_that_break_them():
    class Weekly(Share):
        steps_per_year = 52

        def growth(self, u, h):
            return super().growth(u, 1 / 52)

    model, options = Weekly(rate=0, dates=()), [mc.Asian("call", 100, 1, m) for m in (4, 52, 50)]
    mc.price_many(options[:2], model, 1000, 1)
    with pytest.warns(mc.PricingWarning, match="For theta: The model's steps cannot be shortened"):
        assert not mc.greeks(CALL, Weekly(rate=0, dates=(), cash=0), 1000, 1).theta.reliable
    with pytest.warns(mc.PricingWarning, match="depends on the dates"):
        mc.price(options[2], model, 1000, 1)
    with pytest.warns(mc.PricingWarning, match="depends on the dates"):
        mc.price_many(
            [replace(CALL, maturity=k / 52 - 0.002 * (k % 2)) for k in range(10, 15)],
            model,
            1000,
            1,
        )
