"""What a book costs, in single prices: ``python benchmarks/books.py``."""

from functools import partial

import numpy as np
from harness import print_machine, print_table, race

import mclearn as mc

MODEL = mc.BlackScholes(100, 0.05, 0.2)
ASIANS = [mc.Asian("call", strike, 1, 252) for strike in np.linspace(80, 120, 50)]


def main() -> None:
    """Print the time of fifty daily Asians beside that of one."""
    print_machine()
    rows = []
    for paths in (10**5, 10**6):
        for workers in (1, 2):
            settings = {"model": MODEL, "n": paths, "seed": 1, "workers": workers}
            one, book = partial(mc.price, ASIANS[25]), partial(mc.price_many, ASIANS)
            times = race({"one": partial(one, **settings), "book": partial(book, **settings)}, 15)
            (single, _), (whole, _) = times.values()
            figures = [f"{1000 * single:.0f} ms", f"{1000 * whole:.0f} ms", f"{whole / single:.1f}"]
            rows.append([f"{paths:,}", str(workers), *figures])
    print_table(["paths", "threads", "one Asian", "fifty", "in single prices"], rows)


if __name__ == "__main__":
    main()
