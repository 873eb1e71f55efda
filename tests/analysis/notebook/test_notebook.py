import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from pypdf import PdfReader

import analysis
from analysis import InputError, analyze, record_from_ecg, record_from_intervals
from app import main
from tests.dashboard.reviewing import holter_files
from tests.dashboard.uploading import write_files
from tests.records import fibrillation, sinus, write_intervals

RR_MS = np.rint(1000 * np.r_[sinus(900), fibrillation(700), sinus(400), 4.0, 1.25, sinus(299)])


@pytest.fixture(scope="module")
def result():
    return analyze(record_from_intervals(RR_MS, name="<b>$x^$"))


@pytest.mark.parametrize(
    ("rr", "unit"),
    [
        (RR_MS.tolist(), "ms"),
        (RR_MS.astype(np.int16), "ms"),
        (pd.Series(RR_MS / 1000), "s"),
        (pd.DataFrame({"rr": RR_MS}).convert_dtypes(), "ms"),
    ],
)
def test_an_array_gives_what_its_file_does(rr, unit, tmp_path):
    from_file = analysis.read_record(write_intervals(tmp_path / "r.txt", RR_MS / 1000))
    assert np.array_equal(record_from_intervals(rr, unit).beat_times_s, from_file.beat_times_s)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: analyze(RR_MS), "record_from_intervals"),
        (lambda: analyze("r.txt"), "read_record"),
        (lambda: analyze(record_from_intervals(RR_MS), {"window_s": 60}), r"Settings\("),
        (lambda: analysis.measure_hrv(record_from_intervals(RR_MS)), "clean_intervals"),
        (lambda: analysis.clean_intervals(RR_MS), "a Record"),
        (lambda: analysis.read_record(RR_MS), "a path"),
        (lambda: analysis.Settings(window_s="300"), "a number"),
        (lambda: analysis.CleaningSettings(period=(0, 300)), "Period"),
        (lambda: record_from_intervals(RR_MS, "s"), 'unit="ms"'),
        (lambda: record_from_intervals(RR_MS / 1000), 'unit="s"'),
        (lambda: record_from_intervals(60_000 / RR_MS), "no human"),
        (lambda: record_from_intervals(RR_MS, "min"), "choose ms or s"),
        (lambda: record_from_intervals(RR_MS.cumsum() / 1000), "times of beats"),
        (lambda: record_from_intervals([800, None, 810]), r"rr\[1\] is nan"),
        (lambda: record_from_intervals(np.ma.masked_equal([800, 9, 810], 9)), r"rr\[1\]"),
        (lambda: record_from_intervals([800, 0, 810]), r"rr\[1\] is 0"),
        (lambda: record_from_intervals([]), "two or more"),
        (lambda: record_from_intervals(np.ones((3, 3))), "one series"),
        (lambda: record_from_intervals("r.txt"), "read_record"),
        (lambda: record_from_intervals(None), "NoneType"),
        (lambda: record_from_intervals(pd.to_timedelta(RR_MS, "ms")), "plain numbers"),
        (lambda: record_from_ecg(np.zeros((2, 5000)), 250), "transposing"),
        (lambda: record_from_ecg(np.zeros(5000), "250"), "a number"),
        (lambda: record_from_ecg(np.zeros(5000), 0), "not possible"),
        (lambda: record_from_ecg(np.zeros(5000), float("nan")), "not possible"),
        (lambda: record_from_ecg(np.zeros(5000), 250, leads="II"), "as many names"),
        (lambda: record_from_ecg(np.zeros(5000), 250, unit="ms"), "mV"),
    ],
)
def test_a_wrong_type_or_unit_is_refused_with_the_remedy(call, words):
    with pytest.raises(InputError, match=words):
        call()


def test_an_ecg_in_memory_gives_the_beats_of_its_file(tmp_path):
    files = holter_files("h")
    from_file = analysis.read_record(write_files(tmp_path, files)[0], detect_beats=True)
    signal = np.frombuffer(files["h.dat"], "<i2").reshape(-1, 2) / 200
    record = record_from_ecg(pd.DataFrame(signal, columns=["II", "V1"]), 250, unit="mV")
    assert np.array_equal(record.beat_times_s, from_file.beat_times_s)
    assert record.ecg.leads == from_file.ecg.leads
    assert len(record_from_ecg(signal[:, 0], np.int64(250)).beat_times_s) == len(
        record.beat_times_s
    )
    with pytest.raises(InputError, match="record_from_ecg"):
        record_from_intervals(800 + 200 * signal[:5000, 0])


