"""Model-labelled marks, for the recordings whose waves nobody has marked.

The network of one round reads all the leads of a recording together, and where it is sure, the
next round is taught that on each lead alone. So a clear lead teaches a noisy one, and the few
minutes of ludb and qtdb spread to hours of Holter and intensive-care ECG.
"""

from dataclasses import replace

import numpy as np
from scipy import ndimage
from scipy.special import expit, logit

from analysis.ecg.network.detection import find_beats
from analysis.ecg.network.readings import MARK_S, Readings, as_readings
from analysis.ecg.network.trace import FRAME_S
from analysis.models.networks import run_network
from analysis.studies.beats.matching import match_beats
from analysis.studies.signals import ALARM_S, Recording
from analysis.support import spans
from analysis.support.arrays import Bools, Floats, Singles
from analysis.support.spans import Spans
from analysis.training.waves.labelled import mark_runs
from analysis.training.waves.marked import (
    BEATS_MARKED,
    FINE_HZ,
    NO,
    QRS,
    RAPID,
    SPIKE,
    UNKNOWN,
    YES,
    Marked,
    P,
    T,
    as_inputs,
    unmarked,
)

# The teacher is believed where its clearest lead has an error probability under this,
_SURE_ERROR = 0.15
# and of a beat's kind where its log-odds are this far from zero.
_SURE_ODDS = 2.5
# Waves under this share of the beats' height leave a lead quiet.
_QUIET = 0.25
_VENTRICULAR_ALARMS = ("Ventricular_Tachycardia", "Ventricular_Flutter_Fib")


def read_marked(graph: bytes, leads: Singles) -> Readings:
    """What the network says of leads at FINE_HZ."""
    inputs = as_inputs(leads)
    outputs = np.array([run_network(graph, lead) for lead in inputs])
    still = np.abs(inputs[:, 0, ::4]) < 1e-3
    return as_readings(0.0, outputs, ndimage.minimum_filter1d(still, 25))


def with_waves(graph: bytes, source: Marked, p_waves: bool) -> Marked:
    """A recording whose beats are marked, with the waves around those that the teacher finds."""
    readings, marked = (
        read_marked(graph, source.leads),
        replace(source, tracks=source.tracks.copy()),
    )
    found_s = find_beats(readings)[0]
    true, found = match_beats(source.beats_s, found_s)
    wrong_s = np.r_[np.delete(source.beats_s, true), np.delete(found_s, found)]
    sure = spans.subtract(
        _clear(readings.error_probability), spans.merge(wrong_s[:, None] + [-0.6, 0.6])
    )
    where = _samples(marked, sure) & (marked.tracks[:, BEATS_MARKED] == YES)
    for track in (P, QRS, T) if p_waves else (QRS, T):
        _copy_wave(marked, readings, track, where)
    return marked


def with_everything(graph: bytes, recording: Recording, leads: Singles) -> Marked:
    """A recording with only a diagnosis, or a verdict on its alarm, to hold the teacher to."""
    readings = read_marked(graph, leads)
    beats_s, probability = find_beats(readings)
    standstill = _standstill(leads) if recording.rhythm == "Asystole" else spans.no_spans()
    standstill = standstill if recording.notes == "true" else spans.no_spans()
    outside = ~spans.contains(standstill, beats_s)
    beats_s, probability = beats_s[outside], probability[outside]
    marked = unmarked(leads, beats_s)
    alarm = recording.database == "cinc2015"
    true_alarm = alarm and recording.notes == "true"
    sure = _clear(readings.error_probability)
    if true_alarm and recording.rhythm in ("Asystole", "Bradycardia"):
        sure = spans.merge(sure, _clear(readings.noise.max(axis=0, keepdims=True)))
    else:
        # A gap is more likely to hide beats that the teacher missed than to be a pause.
        edges_s = np.r_[0, beats_s, marked.duration_s]
        sure = spans.subtract(sure, edges_s[spans.runs(np.diff(edges_s) > 2)])
    sure = spans.subtract(sure, spans.merge(beats_s[probability < 0.7, None] + [-0.4, 0.4]))
    marked.mark(BEATS_MARKED, sure, YES)
    if recording.rhythm in ("AF", "AFL"):
        marked.tracks[:, P] = NO
    for track, value in ((BEATS_MARKED, YES), (QRS, NO), (T, NO)):
        marked.mark(track, standstill, value)
    where = _samples(marked, sure)
    for track in (P, QRS, T):
        _copy_wave(marked, readings, track, where)
    _copy_spikes(marked, readings, where)

    odds = readings.at_beats(readings.ventricular, beats_s)
    marked.paced[:] = _if_sure(readings.at_beats(readings.paced, beats_s))
    marked.ventricular[:] = np.where(marked.paced == 0, _if_sure(odds), np.nan)
    if recording.rhythm == "N":
        marked.ventricular[:] = marked.paced[:] = 0
    _hold_to_verdict(marked, recording, odds)
    if not alarm:
        return replace(marked, anchors_s=np.linspace(0, marked.duration_s, 8))
    return replace(marked, anchors_s=np.r_[0 : marked.duration_s : 3, ALARM_S - 12 : ALARM_S : 0.5])


