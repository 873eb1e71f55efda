"""What the readers of signals that are held in memory share."""

import datetime as dt
import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from analysis.ecg.signal import ArrayEcg, Ecg, Lead
from analysis.errors import InputError
from analysis.readers import limits
from analysis.readers.channels import Channel, select_ecg
from analysis.readers.finding.inventory import RecordFiles
from analysis.readers.options import ReadOptions
from analysis.readers.signals import millivolts_per
from analysis.record import Record
from analysis.support.arrays import Floats
from analysis.support.library_warnings import collected_warnings


@contextmanager
def library_kept_quiet(source: RecordFiles, logger: str) -> Iterator[list[str]]:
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


def held_ecg(signals: Sequence[tuple[Channel, Floats]]) -> Ecg:
    """These signals as leads, in mV where their unit is a known one."""
    limits.check_samples(sum(len(values) for _, values in signals))
    leads, arrays = [], []
    for channel, values in signals:
        to_mv, fs_hz = millivolts_per(channel.unit), limits.checked_rate(channel.fs_hz)
        leads.append(Lead(channel.name, fs_hz, len(values), "mV" if to_mv else ""))
        with np.errstate(invalid="ignore"):  # Damaged bytes may be a signalling NaN.
            values = np.asarray(values, float)
            arrays.append(np.where(np.abs(values) < 1e15, values, np.nan) * (to_mv or 1.0))
    return ArrayEcg(tuple(leads), tuple(arrays))


def record_of_signals(
    source: RecordFiles,
    signals: Sequence[tuple[Channel, Floats]],
    options: ReadOptions,
    start: dt.datetime | None,
    notes: Sequence[str] = (),
) -> Record:
    """A record with the ECG among these signals, and no beats yet."""
    signals = [(channel, values) for channel, values in signals if len(values)]
    channels = [channel for channel, _ in signals]
    return record_of_channels(
        source, channels, lambda taken: held_ecg([signals[i] for i in taken]), options, start, notes
    )


def record_of_channels(
    source: RecordFiles,
    channels: Sequence[Channel],
    open_leads: Callable[[list[int]], Ecg],
    options: ReadOptions,
    start: dt.datetime | None,
    notes: Sequence[str] = (),
) -> Record:
    """The same, where ``open_leads`` loads only the channels with the indices that it is given."""
    if not channels:
        raise InputError(f"it is a {source.format.value} file with no samples; export it again")
    ecg, others = select_ecg(channels, open_leads, options)
    calibrated = all(lead.unit for lead in ecg.leads)
    return Record(
        source.name,
        np.empty(0),
        max(lead.duration_s for lead in ecg.leads),
        start_time=start.time() if start else None,
        start_date=start.date() if start else None,
        ecg=ecg,
        reading=(source.format.value,) if calibrated else (source.format.value, "not calibrated"),
        warnings=tuple(dict.fromkeys(notes)),
        other_channels=others,
    )
