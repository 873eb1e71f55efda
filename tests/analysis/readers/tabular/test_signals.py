"""A column is an ECG only on evidence, and a rate is never guessed."""

from dataclasses import replace

import numpy as np
import pytest
import wfdb

from analysis import AmbiguousInputError, analyze, read_record
from analysis.ecg.signal import ArrayEcg, Lead
from analysis.loading.evidence import shows_plain_beats
from analysis.loading.fast_hearts import beyond_the_detector
from analysis.loading.files import read_ecg
from analysis.readers import ReadOptions, open_ecg, read_file
from analysis.readers.finding.inventory import locate
from analysis.readers.reopening import reopen_lead
from analysis.readers.tabular.header import stated_rate
from tests.analysis.readers.files import annotations, write
from tests.analysis.readers.laboratory.exports import (
    BREATH,
    ECG,
    FS_HZ,
    N_BEATS,
    PULSE,
    TIME_S,
    labchart,
    mat,
    rows,
)
from tests.analysis.readers.tabular.test_tables import question, read

TICKS = np.arange(len(ECG))
FLUTTER = np.sin(2 * np.pi * 5 * TIME_S + np.sin(3 * TIME_S))
MARKS = (TICKS % 160 == 80).astype(int)


def csv(head, *columns):
    return head + "\n" + rows(*(np.round(1.0 * column, 7) for column in columns), separator=",")


def signal(tmp_path, text, **options):
    return open_ecg(write(tmp_path, {"a.csv": text}), ReadOptions(**options))


def test_of_unnamed_columns_only_those_with_beats_are_leads(tmp_path):
    record = read(tmp_path, csv("t,a,b,c,Flow", TIME_S, PULSE, ECG, BREATH, BREATH))
    assert [lead.name for lead in record.ecg.leads] == ["ECG 2"]
    assert record.other_channels == ("ECG 1", "ECG 3", "Flow")
    assert len(record.beat_times_s) == N_BEATS
    assert read_ecg(tmp_path / "rr.csv", ReadOptions()).leads == record.ecg.leads
    assert read_record(tmp_path / "rr.csv", lead="flow").detected_on == "Flow"


@pytest.mark.parametrize("head", ["t,a,b", "t,V,Vx", "V1,V2,V3", "t,mV,mV", "t,EMG,x (mmHg)"])
def test_unnamed_columns_without_beats_are_asked_about_with_their_plots(tmp_path, head):
    path = write(tmp_path, {"a.csv": csv(head, TIME_S, FLUTTER, 0.001 * BREATH)})
    for reader in (read_record, lambda path: read_ecg(path, ReadOptions())):
        with pytest.raises(
            AmbiguousInputError, match=r"^a.csv: no channel.*--column 2\|3"
        ) as raised:
            reader(path)
    first, second = raised.value.excerpts
    assert (first.answer, second.answer, first.duration_s) == ("2", "3", pytest.approx(8))
    assert np.ptp(first.values) == pytest.approx(2, abs=0.01)


@pytest.mark.parametrize(
    ("head", "options"),
    [
        ("t,ECG", {}),
        ("t,V5", {}),
        ("t,x", {"column": 2}),
        ("t,Pulse", {"column": "pulse"}),
        ("t,EMG", {"kind": "ecg"}),
    ],
)
def test_a_named_or_chosen_column_is_read_whatever_it_shows(tmp_path, head, options):
    assert len(read(tmp_path, csv(head, TIME_S, FLUTTER), **options).ecg.leads) == 1


def test_a_wfdb_signal_with_no_name_needs_beats_too(tmp_path):
    files = {"a.hea": "a 1 200 1600\na.dat 16\n", "a.dat": (200 * FLUTTER).astype("<i2").tobytes()}
    with pytest.raises(AmbiguousInputError, match="--lead Signal 1"):
        read_record(write(tmp_path, files))
    record = read_record(write(tmp_path, files | {"a.atr": annotations([160] * 9)}))
    assert (record.ecg, record.other_channels, len(record.rr_s)) == (None, ("Signal 1",), 8)


def test_real_ecgs_show_plain_beats_and_other_real_signals_do_not(data):
    def is_plain(path):
        found = wfdb.rdrecord(data / path, sampto=7500)
        leads = tuple(Lead(name, found.fs, found.sig_len) for name in found.sig_name)
        ecg = ArrayEcg(leads, tuple(found.p_signal.T))
        return {lead.name: shows_plain_beats(ecg, n) for n, lead in enumerate(leads)}

    assert is_plain("wfdb_forms/a103l") == {"II": True, "V": True, "PLETH": False}
    assert is_plain("wfdb_forms/v102s") == {"II": True, "V": True, "PLETH": False, "RESP": False}
    assert is_plain("nstdb/em") == {"noise1": False, "noise2": False}


