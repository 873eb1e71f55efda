import pytest
from playwright.sync_api import expect

from analysis.review import Edit
from dashboard.store.cohorts import Cohorts
from dashboard.store.library.catalogue import Library
from dashboard.store.reviews import Reviews
from tests.analysis.cohort.folders import rows_of, wandering, write_groups
from tests.browser.test_accessibility import serious_violations, sideways_scroll
from tests.dashboard.serving import Client, serving


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    root = tmp_path_factory.mktemp("cohort")
    records = write_groups(root / "records", n_each=4)
    (records / "ill" / "broken.txt").write_text("RR (ms)\n800\n")
    for n, condition in enumerate(("s1/rest", "s1/cold", "s2/rest", "s2/cold")):
        (records / "paired" / condition).mkdir(parents=True)
        samples = 250 * wandering(150, 0.03, n).cumsum()
        tick = 1 + ("cold" in condition)  # So the cold records are timed at half the rate.
        lines = "".join(f"{sample // tick * tick:.0f}\n" for sample in samples)
        (records / "paired" / condition / "beats.txt").write_text(lines)
    with serving(root / "data", records_dir=records) as server:
        yield server


@pytest.fixture
def cohort(page, lab):
    """The page, with nothing said of any record. What was analysed before stays cached."""
    store = Cohorts(lab.config)
    for heading in store.headings():
        store.delete(heading.id)
    page.goto(f"{lab.url}cohort")
    page.get_by_text("0 of 13 included").wait_for()
    return page


def group_by_folder(page, words):
    page.get_by_role("searchbox").fill(words)
    page.get_by_role("button", name="Group by folder").click()


def choose(page, label, option):
    page.locator(".field", has_text=label).get_by_role("button").click()
    page.get_by_role("option", name=option).click()


def unfold(page, title):
    page.locator(f'[data-fold="{title}"] > summary').click()


def download(page, link):
    with page.expect_download() as saving:
        link.click()
    return saving.value.path().read_bytes()


def export(page, name):
    page.get_by_text("Export", exact=True).click()
    return rows_of(download(page, page.get_by_role("link", name=name)))


def test_two_folders_are_compared_exported_and_still_there_after_a_reload(cohort, lab):
    page = cohort
    group_by_folder(page, "healthy ill")
    page.get_by_role("button", name="Analyse").click()
    expect(page.locator(".conclusion")).to_contain_text("between healthy (n = 4) and ill (n = 4)")
    assert b"Corrected p (FDR)" in download(page, page.get_by_label("Save cohort-effects as SVG"))
    assert page.evaluate("document.body.scrollHeight") < 1200
    unfold(page, "One index")
    unfold(page, "Curves against scale")
    expect(page.locator(".stat", has_text="AUC")).to_contain_text("1.00")
    expect(page.locator("#cohort-summary")).to_contain_text("ill/broken")
    row = next(row for row in export(page, "Tests") if row["index"] == "C1_j4")
    assert (row["first"], row["n_second"], row["setting_gamma"]) == ("healthy", "4", "0.5")
    assert (float(row["p"]), float(row["effect"])) == pytest.approx((2 / 70, -1))
    figure = download(page, page.get_by_label("Save cohort-cumulants as SVG"))
    assert b">healthy<" in figure

    name = "<b>=x</b>"
    page.get_by_role("searchbox").fill("ill")
    page.get_by_label("Group for all that are shown").fill(name)
    page.keyboard.press("Enter")
    expect(page.locator(".legendtext").nth(2)).to_have_text(name)
    choose(page, "Corrected p", "Holm-all")
    expect(page.locator("#cohort-summary")).to_contain_text("Corrected p (Holm-all)")
    expect(page.get_by_text("ROC of")).to_be_visible()
    page.reload()
    expect(page.locator(".legendtext").first).to_have_text(f"{name} against healthy")
    expect(page.locator("#cohort-summary")).to_contain_text("Corrected p (Holm-all)")
    unfold(page, "One index")
    unfold(page, "All indices")
    expect(page.get_by_label("Group of ill/i0")).to_have_value(name)
    page.get_by_text("ROC of").wait_for()
    page.set_viewport_size({"width": 820, "height": 1180})
    assert serious_violations(page) == []
    assert sideways_scroll(page) <= 0

    record = next(entry.id for entry in Library(lab.config).entries() if entry.name == "h0")
    Reviews(lab.config).add(record, Edit("noise", 0.0, 80.0), 0, "someone")
    with (lab.config.records_dir / "healthy" / "h2.txt").open("a") as file:
        file.write("800\n")
    page.reload()
    page.get_by_role("button", name="Analyse 2 records").click()
    page.get_by_text("With review edits").wait_for()
    counts = {row["record"]: row["n_cleaned"] for row in export(page, "columns and indices")}
    assert int(counts["healthy/h1"]) - int(counts["healthy/h0"]) == pytest.approx(100, abs=5)


