"""The report's tables: ectopy, HRV, the symptoms, and each hour."""

from collections.abc import Callable

from analysis.errors import InputError
from analysis.hrv.cleaning import clean_intervals
from analysis.hrv.indices import measure_hrv
from analysis.report.blocks import Block, Columns, Table, Text
from analysis.report.overview import whole_percent
from analysis.result import Result
from analysis.review.case import Case
from analysis.review.diary import diary_of, rhythm_around
from analysis.summary.summary import Summary
from analysis.support.formatting import (
    MISSING,
    count_of,
    format_duration,
    format_number,
    format_time,
)

_SHORTEST_FOR_HRV_S, _MOSTLY = 240, 0.5
_HRV: dict[str, tuple[str, Callable[[float], str]]] = {
    "SDNN": ("sdnn_ms", "{:.0f} ms".format),
    "RMSSD": ("rmssd_ms", "{:.0f} ms".format),
    "pNN50": ("pnn50_percent", "{:.1f} %".format),
    "LF/HF": ("lf_hf", "{:.2f}".format),
}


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
        if found.n_beats:
            rows.append((name, *(f"{count:,}" for count in counts)))
        if n := found.n_unlisted_runs:
            remarks.append(
                f"Not counted as runs: {count_of(n, 'group')} of three or more {name.lower()} "
                "beats, too slow or too short for the settings, or within another rhythm."
            )
    header = ("Ectopy", "Beats", "Single", "Pairs", "Runs")
    table = Table(header, rows, (2, 1.1, 1.1, 1, 1), "lrrrr")
    remarks.append(f"The beats' types are from the {summary.record.typed_by}.")
    return [table, Text(" ".join(remarks), "small")] if rows else []


def _hrv(result: Result) -> list[Block]:
    """Variability says nothing of a record that is short, paced, or that ends in an arrest."""
    summary = result.summary
    paced = (summary.paced_fraction or 0) > _MOSTLY
    if result.record.duration_s < _SHORTEST_FOR_HRV_S or "vf" in summary.tallies or paced:
        return []
    try:
        cleaned = clean_intervals(result.record, None, result.episodes)
    except InputError:
        return []
    hrv = measure_hrv(cleaned, entropy=False)
    values = [
        MISSING if (v := hrv.indices[key]) is None else show(v) for key, show in _HRV.values()
    ]
    # Replacing premature beats lengthens the series, so the time is that of the recorded intervals.
    recorded = format_duration(float(cleaned.original_s.sum()))
    basis = f"From {recorded} outside AF, without ectopic beats."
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
        rows.append((when, symptom.words, ("Urgent. " if urgent else "") + rhythm))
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
        "Lowest bpm": counts("slowest_bpm"),
        "Mean bpm": counts("mean_bpm"),
        "Highest bpm": counts("fastest_bpm"),
        "S beats": counts("S", typed),
        "SV runs": counts("supraventricular_run"),
        "V beats": counts("V", typed),
        "V runs": counts("ventricular_run", typed),
        "Pauses": counts("pause"),
        "AF %": [whole_percent(100 * burden) for burden in found["af_burden"]],
    }
    # A column with nothing but noughts and dashes says no more than the first page does.
    columns = {name: cells for name, cells in columns.items() if set(cells) - {"0", MISSING}}
    rows, n_figures = list(zip(*columns.values(), strict=True)), len(columns) - 1
    return [
        Text("Hour by hour", "heading"),
        Table(list(columns), rows, (1.6, *[1] * n_figures), "l" + "r" * n_figures),
    ]
