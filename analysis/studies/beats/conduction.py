"""AV block and pacing, in the Holter records whose labels say where they are."""

from collections import Counter, defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from analysis.findings.finding import time_of
from analysis.pipeline import analyze
from analysis.record import Record
from analysis.studies.signals import find_recordings
from analysis.summary.summary import Summary
from analysis.support import spans
from analysis.support.progress import Progress

# Every record with a signal in these databases that is known to hold second-degree block.
_WITH_BLOCK = ("mitdb/231", "wenckebach/data_35_10")
_DATABASES = ("wenckebach", "mitdb", "nsrdb", "svdb")


def score_conduction(data_dir: Path, progress: Progress) -> dict[str, Any]:
    """What is found in the records with block, and for each database what is found in the rest."""
    recordings = [r for name in _DATABASES for r in find_recordings(data_dir, name)]
    named, others = {}, defaultdict[str, Counter[str]](Counter)
    for done, recording in enumerate(recordings):
        progress(done / len(recordings), f"Seeking block and pacing in {recording.key}")
        summary = analyze(recording.from_signal()).summary
        if recording.key in _WITH_BLOCK:
            named[recording.key] = _of_block(summary)
        else:
            others[recording.database].update(_counts(recording.read(), summary))
    return {"with_block": named, "others": dict(others)} if recordings else {}


def _of_block(summary: Summary) -> dict[str, Any]:
    blocks = summary.findings.of_kind("av_block")
    return {
        "findings": len(blocks),
        "patterns": sorted({part for f in blocks for part in (f.pattern or "").split(" and ")}),
        "blocked_p_waves": len(summary.blocked_p_s),
        "seconds": round(spans.total_s(time_of(blocks))),
        "af_burden": summary.af_burden,
    }


def _counts(truth: Record, summary: Summary) -> dict[str, int]:
    found_s = summary.record.beat_times_s[summary.record.paced]
    paced = spans.merge(truth.beat_times_s[truth.paced][:, None] + np.array([-0.15, 0.15]))
    return {
        "records": 1,
        "seconds": round(truth.duration_s),
        "av_block": summary.count("av_block") or 0,
        "no_capture": summary.count("no_capture") or 0,
        "paced_labelled": int(np.count_nonzero(truth.paced)),
        "paced_found": int(np.count_nonzero(spans.contains(paced, found_s))),
        "paced_called": len(found_s),
    }
