from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from analysis.ecg import chunks
from analysis.ecg.examination import examine
from analysis.errors import InputError
from analysis.loading.files import read_record
from analysis.pipeline import analyze
from analysis.readers import open_ecg
from analysis.record import Record
from analysis.rhythm.episodes import af_spans
from analysis.simulation.ecg import simulate_ecg
from analysis.simulation.rhythm.records import Stretch, simulate_record
from analysis.support import spans
from tests.analysis.ecg.signals import FS_HZ, analysed, as_ecg, count_matches, leads_of, noises

NOISES = noises(200 * FS_HZ)
# Off the sampling grid.
SINUS = simulate_record([Stretch("N", 400, 70, breathing=0.06)])
SINUS = replace(SINUS, beat_times_s=SINUS.beat_times_s * 0.99987)


def lead_ii(record=SINUS, fs_hz=FS_HZ):
    return simulate_ecg(record, fs_hz).read(0, 0, record.duration_s)[1]


CLEAN = lead_ii()


@pytest.mark.parametrize("fs_hz", [100, 128, 250, 360, 499.7, 2000])
@pytest.mark.parametrize(("gain", "offset"), [(1, 0), (-1e-6, 0), (200, 32_000)])
def test_r_peaks_are_timed_to_a_millisecond_at_any_rate_unit_and_polarity(fs_hz, gain, offset):
    found = examine(as_ecg(gain * lead_ii(fs_hz=fs_hz) + offset, fs_hz=fs_hz))
    assert found.times_s == pytest.approx(SINUS.beat_times_s, abs=0.002)
    assert np.diff(found.times_s) == pytest.approx(SINUS.rr_s, abs=0.001)
    assert len(found.unreadable) == 0


@pytest.mark.parametrize("lead", [0, 1])
@pytest.mark.parametrize(
    "stretch",
    [
        Stretch("N", 120, 28),
        Stretch("N", 120, 220),
        Stretch("AFIB", 120, 45),
        Stretch("AFIB", 120, 170),
        Stretch("B", 120, 70),
        Stretch("T", 120, 90),
        Stretch("N", 120, 80, every=3),
        Stretch("N", 8, 60),
    ],
    ids=str,
)
def test_no_rhythm_is_taken_for_noise(stretch, lead):
    record = simulate_record([stretch])
    found = examine(simulate_ecg(record), lead)
    assert found.times_s == pytest.approx(record.beat_times_s, abs=0.03)
    assert len(found.unreadable) == 0


def test_a_pause_is_kept_and_no_beat_is_invented_in_it():
    times_s = np.cumsum(np.r_[[0.8] * 30, 3.5, [0.8] * 30, 8, [0.8] * 30])
    found = examine(as_ecg(lead_ii(Record("pauses", times_s, times_s[-1] + 0.5))))
    assert found.times_s == pytest.approx(times_s, abs=0.002)
    assert len(found.unreadable) == 0


def test_beats_survive_a_change_of_gain_a_jolt_and_single_missing_samples():
    values = CLEAN.copy()
    values[100 * FS_HZ : 250 * FS_HZ] *= 0.1
    values[300 * FS_HZ : 300 * FS_HZ + 10] += 100
    values[::997] = np.nan
    found = examine(as_ecg(values))
    assert count_matches(SINUS.beat_times_s, found.times_s) >= len(SINUS.beat_times_s) - 3
    assert len(found.times_s) <= len(SINUS.beat_times_s) + 1


@pytest.mark.parametrize("filling", [np.nan, np.inf, 0, -32_768])
def test_lost_signal_is_unreadable_and_the_beats_around_it_are_found(filling):
    values, lost = (
        CLEAN.copy(),
        np.array([[0, 20], [125, 140], [200, 203], [370, SINUS.duration_s]]),
    )
    for first, past in (lost * FS_HZ).astype(int):
        values[first:past] = filling
    found = examine(as_ecg(values))
    assert found.unreadable == pytest.approx(lost, abs=1.1)
    assert spans.total_s(spans.subtract(lost, found.unreadable)) == 0
    expected_s = SINUS.beat_times_s[~spans.contains(found.unreadable, SINUS.beat_times_s)]
    assert count_matches(expected_s, found.times_s) == len(expected_s)
    assert count_matches(SINUS.beat_times_s, found.times_s) == len(found.times_s)


