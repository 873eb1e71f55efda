"""Every count, extreme and verdict of a record, each worked out once when it is first needed."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from analysis.ecg.conduction import MedianBeat
from analysis.ecg.signal import SHORT_ECG_S
from analysis.ecg.types import TYPES, Types
from analysis.findings.block import blocked_p_waves
from analysis.findings.finding import Finding, Findings, gravest_first, time_of
from analysis.findings.kinds import CHECK, KINDS, kinds_of
from analysis.record import Record
from analysis.rhythm.detector.episodes import is_short_ecg
from analysis.rhythm.episodes import Detection, af_burden
from analysis.summary import intervals, rates
from analysis.summary.intervals import Intervals
from analysis.summary.tally import Tally, is_moment_of_noise, tally_by_kind
from analysis.summary.verdict import Verdict, give_verdict
from analysis.support import spans
from analysis.support.arrays import Floats
from analysis.support.formatting import count_of, format_percent
from analysis.support.spans import Spans

_NEVER_SOUGHT = (
    "ST and T changes, a long QT, bundle branch block, and pacemaker faults other than lost capture"
)
# Sealed reviews give these two word for word.
_WITHOUT_WAVES = "ST and T changes, the QT interval, conduction block and pacemaker faults"
_UNSEEN = {
    "vf": "ventricular fibrillation",
    "ventricular_run": "ventricular runs",
    "flutter": "atrial flutter",
}


@dataclass(frozen=True)
class Ectopy:
    """The beats of one type: all, those that stand alone, the pairs, and the runs.

    Attributes:
        n_runs: The runs that are findings.
        n_unlisted_runs: Three or more in a row that are no finding, being too slow or too few for
            the settings, or a part of another rhythm.
    """

    n_beats: int
    n_single: int
    n_pairs: int
    n_runs: int
    n_unlisted_runs: int


@dataclass(frozen=True, eq=False)
class Summary:
    """The account of a record after its review. A figure that cannot be given is None.

    Attributes:
        analysable: The time in which it could be judged whether there is AF.
        detection: The AF detector's own output, before the review.
    """

    record: Record
    findings: Findings
    analysable: Spans
    detection: Detection

    # The findings.

    @cached_property
    def listed(self) -> list[Finding]:
        """Every finding but the extremes, the gravest first. A rejected one keeps its place."""
        return gravest_first(f for f in self.findings.all if f.row.group != "extreme")

    @cached_property
    def to_review(self) -> list[Finding]:
        """What a reviewer is shown: with the extremes of rate, and without moments of noise."""
        listed = (finding for finding in self.listed if not is_moment_of_noise(finding))
        return gravest_first([*listed, *self.extremes.values()])

    @cached_property
    def tallies(self) -> dict[str, Tally]:
        """The standing findings by kind, with the gravest kind first."""
        return tally_by_kind(self.findings.standing)

    @property
    def other_tallies(self) -> list[Tally]:
        """The tallies of every kind but AF, which every view gives beside the burden."""
        return [tally for kind, tally in self.tallies.items() if kind != "AF"]

    @property
    def alerts(self) -> list[Tally]:
        """The kinds of which a finding is critical or urgent."""
        return [tally for tally in self.tallies.values() if tally.gravest.urgent]

    @property
    def to_check(self) -> list[Tally]:
        """The kinds whose gravest finding is one to check."""
        return [tally for tally in self.tallies.values() if tally.gravest.severity == CHECK]

    @property
    def n_to_check(self) -> int:
        return sum(finding.severity == CHECK for finding in self.findings.standing)

    @property
    def severity(self) -> str | None:
        """The severity of the gravest finding, or None if there is no finding."""
        return next((tally.gravest.severity for tally in self.tallies.values()), None)

    def count(self, kind: str) -> int | None:
        """A kind that could not have been seen has no count, rather than a count of none."""
        if kind in self.tallies:
            return self.tallies[kind].count
        return None if kind in self.unsought else 0

    def longest(self, kind: str) -> Finding | None:
        return self.tallies[kind].longest if kind in self.tallies else None

    @cached_property
    def unchecked(self) -> list[Tally]:
        """The episodes and the urgent findings that no reviewer has judged, by kind."""
        waiting = (
            finding
            for finding in self.findings.standing
            if finding.status == "detected" and (finding.urgent or finding.row.group == "episode")
        )
        return list(tally_by_kind(waiting).values())

    @property
    def n_unchecked(self) -> int:
        return sum(tally.count for tally in self.unchecked)

    @property
    def unchecked_words(self) -> str:
        """Such as "Pause (3), AF (2)"."""
        return ", ".join(f"{tally.name} ({tally.count:,})" for tally in self.unchecked)

    @cached_property
    def alarming_time(self) -> Spans:
        """The time of the urgent findings, other than those of rate."""
        return time_of(f for f in self.findings.standing if f.urgent and f.row.measure != "rate")

    @cached_property
    def unsought(self) -> list[str]:
        """The kinds of which this record could show none, whatever its heart did."""
        record = self.record
        has = {
            "beats": True,
            "beat types": record.typed_by or record.waveform,
            "an ECG": record.waveform,
            "its waves": record.conduction,
        }
        return [key for key, kind in KINDS.items() if not has[kind.needs]]

    @property
    def not_sought(self) -> str:
        """What an empty list of findings does not rule out."""
        if self.record.conduction:
            return f"Not looked for: {_NEVER_SOUGHT}."
        unseen = ", ".join(words for key, words in _UNSEEN.items() if key in self.unsought)
        why = "as the ECG was not examined" if self.record.ecg else "with no ECG"
        return f"Not looked for: {_WITHOUT_WAVES}" + (f"; and {why}, {unseen}." if unseen else ".")

    def rhythm_only(self, nothing: str) -> str:
        """How a view says that it found ``nothing``, lest that be read as a normal ECG."""
        return f"Rhythm only: {nothing}. {self.not_sought}" if self.mean_bpm else self.not_sought

    # Time that could be judged, and time that could not.

    @property
    def analysable_s(self) -> float:
        return spans.total_s(self.analysable)

    @property
    def analysable_share(self) -> float | None:
        duration_s = self.record.duration_s
        return min(self.analysable_s / duration_s, 1.0) if duration_s else None

    @cached_property
    def unread_s(self) -> float:
        """The time whose rhythm is not known, for any reason: the sum of the unread findings."""
        return spans.total_s(time_of(self.findings.in_group("unread")))

    @property
    def share_without_intervals(self) -> float:
        """The fraction of the record that no usable interval covers, by which cohorts exclude."""
        record = self.record
        return 1 - spans.total_s(record.spans_of(record.rr_usable)) / (record.duration_s or 1)

    # AF and flutter.

    @cached_property
    def af_time(self) -> Spans:
        """The analysable time in AF episodes."""
        return self.time_in("AF")

    def time_in(self, *kinds: str) -> Spans:
        """The analysable time in the findings of these kinds."""
        return spans.intersect(time_of(self.findings.of_kind(*kinds)), self.analysable)

    @cached_property
    def af_burden(self) -> float | None:
        """The fraction of analysable time in AF."""
        return af_burden(self.findings.standing, self.analysable)

    @cached_property
    def detector_burden(self) -> float | None:
        """The AF burden before the review."""
        return af_burden(self.detection.episodes, self.detection.analysable)

    @property
    def why_no_burden(self) -> str | None:
        if self.af_burden is not None:
            return None
        return self.detection.skipped or "no time is analysable"

    @property
    def n_af_episodes(self) -> int | None:
        return self.count("AF") or (None if self.af_burden is None else 0)

    @cached_property
    def flutter_time(self) -> Spans:
        """The analysable time in flutter, found or named by a reviewer, outside other episodes."""
        return spans.subtract(self.time_in("AFL", "flutter"), self.time_in("AF", "J"))

    @cached_property
    def flutter_burden(self) -> float | None:
        """The fraction of analysable time in flutter."""
        flutter_s = spans.total_s(self.flutter_time)
        if not self.analysable_s or (not flutter_s and "flutter" in self.unsought):
            return None
        return min(flutter_s / self.analysable_s, 1.0)

    @property
    def flutter_name(self) -> str:
        """ "Possible atrial flutter", until a reviewer has vouched for some of it."""
        named = any(f.status != "detected" for f in self.findings.of_kind("AFL", "flutter"))
        return "Atrial flutter" if named else "Possible atrial flutter"

    @property
    def flutter_words(self) -> str | None:
        """Such as "Atrial flutter 12.0 %", if there is any."""
        share = self.flutter_burden
        return f"{self.flutter_name} {format_percent(share)}" if share else None

    @property
    def af_words(self) -> str:
        """The verdict, or else the burden, in one line."""
        if self.verdict:
            return str(self.verdict)
        if self.af_burden is None:
            return f"AF was not assessed: {self.why_no_burden}"
        episodes = count_of(self.n_af_episodes or 0, "episode")
        af = f"AF burden {format_percent(self.af_burden)} in {episodes}"
        return "; ".join(
            [af, *(words.lower() for words in (self.flutter_words, self.paced_words) if words)]
        )

    @property
    def paced_words(self) -> str | None:
        """Such as "Paced 98.0 %", if any beat is."""
        return f"Paced {format_percent(self.paced_fraction)}" if self.n_paced else None

    def burden_within(self, start_s: Floats, end_s: Floats) -> Floats:
        """The AF burden of each stretch; NaN where none of it is analysable."""
        whole_s = spans.overlap_s(self.analysable, start_s, end_s)
        whole_s = np.where(whole_s > 1e-6, whole_s, np.nan)
        return np.round(spans.overlap_s(self.af_time, start_s, end_s) / whole_s, 9)

    @cached_property
    def verdict(self) -> Verdict | None:
        """The one line that names the rhythm of an ECG of up to about a minute."""
        if not is_short_ecg(self.record):
            return None
        return give_verdict(self.record, self.findings, self.mean_bpm, self.why_no_burden)

    # The waves.

    @cached_property
    def median_beats(self) -> list[tuple[MedianBeat, Intervals]]:
        """The median beat of each hour, with the intervals that are measured on it."""
        beats = self.record.conduction.median_beats if self.record.conduction else ()
        blocks = [f for f in self.findings.of_kind("av_block") if f.pattern == "complete"]
        without_pr = time_of([*self.findings.of_kind("AF", "AFL", "flutter"), *blocks])
        return [(beat, intervals.of_median_beat(self.record, beat, without_pr)) for beat in beats]

    @cached_property
    def intervals(self) -> Intervals:
        """The record's own: the medians of the hours."""
        hours = [measured for _, measured in self.median_beats]
        return intervals.of_record(self.record, hours, self.mean_bpm)

    @cached_property
    def blocked_p_s(self) -> Floats:
        """The start of each P wave that a standing finding of AV block did not conduct."""
        if not (blocks := self.findings.of_kind("av_block")) or not self.record.waveform:
            return np.empty(0)
        all_s, single_s = self.record.waveform.p_waves_s, blocked_p_waves(self.record)
        complete = time_of(block for block in blocks if block.pattern == "complete")
        return np.union1d(
            all_s[spans.contains(complete, all_s)],
            single_s[spans.contains(time_of(blocks), single_s)],
        )

    # The beats.

    @cached_property
    def beat_types(self) -> Types:
        """N, S, V or Q for each beat.

        If the signal typed them, none is S in AF, flutter or block, where uneven intervals do not
        show that a beat is premature.
        """
        record = self.record
        if record.typed_by != "signal":
            return record.beat_types
        # A review that was sealed before P waves were sought keeps its S beats in flutter.
        others = ("AFL", "flutter", "av_block") if record.conduction else ()
        af = time_of(self.findings.of_kind("AF", "brief_af", *others))
        in_af = spans.contains(af + np.array([0, 1e-6]), record.beat_times_s)
        if record.retyped is not None:
            in_af &= ~record.retyped
        return np.where(in_af & (record.beat_types == "S"), "N", record.beat_types)

    @cached_property
    def beat_counts(self) -> dict[str, int] | None:
        """How many beats there are of each type, if they have types."""
        if not self.record.typed_by:
            return None
        return {kind: int(np.count_nonzero(self.beat_types == kind)) for kind in TYPES}

    @cached_property
    def beat_letters(self) -> Types:
        """The types as a strip shows them, with P for those of Q that are paced."""
        return np.where(self.record.paced, "P", self.beat_types)

    @cached_property
    def n_paced(self) -> int | None:
        """How many beats are paced in the ventricles, if that could be seen."""
        if not (self.record.conduction or self.record.typed_by == "file"):
            return None
        return int(np.count_nonzero(self.record.paced))

    @property
    def letter_counts(self) -> dict[str, int] | None:
        """``beat_counts``, with the paced beats apart from the unclear ones where there are any."""
        if not self.beat_counts or not self.n_paced:
            return self.beat_counts
        return self.beat_counts | {"Q": self.beat_counts["Q"] - self.n_paced, "P": self.n_paced}

    @property
    def beat_shares(self) -> dict[str, float]:
        """The fraction of the beats that is "V", "S" and, if any is, "Paced"."""
        n_beats = len(self.record.beat_times_s)
        if not self.beat_counts or not n_beats:
            return {}
        shares = {kind: self.beat_counts[kind] / n_beats for kind in "VS"}
        if self.findings.of_kind("vf"):
            # Beside fibrillation, "no ventricular beats" would mislead.
            shares = {kind: share for kind, share in shares.items() if share}
        return shares | ({"Paced": self.n_paced / n_beats} if self.n_paced else {})

    @property
    def paced_fraction(self) -> float | None:
        n_beats = len(self.record.beat_times_s)
        return self.n_paced / n_beats if n_beats and self.n_paced is not None else None

    @cached_property
    def ectopy(self) -> dict[str, Ectopy]:
        """The counts of single beats, pairs and runs for V and for S, if the beats have types."""
        record, found = self.record, {}
        if not self.beat_counts:
            return {}
        for key in ("ventricular_run", "supraventricular_run"):
            kind = KINDS[key]
            runs = record.runs_of(self.beat_types == kind.beat_type, 2)
            lengths, n_beats = np.diff(runs)[:, 0] + 1, self.beat_counts[kind.beat_type]
            listed = time_of(self.findings.of_kind(key))
            unlisted = spans.overlap_s(listed, *record.beat_times_s[runs].T) == 0
            found[kind.beat_type] = Ectopy(
                n_beats,
                n_beats - int(lengths.sum()),
                int(np.sum(lengths == 2)),
                self.count(key) or 0,
                int(np.sum(unlisted & (lengths > 2))),
            )
        return found

    # The heart rate.

    @cached_property
    def mean_bpm(self) -> float | None:
        return rates.mean_rate_bpm(self.record, np.array([[0.0, np.inf]]))

    @cached_property
    def mean_bpm_in_af(self) -> float | None:
        return rates.mean_rate_bpm(self.record, time_of(self.findings.of_kind("AF")))

    @cached_property
    def extremes(self) -> dict[str, Finding]:
        """The "lowest_rate" and the "highest_rate". A record of about a minute has only a mean."""
        if self.record.duration_s <= SHORT_ECG_S:
            return {}
        return rates.extreme_rates(*rates.running_rates(self.record), self.findings)

    @property
    def heart_rate_bpm(self) -> dict[str, float | None]:
        """The "lowest", the "mean" and the "highest"."""
        lowest, highest = (self.extremes.get(f"{word}_rate") for word in ("lowest", "highest"))
        return {
            "lowest": lowest.rate_bpm if lowest else None,
            "mean": self.mean_bpm,
            "highest": highest.rate_bpm if highest else None,
        }

    def rate_range_bpm(self, edges_s: Floats) -> Floats:
        """Give the lowest and highest rate between each two edges, as two rows; NaN for none."""
        times_s, rate_bpm = rates.running_rates(self.record)
        places = np.searchsorted(edges_s[1:-1], times_s.mean(axis=1), side="right")
        found = np.full((2, len(edges_s) - 1), np.nan)
        for row, extreme, kind in ((0, np.fmin, "lowest_rate"), (1, np.fmax, "highest_rate")):
            if finding := self.extremes.get(kind):
                # What lies beyond the record's own extreme has been rejected.
                own = extreme(rate_bpm, finding.rate_bpm or 0) == finding.rate_bpm
                extreme.at(found[row], places[own], rate_bpm[own])
        return found

    @cached_property
    def hourly(self) -> dict[str, Floats]:
        """Columns with a row for each clock hour. A rate or a burden is NaN where there is none."""
        record, edges_s = self.record, rates.hours(self.record)
        bounds_s = np.r_[edges_s[:, 0], np.inf]

        def count(times_s: Sequence[float] | Floats) -> Floats:
            return np.histogram(times_s, bounds_s)[0].astype(float)

        slowest, fastest = self.rate_range_bpm(bounds_s)
        return {
            "start_s": edges_s[:, 0],
            "end_s": edges_s[:, 1],
            "analysable_s": spans.overlap_s(self.analysable, *edges_s.T),
            "n_beats": count(record.beat_times_s),
            "slowest_bpm": slowest,
            "mean_bpm": rates.rate_trend(record, bounds_s),
            "fastest_bpm": fastest,
            **{kind: count(record.beat_times_s[self.beat_types == kind]) for kind in "SV"},
            **{
                kind: count([event.start_s for event in self.findings.of_kind(kind)])
                for kind in kinds_of("event")
            },
            "af_burden": self.burden_within(*edges_s.T),
        }
