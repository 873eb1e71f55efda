import datetime as dt
import json
import shutil
import struct
import zlib
from pathlib import Path

import diskcache
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis import InputError, LeaderSettings, Settings
from analysis.record import RhythmSpan
from dashboard.store import codec
from dashboard.store.cache import ResultCache, cache_key
from dashboard.store.database import Database
from tests.records import record_of, sinus

BLOB = codec.encode({"a": np.arange(5.0)})


def test_a_record_survives_encoding():
    record = record_of(
        sinus(9),
        beat_labels=np.array(list("NNVNNNNNAN")),
        rhythms=(RhythmSpan(0.0, 3.0, "AF", "(AFIB"),),
        start_time=dt.time(9, 30, 1, 500),
        start_date=dt.date(2020, 2, 29),
    )
    copy, settings, plain = codec.decode(codec.encode([record, Settings(), {1: ("array", np.nan)}]))
    np.testing.assert_equal(vars(copy), vars(record))
    assert settings == Settings()
    np.testing.assert_equal(plain, {1: ("array", np.nan)})


@given(st.integers(0, len(BLOB) - 1), st.integers(1, 255))
def test_any_damaged_byte_is_noticed(position, flip):
    damaged = bytearray(BLOB)
    damaged[position] ^= flip
    with pytest.raises(ValueError):
        codec.decode(bytes(damaged))


@pytest.mark.parametrize(
    "node",
    [
        ["dataclass", "pathlib", "Path", {}],
        ["dataclass", "dashboard.store.cache", "Path", {}],
        ["array", "O", [1]],
    ],
)
def test_only_our_dataclasses_are_built(node):
    body = json.dumps(node).encode()
    with pytest.raises(ValueError):
        codec.decode(struct.pack("<IQ", zlib.crc32(body), len(body)) + body)


def test_results_survive_a_restart_in_a_private_folder(tmp_path):
    ResultCache(tmp_path / "c").put("k", BLOB, "one")
    assert ResultCache(tmp_path / "c").get("k")["a"].tolist() == [0, 1, 2, 3, 4]
    assert (tmp_path / "c").stat().st_mode & 0o777 == 0o700


def spoil(pattern):
    return lambda folder: [path.write_bytes(b"spoilt" * 999) for path in folder.rglob(pattern)]


@pytest.mark.parametrize("damage", [shutil.rmtree, spoil("*.val"), spoil("cache.db*")])
def test_a_lost_or_damaged_cache_misses_and_then_works_again(tmp_path, damage):
    first = ResultCache(tmp_path / "c")
    first.put("k", BLOB, "one")
    first._cache.close()
    damage(tmp_path / "c")
    for cache in (ResultCache(tmp_path / "c"), first):
        assert cache.get("k") is None
    first.put("k", BLOB, "one")
    assert first.get("k") is not None


class Tripwire:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return Path.touch, (self.path,)


def test_a_pickled_row_is_never_loaded(tmp_path):
    with diskcache.Cache(tmp_path / "c") as plain:
        plain["k"] = Tripwire(tmp_path / "tripped")
    assert ResultCache(tmp_path / "c").get("k") is None
    assert not (tmp_path / "tripped").exists()


def test_the_size_limit_drops_the_oldest(tmp_path):
    cache = ResultCache(tmp_path / "c", size_limit_bytes=3_000_000)
    for number in range(60):
        cache.put(str(number), codec.encode(np.zeros(12_500)), "one")
    assert cache.get("0") is None
    assert cache.get("59") is not None
    assert sum(path.stat().st_size for path in tmp_path.rglob("*.val")) <= 3_000_000


def test_every_setting_changes_the_key():
    leaders = [{"wavelet": "db3"}, {"p": 2}, {"gamma": 1}, {"j1": 2}, {"j2": 5}, {"q": (0, 1)}]
    variants = [Settings(leaders=LeaderSettings(**change)) for change in leaders]
    variants += [Settings(), Settings(200), Settings(overlap=0.5), Settings(threshold=0.3)]
    assert len({cache_key(settings) for settings in variants}) == len(variants)


def test_a_database_is_migrated_whole_or_not_at_all(tmp_path):
    path, first = tmp_path / "d.sqlite", ["CREATE TABLE t (a)", "INSERT INTO t VALUES (1)"]
    add = "ALTER TABLE t ADD b DEFAULT 2"
    Database(path, [first])
    with pytest.raises(InputError, match="cannot be opened"):
        Database(path, [first, [add, "NONSENSE"]])
    with Database(path, [first, [add]]).read() as connection:
        assert [tuple(row) for row in connection.execute("SELECT * FROM t")] == [(1, 2)]
    with pytest.raises(InputError, match="newer Fractalbeat"):
        Database(path, [first])
