"""A user's own model, written as docs/models.md says."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from pytest import approx
from scipy import special, stats

import mclearn as mc

CALL, ASIAN = mc.European("call", 98, 0.5), mc.Asian("call", 100, 0.5, 3)


def jumps(count_uniforms, size_uniforms, mean_count):
    counts = stats.poisson.cdf(np.arange(30), mean_count).searchsorted(count_uniforms)
    sizes = np.zeros(len(counts))
    sizes[counts > 0] = special.gammaincinv(counts[counts > 0], size_uniforms[counts > 0])
    return sizes


@dataclass(frozen=True)
class PathsOnly(mc.CustomModel):
    spot: float = 100
    rate: float = 0.05
    vol: float = 0.16
    slip: float = 0  # in the yearly drift

    uniforms_per_step = 5

    def noise(self, s):
        return (self.vol * s) ** 2 / 2 + 0.4 * 10 / (10 - s) + 0.6 * 5 / (5 + s) - 1

    def log_returns(self, u, h):
        diffusion = self.vol * h**0.5 * special.ndtri(u[0])
        moves = jumps(u[1], u[2], 0.4 * h) / 10 - jumps(u[3], u[4], 0.6 * h) / 5
        return (self.rate - self.noise(1) + self.slip) * h + diffusion + moves


class Kou(PathsOnly):
    def log_mgf(self, s, h):
        return h * ((self.rate - self.noise(1) + self.slip) * s + self.noise(s))


def assert_near(estimate, truth):
    assert abs(estimate.value - truth) < 4 * estimate.stderr


def test_kous_published_price():
    assert mc.exact(CALL, Kou()) == approx(9.147317, abs=1e-6)
    model = PathsOnly()
    for sampler in (mc.PseudoRandom(), mc.Stratified(), mc.Sobol(), mc.ImportanceSampling()):
        assert_near(mc.price(CALL, model, 2**15, 1, sampler=sampler), 9.147317)


def test_the_cumulant_brings_every_control():
    model, c = Kou(), mc.controls
    precise = mc.price_conditional(ASIAN, model, 100_000, 1)
    for control in (c.Geometric(), c.Comonotonic(), c.BrownianTwin(), c.PathFeatures()):
        helped = mc.price(ASIAN, model, 20_000, 2, controls=control)
        assert abs(helped.value - precise.value) < 4 * np.hypot(helped.stderr, precise.stderr)


def test_greeks_and_early_exercise():
    model = Kou()
    found = mc.greeks(CALL, model, 50_000, 1)
    for name, term in (("delta", "spot"), ("vega", "vol"), ("rho", "rate")):
        up, down = (mc.exact(CALL, model.moved(term, 0, step)) for step in (1e-4, -1e-4))
        assert_near(getattr(found, name), (up - down) / 2e-4)
    put = mc.Bermudan(replace(CALL, kind="put"), 3)
    (low, high), blind = (
        mc.price_bounds(put, model, seed=1).ci(),
        mc.price(put, PathsOnly(), seed=2),
    )
    assert mc.exact(put.option, model) < low < high < 1.01 * low
    assert low - 4 * blind.stderr < blind.value < high + 4 * blind.stderr


def test_a_model_that_is_written_with_extras_gets_only_its_own():
    seen = set()

    class Watched(mc.Merton):
        def mixture(self, draws):
            seen.add(len(draws.extras()))
            return super().mixture(draws)

    mc.price(ASIAN, Watched(100, 0, 0.2, 1, 0, 0.1), 5000, 1, controls=mc.controls.PathFeatures())
    assert seen == {3}


@pytest.mark.parametrize("kind", [PathsOnly, Kou])
@pytest.mark.parametrize("fixings", [1, 126])
def test_a_small_slip_in_the_drift_is_noticed(kind, fixings):
    asian = replace(ASIAN, fixings=fixings)
    assert mc.price(asian, kind(), 1000, 1).reliable
    with pytest.warns(mc.PricingWarning, match="not a martingale"):
        mc.price(asian, kind(slip=-0.0008), 1000, 1)


def test_other_slips_are_noticed():
    class WrongJumps(Kou):
        def log_mgf(self, s, h):
            return super().log_mgf(s, h) + 0.001 * h * s * (s - 1)

    class NoTime(Kou):
        def log_mgf(self, s, h):
            return super().log_mgf(s, 0.5)

    class OwnGenerator(PathsOnly):
        def log_returns(self, u, h):
            return super().log_returns(np.random.default_rng().random(u.shape), h)

    for kind, message in [
        (WrongJumps, "disagrees with its log_returns"),
        (NoTime, "proportional to h"),
        (OwnGenerator, "no other random numbers"),
    ]:
        with pytest.warns(mc.PricingWarning, match=message):
            mc.price(CALL, kind(), 1000, 1)


def test_greeks_refuse_a_drift_that_does_not_follow_the_rate():
    class Typed(PathsOnly):
        def log_returns(self, u, h):
            return super().log_returns(u, h) + (0.05 - self.rate) * h

    with pytest.raises(ValueError, match="martingale when rate is moved"):
        mc.greeks(CALL, Typed())


def test_a_dividend_field_needs_no_default():
    @dataclass(frozen=True)
    class Plain(mc.CustomModel):
        spot: float
        rate: float
        dividend: float
        vol: float

        def log_returns(self, u, h):
            drift = self.rate - self.dividend - self.vol**2 / 2
            return drift * h + self.vol * h**0.5 * special.ndtri(u[0])

    ours, theirs = Plain(100, 0.05, 0.02, 0.2), mc.BlackScholes(100, 0.05, 0.2, 0.02)
    assert mc.price(ASIAN, ours, 1000, 1).value == approx(mc.price(ASIAN, theirs, 1000, 1).value)


@pytest.mark.parametrize(
    ("step", "message"),
    [
        (lambda u: u, r"one real number for each path"),
        (lambda u: u[0] * np.nan, "returned NaN or infinity for the uniforms"),
        (lambda u: u[5], r"uniforms_per_step, paths"),
    ],
)
def test_bad_steps_are_named(step, message):
    class Broken(PathsOnly):
        def log_returns(self, u, h):
            return step(u)

    with pytest.raises((ValueError, IndexError), match=message):
        mc.price(CALL, Broken())


@pytest.mark.parametrize(
    "call",
    [
        lambda model: mc.exact(CALL, model),
        lambda model: mc.price_conditional(ASIAN, model),
        lambda model: mc.price(ASIAN, model, controls=mc.controls.Geometric()),
        lambda model: mc.price(ASIAN, model, controls=mc.controls.PathFeatures()),
    ],
)
def test_what_needs_a_cumulant_says_so(call):
    with pytest.raises(ValueError, match=r"log_mgf|cumulant function"):
        call(PathsOnly())


def test_a_users_class_may_use_any_of_the_names_that_our_models_have():
    ours = {name for name in dir(mc.BlackScholes) if not name.startswith("_")} - {"dividend"}
    helpers = {name: lambda self: "the user's own" for name in ours}
    crowded = dataclass(frozen=True)(type("Crowded", (Kou,), helpers))()
    assert crowded.exponent() == "the user's own"
    assert mc.exact(CALL, crowded) == mc.exact(CALL, Kou())
    assert mc.greeks(CALL, crowded, 4096, 1) == mc.greeks(CALL, Kou(), 4096, 1)


def test_a_users_model_still_has_the_public_methods():
    model = Kou()
    assert model.paths(np.full((2, 5), 0.5), 1, fixings=1).shape == (2, 1)
    assert model.characteristic_function(-1j, 1).real == approx(model.forward(1) / 100)
    with pytest.raises(AttributeError, match="no attribute 'sigma'"):
        _ = model.sigma


def test_a_misspelt_field_in_a_users_method_is_the_error_that_is_shown():
    class Misspelt(Kou):
        def log_mgf(self, s, h):
            return self.sigma * s

    with pytest.raises(AttributeError, match="'Misspelt' object has no attribute 'sigma'"):
        Misspelt().characteristic_function(1, 1)
