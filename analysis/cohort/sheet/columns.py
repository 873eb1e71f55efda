"""What each column of a cohort's table holds, judged by its heading and its cells."""

import re
from collections.abc import Sequence

from analysis.readers.tabular.numbers import is_missing
from analysis.readers.tabular.table import Table

ROLES = ("record", "partner", "group", "pair", "time", "event", "censored")
"""A "partner" is the other record of a pair. "censored" is an event column the other way round."""

_HEADINGS = {
    "record": "record records recording path filepath file filename files",
    "time": "time followup follow fu futime duration days weeks months years",
    "censored": "censored alive survived survivor",
    "event": "event death dead died deceased exitus mortality status outcome endpoint fustat",
    "group": "group groups condition class arm cohort diagnosis label state session phase",
    "pair": "pair subject patient participant person",
}
_YES, _NO = {"yes", "y", "true", "t", "ja", "wahr", "oui"}, {"no", "n", "false", "f", "nein"}
_NO |= {"falsch", "non"}
_EVENT = {"event", "dead", "died", "death", "deceased", "nonsurvivor"}
_NO_EVENT = {"censored", "alive", "living", "survived", "survivor", "lost", "noevent"}
_OF_SURVIVAL = {"status", "vital", "survival", "final", "last", "os", "fu", "patient"}


def heading_role(heading: str) -> str | None:
    """The role that a heading names. "Time to death" is a time, and "Age (years)" is none."""
    words = re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading).casefold())
    if {"age", "date", "start", "birth"} & set(words):
        return None
    if "status" in words and set(words) - _OF_SURVIVAL:
        words.remove("status")  # Such as that of smoking.
    return next((role for role, names in _HEADINGS.items() if {*words} & {*names.split()}), None)


def read_event(cell: str, table: Table, censored: bool = False) -> bool | None:
    """Whether the cell says that the event came; None if it says neither."""
    word = re.sub(r"[\s_-]", "", cell.casefold())
    if word in _EVENT | _NO_EVENT:
        return word in _EVENT
    if word in _YES | _NO:
        return (word in _YES) != censored
    number = table.number(cell)
    return (number == 1) != censored if number in (0, 1) else None


def guess_roles(table: Table, found: Sequence[set[str]]) -> dict[str, int]:
    """The column of each role. ``found`` holds the records that each column's cells name.

    A role that two columns could have is given to neither: the choice is the user's.
    """
    named = [heading_role(heading) for heading in table.header or [""] * len(found)]
    ranked = sorted(range(len(found)), key=lambda n: (-len(found[n]), named[n] != "record"))
    record = next((n for n in ranked if named[n] == "record" and found[n]), ranked[0])
    roles = {"record": record}
    partners = [
        n
        for n in ranked
        if len(found[n]) > len(table.rows) / 2
        and not found[n] & found[record]
        and named[n] in (None, "record")
    ]
    if table.header and len(partners) == 1:
        roles["record"], roles["partner"] = sorted([record, *partners])

    others = [n for n in range(len(found)) if n not in roles.values()]
    for n in others:
        cells = [row[n] for row in table.rows if not is_missing(row[n])]
        coded = [read_event(c, table) is not None or table.number(c) is not None for c in cells]
        if named[n] == "event" and cells and not any(coded):
            named[n] = "group"  # Such as a status of "healthy" or "ill".
    if len(found) == 2 and others and not named[others[0]]:
        named[others[0]] = "group" if len({row[others[0]] for row in table.rows}) <= 5 else None
    for role in ROLES[2:]:
        if len(columns := [n for n in others if named[n] == role]) == 1:
            roles[role] = columns[0]
    if "event" in roles:
        roles.pop("censored", None)
    if "partner" in roles:
        roles.pop("group", None)
    return roles
