"""The records of a batch run: all those in a folder, or those that a manifest lists."""

import os
import re
from dataclasses import dataclass, fields, replace
from pathlib import Path

from analysis.cohort.parallel import Failure, attempt
from analysis.errors import InputError
from analysis.readers import ReadOptions, find_records, record_files
from analysis.readers.tabular.table import read_table

LEADING_COLUMNS = ("record", "path", "status", "reason")

_PATH_HEADINGS = ("path", "filepath", "file", "filename", "record", "recording", "name")
_OPTIONS = {option.name for option in fields(ReadOptions)}


@dataclass(frozen=True)
class Item:
    """One row of the table to be.

    Attributes:
        label: The path as the manifest gives it, or within the folder.
        cells: The manifest's other columns, by heading, which the table carries along.
        failure: Why the record cannot be analysed, if that is plain already.
    """

    name: str
    label: str
    path: Path
    options: ReadOptions
    files: tuple[Path, ...] = ()
    cells: tuple[tuple[str, str], ...] = ()
    failure: Failure | None = None


def list_items(source: Path, options: ReadOptions) -> list[Item]:
    """The records of a folder, in order of path, or of a manifest, in its own order."""
    if not source.exists():
        raise InputError(f"{source}: there is no such folder or manifest; check the path")
    return _in_folder(source, options) if source.is_dir() else _in_manifest(source, options)


def _is_batch_output(path: Path) -> bool:
    """Whether a file is the table of a batch run, or its journal."""
    if path.suffix == ".resume":
        return True
    try:
        with path.open("rb") as file:
            return ",".join(LEADING_COLUMNS).encode() in file.read(32)
    except OSError:
        return False


def _in_folder(source: Path, options: ReadOptions) -> list[Item]:
    folder = source.absolute()
    found = find_records(folder)

    def item(path: Path) -> Item:
        return Item(path.stem, path.relative_to(folder).as_posix(), path, options)

    items = [replace(item(r.path), name=r.name, files=r.files) for r in found.records]
    broken = {}
    # A header that cannot be read takes its companions with it, and they make one row.
    for stray in sorted(found.strays, key=lambda stray: stray.path.suffix.lower() != ".hea"):
        header = stray.path.with_suffix(".hea")
        if not stray.paperwork and header not in broken:
            failure = Failure(f"{stray.path.name}: {stray.reason}")
            broken[stray.path] = replace(item(stray.path), failure=failure)
    items = [item for item in (*items, *broken.values()) if not _is_batch_output(item.path)]
    if not items:
        raise InputError(f"{source}: it holds no records; give the folder that holds their files")
    return sorted(items, key=lambda item: item.label)


def _in_manifest(source: Path, options: ReadOptions) -> list[Item]:
    table = read_table(source)
    folder, rows, headings = source.absolute().parent, table.rows, list(table.header or ())
    keys = [re.sub(r"[\W_]", "", heading.casefold()) for heading in headings]
    column = next((keys.index(key) for key in _PATH_HEADINGS if key in keys), None)
    if column is None:
        column = 0
        # With no heading that is known, the first row is data if it looks like the rest.
        if headings and (re.search(r"[\d./\\]", headings[0]) or _exists(folder / headings[0])):
            rows, headings = [headings, *rows], []
    headings = headings or [""] * max(map(len, rows), default=0)
    names = [heading or f"column_{n + 1}" for n, heading in enumerate(headings)]
    names = [f"{name}_{n + 1}" if name in names[:n] else name for n, name in enumerate(names)]

    items = []
    for row in rows:
        cells = tuple((names[n], cell) for n, cell in enumerate(row) if n != column)
        path = _resolve(row[column], folder)
        item = Item(path.stem if row[column] else "", row[column], path, options, cells=cells)
        located = attempt(_locate, item)
        items.append(replace(item, failure=located) if isinstance(located, Failure) else located)
    if not any(item.label and _exists(item.path) for item in items):
        raise InputError(
            f"{source}: it names no file that exists; give a folder, or a table whose column "
            "`path` holds each record's path, counted from the table's own folder"
        )
    return items


def _locate(item: Item) -> Item:
    if not item.label:
        raise InputError("the row names no file; fill in its path")
    given = {re.sub(r"[ -]", "_", heading.casefold()): cell for heading, cell in item.cells if cell}
    options = item.options.answered({name: given[name] for name in _OPTIONS & given.keys()})
    files = record_files(item.path)
    return replace(item, name=files[0].stem, options=options, files=files)


def _resolve(text: str, folder: Path) -> Path:
    """Beside the manifest; failing that, with Windows's slashes turned, or from where we stand."""
    spellings = [os.path.expanduser(t) for t in (text, text.replace("\\", "/"))]  # noqa: PTH111
    candidates = [base / spelling for base in (folder, Path.cwd()) for spelling in spellings]
    return next(filter(_exists, candidates), candidates[0])


def _exists(path: Path) -> bool:
    """Unlike ``Path.exists``, this never raises, whatever a cell holds."""
    return any(os.path.exists(f"{path}{ending}") for ending in ("", ".hea"))  # noqa: PTH110
