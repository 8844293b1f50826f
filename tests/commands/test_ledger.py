"""What `mclearn mark` does with marks, run after run.

Here a student's file states its own rows, so that no kernel is needed. test_mark.py runs real ones.
"""

import csv
import io
import json
import signal
import threading
import zipfile
from datetime import datetime
from pathlib import Path
from types import SimpleNamespace

import pytest

from mclearn.cli import main
from mclearn.commands import course
from mclearn.commands.marking import batch, job
from mclearn.commands.marking.scoring import Marked, Row

OLD_SHEET = "06_control_variates"


class Reader:
    """Stands in for the marker."""

    def __init__(self, *_):
        self.faults, self.sheets, self.stopped = [], {}, threading.Event()

    def stop(self):
        self.stopped.set()

    def mark(self, files):
        Reader.runs += 1
        return [self.one(file, **json.loads(file.read())) for file in files]

    def one(self, file, sheet="s", sum=1, why="Because.", rows=None, time=None, does=None):
        if does:
            Reader.deeds[does](self)
        rows = rows or [("sum", sum, "Wrong." * (sum == 0), 1), ("why", None, "", 3, why)]
        time = time and datetime.fromisoformat(time)
        rows = [Row(sheet, *row) for row in rows]
        return Marked(rows, str(file.path), time, file.late, flags=["For your eyes."])


