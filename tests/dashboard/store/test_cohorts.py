import pytest

from analysis.cohort.design import Member
from analysis.errors import InputError
from dashboard.config import Config
from dashboard.store.cohorts import Cohorts


def test_each_cohort_keeps_its_own_members_until_the_record_is_erased(tmp_path):
    store = Cohorts(Config(tmp_path))
    first = store.create("lab", "Trial")
    store.change(first, {"r": {"group": " a  b ", "included": True}, "s": {"time": 2.5}})
    store.change(first, {"r": {"event": False, "cells": [["Age", 61]]}})
    store.choose(first, {"design": "paired"})
    copy, other = store.create("lab", "Copy", first), store.create("admin", "Trial")
    store.change(copy, {"r": {"included": False}})

    store = Cohorts(Config(tmp_path))
    assert store.get(first).members["r"] == Member("r", "a b", event=False, cells=(("Age", 61),))
    assert [store.get(id).choices for id in (copy, other)] == [{"design": "paired"}, {}]
    assert [heading.id for heading in store.headings(holding="r")] == [first]
    with pytest.raises(InputError, match="Another cohort"):
        store.rename(copy, " Trial")
    store.forget("r")
    store.delete(copy)
    assert store.get(first).members == {"s": Member("s", time=2.5, included=False)}
    with pytest.raises(InputError, match="no such cohort"):
        store.change(copy, {"s": {"group": "x"}})
