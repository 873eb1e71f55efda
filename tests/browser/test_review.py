import re
import secrets

import pytest
from playwright.sync_api import expect
from pypdf import PdfReader

from tests.browser.harness import watched_page
from tests.browser.rhythm_tab import open_panel, settle
from tests.browser.test_accessibility import serious_violations
from tests.dashboard.reviewing import upload_paroxysm
from tests.dashboard.serving import Client


@pytest.fixture
def address(server):
    name = f"review-{secrets.token_hex(4)}"
    return server.record_url(upload_paroxysm(Client(server.url), name))


def show(page, address):
    """The page opens with the cursor at the onset of the episode."""
    page.goto(address)
    settle(page)
    open_panel(page, "findings")


def button(page, name):
    return page.locator("#review").get_by_role("button", name=name, exact=True)


def press(page, keys, saved):
    for key in keys.split():
        page.keyboard.press(key)
    expect(page.locator("#review [role=status]")).to_contain_text(f"Saved. {saved}")


def click_strip(page, time_s):
    """The strip is centred on the cursor, at 25 mm/s, after a margin of 9 of its 259 mm."""
    settle(page)
    box = page.locator("#strip canvas").bounding_box()
    cursor_s = page.evaluate("fractalbeat.rhythm.view.cursor_s")
    across_mm = 9 + 25 * (time_s - cursor_s + 5)
    page.mouse.click(box["x"] + across_mm / 259 * box["width"], box["y"] + 50)
    page.wait_for_function("t => Math.abs(fractalbeat.rhythm.view.cursor_s - t) < 0.05", arg=time_s)


def test_a_review_by_keyboard_from_first_edit_to_report(page, address, tmp_path):
    show(page, address)
    headline, episodes = page.locator("#headline"), page.locator(".finding-list")
    press(page, "x", "Rejected AF")
    expect(headline).to_contain_text(re.compile(r"AF burden\s*0\.0 %"))
    # Keys that come faster than the answers are no conflict with oneself.
    press(page, "Control+z y z ArrowRight [", "Moved")
    press(page, "6", "Relabelled")
    expect(episodes).to_contain_text("Flutter")
    press(page, "Home ArrowRight a ArrowRight ArrowRight a", "Added AF 00:00:05 – 00:00:15")
    press(page, "ArrowRight m ArrowRight m", "Marked 00:00:20 – 00:00:25 as noise")

    page.keyboard.press("t")
    page.keyboard.type("<b>exact</b>")
    press(page, "Control+Enter", "Wrote a note")
    expect(page.get_by_role("dialog")).to_contain_text("<b>exact</b>")
    assert serious_violations(page) == []
    page.get_by_role("button", name="Remove: Marked").press("Enter")
    expect(page.get_by_role("dialog")).to_contain_text("Removed “Marked")
    page.keyboard.press("Escape")
    expect(page.get_by_role("dialog")).to_have_count(0)
    page.keyboard.press("?")
    expect(page.get_by_role("dialog")).to_contain_text("Confirm or reject the finding")
    page.keyboard.press("Escape")
    expect(page.get_by_role("dialog")).to_have_count(0)
    page.keyboard.press("f")
    page.get_by_text("is left unchecked").wait_for()
    page.keyboard.type("Signer\n")
    expect(page.locator("#seal")).to_contain_text("Version 1")

    page.reload()
    expect(page.locator("#review strong")).to_have_text("Reviewed")
    page.get_by_text("Report", exact=True).press("Enter")
    with page.expect_download() as download:
        page.get_by_text("Save as PDF").press("Enter")
    words = " ".join(p.extract_text() for p in PdfReader(download.value.path()).pages)
    assert "Reviewed" in words and "<b>exact</b>" in words and "as noise" not in words

    page.get_by_text("Report", exact=True).click()
    with page.expect_popup() as popup:
        page.get_by_text("Open to print").click()
    expect(popup.value.locator("main")).to_contain_text("Added AF 00:00:05 – 00:00:15")
    popup.value.pdf(path=tmp_path / "printed.pdf", prefer_css_page_size=True)
    assert len(PdfReader(tmp_path / "printed.pdf").pages) <= 3


def test_beats_by_mouse_and_two_people_on_one_record(browser, page, address):
    page.allowed.append("status of 409")
    show(page, f"{address}#at=122&folded=false")
    click_strip(page, 118.4)
    button(page, "− Beat").click()
    expect(page.locator("#headline")).to_contain_text("449 beats")
    button(page, "+ Beat").click()
    expect(page.locator("#headline")).to_contain_text("450 beats")

    with watched_page(browser) as colleague:
        show(colleague, address)
        press(colleague, "x", "Rejected AF")
    page.keyboard.press("n")
    page.locator(".verdicts").get_by_role("button", name="Confirm").click()
    alert = page.locator("#review [role=alert]")
    expect(alert).to_contain_text(re.compile("Not saved: .* The latest change: Rejected AF"))
    expect(page.locator(".finding-list")).to_contain_text("Rejected")
    press(page, "c", "Confirmed AF")
    expect(alert).to_be_hidden()
