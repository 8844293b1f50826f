import math

import numpy as np
import pytest

import mclearn as mc
from mclearn.classroom import check, checking, judges, summary
from mclearn.classroom.answers import Unattempted, Wrong

NUMBER = judges.numbers("x", 17.19753, {"No discounting.": 18.0})
SQUARE = judges.function("x", np.square, [{"x": np.array([1.0, 2.0])}, {"x": np.array([3.0])}])
MEAN = judges.simulation(
    "x",
    lambda n: (1.0, n**-0.5),
    [{"n": 20_000}],
    {"Wrong scale.": lambda n: (2.0, math.nan), "Pairs.": lambda n: (1.0, 2 * n**-0.5)},
)


@pytest.mark.parametrize(
    "answer",
    [17.2, 17.198, np.float32(17.1975), [17.2], (17.2,), np.array([[17.2]]), mc.crude([17.2])],
)
def test_honest_rounding_in_any_container_passes(answer):
    assert NUMBER.judge(answer) is None


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (17, "usual slips"),
        (17.1, "more digits"),
        (18, "No discounting"),
        (-17.2, "sign"),
        (1720, "perc"),
    ],
)
def test_wrong_numbers_are_diagnosed_without_the_answer(answer, message):
    with pytest.raises(Wrong, match=message) as caught:
        NUMBER.judge(answer)
    assert "17.19" not in str(caught.value)


def test_a_right_simulation_passes_with_any_seed():
    for seed in range(200):
        rng = np.random.default_rng(seed)
        assert MEAN.judge(lambda n, _, rng=rng: mc.crude(rng.exponential(size=n))) is None


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (lambda n, rng: mc.crude(rng.exponential(2, n)), "Wrong scale"),
        (lambda n, rng: (1.0, 2 / n**0.5), "Pairs"),
        (lambda n, rng: (1.0, 1.0), "square root of the sample size"),
        (lambda n, rng: (0.9, 0.007), "too low"),
        (lambda n, rng: 1.0, "with its error"),
        (lambda n: 1.0, "must take these arguments: n, rng"),
    ],
)
def test_wrong_simulations(answer, message):
    with pytest.raises(Wrong, match=message):
        MEAN.judge(answer)


def test_an_exception_is_shown_with_the_students_line():
    def square(x):
        return max(x, 0) ** 2

    with pytest.raises(Wrong, match=r"(?s)ValueError.*return max\(x, 0\) \*\* 2.*np.maximum"):
        SQUARE.judge(square)


def test_a_missing_return_is_told_apart_from_a_blank():
    def blank(x):
        """Square x."""

    def forgetful(x):
        np.square(x)

    with pytest.raises(Unattempted):
        SQUARE.judge(blank)
    with pytest.raises(Wrong, match="return"):
        SQUARE.judge(forgetful)


def test_a_function_may_overwrite_its_arguments():
    for _ in range(2):
        assert SQUARE.judge(lambda x: np.square(x, out=x)) is None


def test_a_students_text_stays_text():
    html = checking.judge("amdahl", "<script>x</script>")._repr_html_()
    assert "<script" not in html
    assert "&lt;script" in html


def test_the_summary_shows_the_latest_verdicts(capsys, monkeypatch):
    monkeypatch.setattr(checking, "_latest", {})
    check("amdahl", [1, 2, 3])
    check("amdahl", [2.27, 1.25, 3.45])
    check("time-to-accuracy", [1, 2])
    capsys.readouterr()
    summary("09_making_it_fast")
    lines = capsys.readouterr().out.splitlines()
    assert [line.split()[1] for line in lines[:4]] == ["1", "✓", "✗", "○"]


def test_unknown_names_get_a_suggestion():
    with pytest.raises(ValueError, match="Did you mean 'amdahl'"):
        check("amdhal", 1)
    with pytest.raises(ValueError, match="Did you mean 'making_it_fast'"):
        summary("09_making_fast")
