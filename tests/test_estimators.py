import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import mclearn as mc

X, Y, NOISE = np.random.default_rng(1).normal(size=(3, 40))


def test_crude_matches_scipy():
    estimate = mc.crude(X)
    assert (estimate.value, estimate.stderr, estimate.n) == approx((X.mean(), stats.sem(X), 40))
    assert estimate.ci(0.9) == approx(tuple(stats.ttest_1samp(X, 0).confidence_interval(0.9)))


def test_antithetic_takes_its_error_from_pairs():
    estimate = mc.antithetic(X, NOISE - X)
    assert (estimate.stderr, estimate.n, estimate.dof) == approx((stats.sem(NOISE / 2), 80, 39))


def test_two_strata_match_welchs_interval():
    a, b = X[:7], 3 * Y
    welch = stats.ttest_ind(0.3 * a, -0.7 * b, equal_var=False).confidence_interval()
    assert mc.stratified([a, b], [0.3, 0.7]).ci() == approx(tuple(welch))


def test_one_control_matches_a_regression_intercept():
    values = 2 + 3 * X + NOISE
    fit, estimate = stats.linregress(X - 0.5, values), mc.control_variate(values, X, 0.5)
    assert (estimate.value, estimate.stderr) == approx((fit.intercept, fit.intercept_stderr))
    assert (*estimate.coefficients, estimate.dof) == approx((fit.slope, 38))


@pytest.mark.parametrize("controls", [[X, 1e6 * Y], np.column_stack([X, 1e6 * Y])])
def test_several_controls_match_least_squares(controls):
    values, design = X - 2 * Y + NOISE, np.column_stack([np.ones(40), X, 1e6 * Y])
    solution, (residual,), *_ = np.linalg.lstsq(design, values)
    estimate = mc.control_variate(values, controls, [0, 0])
    assert (estimate.value, *estimate.coefficients) == approx(tuple(solution))
    assert estimate.stderr**2 == approx(residual / 37 * np.linalg.inv(design.T @ design)[0, 0])


def test_a_given_coefficient_is_used_as_it_is():
    estimate, twin = mc.control_variate(X, Y, 0.1, coefficients=2), mc.crude(X - 2 * (Y - 0.1))
    assert (estimate.value, estimate.stderr) == approx((twin.value, twin.stderr))


@pytest.mark.parametrize(
    "estimate",
    [
        lambda: mc.crude([3]),
        lambda: mc.antithetic([2], [4]),
        lambda: mc.stratified([2, 4]),
        lambda: mc.control_variate([2, 4], [0, 2], 1),
    ],
)
def test_too_few_values_give_an_estimate_but_claim_no_error(estimate):
    assert estimate().value == approx(3)
    assert math.isnan(estimate().stderr)
    assert "too few" in repr(estimate())


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: mc.crude([]), "values must hold at least one"),
        (lambda: mc.crude([1, np.nan]), "values must hold only finite numbers, got nan"),
        (lambda: mc.crude([[1, 2], [3, 4]]), r"1-dimensional.*\(2, 2\)"),
        (lambda: mc.crude(["a"]), "values must be numbers"),
        (lambda: mc.antithetic([1, 2], [1]), "one length, got 2 and 1"),
        (lambda: mc.stratified([[1], []]), r"values\[1\]"),
        (lambda: mc.control_variate([1, 2, 3], [1, 2], 0), "controls must have shape"),
        (lambda: mc.control_variate(X, [Y, X], 0), "means must hold one number for each"),
        (lambda: mc.crude(X).ci(95), "level must lie between 0 and 1"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()


@pytest.mark.parametrize(
    ("value", "stderr", "text"),
    [
        (10.450584, 0.0467, "10.451 ± 0.047"),
        (10.450584, 0.0996, "10.45 ± 0.10"),
        (123456.7, 789, "123460 ± 790"),
        (-0.0001, 0.5, "0.00 ± 0.50"),
        (3.21349e-7, 4.12e-9, "3.213e-07 ± 4.1e-09"),
        (5.78162345, 2e-7, "5.78162345 ± 0.00000020"),
        (10, 0, "10 ± 0"),
    ],
)
def test_an_estimate_shows_the_digits_that_its_error_supports(value, stderr, text):
    estimate = mc.Estimate(value, stderr, 100)
    assert repr(estimate) == f"{estimate}" == text
    assert text in estimate._repr_html_()


def test_an_estimate_takes_number_and_text_formats():
    estimate = mc.Estimate(1.2345, 0.021, 100)
    assert f"{estimate:.2f}|{estimate:>15}" == "1.23 ± 0.02|  1.234 ± 0.021"


MODEL, ASIAN = mc.BlackScholes(100, 0.05, 0.2), mc.Asian("call", 100, 1, 3)


def by_hand(sampler, n=6000):
    paths = mc.simulate(MODEL, 1, 3, n, seed=1, sampler=sampler)
    return paths, math.exp(-0.05) * ASIAN.payoff(paths)


def assert_same(engine, formula):
    def numbers(estimate):
        return estimate.value, estimate.stderr, estimate.n, estimate.dof

    assert numbers(engine) == approx(numbers(formula), rel=1e-10)


def test_the_engine_equals_crude():
    assert_same(mc.price(ASIAN, MODEL, 6000, 1), mc.crude(by_hand(None)[1]))


def test_the_engine_equals_antithetic():
    x = by_hand(mc.Antithetic())[1]
    assert_same(
        mc.price(ASIAN, MODEL, 6000, 1, sampler=mc.Antithetic()), mc.antithetic(x[::2], x[1::2])
    )


def test_the_engine_equals_stratified():
    strata = by_hand(mc.Stratified(10))[1].reshape(10, -1)
    assert_same(mc.price(ASIAN, MODEL, 6000, 1, sampler=mc.Stratified(10)), mc.stratified(strata))


def test_the_engine_equals_control_variate():
    paths, x = by_hand(None)
    first = mc.controls.Custom(lambda paths: paths[:, 0], MODEL.forward(1 / 3))
    engine = mc.price(ASIAN, MODEL, 6000, 1, controls=[first, mc.controls.Underlying()])
    formula = mc.control_variate(
        x, math.exp(-0.05) * paths[:, ::2], [100 * math.exp(-0.1 / 3), 100]
    )
    assert_same(engine, formula)
    assert engine.coefficients == approx(formula.coefficients, rel=1e-10)


def test_the_engines_normals_equal_the_inverse_transform():
    uniforms = mc.PseudoRandom().uniforms(6000, seed=1)
    normals = (np.log(mc.simulate(MODEL, 1, n=6000, seed=1) / 100) - 0.03) / 0.2
    assert normals == approx(mc.inverse_transform(uniforms, stats.norm), abs=1e-11)


def test_equal_values_and_perfect_controls_leave_no_error_from_rounding():
    tenths = np.full(7, 0.1)
    for estimate in [
        mc.crude(tenths),
        mc.antithetic(tenths, 3 * tenths),
        mc.stratified([tenths, 3 * tenths]),
        mc.control_variate(tenths, X[:7], 0),
        mc.control_variate(3 * X + 1, [X, X, np.full(40, 0.1)], [0, 0, 0.1]),
    ]:
        assert (estimate.stderr, estimate.dof) == (0, math.inf)
