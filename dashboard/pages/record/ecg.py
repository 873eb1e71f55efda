"""The ECG tab's frame. The scripts in assets/ecg/ build and work all that is in it."""

import json
from typing import Any
from urllib.parse import urlencode

from dash import Dash, html

from analysis.errors import InputError
from analysis.record import Record
from dashboard.figures.record.ecg_tab import viewer_setup
from dashboard.pages.record import review
from dashboard.store.library.catalogue import Entry
from dashboard.urls import query_of
from dashboard.workspace.opened import Opened
from dashboard.workspace.opening import opener


def layout(opened: Opened) -> html.Div:
    """The viewer over the review bar, and the lists beside them."""
    result = opened.result
    own = {
        "query": urlencode(query_of(opened)),
        "annotated": result.record.reading[0].startswith(("EDF+", "BDF+"))
        if result.record.reading
        else False,
    }
    return _frame(opened.entry, result.record, own, review.layout(opened))


def register(app: Dash) -> None:
    """The tab has no callbacks."""


def first_look(entry: Entry) -> html.Div | None:
    """The bare signal while its beats are being detected, if it can be had without a wait."""
    try:
        record = opener().unexamined(entry)
    except InputError:
        return None
    return (
        _frame(entry, record, {"query": "", "unexamined": True}, None)
        if record and record.ecg
        else None
    )


def _frame(entry: Entry, record: Record, own: dict[str, Any], bar: Any) -> html.Div:
    setup = viewer_setup(record) | own | {"id": entry.id}
    attributes: dict[str, Any] = {"data-setup": json.dumps(setup), "aria-busy": "true"}
    main = html.Section([html.Div(id="ecg-viewer"), bar], className="card ecg-main")
    side = None if bar is None else html.Section(id="ecg-lists", className="card")
    return html.Div([main, side], id="ecg", **attributes)
