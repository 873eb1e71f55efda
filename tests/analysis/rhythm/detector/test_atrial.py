"""AF from intervals and waveform together."""

import re

import numpy as np
import pytest
from scipy.signal import resample_poly

from analysis import analyze, read_record
from analysis.readers import open_ecg
from analysis.simulation.rhythm.records import Stretch, simulate_record
from analysis.simulation.varied_ecg import any_ecg
from analysis.studies.signals import find_recordings
from tests.analysis.ecg.signals import analysed, leads_of, noises
from tests.records import fibrillation, record_of


@pytest.mark.parametrize("duration_s", [9, 30, 58])
def test_a_short_ecg_gets_a_verdict_in_words(duration_s):
    af, calm = (
        analysed(*leads_of(simulate_record([Stretch(label, duration_s, 85)])))
        for label in ("AFIB", "N")
    )
    assert (af.af_burden, calm.af_burden) == (1, 0)
    assert re.fullmatch(r"No AF: sinus rhythm at 8\d bpm", calm.to_dict()["verdict"])
    assert re.fullmatch(
        r"AF \(\w+, from intervals and waveform, with no steady P waves\) at \d+ bpm",
        af.to_dict()["verdict"],
    )
    assert af.to_dict()["episodes"][0]["evidence"] == "both"


def test_an_unreadable_one_says_why():
    result = analysed(noises(30 * 250)["motion bursts"])
    assert result.af_burden is None and result.to_dict()["verdict"].startswith(
        "Unreadable: no heartbeats"
    )
    assert (
        "record for longer"
        in analysed(*leads_of(simulate_record([Stretch("N", 3, 70)]))).to_dict()["verdict"]
    )


def test_a_minute_that_is_half_af_is_not_given_as_all_or_none():
    result = analysed(*leads_of(simulate_record([Stretch("N", 25, 70), Stretch("AFIB", 36, 110)])))
    assert result.af_burden == pytest.approx(0.6, abs=0.12)


def test_intervals_alone_have_no_verdict_and_no_parts():
    result = analyze(record_of(fibrillation(600)))
    assert (result.to_dict()["verdict"], result.detection.parts) == (None, None)
    assert result.episodes[0].grade == "likely, from intervals"


@pytest.mark.parametrize(("name", "burden"), [("data_8_2", 1), ("data_0_1", 0)])
def test_rate_gain_polarity_and_a_noisy_neighbour_change_no_verdict(data, name, burden):
    values = open_ecg(data / "cpsc2021" / name).read(1, 20, 50)[1]
    noise = noises(len(values))["motion bursts"]
    for signals, fs_hz in (
        ([values], 200),
        ([-1000 * resample_poly(values, 5, 2, padtype="edge")], 500),
        ([resample_poly(values, 16, 25, padtype="edge")], 128),
        ([noise, values], 200),
    ):
        assert analysed(*signals, fs_hz=fs_hz).af_burden == burden


@pytest.mark.parametrize("name", ["107", "109", "111", "212"])
def test_paced_rhythm_and_bundle_branch_block_are_readable_and_not_af(data, name):
    result = analyze(read_record(data / "mitdb" / name, detect_beats=True))
    assert result.af_burden == (None if name == "107" else 0)  # Pacing hides AF.
    assert result.summary.unread_s < 0.03 * result.record.duration_s
    assert result.summary.beat_counts["V"] < 0.06 * len(result.beat_types)


def test_real_twelve_lead_ecgs(data):
    recordings = [r for r in find_recordings(data / "chapman" / "..", "chapman") if r.test_only][
        :30
    ]
    right = [
        analyze(recording.from_signal()).af_burden == (recording.rhythm == "AF")
        for recording in recordings
        if recording.rhythm != "AFL"
    ]
    assert len(right) > 20 and np.mean(right) > 0.9


def test_simulated_flutter_is_flagged_and_simulated_junctional_rhythm_is_not():
    def flagged(rhythm, seed):
        ecg = any_ecg(np.random.default_rng(seed), 90, rhythm).ecg
        result = analysed(*(ecg.read(lead, 0, 90)[1] for lead in (0, 1)), fs_hz=200)
        return any(event.kind == "flutter" for event in result.events)

    assert sum(flagged("AFL", seed) for seed in range(100, 110)) >= 7
    assert not any(flagged("junctional", seed) for seed in range(100, 110))
