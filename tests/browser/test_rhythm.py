import csv
import re

import numpy as np
import pytest
from playwright.sync_api import expect

import analysis
from tests.browser.harness import DEMO
from tests.browser.rhythm_tab import chosen_finding, drag, open_panel, point_at, settle, text, view
from tests.records import sinus


def test_upload_click_zoom_and_export(page, server, data):
    files = [data / "afdb" / f"04043.{ending}" for ending in ("hea", "atr", "qrs")]
    expected = analysis.analyze(analysis.read_record(files[0])).to_dict()
    page.goto(server.url)
    page.set_input_files("#upload-files", files)
    settle(page)
    expect(page.locator("#headline")).to_contain_text(f"{100 * expected['af_burden']:.1f} %")
    expect(page.locator("[data-panel=findings] select")).to_contain_text(
        f"AF ({len(expected['episodes'])})"
    )
    expect(page.locator("#rhythm")).to_contain_text("training set")
    assert page.evaluate("() => document.documentElement.scrollHeight") <= 900

    page.mouse.click(*point_at(page, 40 * 300 + 150))
    expect(page.locator(".plot-spectra")).to_contain_text("Window at 18:20:00")
    open_panel(page, "window")
    expect(text(page, "window")).to_have_text("18:20:00")
    expect(text(page, "w_d")).to_have_text(f"{expected['windows'][40]['w_d_steady']:.2f}")

    drag(page, 9000, 15_000)
    page.wait_for_function("() => fractalbeat.rhythm.view.start_s > 0")
    assert [view(page)["start_s"], view(page)["end_s"]] == pytest.approx([9000, 15_000], abs=100)
    for _ in range(6):
        page.keyboard.press("+")
    settle(page)
    assert 10 < page.locator(".plot-timeline .subplot.xy2 .point").count() < 30
    page.mouse.dblclick(*point_at(page, view(page)["cursor_s"]))
    assert view(page)["start_s"] == 0
    settle(page)
    page.mouse.move(*point_at(page, 18_000))
    page.mouse.wheel(0, -300)
    page.wait_for_function("() => fractalbeat.rhythm.view.start_s > 5000")
    assert (view(page)["start_s"] + view(page)["end_s"]) / 2 == pytest.approx(18_000, abs=400)

    page.locator("summary", has_text="More").click()
    with page.expect_download() as saved:
        page.get_by_label("Save 04043 timeline as SVG").click()
    assert "RR (ms)" in saved.value.path().read_text()
    with page.expect_download() as saved:
        page.get_by_label("Save 04043 fits as SVG").click()
    assert "q = -5" in saved.value.path().read_text()
    page.locator("summary", has_text="Export").click()
    with page.expect_download() as saved:
        page.get_by_role("link", name="Windows (CSV)").click()
    rows = list(csv.DictReader(saved.value.path().read_text("utf-8-sig").splitlines()))
    assert [float(row["w_d"]) for row in rows] == [w["w_d"] for w in expected["windows"]]


def test_reload_and_back_keep_the_record_tab_and_zoom(page, server):
    page.goto(server.record_url(DEMO))
    settle(page)
    expect(page.locator(".badge")).to_have_text("Simulated")
    page.keyboard.press("n")
    settle(page)
    chosen = view(page)
    expect(page.locator(".finding-steps")).to_contain_text("2 of")

    page.get_by_role("link", name="HRV").click()
    expect(page.locator(".tabs .current")).to_have_text("HRV")
    page.reload()
    expect(page.locator(".tabs .current")).to_have_text("HRV")
    for step in (page.go_back, page.reload):
        step()
        settle(page)
        for name in ("start_s", "end_s", "cursor_s"):
            assert view(page)[name] == pytest.approx(chosen[name], abs=0.001)
        assert view(page)["finding"] == chosen["finding"]
        expect(chosen_finding(page)).to_be_visible()


def test_the_keys_step_through_the_findings_as_they_are_filtered_and_sorted(page, server):
    page.goto(server.record_url(DEMO))
    settle(page)
    open_panel(page, "findings")
    page.get_by_label("Kind of finding").select_option("AF")

    def step_through():
        page.locator(".finding-list").evaluate("list => list.scrollTo(0, 0)")
        page.locator('.finding[style*="top: 0px"]').click()
        for _ in range(4):
            yield view(page)["finding"]
            page.keyboard.press("n")

    lengths_s = [episode["end_s"] - episode["start_s"] for episode in step_through()]
    assert lengths_s == sorted(set(lengths_s), reverse=True)
    page.get_by_label("By time").check()
    starts_s = [episode["start_s"] for episode in step_through()]
    assert starts_s == sorted(set(starts_s))


def test_the_figures_have_the_room_and_grow_with_it(page, server):
    def size(selector):
        box = page.locator(selector).bounding_box()
        return np.array([box["width"], box["height"]])

    page.goto(server.record_url(DEMO))
    spectra = []
    for width, height in ((1920, 1080), (1280, 720)):
        page.set_viewport_size({"width": width, "height": height})
        for panel in ("window", "findings", "rhythms"):
            open_panel(page, panel)
            settle(page)
            assert size(".plot-timeline")[1] >= 0.55 * height
            assert all(size(".plot-spectra") >= (320, 220))
            assert page.evaluate("() => document.documentElement.scrollHeight") <= height
        spectra.append(size(".plot-spectra"))
    assert all(spectra[0] > 1.4 * spectra[1])

    with_strip = size(".plot-timeline")[1] + size("#strip")[1]
    page.get_by_role("button", name="ECG strip").click()
    page.get_by_role("button", name="D(h) through time").click()
    expect(page).to_have_url(re.compile("spectra=true.*folded=true"))
    page.reload()
    settle(page)
    assert size(".plot-timeline")[1] >= with_strip
    expect(page.locator(".plot-timeline")).to_contain_text("D(h)")


