import pytest

from tests.recordings import Recordings


@pytest.mark.parametrize("folder_is_set", [False, True])
def test_a_missing_database_is_named_with_the_way_to_get_it(tmp_path, monkeypatch, folder_is_set):
    (tmp_path / "data" / "mitdb").mkdir(parents=True)
    monkeypatch.setenv("FRACTALBEAT_TEST_DATA", str(tmp_path) * folder_is_set)
    with pytest.raises(pytest.skip.Exception, match="`fractalbeat fetch afdb DIR/data`"):
        Recordings() / "data" / "afdb/04043"
    with pytest.raises(pytest.skip.Exception, match=r"traps/.*not published"):
        Recordings() / "traps"
    if folder_is_set:
        assert Recordings("data") / "mitdb/100" == tmp_path.resolve() / "data/mitdb/100"
