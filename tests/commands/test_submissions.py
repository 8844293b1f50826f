"""Who handed in what, for each way in which a class's files are named and packed."""

import io
import json
import os
import struct
import sys
import zipfile
import zlib
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime

import pytest

from mclearn.commands.marking.submissions import find, unzipped

SHEET = "06_control_variates"
AT = "_attempt_2026-03-01-10-00-00"
DAY = "Mar 1, 2026 900 AM"
# Each class maps a student to the files that must be theirs.
CLASSES = {
    "Blackboard": [
        {
            "a_smith": [f"Sheet 6_a_smith{AT}_s.ipynb"],
            "j_smith": [f"Sheet 6_j_smith{AT}_s.ipynb"],
            "only_receipt": [f"Sheet 6_only_receipt{AT}.txt"],
        },
        {user: [f"Put_call_parity_{user}{AT}_a_b.ipynb"] for user in ("al", "bo_li", "cy_li")},
        {user: [f"Sheet_6_{user}{AT}_s.ipynb"] for user in ("j_jones", "j_smith")},
        {user: [f"Sheet_{k}_{user}{AT}_s.ipynb" for k in (6, 7)] for user in ("al", "bo_li")},
    ],
    "Canvas": [
        {
            "leeann (101)": ["leeann_101_9001_a.ipynb", "leeann_101_9002_b.ipynb"],
            "leeann (102)": ["leeann_LATE_102_9003_a.ipynb"],
            "ngbo": ["ngbo_103_text.html"],
            "oddcy": ["oddcy_104_9004_a.html", "oddcy_104_9005_a.pdf"],
        },
        {
            "anon_aB3xZ": ["anon_aB3xZ_9001_a.ipynb", "anon_aB3xZ_9002_helper.py"],
            "anon_12345": ["LATE_anon_12345_9003_a.ipynb"],
        },
        {"leeann": ["leeann_101_9001_a.ipynb", "leeann_101_9002_a-1.ipynb"]},
        {"leeann": ["leeann_101_9001_w/a.ipynb"], "ngbo": ["ngbo_7_9002_a.ipynb"]},
    ],
    "Moodle": [
        {
            "Ann Lee (11)": ["Ann Lee_11_assignsubmission_file/a.ipynb"],
            "Ann Lee (12)": [
                "Ann Lee_12_assignsubmission_file_/x/a.ipynb",
                "Ann Lee_12_assignsubmission_onlinetext/onlinetext.html",
            ],
            "Bo Ng": ["Bo Ng_13_assignsubmission_file_a.pdf"],
        }
    ],
    "Brightspace": [
        {
            "Ann Lee-Ng": [f"11-99 - Ann Lee-Ng - Mar {k}, 2026 900 AM - a.ipynb" for k in (1, 2)],
            "Bo Ng (12)": [f"12-99 - Bo Ng - {DAY}/a.ipynb"],
            "Bo Ng (13)": [f"13-99 - Bo Ng- {DAY} - a - b.html"],
        }
    ],
    "a file named after each student": [
        {f"{course}_{id}_sheet6": [f"{course}_{id}_sheet6.ipynb"] for id in (1234567, 7654321)}
        for course in ("MATH_301", "math_301")
    ]
    + [
        {
            f"math_301_{id}_s": [f"math_301_{id}_s.{kind}"]
            for id, kind in [(1234, "ipynb"), (5678, "html")]
        },
        {
            name: [f"{name}.ipynb"]
            for name in ("math_301_1234567_a", "math_301_7654321_b", "stat_302_5555555_c")
        },
        {f"s_{id}": [f"s_{id}_greeks.ipynb"] for id in (1234, 5678)},
        {f"2026-03 - Sheet 6 - {n}": [f"2026-03 - Sheet 6 - {n}.ipynb"] for n in ("al", "bo")},
        {f"student{k}": [f"student{k}.ipynb"] for k in (1, 2)},
        {
            "ann": [f"ann_{SHEET}.ipynb", "ann_15_greeks.ipynb", "ann.html", "ann_prices.csv"],
            "ann_lee": ["ann_lee.html"],
            "bo": ["bo.ipynb"],
        },
    ],
    "a folder for each student": [
        {"ann": ["ann/a.ipynb", "ann/scratch/b.ipynb"], "bo": ["bo/a.ipynb"], "cy": ["cy/a.pdf"]},
        {n: [f"{n}/bonds.ipynb", f"{n}/swaps.ipynb"] for n in ("ann", "bo")},
        {n: [f"{n}/week {k}/a.ipynb" for k in (1, 2)] for n in ("ann", "bo")},
        {"al": ["w/al/x.ipynb"], "bo": ["w/bo/y.ipynb"], "zed": ["zed/z.ipynb"]},
        {f"submission_{k}": [f"submission_{k}/a.ipynb"] for k in (1, 2)},
        {"ann": [f"ann/{folder}/{SHEET}.ipynb" for folder in ("exercises", "notebooks")]},
        {"ann": [f"ann/{SHEET}.ipynb", f"ann/{SHEET}-Copy1.ipynb", "ann/ann final.ipynb"]},
        {
            n: [path]
            for n, path in {
                "al": "Mon/al/x.ipynb",
                "bo": "Mon/bo/y.ipynb",
                "cy": "Fri/cy/z.ipynb",
                "di": "Fri/di/z.html",
            }.items()
        },
        {n: [f"{day}/{n}/a.ipynb"] for n, day in zip("pqrs", ["Mon", "Fri"] * 2, strict=True)},
        {
            "ann (Mon)": ["Mon/ann/a.ipynb"],
            "bo": ["Mon/bo/a.ipynb"],
            "ann (Fri)": ["Fri/ann/a.ipynb"],
            "cy": ["Fri/cy/a.ipynb"],
        },
    ],
}
CASES = [(scheme, own) for scheme, classes in CLASSES.items() for own in classes]


