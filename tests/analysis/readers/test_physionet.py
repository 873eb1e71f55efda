import pytest

import app
from analysis.errors import InputError
from analysis.readers.physionet import fetch_record, find_database
from tests.mirror import closed_port, running_mirror

FILES = {
    "RECORDS": b"100\n101\nward/long\n",
    "100.hea": b"100 1 250\nshared.dat 16\n",
    "100.hea-": b"superseded",
    "100.atr": b"beats of 100",
    "shared.dat": b"\1\2" * 400_000,
    "101.hea": b"101 0 250\n",
    "101.atr": b"beats of 101",
    "old/101.atr": b"superseded",
    "ward/long.hea": b"long/1 1 250 10\npart 10\n",
    "ward/part.hea": b"part 1 250 10\npart.dat 16\n",
    "ward/part.dat": bytes(20),
}


@pytest.fixture
def mirror(monkeypatch):
    with running_mirror() as mirror:
        monkeypatch.setenv("FRACTALBEAT_PHYSIONET_URL", mirror.url)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        mirror.publish("toydb", FILES, version="1.2.0")
        yield mirror


def contents(folder):
    files = [path for path in folder.rglob("*") if path.is_file()]
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def test_a_database_arrives_without_its_superseded_files(mirror, tmp_path, capsys):
    assert app.main(["fetch", "toydb", str(tmp_path)]) == 0
    wanted = {name: body for name, body in FILES.items() if body != b"superseded"}
    assert contents(tmp_path / "toydb") == wanted
    assert f"{mirror.url}/content/toydb/1.2.0/" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("flags", "names"),
    [
        (["--record", "100"], {"100.hea", "100.atr", "shared.dat"}),
        (["--record", "100", "--no-signals"], {"100.hea", "100.atr"}),
        (["--record", "101"], {"101.hea", "101.atr"}),
        (["--record", "long"], {"ward/long.hea", "ward/part.hea", "ward/part.dat"}),
    ],
)
def test_a_record_comes_with_the_files_that_its_header_names(mirror, tmp_path, flags, names):
    assert app.main(["fetch", "toydb/1.2.0", str(tmp_path), *flags]) == 0
    assert set(contents(tmp_path / "toydb")) == names


def test_a_broken_download_leaves_no_file_and_the_next_run_resumes(mirror, tmp_path, capsys):
    mirror.cut_short.add("/files/toydb/1.2.0/shared.dat")
    assert app.main(["fetch", "toydb", str(tmp_path)]) == 2
    assert "shared.dat: arrived damaged" in capsys.readouterr().err
    assert set(contents(tmp_path / "toydb")) == {"RECORDS", "100.hea", "100.atr"}

    mirror.cut_short.clear()
    assert app.main(["fetch", "toydb", str(tmp_path)]) == 0
    assert contents(tmp_path / "toydb")["shared.dat"] == FILES["shared.dat"]
    assert mirror.asked.count("/files/toydb/1.2.0/100.atr") == 1


def test_a_file_that_the_user_changed_is_not_overwritten(mirror, tmp_path):
    (tmp_path / "101.atr").write_bytes(b"corrected")
    with pytest.raises(InputError, match="differs from PhysioNet's copy"):
        fetch_record(find_database("toydb"), "101", tmp_path)
    assert (tmp_path / "101.atr").read_bytes() == b"corrected"


def test_listed_paths_cannot_leave_the_folder(mirror, tmp_path):
    outside = ["../escape", f"{tmp_path}/absolute", "a/../../escape", "C:\\escape", "..\\escape"]
    mirror.publish("odd", dict.fromkeys([*outside, "fine.hea"], b"x"))
    assert app.main(["fetch", "odd", str(tmp_path / "data")]) == 0
    assert set(contents(tmp_path)) == {"data/odd/fine.hea"}


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["nodb"], "no such database"),
        (["toydb/9.9.9"], "no such database or version"),
        (["../toydb"], "not a database's name"),
        (["closed"], "access is restricted"),
        (["busy"], "error 503"),
        (["portal"], "not a list of files"),
        (["toydb", "--record", "999"], "no record of that name; give one such as 100, 101"),
    ],
)
def test_each_refusal_is_one_line_with_its_cause(mirror, tmp_path, capsys, arguments, cause):
    for name, answer in {"closed": 403, "busy": 503, "portal": b"<h1>Guest Wi-Fi</h1>"}.items():
        mirror.pages[f"/files/{name}/1.0.0/SHA256SUMS.txt"] = answer
    assert app.main(["fetch", arguments[0], str(tmp_path), *arguments[1:]]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert not list(tmp_path.iterdir())


def test_no_network_is_said_plainly(monkeypatch, tmp_path, capsys):
    with closed_port() as address:
        monkeypatch.setenv("FRACTALBEAT_PHYSIONET_URL", address)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        assert app.main(["fetch", "afdb", str(tmp_path)]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert "No connection to PhysioNet" in line
    assert "check the network" in line


def test_a_folders_name_may_have_dots_and_only_its_part_of_the_listing_is_kept(mirror, tmp_path):
    wanted = {"v1.2/p.1/a.hea": b"a 0 250\n", "v1.2/p.1/a.atr": b"beats"}
    others = {f"v1.2/p.{n}/b{n}.hea": b"" for n in range(2, 20_000)}
    mirror.publish("bigdb", others | wanted)
    for name in ("a", "v1.2/p.1/a"):
        database = find_database("bigdb", name)
        assert set(database.checksums) == set(wanted)
        fetch_record(database, name, tmp_path)
    assert contents(tmp_path) == wanted
