"""What `LocalVol` does besides take steps, which test_multilevel.py covers."""

import threading
from concurrent.futures import CancelledError

import pytest

import mclearn as mc
from mclearn.blocks.stopping import stopping_when


def test_a_path_stops_at_the_next_step_when_asked():
    stop, times = threading.Event(), []

    def vol(time, prices):
        times.append(time)
        if time >= 0.5:
            stop.set()
        return 0.2

    with stopping_when(stop), pytest.raises(CancelledError):
        mc.LocalVol(100, 0.05, vol, steps_per_year=8).paths([[0.5] * 8], 1, fixings=1)
    assert max(times) == 0.5


def test_time_moves_the_volatility_and_the_curves():
    def model(now, rate):
        return mc.LocalVol(100, rate, lambda t, s: 0.1 + now + t, steps_per_year=4)

    moved = model(0, mc.Curve([0.5, 1], [0.02, 0.04])).moved("time", 0, 0.5)
    uniforms = mc.PseudoRandom().uniforms(10, 4, seed=1)
    assert moved.paths(uniforms, 1) == pytest.approx(model(0.5, 0.06).paths(uniforms, 1))
