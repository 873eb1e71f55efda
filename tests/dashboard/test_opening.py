import shutil

import numpy as np
import pytest

import analysis
from analysis import InputError, LeaderSettings, Settings
from dashboard.config import Config
from dashboard.server.jobs import UnfinishedError
from dashboard.urls import settings_from_query, settings_to_query
from dashboard.workspace import opening
from dashboard.workspace.opening import Opener
from tests.records import fibrillation, sinus, write_intervals


@pytest.fixture
def config(tmp_path):
    (tmp_path / "records").mkdir()
    write_intervals(tmp_path / "records" / "a.txt", np.r_[sinus(900), fibrillation(900)])
    return Config(tmp_path / "data", tmp_path / "records")


def open_only(config, settings=None):
    workspace = Opener(config)
    (entry,) = workspace.stores.library.entries()
    return workspace.open(entry.id, settings).result.to_dict()


def direct(config, settings=None):
    return analysis.analyze(analysis.read_record(config.records_dir / "a.txt"), settings).to_dict()


def test_a_restart_takes_the_same_result_from_the_cache(config, monkeypatch):
    assert open_only(config) == direct(config)
    with monkeypatch.context() as patch:
        patch.setattr(opening, "analyze", None)
        assert open_only(config) == direct(config)
    shutil.rmtree(config.data_dir / "cache")
    assert open_only(config) == direct(config)


def test_other_contents_settings_or_code_are_never_served_from_the_cache(config, monkeypatch):
    first = open_only(config)
    assert open_only(config, Settings(400)) == direct(config, Settings(400)) != first
    write_intervals(config.records_dir / "a.txt", np.r_[sinus(900), sinus(900)])
    assert open_only(config) == direct(config) != first
    monkeypatch.setattr("dashboard.store.cache._code_version", lambda: "another")
    monkeypatch.setattr(opening, "analyze", None)
    with pytest.raises(TypeError):
        open_only(config)


def test_a_large_file_is_read_in_a_job(config, monkeypatch):
    monkeypatch.setattr(opening, "_MAX_INLINE_BYTES", 0)
    workspace = Opener(config)
    (entry,) = workspace.stores.library.entries()
    with pytest.raises(UnfinishedError) as unfinished:
        workspace.open(entry.id)
    assert unfinished.value.job.ended.wait(60)
    assert workspace.open(entry.id).result.to_dict() == direct(config)


@pytest.mark.parametrize(
    "settings",
    [
        Settings(),
        Settings(120.5, 0.25, LeaderSettings("db3", 1, 0.5, 2, 6, (-1.5, 0, 10), True), 0.35),
    ],
)
def test_settings_survive_the_address(settings):
    assert settings_from_query(settings_to_query(settings)) == settings


@pytest.mark.parametrize("query", [{"window_s": "1,5"}, {"j1": "2.5"}, {"p": "nan"}, {"q": "1 x"}])
def test_a_mistyped_setting_is_refused_and_not_defaulted(query):
    with pytest.raises(InputError, match="give"):
        settings_from_query(query)
