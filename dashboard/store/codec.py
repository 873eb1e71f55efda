"""Results as bytes and back, without pickle: JSON for the structure, raw buffers for arrays.

Decoding builds nothing but arrays, plain values and this project's own dataclasses.
"""

import dataclasses
import datetime as dt
import json
import struct
import zlib
from collections.abc import Callable
from importlib import import_module
from typing import Any

import numpy as np

_HEAD = struct.Struct("<IQ")  # The CRC of all that follows, and the length of the JSON.
_OWN_PACKAGES = ("analysis.", "dashboard.")
_CLOCK_TYPES: dict[str, Any] = {"time": dt.time, "date": dt.date, "datetime": dt.datetime}


Finder = Callable[[str, str], Callable[..., Any]]
"""Gives what builds a dataclass, from the module and the name under which it was written."""


def encode(value: Any) -> bytes:
    """Raises TypeError for a value that holds anything but the types above."""
    buffers: list[bytes] = []
    structure = json.dumps(_flatten(value, buffers)).encode()
    body = b"".join([structure, *buffers])
    return _HEAD.pack(zlib.crc32(body), len(structure)) + body


def decode(blob: bytes, find: Finder | None = None) -> Any:
    """Raises ValueError for bytes that are damaged or were not written by ``encode``."""
    try:
        crc, length = _HEAD.unpack_from(blob)
        body = memoryview(blob)[_HEAD.size :]
        if zlib.crc32(body) != crc:
            raise ValueError("the checksum differs")
        return _Reader(body[length:], find or _own_class).build(json.loads(bytes(body[:length])))
    except (struct.error, TypeError, LookupError, AttributeError, ImportError) as error:
        raise ValueError("not an encoded result") from error


def _flatten(value: Any, buffers: list[bytes]) -> Any:
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, np.ndarray) and not value.dtype.hasobject:
        buffers.append(value.tobytes())
        return ["array", value.dtype.str, value.shape]
    if isinstance(value, list | tuple):
        kind = "list" if isinstance(value, list) else "tuple"
        return [kind, [_flatten(item, buffers) for item in value]]
    if isinstance(value, dict):
        return ["dict", [_flatten(pair, buffers) for pair in value.items()]]
    if isinstance(value, dt.time | dt.date):
        return [type(value).__name__, value.isoformat()]
    if dataclasses.is_dataclass(value) and type(value).__module__.startswith(_OWN_PACKAGES):
        names = [field.name for field in dataclasses.fields(value) if field.init]
        fields = {name: _flatten(getattr(value, name), buffers) for name in names}
        return ["dataclass", type(value).__module__, type(value).__name__, fields]
    raise TypeError(f"a {type(value).__name__} cannot be cached")


class _Reader:
    """Takes the buffers in the order in which they were written."""

    def __init__(self, buffers: memoryview, find: Finder) -> None:
        self._buffers, self._find = buffers, find

    def build(self, node: Any) -> Any:
        match node:
            case ["array", dtype, shape]:
                array = np.frombuffer(self._buffers, dtype, int(np.prod(shape)))
                self._buffers = self._buffers[array.nbytes :]
                return array.reshape(shape).copy()
            case ["list", items]:
                return [self.build(item) for item in items]
            case ["tuple", items]:
                return tuple(self.build(item) for item in items)
            case ["dict", pairs]:
                return dict(self.build(pair) for pair in pairs)
            case ["dataclass", module, name, fields]:
                return self._find(module, name)(**{k: self.build(v) for k, v in fields.items()})
            case [clock_type, text]:
                return _CLOCK_TYPES[clock_type].fromisoformat(text)
        return node


def _own_class(module: str, name: str) -> Any:
    found: Any = getattr(import_module(module), name) if module.startswith(_OWN_PACKAGES) else None
    if not (dataclasses.is_dataclass(found) and found.__module__ == module):
        raise ValueError(f"{module}.{name} is not one of the project's dataclasses")
    return found
