"""Which intervals can be judged, and how their probabilities become episodes."""

from dataclasses import dataclass

import numpy as np

from analysis.ecg.conduction import SURELY_STEADY_P
from analysis.ecg.signal import SHORT_ECG_S
from analysis.findings.finding import time_of
from analysis.findings.pacing import paced_time
from analysis.findings.runs import ventricular_runs
from analysis.record import MAX_INTERVAL_S, Record
from analysis.rhythm.scoring import MIN_EPISODE_S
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

# With the waveform's help, a short ECG is judged as a whole, from a few beats.
_FEWEST_WITH_ECG, _LEAST_WITH_ECG_S, _LEAST_SHARE = 3, 4.0, 0.25
# Its rhythm changes if AF is all but certain for some seconds, and for as long there are steady
# P waves. Without those, AF must be all but ruled out for longer, since it can be even for a while.
_CLEAR, _CLEAR_FOR_S, _WITHOUT_P_FOR_S = 0.1, 4.0, 15.0
# Where the signal shows that a gap is a moment's noise, it ends neither a stretch nor an episode.
_MOMENT_S = 5.0
# The atria go on fibrillating through a salvo of ventricular beats that is shorter than this.
_SALVO_S = 2.0
# A few beats seldom make the odds of a long episode.
_BRIEFEST_S, _FEWEST_BRIEF, _BRIEF_BRIDGE_S, _BRIEF_ODDS = 5.0, 8, 2.5, 7.0


@dataclass(frozen=True)
class Rules:
    """How probabilities become episodes.

    Attributes:
        bridge_s: A dip in the probability shorter than this does not end an episode.
        confirming_odds: Somewhere in an episode the odds of AF must be this many times those of
            the threshold. Ectopy tends to hover near the threshold, where AF soon leaves no
            doubt.
        filling_odds: The same for an episode that fills most of its stretch, since a short one
            has too few beats for certainty.
    """

    bridge_s: float = 10.0
    confirming_odds: float = 14.0
    filling_odds: float = 3.0


RULES = Rules()


def is_short(record: Record) -> bool:
    """Whether the beats span under a minute."""
    times_s = record.beat_times_s
    return bool(not len(times_s) or times_s[-1] - times_s[0] < _SHORT_RECORD_S)


def is_short_ecg(record: Record) -> bool:
    """Whether the record is an ECG that gets one verdict."""
    return record.waveform is not None and record.duration_s <= SHORT_ECG_S


def ventricular_time(record: Record) -> Spans:
    """The ventricular runs that are more than a salvo."""
    return time_of(run for run in ventricular_runs(record) if run.duration_s >= _SALVO_S)


def judged_intervals(record: Record) -> tuple[Bools, str | None]:
    """The intervals on which the detector has an opinion, and the reason if there are none.

    A stretch between gaps that is too short to hold an episode is left out. Counted as free of
    AF, it would lower the burden of every noisy record. So is a paced rhythm, whose intervals are
    even whatever the atria do.
    """
    paced = spans.contains(paced_time(record), record.rr_end_s - record.rr_s / 2)
    usable = record.rr_usable & ~paced
    judged, skipped = (_judged_of_short_ecg if is_short_ecg(record) else _judged)(record, usable)
    if skipped and np.count_nonzero(paced) > np.count_nonzero(usable):
        skipped = "the ventricles are paced, which hides AF; look for it on the ECG"
    return judged, skipped


def _judged(record: Record, usable: Bools) -> tuple[Bools, str | None]:
    stretches = _stretches(record, usable)
    counts = np.diff(np.searchsorted(record.rr_start_s[usable], stretches), axis=1)[:, 0]
    length_s = stretches[:, 1] - stretches[:, 0]
    needed_s = _SHORT_STRETCH_S if is_short(record) else MIN_EPISODE_S
    enough = (length_s >= needed_s) & (counts >= _MIN_INTERVALS)
    rate_bpm = 60 * counts / length_s
    human = (rate_bpm >= _HUMAN_BPM[0]) & (rate_bpm <= _HUMAN_BPM[1])

    judged = usable.copy()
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


def _stretches(record: Record, intervals: Bools) -> Spans:
    return spans.bridge(record.spans_of(intervals), _MOMENT_S if record.waveform else 0.0)


