"""A file that leaves something open, from its upload to the answer."""

import gzip
import json

from playwright.sync_api import expect

from tests.analysis.readers.laboratory import exports
from tests.analysis.readers.laboratory.exports import BREATH, ECG, PULSE, TIME_S, rows
from tests.dashboard.serving import Client
from tests.dashboard.uploading import upload


def test_each_channel_is_plotted_and_the_chosen_one_is_read(page, server):
    body = rows(TIME_S, BREATH, PULSE, ECG)
    text = exports.labchart(["Flow", "Pulse", "<b>EMG</b>"], ["1 V"] * 3, body)
    (record,) = upload(Client(server.url), {"breathing.txt": text.encode()})["records"]
    page.goto(server.record_url(record))
    expect(page.locator(".channel")).to_have_text(
        ["2. Flow (V)", "3. Pulse (V)", "4. <b>EMG</b> (V)"]
    )
    assert page.locator(".channel img").evaluate_all("all => all.every(img => img.naturalWidth)")
    expect(page.get_by_role("radio", checked=True)).to_have_count(0)
    page.get_by_role("radio", name="EMG").check()
    page.get_by_role("button", name="Read the file").click()
    expect(page.locator("#reading")).to_contain_text("10 beats")


def test_files_that_belong_together_stay_so_in_the_library(page, server):
    sidecar = {"SamplingFrequency": exports.FS_HZ, "Columns": ["respiratory", "cardiac"]}
    bids = {
        "set/sub-01/func/sub-01_task-a_physio.tsv.gz": gzip.compress(rows(BREATH, ECG).encode()),
        "set/task-a_physio.json": json.dumps(sidecar),
    }
    for files in (bids, exports.brainvision()):
        files = {name: x.encode() if isinstance(x, str) else x for name, x in files.items()}
        outcome = upload(Client(server.url), files)
        assert outcome["problems"] == []
        page.goto(server.record_url(outcome["records"][0]))
        expect(page.locator("#reading")).to_contain_text("10 beats")
