"""Damaged and oversized input gives a Record or an InputError, and nothing else."""

import gzip
import io
import json
import struct
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import savemat

from analysis import InputError, read_record
from analysis.readers import find_records, limits
from analysis.readers.tabular.table import read_table
from tests.analysis.readers import files
from tests.analysis.readers.files import annotations, note, word, write
from tests.analysis.readers.laboratory import exports
from tests.analysis.readers.tabular.test_tables import LAYOUTS, ecg_table


def packed(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content)
    return buffer.getvalue()


def workbook():
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for rr in files.RR_MS[:20]:
        book.active.append([rr])
    book.save(buffer)
    with zipfile.ZipFile(buffer) as archive:  # Without the time of saving, so that runs repeat.
        return packed({n: archive.read(n) for n in archive.namelist() if n != "docProps/core.xml"})


def saved(save, *arguments, **options):
    save(buffer := io.BytesIO(), *arguments, **options)
    return buffer.getvalue()


NOTES = word(22) + note(b"## time resolution: 250") + word(28) + note(b"(AFIB")
STRUCT = {"fs": 200.0, "unit": "mV", "data": exports.ECG}
# The first file of each is the one to damage.
SEEDS = {
    "header": files.wfdb_files(),
    "segments": {"all.hea": "all/3 1 250 5100\nrec 5000\n~ 100\nrec 0\n"} | files.wfdb_files(),
    "annotations": {"rec.atr": annotations([200, 5000, 200] * 9, NOTES), "rec.hea": "rec 0 250"},
    "edf": {"a.edf": files.edf()},
    "bdf+d": {"a.bdf": files.edf(onsets_s=[*range(10), *range(30, 40)], width=3)},
    "ishne": files.ishne_files(),
    "ishne beats": dict(reversed(files.ishne_files().items())),
    "fit": {"a.fit": files.fit()},
    "hrm": {"a.hrm": files.hrm()},
    "sml": {"a.sml": files.sml()},
    "opensignals": {"a.txt": files.opensignals()[:6000]},
    "text ecg": {"a.csv": ecg_table("{s:.3f},{mv:.3f}", "time,ecg\n", 100)[:8000]},
    "xlsx": {"a.xlsx": workbook()},
    "zip": {"a.zip": packed({"d/a.hrm": files.hrm()})},
    "gzip": {"a.txt.gz": gzip.compress(LAYOUTS["Polar"].encode(), mtime=0)},
    "npy": {"a.npy": saved(np.save, files.RR_MS / 1000)},
    "npz": {"a.npz": packed({"rr.npy": saved(np.save, files.RR_MS)})},
    "mat": {"a.mat": b"MATLAB 5.0".ljust(116) + saved(savemat, {"rr": files.RR_MS})[116:]},
    "mat 4": {"a.mat": saved(savemat, {"rr": files.RR_MS / 1}, format="4")},
    "apple": {"a.csv": ecg_table("{uv:.1f}", "Rate,100 hertz\nUnit,µV\n", 100)[:6000]},
    "withings": {"a.csv": 'date,frequency,signal\n2021-03-02,300,"' + "12,-7," * 600 + '3"\n'},
    "packets": {"a.csv": "time,rr\n" + "".join(f"{n},{'812 ' * (n % 3)}\n" for n in range(200))},
    "zephyr": {
        "a.csv": "Time,RtoR\n" + "".join(f"{n},{(-1) ** (n // 9) * 0.5}\n" for n in range(99))
    },
    "bids": {
        "a_physio.json": '{"SamplingFrequency": 100, "Columns": ["ecg"], "ecg": {"Units": "mV"}}',
        "a_physio.tsv": ecg_table("{mv:.3f}", "", 100)[:4000],
    },
    "labchart": {"a.txt": exports.labchart()[:9000] * 2},
    "labchart mat": {"a.mat": exports.mat(dict(reversed(exports.labchart_variables().items())))},
    "acqknowledge": {"a.txt": exports.acqknowledge()[:9000]},
    "mat struct": {"a.mat": exports.mat({"s": STRUCT | {"label": np.array(["II"], object)}})},
    "mat 7.3": {"a.mat": exports.mat_7_3({"s": STRUCT | {"label": ["II"]}})},
    "xdf": {"a.xdf": exports.xdf()},
    "brainvision": exports.brainvision(),
    "brainvision markers": dict(reversed(exports.brainvision(resumes="083014").items())),
    "dicom": {"a.dcm": exports.dicom(exports.multiplex_group("", [2], 200 * exports.ECG, 0))},
    "fitbit": {"a.csv": exports.fitbit()},
    "fit hr": {"a.fit": exports.fit_of_a_strap(files.ENDS_MS, 66)},
    "marks": {
        "a.csv": "t,beat\n" + exports.rows(exports.TIME_S, 1 * (exports.ECG > 0.5), separator=",")
    },
    "labels": {"a.csv": "t,rr,beat,rhythm\n" + LAYOUTS["HRVAS"].replace("\n", ",N,AF\n")},
} | {name: {"a.txt": LAYOUTS[name]} for name in ("Elite HRV", "Polar", "HRV Logger", "beat times")}

