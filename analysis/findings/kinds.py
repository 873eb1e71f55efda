"""The table of the kinds of finding, and the rules for how grave each is.

A new kind needs a row in KINDS and a finder (see ``search.py``). The page, the report and the
exports take everything that they say of a kind from its row.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from analysis.ecg.waveform import LONG_PAUSE_S
from analysis.settings import DANGEROUSLY_FAST_BPM, DANGEROUSLY_SLOW_BPM
from analysis.support import colours
from analysis.support.colours import RHYTHM_COLOURS

if TYPE_CHECKING:
    from analysis.findings.finding import Finding

CRITICAL, URGENT, CHECK, NOTE = SEVERITIES = ("critical", "urgent", "check", "note")
"""Someone should look now; look first; it may be nothing, and the file cannot say; and the rest."""

SIGNS = {CRITICAL: "!!", URGENT: "!", CHECK: "?", NOTE: ""}
"""What stands before a finding's name, so that colour is never the only sign of its severity."""

# By the usual definitions, a ventricular rhythm is a tachycardia from 100 beats a minute, and a
# tachycardia is sustained from 30 s.
VT_BPM, _SUSTAINED_S = 100.0, 30.0
# Pacing guidelines take a pause of this length as significant even without symptoms.
_CRITICAL_PAUSE_S = 6.0


@dataclass(frozen=True)
class Kind:
    """What one kind of finding is called, how grave it is, and how it is shown and exported.

    Attributes:
        name: What it is called within a sentence.
        meaning: One or two sentences for a reader who does not know the term.
        severity: One of SEVERITIES, or the rule that gives it for a finding.
        group: An "episode" is a rhythm whose edges a reviewer can move, and "unread" is time in
            which the rhythm is not known. An "extreme" is the record's lowest or highest rate,
            which every record has and the summary works out. Anything else is an "event".
        short_name: For a narrow place, where ``name`` is long.
        tentative: Whether it is called "possible" until a reviewer has vouched for it.
        needs: What a record must have for it to be looked for.
        measure: Its size is its length in "time", its "beats" with their rate, or its length with
            its "rate". A "gap" is a length in which there are no beats.
        beat_type: The type of its beats, if it is a run of one type.
        wfdb_code: How an annotation file marks it: an episode's rhythm label, the symbols at an
            event's start and end, or the note on unread time. Without one it is a comment. The
            note is also the released ``reason`` of the JSON, and so never changes.
        alternatives: The kinds that a reviewer can relabel it as.
        shortcut: The key that relabels any finding as this kind.
    """

    name: str
    meaning: str
    severity: str | Callable[["Finding"], str] = NOTE
    colour: str = RHYTHM_COLOURS["N"]
    group: Literal["episode", "event", "unread", "extreme"] = "event"
    short_name: str = ""
    tentative: bool = False
    needs: Literal["beats", "beat types", "an ECG", "its waves"] = "beats"
    measure: Literal["time", "beats", "rate", "gap"] = "time"
    beat_type: str = ""
    wfdb_code: str = ""
    alternatives: tuple[str, ...] = ("noise",)
    shortcut: str = ""


def _ventricular_run_severity(run: "Finding") -> str:
    if run.rate_bpm is not None and run.rate_bpm < VT_BPM:
        return NOTE
    return CRITICAL if run.duration_s >= _SUSTAINED_S else URGENT


def _pause_severity(pause: "Finding") -> str:
    """A pause has a doubt unless an ECG shows it or a reviewer has confirmed it."""
    if pause.doubt and not pause.evidence:
        return CHECK
    if pause.duration_s < LONG_PAUSE_S - 1e-9:
        return NOTE
    return CRITICAL if pause.duration_s >= _CRITICAL_PAUSE_S - 1e-9 and not pause.doubt else URGENT


def _supraventricular_run_severity(run: "Finding") -> str:
    fast = (run.rate_bpm or 0) >= DANGEROUSLY_FAST_BPM
    return URGENT if fast and run.duration_s >= _SUSTAINED_S else NOTE


