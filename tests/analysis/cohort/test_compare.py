"""A comparison from Python and the shell, on simulated records."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import analysis
from analysis import InputError, compare_cohort
from app import main
from tests.analysis.cohort.folders import rows_of, wandering, write_groups
from tests.analysis.hrv.series import with_premature_beats

NAMES = [f"{group}{n}" for group in "abc" for n in range(5)]
TABLE = pd.DataFrame(
    {
        "record": NAMES,
        "arm": [{"a": "control", "b": "drug", "c": "both"}[name[0]] for name in NAMES],
        "age": [np.nan, *np.random.default_rng(0).integers(40, 80, 14)],
        "sex": list("fmMfm" * 3),
        "warnings": ["=1", *["-"] * 13, 3],
    }
)


@pytest.fixture(scope="module")
def records():
    spreads = {"a": 0.03, "b": 0.02, "c": 0.01}
    series = {name: wandering(500, spreads[name[0]], n) for n, name in enumerate(NAMES)}
    made = {name: analysis.record_from_intervals(rr, "s") for name, rr in series.items()}
    return made | {"b0": with_premature_beats(series["b0"], range(10, 490, 7))}


def test_three_groups_are_tested_adjusted_and_described(records):
    settings = {"indices": "hrv", "max_ectopic_percent": 10, "hrv_spectrum": "lomb"}
    found = compare_cohort(records, TABLE, covariates=["age", "sex"], settings=settings)
    rows, quality = found.records.set_index("record"), found.quality.set_index("record")
    assert quality.ectopic_share["b0"] == pytest.approx(0.276, abs=0.005)
    assert rows.left_out.dropna().to_dict() == {"b0": "excluded, with 27.6 % ectopic or artefacts"}
    assert (rows.table_warnings["a0"], rows.sex["a1"]) == ("=1", "m")

    kept, tests = rows.drop("b0"), found.tests.query("index == 'sdnn_ms'").set_index("test")
    groups = [kept.sdnn_ms[kept.group == name] for name in ("control", "both", "drug")]
    assert tests.p["Kruskal-Wallis"] == pytest.approx(stats.kruskal(*groups).pvalue)
    assert list(tests.p_holm["rank-sum"])[:1] == pytest.approx([3 * 2 / 252])
    whole = kept.dropna(subset="age")
    terms = np.c_[whole.group == "both", whole.group == "drug", whole.age, whole.sex == "f"]
    fit = np.linalg.lstsq(np.c_[terms, np.ones(13)].astype(float), whole.sdnn_ms)[0]
    linear = tests.loc["linear"]
    assert (linear.second, linear.n) == ("both", 13)
    assert (linear.difference_second, linear.difference_third) == pytest.approx(fit[:2])

    for words in (
        "14 recordings",
        "over 10 % ectopic",
        "Lomb",
        "adjusted for age, sex",
        "[1] Task",
    ):
        assert words in found.methods
    assert "Wendt" not in found.methods and "\0" not in found.methods
    assert any("leaves out 1 record" in caution for caution in found.cautions)


def test_without_a_rule_much_ectopy_is_a_caution_even_if_it_is_kept(records):
    settings = {"indices": "hrv", "cleaning": "none"}
    found = compare_cohort(records, TABLE, groups=["drug", "control"], settings=settings, jobs=1)
    assert any("up to 27.6 %" in caution for caution in found.cautions)
    assert (found.tests["first"][0], len(found.records)) == ("drug", 10)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"covariates": ["weight"]}, "no column 'weight'"),
        ({"covariates": ["warnings"]}, "mixes numbers with text"),
        ({"groups": ["control", "nobody"]}, "the groups are control, both, drug"),
        ({"design": "survival"}, "no column is plainly the time"),
        ({"design": "cox"}, "no design"),
        ({"model": "logistic"}, "for two groups"),
        ({"settings": {"gama": 1}}, "no setting"),
        ({"settings": {"max_af_percent": 200}}, "0 to 100"),
        ({"columns": {"group": "Arm "}}, "no column"),
        ({"table": TABLE.assign(cohort="x")}, "arm or cohort could be the group"),
        ({"table": [1, 2]}, "a DataFrame"),
        ({"table": None}, "not given"),
        ({"records": [np.ones(3)]}, "a dict of names and Records"),
    ],
)
def test_mistakes_are_refused_before_any_work(records, arguments, words):
    with pytest.raises(InputError, match=words):
        compare_cohort(**{"records": records, "table": TABLE} | arguments)


def test_survival_from_the_shell(tmp_path, capsys):
    folder, out = write_groups(tmp_path / "records", 4, 400), tmp_path / "out"
    days = {"h0": 30, "h1": 9, "h2": 28, "h3": 25, "i0": 4, "i1": 26, "i2": 7, "i3": 12}
    lines = [
        f"{name};1.1.2020;{day}.1.2020;{int(day < 27)};{day % 2}" for name, day in days.items()
    ]
    (tmp_path / "t.csv").write_text("\n".join(["ID;Start;End;Died;Event", *lines]))
    command = ["compare", str(folder), "--table", str(tmp_path / "t.csv"), "--out", str(out)]
    command += ["--design", "survival", "--indices", "hrv", "--unit", "ms"]
    assert main(command) == 2
    assert "Died or Event could be the event" in capsys.readouterr().err
    assert main([*command, "--role", "event=Died"]) == 0
    assert "No event: 2; Event: 6" in capsys.readouterr().out
    first = rows_of((out / "records.csv").read_bytes())[0]
    assert (first["time"], first["time_unit"], first["read_options"]) == ("29", "days", "unit=ms")
    tests = json.loads((out / "results.json").read_text("utf-8"))["tests"]
    cox = next(row for row in tests if (row["test"], row["index"]) == ("cox", "sdnn_ms"))
    assert cox["hazard_ratio_low"] < cox["hazard_ratio"] < 1
    assert "counted in days" in (out / "methods.txt").read_text("utf-8")
