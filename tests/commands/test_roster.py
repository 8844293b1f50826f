"""A roster comes back as it was, with each total in the right row or else a remark."""

import pytest

from mclearn.commands.marking.roster import Roster

# Each is a roster, with what is added to it between « and ».
CANVAS = """Student,ID,SIS User ID,SIS Login ID,Section,Quiz (70),Current Score«,Sheet 6»
,,,,,Manual Posting,«,»
    Points Possible,,,,,5.00,(read only)«,10»
"Lée, Ann",101,0042,al1,A,3.00,60.00«,7.5»
"Lée, Ann",102,0043,al2,A,,«,0»
"Ng, Bo",103,101,bn,A,,«,»
"Student, Test",199,,f3a9,A,,«,»
"""
BLACKBOARD = """"Last Name"\t"First Name"\t"Username"\t"Sheet 6 [Total Pts: 10 Score] |77"
"Lée"\t"Ann"\t"a_lee"\t«"7.5"»
"Ng"\t"Bo"\t"lee"\t
"""
BRIGHTSPACE = """OrgDefinedId,Last Name,First Name,\
«Sheet 6 Points Grade <Numeric MaxPoints:10>,»End-of-Line Indicator
#0042,Lée,Ann,«7.5,»#
#11,Ng,Bo,«,»#
"""
MOODLE = """"First name",Surname,"ID number","Assignment: Sheet 6 (Real)","Course total (Real)"
Ann,Lée,0042,«7.5»,-
Bo,Ng,11,,-
"""
WORKSHEET = """Identifier,"Full name",Grade,"Maximum Grade","Online text"
"Participant 11","Ann Lée",«7.5»,10.00,"two
lines, ""quoted"" too"
"Participant 12","Ann Lée",«0»,10.00,
"Participant 13","Bo Ng",,10.00,
"""
ROSTERS = [
    (CANVAS, {"léeann (101)": ("101", 7.5, 10), "léeann (102)": ("102", 0, 10)}),
    (BLACKBOARD, {"a_lee": ("a_lee", 7.5, 10)}),
    (BRIGHTSPACE, {"Ann Lée": ("11", 7.5, 10)}),
    (MOODLE, {"Ann Lee": ("11", 7.5, 10)}),
    (WORKSHEET, {"Ann Lée (11)": ("11", 7.5, 10), "Participant (12)": ("12", 0, 10)}),
    ("Ann Lée«,7.5»\nBo Ng«,»", {"sheet6_lee_ann": ("", 7.5, 10)}),
    ("sep=,\nAnn Lée,away«,7.5»\n  \nBo Ng,«,»\n", {"Ann Lee": ("", 7.5, 10)}),
    ("sep=,\nAnn Lée«,7.5»\nBo Ng«,»\n", {"Ann Lee": ("", 7.5, 10)}),
    ("Name«\tSheet 6»\nLée, Ann«\t7.5»\nNg, Bo«\t»\n", {"leeann": ("101", 7.5, 10)}),
    ("0012345,Ann Lée«,7.5»\n12345,Bo Ng«,»\n", {"MATH_301_0012345_s6": ("", 7.5, 10)}),
    ("Term 1\n\nid;name;x«;Sheet 6»\n42;Ann;1,5«;7,5»\n7;Bo Ng;«;»\n", {"0042": ("", 7.5, 10)}),
]


def before(text):
    return "".join(part.rpartition("»")[2] for part in text.split("«"))


def graded(text, totals, title="Sheet 6"):
    content, remarks = Roster(text.encode()).gradebook(title, totals)
    return content.decode().splitlines(), "\n".join(remarks)


@pytest.mark.parametrize(
    ("encoding", "end"),
    [
        ("utf-8", "\n"),
        ("utf-8-sig", "\r\n"),
        ("utf-16", "\r\n"),
        ("utf-16-be", "\n"),
        ("cp1252", "\r"),
    ],
)
@pytest.mark.parametrize(("text", "totals"), ROSTERS)
def test_only_the_totals_are_added(text, totals, encoding, end):
    text = text.replace("\n", end)
    expected = text.replace("«", "").replace("»", "").encode(encoding)
    content, remarks = Roster(before(text).encode(encoding)).gradebook("Sheet 6", totals)
    assert content == expected
    (absent,) = [remark for remark in remarks if not remark.startswith("The totals are in")]
    assert absent.startswith("Handed in nothing: ")
    assert ("Ng" in absent, ";" in absent) == (True, False)


def test_a_grade_that_is_there_is_kept_and_a_different_maximum_is_named():
    totals = {"a": ("101", 4, 10), "b": ("102", 2, 10), "c": ("103", None, 10)}
    lines, said = graded(before(CANVAS), totals, "quiz")
    assert [line.split(",")[-2] for line in lines[3:6]] == ["3.00", "2", ""]
    assert "(101) already has 3.00 in the gradebook. That was kept, but the total here is 4" in said
    assert "out of 5.00, but the totals are out of 10" in said
    assert "until they are settled: Ng, Bo (103)" in said
    assert "already has" not in graded(before(CANVAS), {"a": ("101", 3.001, 5)}, "quiz")[1]


@pytest.mark.parametrize(
    ("totals", "remark"),
    [
        ({"Ann Lee": ""}, "could be any of: Lée, Ann (101); Lée, Ann (102)"),
        ({"ngbo": "999"}, "has the name, but not id 999"),
        ({"Bo Ng": "", "ng_bo": ""}, "None of them was entered"),
        ({"bo": "", "anon_aB3xZ": "aB3xZ"}, "matches nobody on the roster: bo, anon_aB3xZ"),
    ],
)
def test_nothing_is_guessed(totals, remark):
    lines, said = graded(before(CANVAS), {key: (id, 9, 10) for key, id in totals.items()})
    assert all(line.endswith(",") for line in lines[3:])
    assert remark in said


def test_a_locked_grade_is_left_and_named():
    text = "Identifier,Grade,Grade can be changed\nParticipant 1,,No\nParticipant 2,,Yes"
    lines, said = graded(text, {"a": ("1", 3, 5), "b": ("2", 4, 5)})
    assert (lines[1:], "locks" in said) == (["Participant 1,,No", "Participant 2,4,Yes"], True)


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (b"PK\3\4\0\0", "save it as CSV"),
        (b"\xd0\xcf\x11\xe0\0", "save it as CSV"),
        (b"", "lists nobody"),
        (b"id,name\n", "lists nobody"),
        (b"id,name\n1,Lee, Ann\n", "row 2 has more cells"),
        (b'id,name\n1,"Ann\n2,Bo\n', "row 2 has a quotation mark"),
        (b"a,b,c,d,e\n1,2,3,4,5\n", "no column has a heading"),
        (None, "No such file"),
    ],
)
def test_a_roster_that_cannot_be_read_says_why(tmp_path, content, reason):
    if content is not None:
        (tmp_path / "r.xlsx").write_bytes(content)
    with pytest.raises(ValueError, match=f"cannot read the roster .*r.xlsx: .*{reason}"):
        Roster.read(tmp_path / "r.xlsx")
