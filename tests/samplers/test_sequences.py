import itertools
import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import qmc

import mclearn as mc

MODEL, OPTION = mc.BlackScholes(100, 0.05, 0.2), mc.Asian("call", 100, 1, 3, "geometric")


@pytest.mark.parametrize("randomization", ["scramble", "none"])
def test_faure_points_form_a_net(randomization):
    u = mc.Faure(1, randomization=randomization).uniforms(125 - (randomization == "none"), 5, 1)
    for digits in itertools.product(range(4), repeat=5):
        if sum(digits) == 3:  # every box of volume 1/125 holds at most one point
            boxes = np.floor(u * 5.0 ** np.array(digits) + 1e-9)
            assert len(np.unique(boxes, axis=0)) == len(u)


@pytest.mark.parametrize(("ours", "theirs"), [(mc.Sobol, qmc.Sobol), (mc.Halton, qmc.Halton)])
def test_plain_and_shifted_points_are_the_sequences_own(ours, theirs):
    plain = theirs(3, scramble=False).random(2**17)
    assert_allclose(ours(randomization="none").uniforms(2**17 - 1, 3), plain[1:], atol=1e-12)
    shifted = ours(1, randomization="shift").uniforms(2**17, 3, seed=1)
    assert_allclose(np.exp(2j * np.pi * (shifted - shifted[0] - plain)), 1, atol=1e-9)


@pytest.mark.parametrize("kind", [mc.Sobol, mc.Halton, mc.Faure])
def test_plain_points_claim_no_error(kind):
    estimate = mc.price(OPTION, MODEL, 10_000, sampler=kind(randomization="none"))
    assert math.isnan(estimate.stderr)
    crude = mc.price(OPTION, MODEL, 10_000, seed=1)
    assert abs(estimate.value - mc.exact(OPTION, MODEL)) < crude.stderr
    with pytest.raises(ValueError, match="replications must be 1"):
        kind(8, randomization="none")
