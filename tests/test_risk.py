import math

import numpy as np
import pytest
from scipy import stats

import mclearn as mc

TOGETHER = mc.BlackScholes([100, 50], 0.05, [0.2, 0.4], corr=1)


def lognormal_tail(spot, vol, level):
    return spot * math.exp(0.05) * stats.norm.cdf(stats.norm.ppf(1 - level) - vol) / (1 - level)


TRUTH = lognormal_tail(100, 0.2, 0.95) + 2 * lognormal_tail(50, 0.4, 0.95)  # by additivity


@pytest.mark.parametrize("portfolio", [[1, 2], lambda paths: paths[:, -1] @ [1, 2]])
@pytest.mark.parametrize(
    "sampler", [None, mc.Antithetic(), mc.Stratified(), mc.Sobol(), mc.ImportanceSampling()]
)
def test_comonotonic_tails_add_up(portfolio, sampler):
    estimate = mc.tail_value_at_risk(portfolio, TOGETHER, 1, 0.95, seed=1, sampler=sampler)
    assert abs(estimate.value - TRUTH) < 4 * estimate.stderr


def test_it_is_the_mean_of_the_worst_outcomes():
    model = mc.BlackScholes(100, 0.05, 0.2)
    estimate = mc.tail_value_at_risk(3, model, 1, 0.99, 10**7, seed=1)
    assert abs(estimate.value - 3 * lognormal_tail(100, 0.2, 0.99)) < 4 * estimate.stderr


def test_intervals_cover():
    runs = [mc.tail_value_at_risk([1, 2], TOGETHER, 1, 0.95, 5000, seed) for seed in range(800)]
    low, high = np.array([run.ci() for run in runs]).T
    assert 0.92 <= np.mean((low <= TRUTH) & (high >= TRUTH)) <= 0.98


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"level": 95}, "level must lie between 0 and 1"),
        ({"level": 0.999, "n": 1000}, "at least 10 paths in the tail"),
        ({"portfolio": [1, 2, 3]}, "each of the model's 2 asset"),
    ],
)
def test_refusals(changes, message):
    with pytest.raises(ValueError, match=message):
        mc.tail_value_at_risk(**{"portfolio": [1, 2], "model": TOGETHER, "horizon": 1, **changes})


def test_a_small_level_is_queried():
    with pytest.warns(mc.PricingWarning, match="Did you mean level=0.99"):
        mc.tail_value_at_risk([1, 2], TOGETHER, 1, 0.01, 1000, seed=1)


def test_a_curve_matters_only_through_the_forward():
    curve = mc.Curve([0.5, 1, 2], [0.01, 0.05, 0.09])
    estimate = mc.tail_value_at_risk(1, mc.BlackScholes(100, curve, 0.2), 1, seed=1)
    assert abs(estimate.value - lognormal_tail(100, 0.2, 0.95)) < 4 * estimate.stderr


@pytest.mark.parametrize("controls", [None, mc.controls.Underlying()])
@pytest.mark.parametrize("sampler", [None, mc.Sobol(), mc.ImportanceSampling()])
def test_random_rates_do_not_weight_the_outcomes(sampler, controls):
    # With no reversion the rate is Brownian, so the log of the share is normal, as follows.
    eta, vol, corr, years = 0.02, 0.1, 0.5, 10
    mean = 0.03 * years + eta**2 * years**3 / 6 - vol**2 * years / 2
    spread = math.sqrt(vol**2 * years + corr * vol * eta * years**2 + eta**2 * years**3 / 3)
    share = stats.lognorm(spread, scale=100 * math.exp(mean))
    truth = share.mean() * stats.norm.cdf(stats.norm.ppf(0.05) - spread) / 0.05
    model = mc.HullWhite(0.03, 0, eta, spot=100, vol=vol, corr=corr)
    estimate = mc.tail_value_at_risk(1, model, years, seed=1, sampler=sampler, controls=controls)
    assert abs(estimate.value - truth) < 4 * estimate.stderr
