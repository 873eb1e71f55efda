"""MATLAB and NumPy arrays as tables, so that they are understood just as text is."""

import re
import zipfile
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from analysis.errors import InputError
from analysis.readers import limits
from analysis.readers.channels import is_ecg_name
from analysis.readers.finding.recognition import read_head
from analysis.readers.tabular.delimited import Description, Sheet
from analysis.readers.tabular.header import heading, stated_rate
from analysis.readers.tabular.headings import Topic, topic_of
from analysis.readers.tabular.layout import SAMPLE_ROWS, Column, Layout
from analysis.readers.tabular.numbers import NumberColumn
from analysis.readers.tabular.sources.matlab import Variables, read_matlab
from analysis.support.arrays import Floats
from analysis.support.library_warnings import collected_warnings
from analysis.support.numpy_files import read_npy, read_npz

_RATE = re.compile(
    r"(?i)(f_?s|s?(rate|freq)|sr|fsampl\w*|(sampl\w*|ecg)_?(rate|freq\w*|fs)|fs_?e[ck]g)(_?hz)?"
)
_IN_HEADER = re.compile(r"(?i)^(hdr|head(er)?|info|meta\w*|param\w*|settings)\.(?!freq$|rate$)")
_NAMES = re.compile(
    r"(?i)labels?|titles?|(ch(an(nel)?)?|lead|sig)_?(names?|labels?)|channels|leads"
)
_UNITS = re.compile(r"(?i)(ch(an(nel)?)?_?)?units?")
# A field with such a name takes that of its struct, as in ecg.data.
_GENERIC = re.compile(r"(?i)data|val(ues?)?|signals?|samples|raw|[xy]|\d+")


def read_variables(path: Path, matlab: bool) -> Variables:
    """The arrays of a MATLAB or a NumPy file."""
    limits.check_size(path.stat().st_size, limits.MAX_SIGNAL_FILE_BYTES, "a file of arrays")
    try:
        with collected_warnings():
            return read_matlab(path) if matlab else _read_numpy(path)
    except InputError:
        raise
    except Exception:  # Damage surfaces as errors of many kinds, which may quote the file.
        raise InputError(
            "the MATLAB file is damaged or cut short; copy or save it again"
            if matlab
            else "the NumPy file is damaged, or holds objects in place of numbers; save it again "
            "with plain arrays"
        ) from None


def _read_numpy(path: Path) -> Variables:
    if not read_head(path).startswith(b"PK"):
        mapped = read_npy(path)
        limits.check_samples(mapped.size)
        return {"": np.array(mapped)}
    with zipfile.ZipFile(path) as archive:
        n_bytes = sum(member.file_size for member in archive.infolist())
    limits.check_size(n_bytes, limits.MAX_SIGNAL_FILE_BYTES, "once unpacked, a file of arrays")
    return read_npz(path)


def _floats(values: NDArray[Any]) -> Floats:
    with np.errstate(invalid="ignore"):  # Damaged bytes may be a signalling NaN.
        values = values.astype(float)
        return np.where(np.abs(values) < 1e30, values, np.nan)


class _Cells(Sequence[str]):
    """An array's values as a table's cells, for the little code that reads cells as text."""

    def __init__(self, values: NDArray[Any]) -> None:
        self._values = values

    def __len__(self) -> int:
        return len(self._values)

    @overload
    def __getitem__(self, index: int) -> str: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[str]: ...
    def __getitem__(self, index: int | slice) -> str | Sequence[str]:
        return _Cells(self._values[index]) if isinstance(index, slice) else str(self._values[index])


@dataclass(frozen=True, eq=False)
class ArrayLayout(Layout):
    """A table whose columns are already numbers."""

    arrays: tuple[NDArray[Any], ...] = ()

    def read(
        self, parsers: dict[int, Callable[[Sequence[str]], Floats]], check: Callable[[int], None]
    ) -> tuple[dict[int, Floats], int]:
        check(self.sheet.n_lines)
        return {
            index: _floats(self.arrays[index])
            if isinstance(parser, NumberColumn)
            else parser(_Cells(self.arrays[index]))
            for index, parser in parsers.items()
        }, 0


