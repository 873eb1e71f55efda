"""Real standstill, tachycardia and artefact, from the signal alone.

All but nsrdb 19088 lie in the parts that the networks learn from, so these tests guard what is
found today. The study measures patients that are new to the networks.
"""

import numpy as np
import pytest

from analysis.studies.beats.tachycardia import cut
from analysis.studies.beats.unseen import VENTRICULAR, analyze_unseen, urgent_time
from analysis.studies.signals import Recording
from analysis.support import spans


def analysed(data, key, start_s=0.0, length_s=None):
    database, name = key.split("/")
    recording = Recording(database, data / database / f"{name}.hea")
    record = recording.read()
    return analyze_unseen(recording, cut(record, start_s, length_s) if length_s else record)


@pytest.mark.parametrize(("name", "still_s"), [("a653l", (86.8, 91)), ("a776s", (85.8, 89.2))])
def test_the_p_waves_of_a_standstill_are_no_beats(data, name, still_s):
    result = analysed(data, f"cinc2015/{name}")
    assert spans.overlap_s(urgent_time(result, ["pause"]), *still_s) > 3
    waveform = result.record.waveform
    assert np.diff(np.searchsorted(waveform.qrs_s, still_s)) == 0
    assert np.diff(np.searchsorted(waveform.p_waves_s, still_s)) >= 3


@pytest.mark.parametrize("name", ["v596s", "v836s"])
def test_tachycardia_in_a_paced_patient_is_urgent(data, name):
    result = analysed(data, f"cinc2015/{name}")
    assert spans.overlap_s(urgent_time(result, VENTRICULAR), 85, 90) > 1.5


def test_a_pacemaker_that_fires_through_fibrillation_does_not_hide_it(data):
    result = analysed(data, "vfdb/602", 1000, 640)
    assert spans.overlap_s(urgent_time(result, VENTRICULAR), 472, 634) > 0.8 * 162


def test_sustained_tachycardia_is_a_run_with_its_rate(data):
    result = analysed(data, "vfdb/611", 1100, 400)
    run = max(result.findings.of_kind("ventricular_run"), key=lambda run: run.duration_s)
    assert run.severity == "critical" and run.duration_s > 290 and run.doubt is None
    assert run.rate_bpm == pytest.approx(138, abs=5)
    assert not result.findings.of_kind("no_beats")


@pytest.mark.parametrize(
    ("name", "start_s"), [("611", 1500), ("421", 1406), ("428", 1940), ("602", 1387), ("602", 1487)]
)
def test_ten_seconds_of_tachycardia_are_urgent(data, name, start_s):
    result = analysed(data, f"vfdb/{name}", start_s, 10)
    assert spans.total_s(urgent_time(result, VENTRICULAR)) > 7


def test_asystole_after_fibrillation_is_no_beats(data):
    result = analysed(data, "vfdb/430", 1000, 280)
    assert spans.overlap_s(urgent_time(result, ["no_beats", "pause"]), 243, 261) > 12


def test_a_holters_calibration_pulses_are_named(data):
    result = analysed(data, "nsrdb/19088", 0, 300)
    (pulses,) = result.findings.of_kind("calibration")
    assert (pulses.start_s, pulses.end_s) == pytest.approx((0, 33), abs=1.5)
    assert not result.summary.alerts
