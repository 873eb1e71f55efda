import json
import os
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack
from dataclasses import replace

import pytest

import analysis
from analysis.cohort import parallel
from analysis.cohort.batch import run as batch
from analysis.cohort.batch.manifest import list_items
from analysis.cohort.batch.run import run_batch
from analysis.cohort.protocol import Protocol
from analysis.readers import ReadOptions
from app import main
from tests.analysis.cohort.folders import rows_of, write_groups
from tests.records import fibrillation, sinus, write_intervals

RHYTHM = Protocol(indices=("rhythm",))


@pytest.fixture
def folder(tmp_path):
    return write_groups(tmp_path / "records", n_each=2, n_beats=400)


@pytest.fixture
def in_process(monkeypatch):
    """Starting processes is the slow part, and test_parallel.py covers it."""

    def one_by_one(work, tasks, jobs):
        for place, task in enumerate(tasks):
            yield place, parallel.attempt(work, task)

    monkeypatch.setattr(parallel, "_on_cores", one_by_one)


def run(source, table, protocol=RHYTHM, **more):
    return run_batch(list_items(source, ReadOptions()), table, protocol, **more)


def test_each_record_has_a_row_and_each_failure_a_reason(folder, capsys):
    af = write_intervals(folder / "=af.txt", fibrillation(900))
    (folder / "empty.txt").touch()
    (folder / "lone.hea").write_text("lone 0 250 0\n")
    (folder / "README.txt").write_text("About these records.")
    table = folder / "table.csv"
    assert main(["batch", str(folder), "--out", str(table), "--jobs", "2"]) == 0
    assert "7 records; 5 analysed, 0 already done, 2 failed" in capsys.readouterr().out

    rows = {row["record"]: row for row in rows_of(table.read_bytes())}
    assert list(rows) == ["'=af", "empty", "h0", "h1", "i0", "i1", "lone"]
    alone = analysis.analyze(analysis.read_record(af))
    assert float(rows["'=af"]["af_burden"]) == alone.af_burden > 0.9
    assert (rows["h0"]["status"], rows["h0"]["path"]) == ("ok", "healthy/h0.txt")
    assert (rows["empty"]["status"], rows["empty"]["af_burden"]) == ("failed", "")
    assert "lone.atr" in rows["lone"]["reason"]

    first = table.read_bytes()
    assert main(["batch", str(folder), "--out", str(table)]) == 0
    assert "7 records; 0 analysed, 5 already done" in capsys.readouterr().out
    assert table.read_bytes() == first


def test_a_stopped_run_resumes_to_the_same_table(folder, tmp_path, in_process):
    def stop_halfway(fraction, step):
        if fraction >= 0.5:
            raise KeyboardInterrupt

    table, whole = tmp_path / "table.csv", tmp_path / "whole.csv"
    with pytest.raises(KeyboardInterrupt):
        run(folder, table, progress=stop_halfway)
    assert [row["status"] for row in rows_of(table.read_bytes())] == ["ok"] * 2 + ["pending"] * 2
    journal = tmp_path / "table.csv.resume"
    journal.write_bytes(journal.read_bytes()[:-20])  # As a power cut leaves it.
    assert run(folder, table).n_resumed == 1
    run(folder, whole)
    assert table.read_bytes() == whole.read_bytes()


def test_resuming_notices_changed_files_settings_and_software(
    folder, tmp_path, in_process, monkeypatch
):
    table, path = tmp_path / "table.csv", folder / "healthy" / "h0.txt"
    before, status = run(folder, table).rows[0], path.stat()
    write_intervals(path, sinus(400))
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))
    assert path.stat().st_size == status.st_size
    (folder / "ill" / "i1.txt").unlink()
    after = run(folder, table)
    assert (len(after.rows), after.n_resumed) == (3, 2)
    assert after.rows[0]["median_w_d"] != before["median_w_d"]

    other = replace(RHYTHM, settings=analysis.Settings(window_s=240))
    assert [run(folder, table, other).n_resumed for _ in range(2)] == [0, 3]
    monkeypatch.setattr("analysis.cohort.batch.resume.software_digest", lambda: "newer")
    assert run(folder, table, other).n_resumed == 0


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_manifest_gives_order_options_and_columns(folder, tmp_path, in_process, encoding):
    (folder / "samples.txt").write_text("\n".join(f"{n:.0f}" for n in 200 * sinus(400).cumsum()))
    manifest = folder / "manifest.csv"
    lines = [
        "Status;File;fs_hz;unit",
        "größer;ill\\i0.txt;;",
        "b;gone.txt;;",
        "c;samples.txt;200;samples",
        "d;samples.txt;fast;samples",
        "e;;;",
    ]
    manifest.write_text("\r\n".join(lines), encoding=encoding)
    run(manifest, tmp_path / "table.csv")
    rows = rows_of((tmp_path / "table.csv").read_bytes())
    assert [row["status"] for row in rows] == ["ok", "failed", "ok", "failed", "failed"]
    assert (rows[0]["record"], rows[0]["Status"]) == ("i0", "größer")
    assert float(rows[2]["duration_s"]) == pytest.approx(sinus(400).sum(), abs=1)
    assert "'fast'" in rows[3]["reason"]


