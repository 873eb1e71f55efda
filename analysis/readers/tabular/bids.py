"""A BIDS physiological recording: a table with no headings, and a JSON sidecar that has them."""

import json
import re
from dataclasses import replace
from itertools import chain
from pathlib import Path

from analysis.errors import InputError
from analysis.readers import limits
from analysis.readers.finding.folder import Folder, fold
from analysis.readers.tabular.delimited import Sheet
from analysis.readers.text import read_text


def find_sidecar(path: Path, folder: Folder) -> Path | None:
    """Its own, or else the closest in its folder that leaves out some of the name's entities."""
    if not (named := re.fullmatch(r"(.*_physio)\.tsv(\.gz)?", fold(path.name))):
        return None
    entities = set(named[1].split("_"))
    fitting = [
        name
        for name in folder.names
        if fold(name).endswith("physio.json") and set(fold(name)[:-5].split("_")) <= entities
    ]
    return folder.path / max(fitting, key=len) if fitting else None


def with_headings(sheet: Sheet, sidecar: Path) -> Sheet:
    """The table under the rate and the headings that the sidecar gives. Nothing else is taken."""
    text = read_text(sidecar, limits.MAX_HEADER_BYTES, "a sidecar")
    try:
        stated = json.loads(text)
        fs_hz = float(stated["SamplingFrequency"])
        headings = [_heading(name, stated.get(name)) for name in stated["Columns"]]
    except (ValueError, KeyError, TypeError, RecursionError, OverflowError):
        raise InputError(
            f"its sidecar {sidecar.name} gives no SamplingFrequency and Columns; correct it"
        ) from None
    head = f"Sampling rate: {limits.checked_rate(fs_hz):.6f}\n" + "\t".join(headings) + "\n"
    return replace(sheet, blocks=lambda: chain([head], sheet.blocks()))


def _heading(name: str, about: object) -> str:
    unit = about.get("Units") if isinstance(about, dict) else None
    return re.sub(r"\s", " ", name + (f" ({unit})" if unit in ("V", "mV", "uV", "µV") else ""))
