from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis import InputError, read_record
from analysis.record import Record
from analysis.rhythm.detector.detect import cautions, default_threshold, detect_af
from analysis.rhythm.detector.episodes import cut_episodes
from analysis.rhythm.episodes import af_burden, af_spans
from analysis.simulation.rhythm.faults import on_grid
from analysis.simulation.rhythm.records import Stretch, simulate_demo, simulate_record
from analysis.support import spans
from tests.records import record_of

DEMO = simulate_demo()
AF = simulate_record([Stretch("AFIB", 600, 100)])


def burden(record):
    detection = detect_af(record)
    return af_burden(detection.episodes, detection.analysable)


@pytest.mark.parametrize("fs_hz", [128, 250, 360])
def test_the_demos_episodes_are_found_to_within_seconds(fs_hz):
    record = replace(DEMO, beat_times_s=on_grid(DEMO.beat_times_s, fs_hz))
    assert af_spans(detect_af(record).episodes) == pytest.approx(DEMO.labelled("AF"), abs=5)


def test_labels_are_never_read():
    bare = replace(DEMO, beat_labels=None, rhythms=())
    assert np.array_equal(detect_af(bare).p_af, detect_af(DEMO).p_af)


@pytest.mark.parametrize(
    "stretch",
    [
        Stretch("B", 600, 70),
        Stretch("T", 600, 80),
        Stretch("N", 600, 75, ectopic="A", every=3),
        Stretch("N", 600, 75, ectopic="V", every=2),
        Stretch("N", 600, 55, breathing=0.15),
        Stretch("N", 600, 38),
        Stretch("N", 600, 175, breathing=0.003),
    ],
)
def test_other_rhythms_are_not_af(stretch):
    assert burden(simulate_record([stretch])) == 0


@pytest.mark.parametrize("breath_s", [3, 4, 6, 10])
@pytest.mark.parametrize(("mean_s", "swing_s"), [(0.7, 0.1), (0.7, 0.15), (0.85, 0.2), (1.2, 0.2)])
def test_a_childs_or_an_athletes_sinus_arrhythmia_is_not_af(mean_s, swing_s, breath_s):
    times_s = [0.0]
    for noise_s in np.random.default_rng(0).normal(0, 0.02, 400):
        breath = np.sin(2 * np.pi * times_s[-1] / breath_s)
        times_s.append(times_s[-1] + mean_s + swing_s * breath + noise_s)
    assert burden(record_of(np.diff(times_s))) == 0


@pytest.mark.parametrize("rr_s", [0.33, 0.4, 0.5, 60 / 70, 1.0, 1.5])
def test_a_paced_rhythm_is_not_af(rr_s):
    assert burden(record_of(np.full(700, rr_s))) == 0


@pytest.mark.parametrize("rate_bpm", [38, 48, 160])
def test_af_is_found_at_any_rate(rate_bpm):
    assert burden(simulate_record([Stretch("AFIB", 600, rate_bpm)])) > 0.98


@pytest.mark.parametrize(("label", "expected"), [("AFIB", 1), ("N", 0)])
def test_a_30_s_ecg_whose_beats_span_less(label, expected):
    record = simulate_record([Stretch(label, 28.2, 90)])
    assert np.ptp(record.beat_times_s) < 30
    assert burden(record) == expected
    assert "under a minute" in cautions(record)[0]


@pytest.mark.parametrize(
    ("record", "reason"),
    [
        (Record("empty", np.empty(0), 10.0), "too few beats: 0 intervals"),
        (record_of([]), "too few beats: 0 intervals"),
        (record_of(AF.rr_s[:15]), "too few beats: 15 intervals"),
        (record_of(AF.rr_s * 1000), "intervals over 10 s"),
        (record_of(AF.rr_s / 10), "no heart's rate"),
        (record_of(AF.rr_s * 8), "no heart's rate"),
        (
            replace(AF, breaks=np.arange(5, 900, 10)[:-1], unreadable=spans.merge([520, 700])),
            "gaps",
        ),
        (replace(AF, unreadable=spans.merge([0, 700])), "noise"),
    ],
)
def test_what_cannot_be_judged_is_skipped_with_its_reason(record, reason):
    detection = detect_af(record)
    assert reason in detection.skipped
    assert np.isnan(detection.p_af).all()
    assert (burden(record), detection.episodes, cautions(record)) == (None, (), ())


