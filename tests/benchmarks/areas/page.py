"""The Record page in Chromium, timed inside the page from the user's action to the next frame."""

import tempfile
from pathlib import Path
from statistics import median

import numpy as np

import analysis
from tests.benchmarks.timing import Row, peak_megabytes
from tests.browser.harness import DEMO, launch_chromium, running_server, watched_page
from tests.browser.rhythm_tab import drag, open_panel, point_at, settle

DAYS = ("00", "01", "05", "07", "10")

# Each action restarts the clock. It stops on the frame after the tab's last figure is drawn.
STOPWATCH = """
window.watch = {};
window.restart = () => Object.assign(watch, { from: performance.now(), took: null });
for (const type of ["keydown", "mouseup"]) addEventListener(type, restart, true);
new MutationObserver((changes) => {
    if (changes.some(({ target }) => target.matches("#rhythm:not([aria-busy])")))
        requestAnimationFrame(() => setTimeout(() => watch.took = performance.now() - watch.from));
}).observe(document, { subtree: true, attributeFilter: ["aria-busy"] });
const send = XMLHttpRequest.prototype.send;
XMLHttpRequest.prototype.send = function (body) {
    this.upload.addEventListener("load", restart);
    return send.call(this, body);
};
"""
DATA_BYTES = """() => performance.getEntriesByType("resource")
    .filter((entry) => entry.initiatorType === "fetch")
    .reduce((sum, entry) => sum + entry.decodedBodySize, 0)"""


def timed(page, action):
    page.wait_for_timeout(1000)
    page.evaluate("() => { restart(); performance.clearResourceTimings(); }")
    action()
    page.wait_for_function("() => watch.took")
    settle(page)
    return page.evaluate("() => watch.took") / 1000


def to_library(page):
    page.get_by_role("link", name="Library").click()
    page.wait_for_selector("#upload-files", state="attached")


def open_record(page, url):
    to_library(page)
    return timed(page, lambda: page.evaluate("(url) => fractalbeat.go(url)", url))


def upload(page, files):
    to_library(page)
    return timed(page, lambda: page.set_input_files("#upload-files", files))


def run(data):
    with (
        tempfile.TemporaryDirectory() as folder,
        running_server(Path(folder, "data")) as server,
        launch_chromium() as browser,
        watched_page(browser) as page,
    ):
        page.add_init_script(STOPWATCH)
        page.goto(server.record_url(DEMO))
        settle(page)

        files = [data / "afdb" / f"04043.{ending}" for ending in ("hea", "atr", "qrs")]
        yield Row("Page: 10 h, from the finished upload to drawn", upload(page, files))

        uncached, urls = [], []
        for name in DAYS:
            uncached.append(upload(page, list((data / "ltafdb").glob(f"{name}.*"))))
            urls.append(page.url.partition("#")[0])
        yield Row("Page: 24 h, uncached, from the finished upload", median(uncached))
        cached = [open_record(page, url) for url in urls]
        yield Row("Page: 24 h, cached, from the library", median(cached))
        yield Row("Page: data for its first view", page.evaluate(DATA_BYTES) / 1e6, "MB")
        yield from interactions(page, "24 h", 75_000)

        fortnight = Path(folder, "fortnight.txt")
        days = [analysis.read_record(data / "ltafdb" / name).rr_s for name in DAYS]
        rr_s = np.concatenate(days * 4)
        np.savetxt(fortnight, 1000 * rr_s[rr_s.cumsum() < 13.99 * 86_400], "%.1f", header="RR (ms)")
        drawn_s = upload(page, [fortnight])
        yield Row("Page: 14 days, from the finished upload", drawn_s)
        yield from interactions(page, "14 days", 1_100_000)
        yield Row(
            "Page: the server's peak memory by then", peak_megabytes(server.process.pid), "MB"
        )
        assert page.faults() == []


def interactions(page, length, last_s):
    shares = (0.15, 0.3, 0.45, 0.6, 0.75)
    clicks = [
        timed(page, lambda s=s: page.mouse.click(*point_at(page, s * last_s))) for s in shares
    ]
    yield Row(f"Page: {length}, window click", median(clicks))
    open_panel(page, "window")
    clicks = [
        timed(page, lambda s=s: page.mouse.click(*point_at(page, s * last_s))) for s in shares
    ]
    yield Row(f"Page: {length}, the same with its intervals and surrogates", median(clicks))
    open_panel(page, "findings")
    zooms = []
    for share in shares:
        zooms.append(timed(page, lambda s=share: drag(page, s * last_s, (s + 0.2) * last_s)))
        timed(page, lambda: page.keyboard.press("0"))
    yield Row(f"Page: {length}, zoom by dragging", median(zooms))
    switch = page.get_by_role("button", name="D(h) through time")
    pictures = [timed(page, switch.click) for _ in range(6)][::2]
    yield Row(f"Page: {length}, D(h) through time", median(pictures))
    timed(page, lambda: page.keyboard.press("Home"))
    steps = [timed(page, lambda: page.keyboard.press("n")) for _ in range(9)]
    yield Row(f"Page: {length}, next finding", median(steps))
