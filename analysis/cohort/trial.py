"""A measured cohort under one design: its samples, its tests, and what limits them."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from analysis.cohort.comparison import Row, column, comparable, compare_samples, compare_survival
from analysis.cohort.design import DESIGNS, Member, take_samples
from analysis.cohort.measures import Measures
from analysis.cohort.parallel import Failure
from analysis.cohort.protocol import Protocol
from analysis.errors import InputError
from analysis.hrv.period import Period
from analysis.support.arrays import Bools, Floats
from analysis.support.formatting import count_of

_FEW_EVENTS = 10
_MUST_AGREE = {
    "fitted_window_s": "The heartbeat model's window differs between records ({} s). Give one in "
    "Settings, so that it cannot make a difference of its own.",
    "attractor_lead": "The attractor was measured on different leads ({}), which cannot be "
    "compared. Name one in Settings.",
}


@dataclass(frozen=True)
class Plan:
    """One of DESIGNS, the reference group, the group compared with it, and what is measured."""

    design: str
    first: str
    second: str
    protocol: Protocol

    def __post_init__(self) -> None:
        if self.design not in DESIGNS:
            raise InputError(f"there is no design {self.design!r}; choose {', '.join(DESIGNS)}")

    @property
    def sample_names(self) -> tuple[str, str]:
        """What the two samples are called."""
        return ("No event", "Event") if self.design == "survival" else (self.first, self.second)

    def samples(
        self, members: Sequence[Member]
    ) -> tuple[tuple[list[str], list[str]], dict[str, str]]:
        """The records of each sample, and why any other is left out."""
        return take_samples(members, self.design, self.first, self.second)


@dataclass(frozen=True, eq=False)
class Trial:
    """Each dict is by record id. ``records`` holds the ids of each sample; pairs share a place."""

    plan: Plan
    names: dict[str, str]
    members: dict[str, Member]
    measures: dict[str, Measures]
    records: tuple[list[str], list[str]]
    left_out: dict[str, str]

    @property
    def samples(self) -> tuple[list[Measures], list[Measures]]:
        """The measures of each sample."""
        first, second = ([self.measures[record] for record in side] for side in self.records)
        return first, second

    def values(self, key: str) -> tuple[Floats, Floats]:
        """One index in each sample."""
        first, second = self.samples
        return column(first, key), column(second, key)

    @property
    def outcomes(self) -> tuple[Floats, Bools]:
        """The follow-up and the event of the first sample's records, then the second's."""
        members = [self.members[record] for side in self.records for record in side]
        time = np.array([member.time for member in members], dtype=float)
        return time, np.array([member.event for member in members], dtype=bool)

    @cached_property
    def rank_tests(self) -> list[Row]:
        """The second sample against the first, index by index."""
        return compare_samples(*self.samples, self.plan.protocol, self.plan.design == "paired")

    @cached_property
    def tests(self) -> list[Row]:
        """The design's own tests."""
        if self.plan.design != "survival":
            return self.rank_tests
        first, second = self.samples
        return compare_survival(first + second, *self.outcomes, self.plan.protocol)

    @property
    def cautions(self) -> list[str]:
        """What could make the comparison mislead."""
        facts = [measures.facts for measures in self.measures.values()]
        found = [
            sentence.format(", ".join(sorted(str(value).removesuffix(".0") for value in values)))
            for name, sentence in _MUST_AGREE.items()
            if len(values := {f[name] for f in facts if name in f}) > 1
        ]
        if n := sum(f["simulated"] for f in facts):
            found.append(f"The cohort holds {count_of(n, 'simulated record')}.")
        if n := sum(f.get("regular") is False for f in facts):
            found.append(f"The regularity check fails for {count_of(n, 'record')}; raise γ.")
        flawed = [row for row in self.rank_tests if (row["flawed"] or "0")[0] != "0"]
        if widths := "; ".join(f"{row['label']}, {row['flawed']}" for row in flawed):
            found.append(
                f"Some widths come from estimates that fold back or pass D = 1, and so are not "
                f"spectra: {widths}. They are tested with the rest; a record's own page says why."
            )
        protocol = self.plan.protocol
        if protocol.cleaning.period != Period() and {"rhythm", "attractor"} & {*protocol.indices}:
            found.append("The span does not apply to AF burden, window or attractor indices.")
        return found + self._twins() + self._of_design()

    def _twins(self) -> list[str]:
        alike = defaultdict(list)
        for record, measures in self.measures.items():
            if any(measures.values.values()):
                alike[repr((measures.facts, measures.values))].append(self.names[record])
        twins = [" and ".join(names[:3]) for names in alike.values() if len(names) > 1]
        return [f"The same recording counts more than once: {'; '.join(twins[:5])}."] * bool(twins)

    def _of_design(self) -> list[str]:
        found = []
        subjects = Counter(self.members[record].pair for record in self.measures)
        repeated = sum(n > 1 for subject, n in subjects.items() if subject)
        if self.plan.design != "paired" and repeated:
            found.append(
                f"More than one record is given for {count_of(repeated, 'subject')}, but this test "
                "takes each record for another person. For two conditions, choose Paired."
            )
        if self.plan.design == "survival" and len(self.records[1]) < _FEW_EVENTS:
            found.append(f"With fewer than {_FEW_EVENTS} events, the log-rank test is rough.")
        if self.plan.design != "survival" and all(self.records):
            lengths = [
                np.median([m.facts.get("n_cleaned", m.facts["n_intervals"]) for m in sample])
                for sample in self.samples
            ]
            if max(lengths) > 2 * min(lengths):
                found.append(
                    "The groups' records differ in length ({:,.0f} against {:,.0f} intervals, in "
                    "the median), which alone changes many indices.".format(*lengths)
                )
        return found


def assemble(
    plan: Plan,
    members: Sequence[Member],
    names: Mapping[str, str],
    outcomes: Mapping[str, Measures | Failure],
) -> Trial:
    """``outcomes`` covers the plan's samples. A record that failed takes its pair with it."""
    failed = {}
    for record, outcome in outcomes.items():
        if isinstance(outcome, Failure):
            failed[record] = outcome.reason
        elif not outcome.values:
            failed[record] = "; ".join(dict.fromkeys(outcome.skipped.values()))
    left_out = plan.samples(members)[1]
    usable = [m for m in members if m.record in outcomes and m.record not in failed]
    records, widowed = plan.samples(usable)
    left_out |= failed | dict.fromkeys(widowed, "the other record of its pair was not analysed")
    measures = {r: m for side in records for r in side if isinstance(m := outcomes[r], Measures)}
    by_record = {member.record: member for member in members}
    return Trial(plan, dict(names), by_record, comparable(measures), records, left_out)
