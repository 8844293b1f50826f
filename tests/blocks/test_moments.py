import numpy as np
from numpy.testing import assert_allclose

from mclearn.blocks.moments import Moments, within_groups


def test_merged_blocks_match_numpy_even_far_from_zero():
    values = 1e9 + np.random.default_rng(1).normal(size=(3, 1000))
    total = Moments.of(values[:, :1].copy())
    for block in np.split(values[:, 1:], [2, 300], axis=1):
        total.add(Moments.of(block.copy()))
    assert_allclose(total.means[0], values.mean(axis=1), rtol=1e-14)
    assert_allclose(total.products[0] / 999, np.cov(values), atol=1e-6)


def test_empty_groups_are_left_alone():
    total = Moments.of(np.array([[1.0, 3.0]]), np.array([2, 0]))
    total.add(Moments.of(np.array([[10.0, 14.0]]), np.array([0, 2])))
    assert total.means.ravel().tolist() == [2, 12]
    assert total.products.ravel().tolist() == [2, 8]


def test_very_many_rows_share_one_matrix_and_lose_nothing_by_it():
    values = np.random.default_rng(2).normal(size=(100, 40, 30)) + np.arange(40)[:, None]
    total, second = (
        Moments.of(half.reshape(100, -1), np.full(40, 15)) for half in np.split(values, 2, axis=2)
    )
    total.add(second)
    assert total.products.shape == (1, 100, 100)
    assert_allclose(total.means, values.mean(axis=2).T)
    by_hand = np.sqrt((values.var(axis=2, ddof=1) / 30).sum(axis=1)) / 40
    assert_allclose(within_groups(total).stderrs, by_hand)


def test_many_rows_in_one_group_match_numpy_when_merged():
    values = np.random.default_rng(2).normal(size=(40, 300))
    moments = Moments.of(values[:, :100].copy())
    moments.add(Moments.of(values[:, 100:].copy()))
    assert np.allclose(moments.products[0], 299 * np.cov(values))
