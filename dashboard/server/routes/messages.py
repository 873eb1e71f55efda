"""Values from a request, and JSON with arrays in it."""

from typing import Any

import orjson
from flask import Response, request

from analysis.errors import InputError
from analysis.support.arrays import to_plain
from analysis.support.formatting import parse_number

LATEST_S = 1e8


def number(name: str, low: float, high: float) -> float:
    """An argument, held within these limits."""
    if name not in request.args:
        raise InputError(f"the request lacks {name}; reload the page")
    return min(max(parse_number(name, request.args[name]), low), high)


def field(name: str, kind: type) -> Any:
    """One value of a request's JSON."""
    body = request.get_json(silent=True)
    if not isinstance(body, dict) or not isinstance(body.get(name), kind):
        raise InputError(f"The request lacks its {name}; reload the page and try again")
    return body[name]


def as_json(payload: dict[str, Any]) -> Response:
    """With null for NaN."""
    # orjson takes contiguous arrays itself, and hands the others to ``default``.
    body = orjson.dumps(payload, default=to_plain, option=orjson.OPT_SERIALIZE_NUMPY)
    return Response(body, mimetype="application/json")