def array_layouts(variables: Variables, form: str, wanted: str | None) -> list[Layout]:
    """A table for each vector or matrix, with the names, units, rate and times that go with it.

    Vectors of one length in one struct are the channels of one table, if they have a rate, a time
    or an ECG among them. ``wanted`` names an array that is to stay on its own all the same.
    """
    tables: dict[str, NDArray[Any]] = {}
    for name, array in variables.items():
        array = np.squeeze(array)
        if array.dtype.kind in "fiub" and array.ndim in (1, 2) and array.size:
            rows = array.reshape(len(array), -1)
            rows = rows if len(rows) >= rows.shape[1] else rows.T
            if rows.shape[1] <= limits.MAX_COLUMNS:
                tables[name] = rows.view(np.uint8) if rows.dtype.kind == "b" else rows
    if not tables:
        raise InputError(
            "it holds no vector or matrix of numbers; take the ECG or the intervals out of any "
            "table or object, and save that"
        )
    longest = sorted(tables, key=lambda name: -len(tables[name]))[: limits.MAX_SHEETS]
    groups: dict[tuple[str, int], list[str]] = defaultdict(list)
    for name in (name for name in tables if name in longest):
        groups[_scope(name), len(tables[name])].append(name)

    layouts: list[Layout] = []
    for names in groups.values():
        fs_hz = _rate(variables, _scope(names[0]))
        times = [name for name in names if _is_time(name, tables[name])]
        names = [name for name in names if name not in times]
        if not names:
            names, times = times, []
        vectors = [name for name in names if tables[name].shape[1] == 1]
        is_sampled = fs_hz or times or any(is_ecg_name(_own_name(name)) for name in vectors)
        if not is_sampled or (wanted or "").casefold() in map(str.casefold, vectors):
            vectors = []
        for together in filter(None, [vectors, *([n] for n in names if n not in vectors)]):
            columns = [
                column
                for name in (*together, *times[:1])
                for column in zip(
                    _headings(variables, name, tables[name]), tables[name].T, strict=True
                )
            ]
            layouts.append(_layout(together[0], columns, form, fs_hz))
    return layouts


def _layout(
    name: str, columns: list[tuple[str, NDArray[Any]]], form: str, fs_hz: float | None
) -> Layout:
    headings, arrays = zip(*columns, strict=True)
    described = tuple(
        Column(i, headings[i], "numbers", _Cells(a[:SAMPLE_ROWS]), _floats(a[:SAMPLE_ROWS]))
        for i, a in enumerate(arrays)
    )
    rows = [headings, *zip(*([f"{v:.7g}" for v in a[:8].tolist()] for a in arrays), strict=True)]
    sheet = Sheet(name, len(arrays[0]), list, Description(form, headings, fs_hz))
    preview = tuple("\t".join(row)[:200] for row in rows)
    return ArrayLayout(sheet, None, (), described, preview, arrays)


def _scope(name: str) -> str:
    """The struct that holds a variable, with its dot. The elements of a cell count as the cell."""
    return re.sub(r"[^.]*(\.\d+)*$", "", name, count=1)


def _own_name(name: str) -> str:
    parts = name.split(".")
    while len(parts) > 1 and _GENERIC.fullmatch(parts[-1]):
        parts.pop()
    return parts[-1]


def _is_time(name: str, rows: NDArray[Any]) -> bool:
    own = _own_name(name)
    return rows.shape[1] == 1 and (topic_of(own) is Topic.TIME or own in ("tm", "ts"))


def _rate(variables: Variables, scope: str) -> float | None:
    """The rate that this struct or its header states, or else the nearest struct that holds it."""
    rates = set()
    for name, array in variables.items():
        if name.startswith(scope) and array.size == 1 and array.dtype.kind in "fiu":
            field, value = _IN_HEADER.sub("", name[len(scope) :]), float(array.item())
            if field == "isi":  # AcqKnowledge's time between samples.
                unit = "".join(_texts(variables, f"{name}_units")).replace("milliseconds", "ms")
                value = stated_rate([f"{value:.12f} {unit}/sample"]) or 0.0
            if (field == "isi" or _RATE.fullmatch(field)) and value > 0:
                rates.add(value)
    if rates:
        return rates.pop() if len(rates) == 1 else None
    return _rate(variables, _scope(scope[:-1])) if scope else None


def _headings(variables: Variables, name: str, rows: NDArray[Any]) -> list[str]:
    """From the lists of names and units beside a matrix, or else from the matrix's own name."""
    scope, n_columns = _scope(name), rows.shape[1]
    if _is_time(name, rows):
        return [_own_name(name)]

    def listed(pattern: re.Pattern[str], lengths: tuple[int, ...]) -> list[str]:
        # A list is a matrix of text, a cell, or a field of an array of structs.
        lists: dict[str, list[str]] = defaultdict(list)
        for other in (other for other in variables if other.startswith(scope)):
            key = re.sub(r"\.\d+", "", other[len(scope) :])
            if key.count(".") <= 1 and pattern.fullmatch(key.rpartition(".")[2]):
                lists[key] += _texts(variables, other)
        return next((texts for texts in lists.values() if len(texts) in lengths), [])

    # A title beside several vectors cannot be that of each.
    is_alone = n_columns > 1 or _GENERIC.fullmatch(name[len(scope) :].partition(".")[0])
    names = listed(_NAMES, (n_columns,)) if is_alone else []
    units = listed(_UNITS, (n_columns, 1) if is_alone else (1,)) or [""]
    names = names or [_own_name(name) or "values"] * n_columns
    return list(map(heading, names, units * n_columns))


def _texts(variables: Variables, name: str) -> list[str]:
    array = variables.get(name)
    if array is None or array.dtype.kind != "U":
        return []
    return [text.strip() for text in array.ravel()[: limits.MAX_COLUMNS + 1].tolist()]
