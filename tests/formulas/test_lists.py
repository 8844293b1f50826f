"""`exact` on lists, and the Fourier integrals that they share."""

import itertools
from dataclasses import dataclass

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, special

import mclearn as mc
from mclearn.formulas import oscillatory
from mclearn.models import complex_math

HESTON = mc.Heston(100, 0.03, 0.04, 1.5, 0.05, 0.6, -0.7, 0.01)
CURVE = mc.Curve([0.25, 1, 5], [0.02, 0.03, 0.04])
CALL = mc.European("call", 100, 1)


@dataclass(frozen=True)
class Jumpy(mc.CustomModel):
    """Merton's model with an intensity of 1, which keeps the sizes that log_mgf was asked for."""

    spot: float
    rate: float
    vol: float
    uniforms_per_step = 3
    asked = []  # noqa: RUF012

    def trend(self):
        return self.rate - self.vol**2 / 2 - np.expm1(-0.1 + 0.02)

    def log_returns(self, uniforms, h):
        counts = np.searchsorted(special.pdtr(np.arange(100), h), uniforms[1])
        spread = np.sqrt(self.vol**2 * h + 0.04 * counts)
        return self.trend() * h - 0.1 * counts + spread * special.ndtri(uniforms[0])

    def log_mgf(self, s, h):
        self.asked.append(s.size)
        return h * (self.trend() * s + (self.vol * s) ** 2 / 2 + np.expm1(-0.1 * s + 0.02 * s * s))


def grid(kinds=(mc.European, mc.Digital), strikes=(0, 60, 100, 115), times=(2, 0, 1 / 365, 0.5)):
    terms = itertools.product(strikes, times, kinds, ("call", "put"))
    return [make(kind, strike, time) for strike, time, make, kind in terms]


@pytest.mark.parametrize(
    "model",
    [
        HESTON,
        mc.Heston(100, CURVE, 0.04, 1.5, 0.05, 0.6, -0.7),
        mc.HullWhite(CURVE, 0.05, 0.01, spot=100, vol=0.2, corr=0.3),
        mc.BlackScholes(100, 0.05, 0.2),
        mc.Merton(100, 0.05, 0.2, 1, -0.1, 0.2),
        mc.VarianceGamma(100, 0.05, 0.18, 0.7, -0.14),
        mc.GeneralizedHyperbolic(100, 0.05, 1, 100, -5, 0.006, 0.001),
        mc.RegimeSwitching(100, 0.05, [0.1, 0.3], [[0.95, 0.05], [0.2, 0.8]]),
    ],
    ids=lambda model: model.name,
)
def test_a_list_gives_each_price_in_its_place(model):
    options = [*grid(), mc.Bermudan(CALL, 1), CALL, CALL]
    if model.offers("cumulant"):
        options.insert(3, mc.Asian("put", 95, 1, 4, "geometric"))
    assert mc.exact(options, model) == approx([mc.exact(one, model) for one in options], abs=1e-10)


@pytest.mark.parametrize("vol", [0.2, 0])  # with none, the transform never decays
def test_a_long_list_by_fourier_matches_mertons_series(vol):
    options = grid(strikes=np.linspace(50, 160, 12), times=np.linspace(0.05, 3, 20))
    by_series = mc.exact(options, mc.Merton(100, 0.05, vol, 1, -0.1, 0.2))
    assert mc.exact(options, Jumpy(100, 0.05, vol)) == approx(by_series, abs=1e-9)


def test_a_transform_that_never_decays_may_be_noisy():
    @dataclass(frozen=True)
    class Falls(mc.CustomModel):
        """Once a year on average, the log price falls by an exponential amount with mean 0.2."""

        spot: float
        rate: float
        uniforms_per_step = 2

        def log_returns(self, uniforms, h):
            counts = np.searchsorted(special.pdtr(np.arange(100), h), uniforms[0])
            falls = np.nan_to_num(special.gammaincinv(counts, uniforms[1])) / 5
            return (self.rate + 1 / 6) * h - falls

        def log_mgf(self, s, h):
            return h * (5 / (5 + s) - 1 + (self.rate + 1 / 6) * s)

    counts = np.arange(1, 60)
    room = 2 * (0.03 + 1 / 6)  # for the falls, if the price is to end above the spot
    some = (2.0**counts / special.factorial(counts)) @ special.gammainc(counts, 5 * room)
    price = mc.exact(mc.Digital("call", 100, 2), Falls(100, 0.03))
    assert price == approx(np.exp(-0.06 - 2) * (1 + some), abs=1e-10)


