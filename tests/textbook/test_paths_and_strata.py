"""The textbook's examples on paths and on stratified sampling, from its own inputs."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import binom, norm

import mclearn as mc

FOUR_UNIFORMS = [0.22, 0.65, 0.89, 0.12]
STRATIFIED = [0.055, 0.4125, 0.7225, 0.78]


def into_quarters(uniforms):
    return (np.arange(4) + uniforms) / 4


def test_example_19_2_3_asian_put_from_five_paths():
    z = np.array(
        [
            [-1.00, -0.79, 0.85],
            [-1.25, -1.23, 0.41],
            [1.21, -1.40, 1.62],
            [0.83, -0.29, 1.06],
            [0.26, 0.21, -0.31],
        ]
    )

    def build(normals):
        return 34 * np.exp(np.cumsum((0.03 - 0.25**2 / 2) / 12 + 0.25 * normals / 12**0.5, axis=1))

    payoffs = mc.Asian("put", strike=35, maturity=0.25, fixings=3).payoff(build(z))
    assert_allclose(build(z)[3], [36.0951, 35.3438, 38.1497], rtol=0, atol=5e-5)
    assert_allclose(payoffs, [3.9124, 5.4137, 0, 0, 0.2699], rtol=0, atol=5e-5)
    assert mc.crude(np.exp(-0.03 / 4) * payoffs).value == pytest.approx(1.904853, abs=5e-7)

    # The package builds its own paths by the same recursion.
    own = mc.simulate(mc.BlackScholes(34, 0.03, 0.25), 0.25, fixings=3, n=5, seed=1)
    assert_allclose(own, build(norm.ppf(mc.PseudoRandom().uniforms(5, dimension=3, seed=1))))


@pytest.mark.parametrize(
    ("size", "low", "high", "chance", "samples"),
    [(100, 2, 18, 0.99510, 20_000), (10_000, 915, 1085, 0.99563, 1000)],
    ids=["figure 19.1", "figure 19.2"],
)
def test_counts_in_a_tenth_of_the_interval_are_binomial(size, low, high, chance, samples):
    assert binom.pmf(np.arange(low, high + 1), size, 0.1).sum() == pytest.approx(chance, abs=5e-6)

    uniforms = mc.PseudoRandom().uniforms(samples, dimension=size, seed=1)
    counts = np.array([np.bincount((10 * row).astype(int), minlength=10) for row in uniforms])
    # One sample's ten counts are dependent, so each sample gives one value.
    seen = mc.crude(((low <= counts) & (counts <= high)).mean(axis=1))
    assert abs(seen.value - chance) < 4 * seen.stderr

    even = mc.Stratified(strata=10).uniforms(size, seed=1)
    assert np.histogram(even, bins=10, range=(0, 1))[0].tolist() == [size // 10] * 10


def test_example_19_3_1_one_uniform_in_each_quarter():
    assert_allclose(into_quarters(FOUR_UNIFORMS), STRATIFIED)

    # The sampler takes no uniforms from outside, so check that it moves its own in the same way.
    plain = mc.PseudoRandom().uniforms(4, seed=1).ravel()
    assert_allclose(mc.Stratified(strata=4).uniforms(4, seed=1).ravel(), into_quarters(plain))


def test_example_19_3_2_plain_and_stratified_normals():
    plain, stratified = mc.inverse_transform([FOUR_UNIFORMS, STRATIFIED], norm)
    assert_allclose(plain, [-0.7722, 0.3853, 1.2265, -1.1750], rtol=0, atol=5e-5)
    assert_allclose(stratified, [-1.5982, -0.2211, 0.5903, 0.7722], rtol=0, atol=5e-5)
    assert mc.stratified(stratified).value == pytest.approx(-0.114209, abs=5e-7)


def test_example_19_3_3_stratified_call():
    call = mc.European("call", strike=75, maturity=1)
    final = 75 * np.exp(0.03 - 0.25**2 / 2 + 0.25 * mc.inverse_transform(STRATIFIED, norm))
    assert_allclose(call.payoff(final), [0, 0, 11.8175866, 15.8569614], rtol=0, atol=5e-7)

    estimate = mc.stratified(np.exp(-0.03) * call.payoff(final))
    assert estimate.value == pytest.approx(6.714160, abs=5e-7)
    assert np.isnan(estimate.stderr)  # one path in a stratum shows no variance
    assert mc.exact(call, mc.BlackScholes(75, 0.03, 0.25)) == pytest.approx(8.511358, abs=5e-7)
