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


def fit(name: str, function: Callable, points: list[mp.mpf], top: int, bottom: int) -> None:
    """Print P and Q of these degrees, highest power first, with P/Q close to `function`.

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
    print(f"{name}_TOP = {tuple(map(float, p))}")
    if bottom:
        print(f"{name}_BOTTOM = {tuple(map(float, q))}")


def centre(t: mp.mpf) -> mp.mpf:
    """Z / (u - 1/2) as a function of t = u(1 - u)."""
    offset = mp.sqrt(mp.mpf(0.25) - t)
    return mp.sqrt(2) * mp.erfinv(2 * offset) / offset


def tail(s: mp.mpf) -> mp.mpf:
    """-z as a function of s = sqrt(-log u)."""
    return mp.findroot(lambda z: mp.log(mp.ncdf(-z)) + s * s, mp.sqrt(2) * s)


if __name__ == "__main__":
    half = mp.log(2) / 2
    fit("_EXP", lambda r: 2 * mp.expm1(r) / r, chebyshev_points(-half, half), 8, 0)
    fit("_CENTRE", centre, geometric_points(TAIL_BELOW, mp.mpf(0.25)), 13, 13)
    fit("_TAIL", tail, geometric_points(mp.mpf(2.6), mp.mpf(27.3)), 9, 8)
