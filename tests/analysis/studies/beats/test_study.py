import json
from dataclasses import replace

import numpy as np
import pytest

from analysis import InputError, analyze
from analysis.studies import load_results
from analysis.studies.beats import study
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
