"""Zip archives."""

import gc
import stat
import tempfile
import zipfile

import pytest

from analysis import InputError, read_record
from analysis.readers import find_records
from analysis.readers.finding.archive import unpack
from tests.analysis.readers.files import ecg_mv, hrm, wfdb_files


def zipped(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


def inside(folder, members):
    return {f"{folder}/{name}": content for name, content in members.items()}


def test_nested_folders_several_records_and_debris(tmp_path):
    link = zipfile.ZipInfo("link.txt")
    link.external_attr = (stat.S_IFLNK | 0o777) << 16
    members = inside("a/b", wfdb_files()) | inside("é", wfdb_files()) | {"c\\run.hrm": hrm()}
    members |= {"__MACOSX/a/b/._rec.hea": "x", ".DS_Store": "x", link: "../outside"}
    unpack(zipped(tmp_path / "all.zip", members), tmp_path / "out")
    found = find_records(tmp_path / "out")
    paths = [record.path.relative_to(tmp_path / "out").as_posix() for record in found.records]
    assert (paths, found.strays) == (["a/b/rec.hea", "c/run.hrm", "é/rec.hea"], ())
    with pytest.raises(InputError, match=r"^all\.zip: it holds 3 records"):
        read_record(tmp_path / "all.zip")


def test_a_zip_of_one_record_is_unpacked_for_as_long_as_its_ecg_lives(tmp_path, monkeypatch):
    scratch = tmp_path / "scratch"
    scratch.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    members = inside("deep", wfdb_files()) | {"README.txt": "1 record"}
    record = read_record(zipped(tmp_path / "one.zip", members))
    assert record.ecg.read(0, 0, 1)[1] == pytest.approx(ecg_mv()[:250], abs=0.003)
    del record
    gc.collect()
    assert not list(scratch.iterdir())


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("../escape.txt", "outside"),
        ("a\\..\\..\\escape.txt", "outside"),
        ("{folder}/escape.txt", "outside"),
        ("FIRST.txt", "same name"),
        ("first.txt/below.txt", "cannot be unpacked"),
        ("d/" * 40 + "deep.txt", "nest"),
    ],
)
def test_a_refusal_leaves_nothing_behind(tmp_path, name, cause):
    path = zipped(tmp_path / "bad.zip", {"first.txt": "800", name.format(folder=tmp_path): "800"})
    with pytest.raises(InputError, match=rf"^bad\.zip: .*{cause}"):
        unpack(path, tmp_path / "out")
    assert list(tmp_path.iterdir()) == [path]


def test_no_file_is_overwritten(tmp_path):
    (tmp_path / "rr.txt").write_text("kept")
    with pytest.raises(InputError, match="both in the zip and beside it"):
        unpack(zipped(tmp_path / "a.zip", {"rr.txt": "800"}), tmp_path)
    assert (tmp_path / "rr.txt").read_text() == "kept"
