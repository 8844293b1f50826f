"""Time several assets and other models against NumPy: ``python benchmarks/models.py``."""

import math
from collections.abc import Callable
from functools import partial
from types import SimpleNamespace

import numpy as np
from harness import check_agreement, print_machine, print_table, race
from scipy.special import kve, ndtr
from scipy.stats.sampling import NumericalInversePolynomial

import mclearn as mc

BLOCK = 8192
VOLS = np.array([0.1155, 0.1453, 0.2068, 0.1462, 0.1799, 0.1559, 0.1568])
SEVEN = mc.BlackScholes(100, 0.05, VOLS, corr=0.3)
TWO = mc.BlackScholes(1, 0.03, [0.3, 0.2], corr=0.5)
HESTON = mc.Heston(100, 0.05, 0.01, 6.2, 0.02, 0.6, -0.7, steps_per_year=48)
HYPERBOLIC = mc.GeneralizedHyperbolic(100, 0.05, 1.5, 189.3, -5.71, 0.0062, 0.001)


def in_blocks(block: Callable[[np.random.Generator], np.ndarray], n: int) -> mc.Estimate:
    """Average a function that returns one block's discounted payoffs."""
    rng, total, squares = np.random.Generator(np.random.SFC64(1)), 0.0, 0.0
    for _ in range(n // BLOCK):
        values = block(rng)
        total, squares = total + values.sum(), squares + values @ values
    return mc.Estimate(total / n, math.sqrt((squares / n - (total / n) ** 2) / n), n)


def growths(model: mc.BlackScholes, step: float) -> Callable[[np.random.Generator], np.ndarray]:
    """Return a function that draws each asset's growth over one step, in place."""
    vols = np.array(model.vol)[:, None]
    corr = np.where(np.eye(len(vols)), 1, model.corr)
    root, drift = (
        math.sqrt(step) * vols * np.linalg.cholesky(corr),
        (model.rate - vols**2 / 2) * step,
    )
    z, x = np.empty((2, len(vols), BLOCK))

    def draw(rng: np.random.Generator) -> np.ndarray:
        np.matmul(root, rng.standard_normal(out=z), out=x)
        return np.exp(np.add(x, drift, out=x), out=x)

    return draw


def numpy_basket(n: int) -> mc.Estimate:
    """Price the seven-asset basket call."""
    draw, values = growths(SEVEN, 1), np.full(7, 100 / 7)
    return in_blocks(lambda rng: math.exp(-0.05) * np.maximum(values @ draw(rng) - 100, 0), n)


def numpy_fund(n: int) -> mc.Estimate:
    """Price the put on a fund that is rebalanced 40 times."""
    draw, shares = growths(TWO, 0.25), np.array([0.5, 0.5])

    def block(rng: np.random.Generator) -> np.ndarray:
        fund = np.full(BLOCK, 1000.0)
        for _ in range(40):
            fund *= shares @ draw(rng)
        return math.exp(-0.3) * np.maximum(1000 - fund, 0)

    return in_blocks(block, n)


def numpy_heston(n: int) -> mc.Estimate:
    """Price the monthly Asian call by Andersen's scheme, with a price normal only each month."""
    h, m = 1 / 48, HESTON
    decay = math.exp(-m.kappa * h)
    span, pull = (1 - decay) / m.kappa, m.theta * (1 - decay)

    def block(rng: np.random.Generator) -> np.ndarray:
        v, x, total = np.full(BLOCK, m.v0), np.zeros(BLOCK), np.zeros(BLOCK)
        for _ in range(12):
            start, integral = v, np.zeros(BLOCK)
            for _ in range(4):
                mean, z = decay * v + pull, rng.standard_normal(BLOCK)
                psi = m.vol_of_vol**2 * span * (mean - pull / 2) / mean**2
                share = np.sqrt(np.maximum(1 - psi / 2, 0))
                new = mean * (np.sqrt(share) + np.sqrt(1 - share) * z) ** 2
                low = np.flatnonzero(psi > 1.5)
                scale = (psi[low] + 1) / 2
                new[low] = mean[low] * scale * np.maximum(-np.log(scale * ndtr(-z[low])), 0)
                integral += h / 2 * (v + new)
                v = new
            shared = (v - start + m.kappa * (integral - m.theta / 12)) * (m.rho / m.vol_of_vol)
            x += m.rate / 12 - integral / 2 + shared
            x += np.sqrt((1 - m.rho**2) * integral) * rng.standard_normal(BLOCK)
            total += np.exp(x)
        return math.exp(-0.05) * np.maximum(100 * total / 12 - 100, 0)

    return in_blocks(block, n)


def hyperbolic_density(x: float) -> float:
    """Return the daily density under the Esscher measure, up to a constant."""
    z = 189.3 * math.hypot(0.0062, x - 0.001)
    return z * kve(1, z) * math.exp(-z + (-5.71 - 2.66736) * x) if z < 1e3 else 0.0


def numpy_hyperbolic(inverse: NumericalInversePolynomial, n: int) -> mc.Estimate:
    """Price the daily Asian call with SciPy's inversion, its table already built."""

    def block(rng: np.random.Generator) -> np.ndarray:
        x, total, scratch = np.zeros((3, BLOCK))
        for _ in range(250):
            x += inverse.ppf(rng.random(out=scratch))
            total += np.exp(x, out=scratch)
        return math.exp(-0.05) * np.maximum(100 * total / 250 - 100, 0)

    return in_blocks(block, n)


def main() -> None:
    """Print nanoseconds per path, and NumPy's multiple of ours on two threads."""
    print_machine("scipy")
    inverse = NumericalInversePolynomial(SimpleNamespace(pdf=hyperbolic_density), center=0)
    cases = {
        "basket, 7 assets": (mc.Basket("call", 100, 1, [1 / 7] * 7), SEVEN, numpy_basket, 2**21),
        "rebalanced basket, 40 periods": (
            mc.RebalancedBasket("put", 1000, 10, [0.5, 0.5], 0.25, 1000),
            TWO,
            numpy_fund,
            2**18,
        ),
        "Heston Asian, 48 sub-steps": (mc.Asian("call", 100, 1, 12), HESTON, numpy_heston, 2**17),
        "hyperbolic Asian, 250 dates": (
            mc.Asian("call", 100, 1, 250),
            HYPERBOLIC,
            partial(numpy_hyperbolic, inverse),
            2**15,
        ),
    }
    rows = []
    for name, (option, model, rival, n) in cases.items():
        ours = partial(mc.price, option, model, 4 * n, seed=1)
        entrants = {
            "two": partial(ours, workers=2),
            "one": partial(ours, workers=1),
            "NumPy": partial(rival, n),
        }
        results = race(entrants, rounds=9)
        check_agreement(name, {who: estimate for who, (_, estimate) in results.items()})
        two, one, numpy = (1e9 * seconds / estimate.n for seconds, estimate in results.values())
        rows.append([name, f"{two:.0f}", f"{one:.0f}", f"{numpy:.0f} ({numpy / two:.1f}×)"])
    print_table(["ns per path", "mclearn, 2 threads", "mclearn, 1 thread", "NumPy"], rows)


if __name__ == "__main__":
    main()
