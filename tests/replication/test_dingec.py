"""Dingeç, Hörmann and Sak (2013). Most parameters are inferred: see docs/replication.md."""

import numpy as np
import pytest

import mclearn as mc

MODELS = {
    "hyperbolic": (mc.GeneralizedHyperbolic(100, 0.05, 1.5, 189.3, -5.71, 0.006264, 0.001), 250),
    "Heston": (mc.Heston(100, 0.05, 0.01, 6.2, 0.02, 0.6, -0.7), 12),
    "regimes": (
        mc.RegimeSwitching(
            100,
            0.05,
            np.sqrt(12) * np.array([0.0347, 0.0778]),
            [[0.9629, 0.0371], [0.2101, 0.7899]],
        ),
        12,
    ),
}
PUBLISHED = [  # maturity, strike, price, 95% error bound, variance ratio
    ("hyperbolic", 1, 90, 12.23708, 2e-5, 8.8e7),
    ("hyperbolic", 1, 100, 4.91175, 3e-5, 2.3e7),
    ("hyperbolic", 1, 110, 1.24135, 4e-5, 2.8e6),
    ("hyperbolic", 2, 90, 14.38544, 4e-5, 3.0e7),
    ("hyperbolic", 2, 100, 7.56806, 5e-5, 1.3e7),
    ("hyperbolic", 2, 110, 3.26088, 11e-5, 1.4e6),
    ("Heston", 1, 90, 12.49622, 10e-5, 1.8e6),
    ("Heston", 1, 100, 4.52669, 3e-5, 9.9e6),
    ("Heston", 1, 110, 0.44090, 2e-5, 2.9e6),
    ("Heston", 2, 90, 14.57217, 24e-5, 5.5e5),
    ("Heston", 2, 100, 7.15495, 9e-5, 2.6e6),
    ("Heston", 2, 110, 2.19650, 5e-5, 2.5e6),
    ("regimes", 1, 90, 12.46569, 4e-5, 1.9e7),
    ("regimes", 1, 100, 4.93411, 3e-5, 1.9e7),
    ("regimes", 1, 110, 1.24898, 5e-5, 1.8e6),
    ("regimes", 2, 90, 14.53311, 7e-5, 9.6e6),
    ("regimes", 2, 100, 7.49728, 6e-5, 8.1e6),
    ("regimes", 2, 110, 3.11583, 10e-5, 1.7e6),
]


@pytest.mark.parametrize(("name", "maturity", "strike", "price", "bound", "ratio"), PUBLISHED)
def test_conditional_prices(name, maturity, strike, price, bound, ratio):
    model, per_year = MODELS[name]
    option = mc.Asian("call", strike, maturity, per_year * maturity)
    n = 2_400_000 // per_year  # Heston's ratio varies threefold between runs of 10,000 paths
    estimate = mc.price_conditional(option, model, n, seed=1)
    assert abs(estimate.value - price) < 2e-4 + bound
    assert 0.5 < (mc.price(option, model, n, seed=1).stderr / estimate.stderr) ** 2 / ratio < 2


@pytest.mark.parametrize(
    ("option", "ratios"),  # published: all controls, general only, special only
    [
        (mc.Asian("call", 100, 1, 250), (530, 51, 64)),
        (mc.Lookback("call", 120, 1, np.linspace(0, 1, 251)), (160, 35, 44)),
    ],
    ids=["Asian", "lookback"],
)
def test_levy_control_ratios(option, ratios):
    model, special, general = (
        MODELS["hyperbolic"][0],
        mc.controls.BrownianTwin(),
        mc.controls.PathFeatures(),
    )
    chosen = [mc.select_controls(option, model, c, seed=2) for c in ([special, general], general)]
    table = mc.compare(
        option, model, dict(zip("AGS", [*chosen, special], strict=True)), 40_000, 1, timings=False
    )
    assert [table.variance_ratio(name) for name in "AGS"] == pytest.approx(ratios, rel=0.25)
