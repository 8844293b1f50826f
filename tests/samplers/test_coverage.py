"""95% intervals must hold a known price 92% to 98% of the time.

With 800 seeds the share has a standard error of 0.8%, so either limit is nearly 4 away.
benchmarks/intervals.py tries more options and more seeds.
"""

import numpy as np
import pytest

import mclearn as mc

MODEL = mc.BlackScholes(100, 0.05, 0.2, dividend=0.01)
OPTION = mc.Asian("call", 100, 1, 3, "geometric")
SAMPLERS = [
    mc.PseudoRandom(),
    mc.Antithetic(),
    mc.Stratified(),
    mc.LatinHypercube(),
    mc.Sobol(),
    mc.Halton(),
    mc.Faure(),
    mc.Faure(randomization="shift"),
    mc.ImportanceSampling(),
]


def coverage(**settings):
    low, high = np.array([mc.price(OPTION, MODEL, seed=s, **settings).ci() for s in range(800)]).T
    truth = mc.exact(OPTION, MODEL)
    return np.mean((low <= truth) & (truth <= high))


@pytest.mark.parametrize("controls", [None, mc.controls.Underlying()], ids=["alone", "control"])
@pytest.mark.parametrize("sampler", SAMPLERS, ids=lambda sampler: type(sampler).__name__)
def test_intervals_cover(sampler, controls):
    assert 0.92 <= coverage(n=2048, sampler=sampler, controls=controls) <= 0.98


def test_stopping_on_a_tolerance_keeps_the_coverage():
    assert 0.92 <= coverage(tol=0.1) <= 0.98
