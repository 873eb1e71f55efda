import datetime as dt

import pytest

from analysis import InputError
from analysis.hrv.period import typed_time_s
from analysis.readers.diary import read_diary
from tests.analysis.review.cases import make_record

RECORD = make_record(40_000, start_time=dt.time(20, 0), start_date=dt.date(2025, 3, 1))


def read(tmp_path, text, record=RECORD):
    (path := tmp_path / "diary.csv").write_text(text, encoding="utf-8")
    return read_diary(path, record)


@pytest.mark.parametrize(
    "text",
    [
        "time,symptom\n21:30,Dizzy\n01:15,Herzklopfen ü\n",
        "Symptom;TIME\nDizzy;9:30 PM\nHerzklopfen ü;1:15 am\n",
        "date,time,symptom\n2025-03-01,21:30,Dizzy\n2025-03-02,01:15:00,Herzklopfen ü\n",
        "Datum;Zeit;Text\n01.03.2025;21:30;Dizzy\n02.03.2025;01:15;Herzklopfen ü\n",
        "day,time,symptom\n1,21:30,Dizzy\n2,01:15,Herzklopfen ü\n",
        "onset\ttrial_type\n5400\tDizzy\n18900\tHerzklopfen ü\n",
        "21:30,Dizzy\n01:15,Herzklopfen ü\n",
    ],
)
def test_tables(tmp_path, text):
    assert read(tmp_path, text) == [(5400, "Dizzy"), (18_900, "Herzklopfen ü")]


@pytest.mark.parametrize(
    ("text", "record", "words"),
    [
        ("time,symptom\n21:30,Dizzy\n12:00,Faint\n", RECORD, "entry 2 lies outside"),
        ("time,symptom\n2024-03-01 21:30,Dizzy\n", RECORD, "entry 1 lies outside"),
        ("time,symptom\nevening,Dizzy\n", RECORD, "entry 1 cannot be read"),
        ("time,symptom\n21:30,Dizzy\n", make_record(), "no start time"),
        ("time,symptom\n21:30,Dizzy\n", make_record(99_000, start_time=dt.time(20)), "2 days"),
    ],
)
def test_a_time_is_never_guessed_and_no_error_quotes_the_patient(tmp_path, text, record, words):
    with pytest.raises(InputError, match=words) as error:
        read(tmp_path, text, record)
    assert "Dizzy" not in str(error.value) and "Faint" not in str(error.value)


def test_edf_annotations_are_moved_onto_the_records_clock(tmp_path):
    def fields(*pairs):
        return "".join(text.ljust(width) for text, width in pairs).encode()

    header = fields(
        *(("0", 8), ("X X X X", 80), ("Startdate 01-MAR-2025 X X X", 80), ("01.03.25", 8)),
        *(("21.00.00", 8), ("512", 8), ("EDF+C", 44), ("1", 8), ("0", 8), ("1", 4)),
        *(("EDF Annotations", 16), ("", 88), ("-1", 8), ("1", 8), ("-32768", 8), ("32767", 8)),
        *(("", 80), ("60", 8), ("", 32)),
    )
    lists = "+0\x14\x14Recording starts\x14\0+1800\x1530\x14Dizzy\x14\0+60.5\x14Übel\x14\0"
    (path := tmp_path / "diary.edf").write_bytes(header + lists.encode().ljust(120, b"\0"))
    assert sorted(read_diary(path, RECORD)) == [(3660.5, "Übel"), (5400, "Dizzy")]


@pytest.mark.parametrize(
    "text",
    [
        "time,symptom\n2130,Dizzy\n0115,Woke at 1 am\n",
        "time,symptom\n2130,Dizzy\n115,Woke at 1 am\n",
        "time;symptom\n9.30 p.m.;Dizzy\n1:15AM;Woke at 1 am\n",
        "time,symptom\n2025-03-01 9:30 pm,Dizzy\n01h15 +1d,Woke at 1 am\n",
        "2130,Dizzy\n0115,Woke at 1 am\n",
        "9:30 pm,Dizzy\n1:15 am,Woke at 1 am\n",
    ],
)
def test_times_as_people_write_them(tmp_path, text):
    assert read(tmp_path, text) == [(5400, "Dizzy"), (18_900, "Woke at 1 am")]


def test_three_digits_alone_could_be_seconds(tmp_path):
    with pytest.raises(InputError, match="cannot be read"):
        read(tmp_path, "time,symptom\n120,Dizzy\n")


@pytest.mark.parametrize("text", ["2:15 pm", "2:15PM", "2.15 p.m.", "215pm", "1415", "14.15 Uhr"])
def test_a_time_that_is_typed(text):
    assert typed_time_s(make_record(9000, start_time=dt.time(14)), text) == 900
    with pytest.raises(InputError, match="cannot be read"):
        typed_time_s(make_record(90_000), text)


def test_noon_and_midnight():
    record = make_record(86_000, start_time=dt.time(11))
    assert [typed_time_s(record, text) / 3600 for text in ("12 pm", "12:30 am")] == [1, 13.5]
    for text in ("13:15 pm", "2460", "14:15:99"):
        with pytest.raises(InputError, match="cannot be read"):
            typed_time_s(record, text)


@pytest.mark.parametrize(
    ("encoding", "words"),
    [
        ("cp1251", ["головокружение", "сердцебиение"]),
        ("koi8-r", ["головокружение", "боль в груди"]),
        ("cp1250", ["zawroty głowy", "kołatanie serca"]),
        ("cp1250", ["závratě", "bušení srdce"]),
        ("cp1253", ["ζάλη", "αίσθημα παλμών"]),
        ("cp1254", ["baş dönmesi", "çarpıntı"]),
        ("cp1255", ["סחרחורת", "דפיקות לב"]),
        ("cp932", ["めまい", "動悸"]),
        ("gbk", ["头晕", "心悸"]),
        ("cp949", ["어지러움", "두근거림"]),
        ("cp1252", ["Übelkeit", "Größe 1,8 m – müde"]),
        ("cp1252", ["douleur à la poitrine", "œdème"]),
        ("cp1252", ["così così", "37 °C, l’été"]),
        ("cp1252", ["palpitação", "café"]),
    ],
)
def test_a_code_page_is_decoded(tmp_path, encoding, words):
    text = "elapsed;symptom\n60;{}\n120;{}".format(*words)
    (path := tmp_path / "diary.csv").write_bytes(text.encode(encoding))
    assert [said for _, said in read_diary(path, RECORD)] == words


@pytest.mark.parametrize(
    ("encoding", "word"), [("cp932", "動悸"), ("gbk", "胸痛"), ("cp1253", "ζάλη")]
)
def test_too_little_text_to_tell_its_code_page_is_refused(tmp_path, encoding, word):
    (path := tmp_path / "diary.csv").write_bytes(f"elapsed,symptom\n60,{word}\n".encode(encoding))
    with pytest.raises(InputError, match=r"encoding cannot be told.*CSV UTF-8"):
        read_diary(path, RECORD)


def test_the_trap_in_windows_1251(shared):
    found = read_diary(shared / "traps/exports/diary_cp1251.csv", RECORD)
    assert found == [(60, "головокружение"), (120, "сердцебиение")]
