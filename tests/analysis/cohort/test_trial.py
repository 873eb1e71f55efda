import json

import numpy as np
import pytest
from scipy import stats

import analysis
from analysis.cohort.design import Member
from analysis.cohort.measures import Measures, Request, measure
from analysis.cohort.output.exports import as_json
from analysis.cohort.parallel import Failure
from analysis.cohort.plan import Plan
from analysis.cohort.protocol import FAMILIES, Protocol, read_protocol
from analysis.cohort.trial import assemble
from analysis.review import Edit
from analysis.simulation.rhythm.records import Stretch, simulate_record
from dashboard.pages.cohort.terms import explained_index
from tests.analysis.attractor.samples import write_record
from tests.analysis.cohort.folders import wandering
from tests.analysis.ecg.signals import FS_HZ, leads_of
from tests.records import fibrillation, sinus, write_intervals


def measures(facts=(), **values):
    return Measures(values, {"simulated": False, "n_intervals": 1000} | dict(facts))


def trial_of(design, members, outcomes):
    names = {member.record: member.record for member in members}
    return assemble(Plan(design, ("a", "b"), Protocol()), members, names, outcomes)


def test_families_do_not_overwrite_each_other_and_every_index_is_explained(tmp_path):
    record = simulate_record([Stretch("N", 900, 70), Stretch("AFIB", 330, 100)])
    signals = dict(zip(("II", "V1"), leads_of(record), strict=True))
    path = write_record(tmp_path / "r.hea", signals, ["Simulated by Fractalbeat"], FS_HZ)
    settings = {"gamma": 1, "end_s": 900, "moment_sets": "-1, 1"}
    alone = [measure(Request(path, read_protocol(settings | {"indices": f}))) for f in FAMILIES]
    together = measure(Request(path, read_protocol(settings | {"indices": list(FAMILIES)})))
    assert all(family.values for family in alone)
    assert list(together.values.items()) == [item for m in alone for item in m.values.items()]
    assert all(getattr(explained_index(key), "data-tip") for key in together.values)
    assert together.facts["simulated"]


def test_a_family_that_fails_leaves_the_others(tmp_path):
    path = write_intervals(tmp_path / "af.txt", fibrillation(900))
    found = measure(Request(path, Protocol(indices=FAMILIES)))
    assert found.values["af_burden"] > 0.9
    assert "no ECG" in found.skipped["attractor"]
    assert "AF" in found.skipped["multiscale"]
    assert "c1" not in found.values


def test_review_edits_reach_the_burden_and_the_cleaned_series(tmp_path):
    path = write_intervals(tmp_path / "r.txt", sinus(1500))
    protocol = Protocol(indices=("rhythm", "multiscale"))
    before = measure(Request(path, protocol))
    after = measure(Request(path, protocol, edits=(Edit("add", 0.0, 300.0),)))
    assert (before.values["af_burden"], after.values["af_burden"]) == pytest.approx(
        (0, 0.25), abs=0.01
    )
    assert after.facts["n_left_out_af"] == pytest.approx(375, abs=3)


def test_the_heart_rate_input_has_scales_in_seconds(tmp_path):
    protocol = read_protocol({"series": "heart-rate"})
    paths = [write_intervals(tmp_path / f"{n}.txt", wandering(200, 0.03, n)) for n in range(4)]
    outcomes = {path.stem: measure(Request(path, protocol)) for path in paths}
    members = [Member(record, "ab"[int(record) % 2]) for record in outcomes]
    trial = assemble(
        Plan("groups", ("a", "b"), protocol), members, dict.fromkeys(outcomes, ""), outcomes
    )
    row = next(row for row in trial.tests if row["index"] == "LQ3_j8")
    assert (row["scale"], row["scale_unit"], row["n_first"]) == (1.28, "s", 2)


def test_protocol_survives_its_own_export_and_refuses_mistakes():
    protocol = read_protocol(
        {"indices": "hrv, multiscale", "hours": "night", "p": "inf", "moment_sets": "-1, 1; 1, 3"}
    )
    assert read_protocol(json.loads(json.dumps(protocol.to_dict(), allow_nan=False))) == protocol
    for mistake in ({"gama": 1}, {"gamma": "0,5"}, {"j1": 2.5}, {"indices": ""}, {"hours": "noon"}):
        with pytest.raises(analysis.InputError):
            read_protocol(mistake)


