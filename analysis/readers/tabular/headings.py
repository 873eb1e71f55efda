"""What a column's heading says of it. The values are always checked as well."""

import re
from enum import Enum

from analysis.readers.channels import is_ecg_name
from analysis.readers.signals import millivolts_per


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
}

# A unit of voltage at a heading's end. A V alone could be the lead, or follow an unknown prefix.
_LAST_WORD_VOLTAGE = re.compile(
    r"(?i)(?<![\d.,x*/] )(?<![^\s_/])(?:(?:[muµμn]|micro ?|milli ?)v(?:olts?)?|volts?|(?<=_)v)$"
)
_BEAT_WORDS = re.compile(r"r|qrs|(heart)?beats?|heart|cardiac|pulse?|e[ck]g|ppg|r?peaks?")
_MARK_WORDS = re.compile(r"mark(er)?s?|triggers?|is|detected|waves?|events?|corrected")

_RUN_TOGETHER = re.compile(
    r"\b((mean|avg|average|median)(?=rr|nn|hr|ibi|heart)|"
    r"(rr|nn|ibi|hr|r)(?=data|val|series|int|list|sec|bpm|time|peak))"
)


def _words(heading: str) -> str:
    parted = re.sub(r"(?<=[a-z])(?=[A-Z][a-z]|RR)|(?<=[A-Z]{2})(?=[A-Z][a-z])", " ", heading[:200])
    words = " ".join(re.findall(r"[^\W_]+", parted.casefold()))
    return _RUN_TOGETHER.sub(r"\g<0> ", re.sub(r"\br r(?=[a-z]{2})", "rr ", words))


def name_and_unit(heading: str) -> tuple[str, str]:
    """A heading up to its first bracket, and what its last pair of brackets holds."""
    units = re.findall(r"[(\[](?:in )?([^()\[\]]*)", heading)
    return re.split(r"[(\[]", heading)[0].strip(" '") or heading, units[-1] if units else ""


def voltage_unit(heading: str) -> str:
    """The unit of voltage that a heading states in full; "" for any other, such as "0.1 mV"."""
    name, unit = name_and_unit(heading)
    if millivolts_per(unit):
        return unit
    last_word = _LAST_WORD_VOLTAGE.search(name)
    return last_word[0] if last_word else ""


def names_beat_marks(heading: str) -> bool:
    """Whether marks under this heading are heartbeats, and not a scanner's triggers or P waves."""
    words = [w for w in _words(name_and_unit(heading)[0]).split() if not _MARK_WORDS.fullmatch(w)]
    return bool(words) and all(map(_BEAT_WORDS.fullmatch, words))


def topic_of(heading: str) -> Topic:
    """What a heading names."""
    words = _words(heading)
    for topic, pattern in _TOPICS:
        if re.search(pattern, words):
            return topic
    return Topic.ECG if is_ecg_name(name_and_unit(heading)[0]) else Topic.OTHER


def unit_of(heading: str) -> str | None:
    """The unit of time that a heading states: ms, us, ns, s, min or samples."""
    if voltage_unit(heading):
        return None
    words = _words(re.sub(r"(?i)(hh?:)?mm?:ss\S*|'s\b", "", heading))
    return next((u for u, names in _UNITS.items() if re.search(rf"\b({names})\b", words)), None)
