"""WFDB headers, annotations and signals, and the files that belong together."""

import datetime as dt
import subprocess
import sys

import numpy as np
import pytest
import wfdb
from hypothesis import given
from hypothesis import strategies as st

from analysis import AmbiguousInputError, InputError, read_record
from analysis.readers import find_records, open_ecg, record_files
from analysis.readers.wfdb.annotations import SYMBOLS, decode_annotations
from tests.analysis.readers.files import annotations, ecg_mv, note, skip, wfdb_files, word, write

HEADER = "rec 0 250\n"


def rhythm(step, label):
    return word(28, step) + note(label)


@given(
    st.lists(
        st.tuples(
            st.one_of(st.integers(1, 1023), st.integers(-(2**31), 2**31 - 1)),
            st.integers(1, 21),
            # Text that itself looks like SKIP, AUX and end words.
            st.lists(st.sampled_from(b"(A\0\x04\xec\xfc\xff"), max_size=9).map(bytes),
        ),
        min_size=1,
        max_size=30,
    )
)
def test_decoding_undoes_encoding(entries):
    data = b"".join(
        (word(code, step) if 0 <= step < 1024 else skip(step) + word(code))
        + (word(62, 1) + note(text) if text else b"")
        for step, code, text in entries
    )
    found = decode_annotations(data + word(0))
    assert found.samples.tolist() == np.cumsum([entry[0] for entry in entries]).tolist()
    assert found.codes.tolist() == [entry[1] for entry in entries]
    assert found.notes(b"(") == [
        (row, text.partition(b"\0")[0].decode("latin-1"))
        for row, (_, _, text) in enumerate(entries)
        if text.startswith(b"(")
    ]
    assert not found.warnings


def test_what_wfdb_writes_is_read(tmp_path):
    samples, symbols = np.array([10, 900, 90_000, 90_700]), ["N", "+", "V", "/"]
    notes = ["", "(AFL", "", ""]
    wfdb.wrann("rec", "atr", samples, symbols, aux_note=notes, fs=1000, write_dir=str(tmp_path))
    record = read_record(tmp_path / "rec")
    assert record.beat_times_s.tolist() == [0.01, 90, 90.7]
    assert record.beat_labels.tolist() == ["N", "V", "/"]
    assert record.labelled("AFL").tolist() == [[0.9, 90.7]]
    assert SYMBOLS[28] == "+"


def test_rhythms_come_from_whichever_file_has_them(tmp_path):
    labels = [b"(AFIB", b"(AFL\0", b"(NOD", b"(SBR", b")", b"(J", b"(NOISE"]
    changes = b"".join(rhythm(500, label) for label in labels) + word(0)
    record = read_record(
        write(tmp_path, {"rec.hea": HEADER, "rec.qrs": annotations(), "rec.atr": changes})
    )
    assert [(s.start_s, s.end_s, s.rhythm) for s in record.rhythms] == [
        (2, 4, "AF"),
        (4, 6, "AFL"),
        (6, 8, "J"),
        (8, 10, "N"),
        (12, 14, "J"),
    ]
    assert record.annotators == ("qrs",)


def test_the_best_annotator_is_the_default_and_any_can_be_chosen(tmp_path):
    files = {"rec.hea": HEADER, "rec.qrsc": annotations([200] * 3), "rec.xqrs": annotations()}
    path = write(tmp_path, files | {"rec.qrs": annotations(), "rec.atr": annotations([250] * 40)})
    assert read_record(path).annotator == "atr"
    assert len(read_record(path, annotator=".QRSC").beat_times_s) == 3
    with pytest.raises(InputError, match="choose one of qrsc, atr, qrs, xqrs"):
        read_record(path, annotator="ecg")


def test_forced_detection_keeps_the_rhythms(tmp_path):
    files = wfdb_files() | {"rec.atr": annotations([250] * 19, before=rhythm(0, b"(AFIB"))}
    record = read_record(write(tmp_path, files), detect_beats=True)
    assert record.rr_s == pytest.approx(0.8, abs=0.005)
    assert (record.detected_on, record.annotator, record.beat_labels) == ("II", None, None)
    assert record.labelled("AF").tolist() == [[0, 20]]


