"""Recordings in a table: text, CSV, TSV, a workbook or arrays."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from analysis.ecg.signal import Ecg
from analysis.errors import AmbiguousInputError, InputError
from analysis.readers import limits
from analysis.readers.finding.inventory import RecordFiles
from analysis.readers.finding.recognition import Format
from analysis.readers.intervals import Timeline, lay_out, left_out
from analysis.readers.laboratory.labchart import is_labchart, read_labchart
from analysis.readers.options import KINDS, ReadOptions
from analysis.readers.tabular.clocks import ClockColumn, clock_at, clock_of_unix_time
from analysis.readers.tabular.delimited import split_line
from analysis.readers.tabular.headings import Topic
from analysis.readers.tabular.labels import Labels, WordColumn
from analysis.readers.tabular.layout import Column, Layout
from analysis.readers.tabular.meaning.choice import Meaning, find_meaning
from analysis.readers.tabular.meaning.evidence import check_intervals, check_times, with_plot
from analysis.readers.tabular.meaning.units import SECONDS, Scale, find_scale
from analysis.readers.tabular.numbers import parse_number
from analysis.readers.tabular.packets import Unpacked, unpack
from analysis.readers.tabular.sampled.ecg import read_ecg_table
from analysis.readers.tabular.sampled.marks import read_marks
from analysis.readers.tabular.sources.arrays import read_variables
from analysis.readers.tabular.sources.choice import choose_layout
from analysis.record import Record
from analysis.support.arrays import Bools, Floats
from analysis.support.formatting import count_of

_SEPARATORS = {"\t": "tab", ";": "semicolon", ",": "comma", "|": "bar", " ": "space"}
_DAY_S = 86_400.0
_MAX_SIDE_COLUMNS = 3
_SPREADSHEET_EPOCH_S = 25_569 * _DAY_S  # Its days count from 30 December 1899.
_LOCAL = "a spreadsheet's days, which are in local time"


def read(source: RecordFiles, options: ReadOptions) -> Record:
    """The intervals, beat times, beat marks or ECG of a table."""
    record = _read(source, options, wants_beats=True)
    assert record is not None
    return record


def open_ecg(source: RecordFiles, options: ReadOptions) -> Ecg | None:
    """The signal. A table of beats is not read beyond its first rows."""
    record = _read(source, options, wants_beats=False)
    return record.ecg if record else None


def _read(source: RecordFiles, options: ReadOptions, wants_beats: bool) -> Record | None:
    variables = None
    if source.format in (Format.MATLAB, Format.NUMPY):
        variables = read_variables(source.path, source.format is Format.MATLAB)
        if is_labchart(variables):
            return read_labchart(source, variables, options)
    layout, warnings = choose_layout(source, variables, options)
    table = Unpacked(layout) if layout.sheet.description else unpack(layout, options.kind)
    if table.layout is not layout:
        options = replace(options, column=None)
        warnings += () if options.unit else table.warnings
    if table.fs_hz and not options.unit:
        options = replace(options, unit="samples", fs_hz=table.fs_hz)
    meaning = find_meaning(table.layout, options)
    if meaning.kind == "ecg":
        record = read_ecg_table(source.name, layout, meaning.columns, options)
    elif not wants_beats:
        return None
    elif meaning.kind == "marks":
        record = read_marks(source.name, layout, meaning.columns[0], options)
    else:
        record = _read_beats(source.name, table.layout, meaning, options)

    if layout.sheet.description:
        form = [layout.sheet.description.form]
    elif source.format is Format.XLSX:
        form = [f'Excel sheet "{layout.sheet.name}"']
    else:
        form = [f"{_SEPARATORS[layout.separator]}-separated text" if layout.separator else "text"]
    if layout.starts_with_damaged_row:
        warnings += ("Left out 1 row above the first complete one, taking it for a title.",)
    if layout.above:
        form.append(f"{count_of(len(layout.above), 'line')} of title or headings")
    reading = (*form, *table.reading, *record.reading)
    return replace(record, reading=reading, warnings=warnings + record.warnings)


def _read_beats(name: str, layout: Layout, meaning: Meaning, options: ReadOptions) -> Record:
    (column,) = meaning.columns
    if meaning.kind == "times" and not options.kind:
        check_times(column, layout)
    try:
        rates = meaning.kind == "rates"
        scale = Scale(1.0, "bpm") if rates else find_scale(column, meaning.kind, layout, options)
    except AmbiguousInputError as error:
        raise with_plot(error, column) from None
    limits.check_beats(layout.sheet.n_lines // 2)  # Every other line may be blank.
    others = [other for other in layout.columns if other is not column]
    offline = _offline_column(others, layout)
    words = [WordColumn(c) for c in others if c.holds == "text" or c.topic is Topic.RHYTHM]
    words = sorted(words, key=lambda w: w.column.topic is not Topic.RHYTHM)[:_MAX_SIDE_COLUMNS]
    clocks = [c for c in others if c.holds != "text" and c.rises]
    # A counter fills every row, where a clock of whole seconds may not.
    clocks = [c for c in clocks if not c.counts or len(c.values) < 0.98 * len(c.cells)]
    clocks = [c for c in clocks if c.topic is not Topic.RHYTHM and meaning.kind != "times"]
    clocks = clocks[:_MAX_SIDE_COLUMNS]
    parsers: dict[int, Callable[[Sequence[str]], Floats]] = {w.column.index: w for w in words}
    parsers |= {c.index: c.parser() for c in (column, *clocks)}
    if offline:
        words = [w for w in words if w.column is not offline]
        parsers[offline.index] = _flags
    values, n_summaries = layout.read(parsers, limits.check_beats)
    labels = [Labels(w.column, w.words, values[w.column.index].astype(np.intp)) for w in words]
    types = next((label for label in labels if label.types_beats()), None)

    record = Record(name, np.empty(0), 0.0, warnings=scale.warnings)
    record = _noting(record, f"{KINDS[meaning.kind]} from {column.name} in {scale.words}")
    main = values[column.index]
    starts_s = np.full(len(main), np.nan)
    if meaning.kind == "times":
        kept = np.isfinite(main) & ~(types.marks_no_beat() if types else np.False_)
        record = _from_times(record, main[kept], scale, parsers[column.index])
        starts_s = (main - main[kept][0]) * scale.seconds + record.beat_times_s[0]
        record = replace(record, beat_labels=types.symbols()[kept] if types else None)
    else:
        kept = main > 0
        if rates:
            main = 60 / np.where(kept, main, np.nan)
        elif len(layout.columns) == 1 and not column.heading and _is_title(main):
            kept[0], n_summaries = False, n_summaries - 1
            title = f"Left out the first line, {main[0]:g}, taking it for a title."
            record = replace(record, warnings=(*record.warnings, title))
        if np.count_nonzero(kept) > 10 and np.isclose(main[-1], main[kept][:-1].sum(), rtol=1e-4):
            kept[-1] = False  # A spreadsheet's sum, under the column.
        stamps = [(c, values[c.index][kept], parsers[c.index]) for c in clocks]
        lost = values[offline.index][kept] > 0 if offline else None
        rr_s = main[kept] * scale.seconds
        record, timeline, clocked = _from_intervals(record, rr_s, lost, stamps, layout)
        if not (rates or options.kind or options.unit):
            check_intervals(column, layout, scale.seconds, clocked)
        starts_s[kept] = record.beat_times_s[timeline.end_beats - 1]
        if types:
            symbols = np.full(len(record.beat_times_s), "Q")
            symbols[timeline.end_beats] = types.symbols()[kept]
            record = replace(record, beat_labels=symbols)
    if types:
        record = _noting(record, f"beat types from {types.column.name}")
    end_s = float(record.beat_times_s.max())
    if rhythms := next((label for label in labels if label.rhythm_words()), None):
        record = replace(record, rhythms=rhythms.spans(starts_s, end_s))
        record = _noting(record, f"rhythms from {rhythms.column.name}")
    n_dropped = int(np.count_nonzero(~kept)) + n_summaries
    return replace(record, duration_s=end_s, warnings=record.warnings + left_out(n_dropped))


def _offline_column(columns: Sequence[Column], layout: Layout) -> Column | None:
    """Polar's flag for a loss of contact. A damaged first row may stand below its heading."""
    above = [split_line(line.lower(), layout.separator) for line in layout.above[-3:]]
    places = {n for cells in above for n, cell in enumerate(cells) if cell.strip() == "offline"}
    return next((column for column in columns if column.index in places), None)


