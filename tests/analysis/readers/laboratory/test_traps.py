"""Made-up twins of real exports that once gave wrong results with confidence."""

import numpy as np
import pytest

from analysis import AmbiguousInputError, InputError, analyze, read_record

BIDS = "bids_inherited/sub-01/func/sub-01_task-rest_run-01_physio.tsv.gz"


@pytest.fixture
def traps(shared):
    return shared / "traps/exports"


@pytest.mark.parametrize(
    ("name", "given_hz", "leads", "fs_hz", "n_beats"),
    [
        ("labchart_ecg_bp.txt", None, ["ECG"], 200, 17),
        ("acqknowledge.txt", None, ["ECG100C"], 200, 17),
        ("shimmer_ecg_battery_ppg.csv", None, ["S_ECG_LL-RA_24BIT_CAL"], 200, 17),
        ("neurokit_processed.csv", 200, ["ECG_Raw"], 200, 17),
        ("ticks_ecg.csv", 200, ["ECG"], 200, 17),
        ("stamp_once_a_packet.csv", None, ["ecg"], 130, 69),
        ("labchart_two_leads.mat", None, ["ECG I", "ECG II"], 200, 17),
        ("signal_and_time.mat", None, ["ECG"], 200, 17),
        (BIDS, None, ["ECG"], 200, 17),
        ("dicom_no_preamble.dcm", None, ["II"], 250, 17),
        ("dicom_padding_zero.dcm", None, ["II"], 250, 17),
        ("fitbit_ecg.csv", 250, ["I"], 250, 34),
    ],
)
def test_an_ecg(traps, name, given_hz, leads, fs_hz, n_beats):
    record = read_record(traps / name, fs_hz=given_hz)
    assert [(lead.name, lead.fs_hz) for lead in record.ecg.leads] == [(n, fs_hz) for n in leads]
    assert (len(record.beat_times_s), record.warnings) == (n_beats, ())
    assert 60 / np.median(record.rr_s) == pytest.approx(70, abs=3)
    assert np.isfinite(record.ecg.read(0, 0, 99)[1]).all()
    assert n_beats != 17 or record.duration_s == 15


@pytest.mark.parametrize(
    ("name", "given_hz", "n_beats"),
    [
        ("neurokit_peaks.csv", 200, 17),
        ("sub-01_task-marks_physio.tsv.gz", None, 169),
        ("garmin_hr_messages.fit", None, 239),
    ],
)
def test_beats(traps, name, given_hz, n_beats):
    record = read_record(traps / name, fs_hz=given_hz)
    assert (len(record.beat_times_s), len(record.breaks), record.ecg) == (n_beats, 0, None)


@pytest.mark.parametrize(
    ("name", "given_hz", "option", "cause"),
    [
        ("labchart_no_ecg.txt", None, "column", "no channel is named as an ECG"),
        ("names_then_units_eeg.csv", None, "column", "no channel is named as an ECG"),
        ("ticks_ecg.csv", None, "fs_hz", "ticks of no stated length"),
        ("siemens_PULS.log", None, "fs_hz", "ticks of no stated length"),
        ("siemens_PULS.log", 200, "kind", "not named as an ECG"),
        ("siemens_PULS.log", 500, "kind", "not named as an ECG"),
        ("fitbit_ecg.csv", None, "fs_hz", "Fitbit ECG.* 250 Hz"),
    ],
)
def test_a_question(traps, name, given_hz, option, cause):
    with pytest.raises(AmbiguousInputError, match=cause) as raised:
        read_record(traps / name, fs_hz=given_hz)
    assert raised.value.questions[0].option == option


def test_microvolts(traps):
    ecg = read_record(traps / "unit_micro_v.csv").ecg
    assert (ecg.leads[0].unit, ecg.read(0, 0, 99)[1].max()) == ("mV", pytest.approx(1.2, abs=0.1))


def test_a_summary_is_refused(traps):
    with pytest.raises(InputError, match="only averaged heart rate"):
        read_record(traps / "zephyr_summary.csv")


def test_a_mouse_is_never_in_asystole(traps):
    result = analyze(read_record(traps / "mouse_600bpm.csv"))
    assert "about 600 a minute, is beyond the detector" in result.record.warnings[0]
    assert not any(event["urgent"] for event in result.to_dict()["events"])