def _judged_of_short_ecg(record: Record, usable: Bools) -> tuple[Bools, str | None]:
    none = np.zeros(len(record.rr_s), dtype=bool)
    n, held_s = np.count_nonzero(usable), float(record.rr_s[usable].sum())
    if n >= _FEWEST_WITH_ECG and held_s >= max(_LEAST_WITH_ECG_S, _LEAST_SHARE * record.duration_s):
        return usable, None
    if len(record.vf):
        return none, "it may show ventricular flutter or fibrillation; look at the ECG"
    if len(record.beat_times_s) < 2:
        return none, "no heartbeats were found; look at the ECG, and check the contact and the rate"
    if len(record.unreadable):
        return none, f"only {held_s:.0f} s is clear of noise and lost signal; record it again"
    return (
        none,
        f"too few beats: {count_of(int(n), 'interval')} over {held_s:.0f} s; record for longer",
    )


def cut_episodes(record: Record, p_af: Floats, threshold: float, rules: Rules = RULES) -> Spans:
    """The stretches of 30 s or more in which the probability holds the threshold.

    None reaches into time that is not analysable: a gap ends an episode.
    """
    analysable, ventricular = _stretches(record, ~np.isnan(p_af)), ventricular_time(record)
    if is_short_ecg(record):
        return spans.subtract(_af_of_short_ecg(record, p_af, threshold), ventricular)
    episodes = spans.intersect(
        spans.bridge(record.spans_of(p_af >= threshold), rules.bridge_s), analysable
    )
    episodes = spans.subtract(episodes, ventricular)
    length_s = episodes[:, 1] - episodes[:, 0]
    around = analysable[np.searchsorted(analysable[:, 0], episodes[:, 0], side="right") - 1]
    fills_stretch = length_s >= _MOST * (around[:, 1] - around[:, 0])
    peaks, lower_peaks = (
        _confirmed(record, p_af, threshold, episodes, times)
        for times in (rules.confirming_odds, rules.filling_odds)
    )
    long_enough = (length_s >= MIN_EPISODE_S) | (fills_stretch & is_short(record))
    return episodes[long_enough & (peaks | (fills_stretch & lower_peaks))]


def _with_steady_p(record: Record) -> Spans:
    rows = record.spans_of(record.steady_p_share >= SURELY_STEADY_P)
    return rows[np.diff(rows)[:, 0] >= _CLEAR_FOR_S]


def _af_of_short_ecg(record: Record, p_af: Floats, threshold: float) -> Spans:
    """Call all of a short ECG AF or none of it, unless its rhythm clearly changes.

    If it does change, AF counts however brief it is.
    """
    known = p_af > 0
    if not known.any():
        return spans.no_spans()
    unlikely, clearly = map(record.spans_of, (known & (p_af < _CLEAR), p_af > 1 - _CLEAR))
    clearly = clearly[np.diff(clearly)[:, 0] >= _CLEAR_FOR_S]
    long_without = np.diff(unlikely).max(initial=0) >= _WITHOUT_P_FOR_S
    if len(clearly) and (long_without or len(_with_steady_p(record))):
        runs = spans.bridge(record.spans_of(p_af >= threshold), _BRIEF_BRIDGE_S)
        return runs[spans.overlap_s(clearly, *runs.T) > 0]
    p = p_af[known].clip(1e-9, 1 - 1e-9)
    if np.mean(np.log(p / (1 - p))) < np.log(threshold / (1 - threshold)):
        return spans.no_spans()
    return spans.bridge(record.spans_of(~np.isnan(p_af)), np.inf)


def brief_runs(record: Record, p_af: Floats, threshold: float, episodes: Spans) -> Spans:
    """Runs that are too short for an episode."""
    runs = spans.bridge(record.spans_of(p_af >= threshold), _BRIEF_BRIDGE_S)
    runs = spans.subtract(runs, spans.merge(episodes, ventricular_time(record)))
    length_s, n = runs[:, 1] - runs[:, 0], np.diff(np.searchsorted(record.rr_start_s, runs))[:, 0]
    brief = (length_s >= _BRIEFEST_S) & (length_s < MIN_EPISODE_S) & (n >= _FEWEST_BRIEF)
    return runs[brief & _confirmed(record, p_af, threshold, runs, _BRIEF_ODDS)]


def _confirmed(record: Record, p_af: Floats, threshold: float, runs: Spans, times: float) -> Bools:
    odds = times * threshold / (1 - threshold)
    return spans.overlap_s(record.spans_of(p_af >= odds / (1 + odds)), *runs.T) > 1e-6
