import math

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import least_squares

import mclearn as mc
from mclearn.formulas.implied import implied_vol

MODEL = mc.BlackScholes(100, 0.05, 0.2, 0.02)
HESTON = mc.Heston(100, 0.05, 0.04, 1.5, 0.05, 0.6, -0.7, 0.02)
CALL, PUT = mc.European("call", 90, 1), mc.European("put", 120, 1)
SHARE, BOND = 100 * math.exp(-0.02), math.exp(-0.05)


def test_it_inverts_a_precise_price_however_far_from_the_money():
    mpmath = pytest.importorskip("mpmath")
    cases = []
    for spread in np.geomspace(1e-12, 14, 40):
        for score in (0, 1e-3, -0.5, 2, -5, 12, -25, 36.5):
            strike = math.exp(score * spread)
            for kind, sign in (("call", 1), ("put", -1)):
                with mpmath.workdps(50):
                    d = mpmath.mpf(spread) / 2 - mpmath.log(strike) / spread
                    price = sign * (
                        mpmath.ncdf(sign * d) - strike * mpmath.ncdf(sign * (d - spread))
                    )
                    noise = max(1, strike) if sign * (1 - strike) > 0 else price
                    leverage = float(noise / (spread * mpmath.npdf(d)))  # on the price's rounding
                if leverage < 1e12 and price > 1e-305:
                    cases.append((float(price), mc.European(kind, strike, 4), spread / 2, leverage))
    prices, options, vols, leverages = zip(*cases, strict=True)
    assert len(cases) > 350
    assert min(prices) < 1e-300
    errors = implied_vol(prices, options, mc.BlackScholes(1, 0, 0.2)) / vols - 1
    assert (np.abs(errors) < 1e-13 + 1e-15 * np.array(leverages)).all()


def test_only_the_models_forward_and_discount_count():
    options = [mc.European(k, s, t) for k in ("call", "put") for s in (80, 125) for t in (0.3, 9)]
    assert implied_vol(mc.exact(options, MODEL), options, HESTON) == approx(0.2, rel=1e-11)


def test_curves_and_random_rates():
    curve, call = mc.Curve([1, 2, 5], [0.02, 0.03, 0.04]), mc.European("call", 100, 3)
    for model in (mc.BlackScholes(100, curve, 0.5), mc.HullWhite(curve, 0.05, 0.01, spot=100)):
        assert implied_vol(18.721330, call, model) == approx(0.2, abs=1e-7)


def test_one_price_or_option_goes_with_a_list():
    each = [[implied_vol(price, one, MODEL) for one in (CALL, PUT)] for price in (20, 25)]
    assert type(each[0][0]) is float
    assert implied_vol(20, iter([CALL, PUT]), MODEL) == approx(each[0])
    assert implied_vol(np.array([20, 25]), CALL, MODEL) == approx([each[0][0], each[1][0]])
    assert implied_vol((20, 25), [CALL, PUT], MODEL) == approx(np.diag(each))
    for price, option in [([], []), ([], CALL), (20, [])]:
        assert implied_vol(price, option, MODEL).shape == (0,)


def test_an_estimate_is_a_price():
    estimate = mc.crude([14, 15, 17])
    vol = implied_vol(estimate.value, CALL, MODEL)
    assert implied_vol(estimate, CALL, MODEL) == implied_vol([estimate], [CALL], MODEL)[0] == vol


def test_labels_must_agree():
    pd = pytest.importorskip("pandas")
    prices, options = pd.Series({"a": 20, "b": 25}), pd.Series({"a": CALL, "b": PUT})
    assert implied_vol(prices, options, MODEL) == approx(implied_vol([20, 25], [CALL, PUT], MODEL))
    with pytest.raises(ValueError, match="labels"):
        implied_vol(prices[::-1], options, MODEL)


@pytest.mark.parametrize("slip", [0, -1e-13, -1e-11])
def test_the_lower_bound_has_no_volatility(slip):
    prices = np.array([SHARE - 90 * BOND, 120 * BOND - SHARE, 0]) + slip
    options = [CALL, PUT, mc.European("call", 200, 1)]
    assert implied_vol(prices, options, MODEL).tolist() == [0, 0, 0]


def test_it_takes_whatever_a_formula_gives_in_the_wings():
    strikes = np.geomspace(1, 10_000, 100)
    options = [mc.European(kind, strike, 0.01) for strike in strikes for kind in ("call", "put")]
    assert (implied_vol(mc.exact(options, HESTON), options, HESTON) >= 0).all()


@pytest.mark.parametrize(
    ("price", "option", "message"),
    [
        (12, CALL, "lower bound of 12.40921912.*forward price less the discounted strike"),
        (SHARE - 90 * BOND - 1e-8, CALL, "lower bound"),
        (16, PUT, "lower bound of 16.1276636.*strike less the discounted forward price"),
        (-0.01, mc.European("put", 50, 1), "lower bound of 0, for"),
        (99, CALL, "upper bound of 98.0198673.*forward price"),
        (120 * BOND, PUT, "upper bound of 114.1475309.*strike"),
        ([20, 20, 1], CALL, r"price\[2\]=1.0 is below"),
        (15, [CALL, PUT], r"price=15.0 is below.*option\[1\], European\(kind='put'"),
        ([20, math.nan], CALL, r"price\[1\].*finite"),
        ([20], [CALL, PUT], "price has 1 items, but option has 2"),
        (10, [CALL, mc.European("call", 90, 0)], r"option\[1\].*maturity of 0"),
        (98, mc.European("call", 0, 1), "strike of 0"),
    ],
)
def test_a_price_with_no_volatility_is_refused(price, option, message):
    with pytest.raises(ValueError, match=message):
        implied_vol(price, option, MODEL)


def test_so_are_other_things():
    with pytest.raises(TypeError, match=r"option\[1\].*European.*got Digital"):
        implied_vol(15, [CALL, mc.Digital("call", 90, 1)], MODEL)
    with pytest.raises(TypeError, match="price must be a single number"):
        implied_vol("15", CALL, MODEL)
    with pytest.raises(ValueError, match="on 1 asset"):
        implied_vol(15, CALL, mc.BlackScholes([100, 100], 0.05, [0.2, 0.2]))


def test_a_fit_finds_hestons_parameters():
    options = [mc.European("put", k, t) for t in (0.25, 1, 2) for k in range(80, 121, 10)]

    def smile(parameters):
        model = mc.Heston(100, 0.05, *parameters)
        return implied_vol(mc.exact(options, model), options, model)

    true, bounds = [0.04, 1.5, 0.05, 0.6, -0.7], ([0, 0, 0, 0, -1], [2, 20, 2, 5, 1])
    quotes = smile(true)
    fit = least_squares(lambda x: smile(x) - quotes, [0.1, 1, 0.1, 0.3, 0], bounds=bounds)
    assert fit.x == approx(true, rel=1e-3)
