"""A finished review as one zip file, which no upgrade and no change of model alters.

The file holds the report as PDF and HTML, and ``seal.json``: the number of its format, and the
fields of a Seal as plain data. Each array is a file in NumPy's format, which the JSON names.
A field may be added with a default. Any other change needs a new format, and a reader of the old
one such as ``seal_format_3.py``.
"""

import io
import json
import zipfile
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.ecg.signal import Lead
from analysis.errors import InputError
from analysis.findings.finding import Findings
from analysis.models.software import Versions, software_digest, software_versions
from analysis.readers import ReadOptions
from analysis.result import Result
from analysis.review.case import Case
from analysis.review.details import Details
from analysis.support.numpy_files import read_npy
from analysis.support.version import VERSION
from dashboard.store import plain, seal_format_3
from dashboard.store.stored_record import StoredRecord, without_signal

_FORMAT, _DOCUMENT = 4, "seal.json"


class DamagedSealError(InputError):
    """A seal's file is missing, or is not what was written."""

    def __init__(self) -> None:
        super().__init__(
            "The file of this sealed review is missing or damaged; restore the data folder from "
            "a backup"
        )


@dataclass(frozen=True, eq=False)
class Seal:
    """What was approved. The signal is not sealed, and ``leads`` says what it held.

    ``software`` is the digest of the code and models, and ``versions`` names them for the export.
    Both are empty if it was sealed on an upgrade, since the result then came from other software.
    """

    name: str
    checksum: str
    options: ReadOptions
    result: Result
    leads: tuple[Lead, ...]
    release: str
    software: str
    versions: Versions = ()


def pack(case: Case, details: Details, options: ReadOptions, on_upgrade: bool = False) -> bytes:
    """The seal of a case that has its approval."""
    from analysis.report.write import KINDS, render

    result, stored = case.result, without_signal(case.result.record)
    graded = (replace(found, sealed_severity=found.severity) for found in result.findings.all)
    bare = replace(result, record=stored.record, findings=Findings(tuple(graded)))
    software, versions = ("", ()) if on_upgrade else (software_digest(), software_versions())
    seal = Seal(case.name, case.checksum, options, bare, stored.leads, VERSION, software, versions)
    timed = replace(result, record=details.with_start(result.record))
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive:

        def keep_array(array: NDArray[Any]) -> dict[str, str]:
            with archive.open(name := f"arrays/{len(archive.filelist)}.npy", "w") as file:
                np.save(file, array, allow_pickle=False)
            return {"array": name}

        document = {"format": _FORMAT} | plain.flatten(seal, keep_array)
        archive.writestr(_DOCUMENT, json.dumps(document, allow_nan=False))
        for kind in KINDS:
            report = render(replace(case, result=timed, details=details), kind)
            archive.writestr(f"report.{kind}", report)
    _read(content.getvalue())  # What could not be opened again is never signed.
    return content.getvalue()


def unpack(content: bytes, path: Path) -> Seal:
    """What was sealed, with the signal of the record at ``path``."""
    seal = _read(content)
    record = StoredRecord(seal.result.record, seal.leads).restore(path, seal.options)
    return replace(seal, result=replace(seal.result, record=record))


def record_name(content: bytes) -> str:
    """The name under which the record was signed."""
    return _read(content).name


def _read(content: bytes) -> Seal:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:

        def with_array(node: dict[str, Any]) -> Any:
            if list(node) != ["array"]:
                return node
            return read_npy(io.BytesIO(archive.read(node["array"])))

        if seal_format_3.MEMBER in archive.namelist():
            document = seal_format_3.upgraded(archive.read(seal_format_3.MEMBER))
        else:
            document = json.loads(archive.read(_DOCUMENT), object_hook=with_array)
    if document.pop("format", _FORMAT) > _FORMAT:
        raise InputError("A newer Fractalbeat sealed this review; upgrade Fractalbeat")
    seal: Seal = plain.build(Seal, document)
    return seal


def member(content: bytes, name: str) -> bytes:
    """Read one of the files in a seal, such as "report.pdf"."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return archive.read(name)
