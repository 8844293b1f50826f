"""Fit the coefficients of the exp kernels, and print them.

Run ``python tools/fit_kernels.py`` (it needs mpmath), then paste the output into
mclearn/kernels/exponential.py.
"""

from collections.abc import Callable

import mpmath as mp

mp.mp.dps = 150


def chebyshev_points(low: mp.mpf, high: mp.mpf, count: int = 120) -> list[mp.mpf]:
    """Points that crowd towards both ends, where a fit is at its worst."""
    angles = [mp.pi * (i + mp.mpf(0.5)) / count for i in range(count)]
    return [(low + high) / 2 + (high - low) / 2 * mp.cos(angle) for angle in angles]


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


def show(**tables: list[mp.mpf]) -> None:
    """Print tuples of doubles."""
    for name, numbers in tables.items():
        print(f"_{name} = {tuple(map(float, numbers))}")


def half_tanh(y: mp.mpf) -> mp.mpf:
    """4 tanh(r/2) / r as a function of y = r²."""
    return 4 * mp.tanh(mp.sqrt(y) / 2) / mp.sqrt(y)


if __name__ == "__main__":
    p, q = fit(half_tanh, chebyshev_points(mp.mpf(0), (mp.log(2) / 2) ** 2), 1, 2)
    show(EXP_TOP=p, EXP_BOTTOM=q)
    p, q = fit(lambda y: half_tanh(y) / 4, chebyshev_points(mp.mpf(0), mp.mpf(4)), 3, 3)
    show(NEAR_TOP=p, NEAR_BOTTOM=q)
    # (e^x - 1) / x, so that a step of 0 gives exactly 1.
    p, _ = fit(lambda x: mp.expm1(x) / x, chebyshev_points(-mp.mpf(1) / 8, mp.mpf(1) / 8), 6, 0)
    show(SHORT=[*p, mp.mpf(1)])
