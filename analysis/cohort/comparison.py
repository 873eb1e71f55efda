"""Every index of a cohort put to one kind of test, as rows of a table."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from analysis.cohort.indices import describe, in_order
from analysis.cohort.measures import Measures
from analysis.cohort.protocol import Protocol
from analysis.cohort.statistics.ranks import SIGNIFICANCE as SIGNIFICANCE
from analysis.cohort.statistics.ranks import (
    RankTest,
    Spread,
    corrected,
    kruskal_wallis,
    rank_sum_test,
    signed_rank_test,
    spread,
)
from analysis.cohort.statistics.roc import roc
from analysis.cohort.statistics.survival import split_survival
from analysis.errors import InputError
from analysis.multifractal.windows import EXPONENTS
from analysis.support.arrays import Bools, Floats
from analysis.support.formatting import count_of

Row = dict[str, Any]

SIDES = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth")
"""How the columns of each sample end."""


class Correction(NamedTuple):
    """One way to allow for the number of tests: its name, its column and its meaning."""

    name: str
    column: str
    meaning: str


CORRECTIONS = {
    "fdr": Correction(
        "FDR", "p_fdr", "Benjamini and Hochberg's false discovery rate over all indices"
    ),
    "holm-all": Correction("Holm-all", "p_holm_all", "Holm's method over all indices"),
    "holm-curve": Correction(
        "Holm-curve",
        "p_holm",
        "Holm's method over the scales of each curve, and over the indices that have no scale",
    ),
}

_ROC_COLUMNS = (
    *("auc", "auc_low", "auc_high", "higher", "threshold", "sensitivity", "specificity"),
    *("held_out_sensitivity", "held_out_specificity"),
)


def comparable(cohort: Mapping[str, Measures]) -> dict[str, Measures]:
    """The same, less the exponents that were fitted over other levels than most records' were."""
    ranges = {
        record: (m.facts["fitted_j1"], m.facts["fitted_j2"])
        for record, m in cohort.items()
        if m.facts.get("fitted_j1")
    }
    usual = max(sorted(set(ranges.values())), key=Counter(ranges.values()).__getitem__, default=())
    kept = dict(cohort)
    for record, levels in ranges.items():
        if levels != usual:
            reason = "fitted over levels {} to {}, and most records over {} to {}"
            kept[record] = replace(
                cohort[record],
                values=cohort[record].values | dict.fromkeys(EXPONENTS),
                skipped=cohort[record].skipped
                | dict.fromkeys(EXPONENTS, reason.format(*levels, *usual)),
            )
    return kept


def flawed_widths(cohort: Sequence[Measures], key: str) -> str | None:
    """For an index that is a width: how many of the estimates behind it cannot be spectra."""
    facts = [measures.facts for measures in cohort if measures.values.get(key) is not None]
    if flaw := {"w_d": "flaw", "attractor_width": "attractor_flaw"}.get(key):
        return f"{sum(bool(f[flaw]) for f in facts):,} of {count_of(len(facts), 'record')}"
    if not key.startswith("median_w_d"):
        return None
    ending = key.removeprefix("median_w_d")
    flawed, measured = (
        sum(f[f"n_windows_{n}{ending}"] for f in facts) for n in ("flawed", "measured")
    )
    return f"{flawed:,} of {count_of(measured, 'window')}"


def column(sample: Sequence[Measures], key: str) -> Floats:
    """One index of each record, with NaN where it has none."""
    return np.array([measures.values.get(key) for measures in sample], dtype=float)


def compare_samples(
    first: Sequence[Measures], second: Sequence[Measures], protocol: Protocol, paired: bool = False
) -> list[Row]:
    """The rank-sum test of each index, or the signed-rank test if the samples are in pairs."""
    rows = index_rows([first, second], protocol)
    for row in rows:
        values = column(first, row["index"]), column(second, row["index"])
        row |= _outcome(signed_rank_test(*values) if paired else rank_sum_test(*values))
    return with_corrections(rows)


def compare_several(samples: Sequence[Sequence[Measures]], protocol: Protocol) -> list[Row]:
    """The Kruskal-Wallis test of each index."""
    rows = index_rows(samples, protocol)
    for row in rows:
        values = [column(sample, row["index"]) for sample in samples]
        row |= _spreads([spread(own) for own in values]) | kruskal_wallis(values)
    return with_corrections(rows)


