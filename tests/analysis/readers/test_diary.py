import datetime as dt

import pytest

from analysis import InputError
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