def _standstill(leads: Singles) -> Spans:
    """The quiet stretch that set off a true alarm for asystole. No wave in it is a beat."""
    quick = leads - ndimage.uniform_filter1d(leads, round(0.2 * FINE_HZ))
    quiet = spans.runs(np.abs(quick).max(axis=0) < _QUIET) / FINE_HZ + [0.4, -0.2]
    near_alarm = (quiet[:, 1] > ALARM_S - 10) & (quiet[:, 0] < ALARM_S)
    return np.asarray(quiet[near_alarm & (quiet[:, 1] - quiet[:, 0] > 2.5)])


def _hold_to_verdict(marked: Marked, recording: Recording, odds: Singles) -> None:
    beats_s, ventricular = marked.beats_s, marked.ventricular
    before_alarm = np.array([[ALARM_S - 12, ALARM_S]])
    ventricular_alarm = recording.rhythm in _VENTRICULAR_ALARMS
    if ventricular_alarm and recording.notes == "true":
        fast = np.minimum(np.diff(beats_s, prepend=-9), np.diff(beats_s, append=1e9)) < 0.6
        ventricular[spans.contains(before_alarm, beats_s) & fast & (odds > -1)] = 1
    elif recording.rhythm not in _VENTRICULAR_ALARMS or recording.notes == "false":
        # In these, a long row of beats that look ventricular is a bundle branch block or pacing.
        rows = spans.runs(odds > -_SURE_ODDS)
        for first, past in rows[rows[:, 1] - rows[:, 0] >= 8]:
            ventricular[first:past] = np.nan
    conducted = (ventricular == 0) | (marked.paced == 1)
    marked.mark(RAPID, beats_s[spans.runs(conducted[1:] & conducted[:-1])], NO)
    mark_runs(marked)
    if recording.database != "cinc2015":
        marked.tracks[:, RAPID] = NO
    elif ventricular_alarm and recording.notes == "false":
        marked.mark(RAPID, before_alarm, NO)


def _if_sure(odds: Singles) -> Floats:
    return np.where(np.abs(odds) > _SURE_ODDS, odds > 0, np.nan)


def _clear(error: Singles) -> Spans:
    return np.asarray(FRAME_S * spans.runs(error.min(axis=0) < _SURE_ERROR), dtype=float)


def _samples(marked: Marked, where: Spans) -> Bools:
    return spans.contains(where, np.arange(len(marked.tracks)) / FINE_HZ)


def _fine(marked: Marked, wave: Singles) -> Floats:
    at = np.arange(len(marked.tracks)) / (FINE_HZ * MARK_S)
    return np.asarray(np.interp(at, np.arange(len(wave)), wave))


def _copy_wave(marked: Marked, readings: Readings, track: int, where: Bools) -> None:
    """Made surer than the teacher was, or each round would blur the edges a little more."""
    wave = expit(2 * logit(np.clip(_fine(marked, readings.wave(track)), 1e-4, 1 - 1e-4)))
    where = where & (marked.tracks[:, track] == UNKNOWN)
    marked.tracks[where, track] = np.rint(YES * wave[where])


def _copy_spikes(marked: Marked, readings: Readings, where: Bools) -> None:
    """What is as sharp as a spike is never taught to be none."""
    spike = _fine(marked, readings.wave(SPIKE))
    bend = np.abs(np.diff(np.pad(marked.leads, ((0, 0), (1, 1))), 2)).min(axis=0)
    may_be = ndimage.maximum_filter1d((spike > 0.1) | (bend > 0.8), 15)
    marked.tracks[where & ~may_be, SPIKE] = NO
    marked.tracks[where & (spike > 0.5), SPIKE] = YES
