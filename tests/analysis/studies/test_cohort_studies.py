import json
import shutil

import pytest
from plotly.io.json import to_json_plotly

from analysis.errors import InputError
from analysis.studies import load_results
from analysis.studies.chf import study as chf
from analysis.studies.stress import study as stress
from dashboard.pages.validation import chf as study_chf
from dashboard.pages.validation import stress as study_stress


def by_index(results):
    return {row["index"]: row for row in json.loads(json.dumps(results, allow_nan=False))["tests"]}


def test_chf_runs_on_a_part_of_the_databases_and_names_what_it_left_out(data, tmp_path):
    for name in ("chf2db/chf202", "chf2db/chf204", "nsr2db/nsr001", "nsr2db/nsr002"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        for ending in (".hea", ".ecg"):
            shutil.copyfile(data / f"{name}{ending}", tmp_path / f"{name}{ending}")
    (tmp_path / "chf2db" / "chf299.hea").write_text("chf299 0 128 0\n")
    results = chf.run(tmp_path)
    assert [group["n"] for group in results["groups"]] == [2, 2]
    assert by_index(results)["sdnn_ms"]["effect"] == -1
    assert list(results["left_out"]) == ["chf2db/chf299"]
    size = results["surrogates"]["markers"]["C1(7)"]
    assert size["recorded"]["healthy"] == pytest.approx(by_index(results)["C1_j7"]["median_first"])
    assert 0 < abs(size["surrogates"]["healthy"] - size["recorded"]["healthy"]) < 0.5
    assert "No claim about survival" in chf.summarize(results)
    assert "chf299" in to_json_plotly(study_chf.layout(results))


def test_stress_reproduces_the_shipped_results(data):
    found, shipped = by_index(stress.run(data)), by_index(load_results("stress")[0])
    assert found.keys() == shipped.keys()
    for key in ("mean_hr_bpm", "C1_j9", "LQ3_j8"):
        for column in ("n_first", "median_first", "median_second", "p"):
            assert found[key][column] == pytest.approx(shipped[key][column], rel=1e-3)


@pytest.mark.parametrize(("name", "section"), [("chf", study_chf), ("stress", study_stress)])
def test_the_validation_section_says_that_the_papers_cohort_is_not_public(name, section):
    assert "is not public" in to_json_plotly(section.layout(load_results(name)[0]))


@pytest.mark.parametrize("study", [chf, stress])
def test_empty_databases_are_refused(study, tmp_path):
    for name in ("chf2db", "nsr2db", "gudb"):
        (tmp_path / name).mkdir()
    with pytest.raises(InputError, match="fewer than two"):
        study.run(tmp_path)
