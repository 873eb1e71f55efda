"""What the ECG tab draws: tiles of signal, the beats, the findings, the shapes and the diary."""

from typing import Any

import numpy as np
from flask import Blueprint, Response, request

from analysis.ecg.display import Filters, envelope, read_filtered
from analysis.errors import InputError
from analysis.readers.diary import read_diary
from analysis.review.diary import add_symptoms, diary_of
from analysis.review.edits import Edit
from dashboard.figures.record import ecg_tab
from dashboard.server import trail
from dashboard.server.jobs import UnfinishedError
from dashboard.server.routes.messages import LATEST_S, as_json, number
from dashboard.server.routes.review import open_requested, save
from dashboard.shapes import families_of, members
from dashboard.workspace.opened import Opened
from dashboard.workspace.opening import opener
from dashboard.workspace.stores import stores

routes = Blueprint("ecg", __name__, url_prefix="/api/ecg/<entry_id>")

_MAX_DIARY_BYTES = 1_000_000


@routes.get("/samples")
def samples(entry_id: str) -> Response:
    """One tile of every lead that is asked for, end to end, as 32-bit floats.

    It reads the file itself, and so answers while the beats are still being detected.
    """
    trail.note_view(entry := stores().entry(entry_id))
    # An earlier version may have been read otherwise, and so have other leads.
    unexamined = None if "version" in request.args else opener().unexamined(entry)
    ecg = (unexamined or open_requested(entry_id).unedited).ecg
    if ecg is None:
        raise InputError("This record has no ECG signal.")
    mains_hz = round(number("mains", 0, 60), -1)
    filters = Filters(bool(number("baseline", 0, 1)), mains_hz, bool(number("muscle", 0, 1)))
    coarse, asked = request.args.get("detail") == "coarse", request.args.get("leads", "").split(",")
    tile_s = ecg_tab.COARSE_TILE_S if coarse else ecg_tab.FINE_TILE_S
    start_s, parts = tile_s * int(number("tile", 0, LATEST_S)), [np.empty(0)]
    for index, lead in enumerate(ecg.leads):
        if str(index) in asked:
            rate_hz = ecg_tab.COARSE_HZ if coarse else ecg_tab.drawn_rate_hz(lead)
            times_s, values = read_filtered(ecg, index, start_s, start_s + tile_s, filters)
            parts.append(envelope(times_s, values, start_s, 1 / rate_hz, tile_s * rate_hz).ravel())
    return Response(
        np.concatenate(parts).astype("<f4").tobytes(), mimetype="application/octet-stream"
    )


@routes.get("/beats")
def beats(entry_id: str) -> Response:
    start_s = ecg_tab.BEATS_TILE_S * int(number("tile", 0, LATEST_S))
    return as_json(ecg_tab.beats_tile(open_requested(entry_id).result, start_s))


@routes.get("/findings")
def findings(entry_id: str) -> Response:
    return as_json(ecg_tab.review_lists(open_requested(entry_id).case))


@routes.get("/median-beat")
def median_beat(entry_id: str) -> Response:
    summary = open_requested(entry_id).result.summary
    return as_json(ecg_tab.median_beat_view(summary, number("at_s", 0, LATEST_S)))


@routes.get("/shapes")
def shapes(entry_id: str) -> Response:
    """The families, or else the job that is finding them."""
    opened = open_requested(entry_id)
    try:
        return as_json(ecg_tab.shape_cards(opened.result, *families_of(opened)))
    except UnfinishedError as unfinished:
        job = unfinished.job
        state = {"key": job.key, "state": job.state, "fraction": job.fraction}
        return as_json(
            {"job": state | {"step": str(job.error) if job.state == "failed" else job.step}}
        )


@routes.get("/member")
def member(entry_id: str) -> dict[str, Any]:
    """The next beat of a family or a type after a time, or before it, and its place among them."""
    opened = open_requested(entry_id)
    shape = int(number("shape", 0, 1e6)) if "shape" in request.args else None
    chosen = members(opened, shape, request.args.get("only", ""))
    if not len(times_s := opened.result.record.beat_times_s[chosen]):
        raise InputError("There is no such beat.")
    backwards, from_s = number("direction", -1, 1) < 0, number("from_s", -1, LATEST_S)
    place = int(np.searchsorted(times_s, from_s + (-0.01 if backwards else 0.01))) - backwards
    place %= len(times_s)
    return {"time_s": float(times_s[place]), "place": place + 1, "count": len(times_s)}


@routes.post("/diary")
def import_diary(entry_id: str) -> tuple[dict[str, Any], int]:
    """Add the symptoms of the file that is the request's body, or with ``own``, of the record's."""

    def plan(opened: Opened) -> Edit:
        body = request.stream.read(_MAX_DIARY_BYTES + 1)
        if len(body) > _MAX_DIARY_BYTES:
            raise InputError("That file is over 1 MB; import a table with only the symptoms.")
        with stores().library.scratch() as folder:
            path = opened.entry.path
            if "own" not in request.args:
                # The file's own name may be the patient's, and is never sent.
                path = folder / "The diary"
                path.write_bytes(body)
            entries = read_diary(path, opened.result.record)
        return add_symptoms(entries, diary_of(opened.review.edits))

    return save(entry_id, int(number("revision", 0, 1e15)), plan)
