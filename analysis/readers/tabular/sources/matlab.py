"""The variables of a MATLAB file of any version, with structs and cells taken apart.

A field is called "struct.field", and an element of a cell or of an array of structs "cell.1".
Objects, tables, functions, and sparse and complex arrays are left out.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.errors import InputError
from analysis.readers import limits
from analysis.readers.finding.recognition import read_head

Variables = dict[str, NDArray[Any]]
"""Arrays by name. A text is an array of strings, one for each of its rows."""

_MOST_VARIABLES, _DEEPEST = 20_000, 8
# The codes of version 5, from MathWorks' "MAT-File Format".
_MATRIX, _COMPRESSED, _UTF8 = 14, 15, 16
_DATA_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8"}
_DATA_TYPES |= {12: "i8", 13: "u8", 17: "u2", 18: "u4"}
_CELL, _STRUCT, _TEXT, _NUMBERS, _COMPLEX = 1, 2, 4, range(6, 16), 0x800


def read_matlab(path: Path) -> Variables:
    """Damage raises errors of many kinds, which the caller turns into one message."""
    head = read_head(path)
    if head.startswith(b"MATLAB 7"):
        found = _version_7_3(path)
    else:
        found = _version_5(path) if head.startswith(b"MATLAB") else _version_4(path)
    variables: Variables = {}
    n_values = 0
    for name, array in found:
        limits.check_samples(n_values := n_values + array.size)
        variables[name] = array
        if len(variables) > _MOST_VARIABLES:
            raise InputError(
                f"it holds over the limit of {_MOST_VARIABLES:,} arrays; save the ECG on its own"
            )
    return variables


def _version_4(path: Path) -> Iterator[tuple[str, NDArray[Any]]]:
    from scipy.io import loadmat, whosmat

    shapes = {name: shape for name, shape, kind in whosmat(path) if kind in ("double", "char")}
    limits.check_samples(sum(map(math.prod, shapes.values())))
    loaded = loadmat(path, variable_names=list(shapes)) if shapes else {}
    return ((name, np.asarray(loaded[name])) for name in shapes)


def _version_5(path: Path) -> Iterator[tuple[str, NDArray[Any]]]:
    """SciPy takes the type of an array's data on trust, and a wrong one crashes the process.

    To check every type within structs and cells is to parse the file, so that is done here.
    """
    data = memoryview(path.read_bytes())
    order = "<" if bytes(data[126:128]) == b"IM" else ">"
    n_unpacked = 0
    for kind, element in _elements(data[128:], order):
        if kind == _COMPRESSED:
            room = limits.MAX_SIGNAL_FILE_BYTES + 1 - n_unpacked
            unpacked = zlib.decompressobj().decompress(element, room)
            n_unpacked += len(unpacked)
            limits.check_size(n_unpacked, limits.MAX_SIGNAL_FILE_BYTES, "once unpacked, a file")
            kind, element = next(_elements(memoryview(unpacked), order))
        if kind != _MATRIX:
            raise ValueError
        yield from _matrix(element, order, ())


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    """The type and the bytes of each."""
    at = 0
    while at + 8 <= len(data):
        kind, size = struct.unpack_from(f"{order}II", data, at)
        if kind >> 16:  # Up to four bytes share a tag of eight with their type and their count.
            yield kind & 0xFFFF, data[at + 4 : at + 4 + (kind >> 16)]
            at += 8
        elif at + 8 + size > len(data) + 7:
            raise ValueError
        else:
            yield kind, data[at + 8 : at + 8 + size]
            at += 8 + size + (0 if kind == _COMPRESSED else -size % 8)


def _matrix(
    data: memoryview, order: str, path: tuple[str, ...]
) -> Iterator[tuple[str, NDArray[Any]]]:
    if not len(data) or len(path) > _DEEPEST:
        return
    parts = _elements(data, order)
    (flags,) = struct.unpack_from(f"{order}I", next(parts)[1])
    kind = flags & 0xFF
    if flags & _COMPLEX or kind not in (_CELL, _STRUCT, _TEXT, *_NUMBERS):
        return
    shape = np.frombuffer(next(parts)[1], f"{order}u4").tolist()
    own_name = bytes(next(parts)[1]).decode("latin-1")
    if not path and not own_name:
        return  # What MATLAB keeps for its objects.
    path = path or (own_name,)
    if kind == _CELL:
        for number, (_, element) in enumerate(parts, 1):
            yield from _matrix(element, order, (*path, str(number)))
    elif kind == _STRUCT:
        (length,) = struct.unpack(f"{order}I", next(parts)[1])
        names = np.frombuffer(next(parts)[1], f"S{length or 1}")
        for index, (_, element) in enumerate(parts):
            number, field = divmod(index, len(names))
            place = (*path, str(number + 1)) if math.prod(shape) > 1 else path
            yield from _matrix(element, order, (*place, names[field].decode("latin-1")))
    elif math.prod(shape):
        data_type, stored = next(parts)
        if data_type == _UTF8:
            letters = bytes(stored).decode(errors="replace").encode("utf-32-le")
            array = np.frombuffer(letters, "<u4")
        else:
            array = np.frombuffer(stored, order + _DATA_TYPES[data_type])
        if kind != _TEXT:
            yield ".".join(path), array.reshape(shape, order="F")
        elif array.size == math.prod(shape):
            yield ".".join(path), _text(array.reshape(shape, order="F"))


def _text(codes: NDArray[Any]) -> NDArray[np.str_]:
    """Only names and units are of use, so a long text is cut short."""
    rows = codes.reshape(len(codes), -1)[: limits.MAX_COLUMNS, :100].tolist()
    return np.array(["".join(filter(str.isprintable, map(chr, row))).strip() for row in rows])


def _version_7_3(path: Path) -> Iterator[tuple[str, NDArray[Any]]]:
    """An HDF5 file. It may point to other files, and no such pointer is followed."""
    import h5py

    n_seen = 0

    def walk(node: Any, place: tuple[str, ...]) -> Iterator[tuple[str, NDArray[Any]]]:
        nonlocal n_seen
        n_seen += 1
        if len(place) > _DEEPEST or n_seen > 2 * _MOST_VARIABLES:
            return
        if isinstance(node, h5py.Group):
            for name in () if "MATLAB_sparse" in node.attrs else node:
                if name[0] != "#" and isinstance(node.get(name, getlink=True), h5py.HardLink):
                    yield from walk(node[name], (*place, name))
        elif node.is_virtual or node.external or not node.size:
            return
        elif not {"MATLAB_empty", "MATLAB_object_decode"} & set(node.attrs):
            limits.check_samples(node.size)
            if h5py.check_ref_dtype(node.dtype):
                # A cell has a class. A field of an array of structs has none, and is listed first.
                is_cell = "MATLAB_class" in node.attrs
                for number, reference in enumerate(node[()].ravel()[:_MOST_VARIABLES], 1):
                    inner = (str(number),) if is_cell else (str(number), place[-1])
                    yield from walk(file[reference], (*(place if is_cell else place[:-1]), *inner))
            elif node.dtype.kind in "fiu":
                array = np.atleast_2d(node[()]).T  # HDF5 has the axes in the other order.
                is_text = node.attrs.get("MATLAB_class") in (b"char", "char")
                yield ".".join(place), _text(array) if is_text else array

    with h5py.File(path, "r", locking=False) as file:
        yield from walk(file, ())
