"""The ``targets`` key of `study detector --json`, which programs may read. Nothing shows it."""

from typing import Any

from analysis.studies.detector.summary import DATABASE_NAMES, MEASURES
from analysis.studies.tables import Results

_TARGETS = (
    ("afdb", "flutter_left_out", "sensitivity", 0.975),
    ("afdb", "flutter_left_out", "specificity", 0.985),
    ("afdb", "flutter_left_out", "episode_sensitivity", 0.95),
    ("afdb", "flutter_left_out", "episode_ppv", 0.90),
    ("afdb", "flutter_left_out", "median_burden_error", 0.005),
    ("mitdb", "flutter_as_not_af", "sensitivity", 0.95),
    ("mitdb", "flutter_as_not_af", "ppv", 0.75),
    ("ltafdb", "flutter_left_out", "sensitivity", 0.98),
    ("ltafdb", "flutter_left_out", "specificity", 0.98),
)
_MOST_CALLED_AF = 0.001


def check_targets(results: Results) -> list[dict[str, Any]]:
    """Each target whose database was there, with the figure reached."""
    found = [
        (
            DATABASE_NAMES[name],
            MEASURES[measure],
            results["databases"][name][flutter][measure],
            goal,
        )
        for name, flutter, measure, goal in _TARGETS
        if name in results["databases"]
    ] + [
        (
            name,
            "Healthy time called AF",
            results["af_free"][name]["called_af"],
            _MOST_CALLED_AF,
        )
        for name in ("nsr2db", "gudb")
        if name in results["af_free"]
    ]
    rows = []
    for data, measure, reached, goal in found:
        at_most = goal < 0.5  # The small goals are those of errors.
        if reached:
            met = reached["value"] <= goal if at_most else reached["value"] >= goal
            row = {"data": data, "measure": measure, "goal": goal, "at_most": at_most}
            rows.append(row | reached | {"met": met})
    return rows
