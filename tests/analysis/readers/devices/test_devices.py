"""EDF, ISHNE, OpenSignals and the sports watches."""

import datetime as dt
import pickle

import edfio
import numpy as np
import pytest

from analysis import AmbiguousInputError, InputError, read_record
from analysis.readers import open_ecg
from tests.analysis.readers import files
from tests.analysis.readers.files import PATIENT, RR_MS, ecg_mv, write

START = (dt.date(2021, 3, 2), dt.time(8, 30))


@pytest.mark.parametrize("kind", ["Edf", "Bdf"])
def test_what_edfio_writes_is_read(tmp_path, kind):
    signal = getattr(edfio, f"{kind}Signal")
    signals = [
        signal(ecg_mv(100), 100, label="EEG Fpz-Cz", physical_dimension="uV"),
        signal(ecg_mv(), 250, label="EKG", physical_dimension="mV", physical_range=(-2, 3)),
        signal(ecg_mv(1), 1, label="ECG heart rate"),
    ]
    written = getattr(edfio, kind)(signals, annotations=[edfio.EdfAnnotation(1, None, "x")])
    written.write(tmp_path / "night.bin")
    record = read_record(tmp_path / "night.bin")
    assert [(lead.name, lead.fs_hz) for lead in record.ecg.leads] == [("EKG", 250)]
    for start, stop in [(0, 5000), (249, 251), (1001, 1002)]:
        np.testing.assert_allclose(
            record.ecg.read_samples(0, start, stop), signals[1].data[start:stop]
        )
    assert record.rr_s == pytest.approx(0.8, abs=0.005)
    assert record.start_date is None


@pytest.mark.parametrize("width", [2, 3])
def test_a_discontinuous_file_keeps_its_gap(tmp_path, width):
    data = files.edf(onsets_s=[*range(10), *range(70, 80)], width=width)
    record = read_record(write(tmp_path, {"a.edf": data}))
    expected = np.r_[ecg_mv()[:2500], [np.nan] * 15_000, ecg_mv()[2500:]]
    np.testing.assert_allclose(record.ecg.read(0, 0, 99)[1], expected, atol=1e-3)
    assert record.rr_s[record.rr_usable] == pytest.approx(0.8, abs=0.01)
    assert (record.duration_s, record.start_date, record.start_time) == (80, *START)


def test_an_edf_that_is_cut_short_is_read_as_far_as_it_goes(tmp_path):
    record = read_record(write(tmp_path, {"a.edf": files.edf()[:-2500]}))
    assert record.warnings[0] == "a.edf is shorter than its header says: it holds 15 s of 20 s."


def test_a_channel_that_is_not_called_ecg_is_told_by_its_beats_or_asked(tmp_path):
    path = write(tmp_path, {"a.edf": files.edf(label="EXG1").replace(b"Pleth", b"EXG2 ")})
    record = read_record(path)
    assert (record.detected_on, record.other_channels) == ("EXG1", ("EXG2",))
    path = write(tmp_path, {"a.edf": files.edf(label="EMG")})
    with pytest.raises(AmbiguousInputError, match=r"--lead EMG\|Pleth") as raised:
        read_record(path)
    assert [(e.answer, e.duration_s) for e in raised.value.excerpts] == [("EMG", 8), ("Pleth", 8)]
    assert max(raised.value.excerpts[0].values) == pytest.approx(1, abs=0.05)
    assert read_record(path, lead="emg").detected_on == "EMG"


def test_ishne(tmp_path):
    record = read_record(write(tmp_path, files.ishne_files()).with_suffix(".ann"))
    assert record.beat_times_s.tolist() == [0.4, 1.2, 2.0, 2.8]
    assert record.beat_labels.tolist() == ["N", "V", "N", "S"]
    assert [lead.name for lead in record.ecg.leads] == ["II", "V5"]
    assert record.ecg.read(1, 1, 2)[1] == pytest.approx(2 * ecg_mv()[250:500], abs=2e-3)
    assert (record.start_date, record.start_time) == START


