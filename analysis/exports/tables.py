"""Windows, episodes and events as CSV, and the whole result as JSON."""

import json
from dataclasses import asdict
from typing import Any

import numpy as np

from analysis.models.software import software_versions
from analysis.review.case import Case
from analysis.summary.rates import episode_rates_bpm
from analysis.support import spans
from analysis.support.arrays import Floats, to_plain
from analysis.support.formatting import format_time
from analysis.support.tables import to_csv
from analysis.support.version import VERSION

_EPISODE_COLUMNS = (
    "start_s",
    "end_s",
    "duration_s",
    "analysable_s",
    "start_time",
    "end_time",
    "rhythm",
    "status",
    "mean_rate_bpm",
    "confidence",
    "evidence",
    "p_waves",
    "doubt",
)
_EVENT_COLUMNS = (
    "kind start_s end_s duration_s start_time rate_bpm n_beats urgent doubt status severity pattern"
)


def windows_csv(case: Case, more: dict[str, Floats] | None = None) -> str:
    """One row a window, with the share of it that lies in AF episodes and any ``more`` columns."""
    result = case.result
    burdens = result.summary.burden_within(result.windows.start_s, result.windows.end_s)
    rows = [
        row | {"af_burden": burden}
        for row, burden in zip(result.window_rows(more), burdens, strict=True)
    ]
    return _with_origin(case, rows, list(rows[0]))


def episodes_csv(case: Case) -> str:
    """One row an episode. Rejected ones are left out, so that no sum counts them by mistake."""
    record, episodes, rows = case.result.record, case.result.findings.in_group("episode"), []
    for episode, rate_bpm in zip(episodes, episode_rates_bpm(record, episodes), strict=True):
        start_s, end_s = episode.start_s, episode.end_s
        analysable_s = spans.overlap_s(case.result.analysable, start_s, end_s)
        values = (
            *np.round([start_s, end_s, episode.duration_s, analysable_s], 6),
            format_time(start_s, record.start_time),
            format_time(end_s, record.start_time),
            episode.kind,
            episode.status,
            round(rate_bpm, 1),
            episode.confidence,
            episode.evidence,
            episode.p_waves,
            episode.doubt,
        )
        rows.append(dict(zip(_EPISODE_COLUMNS, values, strict=True)))
    return _with_origin(case, rows, list(_EPISODE_COLUMNS))


def events_csv(case: Case) -> str:
    """One row an event, and one for each stretch not read, with its reason as the doubt."""
    result = case.result
    rows = [finding.as_event() for finding in (*result.events, *result.unread)]
    for row in rows:
        row["duration_s"] = row["end_s"] - row["start_s"]
        row["start_time"] = format_time(row["start_s"], result.record.start_time)
        row |= {name: round(value, 3) for name, value in row.items() if isinstance(value, float)}
    rows.sort(key=lambda row: row["start_s"])
    return _with_origin(case, rows, _EVENT_COLUMNS.split())


def result_json(case: Case) -> str:
    """What `fractalbeat analyze --json` prints, after the review, with the review itself."""
    result = case.result
    document = result.to_dict() | {
        "name": case.name,
        "sha256": case.checksum,
        "read_options": case.read_options,
        "software": dict(case.sealed_with if case.version else software_versions()),
        "review": {
            "status": case.status,
            "sealed_version": case.version,
            "corrected": bool(case.corrections),
            "warnings": case.doubts,
            "unchecked": {tally.gravest.kind: tally.count for tally in result.summary.unchecked},
            "episodes": [
                e.as_episode() | {"rhythm": e.kind, "status": e.status} for e in result.episodes
            ],
            "edits": [asdict(edit) for edit in case.edits],
            "detector": {
                "episodes": [e.as_episode() for e in result.detection.episodes],
                "af_burden": result.summary.detector_burden,
            },
        },
    }
    return json.dumps(to_plain(document), indent=1, allow_nan=False, ensure_ascii=False) + "\n"


def _with_origin(case: Case, rows: list[dict[str, Any]], columns: list[str]) -> str:
    """Each row says how it was made, so that it still does when tables are joined or filtered."""
    result = case.result
    settings = result.settings.to_dict() | {"threshold": result.detection.threshold}
    settings["q"] = json.dumps(settings["q"])
    origin = {
        "review_status": case.status,
        "review_sealed_version": case.version,
        "review_corrections": len(case.corrections),
        "simulated": result.record.simulated,
        **{f"setting_{name}": value for name, value in settings.items()},
        "reading": "; ".join(result.record.reading),
        "version": VERSION,
        "sha256": case.checksum,
    }
    return to_csv(
        ({"record": case.name} | row | origin for row in rows), ["record", *columns, *origin]
    )
