"""What a file says of its own signal is heeded, as its format's documents lay down."""

import struct

import numpy as np
import pytest
from fitdecode.utils import compute_crc

from analysis import AmbiguousInputError, InputError, analyze, read_record
from analysis.readers import open_ecg
from analysis.readers.rhythms import rhythm_of
from tests.analysis.readers import files
from tests.analysis.readers.files import RR_MS, note, word, write

BEATS = word(1, 200) * 20


def quality(subtype):
    return word(14) + word(61, subtype) * bool(subtype)


def read(tmp_path, body, header="rec 0 250 20000"):
    return read_record(write(tmp_path, {"rec.hea": header, "rec.atr": body + word(0)}))


@pytest.mark.parametrize(
    ("start", "end", "unreadable"),
    [
        (quality(255), quality(0), [[16, 32]]),
        (quality(0x33), quality(1), [[16, 32]]),
        (quality(0x11), quality(0), []),  # The other signal can be read.
        (quality(3), quality(0), []),  # Noisy, but readable.
        (word(28) + note(b"(NOISE"), word(28) + note(b"(N"), [[16, 32]]),
        (quality(255), b"", [[16, 16.8]]),
        (quality(0) + quality(255), b"", [[16, 80]]),
    ],
)
def test_wfdb_quality(tmp_path, start, end, unreadable):
    assert read(tmp_path, BEATS + start + BEATS + end + BEATS).unreadable.tolist() == unreadable


def test_a_label_of_ventricular_fibrillation_is_urgent(tmp_path):
    body = BEATS + word(28) + note(b"(VFL") + word(28, 1000) + note(b"(N") + BEATS
    assert [event.kind for event in analyze(read(tmp_path, body)).events] == ["vf"]


def test_beats_on_two_signals_count_once_and_either_fills_the_others_gap(tmp_path):
    both = (word(1, 197) + word(62, 0) + word(1, 3) + word(62, 1)) * 20
    record = read(tmp_path, both + word(1, 200) * 5 + both + word(1, 197) + word(62, 0) + BEATS)
    assert record.rr_s == pytest.approx(np.full(65, 0.8), abs=0.02)


def test_null_segments_and_signals_are_not_missing(tmp_path):
    head = "all/4 1 250 10100\nlayout 0\nrec 5000\n~ 100\nnull 5000\n"
    null = {"null.hea": "null 1 250 5000\nnull.dat 0 200 16 0 0 0 0 II\n"}
    layout = {"layout.hea": "layout 1 250 0\nlayout.dat 16 200 16 0 0 0 0 II\n"}
    record = read_record(write(tmp_path, {"all.hea": head} | null | layout | files.wfdb_files()))
    assert "missing" not in " ".join(record.warnings + record.reading)


def test_labels():
    assert {rhythm_of(word) for word in ("WPWAF", "AFIB/AFL", "afl/afib", "AF", "A-Fib")} == {"AF"}
    assert [rhythm_of(word) for word in ("AFL", "AFX", "SVTA")] == ["AFL", "N", "N"]


def test_edfs_minimum_is_a_sample_unless_the_lead_stays_there(tmp_path):
    data = bytearray(files.edf().replace(b"-30000", b"-32768"))
    samples = np.frombuffer(data, "<i2", offset=768).reshape(20, 300)
    samples[2, 100:110] = samples[5, :250] = samples[6, :20] = samples[19, 240:250] = -32768
    ecg = open_ecg(write(tmp_path, {"a.edf": bytes(data)}))
    lost = [*range(1250, 1520), *range(4990, 5000)]
    for step in (5000, 100):
        values = np.concatenate([ecg.read_samples(0, n, n + step) for n in range(0, 5000, step)])
        assert np.flatnonzero(np.isnan(values)).tolist() == lost
        assert values[600] == pytest.approx(-32.768)


def test_every_fast_channel_can_be_chosen(tmp_path):
    path = write(tmp_path, {"a.edf": files.edf("EEG Fp1")})
    with pytest.raises(AmbiguousInputError, match=r"--lead EEG Fp1\|Pleth"):
        read_record(path)
    record = read_record(path, lead="EEG Fp1")
    assert (len(record.beat_times_s), record.other_channels) == (25, ("Pleth",))


def fit_of(message, field, packets):
    body = struct.pack("<BBBHB6B", 0x40, 0, 0, message, 2, 253, 4, 0x86, field, 6, 0x84)
    for end_ms, packet in zip(RR_MS.cumsum()[2::3], packets.reshape(-1, 3), strict=True):
        body += struct.pack("<BI3H", 0, 10**9 + end_ms // 1000, *packet)
    data = struct.pack("<BBHI4s", 12, 16, 2000, len(body), b".FIT") + body
    return {"a.fit": data + struct.pack("<H", compute_crc(data))}


def test_fit_beat_intervals(tmp_path):
    record = read_record(write(tmp_path, fit_of(290, 1, RR_MS)))
    assert record.rr_s.tolist() == (RR_MS / 1000).tolist()


def test_fit_raw_bbi_with_a_gap_and_a_doubtful_interval(tmp_path):
    words = RR_MS | 1 << 14
    words[10], words[20] = RR_MS[10] | 1 << 15, RR_MS[20]
    record = read_record(write(tmp_path, fit_of(372, 1, words)))
    assert record.rr_s.tolist() == (np.delete(RR_MS, 10) / 1000).tolist()
    assert np.flatnonzero(~record.rr_usable).tolist() == [19]


THIRTEEN = bytearray(files.ishne_files()["holter.ecg"])
THIRTEEN[156] = 13


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.xml", '<?xml version="1.0"?><!DOCTYPE HealthData []><HealthData/>', "Apple Health"),
        ("a.tcx", '<?xml version="1.0"?>\n<TrainingCenterDatabase>', "TCX activity"),
        ("a.xml", '<?xml version="1.0"?><!-- <sml> --><x:Order/>', "starts with <order>"),
        ("a.csv", "<!DOCTYPE html><html>", "web page"),
        ("a.xml", "<AnnotatedECG><id/></AnnotatedECG>", "HL7 aECG file"),
        ("a.dcm", bytes(128) + b"DICM" + bytes(99), "DICOM waveform file"),
        ("a.mat", b"MATLAB 7.3 MAT-file" + bytes(999), "MATLAB file is damaged"),
        ("a.h5", b"\x89HDF\r\n\x1a\n" + bytes(99), "HDF5"),
        ("a.docx", b"PK\3\4" + bytes(99), "word processor"),
        ("a.bin", bytes(range(256)) * 9, r"binary file(?!.*\.hea)"),
        ("a.ecg", bytes(THIRTEEN), "ISHNE Holter file of 13 leads"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 25 else "",
)
def test_a_refusal_names_what_the_file_is(tmp_path, name, content, words):
    with pytest.raises(InputError, match=words):
        read_record(write(tmp_path, {name: content}))