def test_the_tables_say_what_the_result_does(result):
    plain, windows, beats = result.to_dict(), result.to_frame(), result.beats_frame()
    assert list(windows) == list(plain["windows"][0])
    assert windows.w_d[0] == plain["windows"][0]["w_d"]
    assert list(result.episodes_frame().start_s) == [e["start_s"] for e in plain["episodes"]]
    pause = result.events_frame().query("kind == 'pause'").iloc[0]
    assert (pause.duration_s, pause.urgent) == (pytest.approx(4), True)
    assert np.array_equal(np.rint(1000 * beats.rr_s[1:]), RR_MS)
    assert beats.rr_s[beats.in_af].sum() / beats.rr_s.sum() == pytest.approx(
        result.af_burden, abs=0.01
    )
    hrv = analysis.measure_hrv(analysis.clean_intervals(result.record, episodes=result.episodes))
    assert hrv.to_frame().value["sdann_ms"] == hrv.indices["sdann_ms"]


def test_what_is_displayed_is_short_names_the_urgent_and_keeps_text_as_text(result):
    cleaned = analysis.clean_intervals(result.record, episodes=result.episodes)
    others = [result.record, cleaned, analysis.measure_hrv(cleaned), analysis.multiscale(RR_MS)]
    others += [analysis.steady_leaders(RR_MS), analysis.fit_heartbeat_model(cleaned)]
    assert max(len(repr(shown)) for shown in (result, *others)) < 400
    assert "URGENT: Pause" in repr(result)
    assert "&lt;b&gt;$x^$" in result._repr_html_() and "Pause, 4.0 s" in result._repr_html_()


def test_the_figure_shows_every_interval_and_the_episodes(result, tmp_path):
    figure = result.plot()
    figure.savefig(tmp_path / "figure.png")
    assert figure.axes[0].lines[0].get_ydata() == pytest.approx(RR_MS)
    assert {"AF, detected", "Urgent"} <= {text.get_text() for text in figure.legends[0].texts}
    (picture,) = (image for axes in result.plot(through_time=True).axes for image in axes.images)
    d, h = picture.get_array()[:, 0], np.linspace(*picture.get_extent()[2:], 200)
    assert h[d.argmax()] == pytest.approx(result.windows.steady.c[0, 0], abs=0.02)
    plt.close("all")


@pytest.mark.parametrize(
    "make",
    [lambda: record_from_intervals([800, 810]), lambda: record_from_ecg(np.zeros(2500), 250)],
)
def test_next_to_nothing_still_gives_tables_and_a_figure(make, tmp_path):
    result = analyze(make())
    assert result.episodes_frame().empty and "start_s" in result.episodes_frame()
    assert result.to_frame().w_d.dtype == float
    assert len(result.beats_frame()) == len(result.record.beat_times_s)
    assert "No AF" not in repr(result) and "0.0 %" not in result._repr_html_()
    result.plot(through_time=True)
    result.plot().savefig(tmp_path / "figure.svg")
    plt.close("all")


def test_the_report_from_python_and_the_shell(result, tmp_path, capsys):
    analysis.write_report(result, tmp_path / "r.html", details={"name": "Simulated Ærø"})
    page = (tmp_path / "r.html").read_text("utf-8")
    assert "Simulated Ærø" in page and "Not reviewed" in page and "SHA-256" not in page
    path = write_intervals(tmp_path / "r.txt", RR_MS / 1000)
    assert main(["report", str(path), "--out", str(tmp_path / "r.PDF")]) == 0
    assert "SHA-256" in PdfReader(tmp_path / "r.PDF").pages[0].extract_text()
    assert "URGENT: Pause" in capsys.readouterr().out
    assert main(["report", str(path), "--out", str(path)]) == 2
    for wrong in ({"path": tmp_path / "no" / "r.pdf"}, {"path": "r.pdf", "details": {"age": "3"}}):
        with pytest.raises(InputError):
            analysis.write_report(result, **wrong)
