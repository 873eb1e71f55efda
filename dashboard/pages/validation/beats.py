"""The Validation page's section on beats, their types and the events."""

from collections.abc import Mapping
from typing import Any

from dash import html

from analysis.studies.beats.summary import tables
from dashboard.pages.components import card, table

_CAPTIONS = {
    "detection": "A beat is found if a detection lies within 150 ms of it, in unreadable time too. "
    "PPV is the share of detections that are beats. Brackets hold 95 % intervals from resampling "
    "patients. sleepecg reads the first lead alone; its figures are sensitivity and PPV. The nstdb "
    "records are mitdb 118 under motion noise at 0, 6 and 12 dB, half of which was learnt from.",
    "types": "V is ventricular and S supraventricular. A missed beat counts as missed. DS2 is the "
    "half of mitdb that is kept for testing; record 232 holds most of its S beats. The published "
    "row is quoted, and starts from the labelled beat times.",
    "fibrillation": "Every patient is read by a network trained without them. The rows under noise "
    "are six records of DS2, with recorded noise that is new to it on both leads throughout.",
    "events": "A detected event is true if it overlaps one that the labelled beats give.",
}


def layout(results: Mapping[str, Any]) -> list[Any]:
    """A card for each table."""
    cards = {
        name: card(t.title, table(t.header, t.rows), html.P(_CAPTIONS[name], className="caption"))
        for name, t in tables(results).items()
    }
    narrow = [cards.pop(name) for name in ("fibrillation", "events") if name in cards]
    credit = html.P(results["credit"], className="caption")
    return [*cards.values(), html.Div(narrow, className="grid-2"), credit]
