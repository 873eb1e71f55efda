"""What laboratories export gives its ECG alone, at its rate and in its unit."""

import datetime as dt
import gzip
import io
import json

import h5py
import numpy as np
import pytest
from scipy.io import loadmat

from analysis import AmbiguousInputError, InputError, read_record
from analysis.readers import ReadOptions, find_records, read_file
from analysis.readers.finding.inventory import locate
from analysis.readers.tabular.sources.matlab import read_matlab
from tests.analysis.readers.files import RR_MS, write
from tests.analysis.readers.laboratory import exports
from tests.analysis.readers.laboratory.exports import (
    BREATH,
    ECG,
    FS_HZ,
    N_BEATS,
    TIME_S,
    dicom,
    mat,
    mat_7_3,
    multiplex_group,
    rows,
)

START = dt.datetime(2021, 3, 2, 8, 30)
CODES = np.round(200 * ECG)
PAIR = np.column_stack([BREATH, ECG])
NAMED = {"label": ["Resp", "ECG"], "unit": ["V", "mV"]}
CELLS = {name: np.array(words, object) for name, words in NAMED.items()}
CHANNEL_LOCATIONS = np.array([("Fp1", 1.0), ("EKG", 2.0)], [("labels", object), ("X", object)])
COMMENTED = rows(TIME_S, BREATH, ECG).replace("\n", "\t#* Quillfeather sits\n", 3)


def decoded(tmp_path, files, **options):
    return read_file(locate(write(tmp_path, files)), ReadOptions(**options))


def start_of(record):
    return record.start_time and dt.datetime.combine(record.start_date, record.start_time)


# The files, the lead's name, its unit, and whether the start is known.
EXPORTS = {
    "LabChart": ({"a.txt": exports.labchart()}, "ECG", "mV", True),
    "LabChart, comments": ({"a.txt": exports.labchart(body=COMMENTED)}, "ECG", "mV", True),
    "LabChart, no time": ({"a.txt": exports.labchart(body=rows(BREATH, ECG))}, "ECG", "mV", True),
    "LabChart, German": ({"a.txt": exports.labchart().replace(".", ",")}, "ECG", "mV", True),
    "LabChart, one channel in volts": (
        {"a.txt": exports.labchart(["EKG"], ["10.000 V"], rows(TIME_S, ECG / 1000))},
        *("EKG", "mV", True),
    ),
    "LabChart, .mat": ({"a.mat": mat(exports.labchart_variables())}, "ECG", "mV", True),
    "LabChart, older .mat": (
        {
            "a.mat": mat(
                {
                    "data_block1": PAIR.T,
                    "ticktimes_block1": TIME_S,
                    "titles_block1": NAMED["label"],
                },
                format="4",
            )
        },
        *("ECG", "", False),
    ),
    "AcqKnowledge": ({"a.txt": exports.acqknowledge()}, "ECG", "mV", True),
    "AcqKnowledge, no time": ({"a.txt": exports.acqknowledge("")}, "ECG", "mV", True),
    "AcqKnowledge, no counts": ({"a.txt": exports.acqknowledge("milliSec", "")}, "ECG", "mV", True),
    "AcqKnowledge, CSV": (
        {"a.csv": exports.acqknowledge(counts="{0} samples\t{0} samples\t\n").replace("\t", ",")},
        *("ECG", "mV", True),
    ),
    "AcqKnowledge, .mat": (
        {
            "a.mat": mat(
                {"data": PAIR, "labels": NAMED["label"], "units": NAMED["unit"], "isi": 5.0}
                | {"isi_units": "ms", "start_sample": 0}
            )
        },
        *("ECG", "mV", False),
    ),
    "struct": (
        {"a.mat": mat({"s": {"ecg": ECG, "resp": BREATH, "hdr": {"Fs": FS_HZ}, "who": "Quill"}})},
        *("ecg", "", False),
    ),
    "a struct for each channel": (
        {
            "a.mat": mat(
                {"resp": {"data": BREATH[::4], "fs": 50}}
                | {"ecg": {"data": ECG, "fs": FS_HZ, "units": "mV"}},
                do_compression=True,
            )
        },
        *("ecg", "mV", False),
    ),
    "EEGLAB": (
        {
            "a.mat": mat(
                {
                    "EEG": {
                        "data": PAIR.T,
                        "srate": 200,
                        "times": 1e3 * TIME_S,
                        "chanlocs": CHANNEL_LOCATIONS,
                    }
                }
            )
        },
        *("EKG", "", False),
    ),
    "FieldTrip, version 7.3": (
        {"a.mat": mat_7_3({"d": NAMED | {"trial": [PAIR.T], "time": [TIME_S]}})},
        *("ECG", "mV", False),
    ),
    "version 7.3": ({"a.mat": mat_7_3({"ecg": ECG, "samplerate": 200.0})}, "ecg", "", False),
    "XDF": ({"a.xdf": exports.xdf()}, "ECG", "mV", False),
    "BrainVision": (exports.brainvision(), "ECG", "mV", True),
    "BrainVision, renamed": (
        exports.brainvision("b", "IEEE_FLOAT_32", "VECTORIZED"),
        *("ECG", "mV", True),
    ),
    "DICOM, bare": ({"a": dicom(multiplex_group("", [2], CODES), bare=True)}, "II", "mV", True),
    "DICOM, behind a median beat": (
        {
            "a.dcm": dicom(
                multiplex_group("MEDIAN BEAT", [1, 2], CODES[:240]),
                multiplex_group("RHYTHM", [7], CODES, padding=0),
            )
        },
        *("V5", "mV", True),
    ),
}