@pytest.mark.parametrize(
    ("head", "clock"),
    [
        ("time (ms)", 5 * TICKS),
        ("Time_us", 5000 * TICKS),
        ("t [min]", TIME_S / 60),
        ("time", TIME_S + 100),
        ("stamp", 1.6e9 + TIME_S),
        ("stamp", 1.6e12 + 5 * TICKS),
        ("Fs = 200\nticks", 2 * TICKS),
        ("Sampling interval: 5 ms\nn", TICKS),
    ],
)
def test_a_rate_from_a_unit_a_known_clock_or_the_title(tmp_path, head, clock):
    (lead,) = signal(tmp_path, csv(f"{head},ECG", clock, ECG)).leads
    assert (lead.fs_hz, lead.n_samples) == (FS_HZ, len(ECG))


@pytest.mark.parametrize(
    ("head", "clock"),
    [
        ("time", 5 * TICKS),
        ("time", 2.5 * TICKS),
        ("timestamp", 1.6e9 + 5000 * TICKS),
        ("ticks", 7 + 164 * TICKS),
        ("time (s)", 5 * TICKS),
        ("Fs = 500\ntime (s)", TIME_S),
    ],
)
def test_bare_ticks_and_a_clock_that_cannot_be_right_are_asked_about(tmp_path, head, clock):
    text = csv(f"{head},ECG", clock, ECG)
    assert question(tmp_path, text) == "fs_hz"
    assert signal(tmp_path, text, fs_hz=FS_HZ).leads[0].fs_hz == FS_HZ


def test_a_phase_is_no_clock(tmp_path):
    assert question(tmp_path, csv("ECG,a,b", ECG, TIME_S % 0.8, np.cumsum(PULSE) / 9e3)) == "fs_hz"


def test_the_rate_of_one_struct_is_not_that_of_another(tmp_path):
    path = write(tmp_path, {"a.mat": mat({"ecg": ECG, "belt": {"data": BREATH[::2], "fs": 100}})})
    with pytest.raises(AmbiguousInputError, match="states no sampling rate"):
        read_record(path)


