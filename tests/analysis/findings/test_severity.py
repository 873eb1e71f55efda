"""How grave each finding is, and the order that follows."""

import csv

import numpy as np
import pytest

from analysis import analyze, read_record
from analysis.findings.finding import Finding, gravest_first
from analysis.findings.search import Search
from analysis.review import Edit, apply_edits
from app import main
from tests.records import fibrillation, record_of, sinus, write_intervals

CALM = sinus(100)


@pytest.mark.parametrize(
    ("finding", "severity"),
    [
        (Finding("vf", 0, 4), "critical"),
        (Finding("ventricular_run", 0, 30, 120, 61), "critical"),
        (Finding("ventricular_run", 0, 29, 100, 49), "urgent"),
        (Finding("ventricular_run", 0, 60, 99, 100), "note"),
        (Finding("pause", 0, 6), "critical"),
        (Finding("pause", 0, 3), "urgent"),
        (Finding("pause", 0, 2.9), "note"),
        (Finding("pause", 0, 8, doubt="unseen", evidence="intervals"), "urgent"),
        (Finding("pause", 0, 8, doubt="unseen"), "check"),
        (Finding("no_beats", 0, 90, evidence="waveform"), "urgent"),
        (Finding("no_beats", 0, 90), "check"),
        (Finding("lost", 0, 90), "check"),
        (Finding("tachycardia", 0, 90, 150), "note"),
        (Finding("noise", 0, 90), "note"),
    ],
)
def test_the_severity_of_each_kind_and_that_urgent_means_the_first_two(finding, severity):
    event = finding.as_event()
    assert (event["severity"], event["urgent"]) == (severity, severity in ("critical", "urgent"))


def test_severity_comes_before_kind_and_kind_before_length():
    in_order = [
        Finding("vf", 50, 54),
        Finding("pause", 40, 47),
        Finding("ventricular_run", 30, 33, 140, 8),
        Finding("ventricular_run", 20, 24, 105, 7),
        Finding("pause", 60, 80, doubt="unseen"),
        Finding("ventricular_run", 10, 19, 80, 13),
        Finding("AF", 100, 900),
    ]
    assert gravest_first(in_order[::-1]) == in_order


@pytest.mark.parametrize(
    ("before", "gap_s", "after", "severity"),
    [
        (CALM, 4.8, CALM, "check"),
        (np.r_[CALM, 1.6], 4.8, np.r_[1.6, CALM], "check"),  # More missed beats.
        (CALM, 4.8, np.r_[1.25, CALM], "urgent"),  # It is slow to recover.
        (np.r_[CALM, 1.0, 1.25], 4.8, CALM, "urgent"),  # It slows into the pause.
        (0.7 * fibrillation(100), 4.8, 1.3 * CALM, "urgent"),  # AF ends.
        (
            np.tile([1.0, 1.5, 1.1, 1.8], 20),
            4.4,
            np.tile([1.3, 0.9, 1.7], 20),
            "urgent",
        ),  # Slow AF.
    ],
)
def test_a_gap_is_urgent_only_where_the_intervals_around_it_speak_for_a_pause(
    before, gap_s, after, severity
):
    pauses = Search(record_of(np.r_[before, gap_s, after])).found("pause")
    assert [pause.severity for pause in pauses] == [severity]


def test_a_confirmed_gap_is_a_pause():
    result = analyze(record_of(np.r_[CALM, 7, CALM]))
    (gap,) = result.events
    confirmed = Edit("confirm_event", gap.start_s, gap.end_s, event="pause")
    assert apply_edits(result, [confirmed]).summary.severity == "critical"


def test_a_very_slow_rhythm_is_urgent_but_a_cluster_of_missed_beats_is_not():
    steady = analyze(record_of(np.r_[CALM, [2.4] * 30, CALM]))
    assert [alert.gravest.kind for alert in steady.summary.alerts] == ["bradycardia"]
    missed = analyze(record_of(np.r_[CALM, np.tile([4.0, 5.6, 0.8, 3.2, 6.4], 4), CALM]))
    assert (missed.summary.count("bradycardia"), missed.summary.severity) == (1, "check")


def test_few_healthy_days_have_anything_urgent(data):
    days = [read_record(path) for path in sorted((data / "nsr2db").glob("*.hea"))]
    urgent = [day for day in days if any(f.urgent for f in Search(day).everything().all)]
    assert len(days) == 54 and len(urgent) <= 5


def test_the_pauses_of_a_sick_sinus_node_stay_listed_and_urgent_without_the_ecg(data, tmp_path):
    rr_s = np.diff(read_record(data / "mitdb/232").beat_times_s)
    summary = analyze(read_record(write_intervals(tmp_path / "232.txt", rr_s))).summary
    assert summary.count("pause") == np.count_nonzero(rr_s.round(3) >= 2)
    assert summary.tallies["pause"].gravest.words.startswith("Pause, 5.9 s")
    assert summary.severity == "urgent"


def test_batch_gives_each_severity_and_names_the_gravest_records_first(tmp_path, capsys):
    (tmp_path / "in").mkdir()
    run = np.r_[CALM, [0.35] * 100, CALM]
    labels = ["V" if rr_s == 0.35 else "N" for rr_s in run]
    rows = "".join(f"{1000 * rr_s:.0f},{label}\n" for rr_s, label in zip(run, labels, strict=True))
    (tmp_path / "in/c.csv").write_text(f"RR (ms),type\n{rows}")
    write_intervals(tmp_path / "in/a.txt", np.r_[CALM, 4.8, CALM])
    write_intervals(tmp_path / "in/b.txt", np.r_[CALM, 4.8, 1.25, CALM])
    assert main(["batch", str(tmp_path / "in"), "--out", str(tmp_path / "t.csv"), "--jobs=1"]) == 0
    named = [
        line[:15]
        for line in capsys.readouterr().err.splitlines()
        if ".csv:" in line or ".txt:" in line
    ]
    assert named == ["Critical: c.csv", "Urgent: b.txt: "]
    table = csv.DictReader((tmp_path / "t.csv").read_text("utf-8-sig").splitlines())
    assert [row["severity"] for row in table] == ["check", "urgent", "critical"]