def test_gaps_breaks_and_noise_are_neither_af_nor_normal():
    times_s = AF.beat_times_s[(AF.beat_times_s < 100) | (AF.beat_times_s > 115)]
    broken = np.searchsorted(times_s, [250])
    record = Record("holes", times_s, 601, breaks=broken, unreadable=spans.merge([400, 402]))
    detection = detect_af(record)
    assert len(detection.episodes) == 4
    assert not spans.contains(af_spans(detection.episodes), [107, times_s[broken[0]], 401]).any()
    assert np.array_equal(np.isnan(detection.p_af), ~record.rr_usable)
    assert burden(record) > 0.99


def test_a_stretch_too_short_for_an_episode_does_not_lower_the_burden():
    noise = spans.merge([(start_s, start_s + 2) for start_s in range(200, 400, 20)])
    assert burden(replace(AF, unreadable=noise)) > 0.99


def test_episodes_need_30_s_and_a_moment_of_certainty_and_bridge_short_dips():
    record, p_af = record_of(np.ones(400)), np.zeros(400)
    p_af[10:39] = p_af[50:80] = p_af[200:240] = p_af[244:250] = p_af[261:290] = 0.99
    p_af[100:160] = p_af[290:300] = 0.6
    assert cut_episodes(record, p_af, 0.5).tolist() == [[50, 80], [200, 250], [261, 300]]


def test_a_short_record_needs_less_certainty_but_af_through_most_of_it():
    record, p_af = record_of(np.ones(29)), np.full(29, 0.8)
    assert not len(cut_episodes(record, p_af - 0.2, 0.5))
    assert cut_episodes(record, p_af, 0.5).tolist() == [[0, 29]]
    p_af[:10] = 0
    assert not len(cut_episodes(record, p_af, 0.5))


@given(
    st.lists(st.tuples(st.integers(0, 900), st.sampled_from([0.01, 2.5, 9.0, 40.0])), max_size=12),
    st.lists(st.integers(0, 900), max_size=8, unique=True),
    st.floats(0.01, 0.99),
)
def test_episodes_are_long_analysable_and_shrink_with_the_threshold(faults, breaks, threshold):
    rr_s = DEMO.rr_s[1700:2700].copy()
    for index, value in faults:
        rr_s[index] = value
    record = record_of(rr_s, breaks=np.array(sorted(breaks), dtype=np.int64))
    detection = detect_af(record, threshold)
    episodes = af_spans(detection.episodes)
    assert all(episode.duration_s >= 30 for episode in detection.episodes)
    assert not len(spans.subtract(episodes, record.spans_of(record.rr_usable)))
    assert not len(spans.subtract(af_spans(detect_af(record, 0.995).episodes), episodes))


def test_the_threshold():
    assert detect_af(AF).threshold == default_threshold()
    with pytest.raises(InputError, match="between 0 and 1"):
        detect_af(AF, 1.0)


def test_cautions():
    assert cautions(DEMO) == cautions(record_of(np.full(700, 0.8))) == ()
    assert cautions(record_of(np.diff(on_grid(DEMO.beat_times_s, 128)).round(3))) == ()
    coarse = record_of(np.diff(on_grid(AF.beat_times_s, 50)))
    assert "steps of about 20 ms" in cautions(coarse)[0]
    assert "median rate is 25 " in cautions(record_of(np.full(100, 2.4)))[0]


def test_a_training_record_is_known_by_its_content(data):
    trained_on = record_of(read_record(data / "ltafdb" / "00").rr_s)
    assert "trained on this record" in cautions(trained_on)[0]
    assert cautions(replace(read_record(data / "afdb" / "04043"), name="00")) == ()
