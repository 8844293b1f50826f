"""Fit the coefficients of the exp and inverse normal kernels, and print them.

Run ``python tools/fit_kernels.py`` (it needs mpmath), then paste the output into
mclearn/kernels/exponential.py and mclearn/kernels/normal.py.
"""

from collections.abc import Callable

import mpmath as mp

mp.mp.dps = 150
TAIL_BELOW = mp.mpf(2) ** -10  # as in mclearn/kernels/normal.py


def chebyshev_points(low: mp.mpf, high: mp.mpf, count: int = 120) -> list[mp.mpf]:
    """Points that crowd towards both ends, where a fit is at its worst."""
    angles = [mp.pi * (i + mp.mpf(0.5)) / count for i in range(count)]
    return [(low + high) / 2 + (high - low) / 2 * mp.cos(angle) for angle in angles]


def geometric_points(low: mp.mpf, high: mp.mpf) -> list[mp.mpf]:
    """Chebyshev points on a log scale, for functions with a singularity at 0."""
    return [mp.exp(x) for x in chebyshev_points(mp.log(low), mp.log(high))]


def fit(function: Callable, points: list[mp.mpf], top: int, bottom: int) -> tuple[list, list]:
    """Return P and Q of these degrees, highest power first, with P/Q close to `function`.

    Least squares on (P - fQ) / (f Q_previous) is linear, and converges to least squares
    on the relative error (Sanathanan and Koerner's iteration).
    """
    targets = [function(x) for x in points]
    q = [mp.mpf(1)]
    for _ in range(6):
        rows, right = [], []
        for x, f in zip(points, targets, strict=True):
            weight = 1 / (f * mp.polyval(q, x))
            rows.append(
                [weight * x**k for k in range(top, -1, -1)]
                + [-weight * f * x**k for k in range(bottom, 0, -1)]
            )
            right.append(weight * f)
        solution = list(mp.lu_solve(mp.matrix(rows), mp.matrix(right)))
        p, q = solution[: top + 1], [*solution[top + 1 :], mp.mpf(1)]
    error = max(
        abs(mp.polyval(p, x) / mp.polyval(q, x) / f - 1)
        for x, f in zip(points, targets, strict=True)
    )
    print(f"# largest relative error {mp.nstr(error, 2)}")
    return [c / q[0] for c in p], [c / q[0] for c in q]


def in_pairs(coefficients: list[mp.mpf]) -> tuple[list, list]:
    """Rewrite a polynomial of odd degree as (cubic * (x² + a) + b) * (x² + a') + b' ...

    Dividing by x² + a leaves a constant remainder when -a is a root of the odd part (Knuth
    and Eve). The largest root stays in the cubic: dividing it out would cancel digits.
    """
    roots = mp.polyroots(coefficients[::2], maxsteps=500, extraprec=500)
    steps: list[mp.mpf] = []
    for a in sorted(-mp.re(root) for root in roots)[:-1]:
        rest = list(coefficients)
        for k in range(len(rest) - 2):
            rest[k + 2] -= a * rest[k]
        coefficients, steps = rest[:-2], [a, rest[-1], *steps]
    return coefficients, steps


def show(**tables: list[mp.mpf]) -> None:
    """Print tuples of doubles."""
    for name, numbers in tables.items():
        print(f"_{name} = {tuple(map(float, numbers))}")


def half_tanh(y: mp.mpf) -> mp.mpf:
    """4 tanh(r/2) / r as a function of y = r²."""
    return 4 * mp.tanh(mp.sqrt(y) / 2) / mp.sqrt(y)


def centre(t: mp.mpf) -> mp.mpf:
    """Z / (u - 1/2) as a function of t = u(1 - u)."""
    offset = mp.sqrt(mp.mpf(0.25) - t)
    return mp.sqrt(2) * mp.erfinv(2 * offset) / offset


def tail(s: mp.mpf) -> mp.mpf:
    """-z as a function of s = sqrt(-log u)."""
    return mp.findroot(lambda z: mp.log(mp.ncdf(-z)) + s * s, mp.sqrt(2) * s)


if __name__ == "__main__":
    p, q = fit(half_tanh, chebyshev_points(mp.mpf(0), (mp.log(2) / 2) ** 2), 1, 2)
    show(EXP_TOP=p, EXP_BOTTOM=q)
    p, q = map(in_pairs, fit(centre, geometric_points(TAIL_BELOW, mp.mpf(0.25)), 13, 13))
    show(TOP_CUBIC=p[0], TOP_PAIRS=p[1], BOTTOM_CUBIC=q[0], BOTTOM_PAIRS=q[1])
    p, q = fit(tail, geometric_points(mp.mpf(2.6), mp.mpf(27.3)), 9, 8)
    show(TAIL_TOP=p, TAIL_BOTTOM=q)
