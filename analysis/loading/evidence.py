"""The one place that decides whether a channel which nobody calls an ECG is one.

docs/using/formats.md gives the rule.
"""

from dataclasses import replace

import numpy as np

from analysis.ecg.network.detection import find_beats
from analysis.ecg.network.readings import read_leads
from analysis.ecg.network.trace import FRAME_S, GRID_S, read_trace
from analysis.ecg.network.waves import mark_waves
from analysis.ecg.signal import Ecg
from analysis.models import load_model
from analysis.readers.channels import SomeLeads, UnnamedChannels
from analysis.readers.options import ReadOptions
from analysis.record import Record

# So many stretches of each channel are looked at, and this share of them must show plain beats.
_STRETCHES, _PLAIN_SHARE = 8, 0.25
_FEWEST_BEATS = 3
# The limits below were chosen on the ECGs of svdb, aftdb and cinc2017's training part, against
# real pressure, pulse, breathing and electrode noise.
# Beats are plain if the error probability is under the first of these for that share of the time.
_CLEAR_ERROR, _CLEAR_SHARE = 0.2, 0.6
# A fast pulse wave can pass for wide complexes, so from this width on the network must be surer.
_WIDE_S, _WIDE_ERROR, _WIDE_SHARE = 0.135, 0.05, 0.8


def with_proven_leads(record: Record, channels: UnnamedChannels, options: ReadOptions) -> Record:
    """The record with only those of its unnamed channels in which the wave network finds beats.

    Raises:
        AmbiguousInputError: There is none, and the file gives no beats of its own.
    """
    proven = plain_leads(channels)
    rest = tuple(lead.name for lead in channels.leads if not proven or lead not in proven.leads)
    record = replace(record, ecg=proven, other_channels=rest + record.other_channels)
    if proven:
        return replace(record, reading=(*record.reading, "ECG not named, but told by its beats"))
    if options.detect_beats or not len(record.beat_times_s):
        raise channels.question()
    warning = "No signal is named as an ECG, or plainly is one. Choose its lead to have it read."
    return replace(record, warnings=(*record.warnings, warning))


def plain_leads(channels: Ecg) -> Ecg | None:
    """Those of the channels that show plain beats; None if none does."""
    plain = [i for i in range(len(channels.leads)) if shows_plain_beats(channels, i)]
    return SomeLeads(channels, plain) if plain else None


def shows_plain_beats(ecg: Ecg, lead: int) -> bool:
    """Whether enough of a channel, in stretches from its start to its end, is plainly an ECG."""
    duration_s = ecg.leads[lead].duration_s
    last = max(round(duration_s / GRID_S) - 1, 0)
    starts_s = GRID_S * np.unique(np.linspace(0, last, _STRETCHES).round())
    n_missing = _PLAIN_SHARE * len(starts_s)
    for start_s in starts_s.tolist():
        n_missing -= _is_plain(ecg, lead, start_s, min(start_s + GRID_S, duration_s))
        if n_missing <= 0:
            return True
    return False


def _is_plain(ecg: Ecg, lead: int, start_s: float, end_s: float) -> bool:
    if end_s - start_s < 1:
        return False
    graph = load_model("waves").graphs[""]
    readings = read_leads(graph, [read_trace(ecg, lead, start_s, end_s)])
    widths_s = np.diff(mark_waves(readings).complexes_at(find_beats(readings)[0]))[:, 0]
    widths_s = widths_s[np.isfinite(widths_s)]
    if len(widths_s) < _FEWEST_BEATS:
        return False
    error = readings.error_probability[0, : int((end_s - start_s) / FRAME_S)]
    if np.median(widths_s) >= _WIDE_S:
        return bool(np.mean(error < _WIDE_ERROR) > _WIDE_SHARE)
    return bool(np.mean(error < _CLEAR_ERROR) > _CLEAR_SHARE)
