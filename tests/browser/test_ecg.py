"""The ECG tab, on a simulated Holter with a ventricular run and a pause."""

import numpy as np
import pytest
from playwright.sync_api import expect

from dashboard.store.reviews import Reviews
from tests.browser.test_accessibility import serious_violations, sideways_scroll
from tests.dashboard.reviewing import upload_holter
from tests.dashboard.serving import Client

# The rows of the strip's canvas that hold ink, and the columns that hold a large square's edge.
INK = """() => {
    const canvas = document.querySelector(".ecg-strip canvas");
    const { width, height } = canvas;
    const { data } = canvas.getContext("2d").getImageData(0, 0, width, height);
    const at = (x, y) => data.subarray(4 * (y * width + x), 4 * (y * width + x) + 3);
    const rows = [...Array(height).keys()], columns = [...Array(width).keys()];
    const dark = (x, y) => at(x, y)[0] < 170;
    const ruled = (x, y) => at(x, y).join() === "238,180,180";
    return {
        grid: columns.filter((x) => rows.filter((y) => ruled(x, y)).length > height / 2),
        tops: columns.map((x) => rows.find((y) => y > 20 && y < height / 2 && dark(x, y)) ?? null),
    };
}"""


def rest(page):
    page.wait_for_selector("#ecg:not([aria-busy])")


def state(page, name):
    rest(page)
    return page.evaluate(f"() => fractalbeat.ecg.state.{name}")


@pytest.fixture
def opened(page, server, request):
    page.set_viewport_size({"width": 1280, "height": 720})
    record = upload_holter(Client(server.url), request.node.name[5:40])
    page.goto(server.record_url(record, "ecg"))
    rest(page)
    return lambda: Reviews(server.config).get(record)


def test_the_strip_is_to_scale_under_one_line_of_controls(page, opened):
    assert page.locator(".ecg-toolbar").bounding_box()["height"] < 30
    page.keyboard.press("Home")
    rest(page)
    drawn = page.evaluate(INK)
    mm = np.median(np.diff(drawn["grid"])) / 5
    tops = np.array(drawn["tops"][round(12 * mm) :], float)
    heights = np.nanmedian(tops) - np.nan_to_num(tops, nan=np.inf)
    peaks = np.flatnonzero(np.diff((heights > 6 * mm).astype(int)) > 0)
    assert heights.max() / mm == pytest.approx(10, abs=0.7)
    assert np.diff(peaks[:7]).mean() / mm == pytest.approx(25 * 0.8, abs=0.2)


def test_findings_are_judged_and_undone_by_keys_alone(page, opened):
    chosen = page.locator('.finding[aria-current="true"]')
    expect(chosen).to_contain_text("!! Pause")
    assert state(page, "start_s") < 196 < state(page, "cursor_s")
    page.keyboard.press("c")
    expect(chosen).to_contain_text("! Ventricular")
    page.keyboard.press("x")
    expect(page.locator("#review")).to_contain_text("Rejected")
    assert [(e.kind, e.event) for e in opened().edits] == [
        ("confirm_event", "pause"),
        ("reject_event", "ventricular_run"),
    ]
    page.keyboard.press("Control+z")
    expect(page.locator(".finding.rejected")).to_have_count(0)
    page.reload()
    expect(page.locator(".finding.confirmed")).to_have_count(1)


def test_keys_find_the_next_ectopic_beat_and_mark_a_stretch(page, opened):
    page.allowed.append("status of 400")
    for key, words in (("v", "V beat 10 of 10"), (",", "V beat 9 of 10"), ("s", "no such beat")):
        page.keyboard.press(key)
        expect(page.locator("#review")).to_contain_text(words)
    for key in ["Home", "u", *"...."]:
        rest(page)
        page.keyboard.press(key)
    page.keyboard.press("u")
    assert serious_violations(page) == []
    page.keyboard.press("3")
    expect(page.locator("#review")).to_contain_text("as supraventricular run")
    expect(page.locator(".finding.added")).to_contain_text("4 beats")


