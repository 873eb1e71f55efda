"""Array types, the logistic function, and the way numbers leave the package."""

import math
from collections.abc import Mapping
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

_Precision = TypeVar("_Precision", bound=np.floating[Any])


def probability(log_odds: NDArray[_Precision]) -> NDArray[_Precision]:
    """The logistic function, which NumPy's tanh gives several times faster than SciPy does."""
    return np.asarray(0.5 + 0.5 * np.tanh(0.5 * log_odds))


def to_plain(value: Any) -> Any:
    """Turn arrays and NumPy scalars into JSON's types, with None for NaN and infinity."""
    if value is None or type(value) in (str, int, bool):
        return value
    if isinstance(value, np.ndarray) and value.dtype.kind in "fiub" and np.isfinite(value).all():
        return value.tolist()
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: to_plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [to_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value


def as_rows(columns: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Columns of equal length as rows of JSON values."""
    rows = zip(*to_plain(list(columns.values())), strict=True)
    return [dict(zip(columns, row, strict=True)) for row in rows]