def _bradycardia_severity(slow: "Finding") -> str:
    if (slow.rate_bpm or 0) >= DANGEROUSLY_SLOW_BPM:
        return NOTE
    return CHECK if slow.doubt else URGENT


KINDS = {
    "vf": Kind(
        "ventricular flutter or fibrillation",
        "Fast waves with no distinct beats. Movement can look the same, so look at the ECG.",
        CRITICAL,
        colours.URGENT,
        short_name="VF",
        tentative=True,
        needs="an ECG",
        wfdb_code="[]",
        alternatives=("ventricular_run", "noise"),
        shortcut="1",
    ),
    "ventricular_run": Kind(
        "ventricular run",
        "Three or more ventricular beats in a row. It is urgent from 100 a minute, and critical "
        "if that lasts 30 s.",
        _ventricular_run_severity,
        colours.URGENT,
        short_name="V run",
        needs="beat types",
        measure="beats",
        beat_type="V",
        alternatives=("supraventricular_run", "vf", "noise"),
        shortcut="2",
    ),
    "wide_complex_tachycardia": Kind(
        "wide-complex tachycardia",
        "Fast, wide beats whose origin the ECG does not tell. It may be ventricular tachycardia, "
        "or a rhythm from above with a bundle branch block.",
        URGENT,
        colours.URGENT,
        short_name="wide tachycardia",
        needs="an ECG",
        measure="beats",
        alternatives=("ventricular_run", "supraventricular_run", "tachycardia", "noise"),
    ),
    "pause": Kind(
        "pause",
        "Two seconds or more without a beat. It is urgent from three and critical from six, but "
        "only one to check where it may be no more than missed beats.",
        _pause_severity,
        colours.URGENT,
        measure="gap",
        alternatives=("noise", "vf"),
        shortcut="4",
    ),
    "av_block": Kind(
        "AV block",
        "P waves that come on time and are not conducted. Second-degree block is urgent, and "
        "complete block critical. The blocked P waves are marked on the strip.",
        lambda block: CRITICAL if block.pattern == "complete" else URGENT,
        colours.URGENT,
        needs="its waves",
    ),
    "no_capture": Kind(
        "pacing without capture",
        "Pacing spikes that no QRS complex follows. One alone may be an artefact.",
        lambda spikes: CHECK if spikes.doubt else URGENT,
        colours.URGENT,
        short_name="no capture",
        needs="its waves",
    ),
    "AF": Kind(
        "AF",
        "Atrial fibrillation for 30 s or more, or through most of a short ECG.",
        colour=RHYTHM_COLOURS["AF"],
        group="episode",
        wfdb_code="(AFIB",
        alternatives=("AFL", "J", "noise"),
        shortcut="5",
    ),
    "AFL": Kind(
        "flutter episode",
        "An episode that a reviewer has named atrial flutter. It is no part of the AF burden.",
        colour=RHYTHM_COLOURS["AFL"],
        group="episode",
        wfdb_code="(AFL",
        alternatives=("J", "AF", "noise"),
        shortcut="6",
    ),
    "J": Kind(
        "junctional rhythm",
        "An episode that a reviewer has named a rhythm from the AV junction.",
        colour=RHYTHM_COLOURS["J"],
        group="episode",
        wfdb_code="(J",
        alternatives=("AF", "AFL", "noise"),
        shortcut="7",
    ),
    "flutter": Kind(
        "atrial flutter",
        "Sawtooth atrial waves. Coarse AF can look the same.",
        colour=RHYTHM_COLOURS["AFL"],
        tentative=True,
        needs="an ECG",
        alternatives=("AF", "supraventricular_run", "noise"),
        shortcut="6",
    ),
    "brief_af": Kind(
        "brief AF",
        "AF of under 30 s, which is no part of the burden.",
        colour=RHYTHM_COLOURS["AF"],
        alternatives=("supraventricular_run", "flutter", "noise"),
        shortcut="5",
    ),
    "supraventricular_run": Kind(
        "supraventricular run",
        "Early beats in a row that come from above the ventricles; its limits are under Settings.",
        _supraventricular_run_severity,
        colours.TYPE_COLOURS["S"],
        short_name="SV run",
        measure="beats",
        beat_type="S",
        alternatives=("ventricular_run", "brief_af", "noise"),
        shortcut="3",
    ),
    "couplet": Kind(
        "ventricular couplet",
        "Two ventricular beats in a row.",
        colour=colours.URGENT,
        short_name="couplet",
        needs="beat types",
        measure="beats",
        beat_type="V",
    ),
    "bigeminy": Kind(
        "ventricular bigeminy",
        "Every second beat is ventricular, for three cycles or more.",
        colour=colours.URGENT,
        short_name="bigeminy",
        needs="beat types",
        measure="beats",
    ),
    "trigeminy": Kind(
        "ventricular trigeminy",
        "Every third beat is ventricular, for three cycles or more.",
        colour=colours.URGENT,
        short_name="trigeminy",
        needs="beat types",
        measure="beats",
    ),
    "bradycardia": Kind(
        "bradycardia",
        "A sustained slow rate; its limit is under Settings.",
        _bradycardia_severity,
        measure="rate",
    ),
    "tachycardia": Kind(
        "tachycardia",
        "A sustained fast rate; its limit is under Settings.",
        lambda fast: URGENT if (fast.rate_bpm or 0) >= DANGEROUSLY_FAST_BPM else NOTE,
        measure="rate",
        alternatives=("supraventricular_run", "ventricular_run", "flutter", "noise"),
        shortcut="8",
    ),
    "paced": Kind(
        "paced rhythm",
        "A pacemaker starts most beats in the ventricles. It hides AF, which is not judged here.",
        colour=colours.PACED,
        needs="beat types",
        measure="rate",
    ),
    "highest_rate": Kind(
        "highest rate",
        "The fastest six intervals in a row. Reject it, and the next fastest takes its place.",
        group="extreme",
        measure="rate",
    ),
    "lowest_rate": Kind(
        "lowest rate",
        "The slowest six intervals in a row that hold no single pause. Reject it, and the next "
        "slowest takes its place.",
        group="extreme",
        measure="rate",
    ),
    "no_beats": Kind(
        "no beats: asystole or lost signal",
        "The file cannot tell a heart that stood still from an electrode that came off.",
        lambda gap: URGENT if gap.evidence or gap.status in ("confirmed", "added") else CHECK,
        colours.URGENT,
        group="unread",
        short_name="no beats",
        measure="gap",
        wfdb_code="no beats: asystole or lost signal",
        alternatives=("pause", "vf", "noise"),
    ),
    "lost": Kind(
        "lost signal",
        "The file holds nothing for this time.",
        CHECK,
        RHYTHM_COLOURS["mixed"],
        group="unread",
        wfdb_code="lost signal",
        alternatives=("pause",),
    ),
    "unmarked": Kind(
        "beats that the file does not mark",
        "The ECG shows beats here. To analyse them, have the beats detected under Read as.",
        CHECK,
        RHYTHM_COLOURS["mixed"],
        group="unread",
        short_name="unmarked beats",
        wfdb_code="beats that the file does not mark",
        alternatives=("ventricular_run", "noise"),
    ),
    "calibration": Kind(
        "calibration pulses",
        "The recorder wrote square pulses of a known height here, in place of the ECG.",
        colour=RHYTHM_COLOURS["mixed"],
        group="unread",
        short_name="calibration",
        wfdb_code="calibration pulses",
    ),
    "noise": Kind(
        "noise",
        "The beats cannot be trusted here, and any rhythm may be hidden.",
        colour=RHYTHM_COLOURS["mixed"],
        group="unread",
        wfdb_code="noise",
        alternatives=("vf", "ventricular_run", "pause"),
        shortcut="9",
    ),
}
"""Each kind by its key, which is stored in reviews and seals and so never changes.

Among findings of one severity, an earlier kind comes first.
"""


def kinds_of(group: str) -> list[str]:
    """The keys of the kinds in one group."""
    return [key for key, kind in KINDS.items() if kind.group == group]


def key_of(stored: str) -> str:
    """The key of a kind that is given by its key, or by the note that a file has for it."""
    return next((key for key in kinds_of("unread") if KINDS[key].wfdb_code == stored), stored)
