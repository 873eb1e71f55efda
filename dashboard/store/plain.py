"""Dataclasses as plain data and back. The data names fields, and never a class or a module."""

import datetime as dt
import math
from collections.abc import Callable
from dataclasses import fields, is_dataclass
from functools import cache
from types import NoneType, UnionType
from typing import Any, Union, get_args, get_origin, get_type_hints

import numpy as np
from numpy.typing import NDArray

_hints = cache(get_type_hints)


def flatten(value: Any, keep_array: Callable[[NDArray[Any]], Any]) -> Any:
    """Turn a value into JSON's types. ``keep_array`` stores an array, and gives its stand-in."""
    if isinstance(value, np.ndarray):
        return keep_array(value)
    if isinstance(value, np.generic):
        value = value.item()
    if is_dataclass(value):
        return {f.name: flatten(getattr(value, f.name), keep_array) for f in fields(value)}
    if isinstance(value, tuple | list):
        return [flatten(item, keep_array) for item in value]
    if isinstance(value, dt.time | dt.date):
        return value.isoformat()
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value


def build(kind: Any, value: Any) -> Any:
    """A value of this type, from plain data that holds its arrays. Absent fields take defaults."""
    if value is None or isinstance(value, np.ndarray):
        return value
    if get_origin(kind) in (Union, UnionType):
        (kind,) = (option for option in get_args(kind) if option is not NoneType)
    if isinstance(kind, type) and is_dataclass(kind):
        return kind(**{name: build(_hints(kind)[name], item) for name, item in value.items()})
    if get_origin(kind) is tuple:
        kinds = get_args(kind)
        kinds = kinds[:1] * len(value) if kinds[-1] is Ellipsis else kinds
        return tuple(build(own, item) for own, item in zip(kinds, value, strict=True))
    if isinstance(value, str) and kind in (dt.time, dt.date):
        return kind.fromisoformat(value)
    return float(value) if isinstance(value, str) and kind is float else value
