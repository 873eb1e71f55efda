import json
from dataclasses import replace

import numpy as np
import pytest

from analysis import InputError, analyze
from analysis.studies import load_results
from analysis.studies.beats import study
from analysis.studies.beats.alarms import challenge_score
from analysis.studies.beats.matching import match_beats
from analysis.studies.beats.scores import score_record
from analysis.support.arrays import to_plain
from tests.records import record_of


def test_a_beat_is_paired_once_and_only_within_150_ms():
    true, found = match_beats(np.array([1.0, 2, 3, 4]), np.array([0.95, 1.1, 2.16, 3.14]))
    assert (true.tolist(), found.tolist()) == ([0, 2], [0, 3])


def test_missed_and_false_beats_count_against_a_type_and_fusion_beats_do_not():
    truth = record_of([1.0] * 5, beat_labels=np.array(list("NVVFAN")))
    found = replace(
        truth, beat_times_s=np.array([0, 1, 3, 4, 4.5, 5]), beat_labels=np.array(list("NVVSVS"))
    )
    counts = score_record(truth, analyze(found)).counts
    assert [counts[name].tolist() for name in ("beats", "V", "S")] == [
        [6, 5, 6, 5],
        [2, 1, 2, 1],
        [1, 1, 2, 1],
    ]


def test_the_shipped_results_are_those_of_the_shipped_models(data, tmp_path):
    with pytest.raises(InputError, match="fractalbeat fetch mitdb"):
        study.run(tmp_path)
    for database, name in (("mitdb", "200"), ("mitdb", "119"), ("cudb", "cu16")):
        (tmp_path / database).mkdir(exist_ok=True)
        for path in (data / database).glob(f"{name}.*"):
            (tmp_path / database / path.name).write_bytes(path.read_bytes())
    results = json.loads(json.dumps(to_plain(study.run(tmp_path)), allow_nan=False))
    shipped = load_results("beats")[0]["by_record"]["mitdb/200"]
    for name in ("beats", "V", "S"):
        assert results["by_record"]["mitdb/200"][name] == pytest.approx(shipped[name], abs=3)
    assert (
        results["detection"]["mitdb, unseen"]["records"] == results["types"]["DS2"]["records"] == 1
    )
    assert results["fibrillation"]["cudb"]["flagged"] == 2
    assert "2 of 2" in study.summarize(results)


def test_the_challenge_counts_a_missed_alarm_five_times():
    true = [True, True, False, False, False]
    assert challenge_score(true, [True, False, False, False, True]) == 3 / (3 + 1 + 5)


def test_the_dangerous_rhythms_are_scored_and_tabled(data, tmp_path):
    records = {"cinc2015": ("a653l", "a104s", "v836s"), "vfdb": ("428",), "qtdb": ("sele0104",)}
    for database, names in (records | {"svdb": ("828",)}).items():
        (tmp_path / database).mkdir()
        for path in (p for n in (*names, "alarms") for p in (data / database).glob(f"{n}.*")):
            (tmp_path / database / path.name).write_bytes(path.read_bytes())
    results = study.run(tmp_path)
    asystole = {"true": 1, "true_raised": 1, "false": 1, "false_raised": 0}
    assert results["alarms"]["training"]["kinds"]["Asystole"] == asystole
    sustained = results["tachycardia"]["VT of 30 s or more"]
    assert sustained["seconds"] == 41 and sustained["cuts_urgent"] == sustained["cuts"] == 4
    assert results["false_findings"]["svdb, held out"]["no_beats"] == 0
    assert results["conduction"]["others"]["svdb"]["av_block"] == 0
    assert results["intervals"]["Fractalbeat"]["QRS"]["median_size_ms"] < 20
    assert "Intensive-care alarms" in study.summarize(results)
