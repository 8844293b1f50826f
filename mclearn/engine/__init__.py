"""The one driver, behind every pricing function.

A front door builds a `Job` and a `Request`, and hands them to `driver.drive`. That has the sampler
plan the draws, runs the `loop`, and passes the tally to `judging`; `tolerance` repeats all three.
"""

from mclearn.engine.loop import run
from mclearn.engine.tally import Tally
from mclearn.engine.workers import available_cores, clean_workers

__all__ = ["Tally", "available_cores", "clean_workers", "run"]