def test_outcomes_from_a_table_give_survival_curves(cohort, tmp_path):
    page = cohort
    lines = [f"h{n};{40 + n},5;0" for n in range(4)] + [f"I{n}.TXT;{n + 1};1" for n in range(4)]
    table = tmp_path / "outcomes.csv"
    table.write_text("\n".join(["Patient;Months;Ende", *lines, "nobody;1;1", "broken;;1"]))
    page.get_by_text("Survival", exact=True).click()
    page.get_by_label("Import a table").set_input_files(table)
    dialog = page.get_by_role("dialog")
    expect(dialog).to_contain_text("nobody: no record has this name")
    dialog.get_by_label("Event (1 = event)").select_option("Ende")
    expect(dialog).to_contain_text("Events: 4. Censored: 4.")
    expect(dialog).to_contain_text("broken: no follow-up is given")
    assert serious_violations(page) == []
    dialog.get_by_role("button", name="Use this table").click()

    start, optimised = page.get_by_role("button", name="Analyse"), page.get_by_text("Optimised")
    start.or_(page.locator(".conclusion")).wait_for()
    if start.count():
        start.click()
    expect(page.locator(".conclusion")).to_contain_text("(4 events in 8 records), by Cox")
    unfold(page, "One index")
    optimised.click()
    page.get_by_text("uncorrected:").wait_for()
    steps = rows_of(download(page, page.get_by_role("link", name="CSV", exact=True)))
    below = [step for step in steps if step["side"] == "at or below"]
    assert float(below[-1]["survival"]) == 0
    assert float(below[0]["p"]) < float(below[0]["p_corrected"])

    page.allowed.append("400")
    cell = page.get_by_label("Follow-up of healthy/h0")
    cell.fill("soon")
    cell.press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("'soon'")
    expect(cell).to_have_value("40.5")
    expect(page.get_by_label("Follow-up of healthy/h1")).to_be_focused()


def test_pairs_go_through_the_heartbeat_model_after_one_answer_for_all_files(cohort):
    page = cohort
    page.get_by_text("Cleaned RR").wait_for()  # Dash loads its dropdowns after the page.
    page.get_by_role("button", name="Skip the table").press("Enter")
    page.keyboard.press("ArrowRight")
    page.keyboard.press("ArrowRight")
    page.keyboard.press("Space")
    expect(page.get_by_role("radio", name="Paired")).to_be_checked()
    page.get_by_text("Multiscale input").press("Tab")
    page.keyboard.press("Enter")
    page.get_by_role("option", name="Modelled HR").click()
    group_by_folder(page, "paired")
    expect(page.get_by_label("Subject of paired/s2/cold")).to_have_value("s2")
    page.get_by_role("button", name="Analyse 4").click()
    page.locator(".field", has_text="sampling rate").get_by_role("textbox").fill("250")
    choose(page, "unit", "samples")
    page.get_by_role("button", name="Read all 4").click()
    unfold(page, "Curves against scale")
    page.get_by_text("Scale (s)").first.wait_for()
    page.get_by_role("button", name="Time all at 125 Hz").click()
    page.get_by_role("button", name="Analyse 4").click()
    expect(page.locator("#cohort-summary")).to_contain_text("timing_hz = 125")
    expect(page.locator("#cohort-summary")).not_to_contain_text("timed differently")
    row = export(page, "Tests")[-1]
    assert (row["test"], row["first"], row["n_first"]) == ("signed-rank", "rest", "2")

    assert {row["read_options"] for row in export(page, "quality")} == {"fs_hz=250; unit=samples"}
    page.get_by_role("button", name="Answer again").click()
    page.get_by_role("button", name="Read all 4").wait_for()
    page.get_by_role("button", name="Undo").click()
    page.get_by_text("0 of 13 included").wait_for()


