import base64
import datetime as dt
import io
import re

import numpy as np
import pytest
from PIL import Image

from analysis import analyze, surrogate_test
from analysis.record import Record, RhythmSpan
from analysis.review.case import Case
from dashboard.figures.record.ecg_tab import review_lists
from dashboard.figures.record.rhythm_panels import record_panel, window_panel
from dashboard.figures.record.timeline import TimelineChoices, timeline_figure
from dashboard.figures.theme import plain_text, time_axis
from tests.processes import multifractal_random_walk
from tests.records import fibrillation, record_of, sinus

SIZE = (900, 420)


def trace(figure, name):
    return next(trace for trace in figure["data"] if trace.get("name") == name)


@pytest.fixture(scope="module")
def day():
    rr_s = sinus(108_000)
    rr_s[[20_000, 50_000, 80_000]] = 0.25, 1.2, 6.0
    return analyze(record_of(rr_s, rhythms=(RhythmSpan(40_000, 40_001, "AF"),)))


def test_no_outlier_vanishes_from_a_whole_day(day):
    figure = timeline_figure(day, 0, day.record.duration_s, SIZE)
    assert np.nanmin(trace(figure, "Shortest")["y"]) == 250
    assert {1200, 6000} <= set(trace(figure, "Longest")["y"])
    assert trace(figure, "Off the scale")["customdata"].tolist() == [6000]

    (image,) = figure["layout"]["images"]
    dots = np.array(Image.open(io.BytesIO(base64.b64decode(image["source"].split(",")[1]))))
    for beat, rr_ms in ((20_000, 250), (50_000, 1200)):
        row = int((image["y"] - rr_ms) / image["sizey"] * len(dots))
        column = int(day.record.rr_end_s[beat] / image["sizex"] * dots.shape[1])
        assert np.flatnonzero(dots[row]).tolist() == [column, column + 1]


def test_one_second_of_af_is_still_a_pixel_wide(day):
    shapes = timeline_figure(day, 0, day.record.duration_s, SIZE)["layout"]["shapes"]
    path = next(shape["path"] for shape in shapes if shape.get("path", "").startswith("M40000"))
    assert float(path.split("H")[1].split("V")[0]) - 40_000 > 86_400 / SIZE[0]


def test_zoomed_in_every_beat_is_drawn(day):
    drawn = trace(timeline_figure(day, 100, 130, SIZE), "RR")
    in_view = (day.record.rr_end_s >= 100) & (day.record.rr_end_s <= 130)
    np.testing.assert_allclose(drawn["y"][1:-1], 1000 * day.record.rr_s[in_view], atol=0.05)


def test_normalised_widths_run_from_0_to_1(day):
    figure = timeline_figure(day, 0, day.record.duration_s, SIZE, TimelineChoices(normalised=True))
    values = np.concatenate([t["y"] for t in figure["data"] if t.get("name") == "w_D"])
    assert (values.min(), values.max()) == (0, 1)


def test_the_panels_say_what_the_result_holds():
    rr_s = np.r_[sinus(1500), fibrillation(1850)]
    rhythms = (RhythmSpan(0, 1200, "N"), RhythmSpan(1200, 2500, "AF"))
    result = analyze(record_of(rr_s, rhythms=rhythms))
    (episode,) = (f for f in review_lists(Case("", "", result))["findings"] if f["kind"] == "AF")
    assert int(episode["size"].split()[-2]) == pytest.approx(60 / 0.65, abs=2)
    panel = window_panel(result, 5, "paper")
    assert panel["texts"]["w_d"] == f"{result.to_dict()['windows'][5]['w_d']:.2f}"
    assert [t["name"] for t in panel["figures"]["spectra"]["data"] if "marker" in t] == [
        "AF (4)",
        "Other (4)",
        f"Window at 00:25:00, w<sub>D</sub> {panel['texts']['w_d']}",
    ]


@pytest.mark.parametrize("times_s", [[], [1.0], [1.0, 1.8, 2.6, 3.5, 4.2], [1.0, 9000.0]])
def test_a_record_with_next_to_no_beats_still_draws(times_s):
    result = analyze(Record("few", np.array(times_s), 9001.0))
    assert timeline_figure(result, 0, 9001, SIZE)["layout"]["xaxis"]["range"] == [0, 9001]
    assert timeline_figure(result, 0, 9001, SIZE, TimelineChoices(through_time=True))["data"]
    assert record_panel(result, "paper")["texts"]["verdict"] == "No window was measured."
    assert window_panel(result, 0, "paper")["texts"]["w_d"] == "–"


def test_ticks_fall_on_the_clock_and_mark_the_next_day():
    axis = time_axis(0, 4 * 3600, dt.time(21, 30), n_ticks=4)
    assert axis["ticktext"] == ["22:00", "23:00", "00:00 +1d", "01:00"]
    assert axis["tickvals"][0] == 1800


def test_a_users_words_hold_no_tags_or_templates():
    assert plain_text("<a href='x'>%{y}") == "&lt;a href='x'&gt;&#37;{y}"


