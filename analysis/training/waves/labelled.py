"""The marks that the databases' own annotations give."""

import numpy as np

from analysis.record import Record
from analysis.studies.beats.wave_marks import WaveMarks, database_marks
from analysis.studies.signals import Recording
from analysis.support import spans
from analysis.support.arrays import Floats
from analysis.support.spans import Spans
from analysis.training.waves.marked import (
    BEATS_MARKED,
    FIBRILLATION,
    FINE_HZ,
    NO,
    QRS,
    RAPID,
    SPIKE,
    SPIKE_REACH_S,
    UNKNOWN,
    YES,
    Marked,
    P,
    T,
    fine_leads,
    unmarked,
)

_EVERYWHERE = np.array([[0.0, 1e9]])
_TACHYCARDIA_S = 0.6
# A paced beat's sharpest bend is taken for its spike if it is this high beside the beats.
_PLAIN_SPIKE = 0.3


def labelled(recording: Recording) -> Marked:
    """A real recording, with all that its files say."""
    record = recording.read()
    if recording.database == "ludb":
        return _ludb(recording, record)
    if recording.database == "qtdb":
        return _qtdb(recording, record)
    if recording.database in ("cudb", "aftdb"):
        return _untyped(record, fibrillating=recording.database == "aftdb")
    return typed(record)


def typed(record: Record) -> Marked:
    """A record in which every beat is marked with its type."""
    assert record.ecg is not None and record.beat_labels is not None
    symbols, beats_s = record.beat_labels, record.beat_times_s
    plain = unmarked(fine_leads(record.ecg), beats_s)
    ventricular = np.where(np.isin(symbols, list("FQ?/f")), np.nan, np.isin(symbols, list("VEr")))
    paced = np.where(np.isin(symbols, list("Q?f")), np.nan, symbols == "/")
    repeats = 1 + 5 * (ventricular == 1) + 2 * np.isin(symbols, list("AaJSF"))
    marked = Marked(
        plain.leads, plain.tracks, beats_s, ventricular, paced, np.repeat(beats_s, repeats)
    )
    marked.tracks[:, BEATS_MARKED], marked.tracks[:, [SPIKE, RAPID]] = YES, NO
    _mark_spikes(marked, beats_s[paced != 0])
    mark_runs(marked)
    _mark_fibrillation(marked, record.marked_vf)
    return marked


def mark_runs(marked: Marked) -> None:
    """Four fast ventricular beats in a row are a tachycardia. Three may be."""
    wide = marked.ventricular == 1
    runs = spans.runs(wide[1:] & wide[:-1] & (np.diff(marked.beats_s) < _TACHYCARDIA_S + 0.1))
    n_beats = runs[:, 1] - runs[:, 0] + 1
    marked.mark(RAPID, marked.beats_s[runs[n_beats >= 3]] + [-0.3, 0.5], UNKNOWN)
    marked.mark(RAPID, marked.beats_s[runs[n_beats >= 4]] + [-0.05, 0.2], YES)
    marked.mark(FIBRILLATION, marked.beats_s[runs], NO)


def _mark_fibrillation(marked: Marked, vf: Spans) -> None:
    """Whether a wave of flutter is a beat is left open: taught as none, VT would be none too."""
    for track in (P, SPIKE):
        marked.mark(track, vf, NO)
    marked.mark(BEATS_MARKED, vf + np.array([-0.3, 0.3]), NO)
    marked.mark(RAPID, vf + np.array([-1.0, 1.0]), UNKNOWN)
    marked.mark(RAPID, vf, YES)
    marked.mark(FIBRILLATION, vf, YES)


def _mark_spikes(marked: Marked, paced_s: Floats) -> None:
    bend = np.abs(np.diff(np.pad(marked.leads, ((0, 0), (1, 1))), 2)).mean(axis=0)
    marked.mark(SPIKE, paced_s[:, None] + [-0.35, 0.1], UNKNOWN)
    near = np.rint(paced_s[:, None] * FINE_HZ).astype(int) + np.arange(-28, 2)
    near = np.clip(near, 0, len(bend) - 1)
    sharpest = near[np.arange(len(near)), bend[near].argmax(axis=1)]
    spikes_s = sharpest[bend[sharpest] > _PLAIN_SPIKE] / FINE_HZ
    marked.mark(SPIKE, spikes_s[:, None] + SPIKE_REACH_S, YES)


