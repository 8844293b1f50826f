"""Draw the README's picture: ``python tools/draw_overview.py``."""

from functools import partial
from pathlib import Path

import matplotlib.pyplot as plt

import mclearn as mc
from mclearn.classroom import set_up

PROBLEM = mc.Asian("call", 100, 1, 12), mc.BlackScholes(100, 0.05, 0.2)
METHODS = {
    "crude (lesson 02)": mc.price,
    "stratified (04)": partial(mc.price, sampler=mc.Stratified()),
    "control variate (06)": partial(mc.price, controls=mc.controls.Geometric()),
    "Sobol + control (08)": partial(mc.price, sampler=mc.Sobol(), controls=mc.controls.Geometric()),
    "conditioning (14)": mc.price_conditional,
}

if __name__ == "__main__":
    set_up()
    sizes, (_, ax) = [4**k for k in range(6, 11)], plt.subplots(figsize=(8.5, 3.9))
    for name, method in METHODS.items():
        errors = [method(*PROBLEM, n, seed=1).stderr for n in sizes]
        (line,) = ax.loglog(sizes, errors, "o-")
        ax.text(1.2 * sizes[-1], errors[-1], name, color=line.get_color(), va="center")
    ax.set(xlabel="paths", ylabel="standard error", title="One Asian option, five ways")
    plt.savefig(Path(__file__).parents[1] / "docs" / "overview.png")
