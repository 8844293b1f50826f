"""The textbook chapter's Examples 19.3.4 to 19.3.8, through the public API.

The chapter appears to be chapter 19 of Boudreault and Renaud, Actuarial Finance (Wiley).
Prices and payoffs are as printed there, unless a test says otherwise. The final estimates are
missing from our copy, and were recomputed independently of this package.
"""

import numpy as np
from pytest import approx
from scipy.stats import norm

import mclearn as mc


def prices(z, spot, rate, vol, step):
    """Return the paths that these normals drive, with dates on the last axis."""
    steps = (rate - vol**2 / 2) * step + vol * np.sqrt(step) * np.asarray(z)
    return spot * np.exp(steps.cumsum(axis=-1))


def test_19_3_4_the_mirror_of_a_normal_is_its_negative():
    z = mc.inverse_transform(mc.Antithetic().uniforms(1000, seed=1), norm)
    assert z[1::2] == approx(-z[::2], abs=1e-9)
    assert z.std() == approx(1, abs=0.15)


def test_19_3_5_five_uniforms_give_ten_normals():
    u = np.array([0.10, 0.35, 0.62, 0.81, 0.97])  # ours: the book's are missing from our copy
    z, mirrored = mc.inverse_transform(u, norm), mc.inverse_transform(1 - u, norm)
    assert z == approx([-1.2816, -0.3853, 0.3055, 0.8779, 1.8808], abs=5e-5)
    assert mirrored == approx(-z)
    estimate = mc.antithetic(z, mirrored)
    assert (estimate.value, estimate.stderr, estimate.n) == approx((0, 0, 10), abs=1e-12)


def test_19_3_6_antithetic_put():
    z, put = np.array([[-1.45], [0.22], [-0.07]]), mc.European("put", strike=75, maturity=1)
    finals = [prices(draws, 75, 0.04, 0.2, step=1) for draws in (z, -z)]
    assert np.ravel(finals) == approx(
        [57.2535, 79.9569, 75.4514, 102.2569, 73.2214, 77.5938], abs=5e-5
    )
    pays = np.array([put.payoff(final) for final in finals])
    assert pays.ravel() == approx([17.7465, 0, 0, 0, 1.7786, 0], abs=5e-5)
    assert mc.antithetic(*np.exp(-0.04) * pays).value == approx(3.126587, abs=5e-7)


LOOKBACK = mc.Lookback("call", strike=None, maturity=0.25, fixings=3)
LOOKBACK_NORMALS = np.outer([1, -1], [1.11, -1.69, 0.86])


def test_19_3_7_lookback_with_its_steps_compounded():
    """These are the corrected values, not the printed ones."""
    pair = prices(LOOKBACK_NORMALS, 100, 0.02, 0.3, step=1 / 12)
    assert pair.ravel() == approx(
        [109.8610, 94.7057, 101.8162, 90.6457, 104.7140, 96.9962], abs=5e-5
    )
    pays = LOOKBACK.payoff(pair)
    assert pays == approx([7.11048, 6.35051], abs=5e-6)
    estimate = mc.antithetic(*np.exp(-0.005) * pays[:, None])
    assert estimate.value == approx(6.696927, abs=5e-7)
    assert np.isnan(estimate.stderr)  # one pair is a sample of one


def test_19_3_7_the_printed_payoffs_restart_each_month_from_the_spot():
    restarted = prices(LOOKBACK_NORMALS[..., None], 100, 0.02, 0.3, step=1 / 12)[..., 0]
    assert LOOKBACK.payoff(restarted) == approx([21.30294305, 1.983935288], abs=5e-8)


def test_figure_19_3_simulated_pairs_reflect_in_the_logarithm():
    model = mc.BlackScholes(spot=100, rate=0.02, vol=0.3)
    paths = mc.simulate(model, 0.25, fixings=3, n=200, seed=1, sampler=mc.Antithetic())
    noise = np.log(paths / 100) + 0.025 * LOOKBACK.times
    assert noise[1::2] == approx(-noise[::2], abs=1e-9)
    assert noise[:, -1].std() == approx(0.3 * np.sqrt(0.25), rel=0.3)


def test_19_3_8_call_with_the_share_as_control():
    call = mc.European("call", strike=70, maturity=0.5)
    z = [[2.5464], [0.8383], [-1.0859], [-0.8621], [1.4083]]
    final = prices(z, 80, 0.02, 0.2, step=0.5)
    pays = call.payoff(final)
    assert pays == approx([44.67958, 20.06937, 0, 0.817581, 27.63054], abs=5e-6)
    estimate = mc.control_variate(pays, final, means=80 * np.exp(0.01))
    assert estimate.coefficients == approx([0.981460], abs=5e-7)
    assert np.exp(-0.01) * estimate.value == approx(11.110217, abs=5e-7)


def test_19_3_8_with_many_paths_reaches_black_scholes():
    call, model = mc.European("call", 70, 0.5), mc.BlackScholes(spot=80, rate=0.02, vol=0.2)
    assert mc.exact(call, model) == approx(11.547839, abs=5e-7)
    estimate = mc.price(call, model, n=100_000, seed=1, controls=mc.controls.Underlying())
    assert estimate.stderr < 0.01
    assert estimate.value == approx(11.547839, abs=4 * estimate.stderr)
