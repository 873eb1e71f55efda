import hashlib
import os

import pytest

from analysis.errors import InputError
from analysis.readers import ReadOptions
from analysis.simulation.demos import DEMOS
from dashboard.config import Config
from dashboard.store.library import files as library_files
from dashboard.store.library.catalogue import Incoming, Library
from tests.dashboard.uploading import beats, kept_files, only, wfdb_files, write_files

FILES = wfdb_files()


@pytest.fixture
def config(tmp_path):
    write_files(tmp_path / "records" / "ward", only(FILES, "hea", "qrs"))
    return Config(tmp_path / "data", tmp_path / "records")


def incoming(folder):
    paths = write_files(folder, FILES)
    return Incoming("rec", paths[0], tuple(paths))


def test_names_options_and_findings_survive_a_restart(config, tmp_path):
    library = Library(config)
    library.add([incoming(tmp_path / "new")], "upload")
    for entry in library.entries():
        library.rename(entry.id, f"  Bed 4   <{entry.origin}> ")
        library.set_options(entry.id, ReadOptions(annotator="qrs"))
        library.set_findings(entry.id, {"af_burden": 0.5})
    entries = Library(config).entries()
    assert [(e.name, e.folder) for e in entries] == [
        ("Bed 4 <upload>", ""),
        ("Bed 4 <folder>", "ward"),
    ]
    assert all(e.options.annotator == "qrs" and e.findings == {"af_burden": 0.5} for e in entries)
    assert [Library(config).get(entry.id) for entry in entries] == entries


@pytest.mark.parametrize("name", ["", "   ", "x" * 121, "bell\a"])
def test_an_unusable_name_is_refused(config, name):
    library = Library(config)
    with pytest.raises(InputError, match="printable characters"):
        library.rename(library.entries()[0].id, name)


def test_an_id_survives_a_move_of_the_folder_and_a_new_companion(config, tmp_path):
    (before,) = Library(config).entries()
    moved = config.records_dir.rename(tmp_path / "moved")
    write_files(moved / "ward", only(FILES, "dat"))
    assert Library(Config(config.data_dir, moved)).get(before.id).path == moved / "ward" / "rec.hea"


def test_another_patient_under_the_same_name_gets_another_id(config):
    library = Library(config)
    (before,) = library.entries()
    write_files(config.records_dir / "ward", wfdb_files(seed=9))
    assert library.get(before.id) is None
    assert [entry.name for entry in library.entries()] == ["rec"]


def test_findings_and_checksum_follow_a_changed_companion(config):
    library = Library(config)
    (entry,) = library.entries()
    library.set_findings(entry.id, {"af_burden": 0.5})
    lines = [f"{hashlib.sha256(FILES[n]).hexdigest()}  {n}\n" for n in ("rec.hea", "rec.qrs")]
    as_sha256sum = hashlib.sha256("".join(lines).encode()).hexdigest()
    assert library.checksum(entry) == as_sha256sum

    write_files(config.records_dir / "ward", {"rec.qrs": beats(n=400)})
    assert library.entries()[0].findings is None
    assert library.checksum(entry) != as_sha256sum


def test_the_checksum_follows_a_companion_added_to_a_folder_long_unchanged(config):
    library, ward = Library(config), config.records_dir / "ward"
    (entry,) = library.entries()
    os.utime(ward, (1000, 1000))
    before = library.checksum(entry)
    write_files(ward, only(FILES, "dat"))
    os.utime(ward, (2000, 2000))
    assert library.checksum(entry) != before


def test_the_read_only_folder_cannot_be_deleted_from(config):
    library = Library(config)
    (entry,) = library.entries()
    library.condemn(entry.id)
    library.delete(entry.id)
    with pytest.raises(InputError, match="no record's id"):
        library.condemn("..")
    library.delete("..")
    assert library.entries() == [entry]
    assert config.data_dir.is_dir()


def test_files_are_copied_where_they_cannot_be_linked(config, tmp_path, monkeypatch):
    def refuse(*_):
        raise PermissionError

    monkeypatch.setattr(os, "link", refuse)
    Library(config).add([incoming(tmp_path / "new")], "upload")
    assert kept_files(config.data_dir) == sorted(FILES.items())


def test_a_record_that_was_half_added_is_never_listed_and_is_tidied_away(
    config, tmp_path, monkeypatch
):
    place, seen = library_files.place, {}

    def restart_midway(files, folder):
        place(files[:1], folder)
        restarted = Library(config)
        seen["before"] = (restarted.stored(), len(kept_files(config.data_dir)))
        restarted.tidy(restarted.delete)
        seen["after"] = kept_files(config.data_dir)
        raise KeyboardInterrupt

    monkeypatch.setattr(library_files, "place", restart_midway)
    with pytest.raises(KeyboardInterrupt):
        Library(config).add([incoming(tmp_path / "new")], "upload")
    assert seen == {"before": ([], 1), "after": []}


def test_demos_are_written_once_and_stay_deleted(tmp_path):
    library = Library(Config(tmp_path))
    library.ensure_demos()
    assert [entry.name for entry in library.entries()] == [demo.title for demo in DEMOS]
    library.condemn(demo := library.entries()[0].id)
    library.delete(demo)
    library.ensure_demos()
    assert [entry.name for entry in library.entries()] == [demo.title for demo in DEMOS[1:]]
