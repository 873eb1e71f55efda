"""Numbers from a request's address, and JSON with arrays in it."""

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


def as_json(payload: dict[str, Any]) -> Response:
    """With null for NaN."""
    # orjson takes contiguous arrays itself, and hands the others to ``default``.
    body = orjson.dumps(payload, default=to_plain, option=orjson.OPT_SERIALIZE_NUMPY)
    return Response(body, mimetype="application/json")