def test_more_strikes_take_no_more_evaluations():
    model, counts = Jumpy(100, 0.05, 0.2), []
    mc.exact(CALL, model)  # the first price checks the model
    for strikes in ([100], range(50, 150)):
        Jumpy.asked.clear()
        mc.exact(grid([mc.European], strikes, [1]), model)
        counts.append(sum(Jumpy.asked))
    assert counts[0] == counts[1] < 500


def test_any_ordered_collection_will_do():
    options = grid(times=[1])
    prices = mc.exact(options, HESTON)
    assert prices.dtype == float
    for make in (tuple, np.array, iter, pytest.importorskip("pandas").Series):
        assert np.array_equal(mc.exact(make(options), HESTON), prices)
    assert mc.exact([], HESTON).shape == (0,)
    assert mc.exact([CALL], HESTON).shape == (1,)
    assert type(mc.exact(option=CALL, model=HESTON)) is float


@pytest.mark.parametrize(
    ("options", "model", "error", "message"),
    [
        ([CALL, mc.Asian("call", 100, 1, 12)], HESTON, ValueError, r"^option\[1\]: no closed form"),
        ([CALL, CALL, 100], HESTON, TypeError, r"^option\[2\]: .*got 100"),
        ([CALL, mc.Exchange(1)], HESTON, ValueError, r"^option\[1\]: .*2 asset"),
        ([CALL, mc.European("put", 1, 1e6)], HESTON, ValueError, r"^option\[1\]: .*overflows"),
        ([], "Heston", TypeError, "^model must be"),
        ("call", HESTON, TypeError, "^option must be"),
        ({CALL}, HESTON, TypeError, "^option must be"),
    ],
)
def test_an_error_says_which_item(options, model, error, message):
    with pytest.raises(error, match=message):
        mc.exact(options, model)


def test_hestons_published_cases():
    andersen = mc.Heston(100, 0, 0.04, 0.5, 0.04, 1, -0.9)
    calls = [mc.European("call", strike, 10) for strike in (70, 100, 140)]
    assert mc.exact(calls, andersen) == approx([35.849770, 13.084670, 0.295774], abs=6e-7)
    first = mc.Heston(100, 0.0319, 0.010201, 6.21, 0.019, 0.61, -0.7)  # Broadie and Kaya's
    second = mc.Heston(100, 0.05, 0.09, 2, 0.09, 1, -0.3)
    assert mc.exact(CALL, first) == approx(6.806113, abs=6e-7)
    assert mc.exact(mc.European("call", 100, 5), second) == approx(34.999758, abs=6e-7)


def call_on_a_slanted_path(strike, time, v0, kappa, theta, xi, rho):
    """Integrate the textbook formula along a ray on which its wave dies, for a spot of 1."""
    w = -np.log(strike)
    far = w - rho * (v0 + kappa * theta * time) / xi
    variance = theta * time + (v0 - theta) * time * special.exprel(-kappa * time)
    slant = np.sign(far) * 0.4 * (min(1, 3 * variance**0.5 / abs(w)) if far * w < 0 else 1)
    logs, step = np.linspace(-35, 35, 70_001, retstep=True)
    u = np.exp(logs + 1j * slant)
    s = 0.5 + 1j * u
    beta = kappa - rho * xi * s
    d = np.sqrt(kappa**2 + xi * (xi - 2 * kappa * rho) * s - (1 - rho**2) * (xi * s) ** 2)
    g, decay = (beta - d) / (beta + d), np.exp(-d * time)
    level = kappa * theta * ((beta - d) * time - 2 * np.log((1 - g * decay) / (1 - g)))
    cumulant = (level + v0 * (beta - d) * (1 - decay) / (1 - g * decay)) / xi**2
    integral = step * (u * np.exp(1j * u * w + cumulant) / (u * u + 0.25)).sum().real
    return 1 - strike**0.5 * integral / np.pi