def test_flattened_marks_lie_where_their_values_do(day):
    figure = timeline_figure(day, 0, day.record.duration_s, SIZE)
    marks, layout = trace(figure, "Window classifier"), figure["layout"]
    corners = re.findall(r"[\d.-]+", layout["shapes"][-1]["path"])
    across_px, up_px = np.array(corners, dtype=float).reshape(-1, 4, 2).mean(axis=1).T
    margin, axis = layout["margin"], layout["yaxis4"]
    width_px, height_px = SIZE[0] - margin["l"] - margin["r"], SIZE[1] - margin["t"] - margin["b"]
    np.testing.assert_allclose(across_px / width_px * day.record.duration_s, marks["x"], atol=10)
    shown = np.interp(up_px / height_px, axis["domain"], axis["range"])
    np.testing.assert_allclose(shown, day.window_p_af[day.windows.paper.j2 > 0], atol=0.005)


def test_the_fitted_lines_are_the_least_squares_lines_of_their_points(day):
    figure = window_panel(day, 5, "paper")["figures"]["fits"]
    points = figure["data"][0]
    for q, line in zip((-5, -2, 2, 5), figure["layout"]["shapes"], strict=True):
        own = (points["customdata"] == q) & (points["x"] >= line["x0"])
        ends = np.polyval(np.polyfit(points["x"][own], points["y"][own], 1), [3, line["x1"]])
        assert ends == pytest.approx([line["y0"], line["y1"]], abs=1e-3)


def test_the_switch_chooses_the_numbers_and_what_the_timeline_draws(day):
    row = day.to_dict()["windows"][5]
    assert window_panel(day, 5, "steady")["texts"]["w_d"] == f"{row['w_d_steady']:.2f}"
    assert window_panel(day, 5, "steady")["texts"]["p_af_paper"] == f"{row['p_af_paper']:.2f}"
    for estimate, key in (("steady", "w_d_steady"), ("paper", "w_d")):
        figure = timeline_figure(day, 0, 3000, SIZE, TimelineChoices(estimate))
        assert trace(figure, "w_D line")["y"][5] == pytest.approx(row[key], abs=1e-4)
        assert sum(t.get("name") == "White noise" for t in figure["data"]) == 1
        # The axis fits this estimate, and leaves the paper's few outliers off the scale.
        widest = np.nanmax(day.windows.spectra(estimate).w_d)
        assert figure["layout"]["yaxis3"]["range"][1] == pytest.approx(1.08 * min(widest, 1.5))


def test_d_of_h_through_time_paints_each_window_over_its_own_range_of_h():
    result = analyze(record_of(np.r_[sinus(750), np.full(375, 0.8), fibrillation(950)]))
    figure = timeline_figure(result, 0, 1500, SIZE, TimelineChoices(through_time=True))
    image = next(each for each in figure["layout"]["images"] if each["yref"] == "y3")
    shades = np.array(Image.open(io.BytesIO(base64.b64decode(image["source"].split(",")[1]))))
    step = image["sizey"] / len(shades)
    h = image["y"] - (np.arange(len(shades)) + 0.5) * step
    spectra = result.windows.steady
    for window in range(5):
        column = shades[:, int((window + 0.5) / 5 * shades.shape[1])]
        assert column.any() == (window != 2)
        if window > 2:
            ends = np.clip([spectra.h[window].min(), spectra.h[window].max()], h[-1], h[0])
            assert h[column > 0][[-1, 0]] == pytest.approx(ends, abs=step)
            assert h[column == column.max()].mean() == pytest.approx(spectra.c[window, 0], abs=0.02)


def test_the_steady_line_breaks_where_a_window_has_no_value():
    result = analyze(record_of(np.r_[sinus(750), np.full(375, 0.8), sinus(800)]))
    line = trace(timeline_figure(result, 0, 1500, SIZE), "w_D line")
    assert np.isnan(line["y"]).tolist() == [False, False, True, False, False]


def test_the_part_of_a_spectrum_that_is_not_valid_is_dotted_and_named():
    rr_s = sinus(3000)
    rr_s[50:1500:150] -= 0.3
    rr_s[1500:] = 0.8 + 0.02 * np.diff(
        multifractal_random_walk(1501, 0.6, -0.1, np.random.default_rng(0))
    ).clip(-9, 9)
    result = analyze(record_of(rr_s))
    for whole in (True, False):
        shapes = [(s.kind, s.whole) if s else None for s in result.shapes["steady"]]
        panel = window_panel(result, shapes.index(("spectrum", whole)), "steady")
        own = [t for t in panel["figures"]["spectra"]["data"] if "Window" in t["legendgroup"]]
        assert any("dash" in t.get("line", {}) for t in own) != whole
        assert ("it holds for q from" in panel["texts"]["window-shape"]) != whole
        assert not panel["notes"]["window"]["fault"]


def test_the_chosen_window_has_its_surrogates_and_a_held_value_its_mark():
    rr_s = sinus(800)
    rr_s[500:532] = rr_s[500]
    result = analyze(record_of(rr_s))
    test = surrogate_test(result.record.rr_s[: result.windows.n_intervals[0]])
    panel = window_panel(result, 0, "steady")
    assert panel["texts"]["surrogates"] == test.words
    assert np.isnan(trace(panel["figures"]["spectra"], "Surrogates")["x"]).sum() == 45
    assert window_panel(result, 1, "paper")["notes"]["window"] == {
        "kind": "held value",
        "fault": True,
    }
    for through_time in (False, True):
        figure = timeline_figure(result, 0, 640, SIZE, TimelineChoices(through_time=through_time))
        assert trace(figure, "Faults")["x"].tolist() == [450]
