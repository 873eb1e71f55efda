"""The text export of OpenSignals, for BITalino and biosignalsplux devices.

Its second line is a comment in JSON that describes each device's columns and sensors.
"""

import datetime as dt
import json
from contextlib import suppress
from dataclasses import replace
from typing import Any

from analysis.errors import InputError, Question
from analysis.readers.channels import excerpt
from analysis.readers.finding.inventory import RecordFiles
from analysis.readers.intervals import left_out
from analysis.readers.options import ReadOptions, ask
from analysis.readers.tabular.delimited import text_sheet
from analysis.readers.tabular.layout import find_layout
from analysis.readers.tabular.sampled.ecg import read_ecg_table
from analysis.record import Record


def read(source: RecordFiles, options: ReadOptions) -> Record:
    """The channels whose sensor is an ECG, or the one that the options name."""
    layout = find_layout(text_sheet(source.path))
    try:
        devices = _devices(layout.above)
        fs_hz = float(devices[0]["sampling rate"])
        sensors = _sensors(devices)
    except (ValueError, TypeError, LookupError, AttributeError, RecursionError, OverflowError):
        raise InputError("its OpenSignals header is damaged; export it again") from None
    channels = [
        (replace(column, heading=f"ECG {sensors[column.index][0]}"), *sensors[column.index])
        for column in layout.columns
        if column.index in sensors and column.holds == "numbers"
    ]
    if not channels:
        raise InputError("it lacks the columns that its header describes; export it again")
    if options.column:
        wanted = options.column.casefold()
        chosen = [c for c, label, _ in channels if wanted in (label.casefold(), str(c.index + 1))]
    else:
        chosen = [column for column, _, sensor in channels if "ECG" in sensor.upper()]
    if not chosen:
        choices = tuple((label, f"{label} ({sensor})") for _, label, sensor in channels)
        question = Question("column", "Which channel is the ECG?", choices)
        error = ask("no channel is marked as the ECG", question, preview=layout.preview)
        error.excerpts = tuple(excerpt(label, c.numbers, fs_hz) for c, label, _ in channels)
        raise error

    record = read_ecg_table(
        source.name, replace(layout, columns=()), chosen, ReadOptions(fs_hz=fs_hz, kind="ecg")
    )
    with suppress(ValueError, KeyError, TypeError):
        # Neither field is padded with zeros, and the fraction is of no use.
        moment = f"{devices[0]['date']} {str(devices[0]['time']).partition('.')[0]}"
        start = dt.datetime.strptime(moment, "%Y-%m-%d %H:%M:%S")
        record = replace(record, start_time=start.time(), start_date=start.date())
    counts = record.reading[1].replace("as given", "from the header")
    return replace(
        record,
        reading=("OpenSignals", record.reading[0], counts),
        warnings=record.warnings + left_out(int(layout.starts_with_damaged_row)),
    )


def _devices(lines: tuple[str, ...]) -> list[dict[str, Any]]:
    text = next((line[line.find("{") : line.rfind("}") + 1] for line in lines if "{" in line), "")
    if text.startswith('{""'):  # A spreadsheet has quoted the line.
        text = text.replace('""', '"')
    return sorted(json.loads(text).values(), key=lambda device: device.get("position", 0))


def _sensors(devices: list[dict[str, Any]]) -> dict[int, tuple[str, str]]:
    """The label and sensor of each analogue column. They come last among a device's columns."""
    sensors, end = {}, 0
    for device in devices:
        end += len(device["column"])
        pairs = list(zip(device["label"], device["sensor"], strict=True))
        for index, (label, sensor) in enumerate(pairs, end - len(pairs)):
            sensors[index] = (str(label)[:20], str(sensor)[:20])
    return sensors
