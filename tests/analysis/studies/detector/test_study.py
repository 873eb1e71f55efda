from pathlib import Path

import numpy as np
import pytest

from analysis import InputError
from analysis.models import load_model
from analysis.record import Record, RhythmSpan
from analysis.studies import load_results
from analysis.studies.detector import study as detector
from analysis.studies.detector.data import find_annotated
from analysis.studies.detector.scores import pool_with_af, resampling_weights, tally_record
from analysis.studies.detector.targets import check_targets
from analysis.studies.signals import Recording
from analysis.support import spans


def test_too_little_data_is_refused(tmp_path):
    with pytest.raises(InputError, match="no readable record"):
        detector.run(tmp_path)


def test_flutter_and_unlabelled_time():
    rhythms = [RhythmSpan(100, 200, "AF"), RhythmSpan(200, 300, "AFL"), RhythmSpan(300, 500, "N")]
    record = Record("r", np.arange(501.0), 500, rhythms=tuple(rhythms))
    p_af = 1.0 * spans.contains(spans.merge([(0, 50), (120, 350)]), record.rr_start_s)
    scores = pool_with_af([tally_record(Recording("afdb", Path("r.qrs")), record, p_af, 0.5)])
    left_out, counted = scores["flutter_left_out"], scores["flutter_as_not_af"]
    assert left_out["sensitivity"]["value"] == pytest.approx(0.8)
    assert left_out["specificity"]["value"] == pytest.approx(150 / 200)
    assert counted["specificity"]["value"] == pytest.approx(150 / 300)
    assert left_out["median_burden_error"]["value"] == pytest.approx(30 / 300)
    assert (left_out["detected_episodes"], scores["median_onset_error_s"]) == (1, 20)
    assert scores["calibration"]["observed"] == pytest.approx([20 / 170, 80 / 130])


def test_a_patients_records_are_resampled_together(data):
    recordings = find_annotated(data, "gudb")
    weights = resampling_weights([recording.patient for recording in recordings])
    assert recordings[0].key == "gudb/subject_00/maths"
    assert np.array_equal(weights[:, 0], weights[:, 1])
    assert not np.array_equal(weights[:, 1], weights[:, 2])


def test_the_shipped_results_are_those_of_the_shipped_model(data):
    results, _ = load_results("detector")
    assert results["targets"] == check_targets(results)
    recording = next(s for s in find_annotated(data, "afdb") if s.name == "04043")
    fresh = pool_with_af([detector._score(recording, load_model("detector"))[0]])["by_record"][0]
    shipped = next(r for r in results["databases"]["afdb"]["by_record"] if r["record"] == "04043")
    assert fresh["detected_burden"] == pytest.approx(shipped["detected_burden"], abs=2e-4)