def zipped(contents):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name, content in contents.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def put(folder, contents):
    for name, content in contents.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    return folder


def named(*names, under=""):
    """Files that each hold their own name."""
    return {under + name: name.encode() for name in names}


def who(found):
    return {
        key: sorted({file.read().decode() for file in student.files})
        for key, student in found.students.items()
    }


@pytest.mark.parametrize("packing", ["folder", "zip", "zip in a folder"])
@pytest.mark.parametrize("wrapper", ["", "submissions/", "MATH301/Spring 2026/"])
@pytest.mark.parametrize(("scheme", "expected"), CASES)
def test_each_student_gets_their_own_files(tmp_path, scheme, expected, wrapper, packing):
    contents = named(*(name for own in expected.values() for name in own), under=wrapper)
    source = put(tmp_path, contents if packing == "folder" else {"all.zip": zipped(contents)})
    found = find(source / "all.zip" if packing == "zip" else source, [])
    assert who(found) == {key: sorted(own) for key, own in expected.items()}
    assert found.scheme == scheme
    again = find(source, [], json.loads(json.dumps(found.known)))
    assert who(again) == who(found)


@pytest.mark.parametrize(("scheme", "expected"), CASES[:-1])
def test_a_student_marked_alone_keeps_their_name(tmp_path, scheme, expected):
    everything = named(*(name for own in expected.values() for name in own))
    known = find(put(tmp_path / "class", everything), []).known
    for k, (key, own) in enumerate(expected.items()):
        found = find(put(tmp_path / f"{k}" / "Tuesday", named(*own)), [], known)
        assert who(found) == {key: sorted(own)}


@pytest.mark.parametrize(
    ("first", "late", "source", "key"),
    [
        (0, f"Sheet 6_amy_jo_smith{AT}_s.ipynb", "", "amy_jo_smith"),
        (1, f"Put_call_parity_di_li{AT}_s.ipynb", "", "di_li"),
        (4, "ngbo_777_9100_a.ipynb", "ngbo_777_9100_a.ipynb", "ngbo (777)"),
        (8, "Di Po_14_assignsubmission_file/a.ipynb", "Di Po_14_assignsubmission_file", "Di Po"),
        (11, "math_301_5555555_sheet6.ipynb", "", "math_301_5555555_sheet6"),
        (18, "zed/mine.ipynb", "", "zed"),
        (18, "zed/mine.ipynb", "zed", "zed"),
        (18, "zed/a.ipynb", "zed/a.ipynb", "zed"),
        (18, "zed.ipynb", "zed.ipynb", "zed"),
    ],
)
def test_a_late_student_gets_the_name_that_they_would_have_had(tmp_path, first, late, source, key):
    everything = named(*(name for own in CASES[first][1].values() for name in own))
    known = find(put(tmp_path / "class", everything), []).known
    found = find(put(tmp_path / "late", named(late)) / source, [], known)
    assert who(found) == {key: [late]}
    assert set(found.known["students"]) == {*CASES[first][1], key}


def test_a_late_file_that_names_nobody_is_refused(tmp_path):
    known = find(put(tmp_path / "class", named("ann.ipynb", "bo.ipynb")), []).known
    late = put(tmp_path / "Downloads", named(f"{SHEET}.ipynb")) / f"{SHEET}.ipynb"
    with pytest.raises(ValueError, match="does not say whose it is"):
        find(late, [], known)


def test_a_receipt_settles_a_username(tmp_path):
    head = f"Sheet 6_resit_mary_ann{AT}"
    put(tmp_path, named(f"{head}_s.ipynb"))
    assert "Check that the username" in find(tmp_path, []).remarks[0]
    put(tmp_path, {f"{head}.txt": b"Name: Mary Ann (mary_ann)\r\nAssignment: Sheet 6_resit\r\n"})
    found = find(tmp_path, [])
    assert (list(found.students), found.remarks) == (["mary_ann"], [])


