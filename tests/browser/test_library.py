import re

import pytest
from playwright.sync_api import expect

from tests.browser.harness import running_server
from tests.dashboard.serving import Client, serving
from tests.dashboard.uploading import beats, kept_files, only, upload, wfdb_files, write_files
from tests.mirror import running_mirror

DROP = """files => {
    const dataTransfer = new DataTransfer();
    for (const [name, bytes] of files)
        dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
    document.querySelector("h1").dispatchEvent(
        new DragEvent("drop", {dataTransfer, bubbles: true, cancelable: true}));
}"""


@pytest.fixture(scope="module")
def mirror():
    with running_mirror() as mirror:
        yield mirror


@pytest.fixture(scope="module")
def own_server(tmp_path_factory, mirror):
    env = {"FRACTALBEAT_PHYSIONET_URL": mirror.url, "no_proxy": "127.0.0.1"}
    with serving(tmp_path_factory.mktemp("library"), env=env) as server:
        yield server


def test_the_first_start_shows_the_demo_as_simulated(page, tmp_path):
    with running_server(tmp_path) as server:
        page.goto(server.url)
        expect(page.locator(".welcome .badge")).to_have_text("Simulated")
        expect(page.locator(".welcome .js-plotly-plot image")).to_be_visible()
        expect(page.locator("#library-rows tr").first).to_contain_text("4 h 00 min")
        page.close()


def test_a_missing_companion_is_named_and_joins_when_dropped(page, own_server, tmp_path):
    files = wfdb_files("lone")
    # Playwright starts to catch file choosers some time after its first listener is added.
    page.on("filechooser", lambda chooser: None)
    page.goto(own_server.url)
    expect(page.locator("#library-count")).to_contain_text("record")
    page.locator("#upload-files").focus()
    with page.expect_file_chooser() as chooser:
        page.keyboard.press("Space")
    chooser.value.set_files(write_files(tmp_path, only(files, "qrs")))
    expect(page.locator("#library-waiting")).to_contain_text("add lone.hea")

    page.evaluate(DROP, [["lone.hea", list(files["lone.hea"])]])
    expect(page.locator("#headline")).to_contain_text("500 beats")
    page.evaluate(DROP, [["lone.qrsc", list(beats(n=498))]])
    expect(page.locator("#headline")).to_contain_text("498 beats")
    expect(page.locator("#transfer")).to_contain_text("lone.qrsc joined the record lone")


def test_a_folder_is_listed_searched_sorted_renamed_and_deleted(page, own_server, tmp_path):
    for name, n_beats in {"bed2": 900, "bed10": 600, "bed1": 1200}.items():
        write_files(tmp_path / "ward", only(wfdb_files(name, n=n_beats), "hea", "qrs"))
    page.goto(own_server.url)
    page.set_input_files("#upload-folder", tmp_path / "ward")
    page.get_by_label("Search the records").fill("WARD bed")
    names = page.locator("#library-rows a")
    expect(names).to_have_count(3)
    page.get_by_role("button", name="Record", exact=True).click()
    expect(names).to_have_text(["bed1", "bed2", "bed10"])
    for order in (["bed1", "bed2", "bed10"], ["bed10", "bed2", "bed1"]):
        page.get_by_role("button", name="Length").click()
        expect(names).to_have_text(order)

    page.get_by_label("Rename bed2").click()
    page.keyboard.type("<b>bed</b>\n")
    expect(names).to_have_text(["bed10", "<b>bed</b>", "bed1"])
    page.get_by_label("Delete bed10").click()
    expect(page.get_by_role("dialog").get_by_role("button", name="Cancel")).to_be_focused()
    page.keyboard.press("Enter")
    page.get_by_label("Delete bed1", exact=True).click()
    page.get_by_role("dialog").get_by_role("button", name="Delete").click()
    expect(names).to_have_text(["bed10", "<b>bed</b>"])
    page.get_by_label("Review status").select_option("reviewed")
    expect(page.locator("#library-rows")).to_have_text("No record matches.")


def test_a_cancelled_upload_leaves_nothing(page, own_server, tmp_path):
    before = kept_files(own_server.config.data_dir)
    page.route(re.compile("offset=2097152"), lambda route: None)  # The third piece hangs.
    page.goto(own_server.url)
    page.set_input_files("#upload-files", write_files(tmp_path, wfdb_files("big", n=9000)))
    expect(page.locator("#transfer")).to_contain_text("Uploading: 2.0 of 3.5 MB")
    assert kept_files(own_server.config.data_dir) != before
    page.get_by_role("button", name="Cancel").click()
    expect(page.locator("#transfer")).to_contain_text("Nothing was kept")
    assert kept_files(own_server.config.data_dir) == before


def test_physionet_is_asked_only_when_the_user_asks(page, own_server, mirror):
    def download(record):
        page.get_by_role("button", name="Open from PhysioNet").click()
        page.get_by_role("dialog").get_by_label("Record", exact=True).fill(record)
        page.get_by_role("button", name="Download").click()

    mirror.publish("afdb", wfdb_files("toy"))
    page.goto(own_server.url)
    expect(page.locator("#library-count")).to_contain_text("record")
    assert mirror.asked == []
    download("nothing")
    expect(page.locator("#transfer")).to_contain_text("afdb has no record of that name")
    download("toy")
    expect(page.locator("#headline")).to_contain_text("500 beats")


def test_a_doubtful_column_is_plotted_beside_its_question(page, server):
    wave = "".join(f"{520 + 9 * abs(n % 80 - 40)}\n" for n in range(900))
    (record,) = upload(Client(server.url), {"wave.txt": wave.encode()})["records"]
    page.goto(server.record_url(record))
    expect(page.locator("figure .js-line")).to_be_visible()
    expect(page.locator("main")).to_contain_text("may not be RR intervals")
