"""Public samples of clinical formats, and made-up files that trip a reader up."""

import gzip
import logging
import re

import numpy as np
import pydicom
import pytest
from hypothesis import given, settings

from analysis import AmbiguousInputError, InputError, analyze, read_record
from analysis.readers import open_ecg
from tests.analysis.readers.test_damage import EDITS, damage

# Leads, Hz, seconds, and beats by another detector.
FORMATS = {
    "dicom.dcm": (12, 1000, 10, 10),
    "hl7_aecg.xml": (12, 500, 10, 12),
    "scp.scp": (12, 500, 10, 12),
    "ge_muse.xml": (8, 500, 10, 9),
    "philips_sierra.xml": (12, 500, 11, 15),
    "kardia.atc": (1, 300, 30, 46),
    "biopac.acq": (1, 1000, 62, 70),
    "cpsc2019_ecg.mat": (1, 500, 10, 13),
}


@pytest.mark.parametrize("name", FORMATS)
def test_formats(data, name):
    n_leads, fs_hz, duration_s, n_beats = FORMATS[name]
    record = read_record(data / "formats" / name, fs_hz=500 if name.endswith("mat") else None)
    assert [lead.fs_hz for lead in record.ecg.leads] == [fs_hz] * n_leads
    assert round(record.duration_s) == duration_s
    assert len(record.beat_times_s) == pytest.approx(n_beats, abs=1)
    assert 0.3 < np.ptp(record.ecg.read(0, 0, 10)[1]) < 4 and not record.warnings


def test_two_formats_of_one_ecg_agree(data, tmp_path):
    packed = tmp_path / "a.xml.gz"
    packed.write_bytes(gzip.compress((data / "formats" / "hl7_aecg.xml").read_bytes()))
    hl7, scp = open_ecg(packed), open_ecg(data / "formats" / "scp.scp")
    assert hl7.leads == scp.leads
    np.testing.assert_allclose(hl7.read(1, 0, 10)[1], scp.read(1, 0, 10)[1], atol=0.003)


def test_a_patient_reaches_no_result_error_or_log(data, tmp_path, caplog, capfd, recwarn):
    caplog.set_level(logging.DEBUG)
    dataset = pydicom.dcmread(data / "formats" / "dicom.dcm")
    dataset.PatientName, dataset.PatientID = "Quillfeather^Zebedee", "Quillfeather1"
    dataset.save_as(tmp_path / "a.dcm")
    whole = (tmp_path / "a.dcm").read_bytes().replace(b"20130125", b"Quillfea")
    (tmp_path / "a.dcm").write_bytes(whole)
    result = analyze(read_record(tmp_path / "a.dcm"))
    (tmp_path / "a.dcm").write_bytes(whole[:5000])
    with pytest.raises(InputError) as error:
        read_record(tmp_path / "a.dcm")
    said = [result.record, result.to_dict(), error.value, caplog.text, capfd.readouterr()]
    assert "Quill" not in repr([*said, [str(warning.message) for warning in recwarn]])


@pytest.mark.parametrize("name", FORMATS)
@settings(max_examples=8)
@given(edits=EDITS)
def test_damage_gives_a_signal_or_an_input_error(data, tmp_path, name, edits):
    (tmp_path / name).write_bytes(damage((data / "formats" / name).read_bytes(), edits))
    try:
        record = read_record(tmp_path / name, fs_hz=500)
    except InputError as error:
        assert str(error).startswith(f"{name}: ") and str(error).isprintable()
    else:
        assert 0 < record.duration_s < 3e5 and (np.diff(record.beat_times_s) > 0).all()


@pytest.mark.parametrize(
    ("name", "options", "n_usable"),
    [
        ("ecg/lower_rail.edf", {}, pytest.approx(359, abs=4)),
        ("ecg/eeg_ekg.edf", {}, pytest.approx(74, abs=1)),
        ("ecg/biosemi.bdf", {}, pytest.approx(73, abs=1)),
        ("ecg/nul_version.edf", {}, 73),
        ("marks/two_channels", {}, 399),
        ("tables/ecg_counts_10s.txt", {"fs_hz": 100}, 11),
        ("tables/number_as_title.txt", {}, 300),
        ("tables/polar_flow_offline.csv", {}, 299),
        ("tables/capitals.csv", {}, 300),
        ("tables/apple_german.csv", {}, 36),
        ("tables/withings.csv", {}, 36),
    ],
)
def test_traps_that_open(shared, name, options, n_usable):
    assert read_record(shared / "traps" / name, **options).rr_usable.sum() == n_usable


@pytest.mark.parametrize(
    "name",
    [
        "tables/ecg_counts_10s.txt",
        "tables/eeg_with_title.txt",
        "tables/ppg_with_time.csv",
        "tables/ppg_no_heading.txt",
        "tables/ppg_as_ecg.csv",
        "tables/rr_resampled_4hz.txt",
        "tables/bpm_fast.txt",
    ],
)
def test_traps_that_are_asked_about(shared, name):
    with pytest.raises(AmbiguousInputError):
        read_record(shared / "traps" / name)


def test_marks(shared):
    result = analyze(read_record(shared / "traps/marks/unreadable"))
    assert result.record.unreadable.round().tolist() == [[240, 361]] and not result.episodes
    assert read_record(shared / "traps/marks/no_clock").start_time is None
    assert [span.rhythm for span in read_record(shared / "traps/marks/wpwaf").rhythms] == ["AF"]


def test_a_logger_with_several_intervals_to_a_row(shared):
    path = shared / "traps/tables/several_a_row.csv"
    counts = [int(n) for n in re.findall(r",(\d{3,4})\b", path.read_text())]
    record = read_record(path)
    assert record.rr_s == pytest.approx(np.array(counts) / 1024, abs=1e-8)
    assert str(record.start_date) == "2022-02-10"


def test_one_of_several_withings_ecgs_under_a_title(shared, tmp_path):
    head, row = (shared / "traps/tables/withings.csv").read_text().splitlines()
    path = tmp_path / "signal.csv"
    path.write_text("\n".join(["My export", head, row, row.replace("10:00:00", "11:00:00")]))
    with pytest.raises(AmbiguousInputError, match="2 ECGs"):
        read_record(path)
    assert str(read_record(path, sheet="2").start_time) == "11:00:00"
