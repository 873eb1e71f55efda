"""Couplets, bigeminy and trigeminy, and the order and the choice of what a reviewer is shown."""

import numpy as np
import pytest

from analysis import analyze, read_record
from analysis.support import spans
from tests.records import record_of


def typed(letters, rr_s=None, **fields):
    labels = np.array(list("N" * 10 + letters + "N" * 10))
    rr_s = np.full(len(labels) - 1, 0.8) if rr_s is None else rr_s
    return analyze(record_of(rr_s, beat_labels=labels, **fields))


@pytest.mark.parametrize(
    ("letters", "found"),
    [
        ("VV", [("couplet", 2)]),
        ("VVV", [("ventricular_run", 3)]),
        ("VNV", []),
        ("VNVNV", [("bigeminy", 5)]),
        ("VNNVNNV", [("trigeminy", 7)]),
        ("VNVNVNNVNNV", [("bigeminy", 5), ("trigeminy", 7)]),
        ("VNVNVVNVNV", [("couplet", 2)]),
        ("ANANANA", []),
    ],
)
def test_the_patterns_of_ventricular_beats(letters, found):
    assert [(event.kind, event.n_beats) for event in typed(letters).events] == found


def test_noise_between_two_beats_ends_a_pattern():
    assert typed("VNVNV", unreadable=np.array([[9.0, 9.2]])).events == ()


def test_real_bigeminy_and_trigeminy_lie_where_the_file_labels_them(data):
    record = read_record(data / "mitdb/119", detect_beats=True)
    result, labels = analyze(record), read_record(data / "mitdb/119").rhythms
    for kind, label in (("bigeminy", "B"), ("trigeminy", "T")):
        labelled = spans.merge([(s.start_s, s.end_s) for s in labels if s.label == label])
        found = result.summary.time_in(kind)
        assert spans.total_s(spans.intersect(found, labelled)) > 0.75 * spans.total_s(found)
        assert np.mean(spans.overlap_s(found, *labelled.T) > 0) > 0.9


def test_of_equal_runs_the_fastest_comes_first():
    rr_s = np.full(32, 0.8)
    rr_s[10:12], rr_s[20:22] = 0.5, 0.4
    runs = typed("VVVNNNNNNNVVV", rr_s).summary.listed
    assert [run.size for run in runs] == ["3 beats at 150 bpm", "3 beats at 120 bpm"]


def test_a_moment_of_noise_is_unread_but_not_put_before_the_reviewer():
    summary = typed("N" * 40, unreadable=np.array([[5.0, 7.0], [20.0, 24.0]])).summary
    assert [finding.start_s for finding in summary.to_review] == [20] and summary.unread_s == 6
    assert summary.tallies["noise"].describe(None).endswith("1 of them under 3 s, and not listed")
