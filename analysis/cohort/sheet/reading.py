"""A table of groups, pairs or outcomes, matched to records."""

import datetime as dt
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from analysis.cohort.design import FIELDS, Cell, Member, group_names, mistyped_groups, take_samples
from analysis.cohort.sheet.columns import (
    DATE_ROLES,
    OWN_HEADINGS,
    ROLES,
    guess_roles,
    read_event,
    unit_of,
)
from analysis.cohort.sheet.dates import read_dates
from analysis.cohort.sheet.matching import Matcher
from analysis.errors import InputError
from analysis.readers.signals import distinct_names
from analysis.readers.tabular.numbers import is_missing
from analysis.readers.tabular.table import Table, read_table
from analysis.support.tables import safe_cell

_MAX_COLUMNS = 200
_STRAY = ".,;: "  # At the end of a label these mean nothing, unlike a + or a ?.
_TOTAL = re.compile(r"(grand )?total:?|sum(me)?:?|gesamt:?", re.I)
_UNIT = re.compile(r"(?<=\d) ?(d|day|w|wk|week|m|mo|month|y|yr|year)s?\.?$", re.I)


@dataclass(frozen=True)
class Sheet:
    """How a table was read.

    Attributes:
        roles: The column of each role that has one.
        fields: The fields of Member that the table gives.
        unused: The name in each row that gave no member, and why.
        fault: Why a whole column cannot be read in its role; there are then no members.
        undecided: For each role that several columns fit, a sentence that names them.
        incomplete: The name in each row whose member lacks a value that the table gives others,
            what it lacks, and its record. A comparison that needs the value leaves it out.
    """

    headings: tuple[str, ...]
    roles: dict[str, int]
    fields: tuple[str, ...]
    members: tuple[Member, ...]
    unused: tuple[tuple[str, str], ...]
    warnings: tuple[str, ...]
    fault: str | None = None
    undecided: tuple[str, ...] = ()
    incomplete: tuple[tuple[str, str, str], ...] = ()


def read_sheet(path: Path, matcher: Matcher, roles: Mapping[str, int] | None = None) -> Sheet:
    """Read CSV, text or xlsx. Without ``roles``, they are taken from the headings and cells."""
    return match_table(read_table(path), path.name, matcher, roles)


def match_table(
    table: Table,
    name: str,
    matcher: Matcher,
    roles: Mapping[str, int] | None = None,
    columns_given: Mapping[str, str] | None = None,
) -> Sheet:
    """The same of a table in memory. ``columns_given`` settles some roles, by their headings."""
    if table.header and any(matcher.find(cell) for cell in table.header):
        table = replace(table, header=None, rows=[list(table.header), *table.rows])
    if not table.rows or len(table.rows[0]) > _MAX_COLUMNS:
        raise InputError(
            f"{name}: it has {'too many columns' if table.rows else 'no rows'}; give a table "
            "with a row for each record, such as record,group"
        )
    rows = [[_unguarded(cell) for cell in row] for row in table.rows]
    if len(rows) > 1 and _TOTAL.fullmatch(rows[-1][0]) and not matcher.find(rows[-1][0]):
        table = replace(table, warnings=(*table.warnings, f"Skipped the row {rows.pop()[0]}."))
    table = replace(table, rows=rows)
    columns = list(zip(*table.rows, strict=True))
    # A bar parts the covariates in an address.
    titles = [" ".join(h.replace("|", "/").split()) for h in table.header or [""] * len(columns)]
    headings = tuple(distinct_names(titles, "Column"))
    rivals: dict[str, list[int]] = {}
    if roles is None:
        found = [
            {r for c in cells if len(m := matcher.find(c)) == 1 for r in m} for cells in columns
        ]
        roles, rivals = guess_roles(table, found)
        roles = _overruled(roles, columns_given or {}, headings)
    undecided = tuple(
        f"{' or '.join(headings[n] for n in fitting)} could be the {ROLES[role]}; choose one."
        for role, fitting in rivals.items()
        if not {*fitting} & {*roles.values()} and role not in roles
    )
    implied = {"partner": "group pair", "censored": "event", "start": "time", "event_date": "event"}
    given = {field for role in roles for field in implied.get(role, role).split()}
    fields = (
        *(f for f in FIELDS if f in given),
        *(["time_unit"] if "time" in given else []),
        "cells",
    )
    sheet = Sheet(headings, dict(roles), fields, (), (), table.warnings, undecided=undecided)
    try:
        _check_roles(table, roles, headings)
        dates = read_dates(
            row[n] for role, n in roles.items() if role in DATE_ROLES for row in rows
        )
    except InputError as error:
        return replace(sheet, fault=f"{name}: {error}")

    claims: dict[str, dict[Member, str]] = defaultdict(dict)
    unused = []
    for label, cells, kept in _entries(table, roles, headings):
        try:
            member = _member(_only_record(matcher, label), cells, table, dates)
        except InputError as error:
            unused.append((label, str(error)))
        else:
            claims[member.record][replace(member, cells=kept)] = label
    members = [member for claim in claims.values() if len(claim) == 1 for member in claim]
    for claim in claims.values():
        if len(claim) > 1:
            unused += [
                (name, "another row says otherwise of this record") for name in claim.values()
            ]
    lacking = _what_is_lacking(members, fields)
    return replace(
        sheet,
        members=tuple(members),
        unused=tuple(unused),
        warnings=(*sheet.warnings, *_respelt(table, roles), *mistyped_groups(members)),
        incomplete=tuple((min(claims[id].values()), why, id) for id, why in lacking.items()),
    )


