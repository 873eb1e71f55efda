"""The detector study's results as tables for the shell and the page."""

from typing import Any

from analysis.studies.detector.data import MIMICS
from analysis.studies.tables import Results, Table, as_lines, with_interval
from analysis.support.formatting import MISSING, format_number, percent

PUBLISHED = (
    {"detector": "Zhou et al. 2015, by beat", "afdb": (0.974, 0.984), "mitdb": (0.978, 0.477)},
    {"detector": "Petrėnas et al. 2015", "afdb": (0.971, 0.983), "mitdb": (None, None)},
)
"""Sensitivity and specificity on afdb; sensitivity and PPV on mitdb."""

DATABASE_NAMES = {
    "afdb": "afdb",
    "mitdb": "mitdb",
    "ltafdb": "ltafdb, held out",
    "vitaldb": "vitaldb, held out",
}

MEASURES = {
    "sensitivity": "Sensitivity",
    "specificity": "Specificity",
    "ppv": "PPV",
    "episode_sensitivity": "Episode sensitivity",
    "episode_ppv": "Episode PPV",
    "median_burden_error": "Median error of the burden",
}
_KINDS = {
    "mitdb": "Holter ECG: mitdb, by time",
    "cpsc2021": "Wearable ECG: cpsc2021, by time",
    "cinc2017": "Hand-held ECG: cinc2017's test part",
    "chapman": "12-lead ECG of 10 s: chapman's test part",
}
_VERDICTS = {
    "af": "AF",
    "af_or_flutter": "AF or flutter",
    "flutter": "Flutter",
    "no_af": "Neither",
    "unreadable": "Unreadable",
}
_FLUTTER = {"flutter_left_out": "flutter left out", "flutter_as_not_af": "flutter as not AF"}
_AF_FREE_NAMES = {
    "nsr2db": "nsr2db, held out (healthy, mostly older)",
    "gudb": "gudb (young volunteers)",
    "chf2db": "chf2db, held out (heart failure)",
}


def tables(results: Results) -> dict[str, Table]:
    """Every table that has rows."""
    made = {
        "kinds": _kinds(results),
        "short": _short(results.get("signals", {})),
        "grades": _grades(results.get("grades", {})),
        "mimics": _mimics(results.get("mimics", {})),
        "scores": _scores(results["databases"]),
        "published": _published(results),
        "lengths": _lengths(results["databases"]),
        "af_free": _af_free(results),
        "robustness": _robustness(results["robustness"]),
        "ablation": _ablation(results["ablation"]),
    }
    return {name: table for name, table in made.items() if table.rows}


def summarize(results: Results) -> str:
    """The results for a terminal."""
    lines = [
        f"AF episode detector at threshold {results['threshold']}. Figures are per cent, with 95 % "
        "intervals from resampling patients."
    ]
    lines += as_lines(tables(results).values())
    return "\n".join(
        lines + [f"Left out: {key}: {why}" for key, why in results["left_out"].items()]
    )


def _kinds(results: Results) -> Table:
    # A user's own run may be of a release that scored no signals.
    sets = {
        f"Holter beats: {DATABASE_NAMES[name]}, by time": results["databases"][name]
        for name in ("afdb", "ltafdb")
        if name in results["databases"]
    } | {_KINDS[name]: scores for name, scores in results.get("signals", {}).items()}
    rows = [
        [
            name,
            f"{scores['records']:,}",
            *(
                with_interval(scores["flutter_left_out"][m])
                for m in ("sensitivity", "specificity", "ppv")
            ),
        ]
        for name, scores in sets.items()
    ]
    header = ["Recording", "Records", "Sensitivity, %", "Specificity, %", "PPV, %"]
    return Table("By kind of recording, flutter left out", header, rows)


def _short(signals: Results) -> Table:
    rows = [
        [f"{name}: {label}", f"{row['records']:,}"]
        + [f"{row.get(verdict, 0):,}" for verdict in _VERDICTS]
        for name, scores in signals.items()
        for label, row in scores.get("verdicts", {}).items()
    ]
    header = ["Labelled", "Records", *_VERDICTS.values()]
    return Table("Verdicts on short ECGs", header, rows)


def _grades(grades: Results) -> Table:
    rows = [
        [name, *(f"{with_interval(g['ppv'])} of {g['episodes']:,}" for g in each.values())]
        for name, each in grades.items()
    ]
    return Table("Episodes that are true, by grade", ["Data", "Likely, %", "Possible, %"], rows)