@pytest.mark.parametrize("rho", [-1, -0.999999, 0.2, 0.9999, 1])
@pytest.mark.parametrize(
    "terms",
    [(0.04, 1.5, 0.04, 0.6), (0, 2, 0.04, 1), (1e-6, 1e-6, 0.5, 0.3), (0.3, 0.1, 0.01, 20)],
)
def test_heston_where_an_optimiser_strays(terms, rho):
    options = [mc.European("call", k, t) for k, t in [(1, 1 / 365), (0.5, 0.5), (1.1, 2), (4, 30)]]
    expected = [call_on_a_slanted_path(one.strike, one.maturity, *terms, rho) for one in options]
    assert mc.exact(options, mc.Heston(1, 0, *terms, rho)) == approx(expected, abs=1e-10)


def test_heston_with_almost_no_vol_of_vol_is_black_scholes():
    options, model = grid(), mc.Heston(100, 0.03, 0.04, 1.5, 0.04, 1e-7, 0)
    assert mc.exact(options, model) == approx(
        mc.exact(options, mc.BlackScholes(100, 0.03, 0.2)), abs=1e-9
    )


def test_far_strikes_stay_within_the_bounds():
    strikes = np.geomspace(1e-3, 1e7, 200)
    calls = mc.exact(grid([mc.European], strikes, [0.02]), mc.Heston(100, 0, 0.04, 1, 0.04, 1, 0))
    assert (calls[::2] >= np.maximum(100 - strikes, 0)).all()
    assert (calls[::2] <= 100).all()


def test_a_digital_beside_variance_gammas_spike():
    sigma, nu, theta, time = 0.04, 0.4, 0.03, 0.01
    model = mc.VarianceGamma(100, 0.03, sigma, nu, theta)

    def given_the_clock(log_clock):
        clock = nu * np.exp(log_clock)
        density = np.exp(time / nu * log_clock - clock / nu) / special.gamma(time / nu)
        return density * special.ndtr((model.trend(time) + theta * clock) / (sigma * clock**0.5))

    chance = integrate.quad(given_the_clock, -40, 5, epsabs=1e-13, limit=200)[0]
    price = mc.exact(mc.Digital("call", 100, time), model)
    assert price == approx(model.discount(time) * chance, abs=1e-10)


@pytest.mark.parametrize("turning", [0, 3, -4000])
def test_the_integral_of_damped_waves(turning):
    decays, w = np.array([5, 1e-3]), np.append(0, np.outer([-1, 1], np.geomspace(1e-3, 1e3, 200)))
    rows = np.arange(len(w)) % 2
    integrals = oscillatory.fourier_integral(
        lambda u: decays[:, None] * np.exp(np.outer(1j * turning - decays, u)), w, rows
    )
    assert integrals == approx(decays[rows] / (decays[rows] - 1j * (w + turning)), abs=1e-9)


def test_a_law_on_a_lattice_is_refused():
    with pytest.raises(ValueError, match="does not converge"):
        mc.exact(mc.Asian("call", 100, 1, 2, "geometric"), mc.Merton(100, 0.05, 0, 1, -0.1, 0))


@pytest.mark.parametrize("name", ["exp", "expm1", "log1p"])
def test_complex_functions_keep_their_digits(name):
    mpmath = pytest.importorskip("mpmath")
    ring = np.exp(1j * np.linspace(0.1, 6.2, 9))
    for z in (
        1e-12 * ring,
        0.3 * ring,
        40 * ring,
        np.pi * 1j * np.arange(1, 9, 2),
        1e-6 * ring - 1,
    ):
        with mpmath.workdps(40):
            expected = [complex(getattr(mpmath, name)(one)) for one in z.tolist()]
        assert getattr(complex_math, name)(z) == approx(expected, rel=1e-14, abs=0)
