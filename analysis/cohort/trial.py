"""A measured cohort under one design: its samples, its tests, and what limits them."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from analysis.cohort.adjustment import adjust, covariate_terms
from analysis.cohort.comparison import (
    Row,
    column,
    comparable,
    compare_each_two,
    compare_samples,
    compare_several,
    compare_survival,
    with_chosen_p,
)
from analysis.cohort.design import Member, mistyped_groups
from analysis.cohort.indices import listed
from analysis.cohort.measures import Measures
from analysis.cohort.parallel import Failure
from analysis.cohort.plan import Plan
from analysis.cohort.recording import recording_cautions
from analysis.cohort.statistics.ranks import SIGNIFICANCE, corrected
from analysis.errors import InputError
from analysis.hrv.cleaning import MANY_CHANGED
from analysis.hrv.period import Period
from analysis.support.arrays import Bools, Floats
from analysis.support.formatting import count_of, format_percent

_FEW_EVENTS = 10
_MUST_AGREE = {
    "fitted_window_s": "The heartbeat model's window differs between records ({} s). Give one in "
    "Settings, so that it cannot make a difference of its own.",
    "attractor_lead": "The attractor was measured on different leads ({}), which cannot be "
    "compared. Name one in Settings.",
}


@dataclass(frozen=True, eq=False)
class Trial:
    """Each dict is by record id. ``records`` holds the ids of each sample; pairs share a place.

    ``examined`` has every record that could be read, and ``measures`` those that take part.
    """

    plan: Plan
    names: dict[str, str]
    members: dict[str, Member]
    measures: dict[str, Measures]
    records: tuple[list[str], ...]
    left_out: dict[str, str]
    examined: dict[str, Measures]
    _each_two: dict[str, list[Row]] = field(default_factory=dict, repr=False)

    @property
    def samples(self) -> list[list[Measures]]:
        """The measures of each sample."""
        return [[self.measures[record] for record in side] for side in self.records]

    @property
    def named_samples(self) -> dict[str, list[Measures]]:
        """The measures of each sample, by its name."""
        return dict(zip(self.plan.sample_names, self.samples, strict=True))

    @property
    def sizes(self) -> list[tuple[str, int]]:
        """Each sample's name, and its number of records."""
        return list(zip(self.plan.sample_names, map(len, self.records), strict=True))

    def values(self, key: str) -> list[Floats]:
        """One index in each sample."""
        return [column(sample, key) for sample in self.samples]

    @property
    def taking_part(self) -> list[Member]:
        """The first sample's members, then the next one's."""
        return [self.members[record] for side in self.records for record in side]

    @property
    def outcomes(self) -> tuple[Floats, Bools]:
        """The follow-up and the event of each that takes part."""
        time = np.array([member.time for member in self.taking_part], dtype=float)
        return time, np.array([member.event for member in self.taking_part], dtype=bool)

    @property
    def time_unit(self) -> str:
        """Of the follow-up; empty if nothing says."""
        return max((member.time_unit for member in self.taking_part), default="")

    @cached_property
    def rank_tests(self) -> list[Row]:
        """The samples against each other, index by index."""
        plan = self.plan
        if plan.design == "several":
            rows = compare_several(self.samples, plan.protocol)
        else:
            first, second = self.samples
            rows = compare_samples(first, second, plan.protocol, plan.design == "paired")
        return with_chosen_p(rows, plan.correction)

    def each_two(self, key: str) -> list[Row]:
        """Of several groups, the test of each two on one index."""
        if key not in self._each_two:
            self._each_two[key] = compare_each_two(self.named_samples, key)
        return self._each_two[key]

    @cached_property
    def adjusted(self) -> list[Row]:
        """The plan's regression, index by index; none if it has none."""
        plan = self.plan
        if not plan.regression or not self.measures:
            return []
        rows = adjust(
            self.samples, self.taking_part, plan.covariates, plan.regression, plan.protocol
        )
        return with_chosen_p(rows, plan.correction)

    @cached_property
    def tests(self) -> list[Row]:
        """The design's own tests."""
        if self.plan.design != "survival":
            return self.rank_tests
        first, second = self.samples
        rows = compare_survival(first + second, *self.outcomes, self.plan.protocol)
        return with_chosen_p(rows, self.plan.correction)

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
                f"Some widths come from estimates that are not spectra at every moment q, or that "
                f"hold a run of equal intervals: {widths}. They are tested with the rest; a "
                "record's own page says more."
            )
        protocol = self.plan.protocol
        if protocol.cleaning.period != Period() and {"rhythm", "attractor", "surrogates"} & {
            *protocol.indices
        }:
            found.append("The span does not apply to AF burden, window or attractor indices.")
        return [
            *recording_cautions(self.named_samples),
            *found,
            *self._ectopy(),
            *self._twins(),
            *self._of_design(),
            *self._of_regression(),
            *self._hazards_not_proportional(),
        ]

    def _hazards_not_proportional(self) -> list[str]:
        # One index in twenty would fail by chance, so these tests are corrected too.
        checks = corrected([row.get("p_proportional") for row in self.adjusted], "fdr_bh")
        failed = [
            row["label"]
            for row, p in zip(self.adjusted, checks, strict=True)
            if p is not None and p < SIGNIFICANCE
        ]
        if not failed:
            return []
        return [
            f"The hazards are not proportional for {listed(failed)}. The hazard ratio is then an "
            "average over the follow-up, and may hide an early or a late effect; look at the "
            "Kaplan-Meier curves."
        ]

    def _ectopy(self) -> list[str]:
        shares = [m.facts.get("ectopic_share") or 0.0 for m in self.measures.values()]
        if not (n := sum(share > MANY_CHANGED for share in shares)):
            return []
        return [
            f"Over {100 * MANY_CHANGED:g} % of the intervals are ectopic or artefacts in "
            f"{count_of(n, 'record')}, up to {format_percent(max(shares))}. That changes the "
            "short-term indices; an exclusion rule can leave them out."
        ]

    def _of_regression(self) -> list[str]:
        if not self.plan.regression or not self.measures:
            return []
        terms, found = covariate_terms(self.taking_part, self.plan.covariates), []
        whole = np.asarray(np.isfinite(terms).all(axis=1))
        if not whole.all():
            found.append(
                f"The regression leaves out {count_of(int((~whole).sum()), 'record')} with an "
                "empty covariate."
            )
        n_second = int(whole[len(self.records[0]) :].sum())
        n, what = {
            "cox": (n_second, "event"),
            "logistic": (min(n_second, int(whole.sum()) - n_second), "record"),
        }.get(self.plan.regression, (int(whole.sum()), "record"))
        if n < _FEW_EVENTS * (1 + terms.shape[1]):
            within = " in the smaller group" if self.plan.regression == "logistic" else ""
            found.append(
                f"The regression has {count_of(n, what)}{within} for "
                f"{count_of(1 + terms.shape[1], 'term')}; under {_FEW_EVENTS} a term is rough."
            )
        return found

    def _twins(self) -> list[str]:
        alike = defaultdict(list)
        for record, measures in self.measures.items():
            if any(measures.values.values()):
                alike[repr((measures.facts, measures.values))].append(self.names[record])
        twins = [" and ".join(names[:3]) for names in alike.values() if len(names) > 1]
        return (
            [f"The same recording counts more than once: {'; '.join(twins[:5])}."] if twins else []
        )

    def _of_design(self) -> list[str]:
        found = [] if self.plan.design == "survival" else mistyped_groups(self.members.values())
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
                    f"The groups' records differ in length ({min(lengths):,.0f} against "
                    f"{max(lengths):,.0f} intervals, in the median), which alone changes "
                    "many indices."
                )
        return found