def test_a_recorders_rr_channel_is_not_one_interval_a_beat(tmp_path):
    held = 0.8 + 0.01 * (TICKS // 160 % 3)
    record = read(tmp_path, labchart(["RR", "Channel 2"], ["2 s", "2 mV"], rows(held, ECG)))
    assert len(record.beat_times_s) == N_BEATS
    assert question(tmp_path, labchart(["RR"], ["2 s"], rows(held))) == "kind"


@pytest.mark.parametrize("options", [{"fs_hz": FS_HZ}, {"unit": "ms"}, {"stored_earlier": True}])
def test_ticks_show_a_gap_once_they_have_a_length(tmp_path, options):
    text = csv("time,ECG", 5 * TICKS + 1000 * (TICKS >= 800), ECG)
    samples = signal(tmp_path, text, **options).read(0, 0, 99)[1]
    assert np.flatnonzero(np.isnan(samples)).tolist() == list(range(800, 1000))


@pytest.mark.parametrize(
    ("line", "fs_hz"),
    [
        ("samplerate=250", 250),
        ("Sample Rate: 1 kHz", 1000),
        ("Sampling frequency (kHz);0,5", 500),
        ("Interval=\t0,004 s", 250),
        ("Interval=\t500 µs", 2000),
        ("3.33333 msec/sample", 300),
        ("Interval=238", None),
        ("Mean RR interval: 800 ms", None),
        ("SampleTime = 2", None),
        ("Sample rate: 1,000", None),
    ],
)
def test_a_stated_rate(line, fs_hz):
    assert stated_rate([line]) == fs_hz


@pytest.mark.parametrize(
    "head",
    [
        "Time,Belt,Lead II\ns,V,uV",
        "Time,Belt,Lead II\n[s],[a.u.],[µV]\nMin,-5,-5000\nMax,5,5000",
        "Time,Belt,Lead II\nUnits,furlong,uV\n,1600,1600",
        "Time,Belt,Lead II\ns,V,uV\n1600,1600,1600",
        "Time,Belt,Lead II\n8 s,10 mV,5000 uV",
        "Dev,Dev,Dev\nTime,Belt,Lead II\nCAL,RAW,CAL\ns,no_units,uV",
    ],
)
def test_a_header_of_several_rows(tmp_path, head):
    ecg = signal(tmp_path, csv(head, TIME_S, BREATH, 1000 * ECG))
    assert ecg.leads == (Lead("Lead II", FS_HZ, len(ECG), "mV"),)
    np.testing.assert_allclose(ecg.read(0, 0, 99)[1], ECG, atol=1e-6)


@pytest.mark.parametrize(
    ("heading", "to_mv"),
    [
        *[(name, 1e-3) for name in ("ECG (micro V)", "ECG [μV]", "ecg_uV", "ECG in microvolts")],
        *[("ECG (V)", 1e3), ("ECG (nV)", 1e-6), ("ECG (ÂµV)", 1e-3), ("ECG/mV", 1)],
        *[(name, None) for name in ("ECG (?V)", "ECG (0.1 mV)", "ECG x10 uV", "ECG lead V")],
        ("ECG (furlong)", None),
    ],
)
def test_an_unknown_unit_is_not_calibrated(tmp_path, heading, to_mv):
    record = read_file(locate(write(tmp_path, {"a.csv": csv(f"t,{heading}", TIME_S, ECG)})))
    assert record.ecg.leads[0].unit == ("mV" if to_mv else "")
    assert record.ecg.read(0, 0, 99)[1].max() == pytest.approx(ECG.max() * (to_mv or 1), rel=1e-4)
    assert ("not calibrated" in " ".join(record.reading)) == (to_mv is None)


@pytest.mark.parametrize(
    "text",
    [
        csv("Fs = 200\n\nbeat", MARKS),
        csv("t,R peak", TIME_S, 5 * np.convolve(MARKS, [1, 1, 1])[:-2]),
        csv(
            "t,trigger,RSP_Peaks,QRS,belt",
            TIME_S,
            TICKS % 400 == 0,
            TICKS % 700 == 0,
            MARKS,
            BREATH,
        ),
        rows(TIME_S, MARKS),
    ],
    ids=["alone", "pulses", "among others", "no heading"],
)
def test_a_column_of_0_and_1_marks_beats(tmp_path, text):
    record = read(tmp_path, text)
    assert record.beat_times_s == pytest.approx(0.4 + 0.8 * np.arange(N_BEATS)) and not record.ecg


def test_marks_need_a_rate_and_a_scanners_triggers_are_no_beats(tmp_path):
    assert question(tmp_path, rows(MARKS)) == "fs_hz"
    assert question(tmp_path, csv("t,trigger", TIME_S, MARKS)) == "column"
    assert len(read_record(tmp_path / "rr.csv", column="trigger").beat_times_s) == N_BEATS


def test_a_gap_between_marks_is_no_interval(tmp_path):
    record = read(tmp_path, csv("t,beat", TIME_S + 1 * (TIME_S >= 4), MARKS))
    assert record.rr_s == pytest.approx([0.8] * 8) and record.breaks.tolist() == [4]


@pytest.mark.parametrize("speed", [4.5, 9])
def test_a_heart_beyond_the_detector_says_so(tmp_path, speed):
    record = read(tmp_path, csv("ECG", np.tile(ECG, 4)), fs_hz=speed * FS_HZ)
    assert (
        f"about {round(75 * speed, -1):.0f} a minute, is beyond the detector" in record.warnings[0]
    )
    assert not len(record.beat_times_s)
    assert [e["kind"] for e in analyze(record).to_dict()["events"] if e["urgent"]] == []


@pytest.mark.parametrize("name", ["cu01", "cu16"])
def test_real_fibrillation_and_flutter_are_not_beyond_the_detector(data, name):
    record = read_file(locate(data / "cudb" / name))
    for start_s in np.arange(250, 330, 10):
        values = record.ecg.read(0, start_s, start_s + 10)[1]
        excerpt = replace(record, ecg=ArrayEcg((Lead("ECG", 250, len(values)),), (values,)))
        assert beyond_the_detector(excerpt, ReadOptions()) is None, start_s


@pytest.mark.parametrize(
    ("text", "names", "unit"),
    [
        (labchart(), ["ECG 1", "ECG 2"], ""),
        (csv("time,a,b", 5 * TICKS, BREATH, ECG), ["ECG 1", "ECG 2"], ""),
        (csv("Time,Belt,II\ns,mV,mV", TIME_S, BREATH, ECG), ["mV 1", "mV 2"], "mV"),
        (csv("t,ECG_Phase,ECG_Raw", TIME_S, BREATH, ECG), ["ECG_Phase", "ECG_Raw"], ""),
    ],
    ids=["LabChart", "ticks", "units as names", "derived"],
)
def test_the_leads_that_an_earlier_release_sealed_are_found_again(tmp_path, text, names, unit):
    path = write(tmp_path, {"a.csv": text})
    leads = [Lead(name, FS_HZ, len(ECG), unit) for name in names]
    ecg, index = reopen_lead(path, ReadOptions(), leads, 1)
    np.testing.assert_allclose(ecg.read(index, 0, 99)[1], ECG, atol=1e-3)
    ecg, index = reopen_lead(path, ReadOptions(), leads, 0)
    assert np.corrcoef(ecg.read(index, 0, 99)[1], BREATH)[0, 1] > 0.999