def _flags(cells: Sequence[str]) -> Floats:
    return np.array([cell.strip().lower() in ("true", "1", "yes") for cell in cells], dtype=float)


def _is_title(values: Floats) -> bool:
    """Whether the first value is a year or a subject's number, being far from all that follow."""
    rest = values[1:1000][values[1:1000] > 0]
    return len(rest) >= 30 and values[0] > 0 and not rest.min() / 1.5 < values[0] < 1.5 * rest.max()


def _noting(record: Record, phrase: str) -> Record:
    return replace(record, reading=(*record.reading, phrase))


def _from_times(record: Record, values: Floats, scale: Scale, parser: object) -> Record:
    if len(values) < 2:
        raise InputError("it holds fewer than two beat times; use a longer recording")
    origin = float(values.min())
    times_s = (values - origin) * scale.seconds
    if len(values) > 20 and not (times_s % 1).any() and len(np.unique(np.diff(times_s))) > 1:
        raise InputError("its times are whole seconds, too coarse for beats; export RR intervals")
    if origin * scale.seconds > _DAY_S:
        times_s = np.round(times_s, 6)  # A Unix time has no more digits than that.
    return _placed(record, times_s, origin * scale.seconds, parser)


def _from_intervals(
    record: Record,
    rr_s: Floats,
    lost: Bools | None,
    stamps: Sequence[tuple[Column, Floats, object]],
    layout: Layout,
) -> tuple[Record, Timeline, bool]:
    """The record, its timeline, and whether a clock bears the intervals out."""
    timed = []
    for column, values, parser in stamps:
        if seconds := _clock_unit(column, values, rr_s):
            dated = seconds == _DAY_S and np.nanmin(values) * seconds > _SPREADSHEET_EPOCH_S
            clock_s = values * seconds - dated * _SPREADSHEET_EPOCH_S
            timed.append((lay_out(rr_s, clock_s, lost), column, _LOCAL if dated else parser))
    if not timed:
        for column, _, _ in stamps:
            steps = np.diff(column.values)
            if column.topic is Topic.TIME and len(steps) > 30 and np.ptp(steps) < 0.01 * steps[0]:
                raise InputError(
                    "its values are evenly spaced in time, so they were resampled or averaged; "
                    "export one interval for each beat"
                )
        timeline = lay_out(rr_s, lost=lost)
        unused = [
            c.name
            for c in layout.columns
            if c.rises and (c.topic is Topic.TIME or c.holds == "clock")
        ]
        doubts = [
            f"The times in {name} do not fit the intervals, and were not used." for name in unused
        ]
        record = replace(record, beat_times_s=timeline.times_s, breaks=timeline.breaks)
        return replace(record, warnings=(*record.warnings, *doubts)), timeline, False
    # A column that only sums the intervals hides the gaps that a true clock shows.
    timeline, column, parser = max(
        timed, key=lambda t: (len(t[0].breaks) > 0, t[1].holds == "clock", t[0].first_on_clock_s)
    )
    record = _noting(record, f"gaps from the clock in {column.name}")
    record = replace(record, breaks=timeline.breaks, warnings=record.warnings + timeline.warnings)
    record = _placed(record, timeline.times_s, timeline.first_on_clock_s, parser)
    # Empatica heads its time column with the Unix time from which that counts.
    stamp = parse_number(column.heading, "," if column.heading[-7:-6] == "," else ".")
    record = record if record.start_time else _with_unix_start(record, stamp)
    ticks = np.diff(column.values)
    even = len(ticks) == len(column.cells) - 1 > 30 and np.ptp(ticks) < 0.01 * ticks[0]
    return record, timeline, not (even or timeline.warnings)