@pytest.mark.parametrize("name", EXPORTS)
def test_an_export_gives_its_ecg_alone(tmp_path, name):
    files, lead_name, unit, dated = EXPORTS[name]
    record = decoded(tmp_path, files)
    assert [(x.name, x.fs_hz, x.unit) for x in record.ecg.leads] == [(lead_name, FS_HZ, unit)]
    np.testing.assert_allclose(record.ecg.read(0, 0, 99)[1], ECG, atol=0.003)
    assert start_of(record) == (START if dated else None)
    assert [w for w in record.warnings if not w.startswith("Only the array")] == []
    assert "Quill" not in repr([record.reading, record.other_channels])
    assert [len(found.files) for found in find_records(tmp_path).records] == [len(files)]


@pytest.mark.parametrize(
    "files",
    [
        {"a.txt": exports.labchart(body=rows(TIME_S, BREATH, 0 * ECG)) + exports.labchart()},
        {"a.mat": mat(exports.labchart_variables(2))},
    ],
    ids=["text", "mat"],
)
def test_labcharts_blocks_are_never_joined(tmp_path, files):
    with pytest.raises(AmbiguousInputError, match=r"--sheet block 1\|block 2"):
        decoded(tmp_path, files)
    for sheet in ("block 2", "2"):
        samples = decoded(tmp_path, files, sheet=sheet).ecg.read(0, 0, 99)[1]
        np.testing.assert_allclose(samples, ECG, atol=1e-3)


@pytest.mark.parametrize(
    "files",
    [
        exports.brainvision(resumes="083014"),
        {"a.xdf": exports.xdf(stamps_s=TIME_S + 10 * (TIME_S >= 4))},
    ],
    ids=["BrainVision", "XDF"],
)
def test_a_pause_in_recording_stays_a_gap(tmp_path, files):
    record = decoded(tmp_path, files)
    samples = record.ecg.read(0, 0, 99)[1]
    assert np.flatnonzero(np.isnan(samples)).tolist() == list(range(800, 2800))
    np.testing.assert_allclose(samples[2800:], ECG[800:], atol=1e-3)
    assert record.warnings == ("The ECG has 1 gap, 10 s in all.",)


def test_an_xdf_stream_is_timed_by_its_stamps(tmp_path):
    late_s = np.random.default_rng(0).uniform(0, 0.02, 40).repeat(40)
    record = decoded(tmp_path, {"a.xdf": exports.xdf(stamps_s=1.25 * TIME_S + late_s)})
    assert record.ecg.leads[0].fs_hz == pytest.approx(160, abs=0.2)
    assert "states 200 Hz" in record.warnings[0]


def test_the_unnamed_channels_of_an_xdf_stream_need_beats(tmp_path):
    record = read_record(write(tmp_path, {"a.xdf": exports.xdf(["Ch1", "Ch2"], "ECG")}))
    assert (record.detected_on, len(record.beat_times_s)) == ("Ch2", N_BEATS)


def test_any_file_of_brainvision_opens_the_record_and_a_lone_one_names_the_rest(tmp_path):
    files = exports.brainvision()
    write(tmp_path, files)
    assert {locate(tmp_path / name).path.name for name in files} == {"rest.vhdr"}
    for name, content in files.items():
        with pytest.raises(InputError, match=r"with (their|rest)\W+(vhdr|eeg)"):
            read_record(write(tmp_path / name[-3:], {name: content}))


def test_dicoms_rhythm_strip_in_a_later_group(tmp_path):
    short = [multiplex_group("", leads, CODES[:500]) for leads in ([1, 2, 61], [62, 63, 64])]
    strips = [multiplex_group("", [lead], CODES) for lead in (2, 3)]
    record = decoded(tmp_path, {"a.dcm": dicom(*short, *strips)})
    assert [(lead.name, lead.duration_s) for lead in record.ecg.leads] == [("II", 8), ("V1", 8)]
    assert record.warnings == ("The file holds further waveforms, which were not read.",)


