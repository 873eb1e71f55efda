"""One pass over a whole ECG: its beats and their types, its noise, and its dangerous rhythms.

docs/methods/ecg.md describes the method and how it scored.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from analysis.ecg.beat_types import runs
from analysis.ecg.beat_types.beats import Beats, joined, of_a_tachycardia
from analysis.ecg.beat_types.quality import trusted_beats, without_faint
from analysis.ecg.beat_types.usual import Usual, find_usual
from analysis.ecg.chunks import SAME_BEAT_S, each_chunk
from analysis.ecg.parts import Part, examine_chunk, join_parts
from analysis.ecg.rhythms import cycles
from analysis.ecg.rhythms.rapid import rapid_spans
from analysis.ecg.signal import Ecg
from analysis.ecg.types import Types
from analysis.ecg.waveform import PAUSE_S, STEP_S, Waveform
from analysis.ecg.without_beats.gaps import between_beats, dropouts, judge_gaps
from analysis.errors import InputError
from analysis.models import load_model
from analysis.support import spans
from analysis.support.arrays import Floats
from analysis.support.progress import Progress, no_progress
from analysis.support.spans import Spans

MIN_FS_HZ = 50.0

# So much of a record's start or end may be without beats, and yet not be unreadable.
_END_SLACK_S = 2.5
# Two stretches of fibrillation with less than this between them are one.
_VF_BRIDGE_S = 5.0
# What cannot be read for this long next to fibrillation is taken for a part of it.
_FRINGE_S, _FRINGE_GAP_S = 30.0, 0.1
# A counted cycle this near a detected beat is the same beat.
_SAME_CYCLE_S = 0.2


@dataclass(frozen=True, eq=False)
class Examination:
    """Beats that were given come back as they are, and nothing among them is unreadable.

    Attributes:
        leads: The leads that were read, the clearest first.
    """

    times_s: Floats
    types: Types
    unreadable: Spans
    waveform: Waveform
    leads: tuple[int, ...]


def usable_leads(ecg: Ecg, lead: int | None = None) -> list[int]:
    """List the leads that are sampled fast enough: of all, or of the chosen one alone."""
    chosen = range(len(ecg.leads)) if lead is None else [lead]
    return [i for i in chosen if ecg.leads[i].fs_hz >= MIN_FS_HZ and ecg.leads[i].n_samples]


def examine(
    ecg: Ecg,
    lead: int | None = None,
    given_s: Floats | None = None,
    progress: Progress = no_progress,
    graphs: Mapping[str, Sequence[bytes]] | None = None,
) -> Examination:
    """Read one lead, or all. Any unit and polarity will do.

    Args:
        given_s: The file's own beats, if they are to be typed in place of detected ones.
        graphs: Networks by model, such as ones that never saw this patient, for the shipped ones.
    """
    leads = usable_leads(ecg, lead)
    if not leads:
        chosen = ecg.leads[lead or 0]
        raise InputError(
            f"lead {chosen.name} holds no samples; check the file"
            if chosen.fs_hz >= MIN_FS_HZ
            else f"lead {chosen.name} is sampled at {chosen.fs_hz:g} Hz, too slowly to show QRS "
            f"complexes; check the rate, or give an ECG of {MIN_FS_HZ:g} Hz or more"
        )
    shipped = {n: list(load_model(n).graphs.values()) for n in ("beat_types", "vf", "atrial")}
    usual = find_usual(ecg, leads, load_model("waves").graphs[""])
    in_mv = [ecg.leads[index].unit == "mV" for index in leads]
    work = partial(examine_chunk, shipped | dict(graphs or {}), usual, in_mv, given_s is None)
    found = join_parts(list(each_chunk(ecg, leads, work, given_s, progress)))
    return _judged(ecg, leads, found, usual, given_s)


def _judged(
    ecg: Ecg, leads: list[int], found: Part, usual: Usual | None, given_s: Floats | None
) -> Examination:
    """The rapid rhythms come first, then the beats and their runs, and last the time between."""
    whole = np.array([[0.0, max(ecg.leads[index].duration_s for index in leads)]])
    beats, (rapid_odds, fibrillation_odds) = found.beats, found.rapid.astype(np.float32)
    if given_s is None:
        # Two chunks may time a beat on their border differently. Both took it; one is dropped.
        once = np.diff(beats.times_s, prepend=-np.inf) > SAME_BEAT_S
        beats = without_faint(beats[once & ~spans.contains(found.calibration, beats.times_s)])

    flat = found.flat[found.flat[:, 1] - found.flat[:, 0] > PAUSE_S]
    clear_share = found.clarity.max() * STEP_S / whole[0, 1]
    rapid = spans.intersect(rapid_spans(rapid_odds, flat, clear_share), whole)
    vt, recounted, cycles_s = cycles.tachycardias(ecg, leads, rapid, fibrillation_odds, beats)
    if given_s is not None:
        # A tachycardia can have a rate only from the file's own beats.
        vt = spans.subtract(vt, recounted)
    vf = spans.bridge(spans.subtract(rapid, vt), _VF_BRIDGE_S)
    vf, readable = spans.subtract(vf, spans.merge(vt, flat)), whole
    if given_s is None:
        beats, readable = trusted_beats(_recounted(beats, vf, recounted, cycles_s), found.dead, vt)
    beats = replace(beats, types=runs.judge_runs(beats, vt, rapid_odds, usual))

    times_s = beats.times_s if given_s is None else given_s
    unmarked = _unmarked(times_s, whole, spans.subtract(found.beating, vf))
    frozen = spans.subtract(found.dead, found.missing)
    lost = spans.merge(found.missing, dropouts(ecg, leads, frozen, rapid))
    explained = spans.merge(lost, vf, unmarked, found.calibration)
    gaps = judge_gaps(ecg, leads, times_s, found.p_waves_s, explained, found.still)
    unreadable = _unreadable(whole, spans.merge(readable, gaps.pauses), vf)
    if len(fringe := _fringe(vf, spans.subtract(unreadable, spans.merge(lost, gaps.silences)))):
        vf = spans.bridge(spans.merge(vf, fringe), PAUSE_S)
        beats = beats[~spans.contains(vf + np.array([1e-6, 0]), beats.times_s)]
        times_s, unreadable = beats.times_s, spans.subtract(unreadable, vf)

    waveform = Waveform(
        vf,
        gaps.pauses,
        gaps.silences,
        lost,
        unmarked,
        found.atrial,
        len(leads),
        open_pauses=gaps.open_pauses,
        calibration=found.calibration,
        wide_tachycardia=spans.subtract(runs.wide_tachycardias(beats, rapid_odds, usual), vf),
        p_waves_s=_outside(found.p_waves_s, vf, found.calibration),
        spikes_s=_outside(found.spikes_s, found.calibration),
        qrs_s=beats.times_s,
        qrs_width_s=beats.width_s,
        qrs_paced=beats.paced & (beats.types != "V"),
    )
    # The file's beats may go on after the signal ends.
    types = np.r_[beats.types, np.full(len(times_s) - len(beats.types), "Q")]
    return Examination(times_s, types, unreadable, waveform, _clearest_first(leads, found.clarity))


def _unreadable(whole: Spans, readable: Spans, vf: Spans) -> Spans:
    rest = spans.subtract(whole, spans.merge(readable, vf))
    # The moment before the first beat or after the last holds no interval, but is no noise.
    at_an_end = (rest[:, 0] == 0) | (rest[:, 1] == whole[0, 1])
    slack = at_an_end & (rest[:, 1] - rest[:, 0] <= _END_SLACK_S)
    return rest[~slack] if len(readable) else rest


def _recounted(beats: Beats, vf: Spans, recounted: Spans, cycles_s: Floats) -> Beats:
    """Drop the beats in fibrillation, and put a tachycardia's counted cycles in place of beats."""
    if not len(vf) and not len(recounted):
        return beats
    taken = spans.merge(vf, recounted, cycles_s[:, None] + np.array([-1, 1]) * _SAME_CYCLE_S)
    beats = joined([beats[~spans.contains(taken, beats.times_s)], of_a_tachycardia(cycles_s)])
    beats = beats[np.argsort(beats.times_s)]
    return beats[np.diff(beats.times_s, prepend=-np.inf) > SAME_BEAT_S]


def _unmarked(times_s: Floats, whole: Spans, beating: Spans) -> Spans:
    """Find where the file gives no beat for 2 s or more, although the signal shows some."""
    found = spans.intersect(spans.merge(between_beats(times_s, whole[0, 1])), beating)
    return found[found[:, 1] - found[:, 0] > 2 * SAME_BEAT_S]


def _fringe(vf: Spans, unread: Spans) -> Spans:
    """What cannot be read just before or after fibrillation, and is likelier a part of it."""
    touches = spans.overlap_s(vf, unread[:, 0] - _FRINGE_GAP_S, unread[:, 1] + _FRINGE_GAP_S) > 0
    return spans.intersect(unread[touches], spans.merge(vf + np.array([-_FRINGE_S, _FRINGE_S])))


def _outside(times_s: Floats, *sets: Spans) -> Floats:
    return np.asarray(times_s[~spans.contains(spans.merge(*sets), times_s)])


def _clearest_first(leads: list[int], clarity: Floats) -> tuple[int, ...]:
    # Files list their best lead first, so a later one has to be plainly better.
    clarity = clarity * 0.97 ** np.arange(len(leads)).clip(max=1)
    return tuple(leads[row] for row in np.argsort(-clarity, kind="stable"))