AWKWARD = [
    b"",
    b"\0",
    b"\xff" * 4,
    b"-",
    b"0",
    b"9" * 25,
    b"1e999",
    b"nan",
    b"\n",
    b" ",
    b'"',
    b",",
]
EDITS = st.lists(
    st.tuples(
        st.one_of(st.integers(0, 100), st.integers(0, 1100), st.integers(0, 20_000)),
        st.sampled_from([0, 1, 1, 2, 8, 10**6]),
        st.one_of(st.sampled_from(AWKWARD), st.binary(min_size=1, max_size=2)),
        st.booleans(),
    ),
    min_size=1,
    max_size=3,
)


def damage(content, edits):
    data = bytearray(content.encode() if isinstance(content, str) else content)
    for at, n_removed, added, in_place in edits:
        at %= len(data) + 1
        data[at : at + (len(added) if in_place else n_removed)] = added
    return bytes(data)


def check(seed, edits):
    name, content = next(iter(SEEDS[seed].items()))
    with tempfile.TemporaryDirectory() as folder:
        path = write(Path(folder), SEEDS[seed] | {name: damage(content, edits)})
        find_records(folder)
        try:
            record = read_record(path)
            samples = record.ecg.read(0, 0, 2)[1] if record.ecg else np.empty(0)
        except InputError as error:
            assert str(error).startswith(f"{name}: ")
            assert str(error).isprintable()
            return
    times_s = record.beat_times_s
    assert (np.diff(times_s) > 0).all()
    assert ((times_s >= 0) & (times_s <= record.duration_s)).all()
    assert record.duration_s <= limits.MAX_DURATION_S
    assert record.beat_labels is None or len(record.beat_labels) == len(times_s)
    assert len(record.rr_s) == max(len(times_s) - 1 - len(record.breaks), 0)
    assert not np.isinf(samples).any()


@pytest.mark.parametrize("seed", SEEDS)
@settings(max_examples=30)
@given(edits=EDITS)
def test_damage_gives_a_record_or_an_input_error(seed, edits):
    check(seed, edits)


@given(st.text(alphabet='0189.,;:\t \n"-#eRr', max_size=60))
def test_any_scribble_gives_a_result_or_an_input_error(tmp_path, text):
    path = write(tmp_path, {"a.csv": text})
    for reader in (read_record, read_table):
        try:
            reader(path)
        except InputError as error:
            assert str(error).startswith("a.csv: ")


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.txt", "", "empty"),
        ("a.hea", "", "empty"),
        ("a.txt", "\n \n", "empty"),
        ("a.csv", "time,rr\n", "no rows of numbers"),
        ("a.edf", b"%PDF-1.7\n\x80\x01", "PDF"),
        ("a.xls", b"\xd0\xcf\x11\xe0\0\0", r"save it as \.xlsx"),
        ("a.bin", bytes(range(256)) * 9, "not recognised"),
        ("a.dat", bytes(99), r"add a\.hea"),
    ],
)
def test_a_refusal_names_the_file_and_the_cause(tmp_path, name, content, cause):
    with pytest.raises(InputError, match=rf"^{name}: .*{cause}"):
        read_record(write(tmp_path, {name: content}))