def test_an_ecg_without_heartbeats_opens_with_a_warning(tmp_path):
    files = {"rec.hea": wfdb_files()["rec.hea"], "rec.dat": bytes(10_000)}
    record = read_record(write(tmp_path, files))
    assert not len(record.beat_times_s)
    assert "No heartbeats" in record.warnings[-1]


def test_repeated_and_unordered_beats_and_a_long_gap(tmp_path):
    steps = [200, 200, 0, 400, -200, 400, 250 * 7200, 200]
    record = read_record(write(tmp_path, {"rec.hea": HEADER, "rec.atr": annotations(steps)}))
    assert record.rr_s.tolist() == [0.8, 0.8, 0.8, 0.8, 7200, 0.8]
    assert record.warnings == (
        "Put 1 beat in order of time.",
        "Left out 1 beat at the same time as another.",
        "1 gap without beats, 2 h 00 min in all. These are the file's intervals of over 10 s and "
        "its dropouts.",
    )


@pytest.mark.parametrize("files", [{}, {"rec.hea": "rec 0\n"}])
def test_a_rate_is_never_assumed(tmp_path, files):
    path = write(tmp_path, {"rec.atr": annotations()} | files)
    with pytest.raises(AmbiguousInputError, match="header"):
        read_record(path)
    assert read_record(path, fs_hz=200).rr_s[0] == 1


def test_a_rate_that_could_group_thousands_is_refused(tmp_path):
    with pytest.raises(InputError, match="'1,000'"):
        read_record(write(tmp_path, {"rec.atr": annotations(), "rec.hea": "rec 0 1,000\n"}))


@pytest.mark.parametrize("stored", ["16", "24", "32", "80", "212", "516"])
def test_any_range_of_a_signal_equals_wfdb(tmp_path, stored):
    signals = np.column_stack([ecg_mv(), 80 + ecg_mv(), -ecg_mv()])
    signals[7, 2] = np.nan
    names, units = ["II", "ABP", "V1"], ["mV", "mmHg", "uV"]
    wfdb.wrsamp("rec", 250, units, names, signals, fmt=[stored] * 3, write_dir=str(tmp_path))
    expected = wfdb.rdrecord(str(tmp_path / "rec")).p_signal[:, 2] / 1000
    ecg = open_ecg(tmp_path / "rec.dat")
    assert [lead.name for lead in ecg.leads] == ["II", "V1"]
    for start, stop in [(0, 5000), (3, 10), (4999, 5000)]:
        np.testing.assert_allclose(ecg.read_samples(1, start, stop), expected[start:stop])


def test_segments_with_a_layout_and_a_hole(tmp_path):
    files = {
        "all.hea": "all/4 1 250 11000\nplan 0\na 5000\n~ 1000\nb 5000\n",
        "plan.hea": "plan 1 250 0\n~ 0 200/mV 16 0 0 0 0 II\n",
    }
    parts = wfdb_files("a") | wfdb_files("b")
    path = write(tmp_path, files | {k: v for k, v in parts.items() if not k.endswith("atr")})
    samples = open_ecg(path).read(0, 0, 99)[1]
    np.testing.assert_allclose(samples, np.r_[ecg_mv(), [np.nan] * 1000, ecg_mv()], atol=0.003)
    assert [record.name for record in find_records(tmp_path).records] == ["all"]


def test_a_signal_shorter_than_its_header_says(tmp_path):
    files = wfdb_files()
    record = read_record(write(tmp_path, files | {"rec.dat": files["rec.dat"][:5001]}))
    assert record.ecg.leads[0].n_samples == 2500
    assert record.warnings == ("rec.dat is shorter than its header says: it holds 10 s of 20 s.",)


