"""The indices of one record: the unit of work of the Cohort page, the studies and batch runs."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from analysis.cohort.protocol import Protocol
from analysis.cohort.timing import retimed, timing_hz
from analysis.errors import InputError
from analysis.findings.kinds import kinds_of
from analysis.hrv.cleaning import Cleaned, CleaningSettings, clean_intervals
from analysis.hrv.indices import measure_hrv
from analysis.hrv.scales import multiscale_of_intervals
from analysis.loading.files import read_with
from analysis.multifractal.shapes import shape_columns
from analysis.multifractal.surrogates import LEVEL
from analysis.multifractal.windows import EXPONENTS
from analysis.pipeline import analyze, measure_windows
from analysis.point_process.goodness import check_fit
from analysis.point_process.model import fit_heartbeat_model
from analysis.point_process.scales import multiscale_of_heart_rate
from analysis.readers import ReadOptions
from analysis.record import Record
from analysis.result import Result
from analysis.review import Edit, apply_edits
from analysis.review.edits import CORRECTIONS
from analysis.summary.summary import Summary
from analysis.support import spans
from analysis.support.arrays import to_plain


@dataclass(frozen=True)
class Request:
    """A record, how to read it, what to measure, and its review's edits."""

    source: Path | Record
    protocol: Protocol
    options: ReadOptions = field(default_factory=ReadOptions)
    edits: tuple[Edit, ...] = ()


@dataclass(frozen=True)
class Measures:
    """What was found in one record, as JSON's types.

    Attributes:
        values: The indices. A curve has one for each level, with keys such as "C1_j7".
        facts: What describes the record and the work, and is not compared.
        skipped: Why an index, or a whole family of them, has no value.
    """

    values: dict[str, float | None] = field(default_factory=dict)
    facts: dict[str, Any] = field(default_factory=dict)
    skipped: dict[str, str] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()

    def __or__(self, other: "Measures") -> "Measures":
        return Measures(
            self.values | to_plain(other.values),
            self.facts | to_plain(other.facts),
            self.skipped | other.skipped,
            tuple(dict.fromkeys(self.warnings + other.warnings)),
        )

    def row(self) -> dict[str, Any]:
        """As one row of a table."""
        by_reason: dict[str, list[str]] = {}
        for name, reason in self.skipped.items():
            by_reason.setdefault(reason, []).append(name)
        skipped = " | ".join(f"{', '.join(names)}: {why}" for why, names in by_reason.items())
        return (
            self.facts | self.values | {"skipped": skipped, "warnings": " | ".join(self.warnings)}
        )


def measure(request: Request) -> Measures:
    """Raises InputError if the record cannot be read. A family that fails is only skipped."""
    protocol = request.protocol
    source = request.source
    record = source if isinstance(source, Record) else read_with(source, request.options)
    machine = analyze(record, protocol.settings)
    return measure_result(apply_edits(machine, request.edits), request)


def measure_result(result: Result, request: Request) -> Measures:
    """The same of a record that is analysed and reviewed already."""
    record, protocol = result.record, request.protocol
    if protocol.timing_hz:
        record = retimed(record, protocol.timing_hz)
    if record is not result.record and "rhythm" in protocol.indices:
        # The episodes and events stay as they were found and reviewed, on the finer timing.
        result = replace(result, **measure_windows(record, protocol.settings, result.episodes))
    cleaned = cache(lambda: clean_intervals(record, protocol.cleaning, result.episodes))
    families: dict[str, Callable[[], Measures]] = {
        "multiscale": lambda: _cleaning(cleaned()) | _multiscale(cleaned(), protocol),
        "rhythm": lambda: _rhythm(result),
        "hrv": lambda: _cleaning(cleaned()) | _hrv(cleaned(), protocol),
        "attractor": lambda: _attractor(record, protocol.lead),
        "surrogates": lambda: _surrogates(result),
    }
    facts: dict[str, Any] = {
        "duration_s": float(record.duration_s),
        "n_intervals": len(record.rr_s),
        "simulated": record.simulated,
        "urgent": " | ".join(alert.gravest.words for alert in result.summary.alerts),
        "severity": result.summary.severity,
        "reading": "; ".join(record.reading),
        "read_options": request.options.describe(),
        "n_corrections": sum(edit.kind in CORRECTIONS for edit in request.edits),
        "unread_share": result.summary.share_without_intervals,
        "af_share": result.af_burden,
        "ectopic_share": None,
        "timed_at_hz": timing_hz(record),
        "file_format": next(iter(record.reading), None),
        "beats_from": _beats_from(record),
        "ecg_hz": max(lead.fs_hz for lead in record.ecg.leads) if record.ecg else None,
    }
    # Ectopy is counted even where the protocol keeps it in.
    usual = CleaningSettings(protocol.cleaning.period)
    with suppress(InputError):
        sinus = (
            cleaned()
            if usual == protocol.cleaning
            else clean_intervals(record, usual, result.episodes)
        )
        facts["ectopic_share"] = sinus.ectopic_share
    measures = Measures(facts=facts, warnings=record.warnings)
    for family in protocol.indices:
        try:
            measures |= families[family]()
        except InputError as error:
            measures |= Measures(skipped={family: str(error).removeprefix(f"{record.name}: ")})
    return measures


def _beats_from(record: Record) -> str:
    if record.detected_on:
        return "the ECG"
    return f"the annotator {record.annotator}" if record.annotator else "the file"