def _untyped(record: Record, fibrillating: bool) -> Marked:
    """These databases type every beat as N, and leave some stretches without marks."""
    assert record.ecg is not None
    beats_s = record.beat_times_s
    plain = unmarked(fine_leads(record.ecg), beats_s)
    runs = spans.merge([(s.start_s, s.end_s) for s in record.rhythms if s.label == "VT"])
    plain.ventricular[spans.contains(runs, beats_s)] = 1
    anchors_s = np.concatenate([beats_s, *(np.arange(*span) for span in record.marked_vf)])
    marked = Marked(plain.leads, plain.tracks, beats_s, plain.ventricular, plain.paced, anchors_s)
    marked.mark(BEATS_MARKED, record.spans_of(record.rr_s < 2) + np.array([-0.15, 0.15]), YES)
    marked.mark(RAPID, record.spans_of((record.rr_s < 2) & (record.rr_s > _TACHYCARDIA_S)), NO)
    if fibrillating:
        marked.tracks[:, [P, SPIKE, RAPID]] = NO
    mark_runs(marked)
    _mark_fibrillation(marked, record.marked_vf)
    return marked


def _ludb(recording: Recording, record: Record) -> Marked:
    """The first and the last beat of each record are not marked."""
    assert record.ecg is not None
    marks, marked = database_marks(recording), unmarked(fine_leads(record.ecg), record.beat_times_s)
    _mark_waves(marked, marks, np.array([[marks.qrs[0, 0] - 0.04, marks.qrs[-1, 1] + 0.04]]))
    marked.tracks[:, RAPID] = NO
    if "pacing" in recording.notes or "p-synchrony" in recording.notes:
        marked.paced[:] = 1 if "ventricular pacing" in recording.notes else np.nan
        _mark_spikes(marked, marked.beats_s)
        marked.tracks[marked.tracks[:, P] == NO, P] = UNKNOWN
    else:
        marked.tracks[:, SPIKE], marked.paced[:] = NO, 0
        if "ventricular extrasystole" not in recording.notes:
            marked.ventricular[:] = 0
    return marked


def _qtdb(recording: Recording, record: Record) -> Marked:
    """Only some runs of beats are marked, and few of their T waves have a start."""
    assert record.ecg is not None
    marks, leads = database_marks(recording), fine_leads(record.ecg)
    height = np.abs(leads).sum(axis=0)
    edges = np.rint(marks.qrs * FINE_HZ).astype(int)
    beats_s = np.array([first + height[first:past].argmax() for first, past in edges]) / FINE_HZ
    marked, rr_s = unmarked(leads, beats_s), np.diff(beats_s)
    runs = spans.runs(rr_s < 1.4 * np.quantile(rr_s, 0.3))
    known = np.column_stack([marks.qrs[runs[:, 0], 0] - 0.04, marks.qrs[runs[:, 1], 1] + 0.04])
    t = marks.t.copy()
    before = np.maximum(np.searchsorted(marks.qrs[:, 1], t[:, 1]) - 1, 0)
    unstarted = np.isnan(t[:, 0])
    t[unstarted, 0] = t[unstarted, 1] - 0.09
    _mark_waves(marked, WaveMarks(marks.p, marks.qrs, t), known)
    marked.mark(T, np.column_stack([marks.qrs[before, 1], t[:, 0]])[unstarted], UNKNOWN)
    if len(t) < len(beats_s) / 2:
        marked.tracks[:, T] = UNKNOWN
    return marked


def _mark_waves(marked: Marked, marks: WaveMarks, known: Spans) -> None:
    marked.mark(BEATS_MARKED, known, YES)
    for track, waves in ((P, marks.p), (QRS, marks.qrs), (T, marks.t)):
        marked.mark(track, known, NO)
        marked.mark(track, waves, YES)
