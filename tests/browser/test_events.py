import re

import numpy as np
import pytest
from playwright.sync_api import expect

from analysis.record import Record
from analysis.simulation.rhythm.records import Stretch, simulate_record
from tests.analysis.attractor.samples import write_record
from tests.analysis.ecg.signals import FS_HZ, leads_of
from tests.browser.rhythm_tab import chosen_finding, expect_on_strip, open_panel, settle
from tests.dashboard.serving import serving
from tests.records import fibrillation, sinus, write_intervals


@pytest.fixture(scope="module")
def ward(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ward")
    times_s = np.cumsum(np.r_[[0.8] * 60, [0.4] * 6, 1.2, [0.8] * 60, 15, [0.8] * 60])
    labels = np.where((times_s > 48.1) & (times_s < 50.5), "V", "N")
    records = {
        "asystole": Record("", times_s, times_s[-1] + 0.5, labels),
        "watch": simulate_record([Stretch("AFIB", 30, 90)]),
    }
    for name, record in records.items():
        signals = dict(zip(("II", "V1"), leads_of(record), strict=True))
        write_record(folder / "records" / f"{name}.hea", signals, fs_hz=FS_HZ)
    af = fibrillation(300)
    write_intervals(folder / "records" / "af.txt", af)
    write_intervals(folder / "records" / "af-and-pause.txt", np.r_[0.7 * af, 4, 1.3 * sinus(50)])
    write_intervals(folder / "records" / "gap.txt", np.r_[sinus(100), 4.8, sinus(100)])
    write_intervals(folder / "records" / "calm.txt", sinus(200))
    with serving(folder / "data", records_dir=folder / "records") as server:
        yield server


def test_what_is_urgent_stands_in_the_library_the_headline_and_the_report(page, ward):
    page.goto(ward.url)
    row = page.get_by_role("row").filter(has_text="asystole")
    expect(row.locator(".critical, .urgent")).to_have_text(["!! Pause 15.0 s", "+1"])
    row.get_by_role("link").click()
    settle(page)
    expect_on_strip(page, "Pause, 15.0 s")
    page.locator("#alerts").get_by_role("link", name="Ventricular run").click()
    expect_on_strip(page, "Ventricular run, 6 beats at 150 bpm")

    open_panel(page, "findings")
    expect(page.locator(".finding-name")).to_have_text(
        ["!! Pause", "! Ventricular run", "Highest rate", "Lowest rate"]
    )
    expect(chosen_finding(page)).to_contain_text("Ventricular run")
    expect(page.locator(".finding-list")).to_contain_text("found from the ECG")
    page.locator(".finding").first.click()
    expect_on_strip(page, "Pause")

    report = page.url.partition("#")[0].replace("/record/", "/api/download/") + "/report.html?view"
    page.goto(report)
    expect(page.locator("tr.urgent")).to_have_text(
        [re.compile(r"!! CriticalPause15\.0 s"), re.compile("! UrgentVentricular run")]
    )


def test_most_pressing_first_goes_by_severity_and_only_then_by_af(page, ward):
    page.goto(ward.url)
    expect(page.locator("#library-count")).to_have_text(re.compile(r"^\d+ records$"))
    page.get_by_label("Search the records").fill("folder")
    page.get_by_role("button", name="Most pressing first").click()
    expect(page.locator("#library-rows th a")).to_have_text(
        ["asystole", "af-and-pause", "gap", re.compile("af|watch"), re.compile("af|watch"), "calm"]
    )
    page.get_by_label("Finding").select_option("critical")
    expect(page.locator("#library-rows th a")).to_have_text(["asystole"])


def test_a_short_ecg_shows_its_verdict_its_two_parts_and_what_was_not_sought(page, ward):
    page.goto(ward.record_url("watch", "rhythm"))
    settle(page)
    expect(page.locator("#headline .stat strong").first).to_have_text("AF")
    expect(page.locator("#alerts")).to_contain_text("Not looked for: ST and T changes")
    expect(page.locator("[data-panel=findings]")).to_contain_text("from intervals and waveform")
    expect(page.locator(".plot-timeline")).not_to_contain_text("Waveform")
    page.locator("summary", has_text="More").click()
    page.locator("[data-action=parts]").click()
    expect(page.locator(".plot-timeline")).to_contain_text("Waveform")
