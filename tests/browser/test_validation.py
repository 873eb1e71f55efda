"""The Validation page: each study shows its results, and is accessible on a tablet."""

import re

import pytest
from playwright.sync_api import expect

from analysis.studies import STUDIES, load_results
from analysis.studies.detector.summary import summarize
from analysis.support.formatting import format_percent
from tests.browser.test_accessibility import serious_violations, sideways_scroll


def show_all(page, results=None):
    page.get_by_text("All results", exact=True).click()


def check_af(page, results):
    show_all(page)
    rest = page.locator(".fold")
    apart = results["classification"]["both"]["patients_apart"]["scores"]
    expect(page.locator(".stat", has_text="patients apart")).to_contain_text(
        format_percent(apart["accuracy"])
    )
    expect(rest.get_by_role("row", name="Both, paper")).to_contain_text("94.9")
    plots = rest.locator(".js-plotly-plot")
    expect(plots).to_have_count(6)
    expect(plots.nth(2).locator(".scatterlayer .point")).to_have_count(22 * 3 * 2)
    n_selected = sum(record["selected"] for record in results["records"])
    expect(plots.nth(4).locator(".annotation")).to_have_count(n_selected)


def check_detector(page, results):
    sensitivity = results["databases"]["afdb"]["flutter_left_out"]["sensitivity"]["value"]
    expect(page.locator(".conclusion")).to_contain_text(format_percent(sensitivity))
    expect(page.locator("table:visible")).to_have_count(1)
    expect(page.locator(".js-plotly-plot:visible")).to_have_count(1)
    show_all(page)
    expect(page.locator(".stat strong").first).to_have_text(format_percent(sensitivity))
    expect(page.get_by_role("rowheader", name="Zhou et al. 2015, by beat")).to_be_visible()
    assert not re.search(r"\b(Targets?|met|missed)\b", page.inner_text("table >> nth=0"))
    assert "Target" not in page.inner_text("main") + summarize(results)
    burdens = page.locator(".js-plotly-plot").first.locator(".scatterlayer .point")
    expect(burdens).to_have_count(sum(d["records"] for d in results["databases"].values()))
    expect(page.locator(".js-plotly-plot")).to_have_count(5)


def check_beats(page, results):
    show_all(page)
    expect(page.get_by_role("row").filter(has_text="de Chazal")).to_contain_text("77.7")
    expect(page.get_by_role("row").filter(has_text="cudb")).to_contain_text(" of ")


def check_attractor(page, results):
    for name, key in (("All leads together", "all_leads"), ("Age alone", "age")):
        shown = page.locator(".stat").filter(has_text=re.compile(f"^{name}"))
        expect(shown).to_contain_text(f"{results[key]['score']:.2f} (")
    expect(page.locator(".js-plotly-plot")).to_have_count(11)
    show_all(page)


CHECKS = {
    "af": check_af,
    "detector": check_detector,
    "beats": check_beats,
    "attractor": check_attractor,
}


@pytest.mark.parametrize("study", STUDIES)
def test_a_study_shows_its_results_without_a_serious_violation_or_overflow(page, server, study):
    page.set_viewport_size({"width": 820, "height": 1180})
    page.goto(f"{server.url}validation?study={study}")
    page.wait_for_selector(".main-svg")
    CHECKS.get(study, show_all)(page, load_results(study)[0])
    assert serious_violations(page) == []
    assert sideways_scroll(page) <= 0