@pytest.mark.parametrize(
    "names",
    [
        ("REC.HEA", "REC.DAT", "REC.ATR"),
        ("rec (1).hea", "rec (1).dat", "rec (1).atr"),
        ("rec (1).hea", "rec.dat", "rec.atr"),
        ("rec.hea", "rec(2).dat", "rec (1).atr"),
        ("rec.hea.txt", "rec.dat", "rec.atr"),
        ("Zoë [心].hea", "Zoe\u0308 [心].dat", "Zoë [心].atr"),
        ("v1.2.hea", "rec.dat", "v1.2.atr"),
    ],
)
def test_any_file_opens_a_renamed_record(tmp_path, names):
    write(tmp_path, dict(zip(names, wfdb_files().values(), strict=True)))
    for name in names:
        record = read_record(tmp_path / name)
        assert (len(record.beat_times_s), record.start_date) == (24, dt.date(2021, 3, 2))
        assert record.ecg.read(0, 0, 1)[1] == pytest.approx(ecg_mv()[:250], abs=0.003)
        assert {path.name for path in record_files(tmp_path / name)} == set(names)


def test_two_records_of_one_name_share_nothing(tmp_path):
    second = {"rec (1).hea": wfdb_files()["rec.hea"], "rec (1).qrs": annotations([250] * 9)}
    write(tmp_path, wfdb_files() | second)
    first, second = read_record(tmp_path / "rec"), read_record(tmp_path / "rec (1)")
    assert (first.annotators, first.rr_s[0], bool(first.ecg)) == (("atr",), 0.8, True)
    assert (second.annotators, second.rr_s[0], second.ecg) == (("qrs",), 1.0, None)


def test_a_missing_companion_is_named_and_can_be_added_later(tmp_path):
    files = wfdb_files()
    write(tmp_path, {"a/rec.hea": files["rec.hea"], "b/rec.atr": files["rec.atr"]})
    write(tmp_path, {"c/rec.dat": files["rec.dat"], "README": "Data", "c/._rec.hea": "debris"})
    readme, header, beats, signal = find_records(tmp_path).strays
    assert (readme.paperwork, header.paperwork) == (True, False)
    assert "rec.dat" in header.reason
    assert "rec.hea" in beats.reason
    assert "rec.hea" in signal.reason
    write(tmp_path, {"b/rec.hea": files["rec.hea"]})
    (found,) = find_records(tmp_path).records
    assert (found.name, [path.name for path in found.files]) == ("rec", ["rec.hea", "rec.atr"])


@pytest.mark.parametrize("target", ["../secret.dat", "{folder}/secret.dat", "..\\secret.dat"])
def test_a_header_cannot_reach_outside_its_folder(tmp_path, target):
    header = f"rec 1 250\n{target.format(folder=tmp_path)} 16 200 16 0 0 0 0 II\n"
    files = {"in/rec.hea": header, "in/rec.atr": annotations(), "secret.dat": bytes(1000)}
    assert read_record(write(tmp_path, files)).ecg is None


def test_annotations_that_are_all_printable_are_not_taken_for_text(tmp_path):
    files = {"rec.ecg": word(12, 300) * 900 + word(0), "rec.hea": HEADER}
    assert set(read_record(write(tmp_path, files)).beat_labels) == {"/"}


def test_a_simulated_record_says_so(tmp_path):
    files = {"rec.hea": HEADER + "# Simulated rhythm\n", "rec.atr": annotations()}
    assert read_record(write(tmp_path, files)).simulated


def test_reading_annotations_imports_no_heavy_package(tmp_path):
    code = (
        "import sys, analysis; analysis.read_record(sys.argv[1]); "
        "print(sorted({'wfdb', 'pandas', 'scipy', 'onnxruntime'} & set(sys.modules)))"
    )
    files = {name: held for name, held in wfdb_files().items() if name != "rec.dat"}
    command = [sys.executable, "-c", code, write(tmp_path, files)]
    assert subprocess.run(command, capture_output=True, text=True).stdout == "[]\n"
