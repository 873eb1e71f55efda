"""Real recordings and the known traps."""

import json
import re

import numpy as np
import pytest
import wfdb

from analysis import AmbiguousInputError, InputError, read_record
from analysis.readers import find_records, open_ecg, read_file
from analysis.readers.signals import looks_like_ecg
from analysis.readers.wfdb.annotations import NOTE, SYMBOLS, read_annotations
from tests.analysis.readers.wfdb.digests import (
    DATABASES,
    STORE,
    annotation_files,
    digest,
    digest_of_wfdb,
    key,
)


@pytest.mark.parametrize("database", [*DATABASES, "wfdb_forms"])
def test_every_annotation_file_decodes_as_in_wfdb(data, database):
    paths = annotation_files(data / database)
    stored = json.loads(STORE.read_text())
    assert paths
    for path in paths:
        found = read_annotations(path)
        # wfdb drops the words that only describe the file.
        rows = np.flatnonzero((found.codes > 0) & ((found.codes != NOTE) | (found.samples != 0)))
        notes = [
            (int(np.searchsorted(rows, r)), t)
            for r, t in found.notes(bytes(range(1, 256)))
            if found.samples[r] or found.codes[r] != NOTE
        ]
        ours = digest(found.samples[rows], SYMBOLS[found.codes[rows]].tolist(), notes)
        live = path == paths[0] or key(path) not in stored
        assert ours == (digest_of_wfdb(path) if live else stored[key(path)]), path
        assert not found.warnings, path


@pytest.mark.parametrize("database", DATABASES)
def test_every_record_opens_and_none_looks_like_an_ecg_signal(data, database):
    found = find_records(data / database)
    assert len(found.records) == len(list((data / database).glob("*.hea")))
    assert all(stray.paperwork for stray in found.strays)
    for files in found.records:
        # To examine every signal would take far longer than to read the beats.
        rr_s = (read_record(files.path) if files is found.records[0] else read_file(files)).rr_s
        assert 0.3 < np.median(rr_s) < 1.7
        assert not looks_like_ecg(rr_s[:20_000]), files.name


@pytest.mark.parametrize(
    ("name", "n_leads"),
    [
        ("03700181", 1),
        ("041s", 3),
        ("a103l", 2),
        ("a103l-no-len", 2),
        ("mixedsignals", 3),
        ("s0010_re", 15),
        ("v102s", 2),
    ],
)
def test_signals_equal_wfdb(data, name, n_leads):
    path = data / "wfdb_forms" / name
    expected = wfdb.rdrecord(str(path), smooth_frames=False)
    ecg = open_ecg(path)
    assert [lead.name for lead in ecg.leads] == expected.sig_name[:n_leads]
    for index, signal in enumerate(expected.e_p_signal[:n_leads]):
        np.testing.assert_allclose(ecg.read(index, 0, 1e9)[1], signal)
        np.testing.assert_allclose(ecg.read_samples(index, 3997, 4103), signal[3997:4103])


def test_devices_give_the_counts_that_their_source_states(data):
    pattern = r"(?m)^(\S+) \|.* (\d+) intervals; first ([\d.]+),.* total ([\d.]+) s"
    stated = re.findall(pattern, (data / "devices/SOURCE.txt").read_text())
    assert len(stated) >= 11
    for name, count, first, total_s in stated:
        rr_s = read_record(data / "devices" / name).rr_s
        assert len(rr_s) == int(count), name
        assert rr_s[0] == pytest.approx(float(first) / (1000 if float(first) > 9 else 1)), name
        assert rr_s.sum() == pytest.approx(float(total_s), abs=0.051), name


@pytest.mark.parametrize(
    ("name", "fs_hz", "n_samples"),
    [
        ("A00001.mat", 300, 9000),
        ("bittium_faros.edf", 500, 39_000),
        ("cinc2017_A00001.edf", 300, 12_000),
        ("ishne_holter.ecg", 200, 300_000),
        ("bitalino_opensignals.txt", 100, 20_370),
        ("ecg_time_value_tab.csv", 256, 5021),
    ],
)
def test_devices_with_an_ecg(data, name, fs_hz, n_samples):
    leads = read_record(data / "devices" / name).ecg.leads
    assert {(lead.fs_hz, lead.n_samples) for lead in leads} == {(fs_hz, n_samples)}


def test_no_file_of_sample_numbers_is_read_without_its_rate(data):
    paths = list((data / "gudb").rglob("annotation_cs.tsv"))
    assert paths
    for path in paths:
        with pytest.raises(AmbiguousInputError, match="--fs"):
            read_record(path)
        assert read_record(path, fs_hz=250).duration_s == pytest.approx(120, abs=3)


@pytest.mark.parametrize(
    ("name", "n_intervals", "median_s"),
    [
        ("comment_first", 399, 0.8),
        ("own_rate", 399, 0.8),
        ("year_only", 399, 0.8),
        ("nul_label", 399, 0.8),
        ("comma_rate", 399, 200 / 250.5),
        ("paced.txt", 700, 1.0),
        ("german.csv", 399, 0.8),
    ],
)
def test_traps_that_can_be_read(shared, name, n_intervals, median_s):
    record = read_record(shared / "traps" / name)
    assert (len(record.rr_s), np.median(record.rr_s)) == (n_intervals, pytest.approx(median_s))
    assert (record.start_date, record.warnings) == (None, ())
    assert [span.rhythm for span in record.rhythms] == ["AF"] * (name == "nul_label")


def test_traps_that_cannot(shared):
    assert "no end marker" in read_record(shared / "traps/cut_short").warnings[0]
    for path, cause in [
        ("traps/no_rate.atr", r"sampling rate; add its header no_rate\.hea"),
        ("traps/really_text", "not a WFDB annotation file"),
        ("data/devices/polar_heart_rate_only.hrm", "only averaged heart rate"),
    ]:
        with pytest.raises(InputError, match=cause):
            read_record(shared / path)
