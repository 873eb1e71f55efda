"""A comparison from Python and the shell, on simulated records."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import analysis
from analysis import InputError, compare_cohort
from analysis.cohort import compare
from analysis.cohort.indices import format_value
from analysis.cohort.parallel import attempt
from app import main
from dashboard.app import create_app
from dashboard.cli import compare as command
from dashboard.cohort_work import plan_work
from dashboard.config import Config
from dashboard.workspace.stores import stores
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


@pytest.fixture(autouse=True)
def measured(monkeypatch):
    """The requests that were worked on. Workers are slow to start, and have tests of their own."""
    seen = []

    def run_here(work, tasks, progress, jobs=None, keep=lambda *_: None):
        seen.extend(tasks)
        outcomes = [attempt(work, task) for task in tasks]
        for pair in enumerate(outcomes):
            keep(*pair)
        return outcomes

    for module in (compare, command):
        monkeypatch.setattr(module, "run_all", run_here)
    return seen


@pytest.fixture(scope="module")
def records():
    spreads = {"a": 0.03, "b": 0.02, "c": 0.01}
    series = {name: wandering(500, spreads[name[0]], n) for n, name in enumerate(NAMES)}
    made = {name: analysis.record_from_intervals(rr, "s") for name, rr in series.items()}
    return made | {"b0": with_premature_beats(series["b0"], range(10, 490, 7))}


def test_three_groups_are_tested_adjusted_and_described(records):
    settings = {"indices": "hrv", "max_ectopic_percent": 10, "hrv_spectrum": "lomb"}
    found = compare_cohort(records, TABLE, covariates=["AGE", "sex"], settings=settings, jobs=1)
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
    assert "by linear regression adjusted for age, sex" in repr(found)
    assert found.to_frame().equals(found.tests)
    assert "SDNN (ms)" in [label.get_text() for label in found.plot().axes[0].get_yticklabels()]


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
        ({"table": TABLE.assign(arm=["contorl", *TABLE.arm[1:]])}, r"“contorl” has 1 record \(a0"),
        ({"correction": "bonferroni"}, "choose fdr, holm-all, holm-curve"),
        ({"settings": {"timing_hz": 5}}, "give 50 to 1000"),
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
def test_mistakes_are_refused_before_any_work(records, measured, arguments, words):
    with pytest.raises(InputError, match=words):
        compare_cohort(**{"records": records, "table": TABLE} | arguments)
    assert measured == []


def test_the_shell_prints_all_that_pass_and_shares_the_pages_cache(
    tmp_path, capsys, measured, monkeypatch
):
    monkeypatch.setattr("analysis.simulation.demos.DEMOS", ())
    folder, data = write_groups(tmp_path / "records", 6, 400), tmp_path / "data"
    server = create_app(Config(data, folder)).server
    run = ["compare", str(folder), "--out", str(tmp_path), "--data-dir", str(data)]
    assert main(run) == 0
    printed, rows = capsys.readouterr().out, rows_of((tmp_path / "tests.csv").read_bytes())
    tested = [row for row in rows if row["p"]]
    passing = [row for row in tested if float(row["p_fdr"]) < 0.05]
    assert f"{len(passing)} of the {len(tested)} indices tested differ" in printed
    assert "Corrected p (FDR)" in printed and any(row["curve"] for row in passing)
    for row in passing:
        (line,) = (line for line in printed.splitlines() if line.startswith(row["label"]))
        assert format_value(float(row["median_second"])) in line
        assert line.endswith("lower in ill" if float(row["effect"]) < 0 else "higher in ill")
        assert (row["p_corrected"], row["correction"]) == (row["p_fdr"], "fdr")

    with (folder / "ill" / "i0.txt").open("a") as file:
        file.write("800\n")
    assert main([*run, "--correction", "holm-all"]) == 0
    assert "1 analysed, 11 from the cache" in capsys.readouterr().out and len(measured) == 13
    with server.test_request_context():
        members = {e.id: {"included": True, "group": e.folder} for e in stores().library.entries()}
        stores().cohorts.change(cohort := stores().cohorts.create("", "All"), members)
        work = plan_work(cohort, {"first": "healthy", "second": "ill"})
        assert (len(work.tasks), work.n_missing) == (12, 0)


def test_a_stray_full_stop_makes_no_third_group(shared):
    folder = shared / "traps" / "exports" / "cohort"
    found = compare_cohort(folder / "rec", folder / "sheet.csv")
    assert found.trial.sizes == [("control", 6), ("patient", 6)]
    assert "“patient.” was taken for “patient”" in found.cautions[0]


def test_groups_timed_differently_get_a_caution_and_a_remedy_that_works():
    records = {}
    for n in range(16):
        rate_hz = (128, 1000)[n % 2]
        ticks = np.floor(rate_hz * wandering(600, 0.02, n).cumsum())
        rr_ms = np.round(1000 * np.diff(ticks) / rate_hz)
        records[f"at {rate_hz}/{n}"] = analysis.record_from_intervals(rr_ms)
    before, after = (
        compare_cohort(records, settings={"indices": "hrv", "timing_hz": hz}) for hz in (None, 128)
    )
    pip = [found.tests.set_index("index").loc["pip_percent"] for found in (before, after)]
    assert pip[0].p_corrected < 0.01 and pip[1].p > 0.05
    assert "128 Hz in at 128" in before.cautions[0] and "timing_hz to 128" in before.cautions[0]
    assert after.cautions == [] and "rounded to 128 Hz" in after.methods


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
