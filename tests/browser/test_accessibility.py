import pytest
from axe_playwright_python.sync_playwright import Axe

from tests.browser.harness import DEMO
from tests.browser.rhythm_tab import settle

AT_REST = """() => !document.querySelector(
    '[data-dash-is-loading="true"], [aria-busy], .stale, .job:has(progress)'
) && document.getAnimations().every((animation) => animation.playState !== "running")"""


def serious_violations(page):
    """Of the finished page: what is about to be replaced is dimmed on purpose."""
    page.wait_for_function(AT_REST)
    return [
        f"{violation['id']}: {node['html'][:200]}"
        for violation in Axe().run(page).response["violations"]
        if violation["impact"] in ("serious", "critical")
        for node in violation["nodes"]
    ]


def sideways_scroll(page):
    return page.evaluate("() => document.documentElement.scrollWidth - innerWidth")


@pytest.mark.parametrize(
    "place",
    [
        "",
        "cohort",
        *(f"tab:{tab}" for tab in ("multiscale", "heartbeat-model", "hrv", "attractor")),
    ],
)
def test_no_page_has_a_serious_violation_or_overflows_a_tablet(page, server, place):
    page.set_viewport_size({"width": 820, "height": 1180})
    tab = place.removeprefix("tab:")
    page.goto(server.url + place if tab == place else server.record_url(DEMO, tab))
    page.wait_for_selector("main tbody tr" if tab in ("", "cohort") else ".main-svg")
    assert serious_violations(page) == []
    assert sideways_scroll(page) <= 0


def test_nor_has_the_rhythm_tab_with_its_menus_open(page, server):
    page.goto(server.record_url(DEMO))
    for width, height in ((1920, 1080), (820, 1180), (1280, 720)):
        page.set_viewport_size({"width": width, "height": height})
        settle(page)
        assert sideways_scroll(page) <= 0
    for name in ("Threshold", "Settings", "Read as"):
        page.locator("summary", has_text=name).press("Enter")
        page.wait_for_selector(".menu[open] input")
        assert serious_violations(page) == []
        page.keyboard.press("Escape")