def assemble(
    plan: Plan,
    members: Sequence[Member],
    names: Mapping[str, str],
    outcomes: Mapping[str, Measures | Failure],
) -> Trial:
    """``outcomes`` covers the plan's samples. A record that is left out takes its pair along."""
    failed = {}
    for record, outcome in outcomes.items():
        if isinstance(outcome, Failure):
            failed[record] = outcome.reason
        elif not outcome.values:
            failed[record] = "; ".join(dict.fromkeys(outcome.skipped.values()))
        elif reason := plan.exclusion.reason(outcome):
            failed[record] = reason
    left_out = plan.samples(members)[1]
    usable = [m for m in members if m.record in outcomes and m.record not in failed]
    records, widowed = plan.samples(usable)
    left_out |= failed | dict.fromkeys(widowed, "the other record of its pair was left out")
    measures = {r: m for side in records for r in side if isinstance(m := outcomes[r], Measures)}
    by_record = {member.record: member for member in members}
    units = {by_record[record].time_unit for record in measures} - {""}
    if plan.design == "survival" and len(units) > 1:
        raise InputError(
            f"the follow-ups are in {' and '.join(sorted(units))}; give all in one unit"
        )
    examined = {record: m for record, m in outcomes.items() if isinstance(m, Measures)}
    return Trial(plan, dict(names), by_record, comparable(measures), records, left_out, examined)