@pytest.mark.parametrize("kind", NOISES)
def test_noise_alone_gives_no_beats_and_no_analysable_time(kind):
    result = analysed(NOISES[kind])
    assert result.record.unreadable.tolist() == [[0, 200]]
    assert len(result.record.beat_times_s) == 0 and result.af_burden is None


@pytest.mark.parametrize("kind", ["white", "motion", "tremor", "motion bursts", "muscle bursts"])
@pytest.mark.parametrize("size_mv", [0.05, 0.15, 0.4, 2])
def test_noise_on_sinus_rhythm_is_not_called_af(kind, size_mv):
    values = CLEAN.copy()
    values[100 * FS_HZ : 300 * FS_HZ] += size_mv * NOISES[kind] / NOISES[kind].std()
    result = analysed(values)
    assert result.af_burden == 0
    assert spans.overlap_s(result.analysable, [0, 310], [90, 400]).sum() > 177


def test_bad_leads_do_not_spoil_a_good_one_unless_the_user_chooses_them():
    clean = CLEAN[: 200 * FS_HZ]
    ecg = as_ecg(NOISES["flat"], clean + 0.3 * NOISES["tremor"], -clean, NOISES["white"])
    found = examine(ecg)
    assert found.leads[0] == 2
    assert found.times_s == pytest.approx(SINUS.beat_times_s[SINUS.beat_times_s < 200], abs=0.02)
    chosen = examine(ecg, 3)
    assert chosen.leads == (3,) and len(chosen.times_s) == 0


def test_a_slow_rate_is_warned_of_or_refused():
    assert "only 64 Hz" in analysed(lead_ii(fs_hz=64), fs_hz=64).record.warnings[0]
    with pytest.raises(InputError, match="L0 is sampled at 25 Hz"):
        examine(as_ecg(lead_ii(fs_hz=25), fs_hz=25))


@settings(max_examples=30)
@given(
    st.lists(
        st.tuples(st.sampled_from([*NOISES, "ecg"]), st.integers(1, 3000), st.integers(-200, 200)),
        min_size=1,
        max_size=5,
    ),
    st.sampled_from([50, 250, 1000]),
)
def test_any_patchwork_gives_ordered_beats_and_spans(pieces, fs_hz):
    sources = NOISES | {"ecg": CLEAN}
    values = np.concatenate([[], *(sources[kind][:n] * 10.0**power for kind, n, power in pieces)])
    found = examine(as_ecg(values, values, fs_hz=fs_hz))
    for times_s in (found.times_s, found.unreadable.ravel()):
        assert np.all(np.diff(times_s) > 0)
        assert np.all((times_s >= 0) & (times_s <= len(values) / fs_hz))


@settings(max_examples=40)
@given(
    st.sampled_from([100, 128, 200, 250, 257.3, 360, 500, 1000]),
    st.lists(
        st.tuples(
            st.sampled_from(["gap", "flat", "step", "gain"]),
            st.floats(0, 200),
            st.floats(0.1, 45),
            st.sampled_from([-20, 0.1, 0.3, 3, 10]),
        ),
        min_size=1,
        max_size=3,
    ),
    st.sampled_from([1, 2]),
)
def test_damage_in_one_place_changes_no_beat_elsewhere(fs_hz, damages, n_leads):
    signals, before_s = mixed_rhythm(fs_hz, n_leads)
    signals, touched = signals.copy(), []
    for kind, start_s, length_s, size in damages:
        part = signals[:, round(start_s * fs_hz) : round((start_s + length_s) * fs_hz)]
        part[:] = {"gap": np.nan, "flat": size, "step": part + size, "gain": part * size}[kind]
        touched.append((start_s, start_s + length_s))
    after_s = examine(as_ecg(*signals, fs_hz=fs_hz)).times_s

    # The same beats from 3 s away, and at the same times from 25 s away.
    for margin_s, within_s in ((3, 0.02), (25, 0.001)):
        near = spans.merge(np.array(touched) + np.array([-margin_s, margin_s]))
        for these_s, those_s in ((before_s, after_s), (after_s, before_s)):
            far_s = these_s[~spans.contains(near, these_s)]
            assert np.abs(far_s[:, None] - those_s).min(axis=1).max(initial=0) < within_s


