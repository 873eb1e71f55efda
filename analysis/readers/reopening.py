"""Finding again the leads that a stored record had, without looking for heartbeats."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from analysis.ecg.signal import Ecg, Lead
from analysis.errors import AmbiguousInputError, InputError
from analysis.readers.channels import EVERY_CHANNEL
from analysis.readers.options import ReadOptions
from analysis.readers.reading import open_ecg


def reopen_lead(
    path: Path, options: ReadOptions, leads: Sequence[Lead], index: int
) -> tuple[Ecg, int]:
    """The file's signal, and the place in it of the lead that was ``leads[index]``.

    A sealed review keeps its leads for good. The release that sealed it may have named them
    otherwise, or have read without a question what is asked about today.

    Raises:
        InputError: The file no longer has such a lead.
    """
    wanted = leads[index]
    for ecg in _signals(path, options, wanted.name):
        names = [lead.name for lead in ecg.leads]
        at = names.index(wanted.name) if wanted.name in names else None
        at = index if at is None and len(names) == len(leads) else at
        if at is not None and _is_same(ecg.leads[at], wanted):
            return ecg, at
    raise InputError(f"{path.name}: its signal has changed; reload the page")


def _signals(path: Path, options: ReadOptions, name: str) -> Iterator[Ecg]:
    earlier = replace(options, kind=options.kind or "ecg", stored_earlier=True)
    for each in (options, earlier, *(replace(earlier, lead=n) for n in (name, EVERY_CHANNEL))):
        with suppress(AmbiguousInputError):
            if ecg := open_ecg(path, each):
                yield ecg


def _is_same(today: Lead, stored: Lead) -> bool:
    # A header's row of counts was once read as a sample.
    same_length = abs(today.n_samples - stored.n_samples) <= 1
    return (
        same_length and abs(today.fs_hz - stored.fs_hz) <= 0.5 and stored.unit in ("", today.unit)
    )
