"""What each column of a cohort's table holds, judged by its heading and its cells."""

import re
from collections.abc import Sequence
from functools import partial

from analysis.cohort.sheet.dates import is_date
from analysis.readers.tabular.numbers import is_missing
from analysis.readers.tabular.table import Table

ROLES = {
    "record": "record",
    "partner": "other record of a pair",
    "group": "group",
    "pair": "subject",
    "time": "follow-up",
    "event": "event",
    "censored": "censoring",
    "start": "date on which follow-up starts",
    "end": "date of the last contact",
    "event_date": "date of the event",
}
"""What each is called. "censored" is an event column the other way round."""

OWN_HEADINGS = ("record", "group", "pair", "time", "event")
"""How a table that the product saved starts."""

_HEADINGS = {
    "record": "record records recording path filepath file filename files",
    "time": "time followup follow fu futime duration days weeks months years obs observation",
    "censored": "censored alive survived survivor",
    "event": "event death dead died deceased exitus mortality status outcome endpoint fustat",
    "group": "group groups condition class arm cohort diagnosis label state session phase",
    "pair": "pair subject patient participant person",
}
# An outcome's heading holds no other words: "Smoking status" and "Pack years" are none.
_OF_SURVIVAL = (
    "all at cause d day during final in last length mo mos month n no of os overall patient "
    "period pfs primary survival to until up vital w week wk y year yes yr yrs contact any "
    "from indicator observed occurred since"
)
_RIVALS = {"event": {"event", "death", "died", "endpoint"}, "time": {"time", "follow", "fu"}}
_DATES = {
    "start": "holter ecg recording record start baseline enrolment enrollment inclusion entry "
    "index examination exam admission",
    "end": "last contact end exit censoring censored followup follow fu seen",
    "event_date": "death died event exitus dod",
}
DATE_ROLES = set(_DATES)
_UNITS = {
    "days": "d day days tage",
    "weeks": "w wk week weeks wochen",
    "months": "m mo mos month months monate",
    "years": "y yr yrs year years jahre",
}
_YES, _NO = {"yes", "y", "true", "t", "ja", "wahr", "oui"}, {"no", "n", "false", "f", "nein"}
_NO |= {"falsch", "non"}
_EVENT = {"event", "dead", "died", "death", "deceased", "nonsurvivor"}
_NO_EVENT = {"censored", "alive", "living", "survived", "survivor", "lost", "noevent"}


def _words(heading: str) -> set[str]:
    return set(re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading).casefold()))


def heading_role(heading: str) -> str | None:
    """The role that a heading names. "Time to death" is a time, and "Age (years)" is none."""
    words = _words(heading)
    if {"age", "date", "start", "birth"} & words or {"cause", "of"} <= words:
        return None
    outcomes = ("time", "censored", "event")
    foreign = words - {
        *_OF_SURVIVAL.split(),
        *" ".join(map(_HEADINGS.__getitem__, outcomes)).split(),
    }
    roles = (role for role, names in _HEADINGS.items() if words & {*names.split()})
    return next((role for role in roles if not (foreign and role in outcomes)), None)


def unit_of(text: str) -> str:
    """The one unit of time that a heading or a cell's ending names, or nothing."""
    named = [unit for unit, words in _UNITS.items() if _words(text) & {*words.split()}]
    return named[0] if len(named) == 1 else ""


def _date_role(heading: str) -> str | None:
    """A column for the day of death or of the last contact, whichever came, is the end."""
    named = [role for role, names in _DATES.items() if _words(heading) & {*names.split()}]
    return "end" if {*named} == {"end", "event_date"} else named[0] if len(named) == 1 else None


def read_event(cell: str, table: Table, censored: bool = False) -> bool | None:
    """Whether the cell says that the event came; None if it says neither."""
    word = re.sub(r"[\s_-]", "", cell.casefold())
    if word in _EVENT | _NO_EVENT:
        return word in _EVENT
    if word in _YES | _NO:
        return (word in _YES) != censored
    number = table.number(cell)
    return (number == 1) != censored if number in (0, 1) else None


def guess_roles(
    table: Table, found: Sequence[set[str]]
) -> tuple[dict[str, int], dict[str, list[int]]]:
    """The column of each role, and those of each role that is left open.

    ``found`` holds the records that each column's cells name.

    A role that two columns could have is given to neither: the choice is the user's.
    """
    if (table.header or ())[: len(OWN_HEADINGS)] == OWN_HEADINGS:
        return {role: n for n, role in enumerate(OWN_HEADINGS)}, {}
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
        if table.header and cells and sum(map(is_date, cells)) > len(cells) / 2:
            named[n] = _date_role(table.header[n])
            continue
        coded = [read_event(c, table) is not None or table.number(c) is not None for c in cells]
        if named[n] == "event" and cells and not any(coded):
            named[n] = "group"  # Such as a status of "healthy" or "ill".
    if len(found) == 2 and others and not named[others[0]]:
        named[others[0]] = "group" if len({row[others[0]] for row in table.rows}) <= 5 else None
    fitting = {role: [n for n in others if named[n] == role] for role in list(ROLES)[2:]}
    # "Cardiac death" is no outcome by itself, but beside "Death" it may be the one that is meant.
    for role, words in _RIVALS.items():
        for n in others if fitting[role] and table.header else ():
            cells = [row[n] for row in table.rows if not is_missing(row[n])]
            read = table.number if role == "time" else partial(read_event, table=table)
            fits = cells and all(read(cell) is not None for cell in cells)
            if fits and not named[n] and _words((table.header or ())[n]) & words:
                fitting[role].append(n)
    if "partner" in roles:
        fitting["group"] = []
    # Either of these says whether the event came, so two of them are two that fit.
    if fitting["event"] and fitting["censored"]:
        fitting["event"] += fitting.pop("censored")
    roles |= {role: columns[0] for role, columns in fitting.items() if len(columns) == 1}
    if fitting["time"] or "start" not in roles or len(DATE_ROLES & roles.keys()) < 2:
        roles = {role: n for role, n in roles.items() if role not in DATE_ROLES}
    needless = DATE_ROLES if fitting["time"] else set()
    return roles, {r: ns for r, ns in fitting.items() if len(ns) > 1 and r not in needless}
