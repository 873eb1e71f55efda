"""Reads the seals of format 3, which version 0.2 wrote, as the plain data of format 4.

They hold the codec's bytes. The names of the classes in those are passed over.
"""

from typing import Any

from analysis.findings.kinds import CHECK, CRITICAL, NOTE, URGENT, key_of
from dashboard.store import codec

MEMBER = "findings.bin"

Plain = dict[str, Any]


def decode(blob: bytes) -> Any:
    """What the codec wrote, with a dict for each dataclass."""
    return codec.decode(blob, lambda module, name: dict)


def upgraded(blob: bytes) -> Plain:
    """The seal with its four lists of findings as one."""
    seal: Plain = decode(blob)
    result = seal["result"]
    # A rejected stretch of unread time stood in two of the lists.
    unread = [stretch for stretch in result.pop("unread") if stretch["status"] != "rejected"]
    found = [
        *result.pop("episodes"),
        *result.pop("events"),
        *unread,
        *result.pop("rejected_events"),
    ]
    result["findings"] = {"all": sorted(map(_finding, found), key=lambda each: each["start_s"])}
    result["detection"] = detection(result["detection"])
    return seal


def detection(stored: Plain) -> Plain:
    """The AF detector's output, as formats 1 to 3 held it."""
    return stored | {"episodes": [_finding(episode) for episode in stored["episodes"]]}


def _finding(stored: Plain) -> Plain:
    (label,) = {"rhythm", "kind", "reason"} & set(stored)
    finding = {name: value for name, value in stored.items() if name != label}
    finding["kind"] = key_of(stored[label])
    return finding | {"sealed_severity": _severity(finding)}


def _severity(finding: Plain) -> str:
    """Whatever the signed report calls urgent stays so, by the limits of that version.

    It knew nothing graver. Fibrillation, which it always put first, is critical all the same.
    """
    kind, rate_bpm = finding["kind"], finding.get("rate_bpm") or 0
    duration_s = finding["end_s"] - finding["start_s"]
    urgent = {
        "no_beats": True,
        "ventricular_run": rate_bpm >= 100 or not rate_bpm,
        "pause": duration_s >= 3 - 1e-9,
        "bradycardia": rate_bpm < 35,
        "tachycardia": rate_bpm >= 180,
        "supraventricular_run": rate_bpm >= 180 and duration_s >= 30,
    }
    if urgent.get(kind):
        return URGENT
    return {"vf": CRITICAL, "lost": CHECK, "unmarked": CHECK}.get(kind, NOTE)