def test_a_wrong_path(tmp_path):
    for path, cause in [
        (tmp_path, "folder"),
        (tmp_path / "a/b", "no such file"),
        ("a\0", "no such"),
    ]:
        with pytest.raises(InputError, match=cause):
            read_record(path)


def test_fourteen_days_are_within_the_limits(tmp_path):
    n_beats = 14 * 86_400 * 250 // 200
    content = {"rec.atr": word(1, 200) * n_beats + word(0), "rec.hea": "rec 0 250"}
    assert read_record(write(tmp_path, content)).duration_s == 14 * 86_400


UNDER_A_CAP = """
import json, resource, sys, analysis
resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30))
resource.setrlimit(resource.RLIMIT_CPU, (30, 30))
for path in sys.argv[1:]:
    try:
        analysis.read_record(path)
    except analysis.InputError as error:
        print(json.dumps(str(error)))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="caps memory with setrlimit")
def test_past_a_limit_the_refusal_is_quick_and_small(tmp_path, monkeypatch):
    bomb = bytearray(packed({"a.txt": "800", "b.txt": "800"}))
    for at in (bomb.index(b"PK\1\2"), bomb.rindex(b"PK\1\2")):
        struct.pack_into("<I", bomb, at + 24, 3 * 2**30)
    past = {
        "days.txt": "3000\n" * 500_000,
        "beats.txt": "800\n" * 8_100_000,
        "lines.txt": "\n" * 26_000_000,
        "line.txt": "800," * 3_000_000,
        "years.atr": annotations([2**31 - 1] * 9, NOTES),
        "many.atr": word(1, 1) * 15_000_000 + word(0),
        "notes.atr": word(63) * 15_000_000 + word(0),
        "signals.hea": "signals 99999999 250\n",
        "segments.hea": "segments/99999999 1 250\n",
        "long.hea": "long 0 250\n" + "#\n" * 2**20,
        "hole.hea": "hole/2 1 250\n~ 99999999999999\nrec 5000\n",
        "channels.edf": files.edf()[:252] + b"9999",
        "bomb.zip": bytes(bomb),
        "members.zip": packed({f"{i}.txt": "" for i in range(limits.MAX_ZIP_MEMBERS + 1)}),
    }
    huge = {"huge.txt": "800\n" * 999, "huge.fit": files.fit(), "huge.zip": packed({"a": ""})}
    write(tmp_path, past | huge | files.wfdb_files() | {"loop.hea": "loop/1 1 250\nloop 5\n"})
    for name in huge:
        with (tmp_path / name).open("ab") as file:
            file.truncate(limits.MAX_UPLOAD_BYTES + 2**27)
    names = [*past, *huge, "loop.hea"]
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")
    command = [sys.executable, "-c", UNDER_A_CAP, *(tmp_path / name for name in names)]
    done = subprocess.run(command, capture_output=True, text=True)
    for path in tmp_path.iterdir():
        path.unlink()
    assert done.returncode == 0, done.stderr
    messages = dict(json.loads(line).split(": ", 1) for line in done.stdout.splitlines())
    assert "segments of its own" in messages.pop("loop.hea")
    assert [name for name, text in messages.items() if "limit" in text] == names[:-1]


@pytest.mark.parametrize("at", [145, 156, 176, 177])
@pytest.mark.parametrize("byte", [b"\0", b"\x08", b"\x13", b"\xff"])
def test_a_matlab_file_whose_types_would_crash_scipy(at, byte):
    check("mat", [(at, 1, byte, True)])