def _what_is_lacking(members: list[Member], fields: tuple[str, ...]) -> dict[str, str]:
    """By the rules of the comparisons that the table has columns for."""
    lacking: dict[str, str] = {}
    groups = group_names(members)
    subjects = Counter(member.pair for member in members if member.pair)
    if groups:
        # A column of subjects that names each only once is no sign of pairs.
        paired = len(groups) == 2 and max(subjects.values(), default=0) > 1
        lacking |= take_samples(members, "paired" if paired else "groups", *groups)[1]
    if {"time", "event"} <= {*fields}:
        lacking |= take_samples(members, "survival")[1]
    return lacking


def _spellings(table: Table, column: int) -> dict[str, str]:
    """Each label's commonest spelling, among those that differ only in case or a stray mark."""
    counts = Counter(row[column] for row in table.rows if not _is_empty(row[column]))
    usual: dict[str, str] = {}
    return {
        label: usual.setdefault(" ".join(label.casefold().split()).rstrip(_STRAY), label)
        for label in sorted(counts, key=lambda label: (-counts[label], label[-1] in _STRAY))
    }


def _respelt(table: Table, roles: Mapping[str, int]) -> list[str]:
    return [
        f"The {ROLES[role]} “{label}” was taken for “{usual}”."
        for role in ("group", "pair")
        if role in roles
        for label, usual in _spellings(table, roles[role]).items()
        if label.casefold().split() != usual.casefold().split()
    ]


def _unguarded(cell: str) -> str:
    """Without the apostrophe that an export puts before what looks like a formula."""
    return cell[1:] if safe_cell(cell[1:]) == cell else cell


def _overruled(
    guessed: Mapping[str, int], given: Mapping[str, str], headings: tuple[str, ...]
) -> dict[str, int]:
    """What is given takes the place of any guess at the same thing, or of the same column."""
    for role, heading in given.items():
        if role not in ROLES:
            raise InputError(f"there is no role {role!r}; choose from {', '.join(ROLES)}")
        if heading not in headings:
            raise InputError(f"there is no column {heading!r}; choose from {', '.join(headings)}")
    chosen = {role: headings.index(heading) for role, heading in given.items()}
    ousted = {"event": ["censored"], "censored": ["event"], "time": DATE_ROLES, "start": ["time"]}
    gone = {other for role in chosen for other in ousted.get(role, ())}
    return {r: n for r, n in guessed.items() if r not in gone and n not in chosen.values()} | chosen


def _check_roles(table: Table, roles: Mapping[str, int], headings: tuple[str, ...]) -> None:
    if not all(role in ROLES and n in range(len(headings)) for role, n in roles.items()):
        raise InputError("it has no such column; choose the columns again")
    if "record" not in roles:
        raise InputError("no column is chosen for the records; choose the one that names them")
    if {"event", "censored"} <= roles.keys():
        raise InputError("columns are chosen for both event and censored; choose one of the two")
    if (dated := DATE_ROLES & roles.keys()) and "time" in roles:
        raise InputError("both a follow-up and dates are chosen; choose the one or the other")
    if dated and ("start" not in dated or len(dated) < 2):
        raise InputError("follow-up from dates takes two; choose its start, and the last contact")
    if dated == {"start", "event_date"} and any(
        is_missing(r[roles["event_date"]]) for r in table.rows
    ):
        raise InputError("those without the event have no end; choose the last contact's date too")
    for role in {"event", "censored"} & roles.keys():
        codes = {table.number(row[roles[role]]) for row in table.rows} - {None}
        # Where 2 is a death, as in R, 1 is censored: even the 1s cannot be trusted.
        if not codes <= {0, 1}:
            listed = ", ".join(f"{code:g}" for code in sorted(filter(None, codes))[:5])
            raise InputError(
                f"the column {headings[roles[role]]} holds {listed}; "
                "code an event as 1 and censoring as 0"
            )
    if "time" in roles and len(_units(table, roles["time"], headings)) > 1:
        raise InputError(
            f"the column {headings[roles['time']]} mixes units; give every time in one unit"
        )


