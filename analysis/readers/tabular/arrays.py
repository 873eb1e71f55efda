"""MATLAB and NumPy arrays as sheets, so that they are understood just as tables are."""

import math
import re
import struct
import zipfile
import zlib
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.errors import InputError
from analysis.readers import limits
from analysis.readers.finding.recognition import read_head
from analysis.readers.tabular.delimited import Sheet
from analysis.support.library_warnings import collected_warnings

_RATE = re.compile(r"(?i)f_?s(_hz)?|s?(rate|freq)|sr|(sampl\w*|ecg)_?(rate|freq\w*|fs)")
_MATRIX, _COMPRESSED, _NUMBER_TYPES = 14, 15, (1, 2, 3, 4, 5, 6, 7, 9, 12, 13)
_ROWS = 20_000


def read_sheets(path: Path, matlab: bool) -> list[Sheet]:
    """One for each vector or matrix. A single number called fs, or the like, is their rate."""
    limits.check_size(path.stat().st_size, limits.MAX_SIGNAL_FILE_BYTES, "a file of arrays")
    try:
        with collected_warnings():
            arrays = _matlab(path) if matlab else _numpy(path)
    except InputError:
        raise
    except Exception:  # Damage surfaces as errors of many kinds, which may quote the file.
        raise InputError(
            f"the {'MATLAB' if matlab else 'NumPy'} file is damaged, or holds objects in place of "
            "numbers; save it again with plain arrays"
        ) from None
    arrays = {name: np.squeeze(a) for name, a in arrays.items() if a.dtype.kind in "fiu"}
    rates = {float(a) for name, a in arrays.items() if not a.ndim and _RATE.fullmatch(name)}
    title = f"Sampling rate: {rates.pop():.6f}\n" if len(rates) == 1 else ""
    sheets = []
    for name, array in arrays.items():
        if array.ndim in (1, 2) and array.size:
            rows = array.reshape(len(array), -1)
            rows = rows if len(rows) >= rows.shape[1] else rows.T
            if rows.shape[1] <= limits.MAX_COLUMNS:
                headings = "\t".join([re.sub(r"[\W\d]+", " ", name) or "values"] * rows.shape[1])
                sheets.append(Sheet(name, len(rows), partial(_blocks, title + headings, rows)))
    if not sheets:
        raise InputError(
            "it holds no vector or matrix of numbers; take the ECG or the intervals out of any "
            "struct or cell, and save that"
        )
    return sheets[: limits.MAX_SHEETS]


def _matlab(path: Path) -> dict[str, NDArray[Any]]:
    from scipy.io import loadmat, whosmat

    if read_head(path).startswith(b"MATLAB"):
        shapes = dict(_sound_arrays(path))
    else:
        shapes = {name: shape for name, shape, kind in whosmat(path) if kind == "double"}
    limits.check_samples(sum(map(math.prod, shapes.values())))
    loaded = loadmat(path, variable_names=list(shapes)) if shapes else {}
    return {name: np.asarray(loaded[name]) for name in shapes}


def _sound_arrays(path: Path) -> Iterator[tuple[str, tuple[int, ...]]]:
    """The name and shape of each real array in a file of version 5.

    SciPy takes the type of an array's data on trust, and a wrong one crashes the process.
    """
    with path.open("rb") as file:
        order = "<" if file.read(128)[126:] == b"IM" else ">"
        seen = set()
        while len(tag := file.read(8)) == 8:
            (kind, size), start = struct.unpack(f"{order}II", tag), file.tell()
            head = file.read(min(size, 4096))
            head = (
                zlib.decompressobj().decompress(head, 4096) if kind == _COMPRESSED else tag + head
            )
            file.seek(start + size)
            element, flags = struct.unpack_from(f"{order}I12xI", head)
            parts, at = [], 24
            numeric = 6 <= flags & 0xFF <= 15 and not flags & 0x800
            for _ in range(3 if numeric else 2):  # Its shape, its name and its data.
                kind, size = struct.unpack_from(f"{order}II", head, at)
                # Up to four bytes share a tag of eight with their type and their count.
                first, size, step = (
                    (4, kind >> 16, 8) if kind >> 16 else (8, size, 8 + size + -size % 8)
                )
                parts.append((kind & 0xFFFF, head[at + first : at + first + size]))
                at += step
            name = parts[1][1].decode("latin-1")
            if element != _MATRIX or (
                numeric and (name in seen or parts[2][0] not in _NUMBER_TYPES)
            ):
                raise ValueError
            seen.add(name)
            if numeric and name:
                yield name, tuple(np.frombuffer(parts[0][1], f"{order}u4").tolist())


def _numpy(path: Path) -> dict[str, NDArray[Any]]:
    if not read_head(path).startswith(b"PK"):
        mapped = np.load(path, mmap_mode="r", allow_pickle=False)
        limits.check_samples(mapped.size)
        return {"": np.array(mapped)}
    with zipfile.ZipFile(path) as archive:
        n_bytes = sum(member.file_size for member in archive.infolist())
    limits.check_size(n_bytes, limits.MAX_SIGNAL_FILE_BYTES, "once unpacked, a file of arrays")
    with path.open("rb") as file, np.load(file, allow_pickle=False) as arrays:
        return {name: np.asarray(arrays[name]) for name in arrays.files}


def _blocks(head: str, rows: NDArray[Any]) -> Iterator[str]:
    # With an exponent, no point can pass for a mark of thousands.
    form = "{:.6e}" if rows.dtype.itemsize < 8 else "{:.15e}"
    cell = (form if rows.dtype.kind == "f" else "{}").format
    yield head + "\n"
    for first in range(0, len(rows), _ROWS):
        yield "".join(
            "\t".join(map(cell, row)) + "\n" for row in rows[first : first + _ROWS].tolist()
        )
