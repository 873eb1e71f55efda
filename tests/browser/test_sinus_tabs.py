"""The Multiscale, Heartbeat model and HRV tabs, on a simulated evening and night."""

import csv
import io
import json
import re

import numpy as np
import pytest
import wfdb
from playwright.sync_api import expect

from analysis import analyze, multiscale, read_record
from analysis.hrv.cleaning import CleaningSettings, clean_intervals
from analysis.hrv.indices import measure_hrv
from analysis.hrv.period import NIGHT
from tests.analysis.hrv.series import sinus_rr, with_premature_beats


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """It starts at 23:40, and has three premature beats and five minutes annotated as AF."""
    folder = tmp_path_factory.mktemp("sinus-records")
    made = with_premature_beats(sinus_rr(4000), [300, 2000, 3000])
    samples = np.round(1000 * (1 + made.beat_times_s)).astype(int)
    at = [0, 600, 975]
    wfdb.wrann(
        "evening",
        "atr",
        np.insert(samples, at, samples[at] - 1),
        np.insert(made.beat_labels, at, "+").tolist(),
        aux_note=np.insert(np.full(len(samples), "", "U5"), at, ["(N", "(AFIB", "(N"]).tolist(),
        write_dir=folder,
    )
    (folder / "evening.hea").write_text(f"evening 0 1000 {samples[-1] + 500} 23:40:00\n")
    (folder / "paced.txt").write_text("0.857\n" * 400)
    return folder


def choose(page, label, option):
    page.locator(".field", has=page.get_by_text(label, exact=True)).locator("button").click()
    page.get_by_role("option", name=re.compile(f"^{option}")).click()


def enter(page, label, text):
    box = page.locator(".sinus-controls").get_by_label(label, exact=True).locator("visible=true")
    box.fill(text)
    box.press("Enter")


def download(page, name):
    page.get_by_text("Export numbers").click()
    with page.expect_download() as saved:
        page.locator(".sinus-controls").get_by_role("button", name=name).click()
    page.keyboard.press("Escape")
    text = saved.value.path().read_text(encoding="utf-8-sig")
    return json.loads(text) if "JSON" in name else list(csv.DictReader(io.StringIO(text)))


def zoom(page, figure, start, end):
    area = page.locator(f"{figure} .nsewdrag").first
    area.hover()
    box = area.bounding_box()
    y = box["y"] + box["height"] / 2
    page.mouse.move(box["x"] + start * box["width"], y)
    page.mouse.down()
    page.mouse.move(box["x"] + end * box["width"], y, steps=4)
    page.mouse.up()


def test_a_researcher_changes_the_settings_and_repeats_the_export_in_python(page, uploaded, folder):
    page.goto(uploaded(folder / "evening", "multiscale"))
    body, counts = page.locator(".sinus-body"), page.locator(".sinus-counts")
    expect(counts).to_contain_text("6 replaced (0.2 %) by the file's labels. Left out: 376 in AF")
    expect(body).to_contain_text("8 to 128 beats")

    choose(page, "AF and flutter", "Keep")
    expect(body).to_contain_text("of AF or flutter is included")
    enter(page, "γ", "0,5")
    expect(body.get_by_role("alert")).to_contain_text("gamma is '0,5'")
    enter(page, "γ", "-1")
    expect(body).to_contain_text("would pass")
    page.get_by_text("More", exact=True).click()
    enter(page, "Moment sets", "-1, 1")
    expect(body.get_by_role("heading", name="LQ(-1, 1)")).to_be_visible()

    levels, intervals = download(page, "Curves by level"), download(page, "Cleaned intervals")
    assert {row["setting_gamma"] for row in levels} == {"-1"}
    assert levels[0]["leave_out_af"] == "none" and "would pass" in levels[0]["warnings"]
    repeated = multiscale(
        [float(row["rr_s"]) for row in intervals], gamma=-1, moment_sets=[(-1, 1)]
    )
    for name, values in repeated.curves.items():
        np.testing.assert_allclose([float(row[name]) for row in levels], values, atol=1e-6)


