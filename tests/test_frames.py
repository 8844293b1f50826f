"""Every result that prints as a table goes on to pandas."""

import warnings
from functools import cache

import pytest

import mclearn as mc
from mclearn.classroom import table

pd = pytest.importorskip("pandas")

MODEL, PUT = mc.BlackScholes(100, 0.05, 0.2), mc.European("put", 100, 1)
PAIR, LOCAL = (
    mc.BlackScholes(100, 0.05, [0.2, 0.3]),
    mc.LocalVol(100, 0.05, lambda t, s: 0.2 + 0 * s),
)
# How to get each result, and a number in it that must survive.
RESULTS = {
    "compare": (lambda: mc.compare(PUT, MODEL, [mc.Sobol()], 2048, 1), lambda r: r["Sobol"].value),
    "greeks": (lambda: mc.greeks(PUT, MODEL, 2048, 1), lambda r: r.vega.value),
    "greeks of two": (lambda: mc.greeks(mc.Exchange(1), PAIR, 2048, 1), lambda r: r.delta[1].value),
    "bounds": (
        lambda: mc.price_bounds(mc.Bermudan(PUT, 3), MODEL, seed=1),
        lambda r: r.upper.value,
    ),
    "levels": (
        lambda: mc.price_multilevel(PUT, LOCAL, tol=0.5, seed=1).levels,
        lambda r: r[1].mean,
    ),
    "book": (lambda: mc.price_many([PUT, PUT], MODEL, 2048, 1), lambda r: r[1].value),
    "table": (lambda: table({"name": ["third"], "x": [1 / 3]}), lambda r: 1 / 3),
}


@cache
def result_and_number(name):
    make, read = RESULTS[name]
    result = make()
    return result, read(result)


def holds(frame, number):
    return any(getattr(cell, "value", cell) == number for cell in frame.to_numpy().flat)


@pytest.mark.parametrize("name", RESULTS)
def test_to_frame_has_the_unrounded_numbers(name):
    result, number = result_and_number(name)
    frame = result.to_frame()
    assert "<table" in result._repr_html_()
    assert frame.index.is_unique
    assert holds(frame.select_dtypes("float"), number)
    pd.testing.assert_frame_equal(table(result).to_frame(), frame)


@pytest.mark.parametrize("name", RESULTS)
def test_the_constructor_keeps_the_numbers_or_complains(name):
    result, number = result_and_number(name)
    try:
        with warnings.catch_warnings(action="error", category=mc.PricingWarning):
            frame = pd.DataFrame(result)
    except (TypeError, ValueError, mc.PricingWarning):
        return
    assert holds(frame, number)
