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
    "alarms": "An alarm is raised again if an urgent finding of its kind lies in the 10 s before "
    "it. For bradycardia and tachycardia, the challenge's definitions are applied to the detected "
    "beats. The networks learnt from the training part, so only the test part is a fair test. The "
    "score counts a missed alarm five times; the winner had 81, with pressure and pleth besides, "
    "on records that are not public.",
    "tachycardia": "No network that reads a patient here has learnt from them. A third of what is "
    "labelled sustained VT is irregular or faster than 250 a minute, and is given as VF. A cut is "
    "10 s of a labelled stretch, read as a record of its own.",
    "false_findings": "A finding is false if the labelled beats have no such run or pause "
    "there. The rules were set on svdb, its held-out records too.",
    "block": "That data_35_10 shows Wenckebach block is model-labelled. The rules were written "
    "with both records in view, so they are no independent test.",
    "without_block": "No block is labelled in these, so each finding counts as false. The limits "
    "were chosen on svdb and the training parts of the others.",
    "intervals": "The test part, against a cardiologist's marks. A record's error is its measured "
    "interval less the median of the marked ones. NeuroKit2 reads the first lead, by default.",
    "fibrillation": "Every patient is read by a fibrillation network trained without them, but the "
    "wave network has learnt from cudb. Regular flutter is often given as a ventricular run. The "
    "rows under noise are six records of DS2, with new recorded noise on both leads throughout.",
    "events": "A detected event is true if it overlaps one that the labelled beats give.",
}


def layout(results: Mapping[str, Any]) -> list[Any]:
    """A card for each table."""
    cards = {
        name: card(t.title, table(t.header, t.rows), html.P(_CAPTIONS[name], className="caption"))
        for name, t in tables(results).items()
    }
    narrow = [cards.pop(name) for name in ("false_findings", "events") if name in cards]
    credit = html.P(results["credit"], className="caption")
    return [*cards.values(), html.Div(narrow, className="grid-2"), credit]