def test_two_spans_are_compared_and_hold_across_tabs_and_a_reload(page, uploaded, folder):
    page.goto(uploaded(folder / "evening", "hrv"))
    choose(page, "Span", "Night")
    choose(page, "Compare with", "From")
    enter(page, "To", "0:00")
    headings = page.locator(".sinus-body table").first.locator("thead th")
    expect(headings).to_have_text(["", "Night", "23:40:00 to 00:00:00 +1d"])

    result = analyze(read_record(folder / "evening"))
    night = clean_intervals(result.record, CleaningSettings(NIGHT), result.episodes)
    expected = measure_hrv(night).indices
    expect(page.get_by_role("row", name="RMSSD").first).to_contain_text(
        f"{expected['rmssd_ms']:.1f}"
    )
    first, second = download(page, "All results (JSON)")["spans"]
    assert {name: first["indices"][0][name] for name in expected} == pytest.approx(expected)
    assert second["indices"][0]["c1"] is None and "c1: needs" in second["indices"][0]["skipped"]

    page.get_by_role("link", name="Multiscale").click()
    expect(page.get_by_role("heading", name="Exponents")).to_be_visible()
    page.reload()
    choose(page, "Compare with", "Day")
    expect(page.get_by_role("alert")).to_contain_text("Day: the span holds 0 intervals")
    expect(headings).to_have_text(["", "Night"])


def test_the_part_in_view_is_modelled_and_its_heart_rate_analysed(page, uploaded, folder):
    page.goto(uploaded(folder / "evening", "heartbeat-model"))
    expect(page.get_by_role("row", name="Time modelled")).to_contain_text("46 min")
    zoom(page, "#model-cleaning", 0.5, 0.7)
    page.get_by_role("button", name="Analyse the part in view").click()
    expect(page.get_by_role("row", name="Time modelled")).to_contain_text("9 min")
    observed = page.locator("#model-moments .legend", has_text="Observed RR")
    expect(observed).to_have_count(0)
    zoom(page, "#model-moments", 0.4, 0.6)
    expect(observed).to_be_visible()

    moments = download(page, "Instantaneous")
    assert float(moments[1]["time_s"]) - float(moments[0]["time_s"]) == pytest.approx(0.005)
    assert np.mean([float(row["mean_hr_bpm"]) for row in moments]) == pytest.approx(75, abs=1.5)
    assert moments[0]["setting_window_s"] == "60.0"

    page.get_by_role("link", name="Multiscale").click()
    choose(page, "Input", "Model heart rate")
    expect(page.locator(".sinus-body")).to_contain_text("1.28 to 20.5 s")
    page.get_by_text("More", exact=True).click()
    enter(page, "Order", "99")
    expect(page.get_by_role("alert")).to_contain_text("the order is 99")


def test_old_numbers_are_dimmed_until_the_new_ones_come(page, uploaded, folder):
    page.goto(uploaded(folder / "paced", "hrv"))
    expect(page.get_by_role("row", name="RMSSD")).to_be_visible()
    page.route("**/_dash-update-component*", lambda route: None)  # Held until unrouted.
    choose(page, "Ectopic beats", "Keep")
    expect(page.locator(".sinus-body")).to_have_css("opacity", "0.4")
    page.unroute("**/_dash-update-component*")
    expect(page.locator(".sinus-counts")).to_contain_text("not cleaned")
    expect(page.locator(".sinus-body")).to_have_css("opacity", "1")


def test_a_paced_record_gets_reasons_and_no_file(page, uploaded, folder):
    page.goto(uploaded(folder / "paced", "hrv"))
    expect(page.locator(".sinus-body")).to_contain_text("the intervals do not vary")
    expect(page.get_by_role("row", name="Sample entropy, whole")).to_contain_text("–")
    page.get_by_role("link", name="Multiscale").click()
    expect(page.get_by_role("alert")).to_contain_text("no variability")
    page.get_by_text("Export numbers").click()
    page.get_by_role("button", name="Curves by level").click()
    expect(page.locator(".sinus-fault")).to_contain_text("Nothing was exported")


def test_a_spectrum_that_folds_offers_the_levels_that_mend_it(page, uploaded, data):
    page.goto(uploaded(data / "nsr2db/nsr001", "multiscale"))
    expect(page.locator(".shape-note")).to_contain_text("too few levels")
    page.get_by_role("button", name="Fit levels 3 to 11").click()
    expect(page.get_by_role("row", name="Valid width")).to_contain_text("q from −5 to 5")
    expect(page.get_by_role("row", name="Fitted scales")).to_contain_text("8 to 2,048")


def test_a_span_is_held_against_its_surrogates_on_request(page, uploaded, data):
    page.goto(uploaded(data / "nsr2db/nsr001", "multiscale") + "?span=stretch&span_to=0:30")
    page.get_by_role("button", name="Test against surrogates").click()
    expect(page.locator(".shape-note").last).to_contain_text("Surrogates: ")
    (row,) = download(page, "Exponents and regularity")
    assert row["setting_n_surrogates"] == "24" and float(row["surrogate_w_d"]) > 0
