"""Which intervals can be judged, and how their probabilities become episodes."""

import numpy as np

from analysis.record import MAX_INTERVAL_S, Record
from analysis.rhythm.scoring import MIN_EPISODE_S, bridge
from analysis.support import spans
from analysis.support.arrays import Bools, Floats
from analysis.support.formatting import count_of
from analysis.support.spans import Spans

_MIN_INTERVALS = 12
_HUMAN_BPM = (20, 300)

# The beats of a 30 s ECG span less than 30 s. In a record this short, a stretch of 20 s can be
# judged, and AF through most of it is an episode.
_SHORT_RECORD_S = 60.0
_SHORT_STRETCH_S = 20.0
_MOST = 0.8

# A dip in the probability shorter than this does not end an episode.
_BRIDGE_S = 5.0
# Somewhere in an episode the odds of AF must be this many times those of the threshold. Ectopy
# tends to hover near the threshold, where AF soon leaves no doubt. An episode that fills most of
# its stretch is spared this: a short one has too few beats for certainty.
_CONFIRMING_ODDS = 5.0


def is_short(record: Record) -> bool:
    """Whether the beats span under a minute."""
    times_s = record.beat_times_s
    return bool(not len(times_s) or times_s[-1] - times_s[0] < _SHORT_RECORD_S)


def judged_intervals(record: Record) -> tuple[Bools, str | None]:
    """The intervals on which the detector has an opinion, and the reason if there are none.

    A stretch between gaps that is too short to hold an episode is left out. Counted as free of
    AF, it would lower the burden of every noisy record.
    """
    stretches = record.spans_of(record.rr_usable)
    counts = np.diff(np.searchsorted(record.rr_start_s, stretches), axis=1)[:, 0]
    length_s = stretches[:, 1] - stretches[:, 0]
    needed_s = _SHORT_STRETCH_S if is_short(record) else MIN_EPISODE_S
    enough = (length_s >= needed_s) & (counts >= _MIN_INTERVALS)
    rate_bpm = 60 * counts / length_s
    human = (rate_bpm >= _HUMAN_BPM[0]) & (rate_bpm <= _HUMAN_BPM[1])

    judged = record.rr_usable.copy()
    judged[judged] = np.repeat(enough & human, counts)
    if judged.any():
        return judged, None
    if (~human & (counts >= _MIN_INTERVALS)).any():
        rate = 60 * counts.sum() / length_s.sum()
        return judged, f"{rate:,.0f} beats a minute is no heart's rate; check the unit"
    needs = f"the detector needs {_MIN_INTERVALS} intervals in a row, over {needed_s:.0f} s or more"
    if not len(record.rr_s) or (len(stretches) == 1 and record.rr_usable.all()):
        held = f"{count_of(len(record.rr_s), 'interval')} over {int(length_s.sum())} s"
        return judged, f"too few beats: {held}, and {needs}"
    return judged, (
        f"too few beats between gaps, noise and intervals over {MAX_INTERVAL_S:.0f} s: {needs}"
    )


def cut_episodes(record: Record, p_af: Floats, threshold: float) -> Spans:
    """The stretches of 30 s or more in which the probability holds the threshold.

    None reaches into time that is not analysable: a gap ends an episode.
    """
    analysable = record.spans_of(~np.isnan(p_af))
    episodes = spans.intersect(bridge(record.spans_of(p_af >= threshold), _BRIDGE_S), analysable)
    length_s = episodes[:, 1] - episodes[:, 0]
    around = analysable[np.searchsorted(analysable[:, 0], episodes[:, 0], side="right") - 1]
    fills_stretch = length_s >= _MOST * (around[:, 1] - around[:, 0])
    odds = _CONFIRMING_ODDS * threshold / (1 - threshold)
    peaks = spans.overlap_s(record.spans_of(p_af >= odds / (1 + odds)), *episodes.T) > 1e-6
    long_enough = (length_s >= MIN_EPISODE_S) | (fills_stretch & is_short(record))
    return episodes[long_enough & (peaks | fills_stretch)]