def test_finish_says_what_is_unchecked_asks_who_signs_and_seals_only_when_told(page, opened):
    page.keyboard.press("f")
    dialog = page.get_by_role("dialog")
    expect(dialog.get_by_role("listitem")).to_have_text(["!! Pause: 1", "! Ventricular run: 1"])
    assert serious_violations(page) == []
    page.keyboard.press("Enter")
    expect(dialog).to_have_count(0)
    assert not opened().sealed
    page.keyboard.press("c")
    page.keyboard.press("f")
    dialog.get_by_label("Your name").fill("<b>Signer</b>")
    dialog.get_by_role("button", name="Seal with 1 unchecked").click()
    expect(page.locator("#seal")).to_contain_text("signed by <b>Signer</b>")
    page.get_by_role("button", name="Reopen").click()
    page.get_by_role("button", name="Finish").click()
    expect(dialog).to_contain_text("You sign as <b>Signer</b>")
    dialog.get_by_role("button", name="Seal with").click()
    expect(page.locator("#seal")).to_contain_text("Version 2, signed")
    page.get_by_role("link", name="Library").click()
    expect(page.get_by_role("row", name="finish_says")).to_contain_text("Reviewed1 unchecked")


def test_a_key_counts_from_the_moment_that_a_dialog_closes(page, opened):
    page.keyboard.press("f")
    page.get_by_role("dialog").wait_for()
    # The closed dialog keeps the focus until the browser draws its next frame.
    taken = page.evaluate(
        """() => {
            document.querySelector("dialog").close();
            const key = new KeyboardEvent("keydown", { key: "?", bubbles: true, cancelable: true });
            return !document.activeElement.dispatchEvent(key);
        }"""
    )
    assert taken
    expect(page.get_by_role("dialog")).to_contain_text("Keyboard shortcuts")


def test_a_page_of_strips_is_judged_at_once_and_undone_at_once(page, uploaded, data):
    page.goto(uploaded(data / "mitdb/232", "ecg"))
    rest(page)
    page.keyboard.press("g")
    rest(page)
    n = page.locator(".small-strip").count()
    page.keyboard.press("ArrowRight")
    page.keyboard.press("Space")
    expect(page.locator(".kind-foot")).to_contain_text(f"{n - 1} of {n} ticked")
    page.keyboard.press("c")
    expect(page.locator(".small-strip", has_text="Confirmed")).to_have_count(n - 1)
    expect(page.locator(".small-strip[aria-pressed=true]")).to_have_count(1)
    page.keyboard.press("z")
    expect(page.locator(".small-strip[aria-pressed=true]")).to_have_count(n)
    page.keyboard.press("Enter")
    assert state(page, "view") == "strip"
    expect(page.locator('.finding[aria-current="true"]')).to_contain_text("Pause")


def test_a_mark_of_the_median_beat_is_moved_by_key(page, uploaded, data):
    page.goto(uploaded(data / "qtdb/sel302", "ecg") + "#view=intervals")
    mark, table = page.get_by_role("slider", name="T end"), page.locator(".interval-side table")
    mark.wait_for()
    before = table.inner_text()
    mark.press("Shift+ArrowRight")
    expect(page.locator("#review")).to_contain_text("Placed the T end")
    expect(table).not_to_have_text(before, use_inner_text=True)


def test_calipers_measure_and_march(page, opened):
    page.keyboard.press("e")
    reading = page.locator(".caliper-reading")
    expect(reading).to_have_text("6000 ms · 10 bpm")
    expect(reading).to_be_focused()
    before_s = state(page, "calipers.from_s")
    page.keyboard.press("ArrowRight")
    assert state(page, "calipers.from_s") == pytest.approx(before_s + 6)


