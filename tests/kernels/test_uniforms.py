import numpy as np
import pytest
from scipy import stats

import mclearn as mc
from mclearn.kernels.constants import LANES
from mclearn.kernels.uniforms import fill_sfc64


def numpy_sfc64(a, b, c, counter=1):
    generator = np.random.SFC64()
    state = generator.state
    state["state"]["state"] = np.array([a, b, c, counter], dtype=np.uint64)
    generator.state = state
    return generator


@pytest.mark.parametrize("size", [1, 63, 256, 257, 10_000])
def test_every_lane_is_numpys_sfc64(size):
    seeds = np.random.default_rng(size).bit_generator.random_raw(3 * LANES)
    ours = np.empty(size)
    fill_sfc64(ours, seeds)
    for lane in range(min(LANES, size)):
        words = numpy_sfc64(*seeds[lane::LANES]).random_raw(len(ours[lane::LANES]))
        assert np.array_equal(ours[lane::LANES], ((words >> np.uint64(12)) + 0.5) / 2.0**52)


def test_known_answer_worked_by_hand():
    # From a = 2^60, b = 2^61, c = 2^40 the first word is a + b + 1. The state then moves to
    # a = b ^ (b >> 11) = 2^61 + 2^50 and b = 9c, so the second is their sum plus 2.
    out = np.empty(2 * LANES)
    fill_sfc64(out, np.repeat(np.array([2**60, 2**61, 2**40], dtype=np.uint64), LANES))
    assert out[0] == 2.0**-4 + 2.0**-3 + 2.0**-53
    assert out[LANES] == 2.0**-3 + 2.0**-14 + 9 * 2.0**-24 + 2.0**-53


@pytest.mark.parametrize(("a", "expected"), [(2**64 - 1, 2.0**-53), (2**64 - 2, 1 - 2.0**-53)])
def test_the_extreme_words_stay_inside_the_interval(a, expected):
    out = np.empty(1)
    fill_sfc64(out, np.repeat(np.array([a, 0, 0], dtype=np.uint64), LANES))
    assert out[0] == expected


def test_lanes_blocks_and_batches_are_unrelated():
    u = mc.PseudoRandom().uniforms(2**19, seed=1).ravel()
    assert stats.kstest(u, "uniform").pvalue > 1e-4
    for lag in (1, LANES, 4 * LANES, 2**16):
        assert abs(np.corrcoef(u[lag:], u[:-lag])[0, 1]) < 4 / np.sqrt(len(u) - lag)