def test_settings_and_threshold_are_checked_applied_and_flagged(page, server):
    page.goto(server.record_url(DEMO) + "#panel=window")
    page.locator("#settings").click()
    page.get_by_label("Overlap").fill("2")
    page.get_by_role("button", name="Apply").click()
    expect(page.get_by_role("alert")).to_contain_text("give a fraction from 0 to 0.9")
    page.get_by_label("Overlap").fill("0.5")
    page.get_by_label("Window length").fill("600")
    page.get_by_role("button", name="Apply").click()
    expect(text(page, "window-rhythm")).to_contain_text("600 s")
    expect(page.locator("#rhythm .cautions")).to_contain_text("settings")

    before = page.locator("#headline").inner_text()
    page.locator("summary", has_text="Threshold").click()
    page.get_by_label("Threshold").fill("0.95")
    page.get_by_label("Threshold").press("Enter")
    expect(page).to_have_url(re.compile(r"window_s=600&overlap=0\.5&threshold=0\.95"))
    expect(page.locator("#headline")).not_to_have_text(before, use_inner_text=True)
    page.go_back()
    expect(page.locator("#headline")).to_have_text(before, use_inner_text=True)
    page.locator("summary", has_text="Threshold").click()
    page.get_by_label("Threshold").fill("0.95")
    page.get_by_role("button", name="Set", exact=True).click()
    expect(page).to_have_url(re.compile(r"threshold=0\.95"))


def test_an_ambiguous_file_asks_and_then_says_how_it_was_read(page, server, tmp_path):
    path = tmp_path / "<b>peaks.tsv"
    path.write_text("\n".join(str(round(250 * t)) for t in sinus(200).cumsum()))
    page.goto(server.url)
    page.set_input_files("#upload-files", [path])
    expect(page.locator(".preview")).to_contain_text(path.read_text().split()[1])
    page.get_by_role("radio", name="samples").check()
    page.get_by_role("textbox", name="If the values count samples").fill("250")
    page.get_by_role("button", name="Read the file").click()
    expect(page.locator("#reading")).to_contain_text("250 Hz")
    expect(page.locator("#headline")).to_contain_text("2 min 41 s")
    assert page.locator("h1 b").count() == 0

    settle(page)
    page.locator("summary", has_text="Tests").click()
    page.get_by_role("button", name="Test every window").click()
    expect(page.locator("#surrogates")).to_contain_text("of 1 window")
    with page.expect_download() as saved:
        page.locator("#surrogates a").click()
    (row,) = csv.DictReader(saved.value.path().read_text("utf-8-sig").splitlines())
    assert 0 < float(row["surrogate_p"]) <= 1


def test_the_page_explains_why_w_d_separates_poorly(page, uploaded, data):
    page.goto(uploaded(data / "afdb/05121"))
    expect(text(page, "verdict")).to_contain_text("poorly")
    expect(text(page, "anova")).to_contain_text("F = ")
    page.locator("summary", has_text="What is").click()
    expect(text(page, "verdict-why")).to_be_visible()


def test_wrong_addresses_say_what_is_wrong(page, server):
    for address, message in (
        (f"{server.url}record/nothing", "not in the library"),
        (f"{server.url}nowhere", "no such page"),
        (f"{server.record_url(DEMO)}?wavelet=<i>x", "unknown wavelet '<i>x'"),
    ):
        page.goto(address)
        expect(page.locator("main")).to_contain_text(message)


def test_the_switch_and_the_remedy_change_the_numbers_and_the_address(page, uploaded, data):
    record = analysis.read_record(data / "afdb/04908")
    raw, cleaned = (analysis.analyze(record, analysis.Settings(cleaned=c)) for c in (False, True))
    pairs = zip(raw.window_rows(), cleaned.window_rows(), strict=True)
    row, mended = next(
        (a, b)
        for a, b in pairs
        if a["flaw_steady"] and a["shape_steady"] == "spectrum" and not b["flaw_steady"]
    )
    page.goto(f"{uploaded(data / 'afdb/04908')}#at={row['start_s'] + 100}&panel=window")
    expect(text(page, "w_d")).to_have_text(f"{row['w_d_steady']:.2f}")
    page.get_by_role("button", name="Paper's").click()
    expect(page.locator(".plot-timeline")).to_contain_text("paper's")
    expect(text(page, "w_d")).to_have_text(f"{row['w_d']:.2f}")
    expect(page).to_have_url(re.compile("estimate=paper"))
    page.reload()
    expect(page.get_by_role("button", name="Paper's")).to_have_attribute("aria-pressed", "true")

    page.get_by_role("button", name="Steady").click()
    expect(text(page, "w_d")).to_have_text(f"{row['w_d_steady']:.2f}")
    expect(text(page, "window-shape")).to_contain_text("ectopic beats")
    page.locator("[data-panel=window]").get_by_role("button", name="Use cleaned intervals").click()
    expect(text(page, "window-rhythm")).to_contain_text("cleaned intervals")
    expect(text(page, "w_d")).to_have_text(f"{mended['w_d_steady']:.2f}")
    expect(text(page, "window-shape")).not_to_contain_text("cause")
    assert "cleaned=true" in page.url
