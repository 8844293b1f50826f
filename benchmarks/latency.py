"""Start-up times, a small call, and memory: ``python benchmarks/latency.py`` (not on Windows)."""

import os
import subprocess
import sys
import tempfile

from harness import print_machine, print_table

SCRIPT = """
import resource, statistics, sys, time
started = time.perf_counter()
import mclearn as mc
imported = time.perf_counter() - started
model = mc.BlackScholes(100, 0.05, 0.2)
monthly, daily = (mc.Asian("call", 100, 1, dates) for dates in (12, 252))
mc.price(monthly, model, seed=1, controls=mc.controls.Geometric())
first = time.perf_counter() - started
small = [
    statistics.median(mc.price(option, model, 1000).seconds for _ in range(500))
    for option in (monthly, daily)
]
mc.price(monthly, model, 10**8, controls=mc.controls.Geometric())
unit = 1 if sys.platform == "darwin" else 1024
peak = unit * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
print(imported, first, *small, peak)
"""


def main() -> None:
    """Measure in two new processes, of which the first finds no compiled code."""
    print_machine()
    with tempfile.TemporaryDirectory() as cache:
        environment = os.environ | {"NUMBA_CACHE_DIR": cache}
        ever, later = (
            list(
                map(
                    float,
                    subprocess.check_output(
                        [sys.executable, "-c", SCRIPT], env=environment
                    ).split(),
                )
            )
            for _ in range(2)
        )
    rows = [
        ["`import mclearn`", f"{later[0]:.2f} s"],
        ["import and the first price ever, compiling included", f"{ever[1]:.1f} s"],
        ["import and the first price in a later process", f"{later[1]:.2f} s"],
        ["1,000 paths of 12 dates", f"{1000 * later[2]:.2f} ms"],
        ["1,000 paths of 252 dates", f"{1000 * later[3]:.2f} ms"],
        ["peak memory with 10⁸ paths, compiling included", f"{ever[4] / 1e6:.0f} MB"],
    ]
    print_table(["", "measured"], rows)


if __name__ == "__main__":
    main()
