"""What the readers of signals that are held in memory share."""

import datetime as dt
import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from analysis.ecg.signal import ArrayEcg, Lead
from analysis.errors import InputError
from analysis.readers import limits
from analysis.readers.finding.inventory import RecordFiles
from analysis.readers.signals import Channel, distinct_names, millivolts_per, named_as_ecg
from analysis.record import Record
from analysis.support.arrays import Floats
from analysis.support.library_warnings import collected_warnings


@contextmanager
def guarded(source: RecordFiles, logger: str) -> Iterator[list[str]]:
    """Keep a library's errors, warnings and log to ourselves: they may quote a patient's name."""
    logging.getLogger(logger).disabled = True
    with collected_warnings() as caught:
        try:
            yield caught
        except InputError:
            raise
        except Exception:
            raise InputError(
                f"it is a {source.format.value} file that is damaged, has no waveform, or is of a "
                "version that cannot be read; export it again, or in another format"
            ) from None


def channels_of(described: Sequence[tuple[str, str, float]]) -> list[Channel]:
    """From each one's name, unit and rate."""
    names = ["".join(filter(str.isprintable, name[:40])).strip() for name, _, _ in described]
    return [
        Channel(name, unit, fs_hz, is_ecg)
        for name, (_, unit, fs_hz), is_ecg in zip(
            distinct_names(names), described, named_as_ecg(names), strict=True
        )
    ]


def record_of_signals(
    source: RecordFiles,
    signals: Sequence[tuple[Channel, Floats]],
    start: dt.datetime | None,
    notes: Sequence[str] = (),
    others: tuple[str, ...] = (),
) -> Record:
    """A record with these leads and no beats yet."""
    limits.check_samples(sum(len(values) for _, values in signals))
    leads, arrays = [], []
    for channel, values in signals:
        if len(values):
            to_mv, fs_hz = millivolts_per(channel.unit), limits.checked_rate(channel.fs_hz)
            leads.append(Lead(channel.name, fs_hz, len(values), "mV" if to_mv else ""))
            arrays.append(np.where(np.abs(values) < 1e15, values, np.nan) * (to_mv or 1.0))
    if not leads:
        raise InputError(f"it is a {source.format.value} file with no samples; export it again")
    return Record(
        source.name,
        np.empty(0),
        max(lead.duration_s for lead in leads),
        start_time=start.time() if start else None,
        start_date=start.date() if start else None,
        ecg=ArrayEcg(tuple(leads), tuple(arrays)),
        reading=(source.format.value,),
        warnings=tuple(dict.fromkeys(notes)),
        other_channels=others,
    )
