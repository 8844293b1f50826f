"""Points, part marks, whose fault an error is, and where checks are found."""

import math

import numpy as np
import pytest

import mclearn as mc
from mclearn.classroom import catalogue, check, judges, summary
from mclearn.classroom.verdicts import BLANK, BROKEN, PASSED, WRITTEN, WRONG, feedback_on

CASES = [{"x": 2.0}, {"x": -3.0}]
MAKERS = [
    lambda points: judges.numbers("q", [1, 2], points=points),
    lambda points: judges.function("q", abs, CASES, points=points),
    lambda points: judges.simulation("q", lambda x: (x, 0.01), CASES, points=points),
    lambda points: judges.estimate("q", 1, max_stderr=1, points=points),
    lambda points: judges.choice("q", "a", points=points),
    lambda points: judges.written("q", points),
]
HEAD = "from mclearn.classroom.judges import *\n"


@pytest.mark.parametrize("make", MAKERS)
def test_every_judge_takes_points_and_refuses_nonsense(make):
    assert make(np.float64(2.5)).points == 2.5
    for nonsense in (-1, math.nan, math.inf, "2", None, True, [], [1, 2, 3], [1, -1], [1, "2"]):
        with pytest.raises(ValueError, match="points for 'q'"):
            make(nonsense)


@pytest.mark.parametrize(
    ("kind", "answer", "points"),
    [
        *[(0, [1, 2], 3), (0, [1, 9], 1), (0, [9, 2], 2), (0, [..., 2], 2)],
        *[(0, [2, 1], 0), (0, [1], 0), (0, [1, 2, 3], 0), (0, "12", 0), (0, [..., ...], 0)],
        *[(1, abs, 3), (1, lambda x: x, 1), (1, lambda x: math.sqrt(-x) ** 2, 2)],
        (2, lambda x, rng: mc.crude(rng.normal(x, 1, 10_000)), 3),
        (2, lambda x, rng: mc.crude(rng.normal(abs(x), 1, 10_000)), 1),
        (2, lambda x, rng: (x, 0.01), 0),
    ],
)
def test_each_part_earns_its_own_points(kind, answer, points):
    assert feedback_on(MAKERS[kind]([1, 2]), answer).share * 3 == pytest.approx(points)
    assert feedback_on(MAKERS[kind](3), answer).share == (points == 3)


@pytest.mark.parametrize("answer", ["Put", "put", " (PUT). ", "Call", "call"])
def test_a_choice_may_be_set_in_capitals(answer):
    feedback = feedback_on(judges.choice("q", "Put", {"CALL.": "No."}), answer)
    assert feedback.message == ("" if "u" in answer.lower() else "No.")
    assert (feedback.verdict == PASSED) == ("u" in answer.lower())


def test_choices_that_differ_by_a_capital_or_a_point_stay_apart():
    exercise = judges.choice("q", "t", {"T": "That is the maturity."})
    assert [feedback_on(exercise, word).share for word in ("t", "(t)", "T", "(T)")] == [1, 1, 0, 0]
    assert feedback_on(judges.choice("q", ".5"), "5").message == "That is not the answer."
    assert feedback_on(judges.choice("q", 2, {1: "No."}), 2).verdict == PASSED


def fails(*_):
    raise KeyError("oops")


@pytest.mark.parametrize(
    ("exercise", "answer"),
    [
        (judges.function("q", fails, CASES), abs),
        (judges.function("q", lambda x: None, CASES), abs),
        (judges.function("q", lambda x, y: x, CASES), abs),
        (judges.function("q", lambda x: "text", CASES), abs),
        (judges.function("q", math.sqrt, CASES), lambda x: math.sqrt(x)),
        (judges.simulation("q", lambda x, n: (x, 1), CASES), lambda x, n, rng: (x, 1)),
        (judges.function("q", np.log, CASES), abs),
        (judges.function("q", abs, CASES, {"Slip.": fails}), lambda x: x),
        (judges.simulation("q", fails, CASES), lambda x, rng: (x, 1)),
        (judges.simulation("q", lambda x: (x, 1), CASES, {"Slip.": fails}), lambda x, rng: (99, 1)),
        (judges.numbers("q", math.nan), 1),
        (judges.numbers("q", [1, 2], {"Slip.": [1, 2, 3]}), [5, 6]),
        (judges.estimate("q", math.nan, max_stderr=1), (1, 0.1)),
        (judges.Exercise("q", fails), 1),
        (judges.Exercise("q", lambda answer: answer == 2), 1),
    ],
)
def test_an_error_in_a_check_is_not_the_students(exercise, answer):
    feedback = feedback_on(exercise, answer)
    assert (feedback.verdict, "Your code" in feedback.message) == (BROKEN, False)


def test_an_instructors_own_judge_still_finds_the_students_errors_and_blanks():
    exercise = judges.Exercise("q", lambda answer: answer(1) and None)
    assert [feedback_on(exercise, answer).verdict for answer in (fails, ...)] == [WRONG, BLANK]


def test_a_written_answer_is_left_to_the_instructor():
    verdicts = [feedback_on(judges.written("q"), text).verdict for text in ("As…", " \n", ...)]
    assert verdicts == [WRITTEN, BLANK, BLANK]


def test_a_sheet_sent_alone_says_what_is_missing(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(ValueError, match="no checks/ folder") as caught:
        check("alone", 1)
    assert str(tmp_path) in str(caught.value)
    (tmp_path / "checks").mkdir()
    for stem, id in [("01_work", "alone"), ("02_work", "other")]:
        text = f"{HEAD}EXERCISES = [numbers({id!r}, 1), written('{id}-why')]"
        (tmp_path / "checks" / f"{stem}.py").write_text(text)
    (tmp_path / "checks" / "faulty.py").write_text("\n1 / 0")
    check("alone", 1, strict=True)
    check("alone-why", "Because.", strict=True)
    summary("01_work")
    said = capsys.readouterr().out
    assert ("will mark" in said, "1 of 1 correct" in said, "other" in said) == (True, True, False)
    with pytest.raises(ValueError, match=r"faulty\.py, line 2, fails: ZeroDivisionError"):
        check("in-the-faulty-file", 1)


@pytest.mark.parametrize(
    ("files", "names"),
    [
        ("checks/01_work private/01_work", "work work"),
        ("checks/work private/1_work", "work work"),
        ("checks/01_work private/02_work", "01_work 02_work"),
        ("private/01_work private/work", "01_work work"),
        ("private/2025 private/2026", "2025 2026"),
        ("checks/15_greeks", "greeks"),
    ],
)
def test_a_number_is_kept_only_where_it_tells_sheets_apart(tmp_path, files, names):
    for name in files.split():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / f"{name}.py").touch()
    assert [s.sheet for s in catalogue.load(tmp_path, "") if s.path] == names.split()


def test_the_catalogue_names_the_file_and_the_id(tmp_path):
    for name, text in [
        ("checks/a.py", "EXERCISES = [numbers('twice', 1)]"),
        ("checks/b.py", "EXERCISES = [numbers('twice', 2)]"),
        ("private/c.py", "def exercises(student): return [numbers('q', int(student))]"),
    ]:
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(HEAD + text)
    with pytest.raises(ValueError, match=r"'twice' is repeated, in .*a\.py and .*b\.py"):
        catalogue.public(tmp_path)
    with pytest.raises(ValueError, match=r"c\.py, line 2, fails for the student id 's1'"):
        catalogue.private(tmp_path, "s1")
