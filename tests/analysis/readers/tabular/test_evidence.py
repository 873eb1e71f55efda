"""Only heartbeats are read as heartbeats, and in all the forms that devices write them."""

import gzip
import json

import numpy as np
import pytest
import scipy.io
import wfdb
from scipy import signal

from analysis import AmbiguousInputError, InputError, read_record
from analysis.readers import find_records, read_file
from analysis.readers.finding.inventory import locate
from analysis.readers.tabular.meaning.heartbeats import doubt_about
from tests.analysis.readers.files import ENDS_MS, RR_MS, ecg_mv, write
from tests.analysis.readers.tabular.test_tables import LAYOUTS, question, read, table

RR_S = (RR_MS / 1000).tolist()
CLOCK_S = np.arange(4000) / 100
NOISE = np.random.default_rng(0).normal(size=4000)
PULSE = 520 + 150 * np.sin(np.pi * 1.2 * CLOCK_S) ** 4 + NOISE
SIGNALS = {
    "pulse": PULSE,
    "breathing": 800 + 200 * np.sin(1.5 * CLOCK_S) + 3 * NOISE,
    "EEG": 512 + 90 * signal.lfilter(*signal.butter(2, [1, 20], "band", fs=125), NOISE),
    "EMG": 512 + 40 * signal.lfilter(*signal.butter(2, 20, "high", fs=1000), NOISE),
    "digits": 1 + np.arange(999) ** 2 * 7919 % 997,
    "12 bits": 2048 + 99 * NOISE,
    "tachogram": np.interp(np.arange(1000, ENDS_MS[-1], 250), ENDS_MS, RR_MS.cumsum() % 97 + 800),
}


def column(values, form="{:.0f}"):
    return "\n".join(map(form.format, values)) + "\n"


@pytest.mark.parametrize("name", SIGNALS)
def test_a_simulated_signal_of_the_size_of_intervals_is_asked_about(tmp_path, name):
    with pytest.raises(AmbiguousInputError, match="--kind") as raised:
        read(tmp_path, column(SIGNALS[name]))
    assert raised.value.series[:99] == pytest.approx(SIGNALS[name][:99], abs=0.5)
    assert len(read(tmp_path, column(SIGNALS[name]), kind="intervals").rr_s) == len(SIGNALS[name])


@pytest.mark.parametrize(
    "text",
    [
        table("{ms}", "# Labels: EMG\n"),
        table("{ms}", "# Sampling rate (Hz): 125\n"),
        table("{ms}", "RR, resampled\n\nRR\n"),
        table("{sum_ms}0,{ms}", "time (ms),value\n"),
        table("{clock:%FT%T.%f}", "Phone timestamp\n"),
    ],
    ids=["signal", "rate", "resampled", "clock", "arrivals"],
)
def test_the_files_own_words_or_clock_outweigh_the_statistics(tmp_path, text):
    assert question(tmp_path, text) == "kind"


def test_a_title_that_speaks_of_intervals_may_give_the_ecgs_rate(tmp_path):
    text = table("{ms}", "# RR intervals from an ECG. Sampling rate: 500 Hz\n")
    assert read(tmp_path, text).rr_s.tolist() == RR_S


def test_arrival_times_beside_an_empty_column_are_no_beats(tmp_path):
    with pytest.raises(InputError, match="RR intervals is empty"):
        read(tmp_path, table("{unix_ms},", "timestamp,rr\n"))


def test_a_pulse_wave_is_not_taken_for_ecg(tmp_path):
    rows = "".join(f"{t:.2f},{value:.0f}\n" for t, value in zip(CLOCK_S, PULSE, strict=True))
    assert question(tmp_path, rows) == question(tmp_path, "time,PPG\n" + rows) == "kind"
    assert "pulse wave" in read(tmp_path, "time,ECG\n" + rows).warnings[0]


def test_real_af_and_ectopy_pass_and_real_signals_do_not(data):
    for path in [*(data / "mitdb").glob("*.hea"), *sorted((data / "afdb").glob("*.hea"))[:8]]:
        assert doubt_about(1000 * read_file(locate(path)).rr_s[:20_000]) is None, path.name
    for values in wfdb.rdrecord(data / "wfdb_forms" / "a103l").p_signal.T:
        assert doubt_about(np.round(700 + 100 * values[:5000] / values.std()))


@pytest.mark.parametrize(
    "text",
    [
        table("{bpm:.3f}"),
        table("{i},{bpm:.3f}", "beat,HR (bpm)\n"),
        table("{bpm:.1f}", "Instantaneous heart rate\n"),
    ],
    ids=["exact", "headed", "said so"],
)
def test_a_heart_rate_for_each_beat(tmp_path, text):
    assert read(tmp_path, text).rr_s == pytest.approx(RR_S, abs=0.002)


def test_a_heart_rate_beside_its_beats_times(tmp_path):
    assert read(tmp_path, table("{end:.3f},{bpm:.1f}")).rr_s.tolist() == RR_S[1:]


def test_a_number_as_the_title(tmp_path):
    record = read(tmp_path, table("{ms}", "2024\n"))
    assert record.rr_s.tolist() == RR_S
    assert record.warnings == ("Left out the first line, 2024, taking it for a title.",)


