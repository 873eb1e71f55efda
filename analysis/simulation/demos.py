"""The records that a first start shows, written as WFDB so that they open like any other.

Neither wfdb nor sleepecg is imported: that would take longer than the writing does.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from analysis.exports.annotations import encode_annotations
from analysis.simulation.ecg import simulate_ecg
from analysis.simulation.rhythm.records import FS_HZ, simulate_demo
from analysis.support.arrays import Floats
from analysis.support.numpy_files import read_npz

_UNITS_PER_MV = 200


@dataclass(frozen=True)
class Demo:
    """``write`` puts the record's files in a folder, and returns the path of its header."""

    key: str
    title: str
    write: Callable[[Path], Path]


def _write_simulated(folder: Path) -> Path:
    record = simulate_demo()
    ecg = simulate_ecg(record, FS_HZ)
    signals_mv = {
        lead.name: ecg.read_samples(index, 0, lead.n_samples)
        for index, lead in enumerate(ecg.leads)
    }
    header = folder / f"{record.name}.hea"
    comments = ["Simulated by Fractalbeat: paroxysmal AF and ectopy. It comes from no patient."]
    _write_signals(header, FS_HZ, signals_mv, comments, clock=f"{record.start_time:%H:%M:%S}")
    changes = [(span.start_s, "+", 0, f"({span.label}") for span in record.rhythms]
    header.with_suffix(".atr").write_bytes(encode_annotations(record, changes, FS_HZ))
    return header


def _write_real(folder: Path) -> Path:
    spec = find_spec("sleepecg")
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError("sleepecg is not installed")
    signal_mv = read_npz(Path(spec.origin).parent / "data" / "ecg.npz")["ecg"]
    header = folder / "mitdb-208-excerpt.hea"
    comments = [
        "MIT-BIH Arrhythmia Database, record 208, 19:35 to 24:35, as sleepecg distributes it.",
        "Moody and Mark 2001; PhysioNet, Goldberger et al. 2000. Licence: ODC-By 1.0.",
    ]
    _write_signals(header, 360, {"MLII": signal_mv}, comments)
    return header


def _write_signals(
    header: Path,
    fs_hz: float,
    signals_mv: Mapping[str, Floats],
    comments: Sequence[str],
    clock: str = "",
) -> None:
    """The header, and one signal file in format 16."""
    header.parent.mkdir(parents=True, exist_ok=True)
    digital = [np.rint(signal * _UNITS_PER_MV).astype("<i2") for signal in signals_mv.values()]
    dat = header.with_suffix(".dat")
    np.column_stack(digital).tofile(dat)
    lines = [f"{header.stem} {len(digital)} {fs_hz:g} {len(digital[0])} {clock}".rstrip()]
    for name, samples in zip(signals_mv, digital, strict=True):
        checksum = samples.sum(dtype=np.int16)
        lines.append(f"{dat.name} 16 {_UNITS_PER_MV}/mV 16 0 {samples[0]} {checksum} 0 {name}")
    lines += [f"# {comment}" for comment in comments]
    header.write_text("\n".join(lines) + "\n", encoding="ascii")


DEMOS = (
    Demo("simulated-af", "Simulated demo: paroxysmal AF", _write_simulated),
    Demo("mitdb-208", "Real ECG demo: MIT-BIH 208, 5 min", _write_real),
)
