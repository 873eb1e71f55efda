from playwright.sync_api import expect

from analysis.studies import load_results
from analysis.support.formatting import format_percent


def test_the_validation_page_shows_the_af_study(page, server):
    results, _ = load_results("af")
    page.goto(f"{server.url}validation?study=af")
    page.get_by_text("All results", exact=True).click()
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
