"""A table of groups, pairs or outcomes, matched to records."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from analysis.cohort.design import FIELDS, Member
from analysis.cohort.sheet.columns import ROLES, guess_roles, read_event
from analysis.cohort.sheet.matching import Matcher
from analysis.errors import InputError
from analysis.readers.tabular.numbers import is_missing
from analysis.readers.tabular.table import Table, read_table
from analysis.support.tables import safe_cell

_MAX_COLUMNS = 200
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
    """

    headings: tuple[str, ...]
    roles: dict[str, int]
    fields: tuple[str, ...]
    members: tuple[Member, ...]
    unused: tuple[tuple[str, str], ...]
    warnings: tuple[str, ...]
    fault: str | None = None


def read_sheet(path: Path, matcher: Matcher, roles: Mapping[str, int] | None = None) -> Sheet:
    """Read CSV, text or xlsx. Without ``roles``, they are taken from the headings and cells."""
    table = read_table(path)
    if table.header and any(matcher.find(cell) for cell in table.header):
        table = replace(table, header=None, rows=[list(table.header), *table.rows])
    if not table.rows or len(table.rows[0]) > _MAX_COLUMNS:
        raise InputError(
            f"{path.name}: it has {'too many columns' if table.rows else 'no rows'}; give a table "
            "with a row for each record, such as record,group"
        )
    rows = [[_unguarded(cell) for cell in row] for row in table.rows]
    if len(rows) > 1 and _TOTAL.fullmatch(rows[-1][0]) and not matcher.find(rows[-1][0]):
        table = replace(table, warnings=(*table.warnings, f"Skipped the row {rows.pop()[0]}."))
    table = replace(table, rows=rows)
    columns = list(zip(*table.rows, strict=True))
    headings = tuple(
        h or f"Column {n + 1}" for n, h in enumerate(table.header or [""] * len(columns))
    )
    if roles is None:
        found = [
            {r for c in cells if len(m := matcher.find(c)) == 1 for r in m} for cells in columns
        ]
        roles = guess_roles(table, found)
    given = {
        *roles,
        *(("group", "pair") * ("partner" in roles)),
        *["event"] * ("censored" in roles),
    }
    sheet = Sheet(
        headings, dict(roles), tuple(f for f in FIELDS if f in given), (), (), table.warnings
    )
    if fault := _fault(table, roles, headings):
        return replace(sheet, fault=f"{path.name}: {fault}")

    claims: dict[str, dict[Member, str]] = defaultdict(dict)
    unused = []
    for name, cells in _entries(table, roles, headings):
        try:
            member = _member(_only_record(matcher, name), cells, table)
        except InputError as error:
            unused.append((name, str(error)))
        else:
            claims[member.record][member] = name
    members = [member for claim in claims.values() if len(claim) == 1 for member in claim]
    for claim in claims.values():
        if len(claim) > 1:
            unused += [
                (name, "another row says otherwise of this record") for name in claim.values()
            ]
    return replace(sheet, members=tuple(members), unused=tuple(unused))


def _unguarded(cell: str) -> str:
    """Without the apostrophe that an export puts before what looks like a formula."""
    return cell[1:] if safe_cell(cell[1:]) == cell else cell


def _fault(table: Table, roles: Mapping[str, int], headings: tuple[str, ...]) -> str | None:
    if not all(role in ROLES and n in range(len(headings)) for role, n in roles.items()):
        return "it has no such column; choose the columns again"
    if "record" not in roles:
        return "no column is chosen for the records; choose the one that names them"
    if {"event", "censored"} <= roles.keys():
        return "columns are chosen for both event and censored; choose one of the two"
    for role in {"event", "censored"} & roles.keys():
        codes = {table.number(row[roles[role]]) for row in table.rows} - {None}
        # Where 2 is a death, as in R, 1 is censored: even the 1s cannot be trusted.
        if not codes <= {0, 1}:
            listed = ", ".join(f"{code:g}" for code in sorted(filter(None, codes))[:5])
            return (
                f"the column {headings[roles[role]]} holds {listed}; "
                "code an event as 1 and censoring as 0"
            )
    if "time" in roles:
        units = {
            found[1][0].lower() for r in table.rows if (found := _UNIT.search(r[roles["time"]]))
        }
        if len(units) > 1:
            return f"the column {headings[roles['time']]} mixes units; give every time in one unit"
    return None


def _entries(
    table: Table, roles: Mapping[str, int], headings: tuple[str, ...]
) -> Iterator[tuple[str, dict[str, str]]]:
    """Each record's name and cells. Labels that differ only in case take their first spelling."""
    spellings: dict[tuple[str, str], str] = {}
    for number, row in enumerate(table.rows, start=1):
        cells = {role: row[n] for role, n in roles.items()}
        for role in {"group", "pair"} & cells.keys():
            # "None" may well be a group, as of treatment.
            label = (
                "" if is_missing(cells[role]) and cells[role].casefold() != "none" else cells[role]
            )
            cells[role] = spellings.setdefault((role, label.casefold()), label)
        if "partner" not in roles:
            yield cells["record"], cells
            continue
        for role in ("record", "partner"):
            yield cells[role], {"pair": str(number)} | cells | {"group": headings[roles[role]]}


def _only_record(matcher: Matcher, name: str) -> str:
    records = matcher.find(name)
    if len(records) > 1:
        raise InputError(f"{len(records):,} records have this name; put its folder before it")
    if not records:
        raise InputError("no record has this name" if name else "the row names no record")
    return next(iter(records))


def _member(record: str, cells: Mapping[str, str], table: Table) -> Member:
    time, event = None, None
    if not is_missing(text := cells.get("time", "")):
        time = table.number(_UNIT.sub("", text))
        if time is None:
            raise InputError(f"the follow-up {text[:40]!r} is not a number; give a length of time")
    if not is_missing(text := cells.get("event") or cells.get("censored", "")):
        event = read_event(text, table, censored="censored" in cells)
        if event is None:
            raise InputError(f"the event {text[:40]!r} is not understood; write 1 or 0")
    return Member(record, cells.get("group", ""), cells.get("pair", ""), time, event)