@pytest.mark.parametrize("heading", ["RRData", "RRDATA", "rrdata", "RRdata", "RtoR", "RRINTERVAL"])
def test_headings_in_any_case(tmp_path, heading):
    for other in ("MeanRR", "MEANRR", "meanrr"):
        text = table("810,{ms}", f"{other},{heading}\n")
        assert f'column "{heading}"' in " ".join(read(tmp_path, text).reading)


@pytest.mark.parametrize("slip", ["", "ca. 790,false\n"])
def test_polars_offline_rows_are_gaps(tmp_path, slip):
    record = read(tmp_path, f"duration,offline\n{slip}800,false\n4200,true\n810,false\n820,false\n")
    assert (record.rr_s.tolist(), record.breaks.tolist()) == ([0.8, 0.81, 0.82], [1])


@pytest.mark.parametrize(
    ("joint", "form"), [(" ", "{}"), (",", "{}"), (", ", '"[{}]"'), ("|", "{}")]
)
@pytest.mark.parametrize("fs_hz", [1000, 1024])
def test_several_intervals_to_a_row(tmp_path, joint, form, fs_hz):
    counts = np.round(RR_MS * fs_hz / 1000).astype(int)
    packets = (joint.join(map(str, counts[n == ENDS_MS // 1000])) for n in range(112))
    rows = "".join(f"{1_614_729_540 + n},70,{form.format(p)}\n" for n, p in enumerate(packets))
    record = read(tmp_path, "time,hr,rr\n" + rows)
    assert record.rr_s == pytest.approx(RR_S, abs=6e-4)
    assert not record.warnings


def test_zephyrs_repeated_column(tmp_path):
    rr_ms = np.r_[RR_MS[:50], RR_MS[49], RR_MS[50:]]  # Two alike are two beats.
    at_ms = np.arange(rr_ms[0], rr_ms.sum() + 100, 56)
    beat = np.searchsorted(rr_ms.cumsum(), at_ms, "right") - 1
    rows = (
        f"02/03/2021 08:{t // 60_000:02}:{t % 60_000 / 1000:06.3f},{t % 777},"
        f"{(-1) ** n * rr_ms[n] / 1000}\n"
        for t, n in zip(at_ms, beat, strict=True)
    )
    record = read(tmp_path, "Timestamp,BR,RtoR\n" + "".join(rows))
    assert record.rr_s.tolist() == (rr_ms / 1000).tolist() and not len(record.breaks)


@pytest.mark.parametrize("name", ["Elite HRV", "Polar", "decimal comma"])
def test_gzip(tmp_path, name):
    packed = gzip.compress(LAYOUTS[name].encode("utf-16"))
    record = read_record(write(tmp_path, {"rr.csv.gz": packed}))
    assert (record.name, record.rr_s.tolist()) == ("rr", RR_S)
    with pytest.raises(InputError, match="cut short"):
        read_record(write(tmp_path, {"rr.csv.gz": packed[:-20]}))


def test_bids_physio(tmp_path):
    rows = "".join(f"{np.sin(n / 150):.3f}\t{v:.3f}\t0\n" for n, v in enumerate(ecg_mv()))
    sidecar = {"SamplingFrequency": 250, "Columns": ["respiratory", "cardiac", "trigger"]}
    files = {
        "sub-01_task-rest_physio.tsv.gz": gzip.compress(rows.encode()),
        "sub-01_task-rest_physio.json": json.dumps(sidecar | {"cardiac": {"Units": "mV"}}),
    }
    write(tmp_path, files)
    (found,) = find_records(tmp_path).records
    assert len(found.files) == 2
    for name in files:
        record = read_record(tmp_path / name)
        assert record.ecg.read(0, 0, 20)[1] == pytest.approx(ecg_mv(), abs=1e-3)
        assert record.ecg.leads[0].unit == "mV" and len(record.beat_times_s) == 25


def test_arrays(tmp_path):
    np.save(tmp_path / "rr.npy", RR_MS / 1000)
    assert read_record(tmp_path / "rr.npy").rr_s.tolist() == RR_S
    arrays = {"ecg": np.array([ecg_mv(), -ecg_mv()], np.float32), "Fs": 250, "who": "Quillfeather"}
    np.savez(tmp_path / "a.npz", **arrays)
    scipy.io.savemat(tmp_path / "b.mat", arrays, do_compression=True)
    scipy.io.savemat(tmp_path / "c.mat", arrays, format="4")
    for name in ("a.npz", "b.mat", "c.mat"):
        record = read_record(tmp_path / name)
        assert record.ecg.read(1, 0, 20)[1] == pytest.approx(-ecg_mv(), abs=1e-5)
        assert len(record.beat_times_s) == 25 and "Quill" not in repr(record)


def test_arrays_that_need_a_word(tmp_path):
    np.savez(tmp_path / "a.npz", rest=RR_MS, run=RR_MS - 9)
    with pytest.raises(AmbiguousInputError, match=r"--sheet rest\|run"):
        read_record(tmp_path / "a.npz")
    np.save(tmp_path / "b.npy", np.array([{"rr": 1}]), allow_pickle=True)
    with pytest.raises(InputError, match="objects"):
        read_record(tmp_path / "b.npy")
