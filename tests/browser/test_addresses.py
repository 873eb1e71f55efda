"""The address holds every setting, Back undoes a change, and a server that is gone is named."""

import re

import pytest
from playwright.sync_api import expect

from tests.browser.harness import DEMO, watched_page
from tests.browser.rhythm_tab import settle
from tests.browser.test_sinus_tabs import choose, download, enter
from tests.dashboard.serving import serving


def test_a_link_to_the_hrv_tab_shows_the_same_numbers_in_a_new_window(page, browser, server):
    def sdnn(page):
        return page.get_by_role("row", name=re.compile(r"^SDNN \(ms"))

    page.goto(server.record_url(DEMO, "hrv") + "?span=stretch&span_to=0:20")
    before = sdnn(page).inner_text()
    assert page.locator("#settings").count() == 0
    choose(page, "Ectopic beats", "Keep")
    page.get_by_text("More", exact=True).click()
    enter(page, "Entropy's r (× SDNN)", "0.3")
    page.keyboard.press("Escape")
    expect(page).to_have_url(re.compile("method=none&hrv_r=0.3"))
    expect(sdnn(page)).not_to_have_text(before, use_inner_text=True)
    assert download(page, "Indices")[0]["setting_entropy_r_sdnn"] == "0.3"

    with watched_page(browser) as other:
        other.goto(page.get_by_role("link", name="Multiscale").evaluate("link => link.href"))
        other.get_by_role("link", name="HRV").click()
        expect(sdnn(other)).to_have_text(sdnn(page).inner_text(), use_inner_text=True)
        assert other.url == page.url
    page.go_back()
    page.go_back()
    expect(sdnn(page)).to_have_text(before, use_inner_text=True)
    page.goto(server.record_url(DEMO, "hrv") + "?span=weekend")
    expect(page.get_by_role("alert").last).to_contain_text("span is 'weekend'")


def test_back_undoes_a_choice_on_the_rhythm_ecg_and_attractor_tabs(page, server):
    page.goto(server.record_url(DEMO) + "?af=none")
    settle(page)
    paper = page.locator("[data-action=estimate-paper]")
    paper.click()
    expect(page).to_have_url(re.compile("estimate=paper"))
    page.go_back()
    expect(paper).to_have_attribute("aria-pressed", "false")

    page.get_by_role("link", name="ECG", exact=True).click()
    page.get_by_label("Gain").select_option("20")
    expect(page).to_have_url(re.compile(r"ecg\?af=none#.*gain=20"))
    page.go_back()
    expect(page.get_by_label("Gain")).to_have_value("10")
    page.locator("#settings").click()
    page.get_by_label("Bradycardia below").fill("45")
    assert "Wavelet" not in page.locator("#settings-form").inner_text()
    page.get_by_role("button", name="Apply").click()
    expect(page.locator("#settings")).to_have_text("Settings (1 changed)")

    page.get_by_role("link", name="ECG attractor").click()
    page.get_by_label("Length (s)").fill("10")
    page.keyboard.press("Enter")
    expect(page).to_have_url(re.compile(r"\?af=none&bradycardia_bpm=45&attractor_duration=10$"))
    page.go_back()
    expect(page.get_by_label("Length (s)")).to_have_value("60")


def test_the_page_says_when_the_server_is_gone_and_goes_on_when_it_is_back(page, tmp_path):
    page.allowed += ["ERR_CONNECTION", "Callback failed", "Failed to fetch", "plotting library"]
    with serving(tmp_path) as first:
        page.goto(first.url)
        page.get_by_text("No records yet").wait_for()
    page.get_by_role("link", name="Cohort").click()
    expect(page.get_by_role("alert")).to_contain_text("The server does not answer")
    with serving(tmp_path, port=first.config.port):
        page.get_by_text("0 of 0 included").wait_for()
        expect(page.locator("#server-gone")).to_have_count(0)


def test_an_ecg_tab_that_is_being_left_writes_nothing_into_the_next_address(page, server):
    page.goto(server.record_url(DEMO, "ecg"))
    expect(page).to_have_url(re.compile("view=strip"))
    held = []
    page.route(re.compile("_dash-update-component"), lambda route: held.append(route))
    page.get_by_role("link", name="HRV", exact=True).click()
    page.evaluate("fractalbeat.ecg.setCursor(100)")
    page.evaluate("new Promise((done) => setTimeout(done, 600))")  # Past the tab's own delay.
    assert held
    assert page.evaluate("location.hash") == ""
    for route in held:
        route.continue_()
    page.unroute_all(behavior="ignoreErrors")


@pytest.mark.parametrize("tab", ["rhythm", "ecg"])
def test_a_link_is_followed_although_the_tab_was_about_to_write_its_address(page, server, tab):
    cursor_s = (
        "fractalbeat.rhythm.view.cursor_s" if tab == "rhythm" else "fractalbeat.ecg.state.cursor_s"
    )
    page.goto(server.record_url(DEMO, tab))
    expect(page).to_have_url(re.compile("#.*at="))
    page.evaluate(
        """async (tab) => {
            const [real, due] = [setTimeout, []];
            window.setTimeout = (run, ms) => (ms === 400 ? due.push(run) && 0 : real(run, ms));
            fractalbeat[tab].setCursor(100);
            while (!due.length) await new Promise(requestAnimationFrame);
            window.setTimeout = real;
            // The timer fires after the click, and before the page is told of the new address.
            location.hash = "at=200";
            due.forEach((run) => run());
        }""",
        tab,
    )
    assert "at=100" not in page.evaluate("location.hash")
    page.wait_for_function(f"() => {cursor_s} === 200")
