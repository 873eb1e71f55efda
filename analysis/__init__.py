"""Multifractal analysis of heart rhythm.

The names in ``__all__`` are the public interface (docs/python.md). Every submodule is internal.
Each name is imported on first use, so that a command loads only what it needs.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from analysis.version import VERSION

if TYPE_CHECKING:
    from analysis.attractor.dimensions import generalized_dimensions
    from analysis.attractor.result import analyze_attractor
    from analysis.attractor.settings import AttractorSettings
    from analysis.errors import AmbiguousInputError, InputError
    from analysis.multifractal.multiscale import multiscale
    from analysis.multifractal.settings import LeaderSettings
    from analysis.multifractal.spectrum import wavelet_leaders
    from analysis.pipeline import analyze
    from analysis.readers import read_record
    from analysis.record import Record
    from analysis.result import Result
    from analysis.settings import Settings

__version__ = VERSION

_HOMES = {
    "AmbiguousInputError": "errors",
    "AttractorSettings": "attractor.settings",
    "InputError": "errors",
    "LeaderSettings": "multifractal.settings",
    "Record": "record",
    "Result": "result",
    "Settings": "settings",
    "analyze": "pipeline",
    "analyze_attractor": "attractor.result",
    "generalized_dimensions": "attractor.dimensions",
    "multiscale": "multifractal.multiscale",
    "read_record": "readers",
    "wavelet_leaders": "multifractal.spectrum",
}

__all__ = [
    "AmbiguousInputError",
    "AttractorSettings",
    "InputError",
    "LeaderSettings",
    "Record",
    "Result",
    "Settings",
    "analyze",
    "analyze_attractor",
    "generalized_dimensions",
    "multiscale",
    "read_record",
    "wavelet_leaders",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'analysis' has no attribute {name!r}")
    return getattr(import_module(f"analysis.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
