"""Take the pictures of the README and the tours: `make pictures`.

They show only the simulated demo, because no real recording is committed, even as a picture.
"""

import io
import tempfile

from PIL import Image
from playwright.sync_api import expect

from analysis.simulation.demos import DEMOS
from tests.browser.harness import ROOT, launch_chromium, running_server, watched_page
from tests.browser.rhythm_tab import open_panel, settle

FOLDER = ROOT / "docs" / "pictures"
SIMULATED = DEMOS[0].title
WIDTH, HEIGHT = 1440, 900

GRAPHS_DRAWN = """() => {
    const graphs = [...document.querySelectorAll(".dash-graph")].filter((g) => g.checkVisibility());
    return graphs.length > 1
        && graphs.every((graph) => graph.querySelector(".main-svg"))
        && !document.querySelector('.job, [aria-busy="true"], [data-dash-is-loading="true"]');
}"""


def save(page, name):
    """Save what the window shows, as lossless WebP, which is far smaller than PNG."""
    page.mouse.move(0, 0)  # Otherwise a tooltip could cover part of the picture.
    page.wait_for_timeout(1000)  # Parts that have just loaded fade in.
    picture = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
    picture.save(FOLDER / f"{name}.webp", lossless=True)


def wait_for_ecg(page):
    page.wait_for_selector("#ecg:not([aria-busy])")


def clinicians_tour(page, server):
    page.goto(server.record_url(SIMULATED))
    settle(page)
    open_panel(page, "findings")
    save(page, "rhythm")

    page.goto(server.record_url(SIMULATED, "ecg"))
    wait_for_ecg(page)
    page.get_by_label("Kind of finding").first.select_option("bigeminy")
    page.locator(".finding").first.click()
    wait_for_ecg(page)
    save(page, "strip")

    page.keyboard.press("g")
    page.locator(".kind-chips").get_by_role("button", name="Tachycardia").click()
    expect(page.locator(".small-strip").nth(1)).to_be_visible()
    wait_for_ecg(page)
    save(page, "by-kind")

    page.goto(server.record_url(SIMULATED))
    settle(page)
    page.get_by_text("Report", exact=True).click()
    with page.expect_popup() as popup:
        page.get_by_text("Open to print").click()
    report = popup.value
    expect(report.locator("main")).to_contain_text("AF burden")
    report.set_viewport_size({"width": 800, "height": 790})
    save(report, "report")
    report.close()


def researchers_tour(page, server):
    page.goto(server.record_url(SIMULATED))
    settle(page)
    page.get_by_role("button", name="D(h) through time").click()
    open_panel(page, "window")
    settle(page)
    save(page, "spectra")

    page.set_viewport_size({"width": WIDTH, "height": 1000})
    page.goto(server.record_url(SIMULATED, "multiscale"))
    expect(page.locator(".sinus-body")).to_contain_text("8 to 128 beats")
    page.wait_for_function(GRAPHS_DRAWN)
    save(page, "multiscale")

    page.set_viewport_size({"width": WIDTH, "height": 1060})
    page.goto(server.record_url(SIMULATED, "attractor"))
    page.locator("#attractor-main .stat").first.wait_for()
    page.wait_for_function(GRAPHS_DRAWN)
    save(page, "attractor")


def main():
    with (
        tempfile.TemporaryDirectory() as data_dir,
        running_server(data_dir) as server,
        launch_chromium() as browser,
        watched_page(browser, WIDTH, HEIGHT) as page,
    ):
        clinicians_tour(page, server)
        researchers_tour(page, server)
        if faults := page.faults():
            raise SystemExit(f"The pages reported faults: {faults}")


if __name__ == "__main__":
    main()
