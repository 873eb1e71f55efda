import datetime as dt
from dataclasses import replace

import openpyxl
import pytest

from analysis.cohort.design import Member, group_by_folder, group_names, take_samples
from analysis.cohort.output.exports import member_rows
from analysis.cohort.sheet.columns import heading_role
from analysis.cohort.sheet.matching import Matcher
from analysis.cohort.sheet.reading import read_sheet
from analysis.support.tables import to_csv

NAMES = {
    "a": "afdb/04015",
    "b": "afdb/04043",
    "c": "clinic/Müller",
    "d": "rest/anna",
    "e": "stress/anna",
    "f": "rest/bert",
    "g": "stress/bert",
    "h": "-odd",
}
MATCHER = Matcher({record: [name, f"{name}.hea"] for record, name in NAMES.items()})
OUTCOMES = (Member("a", time=12.5, event=True), Member("c", time=30, event=False))


def bare(sheet):
    return tuple(replace(member, cells=(), time_unit="") for member in sheet.members)


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", roles=None):
        (tmp_path / "table.csv").write_bytes(text.encode(encoding))
        return read_sheet(tmp_path / "table.csv", MATCHER, roles)

    return read


@pytest.mark.parametrize(
    ("name", "records"),
    [
        ("04015", "a"),
        ("4015", "a"),
        ("4015.0", "a"),
        ("04015.qrs", "a"),
        ("C:\\Data\\AFDB\\04015.hea", "a"),
        (" mu\u0308ller ", "c"),
        ("anna", "de"),
        ("./stress/anna", "e"),
        ("ltafdb/04015", ""),
        ("015", ""),
        ("", ""),
    ],
)
def test_names_find_their_records_and_no_others(name, records):
    assert MATCHER.find(name) == set(records)


def test_the_exact_name_wins_over_a_loose_one():
    matcher = Matcher({"x": ["01"], "y": ["1"], "z": ["001"]})
    assert (matcher.find("1"), matcher.find("0001")) == ({"y"}, {"x", "y", "z"})


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("record,time,event\n04015,12.5,1\nMüller,30,0\nTotal,42.5,2\n", "utf-8-sig"),
        ("Studie;;\r\n\r\nName;Follow-up;Died\r\n4015;12,5;ja\r\nMüller;30;nein\r\n", "cp1252"),
        (
            "Age (years)\tID\tTime to death\tStatus\n61\t4015\t12.5\tDead\n7\tMüller\t30\talive",
            "utf-16",
        ),
        ("file,months,censored\n04015.hea,12.5 months,FALSE\nMüller.hea,30 months,TRUE\n", "utf-8"),
    ],
)
def test_outcomes_as_people_write_them(read, text, encoding):
    sheet = read(text, encoding)
    assert (bare(sheet), sheet.fields[:2], sheet.unused) == (OUTCOMES, ("time", "event"), ())


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Outcomes"], ["Patient", "Days", "Event"], [4015, 12.5, True], ["Müller", 30, 0]):
        book.active.append(row)
    book.save(tmp_path / "table.xlsx")
    assert bare(read_sheet(tmp_path / "table.xlsx", MATCHER)) == OUTCOMES


def test_rows_that_are_not_used_are_listed_with_the_reason(read):
    sheet = read(
        "record,group,time,event\n04015,CHF,3,1\n04015,chf,3,1\nnobody,CHF,3,1\nanna,CHF,3,1\n"
        "04043,CHF,3,1\n04043,well,3,1\nMüller,well,-2,0\nrest/bert,well,2,maybe\n"
        "stress/bert,NA,,\n"
    )
    assert sheet.members == (Member("a", "CHF", time=3, event=True), Member("g"))
    words = {"nobody": "no record", "anna": "2 records", "04043": "another row"}
    words |= {"Müller": "0 or more", "rest/bert": "'maybe'"}
    assert {name for name, _ in sheet.unused} == words.keys()
    assert all(words[name] in reason for name, reason in sheet.unused)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("record,time,status\n04015,3,1\n04043,4,2\n", "code an event as 1"),
        ("record,time,event\n04015,3 years,1\n04043,4 months,0\n", "mixes units"),
    ],
)
def test_a_column_that_would_be_misread_is_refused_whole(read, text, words):
    sheet = read(text)
    assert words in sheet.fault
    assert sheet.members == ()


def test_what_is_open_is_left_for_the_user_to_choose(read):
    text = "record,os_time,pfs_time,cens\n04015,12.5,2,1\nMüller,30,4,0\n"
    assert read(text).roles == {"record": 0}
    assert read(text).undecided == ("os_time or pfs_time could be the follow-up; choose one.",)
    assert "Died or Censored" in read("record,Died,Censored\n04015,1,0\n").undecided[0]
    rivalled = read("record,Time,Time to AF,Death,Cardiac death,Pack years\n04015,9,3,1,0,20\n")
    assert (rivalled.roles, len(rivalled.undecided)) == ({"record": 0}, 2)
    assert bare(read(text, roles={"record": 0, "time": 1, "event": 3})) == OUTCOMES