def test_a_second_cohort_of_three_groups_is_adjusted_and_its_address_says_it_all(cohort, tmp_path):
    page = cohort
    page.get_by_role("button", name="New").click()
    page.get_by_role("dialog").get_by_label("Name").fill("<b>Three</b>")
    page.keyboard.press("Enter")
    expect(page.locator("nav.tabs .current")).to_have_text("<b>Three</b>")
    names = [f"{kind}{n}" for kind in "hi" for n in range(4)]
    rows = [f"{name},{'aaabbbcc'[n]},{50 + n * 7 % 11}" for n, name in enumerate(names)]
    (tmp_path / "t.csv").write_text("\n".join(["record,group,Age", *rows]))
    page.get_by_label("Import a table").set_input_files(tmp_path / "t.csv")
    page.get_by_role("button", name="Use this table").click()
    expect(page.locator("#cohort-groups")).to_contain_text("b")
    page.get_by_text("Three or more").click()
    start, tested = (
        page.get_by_role("button", name="Analyse"),
        page.get_by_text("and c (n = 2), by"),
    )
    expect(page.get_by_text("with c (2)").or_(tested)).to_be_visible()
    if start.count():
        start.click()
    tested.wait_for()
    unfold(page, "One index")
    page.get_by_role("heading", name="Each two groups").wait_for()
    unfold(page, "All indices")
    choose(page, "Adjust for", "Age")
    page.keyboard.press("Escape")
    expect(page.get_by_role("heading", name="Linear regression, adjusted for Age")).to_be_visible()
    adjusted = page.get_by_text("by linear regression adjusted for Age")
    expect(page.locator(".cohort-methods")).to_contain_text("Kruskal-Wallis")
    expect(page.locator(".cohort-quality tbody tr")).to_have_count(8)
    assert serious_violations(page) == []

    address = page.url
    page.go_back()
    expect(adjusted).to_have_count(0)
    tested.wait_for()
    page.get_by_role("link", name="Cohort 1").click()
    page.get_by_text("0 of 13 included").wait_for()
    page.goto(address)
    expect(adjusted).to_be_visible()
    page.goto(f"{address}&hours=noon")
    expect(page.get_by_role("alert")).to_contain_text("hours is 'noon'")


def test_a_bad_change_is_refused_whole(lab):
    client = Client(lab.url)
    route = f"/api/cohort/{client.post('/api/cohort', json={'name': 'Bad'}).json['id']}/records"
    before = client.get(route).json
    good, other = (record["record"] for record in before["records"][:2])
    for bad in (
        {other: {"time": "-1"}},
        {other: {"event": 2}},
        {other: []},
        {"gone": {}},
        {other: {"cells": [["a", []]]}},
    ):
        answer = client.post(route, json={"changes": {good: {"group": "z"}} | bad})
        assert answer.status_code == 400
    assert client.get(route).json == before
    answer = client.post("/api/cohort/table?name=scan.pdf", data=b"%PDF-1.4\n\0\1")
    assert "scan.pdf" in answer.json["error"]
