"""What a price with five Greeks costs, in prices: ``python benchmarks/greeks.py``."""

from functools import partial

import numpy as np
from harness import print_machine, print_table, race

import mclearn as mc

MODEL, ASIAN = mc.BlackScholes(100, 0.05, 0.2), mc.Asian("call", 100, 1, 252)
HESTON = mc.Heston(100, 0.05, 0.04, 2, 0.04, 0.5, -0.7)
CASES = {
    "daily Asian": (ASIAN, MODEL, "auto"),
    'the same, with method="bump"': (ASIAN, MODEL, "bump"),
    "the same, with a fixing today": (
        mc.Asian("call", 100, 1, np.linspace(0, 1, 253)),
        MODEL,
        "auto",
    ),
    "European call under Heston": (mc.European("call", 100, 1), HESTON, "auto"),
    "Bermudan put, 50 dates": (mc.Bermudan(mc.European("put", 110, 1), 50), MODEL, "auto"),
}

if __name__ == "__main__":
    print_machine()
    rows = []
    for name, (option, model, method) in CASES.items():
        problem = option, model, 200_000, 1
        rivals = {
            "price": partial(mc.price, *problem),
            "greeks": partial(mc.greeks, *problem, method=method),
        }
        price, greeks = (seconds for seconds, _ in race(rivals, rounds=7).values())
        rows.append([name, f"{1000 * price:.0f} ms", f"{1000 * greeks:.0f} ms"])
        rows[-1].append(f"{greeks / price:.1f}")
    print_table(["", "price", "greeks", "prices"], rows)
