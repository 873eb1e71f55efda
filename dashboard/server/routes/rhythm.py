"""The Rhythm tab's figures, for the range and the size that the browser asks for."""

import orjson
from flask import Blueprint, Response, request

from analysis.errors import InputError
from analysis.result import Result
from analysis.support.arrays import to_plain
from analysis.support.formatting import parse_number
from dashboard.figures.record.ecg_strip import ecg_figure
from dashboard.figures.record.rhythm_panels import record_panel, window_panel
from dashboard.figures.record.timeline import timeline_figure
from dashboard.figures.theme import Json
from dashboard.server.routes.review import open_requested

routes = Blueprint("rhythm", __name__, url_prefix="/api/rhythm/<entry_id>")

_LATEST_S = 1e8


@routes.get("/record")
def record(entry_id: str) -> Response:
    return _json(record_panel(_result(entry_id), _estimate()))


@routes.get("/timeline")
def timeline(entry_id: str) -> Response:
    start_s = _number("start_s", 0, _LATEST_S)
    end_s = _number("end_s", start_s + 0.01, _LATEST_S + 1)
    normalised, parts = (request.args.get(name) == "true" for name in ("normalised", "parts"))
    figure = timeline_figure(_result(entry_id), start_s, end_s, _size_px(200), normalised, parts)
    return _json({"figures": {"timeline": figure}})


@routes.get("/strip")
def strip(entry_id: str) -> Response:
    result = _result(entry_id)
    n_leads = len(result.record.ecg.leads) if result.record.ecg else 1
    lead = int(_number("lead", 0, n_leads - 1))
    figure, scale = ecg_figure(result, _number("start_s", 0, _LATEST_S), lead, _size_px(80))
    return _json({"figures": {"strip": figure}, "texts": {"strip-scale": scale}})


@routes.get("/window")
def window(entry_id: str) -> Response:
    result = _result(entry_id)
    return _json(
        window_panel(result, int(_number("index", 0, len(result.windows) - 1)), _estimate())
    )


def _result(entry_id: str) -> Result:
    return open_requested(entry_id).result


def _estimate() -> str:
    return "paper" if request.args.get("estimate") == "paper" else "steady"


def _number(name: str, low: float, high: float) -> float:
    if name not in request.args:
        raise InputError(f"the request lacks {name}; reload the page")
    return min(max(parse_number(name, request.args[name]), low), high)


def _size_px(smallest_height: int) -> tuple[int, int]:
    return int(_number("width", 240, 4000)), int(_number("height", smallest_height, 2000))


def _json(payload: Json) -> Response:
    # orjson takes contiguous arrays itself, and hands the others to ``default``.
    body = orjson.dumps(payload, default=to_plain, option=orjson.OPT_SERIALIZE_NUMPY)
    return Response(body, mimetype="application/json")
