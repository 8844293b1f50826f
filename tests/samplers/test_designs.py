import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from scipy.optimize import minimize_scalar

import mclearn as mc
from mclearn.pricing import PriceJob
from mclearn.samplers.base import Problem

MODEL = mc.BlackScholes(100, 0.05, 0.2)
CALL, ASIAN = mc.European("call", 100, 1), mc.Asian("call", 100, 1, 12)
DISCOUNT = math.exp(-0.05)
DESIGNS = [
    mc.PseudoRandom(),
    mc.Antithetic(),
    mc.Stratified(),
    mc.LatinHypercube(),
    mc.Sobol(),
    mc.Halton(),
    mc.Faure(),
    mc.Sobol(randomization="shift"),
    mc.Sobol(bridge=False),
]
SAMPLERS = [*DESIGNS, mc.ImportanceSampling(), mc.ImportanceSampling(0.5, mc.Sobol())]


@pytest.mark.parametrize("sampler", DESIGNS, ids=repr)
def test_points_are_uniform_and_strictly_inside(sampler):
    u = sampler.uniforms(3001, 3, seed=1)
    assert u.shape == (3001, 3)
    assert 0 < u.min() < u.max() < 1
    assert min(stats.kstest(column, "uniform").pvalue for column in u.T) > 1e-4


@pytest.mark.parametrize("sampler", SAMPLERS, ids=repr)
@pytest.mark.parametrize("n", [2, 10, 1000, 70_002])
@pytest.mark.filterwarnings("ignore::mclearn.PricingWarning")
def test_n_counts_paths_for_every_sampler(sampler, n):
    assert mc.price(CALL, MODEL, n, 1, sampler=sampler).n == n


@pytest.mark.parametrize("sampler", SAMPLERS, ids=repr)
def test_any_sampler_takes_any_controls(sampler):
    forwards = 100 * np.exp(0.05 * ASIAN.times)
    own = mc.controls.Custom(lambda paths: paths.mean(axis=1), forwards.mean())
    controls = [mc.controls.Underlying(), mc.controls.Geometric(), own]
    reference = mc.price(ASIAN, MODEL, 10**6, seed=0, controls=controls[1])
    for chosen in [[], *([control] for control in controls), controls]:
        estimate = mc.price(ASIAN, MODEL, 2**13, seed=1, sampler=sampler, controls=chosen)
        assert abs(estimate.value - reference.value) < 4 * np.hypot(
            estimate.stderr, reference.stderr
        )
        assert len(estimate.coefficients) == len(chosen)


@pytest.mark.parametrize("sampler", SAMPLERS, ids=repr)
@pytest.mark.parametrize(
    "option",
    [
        mc.Asian("put", 100, 2, [0, 0.1, 0.15, 1, 1.9], "geometric"),
        mc.Lookback("call", None, 1, 300),  # more dates than Halton has coordinates
        mc.Barrier("put", 100, 1, 85, "down-and-in", "continuous"),
    ],
    ids=["uneven", "long", "continuous"],
)
def test_every_sampler_finds_known_prices(option, sampler):
    estimate = mc.price(option, MODEL, 2**13, seed=2, sampler=sampler)
    assert abs(estimate.value - mc.exact(option, MODEL)) < 4 * estimate.stderr


def discounted_payoffs(sampler, n):
    return DISCOUNT * ASIAN.payoff(mc.simulate(MODEL, 1, 12, n, seed=5, sampler=sampler))


def assert_same(sampler, n, twin):
    estimate = mc.price(ASIAN, MODEL, n, seed=5, sampler=sampler)
    assert (estimate.value, estimate.stderr, estimate.dof) == approx(
        (twin.value, twin.stderr, twin.dof), rel=1e-9
    )


def test_the_antithetic_error_comes_from_pairs():
    payoffs = discounted_payoffs(mc.Antithetic(), 70_000)
    assert_same(mc.Antithetic(), 70_000, mc.antithetic(payoffs[::2], payoffs[1::2]))


def test_strata_are_equal_bands_of_the_final_price():
    sampler, n = mc.Stratified(7), 70_003  # several blocks, and no even split
    paths = mc.simulate(MODEL, 1, 12, n, seed=5, sampler=sampler)
    band = (7 * stats.norm.cdf((np.log(paths[:, -1] / 100) - 0.03) / 0.2)).astype(int)
    assert set(np.bincount(band)) == {10_000, 10_001}
    payoffs = DISCOUNT * ASIAN.payoff(paths)
    assert_same(sampler, n, mc.stratified([payoffs[band == k] for k in range(7)]))


@pytest.mark.parametrize("kind", [mc.LatinHypercube, mc.Sobol, mc.Halton])
def test_replicated_errors_come_from_the_replications(kind):
    means = discounted_payoffs(kind(5), 5 * 300).reshape(5, 300).mean(axis=1)
    assert_same(kind(5), 5 * 300, mc.crude(means))


def test_a_sobol_set_stays_a_net_across_blocks():
    u = mc.Sobol(1).uniforms(2**18, 2, seed=1)
    assert len(np.unique(np.floor(2**9 * u) @ [1, 2**9])) == 2**18


@pytest.mark.parametrize("dimension", [1, 3, 7, 31, 127, 511, 1023, 2047, 4095, 4096])
def test_even_a_small_sobol_set_is_stratified_in_every_coordinate(dimension):
    cells = np.sort(np.floor(8 * mc.Sobol(1).uniforms(8, dimension, seed=1)), axis=0)
    assert (cells == np.arange(8)[:, None]).all()


def test_the_bridge_helps_sobol_points():
    option = mc.Asian("call", 100, 1, 64)
    bridged, plain = (
        mc.price(option, MODEL, 2**15, seed=1, sampler=mc.Sobol(bridge=bridge)).stderr
        for bridge in (True, False)
    )
    assert bridged < plain / 2


@pytest.mark.parametrize("kind", ["call", "put"])
def test_the_chosen_shift_minimises_the_variance_of_a_digital(kind):
    sign = 1 if kind == "call" else -1
    option = mc.Digital(kind, 100 * math.exp(0.03 + sign * 0.2 * 4), 1)  # 4 deviations out
    best = minimize_scalar(lambda s: s * s + stats.norm.logsf(4 + s), bounds=(0, 8)).x
    job = PriceJob(option, MODEL)
    plan = mc.ImportanceSampling().plan(
        1, Problem(MODEL.layout(option.schedule), (1,), job.payoffs)
    )
    assert plan.shift[0] == approx(sign * best, abs=0.05)


def test_importance_sampling_reaches_a_price_that_no_crude_path_would():
    option = mc.European("put", 20, 1)
    estimate = mc.price(option, MODEL, 10_000, seed=1, sampler=mc.ImportanceSampling())
    assert 0 < mc.exact(option, MODEL) < 1e-15
    assert abs(estimate.value - mc.exact(option, MODEL)) < 4 * estimate.stderr < estimate.value / 5


def test_a_ruinous_shift_is_not_trusted():
    with pytest.warns(mc.PricingWarning, match="handful.*another shift"):
        assert not mc.price(CALL, MODEL, 10_000, 1, sampler=mc.ImportanceSampling(8)).reliable


def test_no_error_is_claimed_without_the_means_to_measure_it():
    for sampler in (mc.Sobol(replications=1), mc.Stratified(strata=1024)):
        estimate = mc.price(
            CALL, MODEL, 1024, 1, sampler=sampler, controls=mc.controls.Underlying()
        )
        assert math.isfinite(estimate.value)
        assert math.isnan(estimate.stderr)
