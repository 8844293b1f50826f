"""Compile the kernels into their cache, in the order in which the lessons first need them.

`mclearn lab` and start.py run this in the background while JupyterLab opens.
"""

import os
import warnings
from functools import partial

import mclearn as mc
from mclearn import controls


def main() -> None:
    """Price one small problem of each kind."""
    price = partial(mc.price, n=256, seed=0, workers=1)
    one, two = mc.BlackScholes(100, 0.05, 0.2), mc.BlackScholes(100, 0.05, [0.2, 0.3])
    asian = mc.Asian("call", 100, 1, 4)
    price(mc.European("call", 100, 1), one)
    price(asian, one, n=2**17, controls=controls.Geometric())  # two blocks, to be merged
    for sampler in (mc.Antithetic(), mc.Stratified(), mc.Sobol(), mc.ImportanceSampling()):
        price(asian, one, sampler=sampler)
    for fixings in (4, "continuous"):
        price(mc.Lookback("call", 100, 1, fixings), one)
    price(mc.RebalancedBasket("put", 1, 2, [0.5, 0.5], 1, 1), two, controls=controls.Vanillas())
    price(mc.Basket("call", 100, 1, [0.5, 0.5]), two)
    for model in (
        mc.VarianceGamma(100, 0.05, 0.2, 0.1, -0.1),
        mc.Heston(100, 0.05, 0.04, 2, 0.04, 0.5, -0.7),
        mc.RegimeSwitching(100, 0.05, [0.1, 0.3], [[0.9, 0.1], [0.2, 0.8]]),
    ):
        price(asian, model)
        mc.price_conditional(asian, model, 256, seed=0, workers=1)
    mc.greeks(asian, one, 256, seed=0, method="bump", workers=1)
    price(mc.Bermudan(mc.European("put", 100, 1), 4), one)


if __name__ == "__main__":
    if hasattr(os, "nice"):
        os.nice(5)  # JupyterLab comes first
    with warnings.catch_warnings(action="ignore"):  # these runs are too small to be trusted
        main()