def test_wheel_drag_and_the_address(page, opened):
    start_s = state(page, "start_s")
    page.mouse.move(500, 400)
    page.mouse.wheel(0, 200)
    page.wait_for_function(f"() => Math.abs(fractalbeat.ecg.state.start_s - {start_s + 2}) < 0.01")
    page.mouse.down()
    page.mouse.move(200, 400, steps=3)
    page.mouse.up()
    assert state(page, "start_s") == pytest.approx(start_s + 5)
    page.get_by_label("Speed").select_option("50")
    page.wait_for_url("**speed=50*")
    link = page.context.new_page()
    link.goto(page.url)
    assert state(link, "speed") == 50


def test_disclosure_opens_the_strip_and_a_shape_is_retyped(page, opened):
    page.keyboard.press("w")
    rest(page)
    page.locator(".ecg-disclosure canvas").click(position={"x": 500, "y": 40})
    assert state(page, "view") == "strip" and 60 < state(page, "cursor_s") < 120
    page.get_by_role("button", name="Shapes").click()
    expect(page.locator(".shape-chip")).to_have_text(["V 10", "N 340"])
    page.keyboard.press("Shift+N")
    expect(page.locator(".shape-chip")).to_have_text(["N 340", "N 10"])
    expect(page.locator(".finding-name")).to_have_text(["!! Pause", "Highest rate", "Lowest rate"])


def test_diary_pin_and_patient(page, opened):
    page.keyboard.press("o")
    page.get_by_role("button", name="Pinned (1)").wait_for()
    page.get_by_role("button", name="Diary").click()
    page.get_by_label("Symptom").fill("<b>Dizzy</b> cxr")
    page.keyboard.press("Enter")
    expect(page.locator(".moment:visible")).to_contain_text("<b>Dizzy</b> cxr! Pause")
    assert serious_violations(page) == []
    page.locator("summary", has_text="Report").click()
    page.get_by_role("button", name="Patient and conclusion").click()
    page.get_by_label("Patient", exact=True).fill("Simulated name")
    page.get_by_label("Start time").fill("14:00")
    assert serious_violations(page) == []
    page.keyboard.press("Escape")
    expect(page.locator(".finding").nth(1)).to_contain_text("14:01:20")
    expect(page.locator("#patient")).to_have_text("Simulated name")
    assert [edit.kind for edit in opened().done] == ["pin", "symptoms", "details"]
    assert "Simulated name" not in page.url + page.title()
    page.get_by_role("link", name="Library").click()
    page.get_by_label("Search the records").fill("simulated NAME")
    expect(page.locator("#library-rows th a")).to_have_text(["diary_pin_and_patient"])
    expect(page.locator(".drop-zone .caption")).to_be_hidden()
    assert "imulated" not in page.url


def test_no_view_has_a_serious_violation_or_overflows(page, opened):
    for shown in (".ecg-strip", ".ecg-disclosure", ".shape", ".ecg-intervals > *", ".small-strip"):
        page.wait_for_selector(shown)
        assert serious_violations(page) == []
        assert page.evaluate("() => document.documentElement.scrollHeight") <= 720
        page.keyboard.press("w")
    page.set_viewport_size({"width": 820, "height": 1180})
    assert sideways_scroll(page) <= 0


def test_the_library_is_a_worklist(page, server, opened):
    page.goto(server.url)
    page.get_by_label("Finding", exact=True).select_option("urgent")
    expect(page.get_by_role("link", name="the_library_is_a_worklist")).to_be_visible()
    page.get_by_label("Finding", exact=True).select_option("af")
    expect(page.get_by_role("link", name="the_library_is_a_worklist")).to_have_count(0)


def test_a_short_ecg_opens_as_on_paper_under_its_verdict(page, uploaded, data):
    page.goto(uploaded(min((data / "chapman").rglob("*.hea"))))
    expect(page.locator(".ecg-verdict")).to_contain_text("Verdict: ")
    assert state(page, "paper") is True
