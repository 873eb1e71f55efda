"""The steps that every record goes through, whatever its format."""

from dataclasses import replace

import numpy as np

from analysis.errors import InputError
from analysis.readers import limits
from analysis.readers.options import ReadOptions
from analysis.record import MAX_INTERVAL_S, Record
from analysis.support.formatting import count_of, format_duration
from analysis.support.progress import Progress

HUMAN_RR_S = (0.2, 3.0)
"""The median interval of any human recording lies in this range: 20 to 300 beats a minute."""

ONLY_HEART_RATE = (
    "it holds only averaged heart rate, not beat-to-beat RR intervals; "
    "turn on RR or HRV logging on the device, or export the RR intervals"
)


def complete(record: Record, options: ReadOptions, progress: Progress) -> Record:
    """Detect the beats if need be, put them in order, and say what is odd about them."""
    limits.check_duration(record.duration_s)
    if record.ecg and (options.detect_beats or not len(record.beat_times_s)):
        record = _with_detected_beats(record, options.lead, progress)
    elif options.detect_beats:
        raise InputError("it has no ECG to detect beats on; use the beats that it gives")
    elif record.ecg and options.lead:
        record.ecg.find_lead(options.lead)
    limits.check_beats(len(record.beat_times_s))
    record = _in_order(record)
    if len(record.beat_times_s) < 2 and not record.detected_on:
        raise InputError(
            f"it holds {count_of(len(record.beat_times_s), 'beat')}, and so no interval; "
            "use a longer recording"
        )
    duration_s = max(record.duration_s, float(record.beat_times_s.max(initial=0)))
    limits.check_duration(duration_s)
    n_beats = len(record.beat_times_s)
    reading = [*record.reading]
    if record.ecg:
        rates = dict.fromkeys(f"{lead.fs_hz:g}" for lead in record.ecg.leads)
        reading.append(f"{count_of(len(record.ecg.leads), 'ECG lead')} at {' and '.join(rates)} Hz")
    if record.detected_on:
        reading.append(f"beats detected on {record.detected_on}")
    n_intervals = max(n_beats - 1 - len(record.breaks), 0)
    reading.append(f"{count_of(n_beats, 'beat')}, {count_of(n_intervals, 'interval')}")
    return replace(
        record,
        duration_s=duration_s,
        reading=tuple(reading),
        warnings=record.warnings + _oddities(record),
    )


def _with_detected_beats(record: Record, lead: str | None, progress: Progress) -> Record:
    from analysis.ecg.detection import detect_beats

    assert record.ecg is not None
    found = detect_beats(record.ecg, record.ecg.find_lead(lead) if lead else None, progress)
    name = record.ecg.leads[found.lead].name
    warnings = record.warnings + tuple(found.warnings)
    if len(found.times_s) < 2:
        # Not an error: the user can still look at the signal, and choose another lead.
        warnings += (f"No heartbeats were found on {name}: check the signal and its rate.",)
    return replace(
        record,
        beat_times_s=found.times_s,
        beat_labels=None,
        breaks=record.breaks[:0],
        unreadable=found.unreadable,
        detected_on=name,
        annotator=None,
        warnings=warnings,
    )


def _in_order(record: Record) -> Record:
    """The record with strictly increasing beat times from 0 on."""
    times_s = record.beat_times_s
    if not len(times_s) or (times_s[0] >= 0 and (times_s[1:] > times_s[:-1]).all()):
        return record
    ordered_s, kept = np.unique(times_s, return_index=True)
    repairs: dict[str, int | np.intp] = {
        "Put {} in order of time.": np.count_nonzero(times_s[1:] < times_s[:-1]),
        "Left out {} at the same time as another.": len(times_s) - len(kept),
        "Left out {} from before the start of the record.": np.count_nonzero(ordered_s < 0),
    }
    ordered_s, kept = ordered_s[ordered_s >= 0], kept[ordered_s >= 0]
    breaks = np.unique(np.searchsorted(ordered_s, times_s[record.breaks]))
    return replace(
        record,
        beat_times_s=ordered_s,
        beat_labels=None if record.beat_labels is None else record.beat_labels[kept],
        breaks=breaks[breaks < len(ordered_s) - 1],
        warnings=record.warnings
        + tuple(text.format(count_of(int(n), "beat")) for text, n in repairs.items() if n),
    )


def _oddities(record: Record) -> tuple[str, ...]:
    steps_s = np.diff(record.beat_times_s)
    if not len(steps_s):
        return ()
    is_gap = steps_s > MAX_INTERVAL_S
    is_gap[record.breaks] = True
    warnings = []
    if n_gaps := int(np.count_nonzero(is_gap)):
        warnings.append(
            f"{count_of(n_gaps, 'gap')} without beats, "
            f"{format_duration(float(steps_s[is_gap].sum()))} in all."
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
