"""What every sheet needs, loaded before the clock starts; on Linux, once for all the kernels."""

import importlib
import threading

from tqdm import tqdm

import mclearn as mc
from mclearn.classroom.exercises import sheets

for name in (
    "matplotlib.pyplot",
    "scipy.stats",
):
    importlib.import_module(name)
sheets()
tqdm.set_lock(threading.RLock())  # its own lock is a semaphore, which a killed kernel would leak
mc.price(mc.Asian("call", 100, 1, 2), mc.BlackScholes(100, 0.05, 0.2), 1000, seed=0, workers=1)
