"""The beat study's results as tables, for the shell and the page."""

from analysis.findings.kinds import KINDS
from analysis.studies.beats.tachycardia import REPORTED_AS
from analysis.studies.tables import Results, Table, as_lines, with_interval
from analysis.support.formatting import MISSING, format_number, percent


def tables(results: Results) -> dict[str, Table]:
    """Every table that has rows."""
    made = {
        "detection": _detection(results["detection"]),
        "types": _types(results),
        "alarms": _alarms(results.get("alarms", {})),
        "tachycardia": _tachycardia(results.get("tachycardia", {})),
        "false_findings": _false_findings(results.get("false_findings", {})),
        "block": _block(results.get("conduction", {}).get("with_block", {})),
        "without_block": _without_block(results.get("conduction", {}).get("others", {})),
        "intervals": _intervals(results.get("intervals", {})),
        "fibrillation": _fibrillation(results["fibrillation"]),
        "events": _events(results["events"] or {}),
    }
    return {name: table for name, table in made.items() if table.rows}


def summarize(results: Results) -> str:
    """The results for a terminal."""
    head = "From the signal. Figures are per cent, with 95 % intervals from resampling patients."
    return "\n".join([head, *as_lines(tables(results).values()), "", results["credit"]])


def _both(scores: Results, decimals: int = 1) -> list[str]:
    return [with_interval(scores[measure], decimals) for measure in ("sensitivity", "ppv")]


def _detection(sets: Results) -> Table:
    rows = [
        [
            name,
            f"{s['records']} / {s['beats']['labelled']:,}",
            *_both(s["beats"], 2),
            percent(s["unreadable"]),
            " / ".join(
                percent((s["peer"][m] or {}).get("value"), 2) for m in ("sensitivity", "ppv")
            ),
        ]
        for name, s in sets.items()
    ]
    header = ["Data", "Records / beats", "Sensitivity, %", "PPV, %", "Unreadable, %", "sleepecg, %"]
    return Table("Beats found", header, rows)


def _types(results: Results) -> Table:
    rows = [
        [
            name,
            f"{s['records']}: {s['V']['labelled']:,} V, {s['S']['labelled']:,} S",
            *_both(s["V"]),
            *_both(s["S"]),
        ]
        for name, s in results["types"].items()
    ]
    if rows:
        peer = results["published"]
        rows.append([peer["name"], "22", *map(percent, (*peer["V"], *peer["S"]))])
    header = ["Data", "Records", "V sensitivity, %", "V PPV, %", "S sensitivity, %", "S PPV, %"]
    return Table("Beat types", header, rows)


def _alarms(parts: Results) -> Table:
    rows = []
    for part, scores in parts.items():
        for kind, n in scores["kinds"].items():
            raised = (f"{n[f'{verdict}_raised']} of {n[verdict]}" for verdict in ("true", "false"))
            rows.append([f"{kind}, {part} part", *raised, MISSING])
        rows.append([f"All kinds, {part} part", MISSING, MISSING, percent(scores["score"])])
    header = ["Alarm", "True ones raised", "False ones raised", "The challenge's score"]
    return Table("Intensive-care alarms (cinc2015)", header, rows)


def _tachycardia(labels: Results) -> Table:
    rows = [
        [
            label,
            f"{s['seconds']:,}",
            *(percent(s[finding] / s["seconds"]) for finding in REPORTED_AS),
            f"{s['cuts_urgent']} of {s['cuts']}",
        ]
        for label, s in labels.items()
    ]
    header = ["Labelled", "Seconds", "As a run, %", "As VF, %", "As wide-complex, %"]
    header += ["As no beats, %", "10 s cuts with an urgent finding"]
    return Table("Dangerous rhythms (vfdb)", header, rows)


def _false_findings(sets: Results) -> Table:
    rows = [
        [name, f"{s['records']} / {s['hours']:.1f}", str(s["ventricular"]), str(s["no_beats"])]
        for name, s in sets.items()
    ]
    header = ["Data", "Records / hours", "VT, VF or wide-complex", "Pause or no beats"]
    return Table("False urgent findings", header, rows)


def _block(records: Results) -> Table:
    rows = [
        [name, ", ".join(s["patterns"]) or MISSING, str(s["findings"]), percent(s["af_burden"])]
        for name, s in records.items()
    ]
    header = ["Record", "Named", "Findings", "AF burden, %"]
    return Table("Records with second-degree block", header, rows)


def _without_block(sets: Results) -> Table:
    rows = [
        [
            name,
            f"{s['records']} / {s['seconds'] / 3600:.1f}",
            str(s["av_block"]),
            str(s["no_capture"]),
            f"{s['paced_found']:,} of {s['paced_labelled']:,}",
            f"{s['paced_called'] - s['paced_found']:,}",
        ]
        for name, s in sets.items()
    ]
    header = ["Data", "Records / hours", "AV block", "No capture", "Paced beats found"]
    return Table("Block and pacing in the other records", [*header, "Other beats as paced"], rows)


def _intervals(programs: Results) -> Table:
    errors = ("median_size_ms", "mean_ms", "sd_ms")
    rows = [
        [
            f"{name}, {program}",
            f"{s['measured']} of {s['marked']}",
            *(format_number(s[error], 0) for error in errors),
        ]
        for program, intervals in programs.items()
        for name, s in intervals.items()
    ]
    header = ["Interval", "Records measured", "Median absolute error, ms", "Mean error, ms"]
    return Table("PR, QRS and QT (qtdb)", [*header, "SD, ms"], rows)


def _fibrillation(sets: Results) -> Table:
    rows = [
        [
            name,
            f"{s['flagged']} of {s['episodes']}" if s["episodes"] else MISSING,
            percent(s["time_flagged"]),
            percent(s.get("time_urgent")),
            f"{s['false_alarms']} in {s['other_hours']:.1f} h",
        ]
        for name, s in sets.items()
    ]
    header = ["Data", "Episodes flagged", "Their time as VF, %", "As VF or VT, %", "False alarms"]
    return Table("Ventricular flutter and fibrillation", header, rows)


def _events(events: Results) -> Table:
    rows = [
        [
            row.name.capitalize(),
            f"{events[kind]['labelled']} / {events[kind]['detected']}",
            *_both(events[kind], 0),
        ]
        for kind, row in KINDS.items()
        if kind in events
    ]
    return Table(
        "Events in DS2", ["Event", "Labelled / detected", "Sensitivity, %", "PPV, %"], rows
    )
