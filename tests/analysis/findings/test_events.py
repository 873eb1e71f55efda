import csv
import io
from dataclasses import replace

import numpy as np
import pytest

from analysis import EventSettings, InputError, Settings, analyze, read_record
from analysis.cli import COMMANDS, run
from analysis.exports.annotations import annotation_file
from analysis.exports.tables import events_csv
from analysis.review import Edit, apply_edits
from analysis.review.case import Case
from analysis.rhythm.episodes import af_spans
from analysis.support import spans
from tests.records import fibrillation, record_of, sinus, write_intervals

CALM = sinus(100)


def around(*middle, **fields):
    return record_of(np.r_[CALM, np.concatenate(middle, axis=None), CALM], **fields)


def typed(kind, run_s):
    return around(run_s, beat_labels=np.array(["N"] * 101 + [kind] * len(run_s) + ["N"] * 100))


def kinds(record, **limits):
    return [e.kind for e in analyze(record, Settings(events=EventSettings(**limits))).events]


def test_a_calm_record_has_no_event_and_says_what_was_not_sought():
    found = analyze(record_of(sinus(2000))).to_dict()
    assert found["events"] == found["urgent"] == found["unreadable"] == []
    assert "with no ECG, ventricular fibrillation, ventricular runs" in found["not_sought"]


@pytest.mark.parametrize(
    ("rr_s", "doubt"), [(2.0, "missed beat"), (3.0, "missed beat"), (15, "asystole or lost")]
)
def test_a_pause_from_intervals_states_its_doubt(rr_s, doubt):
    (pause,) = analyze(around(rr_s)).events
    assert (pause.kind, pause.severity) == ("pause", "check") and doubt in pause.doubt
    assert (pause.start_s, pause.duration_s) == pytest.approx((CALM.sum(), rr_s))
    assert kinds(around(1.99)) == []


def test_a_long_interval_in_noise_is_no_pause():
    assert kinds(around(6, unreadable=np.array([[82.0, 83.0]]))) == []


def test_a_long_gap_may_be_asystole_but_a_loggers_dropout_is_lost_signal():
    result = analyze(around(600))
    assert (result.events, result.unread[0].kind, result.summary.severity) == (
        (),
        "no_beats",
        "check",
    )
    result = analyze(around(6, breaks=np.array([100])))
    assert (result.events, result.unread[0].kind, result.summary.severity) == ((), "lost", "check")


def test_a_ventricular_run_takes_three_beats_and_is_urgent_if_fast():
    assert kinds(typed("V", [0.4] * 2)) == ["couplet"]
    for rr_s, urgent in ((0.4, True), (0.75, False)):
        (event,) = analyze(typed("V", [rr_s] * 3)).events
        assert (event.kind, event.n_beats, event.urgent) == ("ventricular_run", 3, urgent)
        assert event.rate_bpm == pytest.approx(60 / rr_s)


def test_an_irregular_ventricular_run_is_never_af():
    assert analyze(typed("N", fibrillation(150))).af_burden > 0.3
    result = analyze(typed("V", fibrillation(150)))
    assert result.af_burden == 0 and [e.kind for e in result.events] == ["ventricular_run"]


def test_a_ventricular_run_within_af_is_no_part_of_an_episode():
    labels = np.array(["N"] * 200 + ["V"] * 12 + ["N"] * 189)
    result = analyze(record_of(fibrillation(400), beat_labels=labels))
    (event,) = (event for event in result.events if event.kind == "ventricular_run")
    assert len(result.episodes) == 2
    assert spans.overlap_s(af_spans(result.episodes), event.start_s, event.end_s) == 0


def test_supraventricular_runs_by_type_and_from_intervals_alone():
    (event,) = analyze(typed("A", [0.4] * 5)).events
    assert (event.kind, event.n_beats, event.doubt) == ("supraventricular_run", 5, None)
    assert kinds(typed("A", [0.4] * 5), run_beats=6) == kinds(typed("A", [0.7] * 5)) == []
    (event,) = analyze(around([0.4] * 5)).events
    assert event.n_beats == 5 and "may be ventricular" in event.doubt


def test_slow_and_fast_rates_follow_their_limits():
    ramp = np.linspace(0.8, 0.5, 30)
    record = around([1.5] * 40, CALM, ramp, [0.5] * 100, ramp[::-1])
    slow, fast = analyze(record).events
    assert (slow.kind, fast.kind) == ("bradycardia", "tachycardia")
    assert (slow.rate_bpm, fast.rate_bpm) == pytest.approx((40, 118), abs=2)
    assert kinds(record, bradycardia_bpm=38, tachycardia_bpm=125) == []
    assert kinds(record, sustained_s=90) == []
    with pytest.raises(InputError, match="limit of bradycardia is 5; give 35 to 80"):
        EventSettings(bradycardia_bpm=5)


def test_af_of_under_30_s_is_listed_and_is_no_part_of_the_burden():
    result = analyze(around(fibrillation(34)))
    (brief,) = (event for event in result.events if event.kind == "brief_af")
    assert result.af_burden == 0
    assert brief.start_s == pytest.approx(CALM.sum(), abs=5) and 12 < brief.duration_s < 30
    assert apply_edits(result, [Edit("add", 70, 110)]).events == ()


def test_events_follow_the_review():
    result, at_s = analyze(around(3.2)), CALM.sum()
    assert apply_edits(result, [Edit("add_beat", at_s + 1.6)]).summary.alerts == []
    noisy = apply_edits(result, [Edit("noise", at_s + 1, at_s + 2)])
    assert (noisy.events, [stretch.kind for stretch in noisy.unread]) == ((), ["noise"])


def test_wfdbs_brackets_are_fibrillation_and_survive_an_export(shared, tmp_path):
    result = analyze(read_record(shared / "traps/marks/vf_brackets"))
    (event,) = result.events
    assert (event.kind, round(event.start_s), result.record.warnings) == ("vf", 160, ())
    (tmp_path / "again.atr").write_bytes(annotation_file(Case("r", "", result)))
    assert analyze(read_record(tmp_path / "again.atr")).events == result.events


def test_the_export_the_summary_and_batch_carry_them(tmp_path, capsys):
    record = replace(around(4.0, 1.25, CALM, 600), simulated=False)
    rows = list(csv.DictReader(io.StringIO(events_csv(Case("r", "", analyze(record))))))
    assert [(row["kind"], row["duration_s"], row["urgent"]) for row in rows] == [
        ("pause", "4.0", "True"),
        ("unreadable", "600.0", "False"),
    ]
    (tmp_path / "in").mkdir()
    path = write_intervals(tmp_path / "in" / "r.txt", around(4.0, 1.25).rr_s)
    assert run(COMMANDS, ["analyze", str(path)]) == 0
    assert "URGENT: Pause, 4.0 s (it may be a missed beat), at 00:01:20" in capsys.readouterr().out
    table = tmp_path / "out.csv"
    assert (
        run(COMMANDS, ["batch", str(path.parent), "--out", str(table), "--indices", "rhythm"]) == 0
    )
    (row,) = csv.DictReader(table.read_text("utf-8-sig").splitlines())
    assert (row["n_pause"], row["longest_pause_s"], row["n_vf"]) == ("1", "4.0", "")
    assert row["urgent"].startswith("Pause, 4.0 s")


def test_a_tachycardia_that_comes_and_goes_is_not_given_a_normal_rate():
    result = analyze(record_of(np.tile([0.58] * 14 + [0.66] * 10, 20)))
    (event,) = (event for event in result.events if event.kind == "tachycardia")
    assert event.rate_bpm > 100
