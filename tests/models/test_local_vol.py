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