def test_strays_and_doubts_are_named(tmp_path):
    canvas = ["al_101_9001_a.ipynb", "bo_102_9002_a.ipynb", "bo_103_9003_a.ipynb"]
    found = find(put(tmp_path / "a", named(*canvas, "zed.ipynb", "brief.pdf")), [])
    assert list(found.students) == ["al", "bo (102)", "bo (103)", "zed"]
    for words in ["own names: zed.ipynb", "no student's: brief.pdf", "apart: bo (102), bo (103)"]:
        assert any(words in remark for remark in found.remarks)
    found = find(put(tmp_path / "b", named("al/x.ipynb", "al/y.ipynb", "bo/z.ipynb")), [])
    assert "All of al was taken as one student's" in found.remarks[0]
    found = find(put(tmp_path / "c", named("w/hw_01.ipynb", "w/hw_02.ipynb")), [])
    assert found.remarks == ["All of w was taken as one student's."]


def test_files_have_their_own_names_times_and_lateness(tmp_path):
    def described(*names):
        folder = put(tmp_path / str(len(list(tmp_path.iterdir()))), named(*names))
        for path in folder.rglob("*"):
            os.utime(path, (0, datetime(2026, 5, 5).timestamp()))
        (student,) = find(folder, []).students.values()
        return [(str(file.name), f"{file.time:%m-%d %H:%M}", file.late) for file in student.files]

    dates = ["Mar 10, 2026 1205 AM", "Mar 9, 2026 105 PM", "9 March 2026 11_30"]
    assert described(*(f"1-9 - Al - {date} - a.ipynb" for date in dates)) == [
        ("a.ipynb", time, False) for time in ["03-09 11:30", "03-09 13:05", "03-10 00:05"]
    ]
    assert described(f"S_al{AT}_a_b.ipynb") == [("a_b.ipynb", "03-01 10:00", False)]
    assert described("Al_1_assignsubmission_file/d/x.csv") == [("d/x.csv", "05-05 00:00", False)]
    assert described("al_LATE_101_1000_helper-1.py", "al_LATE_101_999_a-1.ipynb") == [
        (name, "05-05 00:00", True) for name in ["a.ipynb", "helper.py"]
    ]


def test_a_students_zip_was_handed_in_when_the_platform_says(tmp_path):
    put(tmp_path, {f"S_al{AT}_w.zip": zipped(named("w/x.ipynb", "w/y.ipynb"))})
    (file,) = find(tmp_path, []).students["al"].files
    assert [(str(own.name), own.time.hour) for own in unzipped(file)] == [
        (name, 10) for name in ["w/x.ipynb", "w/y.ipynb"]
    ]


@pytest.mark.filterwarnings("ignore:Duplicate name")
def test_awkward_zips(tmp_path):
    with zipfile.ZipFile(path := tmp_path / "all.zip", "w") as archive:
        member = zipfile.ZipInfo("__/a.ipynb")
        field = struct.pack("<BL", 1, zlib.crc32(b"__/a.ipynb")) + "李明/a.ipynb".encode()
        member.extra = struct.pack("<HH", 0x7075, len(field)) + field
        archive.writestr(member, "1")
        for name in ["bo\\a.ipynb", "M#ller/a.ipynb", "Zo##/a.ipynb", "../up/a.ipynb", "absent/"]:
            archive.writestr(name, "")
        for content in "12":
            archive.writestr("twin.ipynb", content)
        archive.writestr("torn/a.ipynb", "whole")
        archive.writestr("locked/a.ipynb", "")
        archive.getinfo("locked/a.ipynb").flag_bits |= 1
    content = path.read_bytes().replace(b"M#l", b"M\x81l").replace(b"Zo##", "Zoë".encode())
    path.write_bytes(content.replace(b"whole", b"wh0le"))
    students = find(path, []).students
    assert set(students) == {
        *["李明", "bo", "Müller", "Zoë", "up", "absent", "twin", "twin (2)", "torn", "locked"]
    }
    assert [students[key].files[0].read() for key in ("twin", "twin (2)")] == [b"1", b"2"]
    for key, reason in [("torn", "cannot be unzipped"), ("locked", "needs a password")]:
        with pytest.raises(ValueError, match=reason):
            students[key].files[0].read()
    path.write_bytes(content[:200])
    with pytest.raises(ValueError, match="damaged or incomplete zip"):
        find(path, [])


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere a file's name is always Unicode")
def test_names_in_a_legacy_encoding_stay_apart_on_disk(tmp_path):
    put(tmp_path, {os.fsdecode(name): b"" for name in (b"M\xfcller.ipynb", b"M\xf6ller.ipynb")})
    assert list(find(tmp_path, []).students) == ["Möller", "Müller"]


def test_a_zip_is_opened_once_and_read_from_many_threads(tmp_path, monkeypatch):
    contents = {f"s{k}/{j}.ipynb": os.urandom(9000) for k in range(100, 120) for j in range(9)}
    students = find(put(tmp_path, {"all.zip": zipped(contents)}) / "all.zip", []).students
    monkeypatch.delattr(zipfile, "ZipFile")
    files = [file for student in students.values() for file in student.files]
    with ThreadPoolExecutor(8) as pool:
        assert dict(pool.map(lambda file: (str(file.path), file.read()), files)) == contents
