"""A finished review as one zip file, which no upgrade and no change of model alters.

The file holds the report as PDF and HTML, and the findings as the codec writes them.
"""

import io
import zipfile
from dataclasses import dataclass, replace
from typing import Any

from analysis.ecg.signal import Lead
from analysis.ecg.waveform import Waveform
from analysis.errors import InputError
from analysis.models.software import software_digest
from analysis.multifractal.settings import LeaderSettings
from analysis.multifractal.spectrum import Spectra
from analysis.multifractal.windows import Windows
from analysis.readers import ReadOptions
from analysis.record import Record, RhythmSpan
from analysis.result import Result
from analysis.review.case import Case
from analysis.review.details import Details
from analysis.rhythm.episodes import Detection, Episode
from analysis.rhythm.events.kinds import Event, EventSettings, Unread
from analysis.settings import Settings
from analysis.support.version import VERSION
from dashboard.store import codec
from dashboard.store.stored_record import set_aside

_FINDINGS = "findings.bin"


class DamagedSealError(InputError):
    """A seal's file is missing, or is not what was written."""

    def __init__(self) -> None:
        super().__init__(
            "The file of this sealed review is missing or damaged; restore the data folder from "
            "a backup"
        )


@dataclass(frozen=True, eq=False)
class Seal:
    """What was approved. ``result`` has no signal, and ``leads`` says what that held.

    ``software`` is the digest of the code and models, or empty if it was sealed on an upgrade.
    """

    name: str
    checksum: str
    options: ReadOptions
    result: Result
    leads: tuple[Lead, ...]
    release: str
    software: str


# Seals name these classes and their fields. A class may move, and gain a field with a default.
# Any other change needs an entry here that builds it from what was stored.
CLASSES: dict[str, Any] = {
    "Detection": Detection,
    "Episode": Episode,
    "Event": Event,
    "EventSettings": EventSettings,
    "Lead": Lead,
    "LeaderSettings": LeaderSettings,
    "ReadOptions": ReadOptions,
    "Record": Record,
    "Result": Result,
    "RhythmSpan": RhythmSpan,
    "Seal": Seal,
    "Settings": Settings,
    "Spectra": Spectra,
    "Unread": Unread,
    "Waveform": Waveform,
    "Windows": Windows,
}


def pack(case: Case, details: Details, options: ReadOptions, on_upgrade: bool = False) -> bytes:
    """The seal of a case that has its approval."""
    from analysis.report.write import KINDS, render

    result, stored = case.result, set_aside(case.result.record)
    software = "" if on_upgrade else software_digest()
    bare = replace(result, record=stored.record)
    findings = codec.encode(
        Seal(case.name, case.checksum, options, bare, stored.leads, VERSION, software)
    )
    timed = replace(result, record=details.with_start(result.record))
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive:
        archive.writestr(_FINDINGS, findings)
        for kind in KINDS:
            report = render(replace(case, result=timed, details=details), kind)
            archive.writestr(f"report.{kind}", report)
    unpack(content.getvalue())  # What could not be opened again is never signed.
    return content.getvalue()


def unpack(content: bytes) -> Seal:
    """The findings."""
    seal: Seal = codec.decode(member(content, _FINDINGS), lambda _, name: CLASSES[name])
    return seal


def member(content: bytes, name: str) -> bytes:
    """One of its files, such as "report.pdf"."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return archive.read(name)
