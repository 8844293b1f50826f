import math
import pickle

import numpy as np
import pytest
from pytest import approx
from risk import LAWS, Case
from scipy import stats

import mclearn as mc
from mclearn.risk_measures import expected_shortfall, value_at_risk

Z = np.random.default_rng(1).standard_normal(10_000)
both = pytest.mark.parametrize("measure", [value_at_risk, expected_shortfall])


def shifted(shift):
    losses = Z + shift
    return losses, np.exp(-shift * losses + shift**2 / 2)


@pytest.mark.parametrize("level", [0.5, 0.9, 0.95, 0.99])
@pytest.mark.parametrize("n", [1000, 7777])
def test_the_quantile_is_numpys_and_its_interval_scipys(level, n):
    estimate = value_at_risk(Z[:n], level)
    assert estimate.value == np.quantile(Z[:n], level, method="inverted_cdf")
    for confidence in 0.8, 0.95, 0.999:
        wanted = stats.quantile_test(Z[:n], p=level).confidence_interval(confidence)
        assert estimate.ci(confidence) == tuple(wanted)


def test_the_errors_are_those_of_theory():
    losses, v = np.random.default_rng(2).exponential(size=10**6), math.log(100)
    assert value_at_risk(losses, 0.99).stderr == approx(math.sqrt(99) / 1000, rel=0.2)
    estimate = expected_shortfall(losses, 0.99)
    assert estimate.stderr == approx(math.sqrt(199) / 1000, rel=0.06)
    assert abs(estimate.value - (v + 1)) < 4 * estimate.stderr
    assert estimate.value == approx(np.sort(losses)[-10_000:].mean())


def test_an_atom_is_split():
    losses = np.repeat([0, 1, 5], [900, 80, 20])
    assert value_at_risk(losses, 0.95).ci() == (1, 1)
    assert expected_shortfall(losses, 0.95).value == approx((20 * 5 + 30 * 1) / 50)


def test_a_loss_that_is_capped_is_no_cause_for_doubt():
    estimate = expected_shortfall(np.minimum(Z, 0.3), 0.99)
    assert (estimate.value, estimate.reliable) == (0.3, True)
    assert estimate.stderr < 1e-4


def test_an_unseen_step_of_a_lattice_is_allowed_for():
    # Three more of these, each a step worse, would be no surprise.
    estimate = expected_shortfall(np.repeat([0, 1], [950, 50]), 0.99)
    assert estimate.value == 1 < 1 + 3 / 10 < estimate.ci()[1]
    assert estimate.stderr > 0


def test_the_shortfall_allows_for_one_more_loss_past_the_worst():
    estimate = expected_shortfall(np.arange(1000), 0.99)  # the excesses over 989 are 1 to 10
    unseen = 1.5 * 10 / 10
    mean, variance = 5.5 + unseen, estimate.stderr**2 + unseen**2
    law = stats.gamma(mean**2 / variance, loc=989, scale=variance / mean)
    assert estimate.ci()[1] == approx(law.ppf(0.975))


def test_the_quantile_allows_for_one_more_of_the_largest_weights():
    # A second weight of 3 would be worth 30 of the others, which puts the limit that far up.
    losses, weights = -np.arange(1000.0), np.r_[3, np.full(999, 0.1)]
    estimate = value_at_risk(losses, 0.97, weights)
    normal_limit = 1.96 * math.sqrt(1000 * np.var(weights * (losses > estimate.value))) / 0.1
    assert estimate.ci()[1] - estimate.value > normal_limit + 20


@both
def test_only_the_weights_in_the_tail_matter(measure):
    losses, weights = shifted(3)
    whole = measure(losses, 0.999, weights)
    assert measure(losses, 0.999, weights * (losses > 1)) == whole
    assert whole.stderr < measure(Z, 0.999).stderr / 10


@both
def test_weights_of_one_change_nothing(measure):
    assert measure(Z, 0.99, np.ones(len(Z))).ci() == measure(Z, 0.99).ci()


@both
def test_an_estimate_does_not_keep_the_sample(measure):
    estimate = measure(Z, 0.9)
    assert len(pickle.dumps(estimate)) < Z.nbytes / 4
    assert pickle.loads(pickle.dumps(estimate)).ci(0.99) == estimate.ci(0.99)


@pytest.mark.parametrize(
    ("law", "case"),
    [
        ("t, 3 degrees", Case(0.99, 1000)),  # value ± 1.96 errors holds about 80% of the time
        ("lognormal, σ = 1", Case(0.9, 300)),
        ("10 names at 1%", Case(0.9, 1000)),  # the level is near the edge of an atom
        ("normal", Case(1 - 1e-6, 300, shift=4.75)),
        ("100 names at 2%", Case(0.99, 1000, shift=4)),
        ("exponential", Case(0.99, 1000, shift=2.3, noise=1)),
    ],
)
def test_intervals_cover_and_are_seldom_doubted(law, case):
    runs = 400
    held, trusted = case.record(LAWS[law], range(runs))
    assert held.mean(axis=1).min() > 0.95 - 3 * math.sqrt(0.95 * 0.05 / runs)
    assert trusted.mean(axis=1).min() > 0.85


