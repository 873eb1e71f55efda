"""The steps that every record goes through, whatever its format."""

from dataclasses import replace

import numpy as np

from analysis.errors import InputError
from analysis.readers import limits
from analysis.readers.beats import HUMAN_RR_S, in_order
from analysis.readers.channels import UnnamedChannels
from analysis.readers.options import ReadOptions
from analysis.record import MAX_INTERVAL_S, Record
from analysis.support import spans
from analysis.support.formatting import count_of, format_duration
from analysis.support.progress import Progress


def complete(record: Record, options: ReadOptions, progress: Progress) -> Record:
    """Put the beats in order, examine the signal if there is one, and say what is odd."""
    limits.check_duration(record.duration_s)
    if options.detect_beats and not record.ecg:
        raise InputError("it has no ECG to detect beats on; use the beats that it gives")
    limits.check_beats(len(record.beat_times_s))
    record = in_order(record)
    # These modules load SciPy and ONNX Runtime, which a file of beats does without.
    if isinstance(record.ecg, UnnamedChannels):
        from analysis.loading.evidence import with_proven_leads

        record = with_proven_leads(record, record.ecg, options)
    if record.ecg:
        from analysis.loading.examined import examined
        from analysis.loading.fast_hearts import beyond_the_detector

        seeks_beats = options.detect_beats or not len(record.beat_times_s)
        too_fast = beyond_the_detector(record, options) if seeks_beats else None
        record = too_fast or examined(record, options, progress)
        limits.check_beats(len(record.beat_times_s))
    if len(record.beat_times_s) < 2 and not record.detected_on:
        raise InputError(
            f"it holds {count_of(len(record.beat_times_s), 'beat')}, and so no interval; "
            "use a longer recording"
        )
    duration_s = max(record.duration_s, float(record.beat_times_s.max(initial=0)))
    limits.check_duration(duration_s)
    n_beats = len(record.beat_times_s)
    reading = [*record.reading]
    if record.typed_by:
        reading.append(f"beat types from the {record.typed_by}")
    n_intervals = max(n_beats - 1 - len(record.breaks), 0)
    reading.append(f"{count_of(n_beats, 'beat')}, {count_of(n_intervals, 'interval')}")
    return replace(
        record,
        duration_s=duration_s,
        reading=tuple(reading),
        warnings=record.warnings + _oddities(record),
    )


def _oddities(record: Record) -> tuple[str, ...]:
    steps_s = np.diff(record.beat_times_s)
    if not len(steps_s):
        return ()
    is_gap = steps_s > MAX_INTERVAL_S
    is_gap[record.breaks] = True
    if record.waveform or len(record.vf):
        # What the signal or the marks explain is listed as an event, or as unreadable.
        told = spans.merge(
            record.vf, record.unreadable, record.waveform.pauses if record.waveform else ()
        )
        is_gap &= spans.overlap_s(told, record.beat_times_s[:-1], record.beat_times_s[1:]) == 0
    warnings = []
    if n_gaps := int(np.count_nonzero(is_gap)):
        warnings.append(
            f"{count_of(n_gaps, 'gap')} without beats, "
            f"{format_duration(float(steps_s[is_gap].sum()))} in all. These are the file's "
            f"intervals of over {MAX_INTERVAL_S:.0f} s and its dropouts."
        )
    rr_s = np.delete(steps_s, record.breaks) if len(record.breaks) else steps_s
    # A few thousand intervals settle the median well enough to tell a wrong rate.
    sample_s = np.sort(rr_s[:: len(rr_s) // 2000 + 1])
    typical_s = float(sample_s[len(sample_s) // 2])
    if not HUMAN_RR_S[0] <= typical_s <= HUMAN_RR_S[1]:
        warnings.append(
            f"The typical interval is {typical_s:.3g} s, which is no human heart rate: "
            "check the unit and the sampling rate."
        )
    return tuple(warnings)
