"""A BIDS physiological recording: a table with no headings, and JSON sidecars that have them."""

import json
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from analysis.errors import InputError
from analysis.readers import limits
from analysis.readers.finding.folder import Folder, fold, list_folder
from analysis.readers.tabular.delimited import Description, Sheet
from analysis.readers.tabular.header import heading
from analysis.readers.text import read_text

# The folders that lie between a data set's top and a recording, from the inside out.
_KIND_OF_DATA = re.compile(r"func|beh|eeg|meg|ieeg|dwi|anat|perf|pet|nirs|motion|emg|physio")
_SUBJECT_OR_SESSION = re.compile(r"(sub|ses)-\w+")


def find_sidecars(path: Path, folder: Folder) -> tuple[Path, ...]:
    """The sidecars that apply to a table, the nearest first, until they say all that is needed.

    By BIDS's principle of inheritance, a sidecar applies if it lies in the table's folder or above
    it, and its name has no entity that the table's lacks. The search never leaves the data set.
    """
    if not (named := re.fullmatch(r"(.*_physio)\.tsv(\.gz)?", fold(path.name))):
        return ()
    entities = set(named[1].split("_"))
    levels, place = [(folder.path, folder.names)], folder.path.absolute()
    with suppress(OSError):
        if _KIND_OF_DATA.fullmatch(place.name) and _SUBJECT_OR_SESSION.fullmatch(place.parent.name):
            place = place.parent
            levels.append((place, list_folder(place)[0]))
        while fold(place.name) in entities and _SUBJECT_OR_SESSION.fullmatch(place.name):
            place = place.parent
            levels.append((place, list_folder(place)[0]))
    sidecars: dict[str, Path] = {}
    said = ""
    for place, names in levels:
        for name in sorted(names, key=len, reverse=True):
            if fold(name).endswith("physio.json") and set(fold(name)[:-5].split("_")) <= entities:
                sidecars.setdefault(fold(name), place / name)
                said += read_text(place / name, limits.MAX_HEADER_BYTES, "a sidecar")
                if '"SamplingFrequency"' in said and '"Columns"' in said:
                    return tuple(sidecars.values())
    return tuple(sidecars.values())


def with_sidecars(sheet: Sheet, sidecars: Sequence[Path]) -> Sheet:
    """The table with the rate and the headings that they give. Nothing else is taken."""
    texts = [read_text(sidecar, limits.MAX_HEADER_BYTES, "a sidecar") for sidecar in sidecars]
    try:
        stated: dict[str, Any] = {}
        for text in reversed(texts):
            stated |= json.loads(text)
        fs_hz = float(stated["SamplingFrequency"])
        headings = tuple(heading(name, _unit(stated.get(name))) for name in stated["Columns"])
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError, OverflowError):
        raise InputError(
            f"its sidecar {sidecars[0].name} gives no SamplingFrequency and Columns; correct it"
        ) from None
    description = Description("BIDS physio", headings, limits.checked_rate(fs_hz))
    return replace(sheet, description=description)


def _unit(about: object) -> str:
    return str(about.get("Units", ""))[:20] if isinstance(about, dict) else ""
