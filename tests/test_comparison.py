import warnings

import numpy as np
import pytest
from pytest import approx

import mclearn as mc

MODEL = mc.BlackScholes(100, 0.05, 0.2)
CALL, ASIAN = mc.European("call", 100, 1), mc.Asian("call", 100, 1, 12)


def test_each_row_is_what_price_gives():
    table = mc.compare(ASIAN, MODEL, [[mc.Sobol(), mc.controls.Geometric()]], n=4096, seed=1)
    assert table["crude"] == mc.price(ASIAN, MODEL, 4096, 1)
    assert table["Sobol + Geometric"] == mc.price(
        ASIAN, MODEL, 4096, 1, sampler=mc.Sobol(), controls=[mc.controls.Geometric()]
    )


def test_the_antithetic_ratio_matches_theory():
    # For an at-the-money call, 1 / (1 + correlation) by quadrature.
    z, weights = np.polynomial.hermite_e.hermegauss(200)
    payoff, weights = np.maximum(100 * np.exp(0.03 + 0.2 * z) - 100, 0), weights / weights.sum()
    centred = payoff - weights @ payoff
    correlation = weights @ (centred * centred[::-1]) / (weights @ centred**2)
    table = mc.compare(CALL, MODEL, {"pairs": mc.Antithetic()}, n=10**6, seed=1)
    assert table.variance_ratio("pairs") == approx(1 / (1 + correlation), rel=0.03)
    assert table.efficiency("pairs") == approx(
        table.variance_ratio("pairs") * table["crude"].seconds / table["pairs"].seconds
    )


def test_the_default_methods_are_those_that_fit():
    assert "Geometric" in mc.compare(ASIAN, MODEL, n=2048, seed=1)
    assert "Geometric" not in mc.compare(CALL, MODEL, n=2048, seed=1)


def test_a_method_of_the_users_may_be_the_baseline_or_take_its_name():
    assert list(mc.compare(CALL, MODEL, {"plain": mc.PseudoRandom()}, 1000)) == ["plain"]
    table = mc.compare(CALL, MODEL, {"crude": mc.Antithetic()}, 1000)
    assert list(table) == ["crude (baseline)", "crude"]


def test_without_timings_the_display_is_reproducible():
    first, second = (mc.compare(CALL, MODEL, n=2048, seed=1, timings=False) for _ in range(2))
    assert (repr(first), first._repr_html_()) == (repr(second), second._repr_html_())


def test_names_stay_text_in_html():
    html = mc.compare(CALL, MODEL, {"<img src=x>": mc.Antithetic()}, 1000, 1)._repr_html_()
    assert "<img" not in html
    assert "&lt;img src=x&gt;" in html


def test_no_ratio_is_claimed_against_an_unreliable_baseline():
    with pytest.warns(mc.PricingWarning):
        table = mc.compare(mc.European("call", 400, 1), MODEL, [mc.ImportanceSampling()], 5000, 1)
    assert np.isnan(table.variance_ratio("ImportanceSampling"))
    assert "unknown" in repr(table)


@pytest.mark.parametrize(
    ("methods", "message"),
    [
        ([[mc.Sobol(), mc.Antithetic()]], "only one sampler"),
        ([mc.Sobol(), mc.Sobol(8)], "two called Sobol"),
        (["sobol"], "each method must be something like"),
        ([mc.Sobol], "is the class Sobol"),
    ],
)
def test_bad_methods(methods, message):
    with pytest.raises((TypeError, ValueError), match=message):
        mc.compare(CALL, MODEL, methods)


@pytest.mark.parametrize("timings", [False, True])
def test_the_frame_has_every_number_unrounded(timings):
    pytest.importorskip("pandas")
    table = mc.compare(CALL, MODEL, [mc.Antithetic()], 1000, 1, timings=timings)
    frame, pairs = table.to_frame(), table["Antithetic"]
    wanted = {"value": pairs.value, "stderr": pairs.stderr, "low": pairs.ci()[0]}
    wanted |= {"high": pairs.ci()[1], "n": 1000, "reliable": True, "note": ""}
    wanted["variance_ratio"] = (table["crude"].stderr / pairs.stderr) ** 2
    if timings:
        wanted |= {"seconds": pairs.seconds, "efficiency": table.efficiency("Antithetic")}
    assert (frame.index.name, list(frame.index)) == ("method", ["crude", "Antithetic"])
    assert frame.loc["Antithetic"].to_dict() == approx(wanted)


def test_pandas_does_not_drop_the_numbers_in_silence():
    pd = pytest.importorskip("pandas")
    table = mc.compare(CALL, MODEL, [mc.Antithetic()], 1000, 1)
    with warnings.catch_warnings(record=True, action="default") as caught:
        for data in table, table, {"call": table}:
            pd.DataFrame(data)
    assert ["to_frame" in str(warning.message) for warning in caught] == [True] * 3
    assert pd.Series(table).to_dict() == table
    assert pd.DataFrame([table]).loc[0, "crude"] == table["crude"]