def test_groups_without_a_header_and_pairs_side_by_side(read):
    assert bare(read("Müller,well\nrest/anna,ill\n")) == (Member("c", "well"), Member("d", "ill"))
    wide = read("subject,Rest,Cold\nA,rest/anna,stress/anna\nB,rest/bert,stress/bert\n")
    assert take_samples(wide.members, "paired", "Rest", "Cold") == ((["d", "f"], ["e", "g"]), {})


def test_the_saved_table_reads_back(read):
    members = (
        Member("h", "=1+1", "p 1", 0.125, False, True, "weeks", (("Died?", "=no"), ("z", -1.5))),
        Member("a", "b", "", 1500, True, True, "weeks", (("Died?", "007"), ("z", 3))),
        Member("d", time_unit="weeks", cells=(("Died?", None), ("z", None))),
    )
    assert read(to_csv(member_rows(members, NAMES))).members == members


@pytest.mark.parametrize(
    ("paths", "expected"),
    [
        ("db/chf/1 db/chf/2 db/nsr/3 demo", "chf: chf: nsr:"),
        ("rest/al rest/bo cold/al cold/bo", "rest:al rest:bo cold:al cold:bo"),
        (
            "g/s1/rest/x g/s1/cold/x g/s2/rest/x g/s2/cold/x g/s3/rest/x",
            "rest:s1 cold:s1 rest:s2 cold:s2 rest:",
        ),
        ("chf/p1/x chf/p2/x nsr/p3/x", "chf: chf: nsr:"),
    ],
)
def test_groups_and_subjects_from_folders(paths, expected):
    members = group_by_folder({path: path for path in paths.split()})
    assert [f"{member.group}:{member.pair}" for member in members] == expected.split()


def test_controls_come_first():
    assert group_names([Member("a", "chf2db"), Member("b", "nsr2db"), Member("c")]) == [
        "nsr2db",
        "chf2db",
    ]


def test_only_a_subject_with_one_record_in_each_condition_is_a_pair():
    cells = ["1 b x", "2 a y", "3 a x", "4 b y", "5 a z", "6 a w", "7 a w", "8 b w", "9 a", "0 c x"]
    samples, left_out = take_samples([Member(*row.split()) for row in cells], "paired", "a", "b")
    assert samples == (["3", "2"], ["1", "4"])
    assert sorted(left_out) == list("56789")


def test_only_a_status_of_survival_is_the_event():
    headings = ("Smoking status", "MaritalStatus", "Status", "Vital status", "Exitus")
    assert list(map(heading_role, headings)) == [None, None, "event", "event", "event"]


def test_no_other_length_of_time_and_no_other_death_is_an_outcome():
    others = ("Pack years", "Diabetes duration", "Time of Holter", "Cause of death", "Prior event")
    assert list(map(heading_role, others)) == [None] * 5
    assert set(map(heading_role, ("Obs. period", "FU [mo]", "Days to death"))) == {"time"}


@pytest.mark.parametrize(
    ("name", "first", "unit"),
    [("exitus", 2.9, ""), ("two_yes_no_columns", 2.9, "months"), ("dates_only", 88, "days")],
)
def test_the_sheets_that_were_misread(shared, name, first, unit):
    names = [f"{db}{n:02}" for db in ("chf2", "nsr0") for n in range(1, 13)]
    sheet = read_sheet(shared / f"traps/sheets/{name}.csv", Matcher({n: [n] for n in names}))
    member = sheet.members[0]
    assert (len(sheet.members), sheet.roles["event"]) == (24, len(sheet.headings) - 1)
    assert (member.time, member.time_unit, member.event) == (first, unit, True)
    assert [heading for heading, _ in member.cells] == list(sheet.headings)
    assert (dict(member.cells)["Age (years)"], dict(member.cells)["Sex"]) == (73, "f")


@pytest.mark.parametrize(
    "rows",
    [
        "04015,01/02/2019,01/14/2019\nMüller,03/04/2019,05/04/2019",
        "04015,02/01/2019,14/01/2019\nMüller,04/03/2019,04/05/2019",
        "04015,2.1.19,14.1.19\nMüller,4 Mar 2019,2019-05-04 10:30",
    ],
)
def test_dates_are_read_the_way_round_that_the_whole_table_shows(read, rows):
    assert [m.time for m in read(f"record,Start date,Last contact\n{rows}").members] == [12, 61]


def test_dates_that_could_be_either_way_round_are_refused(read):
    sheet = read("record,Start date,Last contact\n04015,01/02/2019,03/04/2019\n")
    assert "day first or month first" in sheet.fault and not sheet.members


def test_death_and_last_contact_may_have_a_column_each(tmp_path):
    book, day = openpyxl.Workbook(), lambda n: dt.datetime(2020, 1, n)
    book.active.append(["ID", "Date of birth", "Enrolment", "Last contact", "Date of death"])
    for row in ([4015, 1, 5, 9], ["Müller", 1, 21, None], [4043, 9, 2, None]):
        book.active.append([row[0], dt.date(1950, 1, 1), *(n and day(n) for n in row[1:])])
    book.save(tmp_path / "table.xlsx")
    sheet = read_sheet(tmp_path / "table.xlsx", MATCHER)
    assert [(m.time, m.event) for m in sheet.members] == [(8, True), (20, False)]
    assert "ends before it starts" in sheet.unused[0][1]
