"""A heart that beats faster than the detector can follow, as a mouse's does.

The detector would find none of its beats, or every second one, and the record would pass for
asystole, fibrillation or a human rhythm. A wrong sampling rate has the same effect.
"""

from dataclasses import replace

import numpy as np
from scipy import ndimage, signal

from analysis.ecg.signal import Ecg
from analysis.readers.beats import HUMAN_RR_S
from analysis.readers.options import ReadOptions
from analysis.record import Record
from analysis.support.arrays import Floats

_STRETCHES, _STRETCH_S = 6, 4.0
# A mouse reaches 850 beats a minute. Anything that repeats faster than this is hum or a tremor.
_SHORTEST_RR_S = 0.06
# Such a heart's complexes are so narrow that a running median of this length takes them out, and
# they make up this share of the signal's height. The waves of ventricular flutter and fibrillation
# can be as fast, but are far wider. The share was chosen on cudb and vfdb.
_MEDIAN_S, _NARROW_SHARE = 0.05, 0.4
# Four in five intervals lie within this share of the typical one.
_STEADINESS = 0.12
_HIGHEST_FS_HZ = 1000


def beyond_the_detector(record: Record, options: ReadOptions) -> Record | None:
    """The record as unreadable, with the reason, if its complexes are too fast; otherwise None."""
    ecg = record.ecg
    assert ecg is not None
    leads = [ecg.find_lead(options.lead)] if options.lead else range(len(ecg.leads))
    rates_bpm = {lead: rate for lead in leads if (rate := _fast_rate_bpm(ecg, lead))}
    # In a single lead among several, such spikes are likelier a stimulator's than the heart's.
    if 2 * len(rates_bpm) <= len(leads):
        return None
    lead, rate_bpm = next(iter(rates_bpm.items()))
    warning = (
        f"The heart rate, about {round(rate_bpm, -1):.0f} a minute, is beyond the detector, which "
        f"follows up to {60 / HUMAN_RR_S[0]:.0f}, so no beats were sought. Look at the ECG, and "
        f"check its sampling rate of {ecg.leads[lead].fs_hz:g} Hz. A small animal's ECG cannot be "
        "analysed."
    )
    return replace(
        record,
        beat_times_s=np.empty(0),
        beat_labels=None,
        breaks=record.breaks[:0],
        unreadable=np.array([[0.0, record.duration_s]]),
        detected_on=ecg.leads[lead].name,
        annotator=None,
        warnings=(warning, *record.warnings),
    )


def _fast_rate_bpm(ecg: Ecg, lead: int) -> float | None:
    """The rate of a lead, if most of its stretches show steady complexes that are too fast."""
    fs_hz, duration_s = ecg.leads[lead].fs_hz, ecg.leads[lead].duration_s
    starts_s = np.unique(np.linspace(0, max(duration_s - _STRETCH_S, 0), _STRETCHES))
    found_s: list[float] = []
    for n_seen, start_s in enumerate(starts_s.tolist(), 1):
        if rr_s := _fast_interval_s(ecg.read(lead, start_s, start_s + _STRETCH_S)[1], fs_hz):
            found_s.append(rr_s)
        elif n_seen - len(found_s) >= len(starts_s) / 2:
            return None
    return 60 / float(np.median(found_s))


def _fast_interval_s(values: Floats, fs_hz: float) -> float | None:
    if len(values) < max(2 * fs_hz, 200) or not np.isfinite(values).all():
        return None
    if (step := int(fs_hz // _HIGHEST_FS_HZ)) > 1:
        values, fs_hz = values[: len(values) // step * step].reshape(-1, step).mean(1), fs_hz / step
    narrow, all_waves = (
        np.abs(values - ndimage.median_filter(values, round(length_s * fs_hz) | 1))
        for length_s in (_MEDIAN_S, 2 * HUMAN_RR_S[0])
    )
    height = float(np.percentile(narrow, 99))
    if height <= _NARROW_SHARE * np.percentile(all_waves, 99):
        return None
    peaks = signal.find_peaks(narrow, height / 2, distance=max(_SHORTEST_RR_S * fs_hz, 1))[0]
    # Hum is narrow too, but does not rest between its peaks.
    if len(peaks) < 10 or np.median(narrow) > height / 4:
        return None
    low, typical, high = np.percentile(np.diff(peaks) / fs_hz, [10, 50, 90])
    is_steady = max(high - typical, typical - low) <= _STEADINESS * typical + 1 / fs_hz
    fills_the_stretch = len(peaks) * typical > 0.8 * len(values) / fs_hz
    is_fast = 1.15 * _SHORTEST_RR_S < typical < HUMAN_RR_S[0]
    return float(typical) if is_steady and fills_the_stretch and is_fast else None
