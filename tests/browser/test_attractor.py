"""The ECG attractor tab and its Validation section."""

import json
import re

import pytest
from playwright.sync_api import expect

from analysis import read_record
from analysis.attractor.result import analyze_attractor


def card(page, title):
    return page.locator("section.card").filter(has=page.get_by_role("heading", name=title))


def figure_of(page, name):
    return (
        page.locator("#attractor-main .stat")
        .filter(has_text=re.compile(f"^{name}"))
        .locator("strong")
    )


def enter(page, name, text):
    page.locator(f"#attractor-{name}").fill(text)
    page.keyboard.press("Enter")


def test_a_chest_record_from_its_signal_to_its_class_and_export(page, uploaded, data):
    path = data / "ptb_chest/patient229"
    expected = analyze_attractor(read_record(path), "v1", replication=True).to_dict()
    page.goto(uploaded(path, "attractor"))
    expect(figure_of(page, "α1")).to_have_text(f"{expected['alpha1']:.2f}")
    expect(card(page, "Attractor").locator("canvas")).to_be_visible()
    expect(card(page, "Correlation sums")).to_contain_text("scaling range")
    expect(card(page, "α1–γ1 plane")).to_contain_text("This lead")
    expect(card(page, "α1–γ1 plane")).to_contain_text("measured TPR × TNR 0.")
    expect(card(page, "What a class means")).to_contain_text("training set")
    difference = expected["replication"]["difference"]
    expect(card(page, "Beat replication")).to_contain_text(f"difference {difference:z.2f}")
    expect(card(page, "Chest leads in figures").locator("tbody tr")).to_have_count(6)
    assert not re.search(r"\b(healthy|ill|abnormal)\b", page.locator("main").inner_text(), re.I)

    with page.expect_download() as download:
        page.get_by_role("button", name="Export numbers").click()
    exported = json.loads(download.value.path().read_text())
    assert exported["d_q"] == pytest.approx(expected["d_q"])
    assert exported["replication"]["difference"] == pytest.approx(difference)


def test_another_lead_is_analysed_but_not_classified_and_survives_a_reload(page, server):
    page.goto(server.record_url("Real ECG demo: MIT-BIH 208, 5 min", "attractor"))
    enter(page, "duration", "5")
    expect(page.get_by_text("knows leads V1 to V6 only, and this is MLII")).to_be_visible()
    enter(page, "dimension", "four")
    expect(page.get_by_role("alert")).to_have_text(re.compile("the dimension is 'four'"))
    expect(page.locator(".tab-body .js-plotly-plot")).to_have_count(0)
    enter(page, "dimension", "4")
    enter(page, "start", "0:01:00")
    expect(card(page, "Detrending")).to_contain_text("00:01:03")

    page.get_by_role("button", name="Run the surrogate test").click()
    expect(card(page, "Surrogate test")).to_contain_text("from that of 19 surrogates")
    page.reload()
    expect(card(page, "Surrogate test")).to_contain_text("from that of 19 surrogates")
    enter(page, "start", "0:02:00")
    expect(page.get_by_role("button", name="Run the surrogate test")).to_be_visible()


def test_a_record_of_beats_alone_says_what_is_missing(page, uploaded, data):
    page.goto(uploaded(data / "afdb/04015", "attractor"))
    expect(page.get_by_text("This record has no ECG signal")).to_be_visible()