@cache
def mixed_rhythm(fs_hz, n_leads):
    record = simulate_record(
        [Stretch("N", 120, 70, ectopic="V", every=9), Stretch("AFIB", 120, 100)]
    )
    signals = np.array(leads_of(record, fs_hz)[:n_leads])
    found_s = examine(as_ecg(*signals, fs_hz=fs_hz)).times_s
    assert found_s == pytest.approx(record.beat_times_s, abs=0.03)
    return signals, found_s


@pytest.mark.parametrize("fs_hz", [200, 511.422])
def test_the_length_of_a_chunk_changes_nothing(fs_hz, monkeypatch):
    ecg = as_ecg(*mixed_rhythm(fs_hz, 2)[0], fs_hz=fs_hz)
    whole = examine(ecg)
    monkeypatch.setattr(chunks, "CHUNK_S", 32)
    pieced = examine(ecg)
    assert pieced.times_s == pytest.approx(whole.times_s, abs=2e-4)
    assert pieced.waveform.atrial == pytest.approx(whole.waveform.atrial, abs=1.5, nan_ok=True)
    assert len(pieced.unreadable) == 0


def test_leads_that_peak_at_different_times_take_turns_without_a_jump():
    first, second = leads_of(SINUS)
    second = np.roll(second, 2)  # Its S wave now lies 20 ms after the other lead's R wave.
    first[100 * FS_HZ : 180 * FS_HZ], second[250 * FS_HZ : 330 * FS_HZ] = np.nan, 0
    found = examine(as_ecg(first, second))
    assert len(found.unreadable) == 0
    assert np.diff(found.times_s) == pytest.approx(SINUS.rr_s, abs=0.003)


@pytest.mark.parametrize(
    ("name", "n_beats", "unreadable_s"),
    [
        ("flat_start", 87, 31),
        ("after_gap", 345, 41),
        ("leads_take_turns", 380, 0),
        ("pauses", 420, 0),
        ("tall_t_waves.csv", 75, 0),
    ],
)
def test_the_made_up_traps_give_their_beats(shared, name, n_beats, unreadable_s):
    record = read_record(shared / "traps" / "ecg" / name)
    assert len(record.beat_times_s) == n_beats
    assert spans.total_s(record.unreadable) == pytest.approx(unreadable_s, rel=0.05)


def test_af_after_a_lead_was_off_is_found(shared):
    result = analyze(read_record(shared / "traps/ecg/after_gap"))
    assert af_spans(result.episodes) == pytest.approx(np.array([[170, 298]]), abs=3)
    assert analyze(read_record(shared / "traps/ecg/flat_start")).af_burden > 0.9


def test_bundle_branch_block_is_readable_on_every_lead(data):
    ecg = open_ecg(data / "ptb_chest" / "patient225.hea")
    for lead in range(6):
        found = examine(ecg, lead)
        assert len(found.unreadable) == 0
        assert np.count_nonzero(found.times_s > 0.2) == 16


def test_cpsc2021_goes_from_signal_to_episodes(data):
    def episodes(name):
        record = read_record(data / "cpsc2021" / name, detect_beats=True)
        return af_spans(analyze(record).episodes)

    for name in ("data_0_1", "data_0_2", "data_21_7", "data_21_8", "data_21_9"):
        assert len(episodes(name)) == 0
    assert spans.total_s(episodes("data_8_2")) > 205
    assert episodes("data_101_8")[0] == pytest.approx([18, 71], abs=5)