def _rhythm(result: Result) -> Measures:
    windows, summary = result.windows, result.summary
    longest = summary.longest("AF")
    values: dict[str, float | None] = {
        "af_burden": summary.af_burden,
        "n_episodes": summary.n_af_episodes,
        "longest_episode_s": longest.duration_s if longest else None,
    }
    skipped = {}
    if summary.why_no_burden:
        skipped = dict.fromkeys(values, summary.why_no_burden)
    elif not longest:
        skipped["longest_episode_s"] = "there is no episode"
    facts = {"analysable_s": summary.analysable_s, "n_windows": len(windows)}
    for spectra, ending in ((windows.paper, ""), (windows.steady, "_steady")):
        found = spectra.exponents[spectra.j2 > 0]
        for name, column in zip(EXPONENTS, found.T, strict=True):
            key = f"median_{name}{ending}"
            values[key] = float(np.median(column)) if len(found) else None
            if not len(found):
                skipped[key] = f"every window is skipped ({spectra.skipped[0]})"
        facts[f"n_windows_measured{ending}"] = len(found)
        facts[f"n_windows_flawed{ending}"] = spectra.count_flawed()
    return Measures(values, facts, skipped, result.cautions) | _events(summary)


def _surrogates(result: Result) -> Measures:
    columns = result.surrogate_columns()
    tested = np.isfinite(columns["surrogate_w_d"])
    if not tested.any():
        raise InputError(f"every window is skipped ({result.windows.steady.skipped[0]})")
    excess = result.windows.steady.w_d - columns["surrogate_w_d"]
    values: dict[str, float | None] = {
        "surrogate_share_wider": float(np.mean(columns["surrogate_p"][tested] <= LEVEL)),
        "surrogate_excess_w_d": float(np.median(excess[tested])),
    }
    return Measures(values, {"n_windows_tested": int(tested.sum())})


def _events(summary: Summary) -> Measures:
    facts: dict[str, Any] = {f"n_{kind}": summary.count(kind) for kind in kinds_of("event")}
    skipped = {name: "it needs an ECG" for name, count in facts.items() if count is None}
    pause = summary.longest("pause")
    facts["longest_pause_s"] = pause.duration_s if pause else None
    facts["verdict"] = str(summary.verdict) if summary.verdict else None
    facts |= {f"n_{kind.lower()}_beats": (summary.beat_counts or {}).get(kind) for kind in "SV"}
    facts |= {"flutter_burden": summary.flutter_burden, "paced_fraction": summary.paced_fraction}
    facts |= {
        name: summary.intervals.values[name] for name in ("pr_ms", "qrs_ms", "qt_ms", "qtc_ms")
    }
    return Measures(facts=facts, skipped=skipped)


def _cleaning(cleaned: Cleaned) -> Measures:
    counts = cleaned.summary()
    facts = {name: counts[name] for name in ("n_replaced", "n_left_out_af")}
    facts |= {"n_cleaned": counts["n_intervals"], "cleaned_by": cleaned.method}
    return Measures(facts=facts, warnings=cleaned.warnings)


def _multiscale(cleaned: Cleaned, protocol: Protocol) -> Measures:
    of_model = Measures()
    if protocol.modelled:
        model = fit_heartbeat_model(cleaned, protocol.model)
        scales = multiscale_of_heart_rate(model, protocol.scales)
        fit = check_fit(model, cleaned)
        facts = {
            "fitted_window_s": model.window_s,
            "ks_distance": fit.ks_distance if fit else None,
            "ks_bound": fit.ks_bound if fit else None,
        }
        of_model = Measures(facts=facts, warnings=model.warnings)
    else:
        scales = multiscale_of_intervals(cleaned, protocol.scales)
    summary = scales.summary()
    values = {name: summary[name] for name in ("c1", "c2", "c3", "w_d")}
    for name, curve in scales.curves.items():
        values |= {f"{name}_j{j}": value for j, value in zip(scales.j, curve, strict=True)}
    return of_model | Measures(
        values,
        {name: summary.get(name) for name in ("fitted_j1", "fitted_j2", "regular", "flaw", "p0")}
        | shape_columns(scales.shape),
        {} if scales.fit else dict.fromkeys(EXPONENTS, "fewer than two levels lie in j1 to j2"),
        scales.warnings,
    )


def _hrv(cleaned: Cleaned, protocol: Protocol) -> Measures:
    hrv = measure_hrv(cleaned, protocol.hrv, entropy=protocol.entropy)
    # HRV repeats c1 at the paper's settings, which must not take the place of the protocol's.
    values = {
        name: value
        for name, value in hrv.indices.items()
        if not name.startswith("c1") and (protocol.entropy or "entropy" not in name)
    }
    skipped = {name: why for name, why in hrv.skipped.items() if name in values}
    return Measures(values, skipped=skipped, warnings=hrv.warnings)


def _attractor(record: Record, lead: str | None) -> Measures:
    from analysis.attractor.indices import COHORT_DURATION_S, comparable_attractor

    if record.ecg is None:
        raise InputError("the record has no ECG signal")
    if spans.overlap_s(record.unreadable, 0.0, COHORT_DURATION_S) > 0:
        raise InputError(f"part of the first {COHORT_DURATION_S:g} s is noise or lost signal")
    attractor = comparable_attractor(record.ecg, lead)
    values = {f"attractor_{name}": value for name, value in attractor.indices.items()}
    return Measures(
        values,
        {"attractor_lead": attractor.excerpt.lead, "attractor_flaw": attractor.flaw},
        {name: "the fit of f(α) failed" for name, value in values.items() if value is None},
    )
