"""Multifractal analysis of heart rhythm.

The names in ``__all__`` are the public interface (docs/python.md). Every submodule is internal.
Each name is imported on first use, so that a command loads only what it needs.
"""

import os
from importlib import import_module
from typing import TYPE_CHECKING, Any

from analysis.support.version import VERSION

if TYPE_CHECKING:
    from analysis.attractor.dimensions import generalized_dimensions as generalized_dimensions
    from analysis.attractor.result import analyze_attractor as analyze_attractor
    from analysis.attractor.settings import AttractorSettings as AttractorSettings
    from analysis.cohort.compare import compare_cohort as compare_cohort
    from analysis.errors import AmbiguousInputError as AmbiguousInputError
    from analysis.errors import InputError as InputError
    from analysis.hrv.cleaning import CleaningSettings as CleaningSettings
    from analysis.hrv.cleaning import clean_intervals as clean_intervals
    from analysis.hrv.indices import measure_hrv as measure_hrv
    from analysis.hrv.period import Period as Period
    from analysis.hrv.scales import multiscale_of_intervals as multiscale_of_intervals
    from analysis.hrv.settings import HrvSettings as HrvSettings
    from analysis.hrv.trend import hrv_trend as hrv_trend
    from analysis.loading.arrays import record_from_ecg as record_from_ecg
    from analysis.loading.arrays import record_from_intervals as record_from_intervals
    from analysis.loading.files import read_record as read_record
    from analysis.multifractal.multiscale import multiscale as multiscale
    from analysis.multifractal.multiscale_settings import MultiscaleSettings as MultiscaleSettings
    from analysis.multifractal.settings import LeaderSettings as LeaderSettings
    from analysis.multifractal.spectrum import steady_leaders as steady_leaders
    from analysis.multifractal.spectrum import wavelet_leaders as wavelet_leaders
    from analysis.multifractal.surrogates import surrogate_test as surrogate_test
    from analysis.pipeline import analyze as analyze
    from analysis.point_process.model import ModelSettings as ModelSettings
    from analysis.point_process.model import fit_heartbeat_model as fit_heartbeat_model
    from analysis.point_process.scales import multiscale_of_heart_rate as multiscale_of_heart_rate
    from analysis.record import Record as Record
    from analysis.report.write import write_report as write_report
    from analysis.result import Result as Result
    from analysis.settings import EventSettings as EventSettings
    from analysis.settings import Settings as Settings

__version__ = VERSION

# Unless this is set when ONNX Runtime is imported, it stores a device id and sends telemetry to
# Microsoft. Every command, job and worker imports this package first.
os.environ["ORT_DISABLE_TELEMETRY"] = "1"

_HOMES = {
    "AmbiguousInputError": "errors",
    "AttractorSettings": "attractor.settings",
    "CleaningSettings": "hrv.cleaning",
    "EventSettings": "settings",
    "HrvSettings": "hrv.settings",
    "InputError": "errors",
    "LeaderSettings": "multifractal.settings",
    "ModelSettings": "point_process.model",
    "MultiscaleSettings": "multifractal.multiscale_settings",
    "Period": "hrv.period",
    "Record": "record",
    "Result": "result",
    "Settings": "settings",
    "analyze": "pipeline",
    "analyze_attractor": "attractor.result",
    "clean_intervals": "hrv.cleaning",
    "compare_cohort": "cohort.compare",
    "fit_heartbeat_model": "point_process.model",
    "generalized_dimensions": "attractor.dimensions",
    "hrv_trend": "hrv.trend",
    "measure_hrv": "hrv.indices",
    "multiscale": "multifractal.multiscale",
    "multiscale_of_heart_rate": "point_process.scales",
    "multiscale_of_intervals": "hrv.scales",
    "read_record": "loading.files",
    "record_from_ecg": "loading.arrays",
    "record_from_intervals": "loading.arrays",
    "steady_leaders": "multifractal.spectrum",
    "surrogate_test": "multifractal.surrogates",
    "wavelet_leaders": "multifractal.spectrum",
    "write_report": "report.write",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'analysis' has no attribute {name!r}")
    return getattr(import_module(f"analysis.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
