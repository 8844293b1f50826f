import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import ndtri

from mclearn.kernels.exponential import scaled_exp
from mclearn.kernels.normal import invert_normal
from mclearn.kernels.walks import total_growth


def normals(u):
    z = np.array(u, dtype=float)
    invert_normal(z)
    return z


def exp(x):
    out = np.empty(len(x))
    scaled_exp(np.array(x, dtype=float), 1.0, out)
    return out


def test_inverse_normal_matches_scipy_from_centre_to_far_tails():
    seam = (1 - np.sqrt(1 - 2.0**-8)) / 2  # between two cells of the table
    u = np.concatenate(
        [
            np.random.default_rng(1).random(1_000_003),
            np.geomspace(2.0**-53, 0.5, 100_000),
            1 - np.geomspace(2.0**-53, 0.5, 100_000),
            0.5 + np.geomspace(1e-16, 0.1, 1000),
            seam * (1 + np.linspace(-1e-12, 1e-12, 101)),
            np.geomspace(0.5, 5e-324, 1000),  # last: SciPy takes over where the table ends
        ]
    )
    assert_allclose(normals(u), ndtri(u), rtol=2e-13, atol=0)


def test_zero_and_one_give_finite_opposite_normals():
    low, middle, high = normals([0, 0.5, 1])
    assert -9 < low < -8
    assert (middle, high) == (0, -low)


def test_exp_matches_numpy_over_its_whole_range():
    for x in (np.linspace(-708, 709.78, 1_000_001), np.linspace(-1.999, 2.5, 100_001)):
        assert_allclose(exp(x), np.exp(x), rtol=2e-13, atol=0)


def test_exp_at_the_edges():
    assert exp([0.0])[0] == 1
    assert np.array_equal(exp([709.79, 1e300, np.inf] * 20), [np.inf] * 60)
    assert np.array_equal(exp([-709, -1e300, -np.inf] * 20), [0] * 60)
    assert np.isnan(exp([np.nan] * 20)).all()


@pytest.mark.parametrize("spread", [0, 0.003, 0.0126, 0.03, 0.06, 0.7])
def test_a_year_of_daily_growth_matches_numpy_whichever_exponential_it_takes(spread):
    z = np.random.default_rng(2).normal(size=(252, 1, 1001))
    means, spreads = np.full((252, 1), 2e-4), np.full((252, 1), float(spread))
    wanted = np.exp((2e-4 + spread * z[:, 0]).cumsum(axis=0)).sum(axis=0)
    assert_allclose(total_growth(z, means, spreads, 252), wanted, rtol=2e-12)


def test_a_ruined_path_stops_growing():
    steps = np.array([0.01, -np.inf, 0.02]).reshape(3, 1, 1).repeat(20, axis=2)
    assert_allclose(total_growth(steps, np.zeros((3, 1)), np.ones((3, 1)), 3), np.exp(0.01))