def test_a_manifest_may_be_a_bare_list(folder):
    (folder / "list.txt").write_text("gone.txt\nhealthy/h0.txt\n")
    assert [item.name for item in list_items(folder / "list.txt", ReadOptions())] == ["gone", "h0"]


def test_a_protocol_file_sets_the_multiscale_analysis(folder, tmp_path, in_process):
    protocol = tmp_path / "results.json"
    given = {"indices": "multiscale", "cleaning": "none", "gamma": 1, "j2": 5}
    protocol.write_text(json.dumps({"protocol": given}))
    table = tmp_path / "table.csv"
    assert main(["batch", str(folder), "--out", str(table), "--protocol", str(protocol)]) == 0
    row = rows_of(table.read_bytes())[0]
    scales = analysis.multiscale(analysis.read_record(folder / row["path"]).rr_s, gamma=1, j2=5)
    assert (float(row["c1"]), float(row["LQ2_j4"])) == pytest.approx((scales.c1, scales.LQ2[3]))
    assert "gamma=1.0" in row["protocol"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("nowhere --out t.csv", "no such folder"),
        ("healthy/h0.txt --out t.csv", "names no file"),
        (". --out healthy/h0.txt", "one of this run's inputs"),
        (". --out healthy", "CSV file"),
        (". --out t.csv --jobs 0", "1 or more"),
        (". --out t.csv --indices hvr", "rhythm, hrv"),
        (". --out t.csv --protocol healthy/h0.txt", "JSON"),
        (". --out t.csv --column absent", "no record could be analysed"),
    ],
)
def test_bad_input_is_one_line(folder, arguments, words, capsys, monkeypatch, in_process):
    monkeypatch.chdir(folder)
    record = (folder / "healthy" / "h0.txt").read_bytes()
    assert main(["batch", *arguments.split()]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert words in line
    assert (folder / "healthy" / "h0.txt").read_bytes() == record


def test_an_absent_scheduler_leaves_the_table_as_it_was(folder, tmp_path, monkeypatch):
    monkeypatch.setattr(parallel, "_CONNECT_S", 0.2)
    table = tmp_path / "table.csv"
    table.write_text("earlier")
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(analysis.InputError, match="no Dask scheduler answers"):
            run(folder, table, scheduler=f"tcp://127.0.0.1:{deaf.getsockname()[1]}")
    assert table.read_text() == "earlier"


def test_a_worker_of_another_version_is_refused(folder):
    request = batch.Request(folder / "healthy" / "h0.txt", RHYTHM)
    with pytest.raises(analysis.InputError, match="another version"):
        batch._measure_row("another digest", request)


def test_a_cluster_that_loses_a_worker_gives_the_same_table(tmp_path, in_process):
    from distributed import LocalCluster

    folder = write_groups(tmp_path / "records", n_each=5, n_beats=400)
    (folder / "short.txt").write_text("RR (ms)\n800\n")
    with ExitStack() as stack:
        cluster = LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0")
        stack.enter_context(cluster)
        command = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address]
        command += ["--no-nanny", "--no-dashboard", "--nthreads=1", "--host=127.0.0.1"]
        workers = {}
        for name in ("victim", "survivor"):
            own = [f"--name={name}", f"--local-directory={tmp_path / name}"]
            own += ["--dashboard-address=127.0.0.1:0"]
            workers[name] = stack.enter_context(subprocess.Popen([*command, *own]))
            stack.callback(workers[name].kill)
        cluster.wait_for_workers(2, timeout=120)
        victim = next(w for w in cluster.scheduler.workers.values() if w.name == "victim")
        # Frozen, it is sure to hold unfinished records when it is killed.
        workers["victim"].send_signal(signal.SIGSTOP)
        held = []

        def kill_midway(fraction, step):
            if fraction > 0.25 and not held:
                held.append(len(victim.processing))
                workers["victim"].kill()

        address = cluster.scheduler_address
        run(folder, tmp_path / "cluster.csv", progress=kill_midway, scheduler=address)
    assert held[0] > 0
    assert sum(row["status"] == "ok" for row in run(folder, tmp_path / "local.csv").rows) >= 10
    assert (tmp_path / "cluster.csv").read_bytes() == (tmp_path / "local.csv").read_bytes()
