"""The detector study's results as tables for the shell and the page."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from analysis.support.formatting import MISSING, aligned, format_number, percent

Results = Mapping[str, Any]

PUBLISHED = (
    {"detector": "Zhou et al. 2015, by beat", "afdb": (0.974, 0.984), "mitdb": (0.978, 0.477)},
    {"detector": "Petrėnas et al. 2015", "afdb": (0.971, 0.983), "mitdb": (None, None)},
)
"""Sensitivity and specificity on afdb; sensitivity and PPV on mitdb."""

DATABASE_NAMES = {"afdb": "afdb", "mitdb": "mitdb", "ltafdb": "ltafdb, held out"}

MEASURES = {
    "sensitivity": "Sensitivity",
    "specificity": "Specificity",
    "ppv": "PPV",
    "episode_sensitivity": "Episode sensitivity",
    "episode_ppv": "Episode PPV",
    "median_burden_error": "Median error of the burden",
}
_FLUTTER = {"flutter_left_out": "flutter left out", "flutter_as_not_af": "flutter as not AF"}
_AF_FREE_NAMES = {
    "nsr2db": "nsr2db, held out (healthy, mostly older)",
    "gudb": "gudb (young volunteers)",
    "chf2db": "chf2db, held out (heart failure)",
}


@dataclass(frozen=True)
class Table:
    """Rows of text. The first cell of each names it."""

    title: str
    header: list[str]
    rows: list[list[str]]


def with_interval(estimate: Results | None, decimals: int = 1) -> str:
    """Such as "97.5 (95.1 to 99.0)", in per cent.

    Where no patient had an error, all resamples agree. That is no interval, so none is shown.
    """
    if not estimate:
        return MISSING
    value, low, high = (percent(estimate[key], decimals) for key in ("value", "low", "high"))
    return value if estimate["low"] == estimate["high"] else f"{value} ({low} to {high})"


def tables(results: Results) -> dict[str, Table]:
    """Every table that has rows."""
    made = {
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
    for table in tables(results).values():
        lines += ["", table.title, *aligned([["", *row] for row in (table.header, *table.rows)])]
    return "\n".join(
        lines + [f"Left out: {key}: {why}" for key, why in results["left_out"].items()]
    )


def _scores(databases: Results) -> Table:
    columns = {}
    for name, scores in databases.items():
        has_flutter = scores["flutter_left_out"] != scores["flutter_as_not_af"]
        for flutter, words in _FLUTTER.items():
            columns[DATABASE_NAMES[name] + f", {words}" * has_flutter] = scores | scores[flutter]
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
    return Table("All scores", ["Measure", *columns], rows if columns else [])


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
