import numpy as np
import pytest
import sleepecg
import wfdb

from analysis.loading.files import read_record
from analysis.simulation.demos import DEMOS
from analysis.simulation.ecg import simulate_ecg
from analysis.simulation.rhythm.records import Stretch, simulate_demo, simulate_record


def test_the_simulated_demo_reads_back_as_it_was_simulated(tmp_path):
    path, simulated = DEMOS[0].write(tmp_path), simulate_demo()
    record = read_record(path)
    assert record.simulated and record.warnings == () and "Simulated" in DEMOS[0].title
    assert record.start_time == simulated.start_time
    assert record.beat_times_s == pytest.approx(simulated.beat_times_s)
    assert record.beat_labels.tolist() == simulated.beat_labels.tolist()
    assert record.labelled("AF") == pytest.approx(simulated.labelled("AF"))

    theirs = wfdb.rdrecord(path.with_suffix(""), physical=False)
    assert theirs.calc_checksum() == [checksum % 2**16 for checksum in theirs.checksum]
    normal = np.rint(record.beat_times_s[record.beat_labels == "N"] * theirs.fs).astype(int)
    assert theirs.dac()[normal, 0].min() > 0.8


def test_the_real_demo_is_sleepecgs_ecg_with_its_credit(tmp_path):
    path = DEMOS[1].write(tmp_path)
    record, (signal_mv, fs_hz) = read_record(path), sleepecg.get_toy_ecg()
    assert record.ecg.leads[0].fs_hz == fs_hz
    assert record.ecg.read(0, 0, 300)[1] == pytest.approx(signal_mv, abs=1e-9)
    assert not record.simulated and record.detected_on == "MLII"
    assert 490 <= len(record.beat_times_s) <= 510
    assert "MIT-BIH Arrhythmia Database, record 208" in path.read_text()


def test_the_simulated_ecg_shows_the_rhythm():
    record = simulate_record([Stretch("N", 60, 60), Stretch("AFIB", 200, 60), Stretch("B", 60, 60)])
    signal_mv = simulate_ecg(record).read(0, 0, record.duration_s)[1]

    def beats(first_s, last_s, label):
        times_s = record.beat_times_s
        chosen = (times_s > first_s) & (times_s < last_s) & (record.beat_labels == label)
        rows = signal_mv[np.rint(times_s[chosen] * 250).astype(int)[:, None] + np.arange(-60, 40)]
        return rows - rows[:, :1]

    sinus, af, wide = beats(2, 58, "N"), beats(64, 258, "N"), beats(264, 318, "V")
    p_wave = 20
    assert np.median(sinus[:, p_wave]) > 0.1 > 3 * abs(np.median(af[:, p_wave]))
    assert af[:, p_wave].std() > 2 * sinus[:, p_wave].std()
    widths = [np.sum(np.abs(np.median(rows, axis=0)) > 0.5) for rows in (sinus, wide)]
    assert widths[1] > 2.5 * widths[0]