def _units(table: Table, column: int, headings: tuple[str, ...]) -> set[str]:
    texts = [headings[column], *(m[0] for r in table.rows if (m := _UNIT.search(r[column])))]
    if "time_unit" in headings:
        texts += [row[headings.index("time_unit")] for row in table.rows]
    return set(map(unit_of, texts)) - {""}


def _entries(
    table: Table, roles: Mapping[str, int], headings: tuple[str, ...]
) -> Iterator[tuple[str, dict[str, str], tuple[tuple[str, Cell], ...]]]:
    """Each record's name, its cells by role, and its row."""
    spellings = {
        role: _spellings(table, roles[role]) for role in ("group", "pair") if role in roles
    }
    unit = max(_units(table, roles["time"], headings), default="") if "time" in roles else ""
    # A column that an export would only repeat is not kept twice.
    repeated = {n for role, n in roles.items() if headings[n] == role in OWN_HEADINGS}
    kept = [n for n, h in enumerate(headings) if n not in repeated and h != "time_unit"]
    for number, row in enumerate(table.rows, start=1):
        cells = {role: row[n] for role, n in roles.items()} | {"unit": unit}
        whole = tuple((headings[n], _value(row[n], table)) for n in kept)
        cells |= {role: usual.get(cells[role], "") for role, usual in spellings.items()}
        if "partner" not in roles:
            yield cells["record"], cells, whole
            continue
        for role in ("record", "partner"):
            pair = {"pair": str(number)} | cells | {"group": headings[roles[role]]}
            yield cells[role], pair, whole


def _is_empty(cell: str) -> bool:
    """The word None may well be a group, as of treatment."""
    return is_missing(cell) and cell.casefold() != "none"


def _value(cell: str, table: Table) -> Cell:
    """An identifier such as 007 stays text, and so does one too long for a number to hold."""
    if _is_empty(cell):
        return None
    number = None if re.fullmatch(r"0\d+|\d{16,}", cell) else table.number(cell)
    return (
        cell
        if number is None
        else int(number)
        if abs(number) < 1e15 and number.is_integer()
        else number
    )


def _only_record(matcher: Matcher, name: str) -> str:
    records = matcher.find(name)
    if len(records) > 1:
        raise InputError(f"{len(records):,} records have this name; put its folder before it")
    if not records:
        raise InputError("no record has this name" if name else "the row names no record")
    return next(iter(records))


def _member(
    record: str, cells: Mapping[str, str], table: Table, dates: Mapping[str, dt.date]
) -> Member:
    time, event = None, None
    if not is_missing(text := cells.get("time", "")):
        time = table.number(_UNIT.sub("", text))
        if time is None:
            raise InputError(f"the follow-up {text[:40]!r} is not a number; give a length of time")
    if not is_missing(text := cells.get("event") or cells.get("censored", "")):
        event = read_event(text, table, censored="censored" in cells)
        if event is None:
            raise InputError(f"the event {text[:40]!r} is not understood; write 1 or 0")
    if "start" in cells:
        time, event = _from_dates(cells, dates, event)
    unit = "days" if "start" in cells else cells["unit"]
    return Member(record, cells.get("group", ""), cells.get("pair", ""), time, event, True, unit)


def _from_dates(
    cells: Mapping[str, str], dates: Mapping[str, dt.date], event: bool | None
) -> tuple[float | None, bool | None]:
    """The days to the event where that has a date of its own, or else to the last contact."""
    texts = {role: cells[role] for role in DATE_ROLES & cells.keys() if not is_missing(cells[role])}
    if unread := [text for text in texts.values() if text not in dates]:
        raise InputError(f"the date {unread[0][:40]!r} cannot be read; write it as 2019-12-31")
    if "event_date" in cells:
        if event is not None and event != ("event_date" in texts):
            raise InputError("the event and its date disagree; give a date for each event, only")
        event = "event_date" in texts
    end = texts.get("event_date") or texts.get("end")
    if "start" not in texts or end is None:
        return None, event
    if dates[end] < dates[texts["start"]]:
        raise InputError("the follow-up ends before it starts; correct its dates")
    return (dates[end] - dates[texts["start"]]).days, event
