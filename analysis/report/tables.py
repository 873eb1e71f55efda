"""The report's tables: the patient, ectopy, HRV, the symptoms, and each hour."""

from collections.abc import Callable

from analysis.errors import InputError
from analysis.hrv.cleaning import clean_intervals
from analysis.hrv.indices import measure_hrv
from analysis.report.blocks import Block, Columns, Table, Text
from analysis.report.overview import whole_percent
from analysis.result import Result
from analysis.review.case import Case
from analysis.review.details import LABELS
from analysis.review.diary import diary_of, rhythm_around
from analysis.summary.summary import Summary
from analysis.support.formatting import (
    MISSING,
    count_of,
    format_duration,
    format_number,
    format_time,
)

_SHORTEST_FOR_HRV_S = 240
_HRV: dict[str, tuple[str, Callable[[float], str]]] = {
    "SDNN": ("sdnn_ms", "{:.0f} ms".format),
    "RMSSD": ("rmssd_ms", "{:.0f} ms".format),
    "pNN50": ("pnn50_percent", "{:.1f} %".format),
    "LF/HF": ("lf_hf", "{:.2f}".format),
}


def patient(case: Case) -> list[Block]:
    """Those of the details that were typed, in two columns."""
    details, recorded = case.details, case.result.record.start_date
    values = {
        name: getattr(details, name)
        for name in ("name", "identifier", "birth_date", "sex", "referrer", "indication")
    }
    if (born := details.born) and recorded and recorded >= born:
        age = recorded.year - born.year - ((recorded.month, recorded.day) < (born.month, born.day))
        values["birth_date"] += f" (aged {age})"
    lines = [Text(value, lead=f"{LABELS[name]}:") for name, value in values.items() if value]
    half = (len(lines) + 1) // 2
    return [Columns([lines[:half], lines[half:]])] if lines else []


def ectopy_and_hrv(result: Result) -> list[Block]:
    """Side by side, as far as the record has either."""
    columns = [column for column in (_ectopy(result.summary), _hrv(result)) if column]
    return [Columns([*columns, []][:2])] if columns else []


def _ectopy(summary: Summary) -> list[Block]:
    if not summary.ectopy:
        return []
    rows, remarks = [], []
    for kind, name in (("V", "Ventricular"), ("S", "Supraventricular")):
        found = summary.ectopy[kind]
        counts = (found.n_beats, found.n_single, found.n_pairs, found.n_runs)
        rows.append((name, *(f"{count:,}" for count in counts)))
        if n := found.n_unlisted_runs:
            remarks.append(
                f"Not counted as runs: {count_of(n, 'group')} of three or more {name.lower()} "
                "beats, too slow or too short for the settings, or within another rhythm."
            )
    header = ("Ectopy", "Beats", "Single", "Pairs", "Runs")
    table = Table(header, rows, (2, 1.1, 1.1, 1, 1), "lrrrr")
    return [table, *(Text(remark, "small") for remark in remarks)]


def _hrv(result: Result) -> list[Block]:
    if result.record.duration_s < _SHORTEST_FOR_HRV_S:
        return []
    try:
        cleaned = clean_intervals(result.record, None, result.episodes)
    except InputError:
        return [Text("None: there is too little sinus rhythm.", "small", "Heart rate variability.")]
    hrv = measure_hrv(cleaned, entropy=False)
    values = [
        MISSING if (v := hrv.indices[key]) is None else show(v) for key, show in _HRV.values()
    ]
    basis = f"Of {format_duration(float(cleaned.rr_s.sum()))} outside AF, without ectopic beats."
    return [
        Table(("Variability", *_HRV), [("Sinus beats", *values)], (1.5, 1, 1, 1, 1), "lrrrr"),
        Text(" ".join([basis, *cleaned.warnings]), "small"),
    ]


def symptoms(case: Case) -> list[Block]:
    """Each with the rhythm at its time."""
    if not (diary := diary_of(case.edits)):
        return []
    rows = []
    for symptom in diary:
        rhythm, urgent = rhythm_around(case.result, symptom.time_s)
        when = format_time(symptom.time_s, case.result.record.start_time)
        rows.append((when, symptom.words, "Urgent. " * urgent + rhythm))
    header = ("Time", "Symptom", "Rhythm within a minute of it")
    return [Text("Symptoms", "heading"), Table(header, rows, (1.2, 3, 5), "lll")]


def by_hour(summary: Summary) -> list[Block]:
    """For a record of over an hour."""
    record = summary.record
    if record.duration_s <= 3600:
        return []
    found, typed = summary.hourly, bool(record.typed_by)

    def counts(name: str, known: bool = True) -> list[str]:
        return [
            format_number(count if known or count else None, 0) for count in found[name].tolist()
        ]

    columns = {
        "From": [format_time(time_s, record.start_time) for time_s in found["start_s"].tolist()],
        "Minutes read": [f"{seconds / 60:.0f}" for seconds in found["analysable_s"]],
        "Beats": counts("n_beats"),
        **{f"{word} bpm": counts(f"{word.lower()}_bpm") for word in ("Slowest", "Mean", "Fastest")},
        "S beats": counts("S", typed),
        "SV runs": counts("supraventricular_run"),
        "V beats": counts("V", typed),
        "V runs": counts("ventricular_run", typed),
        "Pauses": counts("pause"),
        "AF %": [whole_percent(100 * burden) for burden in found["af_burden"]],
    }
    rows, n_figures = list(zip(*columns.values(), strict=True)), len(columns) - 1
    return [
        Text("Hour by hour", "heading"),
        Table(list(columns), rows, (1.6, *[1] * n_figures), "l" + "r" * n_figures),
    ]
