"""What the readers of beats share."""

from dataclasses import replace

import numpy as np

from analysis.record import Record
from analysis.support.formatting import count_of

HUMAN_RR_S = (0.2, 3.0)
"""The median interval of any human recording lies in this range: 20 to 300 beats a minute."""

ONLY_HEART_RATE = (
    "it holds only averaged heart rate, not beat-to-beat RR intervals; "
    "turn on RR or HRV logging on the device, or export the RR intervals"
)


def in_order(record: Record) -> Record:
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