def compare_each_two(samples: Mapping[str, Sequence[Measures]], key: str) -> list[Row]:
    """One index's rank-sum test for each two groups, with Holm's correction over those tests."""
    rows: list[Row] = []
    for first, second in combinations(samples, 2):
        test = rank_sum_test(column(samples[first], key), column(samples[second], key))
        rows.append({"index": key, "first": first, "second": second} | _outcome(test))
    holm = corrected([row["p"] for row in rows])
    return [
        row | {"p_holm": p, "p_corrected": p, "correction": "holm-groups"}
        for row, p in zip(rows, holm, strict=True)
    ]


def _outcome(test: RankTest) -> Row:
    row = _spreads([test.first, test.second])
    row |= {"shift": test.shift, "effect": test.effect, "p": test.p, "skipped": test.skipped}
    for name, (low, high) in (("shift", test.shift_95), ("effect", test.effect_95)):
        row |= {f"{name}_low": low, f"{name}_high": high}
    return row


def _spreads(spreads: Sequence[Spread]) -> Row:
    sides = zip(SIDES, spreads, strict=False)
    return {f"{name}_{side}": value for side, own in sides for name, value in vars(own).items()}


def with_roc(rows: list[Row], first: Sequence[Measures], second: Sequence[Measures]) -> list[Row]:
    """The rows with each index's ROC figures, which take far longer than its test."""
    curves = [roc(column(first, row["index"]), column(second, row["index"])) for row in rows]
    return [
        row | {name: getattr(curve, name) if curve else None for name in _ROC_COLUMNS}
        for row, curve in zip(rows, curves, strict=True)
    ]


def compare_survival(
    sample: Sequence[Measures], time: Floats, event: Bools, protocol: Protocol
) -> list[Row]:
    """The log-rank test of each index, split at its median."""
    rows = index_rows([sample], protocol)
    for row in rows:
        row |= dict.fromkeys(("threshold", "n_below", "n_above", "events_below", "events_above"))
        row |= dict.fromkeys(("hazard_ratio", "hazard_low", "hazard_high", "hazard_p"))
        row |= dict.fromkeys(("chi2", "p", "skipped"))
        try:
            row |= split_survival(column(sample, row["index"]), time, event).summary()
        except InputError as error:
            row["skipped"] = str(error)
    return with_corrections(rows)


def index_rows(samples: Sequence[Sequence[Measures]], protocol: Protocol) -> list[Row]:
    """A row for each index. A level that most of a sample is too short for is left out."""
    rows, everyone = [], [measures for sample in samples for measures in sample]
    step, unit = (protocol.model.step_s, "s") if protocol.modelled else (1, "beats")
    for key in in_order(key for sample in samples for m in sample for key in m.values):
        index = describe(key)
        if index.j and any(np.isfinite(column(s, key)).sum() < len(s) / 2 for s in samples):
            continue
        scale = {"scale": index.j and step * 2**index.j, "scale_unit": index.j and unit}
        rows.append(
            {"index": key, "label": index.label, "curve": index.curve, "j": index.j}
            | scale
            | {"flawed": flawed_widths(everyone, key)}
        )
    return rows


def with_corrections(rows: list[Row]) -> list[Row]:
    """The rows with each of the corrections, under the columns that CORRECTIONS names."""
    families = defaultdict(list)
    for row in rows:
        families[row["curve"]].append(row)
    for name, method, groups in (
        ("p_holm", "holm", list(families.values())),
        ("p_holm_all", "holm", [rows]),
        ("p_fdr", "fdr_bh", [rows]),
    ):
        for group in groups:
            for row, p in zip(group, corrected([row["p"] for row in group], method), strict=True):
                row[name] = p
    return rows


def with_chosen_p(rows: Sequence[Row], correction: str) -> list[Row]:
    """The rows with one of CORRECTIONS as ``p_corrected``, which is the p that is shown."""
    chosen = CORRECTIONS[correction].column
    return [row | {"p_corrected": row[chosen], "correction": correction} for row in rows]


def corrected_p_name(correction: str) -> str:
    """The heading of ``p_corrected``, wherever it is shown."""
    return f"Corrected p ({CORRECTIONS[correction].name})"
