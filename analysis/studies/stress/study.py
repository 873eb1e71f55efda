"""Rest against mental stress, by the non-Gaussian expansion of Catrambone et al.

The paper's subjects took a cold-pressor test, and their recordings are not public. The Glasgow
University ECG database stands in, with a maths test.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from analysis.cohort.comparison import compare_samples
from analysis.cohort.design import Member, take_samples
from analysis.cohort.protocol import read_protocol
from analysis.errors import InputError
from analysis.readers import ReadOptions
from analysis.studies import database_dir
from analysis.studies.cohorts import measure_all, share_replaced, table_lines
from analysis.support.progress import Progress, no_progress, part_of

CONDITIONS = ("sitting", "maths")
CAVEAT = (
    "The paper's own cohort, at rest and in a cold-pressor test, is not public. A maths test is "
    "another kind of stress, so this neither confirms nor refutes the paper."
)

_BEATS_FILE = "annotation_cs.tsv"
_READING = ReadOptions(fs_hz=250, unit="samples", kind="times")
# Two minutes leave too little after the usual window of 60 s, and reach only level 10.
_CHOICES = {"indices": "multiscale,hrv", "series": "heart-rate", "model_window_s": 40, "j2": 10}


def run(data_dir: Path, progress: Progress = no_progress) -> dict[str, Any]:
    """Compare each subject of gudb sitting and doing maths, through each heartbeat model.

    The linear model's results stand at the top, and the nonlinear one's under "laguerre".
    """
    folder = database_dir(data_dir, "gudb")
    linear = _compare(folder, "linear", part_of(progress, 0, 0.5))
    return linear | {"laguerre": _compare(folder, "laguerre", part_of(progress, 0.5, 1))}


def by_model(results: Mapping[str, Any]) -> dict[str, Mapping[str, Any]]:
    """Each model's results by its name, the paper's first. An earlier release wrote only one."""
    nonlinear = {"Laguerre-Volterra model": results["laguerre"]} if "laguerre" in results else {}
    return nonlinear | {"Linear model": results}


def _compare(folder: Path, form: str, progress: Progress) -> dict[str, Any]:
    protocol = read_protocol(_CHOICES | {"model_form": form})
    paths = {
        f"{path.parent.parent.name}/{condition}": path
        for condition in CONDITIONS
        for path in sorted(folder.rglob(f"{condition}/{_BEATS_FILE}"))
    }
    measured, failed = measure_all(paths, protocol, _READING, progress)
    members = [Member(name, pair=name.split("/")[0], group=name.split("/")[1]) for name in measured]
    samples, unpaired = take_samples(members, "paired", *CONDITIONS)
    if len(samples[0]) < 2:
        raise InputError(
            f"{folder}: fewer than two subjects can be analysed; each needs "
            f"SUBJECT/sitting/{_BEATS_FILE} and SUBJECT/maths/{_BEATS_FILE}"
        )
    resting, stressed = ([measured[name] for name in sample] for sample in samples)
    groups = [
        {
            "name": condition,
            "n": len(sample),
            "share_replaced": share_replaced(sample),
            "n_fitting": sum(_fits(m.facts) for m in sample),
        }
        for condition, sample in zip(CONDITIONS, (resting, stressed), strict=True)
    ]
    return {
        "groups": groups,
        "tests": compare_samples(resting, stressed, protocol, paired=True),
        "left_out": failed | unpaired,
        "protocol": protocol.to_dict(),
        "caveat": CAVEAT,
    }


def summarize(results: dict[str, Any]) -> str:
    """The medians and the signed-rank tests, in words."""
    lines = []
    for name, found in by_model(results).items():
        fits = [
            f"{group['name']}: {group['n']} subjects; the model passes the KS test in "
            f"{group['n_fitting']}"
            for group in found["groups"]
        ]
        lines += [name, *fits, "", *table_lines(found), ""]
    return "\n".join([*lines, CAVEAT])


def _fits(facts: dict[str, Any]) -> bool:
    return facts["ks_distance"] is not None and facts["ks_distance"] <= facts["ks_bound"]
