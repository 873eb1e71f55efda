"""LabChart's export to MATLAB. Each channel has its own rate, so it is no table.

All samples lie end to end in ``data``. ``datastart``, ``dataend``, ``samplerate`` and
``unittextmap`` have a row for each channel, and a column for each block of the recording. Older
versions write a matrix for each block, ``data_block1`` and so on, with its times.
"""

import datetime as dt
import re
from contextlib import suppress

import numpy as np

from analysis.errors import InputError, Question
from analysis.readers.channels import Channel, channels_of
from analysis.readers.finding.inventory import RecordFiles
from analysis.readers.held import record_of_signals
from analysis.readers.options import ReadOptions, ask
from analysis.readers.tabular.sources.matlab import Variables
from analysis.record import Record
from analysis.support.arrays import Floats
from analysis.support.formatting import format_duration

_Block = list[tuple[Channel, Floats]]
_DAY_OF_1970 = 719_529  # In MATLAB's count of days.


def is_labchart(variables: Variables) -> bool:
    """Whether these are the variables of such an export."""
    return any(
        set(names) <= set(variables)
        for names in (
            ("data", "datastart", "dataend", "samplerate"),
            ("data_block1", "ticktimes_block1", "titles_block1"),
        )
    )


def read_labchart(source: RecordFiles, variables: Variables, options: ReadOptions) -> Record:
    """The ECG channels of the only block, or of the one that ``options.sheet`` names."""
    try:
        with np.errstate(all="ignore"):
            found = _blocks(variables) if "datastart" in variables else _older_blocks(variables)
        blocks = {f"block {number}": block for number, block in enumerate(found, 1) if block}
        choices = {
            name: f"{name} ({format_duration(max(len(v) / c.fs_hz for c, v in block))})"
            for name, block in blocks.items()
        }
    except (ValueError, LookupError, TypeError, ArithmeticError):
        blocks = {}
    if not blocks:
        raise InputError("it is a LabChart export that is damaged or empty; export it again")
    chosen = f"block {(options.sheet or '').casefold().removeprefix('block').strip()}"
    if len(blocks) == 1:
        (chosen,) = blocks
    elif chosen not in blocks:
        question = Question("sheet", "Which block is to be read?", tuple(choices.items()))
        raise ask(f"it holds {len(blocks)} blocks, which were recorded one after another", question)
    start = None
    with suppress(LookupError, ValueError, OverflowError):
        days = float(variables["blocktimes"].ravel()[int(chosen.split()[1]) - 1]) - _DAY_OF_1970
        start = dt.datetime(1970, 1, 1) + dt.timedelta(seconds=round(days * 86_400, 3))
    return record_of_signals(source, blocks[chosen], options, start)


def _blocks(variables: Variables) -> list[_Block]:
    data, titles = variables["data"].ravel(), variables.get("titles", np.empty(0)).ravel().tolist()
    shape = (len(titles) or len(variables["datastart"]), -1)
    firsts, lasts, rates = (
        variables[name].reshape(shape) for name in ("datastart", "dataend", "samplerate")
    )
    # Samples of 16 bits come with the scale that turns them into their unit.
    which_unit, offsets, scales = (
        variables[name].reshape(firsts.shape) if name in variables else np.full(firsts.shape, usual)
        for name, usual in (("unittextmap", 0), ("scaleoffset", 0), ("scaleunits", 1))
    )
    units = ["", *variables.get("unittext", np.empty(0)).ravel().tolist()]
    blocks = []
    for block in range(firsts.shape[1]):
        # A channel that was switched off starts at -1.
        held = [(row, block) for row in np.flatnonzero(firsts[:, block] >= 1).tolist()]
        described = [
            (titles[at[0]] if titles else "", units[max(int(which_unit[at]), 0)], float(rates[at]))
            for at in held
        ]
        signals = [data[int(firsts[at]) - 1 : int(lasts[at])] for at in held]
        if sum(map(len, signals)) > len(data) or any(lasts[at] > len(data) for at in held):
            raise ValueError
        if "scaleunits" in variables:
            signals = [
                (values + float(offsets[at])) * float(scales[at])
                for values, at in zip(signals, held, strict=True)
            ]
        blocks.append(list(zip(channels_of(described), signals, strict=True)))
    return blocks


def _older_blocks(variables: Variables) -> list[_Block]:
    blocks = []
    for number in range(1, 1 + sum(bool(re.fullmatch(r"data_block\d+", n)) for n in variables)):
        titles = variables[f"titles_block{number}"].ravel().tolist()
        units = variables.get(f"units_block{number}", np.full(len(titles), "")).ravel().tolist()
        times_s = variables[f"ticktimes_block{number}"].ravel().astype(float)
        fs_hz = round((len(times_s) - 1) / float(times_s[-1] - times_s[0]), 3)
        channels = channels_of([(*each, fs_hz) for each in zip(titles, units, strict=True)])
        blocks.append(list(zip(channels, variables[f"data_block{number}"], strict=True)))
    return blocks