@pytest.mark.parametrize(("padding", "n_padded"), [(0, 400), (-32768, 400), (-32768, 3)])
def test_dicoms_padding_is_no_signal_but_the_baseline_is(tmp_path, padding, n_padded):
    codes = np.r_[CODES[:800], [padding] * n_padded, CODES[800:]]
    record = decoded(tmp_path, {"a.dcm": dicom(multiplex_group("", [2], codes, padding))})
    lost = np.flatnonzero(np.isnan(record.ecg.read(0, 0, 99)[1]))
    assert len(lost) == pytest.approx(n_padded, abs=2) and lost[0] == pytest.approx(800, abs=1)
    assert any("padding value" in warning for warning in record.warnings) == (n_padded > 3)


def test_fitbit(tmp_path):
    with pytest.raises(AmbiguousInputError, match=r"2 ECGs; give --sheet 1\|2"):
        decoded(tmp_path, {"a.csv": exports.fitbit(2)})
    with pytest.raises(AmbiguousInputError, match=r"Fitbit.*--fs"):
        decoded(tmp_path, {"a.csv": exports.fitbit()})
    record = decoded(tmp_path, {"a.csv": exports.fitbit(2)}, sheet="2", fs_hz=FS_HZ)
    np.testing.assert_allclose(record.ecg.read(0, 0, 99)[1], 10_000 * ECG, atol=0.5)
    assert (record.ecg.leads[0].unit, start_of(record)) == ("", START + dt.timedelta(1))


def test_the_beats_that_a_strap_stored(tmp_path):
    ticks = 70_000 + np.cumsum(RR_MS[:100])
    record = read_record(write(tmp_path, {"a.fit": exports.fit_of_a_strap(ticks, 66)}))
    assert record.rr_s == pytest.approx(np.diff(ticks) / 1024, abs=1e-8) and not record.warnings
    with pytest.raises(InputError, match="only averaged heart rate"):
        read_record(write(tmp_path, {"a.fit": exports.fit_of_a_strap(ticks, 130)}))


def test_a_bids_sidecar_is_inherited_within_its_data_set_only(tmp_path):
    table = "sub-01/ses-a/func/sub-01_ses-a_task-rest_physio.tsv.gz"
    files = {
        f"set/{table}": gzip.compress(rows(BREATH, ECG).encode()),
        "set/task-rest_physio.json": json.dumps({"SamplingFrequency": 50, "Columns": ["a", "ecg"]}),
        "set/task-other_physio.json": json.dumps(
            {"SamplingFrequency": 99, "Columns": ["ecg", "b"]}
        ),
        "set/sub-01/sub-01_physio.json": json.dumps({"SamplingFrequency": FS_HZ}),
    }
    assert [(x.name, x.fs_hz) for x in decoded(tmp_path, files).ecg.leads] == [("ecg", FS_HZ)]
    (tmp_path / "set/task-rest_physio.json").rename(tmp_path / "task-rest_physio.json")
    with pytest.raises(InputError, match="gives no SamplingFrequency and Columns"):
        read_record(tmp_path / "set" / table)


@pytest.mark.parametrize("compressed", [False, True])
def test_matlabs_variables_equal_scipys(tmp_path, compressed):
    kinds = ["i1", "u1", "i2", "u2", "i4", "u4", "i8", "f4", "f8"]
    variables = {kind: np.arange(6).reshape(2, 3).astype(kind) for kind in kinds}
    variables |= {"words": np.array(["ECG", "µV "]), "complex": 1j * ECG, "empty": np.empty(0)}
    variables["outer"] = {"inner": {"x": ECG}, "cell": CELLS["label"], "each": CHANNEL_LOCATIONS}
    path = write(tmp_path, {"a.mat": mat(variables, do_compression=compressed)})
    ours, scipys = read_matlab(path), loadmat(path)
    for kind in kinds:
        np.testing.assert_array_equal(ours.pop(kind), scipys[kind], strict=True)
    assert ours.pop("outer.inner.x").tolist() == [ECG.tolist()]
    assert {name: array.ravel().tolist() for name, array in ours.items()} == {
        "words": ["ECG", "µV"],
        "outer.cell.1": ["Resp"],
        "outer.cell.2": ["ECG"],
        "outer.each.1.labels": ["Fp1"],
        "outer.each.1.X": [1],
        "outer.each.2.labels": ["EKG"],
        "outer.each.2.X": [2],
    }


def test_a_matlab_file_leads_to_no_other_file(tmp_path):
    other = write(tmp_path, {"other.mat": mat_7_3({"secret": ECG})})
    with h5py.File(buffer := io.BytesIO(mat_7_3({"own": ECG})), "r+") as file:
        file["linked"] = h5py.ExternalLink(other, "secret")
        file.create_dataset("stored", (99,), "u1", external=[(other, 0, 99)])
    assert list(read_matlab(write(tmp_path, {"a.mat": buffer.getvalue()}))) == ["own"]
