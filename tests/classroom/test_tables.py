import pickle
import subprocess
import sys

import numpy as np
import pytest

import mclearn as mc
from mclearn.classroom import table

pd = pytest.importorskip("pandas")

THIRD = 1 / 3
FRAMES = {
    "a plain index is left out, and ints stay ints": (
        pd.DataFrame({"n": [1000, 2], "x": [THIRD, np.nan]}),
        [["n", "x"], ["1,000", "0.33"], ["2", "nan"]],
    ),
    "a named index is kept, though it only counts": (
        pd.DataFrame({"x": [1, 2]}).rename_axis("level"),
        [["level", "x"], ["0", "1"], ["1", "2"]],
    ),
    "years": (
        pd.DataFrame({"x": [1, 2]}, index=range(2020, 2022)),
        [["", "x"], ["2020", "1"], ["2021", "2"]],
    ),
    "an index is not rounded": (
        pd.DataFrame({"x": [1, 2]}, index=[0.999, 0.9999]),
        [["", "x"], ["0.999", "1"], ["0.9999", "2"]],
    ),
    "dates": (
        pd.DataFrame(
            {"at": pd.to_datetime(["2024-01-02 09:30", None])},
            index=pd.to_datetime(["2024-01-02", "2024-01-03"]),
        ),
        [["", "at"], ["2024-01-02", "2024-01-02 09:30:00"], ["2024-01-03", ""]],
    ),
    "text stays text, and gaps are blank": (
        pd.DataFrame({"id": ["007", None], "n": pd.array([None, 5000]), "ok": [True, False]}),
        [["id", "n", "ok"], ["007", "", "yes"], ["", "5,000", "no"]],
    ),
    "repeated names": (
        pd.DataFrame([[1, 0.5]], columns=["x", "x"], index=pd.Index(["a"], name="x")),
        [["x", "x", "x"], ["a", "1", "0.50"]],
    ),
    "several levels both ways": (
        pd.DataFrame(
            [[1.0, 2.0]],
            pd.MultiIndex.from_tuples([("put", 90)], names=["kind", None]),
            pd.MultiIndex.from_tuples([("price", "min"), ("price", "max")]),
        ),
        [["kind", "", "price min", "price max"], ["put", "90", "1.00", "2.00"]],
    ),
    "categories": (
        pd.DataFrame({"kind": pd.Categorical(["put", None])}),
        [["kind"], ["put"], [""]],
    ),
    "no rows": (pd.DataFrame({"x": np.empty(0)}), [["x"]]),
}


@pytest.mark.parametrize(("frame", "lines"), FRAMES.values(), ids=FRAMES)
def test_a_frame_is_shown_and_comes_back_whole(frame, lines):
    shown = table(frame, decimals=2)
    assert [shown.headers, *shown.rows] == lines
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(shown)).to_frame(), frame)


def test_a_series():
    assert table(pd.Series({"put": 1.5})).headers == ["", "value"]
    series = pd.Series({"put": THIRD}, name="price")
    pd.testing.assert_series_equal(table(series).to_frame()["price"], series)


def test_headers_make_a_frame_a_list_of_rows():
    shown = table(pd.DataFrame({"ab": [1], "cd": [0.5]}), ["n", "x"])
    assert [shown.headers, *shown.rows] == [["n", "x"], ["1", "0.5000"]]


def test_a_table_does_not_follow_later_changes():
    frame = pd.DataFrame({"x": [1.0]})
    shown = table(frame)
    frame.loc[0, "x"] = 2.0
    assert shown.to_frame().loc[0, "x"] == 1


def test_rows_and_columns_give_the_numbers_and_not_the_text():
    columns = {"paths": [100, 10_000], "error": [THIRD, 1e-9]}
    for shown in table(columns), table(zip(*columns.values(), strict=True), columns):
        pd.testing.assert_frame_equal(shown.to_frame(), pd.DataFrame(columns))


def test_an_estimate_becomes_a_value_and_an_error():
    frame = table({"price": [mc.Estimate(THIRD, 0.25, 9), 2.0, None]}).to_frame()
    wanted = pd.DataFrame({"price": [THIRD, 2, np.nan], "price stderr": [0.25, np.nan, np.nan]})
    pd.testing.assert_frame_equal(frame, wanted)


def test_what_is_printed_beside_an_estimate_is_not_lost():
    cells = [mc.Estimate(1, 0.5, 9, reliable=False), mc.Estimate(2, 0.5, 9, note="lower bound")]
    frame = table({"price": cells}).to_frame()
    assert frame["price reliable"].tolist() == [False, True]
    assert frame["price note"].tolist() == ["", "lower bound"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(([[1, 2]],), "needs headers"), ((3.0,), "dict of columns"), (([1], "ab"), "2 cells")],
)
def test_refusals(arguments, message):
    with pytest.raises((TypeError, ValueError), match=message):
        table(*arguments)


def test_pandas_is_not_imported_until_it_is_needed():
    code = (
        "import sys, mclearn.classroom as room; repr(room.table({'x': [1.0]}));"
        "sys.exit('pandas' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_without_pandas_the_error_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match="pip install pandas"):
        table({"x": [1.0]}).to_frame()
