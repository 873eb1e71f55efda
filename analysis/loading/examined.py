"""A record with what its signal shows."""

from dataclasses import replace

import numpy as np

from analysis.ecg.examination import Examination, examine, usable_leads
from analysis.ecg.signal import Ecg
from analysis.ecg.waveform import LONG_PAUSE_S
from analysis.errors import InputError
from analysis.loading.conduction import with_conduction
from analysis.readers.options import ReadOptions
from analysis.readers.signals import is_blunt
from analysis.record import Record
from analysis.support import spans
from analysis.support.formatting import count_of, format_time
from analysis.support.progress import Progress

_COARSE_FS_HZ = 100.0
_NOTABLE_LOSS = 0.01


def examined(record: Record, options: ReadOptions, progress: Progress) -> Record:
    """Beats are detected if the file has none, or if the options say so."""
    ecg = record.ecg
    assert ecg is not None
    lead = ecg.find_lead(options.lead) if options.lead else None
    rates = dict.fromkeys(f"{each.fs_hz:g}" for each in ecg.leads)
    held = f"{count_of(len(ecg.leads), 'ECG lead')} at {' and '.join(rates)} Hz"
    record = replace(record, reading=(*record.reading, held))
    if options.detect_beats or not len(record.beat_times_s):
        return with_detected_beats(record, ecg, examine(ecg, lead, None, progress))
    try:
        found = examine(ecg, lead, record.beat_times_s, progress)
    except InputError as error:
        # The file's beats are worth having without it.
        return replace(record, warnings=(*record.warnings, f"The ECG was not examined: {error}."))
    types = None if record.typed_by else found.types
    still = found.waveform.pauses[np.diff(found.waveform.pauses)[:, 0] >= LONG_PAUSE_S]
    if len(hidden := still[spans.overlap_s(record.unreadable, *still.T) > 0]):
        warning = (
            "The ECG shows a pause in time that the file marks as unreadable, first at "
            f"{format_time(hidden[0, 0], record.start_time)}: look at the ECG there."
        )
        record = replace(record, warnings=(*record.warnings, warning))
    record = replace(record, waveform=found.waveform, signal_types=types)
    return with_conduction(record, sorted(found.leads))


def with_detected_beats(record: Record, ecg: Ecg, found: Examination) -> Record:
    """The record with those beats in place of any that its file gives."""
    names = [ecg.leads[lead].name for lead in sorted(found.leads)]
    used = " and ".join(names) if len(names) < 3 else f"{len(names)} leads"
    warnings = list(record.warnings)
    waveform = found.waveform
    lost_s = spans.total_s(
        spans.subtract(found.unreadable, spans.merge(waveform.silences, waveform.calibration))
    )
    if len(found.times_s) < 2 and not len(waveform.vf):
        # Not an error: the user can still look at the signal, and choose another lead.
        warnings.append(f"No heartbeats were found on {used}: check the signal and its rate.")
    elif lost_s > _NOTABLE_LOSS * record.duration_s:
        warnings.append(
            "Part of the ECG is unreadable, and is not analysed. Noise or lost signal can hide any "
            "rhythm."
        )
    if (fs_hz := max(ecg.leads[lead].fs_hz for lead in found.leads)) < _COARSE_FS_HZ:
        warnings.append(f"The ECG is sampled at only {fs_hz:g} Hz, so beat times are rough.")
    if not len(waveform.vf) and all(_is_pulse_wave(ecg, lead) for lead in found.leads):
        warnings.insert(
            0,
            "The signal has no sharp complexes, and looks like a pulse wave. If it is one, no "
            "finding here holds; if it is an ECG, its complexes may be dangerously wide.",
        )
    if slow := len(ecg.leads) - len(usable_leads(ecg)):
        warnings.append(f"Left out {count_of(slow, 'lead')} with too few samples a second.")
    # What is detected stands on its own, but the file's word on so grave a matter is passed on.
    if len(missed := record.marked_vf[spans.overlap_s(waveform.vf, *record.marked_vf.T) == 0]):
        warnings.append(
            "The file marks ventricular flutter or fibrillation that was not detected, first at "
            f"{format_time(missed[0, 0], record.start_time)}: look at the ECG there."
        )
    record = replace(
        record,
        beat_times_s=found.times_s,
        beat_labels=None,
        signal_types=found.types,
        breaks=record.breaks[:0],
        unreadable=found.unreadable,
        marked_vf=spans.no_spans(),
        remarks=(),
        waveform=waveform,
        detected_on=ecg.leads[found.leads[0]].name,
        annotator=None,
        reading=(*record.reading, f"beats detected on {used}"),
        warnings=tuple(warnings),
    )
    return with_conduction(record, sorted(found.leads))


def _is_pulse_wave(ecg: Ecg, lead: int) -> bool:
    middle_s = ecg.leads[lead].duration_s / 2
    return is_blunt(ecg.read(lead, middle_s - 60, middle_s + 60)[1], ecg.leads[lead].fs_hz)
