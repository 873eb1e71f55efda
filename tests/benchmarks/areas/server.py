"""A library of 1,000 records, and ten users at once while jobs run. All on loopback."""

import shutil
import statistics
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from dashboard.config import Config
from dashboard.store.library.catalogue import Library
from tests.benchmarks.timing import Row, best_times
from tests.browser.harness import launch_chromium, watched_page
from tests.dashboard.serving import Client, serving

N_RECORDS, N_USERS, N_ZOOMS, N_JOBS = 1000, 10, 20, 12
ALL_ROWS_PAINTED = """n => document.getElementById("library-rows")?.rows.length === n
    && new Promise((done) => requestAnimationFrame(() => setTimeout(done, 0, true)))"""


def run(data):
    with tempfile.TemporaryDirectory() as folder:
        yield from _listing(data, Path(folder))
    with tempfile.TemporaryDirectory() as folder:
        yield from _crowd(data, Path(folder))


def _listing(data, folder):
    records, headers = folder / "records", sorted((data / "afdb").glob("*.hea"))
    records.mkdir()
    for n in range(N_RECORDS):
        for ending in (".hea", ".qrs", ".atr"):
            (records / f"r{n}{ending}").symlink_to(headers[n % len(headers)].with_suffix(ending))

    with (
        serving(folder / "data", records_dir=records) as server,
        launch_chromium() as browser,
        watched_page(browser) as page,
    ):

        def load():
            page.goto(server.url, wait_until="commit")
            page.wait_for_function(ALL_ROWS_PAINTED, arg=N_RECORDS)

        page.route("**/findings", lambda route: None)
        load()
        page.unroute_all(behavior="ignoreErrors")
        # Every row gets findings, as it has once the list has been open for a while.
        library, client = Library(server.config), Client(server.url)
        first, *others = library.entries()
        client.post("/api/library/findings", json={"ids": [first.id]})
        for entry in others:
            library.set_findings(entry.id, library.get(first.id).findings)

        def load_changed():
            (records / f"note{time.time_ns()}.md").touch()
            load()

        times = best_times(load, load_changed)
    for case, seconds in zip(("unchanged", "just changed"), times, strict=True):
        what = f"Library of 1,000 records, page load to last row; folder {case}"
        yield Row(what, seconds)


def _crowd(data, folder):
    records = folder / "records"
    (records / "jobs").mkdir(parents=True)
    for header in sorted((data / "ltafdb").glob("*.hea"))[:N_USERS]:
        for path in header.parent.glob(f"{header.stem}.*"):
            shutil.copyfile(path, records / path.name)
    # Each job detects the beats in 24 h of real ECG.
    half_hour = min((data / "mitdb").glob("*.dat")).read_bytes()
    (records / "jobs" / "day.dat").write_bytes(half_hour * 48)
    for n in range(N_JOBS):
        leads = "day.dat 212 200 11 1024 0 0 0 MLII\nday.dat 212 200 11 1024 0 0 0 V5\n"
        (records / "jobs" / f"day{n}.hea").write_text(f"day{n} 2 360\n{leads}")
    entries = Library(Config(folder / "alone", records)).entries()
    users, jobs = ([e.id for e in entries if e.folder == name] for name in ("", "jobs"))

    with serving(folder / "alone", records_dir=records) as server:
        expected = [_visit(server.url, entry_id)[0] for entry_id in users]
    assert len({str(answers) for answers in expected}) == N_USERS

    with serving(folder / "crowd", records_dir=records) as server:
        client = Client(server.url)
        for entry_id in jobs:
            client.get(f"/api/rhythm/{entry_id}/record")
        with ThreadPoolExecutor(N_USERS) as pool:
            visits = list(pool.map(lambda entry_id: _visit(server.url, entry_id), users))
        still_busy = client.get(f"/api/rhythm/{jobs[-1]}/record").status_code == 409
    assert still_busy, "the jobs ended before the users did: raise N_JOBS"

    pairs = [
        pair
        for (answers, _), alone in zip(visits, expected, strict=True)
        for pair in zip(answers, alone, strict=True)
    ]
    wrong = sum(got[0] != 200 or got != alone for got, alone in pairs)
    what = "10 users on 24 h records, jobs running"
    yield Row(f"{what}: failed or unlike one user's, of {len(pairs)}", wrong, "answers")
    waits = [wait for _, user_waits in visits for wait in user_waits]
    for name, wait in (("median", statistics.median(waits)), ("slowest", max(waits))):
        yield Row(f"{what}: {name} answer", wait)


def _visit(url, entry_id):
    """Open a record, zoom through it without a pause, and mark some noise."""
    client, answers, waits = Client(url), [], []

    def ask(send, path, **body):
        start = time.perf_counter()
        answer = send(path, **body)
        waits.append(time.perf_counter() - start)
        answers.append((answer.status_code, answer.json))

    rhythm = f"/api/rhythm/{entry_id}"
    ask(client.get, f"{rhythm}/record")
    for n in range(N_ZOOMS):
        view = f"start_s={n * 1000}&end_s={n * 1000 + 86_400 / 1.5**n}&width=1000&height=500"
        ask(client.get, f"{rhythm}/timeline?{view}")
        ask(client.get, f"{rhythm}/window?index={n}")
    edit = {"revision": 0, "name": "noise", "mark_s": 600, "cursor_s": 7200}
    ask(client.post, f"/api/review/{entry_id}", json=edit)
    for key in ("revision", "seen"):  # They name this edit among those of all records.
        answers[-1][1].pop(key, None)
    ask(client.get, f"{rhythm}/record")
    return answers, waits
