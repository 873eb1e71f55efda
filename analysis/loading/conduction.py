"""The last step of the examination: what the P waves show, given the beats and their types."""

from dataclasses import replace

import numpy as np

from analysis.ecg.conduction import Conduction, without_gradual_runs
from analysis.ecg.rhythms import blocked
from analysis.ecg.rhythms.median_beat import median_beats
from analysis.record import Record
from analysis.support import spans


def with_conduction(record: Record, leads: list[int]) -> Record:
    """The record, whose ECG has been examined on these leads, with its ``conduction``."""
    ecg, waveform = record.ecg, record.waveform
    assert ecg and waveform
    if record.signal_types is not None:
        typed = without_gradual_runs(record.signal_types, record.beat_times_s, waveform.p_waves_s)
        record = replace(record, signal_types=typed)
    beats_s, types = record.beat_times_s, record.beat_types
    readable = np.zeros(len(beats_s), dtype=bool)
    readable[record.rr_end_beat] = record.rr_readable
    own = readable & ~record.paced & ~np.roll(record.paced, 1)
    p_waves_s = waveform.p_waves_s
    blocked_s = blocked.blocked_p_waves(ecg, leads, p_waves_s, beats_s, types)
    hidden_s = blocked.hidden_p_waves(ecg, leads, p_waves_s, beats_s, types)
    seen = np.isin(np.searchsorted(beats_s, hidden_s + 0.1), np.searchsorted(beats_s, blocked_s))
    blocked_s = np.sort(np.r_[blocked_s, hidden_s[~seen]])
    blocked_s = blocked_s[own[np.searchsorted(beats_s, blocked_s).clip(max=len(own) - 1)]]
    blocked_s = blocked_s[~spans.contains(waveform.unmarked, blocked_s)]
    conducted = own & (types == "N") & (np.roll(types, 1) == "N")
    conduction = Conduction(
        blocked_s,
        blocked.dissociated(p_waves_s, beats_s, own[1:]),
        median_beats(ecg, leads, beats_s, conducted, record.follows_steady_p),
        tuple(leads),
    )
    return replace(record, conduction=conduction)
