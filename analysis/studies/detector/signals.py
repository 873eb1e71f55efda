"""The whole product on ECGs, from the signal to the episodes or the verdict."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from analysis.findings.finding import MAY_BE_FLUTTER
from analysis.pipeline import analyze
from analysis.result import Result
from analysis.rhythm.episodes import af_spans
from analysis.studies.detector.grades import Graded, graded, pool_grades
from analysis.studies.detector.scores import confusion_s, pooled_share, resampling_weights
from analysis.studies.signals import Recording, find_recordings
from analysis.support import spans
from analysis.support.arrays import Floats
from analysis.support.progress import Progress, part_of

_LONG, _SHORT = ("mitdb", "cpsc2021"), ("cinc2017", "chapman")
_VERDICTS = ("af_or_flutter", "af", "flutter", "no_af", "unreadable")
_LABELS = {"AF": "AF", "AFL": "flutter", "N": "normal", "other": "other", "noisy": "noisy"}


def score_signals(data_dir: Path, progress: Progress) -> tuple[dict[str, Any], dict[str, Any]]:
    """The scores and the grades of each database that is there."""
    scores, grades = {}, {}
    for done, database in enumerate((*_LONG, *_SHORT)):
        found = [r for r in find_recordings(data_dir, database) if database in _LONG or r.test_only]
        if found:
            score = _score_long if database in _LONG else _score_short
            scores[database], episodes = score(found, part_of(progress, done / 4, (done + 1) / 4))
            grades[f"{database}, from the signal"] = pool_grades(episodes)
    return scores, grades


def _analysed(recordings: Sequence[Recording], index: int, progress: Progress) -> Result:
    progress(index / len(recordings), f"Scoring {recordings[index].key}")
    return analyze(replace(recordings[index].from_signal(), rhythms=()))


def _rates(recordings: Sequence[Recording], confusions: Sequence[Floats]) -> dict[str, Any]:
    weights = resampling_weights([recording.patient for recording in recordings])
    tp, fp, tn, fn = np.array(confusions).T
    return {
        "records": len(recordings),
        "flutter_left_out": {
            "sensitivity": pooled_share(weights, tp, tp + fn),
            "specificity": pooled_share(weights, tn, tn + fp),
            "ppv": pooled_share(weights, tp, tp + fp),
        },
    }


def _score_long(
    recordings: Sequence[Recording], progress: Progress
) -> tuple[dict[str, Any], list[Graded]]:
    """By time. What was unreadable stays in, and counts as not AF."""
    confusions, episodes, flutter_s = [], [], np.zeros(3)
    for index, recording in enumerate(recordings):
        result, truth = _analysed(recordings, index, progress), recording.read()
        # cpsc2021 labels only AF and flutter.
        whole = truth.spans_of(truth.rr_usable)
        if recording.database == "mitdb":
            whole = spans.intersect(whole, truth.labelled("AF", "AFL", "N", "J"))
        scored = spans.subtract(whole, truth.labelled("AFL"))
        confusions.append(confusion_s(truth, af_spans(result.episodes), scored))
        episodes.append(graded(recording.patient, result.episodes, truth.labelled("AF"), scored))
        called = spans.merge([(e.start_s, e.end_s) for e in result.events if e.kind == "flutter"])
        flagged = spans.intersect(
            spans.merge(called, af_spans(result.episodes)), truth.labelled("AFL")
        )
        false = spans.subtract(called, truth.labelled("AF", "AFL"))
        flutter_s += [spans.total_s(s) for s in (truth.labelled("AFL"), flagged, false)]
    flutter = dict(zip(("labelled_s", "flagged_s", "false_s"), flutter_s.round(), strict=True))
    by_record = {
        recording.name: {"missed_s": round(row[3]), "false_s": round(row[1])}
        for recording, row in zip(recordings, confusions, strict=True)
    }
    return _rates(recordings, confusions) | {"flutter": flutter, "by_record": by_record}, episodes


def _score_short(
    recordings: Sequence[Recording], progress: Progress
) -> tuple[dict[str, Any], list[Graded]]:
    """By record. No verdict is a miss, and noisy records count among those without AF."""
    confusions, episodes = [], []
    verdicts = {label: dict.fromkeys(("records", *_VERDICTS), 0) for label in _LABELS.values()}
    for index, recording in enumerate(recordings):
        result = _analysed(recordings, index, progress)
        called, is_af = bool(result.af_episodes), recording.rhythm == "AF"
        flutter = any(event.kind == "flutter" for event in result.events)
        doubted = any(episode.doubt == MAY_BE_FLUTTER for episode in result.af_episodes)
        holds = (doubted, called, flutter, result.af_burden is not None, True)
        for count in ("records", _VERDICTS[holds.index(True)]):
            verdicts[_LABELS[recording.rhythm]][count] += 1
        counted = recording.rhythm != "AFL"
        outcomes = [
            called and is_af,
            called and not is_af,
            not called and not is_af,
            not called and is_af,
        ]
        confusions.append(counted * np.array(outcomes, dtype=float))
        grades = [(episode.confidence, is_af) for episode in result.af_episodes[:counted]]
        episodes.append(Graded(recording.patient, grades))
    verdicts = {label: row for label, row in verdicts.items() if row["records"]}
    return _rates(recordings, confusions) | {"verdicts": verdicts}, episodes
