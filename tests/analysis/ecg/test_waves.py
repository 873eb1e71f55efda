"""P waves, the widths of complexes and pacing spikes, as the examination keeps them."""

import numpy as np
import pytest

from analysis.ecg.examination import examine
from analysis.ecg.network.waves import Waves
from analysis.record import Record
from analysis.simulation.rhythm.records import Stretch, simulate_record
from analysis.studies.signals import Recording
from tests.analysis.ecg.signals import FS_HZ, as_ecg, count_matches, leads_of


def test_a_beat_gets_the_edges_around_it_and_the_p_wave_before_them():
    qrs = np.array([[0.95, 1.05], [2.9, 3.06]])
    waves = Waves(np.array([[0.8, 0.9]]), qrs, np.empty((0, 2)), np.empty(0))
    beats_s = np.array([0.5, 1.0, 3.0, 4.0])
    widths_s = np.diff(waves.complexes_at(beats_s))[:, 0]
    assert widths_s == pytest.approx([np.nan, 0.1, 0.16, np.nan], nan_ok=True)
    assert waves.pr_s(beats_s) == pytest.approx([np.inf, 0.15, 2.1, 3.2])


def test_conducted_beats_are_narrow_and_follow_a_p_wave_and_ventricular_ones_are_wide():
    record = simulate_record([Stretch("N", 60, 70, ectopic="V", every=5)])
    waveform = examine(as_ecg(*leads_of(record))).waveform
    conducted = record.beat_labels == "N"
    assert waveform.qrs_s == pytest.approx(record.beat_times_s, abs=0.03)
    assert waveform.qrs_width_s[conducted].max() < 0.125 < waveform.qrs_width_s[~conducted].min()
    starts_s = record.beat_times_s[conducted] - 0.21
    assert count_matches(starts_s, waveform.p_waves_s) >= len(starts_s) - 1
    assert not waveform.qrs_paced.any() and not len(waveform.spikes_s)


def test_af_has_hardly_a_p_wave():
    waveform = examine(as_ecg(*leads_of(simulate_record([Stretch("AFIB", 60, 90)])))).waveform
    assert len(waveform.p_waves_s) < 0.1 * len(waveform.qrs_s)


def test_spikes_that_do_not_capture_are_no_beats_and_leave_a_pause():
    spikes_s = np.arange(1, 60, 0.9)
    captured_s = np.delete(spikes_s, slice(30, 36))
    paced = Record("paced", captured_s + 0.06, 60, np.full(len(captured_s), "V"))
    signals = np.array(leads_of(paced))
    signals[:, np.rint(spikes_s * FS_HZ).astype(int)] += 2.5
    found = examine(as_ecg(*signals))
    assert found.times_s == pytest.approx(paced.beat_times_s, abs=0.05)
    assert count_matches(captured_s, found.waveform.spikes_s) == len(captured_s)
    assert found.waveform.qrs_paced.mean() > 0.9 and np.mean(found.types == "Q") > 0.9
    assert found.waveform.pauses == pytest.approx(spikes_s[None, [29, 36]] + 0.06, abs=0.05)


def test_a_real_pacemaker_is_seen(data):
    ecg = Recording("mitdb", data / "mitdb/107.hea").read().ecg
    signals = (ecg.read(lead, 0, 120)[1] for lead in (0, 1))
    assert examine(as_ecg(*signals, fs_hz=360)).waveform.qrs_paced.mean() > 0.9
