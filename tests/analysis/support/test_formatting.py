import csv
import datetime as dt
import io

import pytest

from analysis.support.formatting import format_duration, format_percent, format_time
from analysis.support.tables import to_csv


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (format_duration(59.7), "1 min 00 s"),
        (format_duration(36_823), "10 h 14 min"),
        (format_duration(14 * 86_400), "14 d 00 h"),
        (format_time(7200.9, dt.time(23, 30)), "01:30:00 +1d"),
        (format_percent(0.0003), "< 0.1 %"),
        (format_percent(0.9999), "> 99.9 %"),
        (format_percent(0), "0.0 %"),
        (format_percent(None), "–"),
    ],
)
def test_words_for_numbers(text, expected):
    assert text == expected


def test_csv_keeps_text_from_becoming_a_formula_and_numbers_as_numbers():
    row = {"=a": " =1+1", "b": "@x", "c": -1.5, "d": float("nan"), "e": 'say "so",\nplease'}
    header, cells = csv.reader(io.StringIO(to_csv([row])))
    assert header[0] == "'=a"
    assert cells == ["' =1+1", "'@x", "-1.5", "", 'say "so",\nplease']
