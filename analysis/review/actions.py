"""From what the reviewer does at the cursor to the edit that it means."""

from dataclasses import dataclass

import numpy as np

from analysis.errors import InputError
from analysis.record import Record
from analysis.result import Result
from analysis.review.beats import MIN_INTERVAL_S, beat_lead, nearest_beat
from analysis.review.case import findings_digest
from analysis.review.edits import EPISODE_RHYTHMS, Edit
from analysis.rhythm.episodes import Episode
from analysis.support import spans

_REACH_S = 0.3
"""How near the cursor must be to a beat to delete it."""

_SNAP_S = 0.06
"""How far an added beat may move to sit on the ECG's peak."""


@dataclass(frozen=True)
class Action:
    """One press of a button or key.

    Attributes:
        name: A kind of edit, but "start_here" or "end_here" in place of "move".
            "relabel" gives an episode the next of EPISODE_RHYTHMS.
        episode_s: A time within the episode that the page shows as chosen, if it shows one.
        mark_s: The other end of the stretch, for "add" and "noise".
    """

    name: str
    cursor_s: float | None = None
    episode_s: float | None = None
    mark_s: float | None = None
    text: str = ""
    target: int | None = None


def plan_edit(result: Result, action: Action) -> Edit:
    """The edit for an action on the reviewed ``result``, or an error that says what to do."""
    name, record = action.name, result.record
    match name:
        case "confirm" | "reject" | "relabel":
            return _judge(_chosen(result, action), action)
        case "start_here" | "end_here":
            return _move(result, action)
        case "add" | "noise":
            return _stretch(record, action)
        case "add_beat":
            time_s = _peak_near(record, _inside(record, action.cursor_s))
            if nearest_beat(record.beat_times_s, time_s, MIN_INTERVAL_S) is not None:
                raise InputError("There is a beat here already. To move it, delete it first.")
            return Edit(name, time_s)
        case "delete_beat":
            index = nearest_beat(record.beat_times_s, _inside(record, action.cursor_s), _REACH_S)
            if index is None:
                raise InputError("There is no beat at the cursor. Click on the beat first.")
            if len(record.beat_times_s) <= 2:
                raise InputError("A record keeps two beats at least. Mark it as noise instead.")
            return Edit(name, float(record.beat_times_s[index]))
        case "note":
            about_s = None if action.cursor_s is None else _inside(record, action.cursor_s)
            # A lone surrogate, which JSON lets through, could not be written to any export.
            return Edit(name, about_s, text=action.text.strip().encode(errors="replace").decode())
        case "finish":
            return Edit(name, text=findings_digest(result))
    return Edit(name, target=action.target)


def _inside(record: Record, time_s: float | None) -> float:
    if time_s is None:
        raise InputError("Click a place in the record first.")
    return float(min(max(time_s, 0.0), record.duration_s))


def _chosen(result: Result, action: Action) -> Episode:
    for episode in result.episodes:
        if action.episode_s is not None and episode.start_s <= action.episode_s <= episode.end_s:
            return episode
    raise InputError("There is no episode at the cursor. Click on one first.")


def _judge(episode: Episode, action: Action) -> Edit:
    rhythm, rhythms = episode.rhythm, EPISODE_RHYTHMS
    if action.name == "relabel":
        rhythm = rhythms[(rhythms.index(rhythm) + 1) % len(rhythms)]
    if episode.status == f"{action.name}ed":
        raise InputError(f"This episode is {episode.status} already.")
    return Edit(action.name, episode.start_s, episode.end_s, rhythm=rhythm)


def _move(result: Result, action: Action) -> Edit:
    """Inside an episode the edge moves inwards. Outside, the nearest such edge is drawn out."""
    time_s, starting = _inside(result.record, action.cursor_s), action.name == "start_here"
    episodes = [episode for episode in result.episodes if episode.status != "rejected"]
    if starting:
        episode = next((e for e in episodes if e.end_s > time_s), None)
    else:
        episode = next((e for e in reversed(episodes) if e.start_s < time_s), None)
    if episode is None:
        raise InputError(
            f"There is no episode at or {'after' if starting else 'before'} the cursor."
        )
    old = (episode.start_s, episode.end_s)
    new = (time_s, episode.end_s) if starting else (episode.start_s, time_s)
    if np.allclose(old, new, rtol=0, atol=0.01):
        raise InputError("The edge is here already. Click where it should be first.")
    return Edit("move", *old, *new, rhythm=episode.rhythm)


def _stretch(record: Record, action: Action) -> Edit:
    start_s, end_s = sorted(_inside(record, t) for t in (action.mark_s, action.cursor_s))
    if end_s - start_s < 0.1:
        raise InputError("Both ends are at one place. Click where the stretch ends first.")
    usable = record.spans_of(record.rr_usable)
    if action.name == "add" and not spans.overlap_s(usable, start_s, end_s):
        raise InputError("That stretch is all noise or gap, so it can hold no episode.")
    return Edit(action.name, start_s, end_s)


def _peak_near(record: Record, time_s: float) -> float:
    """A click is a few pixels off, and that error would enter two RR intervals."""
    if record.ecg is None:
        return time_s
    times_s, values = record.ecg.read(beat_lead(record), time_s - 0.3, time_s + 0.3)
    near = np.isfinite(values) & (np.abs(times_s - time_s) <= _SNAP_S)
    if not near.any():
        return time_s
    height = np.abs(values[near] - np.nanmedian(values))
    return float(times_s[near][height.argmax()]) if height.any() else time_s
