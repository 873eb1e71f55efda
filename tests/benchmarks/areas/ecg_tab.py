"""The ECG tab in Chromium, from a key or the wheel to the frame that shows all of the signal."""

import tempfile
from pathlib import Path
from statistics import median

import numpy as np
import wfdb

from tests.benchmarks.timing import Row
from tests.browser.harness import launch_chromium, running_server, watched_page

STOPWATCH = """
window.watch = {};
const restart = () => Object.assign(watch, { from: performance.now(), took: null });
for (const type of ["keydown", "wheel"]) addEventListener(type, restart, true);
new MutationObserver((changes) => {
    if (changes.some(({ target }) => target.matches("#ecg:not([aria-busy])")))
        setTimeout(() => watch.took ??= performance.now() - watch.from);
}).observe(document, { subtree: true, attributeFilter: ["aria-busy"] });
"""


def three_leads(data, folder, hours):
    """mitdb 208 again and again, with the difference of its leads as a third, and no beats."""
    two = wfdb.rdrecord(data / "mitdb" / "208", physical=False).d_signal - 1024
    half_hour = np.c_[two, two[:, 0] - two[:, 1]].astype("<i2").tobytes()
    name = f"hours{hours}"
    with (folder / f"{name}.dat").open("wb") as file:
        file.writelines([half_hour] * (2 * hours))
    leads = "".join(f"{name}.dat 16 200 16 0 0 0 0 {lead}\n" for lead in ("II", "V1", "V5"))
    (folder / f"{name}.hea").write_text(f"{name} 3 360 {len(two) * 2 * hours}\n{leads}")
    return name


def times_s(page, action, wait_ms):
    """The wait is the time for which the reader looks, and in which the page can fetch ahead."""
    found = []
    for _ in range(15):
        page.wait_for_timeout(wait_ms)
        page.evaluate("() => { watch.took = watch.from = undefined; }")
        action()
        page.wait_for_function("() => watch.took > 0")
        found.append(page.evaluate("() => watch.took") / 1000)
    return found


def interactions(page, length):
    page.mouse.move(500, 400)
    for what, view, action in (
        ("next finding", "Strip", lambda: page.keyboard.press("n")),
        ("scroll by half a page", "Strip", lambda: page.mouse.wheel(0, 600)),
        ("page of full disclosure", "Full disclosure", lambda: page.keyboard.press("PageDown")),
    ):
        page.get_by_role("button", name=view, exact=True).press("Enter")
        page.wait_for_selector("#ecg:not([aria-busy])")
        found = times_s(page, action, 500)
        yield Row(f"ECG tab: {length}, {what}", median(found))
        yield Row("The slowest of those 15", max(found))


def run(data):
    with tempfile.TemporaryDirectory() as folder:
        (records := Path(folder, "records")).mkdir()
        names = {"a day": three_leads(data, records, 24), "a week": three_leads(data, records, 168)}
        with (
            running_server(Path(folder, "data"), records) as server,
            launch_chromium() as browser,
            watched_page(browser) as page,
        ):
            page.add_init_script(STOPWATCH)
            page.goto(server.url)
            for length, name in names.items():
                page.goto(server.record_url(name, "ecg"))
                for what, shown in (("first ECG", "#ecg"), ("findings", "#ecg:has(.finding)")):
                    page.wait_for_selector(f"{shown}:not([aria-busy])", timeout=1_800_000)
                    since_s = page.evaluate("() => performance.now()") / 1000
                    yield Row(
                        f"ECG tab: {length} with no beats, from the link to the {what}", since_s
                    )
                yield from interactions(page, length)
            assert page.faults() == []