def _mimics(mimics: Results) -> Table:
    rows = [
        [
            MIMICS.get(label, "All of these"),
            str(s["patients"]),
            f"{s['hours']:.1f}",
            with_interval(s["called_af"]),
        ]
        for label, s in mimics.items()
    ]
    header = ["Rhythm", "Patients", "Hours", "Time called AF, %"]
    return Table("Mimics of AF in vitaldb, held out", header, rows)


def _scores(databases: Results) -> Table:
    columns = {}
    for name, scores in databases.items():
        has_flutter = scores["flutter_left_out"] != scores["flutter_as_not_af"]
        for flutter, words in _FLUTTER.items():
            columns[DATABASE_NAMES[name] + (f", {words}" if has_flutter else "")] = (
                scores | scores[flutter]
            )
    rows = [
        [f"{label}, %", *(with_interval(c[key], 1 + ("error" in key)) for c in columns.values())]
        for key, label in MEASURES.items()
    ]
    others = {
        "Reference / detected episodes": lambda c: (
            f"{c['reference_episodes']} / {c['detected_episodes']}"
        ),
        "Median error of onset / end, s": lambda c: " / ".join(
            format_number(c[f"median_{side}_error_s"], 1) for side in ("onset", "end")
        ),
        "Brier score": lambda c: format_number(c["calibration"]["brier"], 3),
        "Calibration error, %": lambda c: percent(c["calibration"]["expected_error"]),
        "Patients / hours": lambda c: f"{c['patients']} / {c['hours']:,.0f}",
    }
    rows += [[label, *map(cell, columns.values())] for label, cell in others.items()]
    return Table("All scores from intervals alone", ["Measure", *columns], rows if columns else [])


def _published(results: Results) -> Table:
    def ours(name: str, *measures: str) -> list[float | None]:
        scores = results["databases"].get(name, {}).get("flutter_as_not_af", {})
        return [(scores.get(measure) or {}).get("value") for measure in measures]

    own: dict[str, Any] = {
        "detector": "Fractalbeat, flutter as not AF",
        "afdb": ours("afdb", "sensitivity", "specificity"),
        "mitdb": ours("mitdb", "sensitivity", "ppv"),
    }
    rows = [
        [row["detector"], *map(percent, (*row["afdb"], *row["mitdb"]))]
        for row in (own, *results["published"])
    ]
    header = ["Detector", "afdb Se, %", "afdb Sp, %", "mitdb Se, %", "mitdb PPV, %"]
    return Table("Beside published RR detectors", header, rows)


def _lengths(databases: Results) -> Table:
    rows = [
        [
            row[0]["length"],
            *(f"{with_interval(c['sensitivity'], 0)} of {c['episodes']}" for c in row),
        ]
        for row in zip(*(scores["by_length"] for scores in databases.values()), strict=True)
    ]
    return Table(
        "Episodes found, by length", ["Length", *map(DATABASE_NAMES.__getitem__, databases)], rows
    )


def _af_free(results: Results) -> Table:
    rows = [
        [
            _AF_FREE_NAMES[name],
            f"{s['hours']:,.1f}",
            f"{s['records_with_episode']} of {s['records']}",
            with_interval(s["called_af"], 3),
        ]
        for name, s in results["af_free"].items()
    ]
    young, devices = results["simulated_young"], results["devices"]
    rows.append(
        [
            "Simulated strong sinus arrhythmia",
            f"{young['hours']:.1f}",
            MISSING,
            percent(young["called_af"], 3),
        ]
    )
    if devices:
        minutes = sum(device["minutes"] for device in devices)
        called = [device["called_af"] * device["minutes"] for device in devices]
        with_episode = f"{sum(map(bool, called))} of {len(devices)}"
        label = "RR exports of devices (no diagnosis given)"
        rows.append([label, f"{minutes / 60:.1f}", with_episode, percent(sum(called) / minutes, 3)])
    header = ["Recordings", "Hours", "With an episode", "Time called AF, %"]
    return Table("People without AF", header, rows)


def _robustness(databases: Results) -> Table:
    rows = [
        [
            row[0]["condition"],
            *(f"{percent(c['sensitivity'])} / {percent(c['specificity'])}" for c in row),
        ]
        for row in zip(*databases.values(), strict=True)
    ]
    header = ["Condition", *(f"{DATABASE_NAMES[name]}: Se / Sp, %" for name in databases)]
    return Table("Robustness", header, rows)


def _ablation(ablation: Results | None) -> Table:
    rows = [
        [
            row["features"],
            percent(row["auc"]),
            percent(row["error"]["value"], 2),
            with_interval(row["error_change"], 2),
        ]
        for row in (ablation["sets"] if ablation else ())
    ]
    header = ["Features", "AUC, %", "Beats wrong, %", "Change with leaders"]
    return Table("What short-window leaders add", header, rows)
