"""The Rhythm tab's figures, for the range and the size that the browser asks for."""

from flask import Blueprint, Response, request

from analysis.result import Result
from dashboard.figures.record.ecg_strip import ecg_figure
from dashboard.figures.record.rhythm_panels import record_panel, window_panel
from dashboard.figures.record.timeline import timeline_figure
from dashboard.server.routes.messages import LATEST_S, as_json, number
from dashboard.server.routes.review import open_requested

routes = Blueprint("rhythm", __name__, url_prefix="/api/rhythm/<entry_id>")


@routes.get("/record")
def record(entry_id: str) -> Response:
    return as_json(record_panel(_result(entry_id), _estimate()))


@routes.get("/timeline")
def timeline(entry_id: str) -> Response:
    start_s = number("start_s", 0, LATEST_S)
    end_s = number("end_s", start_s + 0.01, LATEST_S + 1)
    normalised, parts = (request.args.get(name) == "true" for name in ("normalised", "parts"))
    figure = timeline_figure(_result(entry_id), start_s, end_s, _size_px(200), normalised, parts)
    return as_json({"figures": {"timeline": figure}})


@routes.get("/strip")
def strip(entry_id: str) -> Response:
    result = _result(entry_id)
    n_leads = len(result.record.ecg.leads) if result.record.ecg else 1
    lead = int(number("lead", 0, n_leads - 1))
    figure, scale = ecg_figure(result, number("start_s", 0, LATEST_S), lead, _size_px(80))
    return as_json({"figures": {"strip": figure}, "texts": {"strip-scale": scale}})


@routes.get("/window")
def window(entry_id: str) -> Response:
    result = _result(entry_id)
    return as_json(
        window_panel(result, int(number("index", 0, len(result.windows) - 1)), _estimate())
    )


def _result(entry_id: str) -> Result:
    return open_requested(entry_id).result


def _estimate() -> str:
    return "paper" if request.args.get("estimate") == "paper" else "steady"


def _size_px(smallest_height: int) -> tuple[int, int]:
    return int(number("width", 240, 4000)), int(number("height", smallest_height, 2000))