def _clock_unit(column: Column, values: Floats, rr_s: Floats) -> float | None:
    """The seconds in one unit of a column that keeps pace with the intervals; otherwise None."""
    stamped = np.flatnonzero(np.isfinite(values))
    if len(stamped) < 2:
        return None
    rr_s = np.clip(rr_s, 1e-3, limits.MAX_DURATION_S)
    # Over several rows, since a logger may stamp a whole packet of beats alike.
    stride = max(min(len(stamped) // 8, 100), 1)
    ticks = np.diff(values[stamped[::stride]])
    paces = ticks / np.diff(np.cumsum(rr_s)[stamped[::stride]])
    # Gaps only ever speed a clock up, so its slower stretches are the true ones.
    steps = np.diff(values[stamped]) / rr_s[stamped[1:]]
    units = [column.unit] if column.unit in SECONDS else list(SECONDS)
    for pace in (np.median(steps), np.percentile(paces, 25)):
        for seconds in (*(SECONDS[unit] for unit in units), *([_DAY_S] if len(units) > 1 else [])):
            if 0.8 < pace * seconds < 1.25 or (column.holds == "clock" and pace > 0.1):
                return seconds
    return None


def _placed(record: Record, times_s: Floats, first_s: float, parser: object) -> Record:
    """The record with these beats, of which the first, at 0, lies at ``first_s`` on the clock."""
    if isinstance(parser, ClockColumn) and parser.is_time_of_day:
        start_time, start_date = clock_at(first_s, parser.date)
        return replace(record, beat_times_s=times_s, start_time=start_time, start_date=start_date)
    if parser is _LOCAL:
        start_time, start_date = clock_of_unix_time(first_s)
        return replace(record, beat_times_s=times_s, start_time=start_time, start_date=start_date)
    if 0 <= first_s < _DAY_S:
        return replace(record, beat_times_s=times_s + first_s)
    return _with_unix_start(replace(record, beat_times_s=times_s), first_s)


def _with_unix_start(record: Record, time_s: float) -> Record:
    start_time, start_date = clock_of_unix_time(time_s)
    record = replace(record, start_time=start_time, start_date=start_date)
    return _noting(record, "clock in UTC") if start_date else record