@pytest.fixture(autouse=True)
def mark(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(job, "Marker", Reader)
    monkeypatch.setattr(batch, "mclearn", SimpleNamespace(__file__=__file__))
    Reader.runs, Reader.deeds = 0, {}

    def mark(*options, folder="class"):
        main(["mark", folder, *options])
        return capsys.readouterr().out

    return mark


def hand_in(student, folder="class", name="a.ipynb", **work):
    course.put(Path(folder, student, name), json.dumps(work).encode())


def rows(name="marks.csv"):
    return list(csv.DictReader(io.StringIO(Path(name).read_text("utf-8-sig"))))


def row(student, exercise, name="marks.csv"):
    [found] = (r for r in rows(name) if (r["student"], r["exercise"]) == (student, exercise))
    return found


def totals():
    return {line["student"]: line["total"] for line in rows("marks-totals.csv")}


def save(lines, name="marks.csv", delimiter=",", encoding="utf-8"):
    text = io.StringIO()
    writer = csv.DictWriter(text, list({k: 0 for r in lines for k in r}), delimiter=delimiter)
    writer.writeheader()
    writer.writerows(lines)
    Path(name).write_bytes(text.getvalue().encode(encoding, "replace"))


def type_in(student, exercise, name="marks.csv", **cells):
    chosen = row(student, exercise, name)
    save([r | cells if r == chosen else r for r in rows(name)], name)


def everything():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def test_typed_marks_reach_every_file_without_a_rerun(mark):
    hand_in("ada", why="=1+1\n<b>")
    hand_in("bo", sum=0)
    hand_in("bo", name="b.ipynb", sheet="t", rows=[("other", 0, "", 2)])
    said = mark()
    assert list(rows()[0])[:5] == ["student", "sheet", "exercise", "points", "note"]
    assert [r["points"] for r in rows()] == ["1", "", "0", "", "0"]
    assert Path("marks-totals.csv").read_text("utf-8-sig").splitlines() == [
        "student,s,t,total,out of,late",
        "ada,1 + ?,,1 + ?,6,",
        "bo,0 + ?,0,0 + ?,6,",
    ]
    assert row("ada", "why", "marks-written.csv")["answer"] == "'=1+1\n<b>"
    assert "&lt;b&gt;" in Path("marks-written.html").read_text()
    assert all(line in said for line in Path("marks-attention.txt").read_text().splitlines())

    type_in("ada", "why", "marks-written.csv", points="2,5", comment="-½ for <this>")
    type_in("bo", "why", points="0")
    type_in("bo", "sum", points="0.5")
    mark()
    assert (totals(), Reader.runs) == ({"ada": "3.5", "bo": "0.5"}, 2)
    assert [r["overridden"] for r in rows()] == ["", "", "yes", "", ""]
    with zipfile.ZipFile("marks-feedback.zip") as archive:
        page = archive.read("ada.html").decode()
    assert all(text in page for text in ["3.5 of 4", "-½ for &lt;this&gt;", "ada/a.ipynb"])
    assert "For your eyes" not in page

    before = everything()
    assert "typed it" not in mark("--rerun")
    assert (everything(), Reader.runs) == (before, 4)


def test_a_mark_typed_on_work_that_has_changed_is_kept_and_listed_until_it_is_confirmed(mark):
    hand_in("ada")
    mark()
    type_in("ada", "why", "marks-written.csv", points="3")
    hand_in("ada", why="On second thoughts.")
    for _ in range(2):
        assert "ada, why: kept your 3" in mark()
    type_in("ada", "why", recheck="")
    assert ("kept your" in mark(), totals()) == (False, {"ada": "4"})


@pytest.mark.parametrize(
    ("typed", "said"),
    [("2/3", "no number"), ("nan", "no number"), ("-1", "negative"), ("4", "above")],
)
def test_points_that_cannot_be_meant_settle_nothing(mark, typed, said):
    hand_in("ada")
    mark()
    type_in("ada", "why", points=typed)
    assert all(said in mark() for _ in range(2))
    assert (totals(), row("ada", "why")["points"]) == ({"ada": "1 + ?"}, typed)


def test_two_marks_for_one_answer_settle_nothing(mark):
    hand_in("ada")
    mark()
    type_in("ada", "why", points="1")
    type_in("ada", "why", "marks-written.csv", points="2")
    assert ('"1 or 2"' in mark(), totals()) == (True, {"ada": "1 + ?"})


@pytest.mark.parametrize(("delimiter", "encoding"), [(";", "cp1252"), ("\t", "utf-16")])
def test_a_spreadsheet_may_sort_add_to_and_mangle_the_marks(mark, delimiter, encoding):
    mangled = {"0042": "42", "42": "42", "12345678": "1,23E+07", "12345679": "1,23E+07"}
    mangled |= {"李": "?", "王": "?", "=x": "=x"}
    for student in mangled:
        hand_in(student)
    mark()
    typed = {student: f"0,{k}" for k, student in enumerate(mangled, 1)}
    lines = [r | {"student": r["student"].lstrip("'")} for r in reversed(rows())]
    lines = [r | {"points": r["points"] or typed[r["student"]]} for r in lines]
    lines = [{"tutor": "Zoë"} | r | {"student": mangled[r["student"]]} for r in lines]
    save([*lines, {"points": "7"}], "marks.csv", delimiter, encoding)
    sent = Path("marks.csv").read_bytes()
    mark()
    assert {k.lstrip("'"): v for k, v in totals().items()} == {
        student: f"1.{points[-1]}" for student, points in typed.items()
    }
    assert {r["tutor"] for r in rows()} == {"Zoë"}
    assert Path("marks-as-edited.csv").read_bytes() == sent


def test_another_encoding_or_format_is_not_passed_over(mark):
    hand_in("ada", rows=[("sum", 0, "Use σ, не дисперсию.", 1)])
    mark()
    save([rows()[0] | {"comment": "Да"}], encoding="cp1251")
    Path("marks.xlsx").touch()
    said = mark()
    assert ("marks-as-edited.csv" in said, "Nothing typed in marks.xlsx" in said) == (True, True)
    assert "Use" not in row("ada", "sum")["comment"]


def test_a_withheld_mark_is_blank_hidden_from_its_student_and_tried_again(mark):
    hand_in("ada", rows=[("sum", None, "The check failed on 9.51.", 1)])
    assert all("sum has no mark yet for: ada" in mark() for _ in range(2))
    assert (row("ada", "sum")["points"], Reader.runs) == ("", 2)
    assert "9.51" not in Path("marks-feedback/ada.html").read_text()


def test_a_row_that_might_be_anyones_stops_the_run(mark):
    for student in ("12345678", "12345679"):
        hand_in(student)
    mark()
    lines = rows()
    save([r | {"student": "1.23E+07", "ref": ""} for r in lines])
    with pytest.raises(SystemExit, match=r"row 2: .* could be 12345678 or 12345679"):
        mark()
    save([r | {"ref": other["ref"]} for r, other in zip(lines, reversed(lines), strict=True)])
    with pytest.raises(SystemExit, match="only some of the columns sorted"):
        mark()


def test_a_copy_opened_before_the_last_run_undoes_nothing(mark):
    hand_in("ada", sum=0)
    mark()
    stale = rows()
    hand_in("ada", sum=1)
    hand_in("bo")
    mark()
    save([r | {"points": r["points"] or "2"} for r in stale])
    assert ("Put back 2" in mark(), totals()) == (True, {"ada": "3", "bo": "1 + ?"})


def test_a_late_student_needs_update_and_costs_no_row(mark):
    hand_in("ada", time="2026-03-01 23:00")
    hand_in("cy", "late", time="2026-03-02 00:01")
    mark("--due", "2026-03-01")
    type_in("ada", "why", points="2")
    before = everything()
    with pytest.raises(SystemExit, match=r"such as ada.*--update"):
        mark(folder="late")
    assert (everything(), Reader.runs) == (before, 1)
    mark("--update", folder="late")
    assert totals() == {"ada": "3", "cy": "1 + ?"}
    assert [r["late"] for r in rows("marks-totals.csv")] == ["", "maybe"]


def test_a_platforms_own_time_or_word_makes_work_late(mark):
    for user, time in {"ada": "2026-03-01-17-00-00", "bo": "2026-03-01-17-00-01"}.items():
        hand_in(
            "",
            name=f"Sheet 6_{user}_attempt_{time}_a.ipynb",
            time=f"{time[:10]}T{time[11:].replace('-', ':')}",
        )
    hand_in("", "canvas", "cy_LATE_12345_98765_a.ipynb")
    mark("--due", "2026-03-01 17:00")
    assert "Late, with nothing taken off: bo, cy" in mark("--update", folder="canvas")
    assert [r["late"] for r in rows("marks-totals.csv")] == ["", "yes", "yes"]


def test_the_gradebook_has_only_final_totals_and_is_kept_up_to_date(mark):
    hand_in("ada")
    Path("list.csv").write_text("username\nada\nbo\n")
    assert "bo" in mark("--roster", "list.csv")
    assert [r["marks"] for r in rows("marks-gradebook.csv")] == ["", ""]
    type_in("ada", "why", points="2")
    mark()
    assert [r["marks"] for r in rows("marks-gradebook.csv")] == ["3", ""]
    Path("list.csv").unlink()
    assert "gradebook is OUT OF DATE" in mark()


@pytest.mark.parametrize(("attempt", "points"), [("best", "1"), ("first", "1"), ("last", "0")])
def test_an_update_chooses_among_attempts_as_the_first_run_did(mark, attempt, points):
    hand_in("ada", time="2026-03-01")
    hand_in("ada", "late", "again.ipynb", sum=0, time="2026-03-02")
    mark("--attempt", attempt)
    assert f"With --attempt {attempt}" in mark("--update", folder="late")
    assert row("ada", "sum")["points"] == points


def test_rows_that_are_added_removed_or_no_longer_asked(mark):
    hand_in("ada")
    mark()
    save([*rows(), row("ada", "sum") | {"student": "on paper", "points": "0.5"}])
    type_in("ada", "why", points="2")
    hand_in("ada", rows=[("new", 1, "", 1)])
    mark("--update")
    assert [r["exercise"] for r in rows()] == ["new", "sum", "why", "sum"]
    assert totals() == {"ada": "1 + ?", "on paper": "0.5"}
    type_in("ada", "why", points="remove")
    mark("--update")
    assert totals() == {"ada": "1", "on paper": "0.5"}


def test_a_renamed_sheet_counts_once(mark):
    hand_in("ada")
    mark()
    type_in("ada", "why", points="2")
    hand_in("ada", sheet="01_s")
    mark()
    assert ({r["sheet"] for r in rows()}, totals()) == ({"01_s"}, {"ada": "3"})


@pytest.mark.parametrize("lost", ["marks-record.json", "marks.csv", "marks-written.csv"])
def test_typed_marks_outlive_the_loss_of_any_one_file(mark, lost):
    hand_in("ada", sum=0)
    mark()
    type_in("ada", "sum", points="1")
    type_in("ada", "why", "marks-written.csv", points="2", comment="Fair.")
    mark()
    Path(lost).unlink()
    assert "kept your" not in mark()
    assert (totals(), row("ada", "why")["comment"]) == ({"ada": "3"}, "Fair.")


@pytest.mark.parametrize("how", ["as written", "edited", "edited, with no pages"])
def test_the_marks_of_2aaf489_open_whole_and_merge(mark, how):
    with zipfile.ZipFile(Path(__file__).with_name("marks_of_2aaf489.zip")) as archive:
        archive.extractall(members=["marks.csv"] if "no pages" in how else None)
    if edited := how != "as written":
        type_in("Zoë", "pilot-slope", points="1", note="Seen in class.")
    before = [list(r.values()) for r in rows()]
    if how == "edited":
        save(
            [r | {"student": r["student"].lstrip("0")} for r in rows()], "marks.csv", ";", "cp1252"
        )
    ids = [r[2] for r in before if r[0] == "Zoë"]
    hand_in("Zoë", "again", sheet=OLD_SHEET, rows=[(id, int("worth" in id), "", 1) for id in ids])
    hand_in("eve")
    with pytest.raises(SystemExit, match="--update"):
        mark()
    mark("--update", folder="class" if "no pages" in how else "class/eve")
    assert [list(r.values())[:4] for r in rows()[:-2]] == [r[:4] for r in before]
    assert edited == ("Seen in class." in Path("marks-feedback/Zoë.html").read_text("utf-8"))
    assert ("no pages" in how) != ("a &lt; b" in Path("marks-feedback/0042.html").read_text())

    said = mark("--update", folder="again")
    assert row("Zoë", "pilot-slope")["points"] == ("1" if edited else "0")
    if "no pages" in how:  # nothing tells this 0 from one that was typed
        assert "Zoë, control-worth-it: kept your 0" in said
    else:
        assert row("Zoë", "control-worth-it")["points"] == "1"


@pytest.mark.parametrize(
    "prefix",
    [
        "Ann Lee_{}_assignsubmission_file_",
        "leeann_{}_98765_",
        "{}-77 - Ann Lee - Oct 1, 2026 900 AM - ",
    ],
)
@pytest.mark.parametrize("has_record", [True, False])
def test_a_late_namesake_is_kept_apart_and_pages_are_named_for_upload(mark, prefix, has_record):
    hand_in("", name=prefix.format(12345) + "a.ipynb")
    hand_in("", "late", name=prefix.format(12346) + "a.ipynb", sum=0)
    mark()
    [student] = totals()
    if not has_record:  # as 2aaf489 left things
        for path in Path().glob("marks-*.*"):
            path.unlink()
        save([dict(list(rows()[0].items())[:5])])
        page = f"<h1>{student}</h1><h2>s: 1 of 1</h2><p>From {prefix.format(12345)}a.ipynb.</p>"
        Path("marks-feedback", f"{student}.html").write_text(page)
    mark("--update", folder="late")
    assert [r["points"] for r in rows() if r["exercise"] == "sum"] == ["1", "0"]
    with zipfile.ZipFile("marks-feedback.zip") as archive:
        assert archive.namelist() == [prefix.format(id) + "feedback.html" for id in (12345, 12346)]


def test_a_student_with_no_sheet_still_gets_a_page_named_for_upload(mark):
    hand_in("", name="leeann_12345_98765_a.html", does="crash")
    mark()
    with zipfile.ZipFile("marks-feedback.zip") as archive:
        assert archive.namelist() == ["leeann_12345_98765_feedback.html"]


def test_other_peoples_files_and_edited_reports_are_kept(mark):
    hand_in("ada")
    mark()
    mine = ["marks-totals.csv", "marks-feedback/ada.html", "budget.csv"]
    for name in mine:
        Path(name).write_text("mine")
    assert "marks-totals-2.csv" in mark()
    assert "budget-2.csv" in mark("--out", "budget.csv")
    assert {Path(name).read_text() for name in mine} == {"mine"}


def test_a_file_that_is_opened_or_typed_in_during_the_run_loses_nothing(mark, monkeypatch):
    hand_in("ada")
    mark()
    hand_in("bo", does="type")
    Reader.deeds["type"] = lambda _: type_in("ada", "why", points="2")
    replace = Path.replace

    def locked(draft, path):
        if path.name == "marks.csv":
            raise PermissionError(13, "in use", str(draft), None, str(path))
        return replace(draft, path)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", locked)
        with pytest.raises(SystemExit, match=r"marks.csv is open"):
            mark()
    mark()
    assert (totals(), Reader.runs) == ({"ada": "3", "bo": "1 + ?"}, 2)


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP"])
def test_a_signal_keeps_those_who_were_finished_in_any_order(mark, name, request):
    if not hasattr(signal, name):
        pytest.skip("this system has no such signal")
    before = signal.signal(getattr(signal, name), lambda *_: None)  # as if not under nohup
    request.addfinalizer(lambda: signal.signal(getattr(signal, name), before))

    def interrupt(marker):
        signal.raise_signal(getattr(signal, name))
        assert marker.stopped.wait(20)

    Reader.deeds = {"hang": lambda marker: marker.stopped.wait(20), "interrupt": interrupt}
    for student, does in {"ada": "hang", "bo": None, "cy": "interrupt"}.items():
        hand_in(student, does=does, rows=[("sum", 1, "", 1)])
    with pytest.raises(SystemExit, match="1 of 3"):
        mark("--workers=2")
    assert [r["student"] for r in rows()] == ["bo"]
    assert totals() == {"ada": "0 + ?", "bo": "1", "cy": "0 + ?"}
    Reader.deeds = dict.fromkeys(Reader.deeds, id)
    assert "1 of them unchanged" in mark()
    assert set(totals().values()) == {"1"}


def test_a_crash_costs_one_student_and_is_tried_again(mark):
    hand_in("ada", does="crash")
    hand_in("bo", rows=[("sum", 1, "", 1)])
    assert "ada: mclearn failed on their files (KeyError" in mark()
    assert totals() == {"ada": "0 + ?", "bo": "1"}
    Reader.deeds["crash"] = id
    mark()
    assert [r["exercise"] for r in rows()] == ["sum", "why", "sum"]


def test_a_change_to_the_checks_or_the_settings_runs_the_work_again(mark):
    hand_in("ada")
    course.put(Path("checks/s.py"), b"")
    for options, runs in [([], 1), ([], 1), (["--timeout=9"], 2), (["--update"], 2)]:
        mark("--course=.", *options)
        assert Reader.runs == runs
    course.put(Path("checks/s.py"), b"# mended")
    mark("--update")
    assert Reader.runs == 3


@pytest.mark.parametrize(
    "option", ["--due=Friday", "--memory=0", "--timeout=nan", "--roster=none.csv", "--update"]
)
def test_a_bad_request_is_refused_before_any_work(mark, option):
    hand_in("ada")
    with pytest.raises(SystemExit, match=option[2:5]):
        mark(option)
    assert (Reader.runs, [path.name for path in Path().iterdir()]) == (0, ["class"])
