"""What the Cohort page's table of records asks of the server, and the page's downloads."""

import io
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import PurePosixPath
from typing import Any

from flask import Blueprint, Response, abort, request, send_file

from analysis.cohort.design import FIELDS, Member, group_by_folder
from analysis.cohort.output.exports import FILES, curve_rows, member_rows
from analysis.cohort.sheet.matching import Matcher
from analysis.cohort.sheet.reading import read_sheet
from analysis.errors import InputError
from analysis.readers.limits import check_size
from analysis.support.formatting import count_of, parse_number
from analysis.support.tables import to_csv
from dashboard.cohort_work import (
    changeable,
    full_name,
    included,
    library_entries,
    owner,
    plan_work,
    split_at,
)
from dashboard.server import trail
from dashboard.server.routes.messages import field
from dashboard.store.library.catalogue import Entry
from dashboard.store.note import Note
from dashboard.workspace.stores import stores

routes = Blueprint("cohort", __name__, url_prefix="/api/cohort")

_MAX_TABLE_BYTES = 5 * 2**20
_KINDS: dict[str, Any] = {
    "included": bool,
    "group": str,
    "pair": str,
    "time": int | float | None,
    "event": bool | None,
    "time_unit": str,
    "cells": list,
}


@routes.post("")
def create() -> dict[str, Any]:
    """An empty cohort, or a copy of the one that ``copy_of`` names."""
    name, cohorts = field("name", str), stores().cohorts
    source = request.get_json().get("copy_of")
    note = _note(f"Made “{' '.join(name.split())}”, cohort")
    return {"id": cohorts.create(owner(), name, source and cohorts.get(str(source)).id, note)}


@routes.post("/<cohort_id>/rename")
def rename(cohort_id: str) -> dict[str, Any]:
    name = field("name", str)
    note = _note(f"Renamed cohort {cohort_id} to “{name}”")
    stores().cohorts.rename(changeable(cohort_id).id, name, note)
    return {}


@routes.post("/<cohort_id>/delete")
def delete(cohort_id: str) -> dict[str, Any]:
    stores().cohorts.delete(changeable(cohort_id).id, _note(f"Deleted cohort {cohort_id}"))
    return {}


@routes.get("/<cohort_id>/records")
def records(cohort_id: str) -> dict[str, Any]:
    members = stores().cohorts.get(cohort_id).members
    trail.note_view(None, f"Cohort {cohort_id}")
    return {
        "records": [
            {"name": entry.name, "folder": entry.folder}
            | vars(members.get(entry.id, Member(entry.id, included=False)))
            for entry in stores().library.entries()
        ]
    }


@routes.post("/<cohort_id>/records")
def change(cohort_id: str) -> dict[str, Any]:
    """Takes fields by record id, and answers with those records as they now stand."""
    changes, cohorts = field("changes", dict), stores().cohorts
    if not all(map(stores().library.get, changes)):
        raise InputError("Not saved: a record is no longer in the library; reload the page")
    note = _note(f"Changed {count_of(len(changes), 'record')} of cohort {cohort_id}")
    cohorts.change(changeable(cohort_id).id, {id: _checked(f) for id, f in changes.items()}, note)
    members = cohorts.get(cohort_id).members
    return {"records": [vars(members[record]) for record in changes]}


@routes.post("/by-folder")
def by_folder() -> dict[str, Any]:
    """The changes that would group these records by folder."""
    wanted = set(map(str, field("records", list)))
    paths = {
        entry.id: f"{entry.folder}/{entry.path.stem}"
        for entry in stores().library.entries()
        if entry.id in wanted and entry.folder
    }
    if not paths:
        raise InputError(
            "None of these records lies in a folder. Type their groups, or import a table."
        )
    return {"changes": _as_changes(group_by_folder(paths), ("group", "pair"))}


@routes.post("/table")
def table() -> dict[str, Any]:
    """How the table in the request's body reads, and the changes that it would make."""
    name = PurePosixPath(request.args.get("name", "").replace("\\", "/")).name
    name = "".join(filter(str.isprintable, name)).strip(". ")[-60:] or "table.csv"
    content = request.stream.read(_MAX_TABLE_BYTES + 1)
    try:
        check_size(max(len(content), request.content_length or 0), _MAX_TABLE_BYTES, "a table")
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    roles = {
        role.removeprefix("role-"): request.args.get(role, -1, type=int)
        for role in request.args
        if role.startswith("role-")
    }
    library = stores().library
    matcher = Matcher({entry.id: _names(entry) for entry in library.entries()})
    with library.scratch() as folder:
        (folder / name).write_bytes(content)
        sheet = read_sheet(folder / name, matcher, roles if "chosen" in request.args else None)
    return asdict(sheet) | {"members": None, "changes": _as_changes(sheet.members, sheet.fields)}


@routes.get("/<cohort_id>/export/<name>")
def export(cohort_id: str, name: str) -> Response:
    """The query holds the page's choices, so the file is what was on screen."""
    if name == "members.csv":
        entries = library_entries()
        members = included(stores().cohorts.get(cohort_id), entries)
        rows = member_rows(members, {id: full_name(entry) for id, entry in entries.items()})
        return _download(cohort_id, name, to_csv(rows, None if rows else ("record", *FIELDS)))
    if name not in ("curve.csv", *FILES):
        abort(404)
    work = plan_work(cohort_id, request.args)
    work.finish()
    trial, key = work.trial(), request.args.get("index", "")
    if name == "curve.csv":
        split = split_at(trial, key, request.args) if work.plan.design == "survival" else None
        return _download(cohort_id, name, to_csv(curve_rows(trial, key, split)))
    return _download(cohort_id, name, FILES[name](trial))


def _note(words: str) -> Note:
    return trail.note_of("cohort", detail=words)


def _checked(fields: Any) -> dict[str, Any]:
    if isinstance(fields, dict) and isinstance(text := fields.get("time"), str):
        fields = fields | {"time": parse_number("The follow-up", text) if text.strip() else None}
    if (
        not isinstance(fields, dict)
        or not all(
            name in _KINDS and isinstance(value, _KINDS[name]) for name, value in fields.items()
        )
        or not all(map(_is_cell, fields.get("cells", ())))
    ):
        raise InputError("The change was not understood; reload the page")
    return fields


def _is_cell(pair: Any) -> bool:
    match pair:
        case [str(), str() | None]:
            return True
        case [str(), int(number) | float(number)]:
            return abs(number) < 1e300
    return False


def _as_changes(members: Iterable[Member], fields: Iterable[str]) -> dict[str, Any]:
    return {m.record: {name: getattr(m, name) for name in ("included", *fields)} for m in members}


def _names(entry: Entry) -> list[str]:
    """What a table might call the record: its name, or its file's, each after its folder."""
    files = (entry.path.stem, entry.path.name)
    return [full_name(entry), *(f"{entry.folder}/{name}" for name in files)]


def _download(cohort_id: str, name: str, text: str) -> Response:
    trail.note("export", detail=f"{name} of cohort {cohort_id}")
    # Without the mark, Excel reads UTF-8 as its own code page.
    content = text.encode("utf-8-sig" if name.endswith(".csv") else "utf-8", "replace")
    return send_file(io.BytesIO(content), as_attachment=True, download_name=f"cohort-{name}")
