"""The Rhythm tab's figures, for the range and the size that the browser asks for."""

from flask import Blueprint, Response, request

from analysis.multifractal.surrogates import surrogate_words
from analysis.result import Result
from dashboard.figures.record.rhythm_panels import record_panel, spectra_panel, window_panel
from dashboard.figures.record.timeline import TimelineChoices, timeline_figure
from dashboard.server.jobs import UnfinishedError
from dashboard.server.routes.messages import LATEST_S, as_json, number
from dashboard.server.routes.review import open_requested
from dashboard.workspace.surrogates import surrogate_columns

routes = Blueprint("rhythm", __name__, url_prefix="/api/rhythm/<entry_id>")


@routes.get("/record")
def record(entry_id: str) -> Response:
    return as_json(record_panel(_result(entry_id), _estimate()))


@routes.get("/timeline")
def timeline(entry_id: str) -> Response:
    start_s = number("start_s", 0, LATEST_S)
    end_s = number("end_s", start_s + 0.01, LATEST_S + 1)
    size_px = int(number("width", 240, 4000)), int(number("height", 200, 2000))
    switches = (request.args.get(name) == "true" for name in ("spectra", "normalised", "parts"))
    choices = TimelineChoices(_estimate(), *switches)
    figure = timeline_figure(_result(entry_id), start_s, end_s, size_px, choices)
    return as_json({"figures": {"timeline": figure}})


@routes.get("/spectra")
def spectra(entry_id: str) -> Response:
    result = _result(entry_id)
    return as_json(spectra_panel(result, _window_index(result), _estimate()))


@routes.get("/window")
def window(entry_id: str) -> Response:
    result = _result(entry_id)
    return as_json(window_panel(result, _window_index(result), _estimate()))


@routes.get("/surrogates")
def surrogates(entry_id: str) -> Response:
    """What the test of every window found, or else the job that is running it."""
    try:
        columns = surrogate_columns(open_requested(entry_id))
    except UnfinishedError as unfinished:
        job = unfinished.job
        state = {"key": job.key, "state": job.state, "fraction": job.fraction}
        return as_json({"job": state | {"error": str(job.error or "")}})
    return as_json({"words": surrogate_words(columns["surrogate_p"])})


def _result(entry_id: str) -> Result:
    return open_requested(entry_id).result


def _estimate() -> str:
    return "paper" if request.args.get("estimate") == "paper" else "steady"


def _window_index(result: Result) -> int:
    return int(number("index", 0, len(result.windows) - 1))
