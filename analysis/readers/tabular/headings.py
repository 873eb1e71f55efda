"""What a column's heading says of it. The values are always checked as well."""

import re
from enum import Enum

from analysis.readers.signals import is_ecg_name


class Topic(Enum):
    """What a heading names."""

    INTERVAL = "interval"
    AVERAGE = "heart rate or another average"
    BEAT = "beat time"
    TIME = "time"
    ECG = "ECG"
    RHYTHM = "rhythm"
    OTHER = "anything else"


_TOPICS = (
    (Topic.OTHER, r"\b(error|quality|resp\w*|breath\w*|diff\w*|delta|status|flag|count)\b"),
    (Topic.AVERAGE, r"\b(mean|avg|average|median|avnn|sd\w{0,3}|rmssd|pnn\w*)\b"),
    (Topic.BEAT, r"\b(r|rr|qrs|beats?) (times?|peaks?|pos\w*|loc\w*|samples?)\b|peak"),
    (
        Topic.INTERVAL,
        r"\b(r ?r|n ?n|p ?p|r ?(to|2) ?r)(i|s|ms)?\b|\bibis?\b|interval|inter ?beat|heart period",
    ),
    (Topic.AVERAGE, r"\b(hrv?|hf|fc|bpm|puls\w*|heart ?rate|herzfrequenz)\b"),
    (Topic.TIME, r"time|zeit|temps|tiempo|tempo|tijd|date|datum|clock|elapsed|since|^t\b|^sec"),
    (Topic.RHYTHM, r"rh?yth?m|^(is )?af(ib)?\b"),
    (Topic.BEAT, r"^(beats?|qrs)\b"),
)
_UNITS = {
    "ms": r"ms|msecs?|milli ?se[ck]\w*|millis|rrms|мс",
    "us": r"[uμ]s|usecs?|microsec\w*",
    "ns": r"ns|nanos\w*",
    "s": r"s|se[ck]s?|seconds?|sekunden",
    "min": r"min|minutes",
    "samples": r"samples$|sample$|^samples? (n\w*|ind\w*|idx)$",
    "mV": r"mv|millivolts?",
    "uV": r"[uμ]v|microvolts?",
    "V": r"volts?|(?<=\w )v$",
}

_RUN_TOGETHER = re.compile(
    r"\b((mean|avg|average|median)(?=rr|nn|hr|ibi|heart)|"
    r"(rr|nn|ibi|hr|r)(?=data|val|series|int|list|sec|bpm|time|peak))"
)


def _words(heading: str) -> str:
    parted = re.sub(r"(?<=[a-z])(?=[A-Z][a-z]|RR)|(?<=[A-Z]{2})(?=[A-Z][a-z])", " ", heading[:200])
    words = " ".join(re.findall(r"[^\W_]+", parted.casefold()))
    return _RUN_TOGETHER.sub(r"\g<0> ", re.sub(r"\br r(?=[a-z]{2})", "rr ", words))


def without_unit(heading: str) -> str:
    """A heading up to its bracketed unit."""
    return re.split(r"[(\[]", heading)[0].strip(" '") or heading


def topic_of(heading: str) -> Topic:
    """What a heading names."""
    words = _words(heading)
    for topic, pattern in _TOPICS:
        if re.search(pattern, words):
            return topic
    return Topic.ECG if is_ecg_name(without_unit(heading)) else Topic.OTHER


def unit_of(heading: str) -> str | None:
    """The unit that a heading states: ms, us, ns, s, min, samples, mV, uV or V."""
    words = _words(re.sub(r"(?i)(hh?:)?mm?:ss\S*|'s\b", "", heading))
    return next((u for u, names in _UNITS.items() if re.search(rf"\b({names})\b", words)), None)