def test_a_failed_record_takes_its_pair_along_and_the_rest_stay_matched():
    rng = np.random.default_rng(0)
    rest = 10 * rng.normal(size=8)
    values = {f"a{n}": rest[n] for n in range(8)}
    values |= {f"b{n}": rest[n] + 1 + n / 10 for n in rng.permutation(8)}
    members = [Member(record, record[0], record[1]) for record in values]
    outcomes = {record: measures(c1=value) for record, value in values.items()}
    trial = trial_of("paired", members, outcomes | {"b0": Failure("b0.txt: empty")})
    assert trial.left_out.keys() == {"a0", "b0"}
    (row,) = trial.tests
    assert (row["p"], row["shift"]) == pytest.approx((2 / 2**7, 1.4))
    assert "choose Paired" in trial_of("groups", members, outcomes).cautions[0]


def test_levels_are_matched_by_number_and_corrected_by_curve():
    rng = np.random.default_rng(1)
    members = [Member(f"{group}{n}", group) for group in "ab" for n in range(9)]
    outcomes = {
        m.record: measures(
            **{f"C{c}_j{j}": rng.normal(3 * (m.group == "b")) for c in (1, 2) for j in (9, 10)}
        )
        for m in members
    }
    outcomes["a0"] = measures(C1_j10=0.0, C1_j11=1.0)
    rows = trial_of("groups", members, outcomes).tests
    assert [(row["index"], row["n_first"]) for row in rows] == [
        ("C1_j9", 8),
        ("C1_j10", 9),
        ("C2_j9", 8),
        ("C2_j10", 8),
    ]
    sides = [[m.values["C1_j10"] for r, m in outcomes.items() if r[0] == g] for g in "ab"]
    assert rows[1]["p"] == pytest.approx(stats.mannwhitneyu(*sides, method="exact").pvalue)
    least = min(rows, key=lambda row: row["p"])
    assert (least["p_holm"], least["p_holm_all"]) == pytest.approx((2 * least["p"], 4 * least["p"]))


def test_what_cannot_be_compared_is_left_out_or_flagged():
    members = [Member(f"{group}{n}", group) for group in "ab" for n in range(3)]
    usual = {"fitted_j1": 3, "fitted_j2": 7, "fitted_window_s": 60.0}
    outcomes = {m.record: measures(usual, c1=1.0 + n) for n, m in enumerate(members)}
    outcomes["a0"] = measures(usual | {"fitted_j2": 5, "fitted_window_s": 40.0}, c1=9.0)
    outcomes["b1"] = outcomes["b0"]
    trial = trial_of("groups", members, outcomes)
    assert trial.tests[0]["n_first"] == 2
    assert "levels 3 to 5" in trial.measures["a0"].skipped["c1"]
    assert "(40, 60 s)" in trial.cautions[0]
    assert "b0 and b1" in trial.cautions[1]


def test_survival_keeps_each_outcome_with_its_record():
    rng = np.random.default_rng(2)
    index, event = rng.normal(size=30), rng.random(30) < 0.6
    time = rng.exponential(np.exp(index))
    members = [Member(str(n), time=time[n], event=bool(event[n])) for n in range(30)]
    outcomes = {str(n): measures(c1=float(index[n])) for n in range(30)}
    trial = trial_of("survival", [*members, Member("unknown", time=3.0)], outcomes)
    up = index > np.median(index)
    sides = [stats.CensoredData.right_censored(time[s], ~event[s]) for s in (up, ~up)]
    assert trial.tests[0]["p"] == pytest.approx(stats.logrank(*sides).pvalue)
    exported = json.loads(json.dumps(as_json(trial), allow_nan=False))
    assert [row["test"] for row in exported["tests"]] == ["log-rank", "rank-sum", "cox"]
    assert exported["records"][-1]["left_out"] == "no event is given"
