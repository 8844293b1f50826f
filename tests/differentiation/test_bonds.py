"""Greeks of payoffs that ask the model for bonds."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import ndtr

import mclearn as mc

MODEL = mc.HullWhite(mc.Curve([1, 2.5, 5], [0.02, 0.03, 0.04]), 0.1, 0.012)


def bond_put(model, expiry=2, maturity=4, strike=0.92):
    """Jamshidian's formula."""
    a, near, far = model.reversion, model.discount(expiry), model.discount(maturity)
    spread = model.rate_vol * np.sqrt(-np.expm1(-2 * a * expiry) / (2 * a))
    spread *= -np.expm1(-a * (maturity - expiry)) / a
    d = np.log(far / (near * strike)) / spread + spread / 2
    return strike * near * ndtr(spread - d) - far * ndtr(-d)


def pays(paths, short_rate):
    return np.maximum(0.92 - MODEL.bond(2, 4, short_rate), 0)


@pytest.mark.parametrize("is_bermudan", [False, True])
def test_the_bonds_in_a_payoff_move_with_the_model(is_bermudan):
    option = mc.CashFlows(pays, 2, states="short_rate")
    option = mc.Bermudan(option, 1, 2000) if is_bermudan else option
    found, h = mc.greeks(option, MODEL, 20_000, 1, wrt=["rate_vol", "reversion"]), 1e-5
    for estimate, moved in [
        (found.rho, lambda x: bond_put(MODEL.moved("rate", 0, x))),
        (found.theta, lambda x: bond_put(MODEL.moved("time", 0, x), 2 - x, 4 - x)),
        (found.by["rate_vol"], lambda x: bond_put(replace(MODEL, rate_vol=0.012 + x))),
        (found.by["reversion"], lambda x: bond_put(replace(MODEL, reversion=0.1 + x))),
    ]:
        truth = (moved(h) - moved(-h)) / (2 * h)
        assert abs(estimate.value - truth) < 4 * estimate.stderr < abs(truth) / 10
