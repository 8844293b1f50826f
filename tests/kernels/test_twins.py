"""Each kernel against its NumPy twin, and the whole package with numba hidden."""

import copy
import importlib
import inspect
import pkgutil
import subprocess
import sys

import numpy as np
import pytest
from pytest import approx

import mclearn as mc
from mclearn import kernels
from mclearn.blocks.draws import Layout
from mclearn.kernels import twins
from mclearn.kernels.constants import CELLS
from mclearn.kernels.normal import normal_table

KERNELS = {
    name: member
    for module in pkgutil.iter_modules(kernels.__path__)
    for name, member in vars(importlib.import_module(f"mclearn.kernels.{module.name}")).items()
    if name[0] != "_" and hasattr(member, "py_func") and "forceinline" not in member.targetoptions
}


def cases(rng, paths):
    def normal(*shape):
        return rng.normal(size=(*shape, paths))

    def uniform(*shape):
        return rng.random((*shape, paths))

    def walk(assets):  # steps for each of the three exponentials, the smallest last
        spreads = np.outer([1.5, 0.2, 0.01, 0.02], 1 - 0.1 * np.arange(assets))
        return normal(4, assets), 0.1 * rng.normal(size=(4, assets)), spreads

    times = paths if paths % 2 else 1
    steps, seeds = np.array([0.1, 0.4, 0.05, 1.0]), rng.bit_generator.random_raw(192)
    counts, values = np.array([paths // 3, 0, paths - paths // 3]), normal(3).cumsum(axis=0) + 5
    moments = counts, *twins.group_moments(values, counts)
    sign, known, shares = rng.choice([-1.0, 1.0]), paths % 2, np.array([0.2, 0.3, 0.5])
    pieces = np.array([-known, 0, 1, 2]), np.array([0, 1, 1, 1]), steps
    thresholds = np.sort(rng.random((4, 2)))
    return {
        "fill_sfc64": (np.empty(7 * paths), seeds),
        "mirror_pairs": (uniform(),),
        "place_points": (uniform(4), uniform(2).T / 2 + np.zeros((paths, 2)), np.array([0.5, 0])),
        "place_in_strata": (uniform(), counts),
        "invert_with": (normal_table(), uniform()),
        "look_up": (4 * normal(3), rng.normal(size=(2, CELLS, 4)), np.array([1, 0, 1])),
        "mix": (normal(4), normal(4), uniform(4)),
        "correlate": (normal(4, 3), rng.normal(size=(3, 3))),
        "weighted_steps": (*walk(3), steps[:3]),
        "grow": (*walk(3), shares, np.empty((4, 3, paths))),
        "total_growth": (*walk(1), 4 - known),
        "first_between": (*walk(1), normal(), np.sort(rng.normal(size=(4, 2)))),
        "basket_value": (*walk(3), shares),
        "bridge": (normal(4), *Layout(steps.cumsum()).bridge_tables),
        "shift_along": (normal(4), steps, normal()),
        "extreme": (*walk(1), 4 - known, sign),
        "bridge_extreme": (*walk(1), np.log(uniform(4)), sign),
        "scaled_exp": (normal(), 3.0, np.empty(paths)),
        "rebalanced_growth": (*walk(3), shares),
        "exercise": (normal(), sign, 0.3),
        "clip_rows": (normal(3), shares, -shares, np.array([0, 1, np.inf])),
        "exchange_values": (
            *(uniform(3) + 0.5, 0.1 * normal(3)[:, :times].copy(), *uniform(2)[:, :times].copy()),
            *(rng.random((2, 4, 5)) * (rng.random((2, 4, 5)) > 0.2), steps),
        ),
        "weighted_changes": (
            *(np.round(normal(2)), np.round(normal(3, 2)) + 1e-14 * normal(3, 2)),
            *(rng.normal(size=(2, 3)), steps[:2], np.array([1e-12, 1e-11])),
        ),
        "heston_mixture": (
            *(normal_table(), uniform(9), steps, np.array([1, 3, 1, 4]), 0.05 * uniform()),
            *(np.empty((4, paths) if known else (0, 0)), 0.03 * steps, 0.8, 0.04, 0.9, -0.7),
        ),
        "regime_variances": (
            *(uniform(3), rng.integers(3, size=paths), np.empty((2, paths) if known else (0, 0))),
            *(thresholds, shares, *pieces),
        ),
        "curran_residual": (
            *(normal(4), 0.01 * normal(4), 0.05 * uniform(4), np.arange(4, 0, -1) / (4 + known)),
            *(known, 1.05),
        ),
        "group_moments": (values, counts),
        "deviations": (values, counts),
        "outliers_of_each": (values, 4),
        "exercise_each": (values[0], sign, 5 + steps),
        "even_powers": (values,),
        "merge": (*moments, counts[::-1].copy(), moments[1] + 1, 2 * moments[2]),
        "outliers": (
            values[: 1 + 2 * known],
            twins.group_moments(values[: 1 + 2 * known], counts)[1],
            4,
        ),
    }


def test_every_kernel_has_a_twin_and_a_case():
    own = inspect.getmembers(twins, lambda member: inspect.isfunction(member))
    assert {name for name, _ in own if name[0] != "_"} == set(KERNELS)
    assert set(cases(np.random.default_rng(0), 9)) == set(KERNELS)


@pytest.mark.parametrize("name", KERNELS)
def test_a_twin_returns_and_overwrites_what_its_kernel_does(name):
    for paths in (9, 256, 4101):
        ours = cases(np.random.default_rng(paths), paths)[name]
        theirs = copy.deepcopy(ours)
        results = KERNELS[name](*ours), getattr(twins, name)(*theirs)
        one, other = (result if isinstance(result, tuple) else (result,) for result in results)
        for a, b in zip((*one, *ours), (*other, *theirs), strict=True):
            assert a is b is None or np.allclose(a, b, rtol=1e-10, atol=1e-12)


PRICES = """
asian, flat = mc.Asian("call", 100, 1, 12), mc.BlackScholes(100, 0.05, 0.2)
heston = mc.Heston(100, 0.05, 0.04, 2, 0.04, 0.5, -0.7)
estimates = [
    mc.price(asian, flat, 400_000, 1, controls=mc.controls.Geometric()),
    mc.price(asian, heston, 4096, 1, sampler=mc.Stratified()),
    mc.price_conditional(asian, heston, seed=1),
    mc.greeks(asian, flat, 4096, 1, sampler=mc.Sobol()).gamma,
]
numbers = [x for estimate in estimates for x in (estimate.value, estimate.stderr)]
"""


def test_without_numba_a_seed_gives_the_same_prices():
    code = f"import sys; sys.modules['numba'] = None; import mclearn as mc\n{PRICES}print(*numbers)"
    printed = subprocess.check_output([sys.executable, "-W", "error", "-c", code], text=True)
    exec(PRICES, namespace := {"mc": mc})
    assert list(map(float, printed.split())) == approx(namespace["numbers"], rel=1e-6)
