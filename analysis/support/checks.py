"""Arguments of the wrong type are refused at the door, going by their annotations."""

import inspect
import os
from collections.abc import Callable
from dataclasses import is_dataclass
from functools import cache, wraps
from numbers import Real
from types import NoneType, UnionType
from typing import Any, ParamSpec, TypeVar, get_args, get_origin

import numpy as np

from analysis.errors import InputError

P = ParamSpec("P")
T = TypeVar("T")

_PLAIN: dict[Any, tuple[Any, str]] = {
    float: (Real, "a number"),
    int: (Real, "a whole number"),
    bool: ((bool, np.bool_, int), "True or False"),
    str: (str, "text"),
    os.PathLike: (os.PathLike, "a path"),
    NoneType: (NoneType, "None"),
}
_MADE_BY = {
    "Record": "record_from_intervals(rr), record_from_ecg(signal, fs_hz) or read_record(path)",
    "Result": "analyze(record)",
    "Cleaned": "clean_intervals(record)",
    "HeartbeatModel": "fit_heartbeat_model(cleaned)",
}


def checked(function: Callable[P, T]) -> Callable[P, T]:
    """The function, raising InputError for an argument of the wrong type."""
    names = list(inspect.signature(function).parameters)

    @wraps(function)
    def checking(*args: P.args, **kwargs: P.kwargs) -> T:
        _check(function, dict(zip(names, args, strict=False)) | kwargs)
        return function(*args, **kwargs)

    return checking


def check_fields(settings: object) -> None:
    """The same for the fields of a dataclass."""
    kind: Any = type(settings)
    _check(kind, vars(settings))


def _check(owner: Any, values: dict[str, Any]) -> None:
    for name, (kinds, wanted) in _expected(owner).items():
        if name in values and not isinstance(values[name], kinds):
            raise InputError(f"{name} is of type {type(values[name]).__name__}; give {wanted}")


@cache
def _expected(owner: Any) -> dict[str, tuple[tuple[Any, ...], str]]:
    """Arrays and other collections are left to the code that knows their shape."""
    expected = {}
    for name, hint in inspect.get_annotations(owner).items():
        options = get_args(hint) if isinstance(hint, UnionType) else (hint,)
        known = [found for option in options if (found := _accepted(get_origin(option) or option))]
        if len(known) == len(options):
            kinds, words = zip(*known, strict=True)
            expected[name] = kinds, " or ".join(words)
    return expected


def _accepted(kind: Any) -> tuple[Any, str] | None:
    if not (isinstance(kind, type) and is_dataclass(kind)):
        return _PLAIN.get(kind)
    maker = _MADE_BY.get(kind.__name__)
    return kind, f"a {kind.__name__}, from {maker}" if maker else f"{kind.__name__}(...)"
