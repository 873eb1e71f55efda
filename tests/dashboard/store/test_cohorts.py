from analysis.cohort.design import Member
from dashboard.config import Config
from dashboard.store.cohorts import Cohorts


def test_each_user_keeps_their_own_cohort_until_the_record_is_deleted(tmp_path):
    store = Cohorts(Config(tmp_path))
    store.change("anna", {"r": {"group": " a  b ", "included": True}, "s": {"time": 2.5}})
    store.change("anna", {"r": {"event": False}})
    store.change("bert", {"r": {"group": "c"}})
    store.choose("anna", {"design": "paired"})

    store = Cohorts(Config(tmp_path))
    assert store.get("anna").members["r"] == Member("r", "a b", event=False)
    assert (store.get("anna").choices, store.get("bert").choices) == ({"design": "paired"}, {})
    store.forget("r")
    assert store.get("anna").members == {"s": Member("s", time=2.5, included=False)}
    assert store.get("bert").members == {}