def test_the_book_of_glasserman_heidelberger_and_shahabuddin():
    def book(prices, time):  # short ten calls and five puts on each share
        d1 = (np.log(prices / 100) + (0.05 + 0.3**2 / 2) * time) / (0.3 * math.sqrt(time))
        bond = 100 * math.exp(-0.05 * time)
        call = prices * stats.norm.cdf(d1) - bond * stats.norm.cdf(d1 - 0.3 * math.sqrt(time))
        return -(10 * call + 5 * (call - prices + bond)).sum(axis=-1)

    def losses(z):  # their moves in price are normal, with no drift
        return book(np.full(10, 100.0), 0.5) - book(100 + 100 * 0.3 * 0.04**0.5 * z, 0.46)

    z, level = np.random.default_rng(1).standard_normal((100_000, 10)), 1 - 0.00995
    samples = [(losses(z), None), (losses(z + 0.6), np.exp(-0.6 * z.sum(axis=1) - 5 * 0.6**2))]
    for sample, weights in samples:
        # Their chance is itself simulated, to within 0.016%.
        low = value_at_risk(sample, level - 3 * 0.00016, weights).ci(0.999)[0]
        high = value_at_risk(sample, level + 3 * 0.00016, weights).ci(0.999)[1]
        assert low < 184.855 < high < low + 14
    plain, helped = (expected_shortfall(sample, level, weights) for sample, weights in samples)
    assert abs(plain.value - helped.value) < 4 * math.hypot(plain.stderr, helped.stderr)
    assert helped.stderr < plain.stderr / 3


LOSSES, WEIGHTS = shifted(2)
NOISE = np.exp(2.5 * np.random.default_rng(3).standard_normal(100_000) - 2.5**2 / 2)


@both
@pytest.mark.parametrize(
    ("losses", "weights", "message"),
    [
        (Z[:500], None, "only 5 of the 500 losses"),
        ([3.0], None, "only 0.01 of the 1 "),
        (*shifted(-1), "in effect only"),
        (*shifted(10), "a smaller shift"),
        (*shifted(30), "a smaller shift"),
        (np.zeros(5000), None, "5,000 of the 5,000 losses equal 0"),
        (np.tile(LOSSES, 10), np.tile(WEIGHTS, 10) * NOISE, "weighted losses have a heavy tail"),
        (LOSSES, WEIGHTS / WEIGHTS.sum(), "sum to 1"),
        (LOSSES, WEIGHTS / WEIGHTS.mean(), "average exactly 1"),
        (LOSSES, 1 / WEIGHTS, "true density over"),
    ],
    ids=lambda given: given if isinstance(given, str) else "",
)
def test_doubts(measure, losses, weights, message):
    with pytest.warns(mc.PricingWarning, match=message) as caught:
        assert not measure(losses, 0.99, weights).reliable
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize("n", [1000, 100_000])
def test_a_heavy_tail_spoils_the_shortfall_but_not_the_quantile(n):
    losses = np.random.default_rng(1).standard_cauchy(n)
    assert value_at_risk(losses, 0.99).reliable
    with pytest.warns(mc.PricingWarning, match="heavy tail"):
        assert not expected_shortfall(losses, 0.99).reliable


@both
def test_a_small_level_is_queried_and_then_obeyed(measure):
    with pytest.warns(mc.PricingWarning, match=r"worst 99% .* Did you mean level=0.99\?"):
        assert measure(Z, 0.01).value < 0.1


@both
@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"level": 99}, "For 99%, give level=0.99"),
        ({"level": 1}, "between 0 and 1"),
        ({"level": 0}, "between 0 and 1"),
        ({"level": [0.95, 0.99]}, "a single number"),
        ({"losses": Z.reshape(100, 100)}, "1-dimensional"),
        ({"losses": [1, math.nan]}, "losses must hold only finite"),
        ({"losses": []}, "at least one number"),
        ({"losses": Z * 1e200}, "past the limit"),
        ({"weights": WEIGHTS[1:]}, "one length, got 10000 and 9999"),
        ({"weights": WEIGHTS - 1}, "0 or more"),
        ({"weights": WEIGHTS * 0}, "the largest is 0"),
        ({"weights": WEIGHTS * math.inf}, "weights must hold only finite"),
    ],
)
def test_refusals(measure, changes, message):
    with pytest.raises((TypeError, ValueError), match=message):
        measure(**{"losses": LOSSES, "level": 0.99, **changes})


@both
def test_pandas_labels_must_line_up(measure):
    pd = pytest.importorskip("pandas")
    losses, weights = pd.Series(LOSSES), pd.Series(WEIGHTS)
    assert measure(losses, 0.99, weights) == measure(LOSSES, 0.99, WEIGHTS)
    with pytest.raises(ValueError, match="paired by position"):
        measure(losses.sort_values(), 0.99, weights)
