"""Suunto's .sml and the older Moveslink .xml, which list intervals in ms in one element."""

import datetime as dt
import io
from contextlib import suppress
from xml.etree.ElementTree import Element, ParseError

from defusedxml.ElementTree import iterparse

from analysis.errors import InputError
from analysis.readers import limits
from analysis.readers.devices.watches import record_of_intervals
from analysis.readers.finding.inventory import FORMATS_IN_BRIEF, RecordFiles
from analysis.readers.options import ReadOptions
from analysis.readers.tabular.numbers import NumberColumn
from analysis.readers.text import read_text
from analysis.record import Record

_MAX_DEPTH = 50


def read(source: RecordFiles, options: ReadOptions) -> Record:
    """The intervals under <R-R><Data>, or under <IBI>."""
    text = read_text(source.path, limits.MAX_DEVICE_BYTES, "an XML file").strip()
    if text.startswith("<?xml"):
        text = text.partition("?>")[2]
    cells: list[str] = []
    open_tags: list[str] = []
    open_elements: list[Element] = []
    start, has_heart_rate = None, False
    try:
        # Moveslink writes several elements with no root around them. Within a root of our own a
        # DOCTYPE, and so any entity, is a syntax error.
        for event, element in iterparse(io.StringIO(f"<file>{text}</file>"), ("start", "end")):
            if event == "start":
                open_tags.append(element.tag.rpartition("}")[2].lower())
                open_elements.append(element)
                if len(open_tags) > _MAX_DEPTH:
                    raise ParseError
                continue
            if open_tags[-2:] == ["r-r", "data"] or open_tags[-1] == "ibi":
                cells += (element.text or "").split(None, limits.MAX_BEATS)
                limits.check_beats(len(cells))
            elif open_tags[-2:] == ["header", "datetime"]:
                with suppress(ValueError):
                    start = dt.datetime.fromisoformat((element.text or "").strip())
            has_heart_rate |= open_tags.pop() in ("hr", "heartratebpm", "devicelog")
            open_elements.pop()
            if open_elements:
                del open_elements[-1][:]  # Or the tree would grow with the file.
    except ParseError:
        raise InputError("it is not a Suunto log, or its XML is damaged; export it again") from None
    if not cells and not has_heart_rate:
        raise InputError(f"it is XML, but not a Suunto log; use {FORMATS_IN_BRIEF}")
    return record_of_intervals(source.name, "Suunto XML", NumberColumn()(cells), start)