@pytest.mark.parametrize(("name", "n_beats"), [("holter.ecg", 25), ("holter.ann", 4)])
def test_either_ishne_file_opens_alone(tmp_path, name, n_beats):
    record = read_record(write(tmp_path, {name: files.ishne_files()[name]}))
    assert len(record.beat_times_s) == n_beats


@pytest.mark.parametrize("content", [{"a.edf": files.edf()}, files.ishne_files()])
def test_the_patient_reaches_neither_a_record_nor_an_error(tmp_path, content):
    name, data = next(iter(content.items()))
    assert PATIENT[0] in data
    outputs = [pickle.dumps(read_record(write(tmp_path, content)))]
    # Bytes that are lost or added move the name into other fields.
    for shift in range(1, 240, 7):
        for damaged in (data[:8] + b" " * shift + data[8:], data[:shift]):
            try:
                ecg = open_ecg(write(tmp_path, {name: damaged}))
                outputs.append(repr(ecg and ecg.leads).encode())
            except InputError as error:
                outputs.append(str(error).encode())
    assert not [secret for secret in PATIENT for output in outputs if secret in output]


@pytest.mark.parametrize("content", [files.hrm(), files.sml(), files.fit()], ids=lambda c: c[:4])
def test_a_watch_is_recognised_by_content(tmp_path, content):
    record = read_record(write(tmp_path, {"export.txt": content}))
    assert record.rr_s.tolist() == (RR_MS / 1000).tolist()
    assert record.start_date.year == 2021
    assert not record.warnings


def test_moveslink_xml_has_no_root(tmp_path):
    text = '<?xml version="1.0"?><header><Duration>3</Duration></header><IBI>800 810 790</IBI>'
    assert read_record(write(tmp_path, {"log.xml": text})).rr_s.tolist() == [0.8, 0.81, 0.79]


@pytest.mark.parametrize(
    "content", [files.hrm(interval=5), files.sml([]), files.fit([])], ids=lambda c: c[:4]
)
def test_a_watch_that_logged_only_heart_rate_is_refused(tmp_path, content):
    with pytest.raises(InputError, match="only averaged heart rate"):
        read_record(write(tmp_path, {"export": content}))


def test_a_pause_in_a_fit_file_stays_a_gap(tmp_path):
    record = read_record(write(tmp_path, {"a.fit": files.fit(pause_after=59)}))
    assert record.breaks.tolist() == [60]
    assert np.diff(record.beat_times_s)[60] == pytest.approx(100, abs=1)


def test_a_fit_file_that_is_cut_short_is_read_as_far_as_it_goes(tmp_path):
    record = read_record(write(tmp_path, {"a.fit": files.fit()[:-52]}))
    assert len(record.rr_s) == len(RR_MS) - 5
    assert "cut short" in record.warnings[0]


def test_xml_entities_are_never_expanded(tmp_path):
    text = '<?xml version="1.0"?><!DOCTYPE sml [<!ENTITY a "800 810">]><sml><IBI>&a;</IBI></sml>'
    with pytest.raises(InputError, match="XML"):
        read_record(write(tmp_path, {"a.sml": text}))


def test_opensignals(tmp_path):
    record = read_record(write(tmp_path, {"a.txt": files.opensignals()}))
    assert (record.detected_on, record.start_date, record.start_time) == ("ECG CH2", *START)
    assert record.rr_s == pytest.approx(0.8, abs=0.01)


def test_opensignals_without_an_ecg_sensor_is_asked(tmp_path):
    path = write(tmp_path, {"a.txt": files.opensignals(sensor="RAW")})
    with pytest.raises(AmbiguousInputError, match=r"--column CH1\|CH2"):
        read_record(path)
    assert read_record(path, column="CH2").rr_s == pytest.approx(0.8, abs=0.01)
