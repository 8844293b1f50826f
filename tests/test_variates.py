import numpy as np
import pytest
from scipy import stats

import mclearn as mc

U = np.random.default_rng(1).random((2, 20_000))


@pytest.mark.parametrize("quantile", [stats.norm, stats.norm.ppf, stats.Normal()])
def test_any_form_of_quantile_function_works(quantile):
    assert stats.kstest(mc.inverse_transform(U[0], quantile), "norm").pvalue > 1e-4


def test_discrete_inversion_matches_scipy():
    k = np.arange(11)
    ours = mc.inverse_transform(U, values=k, probabilities=stats.binom.pmf(k, 10, 0.3))
    assert np.array_equal(ours, stats.binom.ppf(U, 10, 0.3))


def test_a_step_owns_its_right_end_and_impossible_values_never_come_up():
    drawn = mc.inverse_transform(
        [0, 0.7, 0.8, 0.80001, 1], values=list("xabcy"), probabilities=[0, 0.7, 0.1, 0.2, 0]
    )
    assert "".join(drawn) == "aabcc"


def test_box_muller_gives_independent_normals():
    z1, z2 = mc.box_muller(*U)
    assert stats.kstest(z1, "norm").pvalue > 1e-4
    assert stats.kstest(z2, "norm").pvalue > 1e-4
    assert stats.kstest(z1**2 + z2**2, "chi2", args=(2,)).pvalue > 1e-4
    assert abs(np.corrcoef(z1, z2)[0, 1]) < 4 / np.sqrt(len(z1))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: mc.inverse_transform([1.2], stats.norm), "uniforms must lie between 0 and 1.*1.2"),
        (lambda: mc.inverse_transform([0.5]), "either quantile, or both"),
        (lambda: mc.inverse_transform([0.5], "normal"), "quantile must be a function"),
        (lambda: mc.inverse_transform([0.1, 0.2], np.sum), "keep the shape"),
        (lambda: mc.inverse_transform([0.5], values=[1, 2], probabilities=[0.5, 0.4]), "sum to 1"),
        (lambda: mc.inverse_transform([0.5], values=[1, 2], probabilities=[1]), "list of 2"),
        (lambda: mc.box_muller([0.1, 0.2], [0.3]), "u1 and u2 must have one shape"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()
