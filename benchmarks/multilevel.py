"""Multilevel against single-level Euler: ``python benchmarks/multilevel.py``.

The single level's work is calculated, not run. It is given the best split of the tolerance
between bias and sampling error, as if it knew its own bias for nothing.
"""

from functools import partial
from itertools import product

import numpy as np
from elasticity import Elastic
from harness import print_machine, print_table

import mclearn as mc

VOL, CALL = Elastic(0.3, -0.5), mc.European("call", 100, 1)
TRUTH, TOL, SEEDS = VOL.call(100, 1, 0.05), 0.004, 100


def single_level_work() -> float:
    """Return the fewest steps in all with which `price` meets TOL. Euler's bias is c / steps."""
    model, z = mc.LocalVol(100, 0.05, VOL), np.random.default_rng(1).standard_normal((16, 10**6))
    fine, coarse = (
        CALL.discounted(model.stepped(normals, CALL.schedule, np.array([len(normals)])))
        for normals in (z, (z[::2] + z[1::2]) / 2**0.5)
    )
    c, variance = 16 * abs(np.mean(fine - coarse)), fine.var()
    steps = np.arange(int(c / TOL) + 1, 10**5)
    return float((steps * variance * (1.96 / (TOL - c / steps)) ** 2).min())


def main() -> None:
    """Print the work at a tight tolerance, and how often a looser one is met."""
    print_machine()
    rows, single = [], single_level_work()
    for scheme, sampler in product(("euler", "milstein"), (mc.PseudoRandom(), mc.Sobol())):
        model = mc.LocalVol(100, 0.05, VOL, scheme=scheme)
        price = partial(mc.price_multilevel, CALL, model, sampler=sampler)
        runs = [price(tol=0.1, seed=seed) for seed in range(SEEDS)]  # first, to pay for compiling
        tight = price(tol=TOL, seed=1)
        met = sum(abs(run.value - TRUTH) <= 0.1 for run in runs)
        work = f"{tight.work:.1e} ({single / tight.work:.0f}× less)"
        name = f"{scheme}, {type(sampler).__name__}"
        rows.append([name, f"{tight.value - TRUTH:+.4f}", work, f"{tight.seconds:.0f} s", str(met)])
    print(f"Single-level Euler would take {single:.1e} steps.\n")
    print_table(["scheme", f"error at tol={TOL}", "steps", "time", f"of {SEEDS} within 0.1"], rows)


if __name__ == "__main__":
    main()
