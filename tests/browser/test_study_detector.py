import re

from playwright.sync_api import expect

from analysis.studies import load_results
from analysis.studies.detector.summary import summarize
from analysis.support.formatting import format_percent


def test_the_validation_page_shows_the_detectors_study(page, server):
    results, _ = load_results("detector")
    page.goto(f"{server.url}validation?study=detector")
    sensitivity = results["databases"]["afdb"]["flutter_left_out"]["sensitivity"]["value"]
    expect(page.locator(".conclusion")).to_contain_text(format_percent(sensitivity))
    expect(page.locator("table:visible")).to_have_count(1)
    expect(page.locator(".js-plotly-plot:visible")).to_have_count(1)
    page.get_by_text("All results", exact=True).click()
    expect(page.locator(".stat strong").first).to_have_text(format_percent(sensitivity))
    expect(page.get_by_role("rowheader", name="Zhou et al. 2015, by beat")).to_be_visible()
    assert not re.search(r"\b(Targets?|met|missed)\b", page.inner_text("table >> nth=0"))
    assert "Target" not in page.inner_text("main") + summarize(results)
    burdens = page.locator(".js-plotly-plot").first.locator(".scatterlayer .point")
    expect(burdens).to_have_count(sum(d["records"] for d in results["databases"].values()))
    expect(page.locator(".js-plotly-plot")).to_have_count(5)
