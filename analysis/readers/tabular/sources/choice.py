"""Which of a file's sheets, arrays or blocks to read."""

from collections.abc import Callable, Sequence
from functools import partial

from analysis.errors import AmbiguousInputError, InputError, Question
from analysis.readers.channels import excerpt
from analysis.readers.finding.inventory import RecordFiles
from analysis.readers.finding.recognition import Format
from analysis.readers.options import ReadOptions, ask
from analysis.readers.tabular.delimited import text_sheet
from analysis.readers.tabular.headings import Topic
from analysis.readers.tabular.layout import Layout, find_layout
from analysis.readers.tabular.meaning.choice import find_meaning
from analysis.readers.tabular.sources.arrays import array_layouts
from analysis.readers.tabular.sources.bids import with_sidecars
from analysis.readers.tabular.sources.matlab import Variables
from analysis.readers.tabular.sources.programs import described_sheets
from analysis.readers.tabular.sources.workbook import read_sheets

# A cover sheet has a few numbers too, but no more rows than this.
_FEW_ROWS = 30


def choose_layout(
    source: RecordFiles, variables: Variables | None, options: ReadOptions
) -> tuple[Layout, tuple[str, ...]]:
    """The table to read, and a warning if there are others. ``variables`` are a file's arrays."""
    if variables is not None:
        layouts = array_layouts(variables, f"{source.format.value} array", options.sheet)
        return _chosen([(x.sheet.name, partial(_same, x)) for x in layouts], "array", options)
    if source.format is Format.XLSX:
        sheets, noun = read_sheets(source.path), "sheet"
        sheets = described_sheets(sheets[0]) if len(sheets) == 1 else sheets
    elif source.files[1:]:
        return find_layout(with_sidecars(text_sheet(source.path), source.files[1:])), ()
    else:
        sheets, noun = described_sheets(text_sheet(source.path)), "block"
        if len(sheets) == 1:
            return find_layout(sheets[0]), ()
    return _chosen([(sheet.name, partial(find_layout, sheet)) for sheet in sheets], noun, options)


def _same(layout: Layout) -> Layout:
    return layout


def _chosen(
    sheets: Sequence[tuple[str, Callable[[], Layout]]], noun: str, options: ReadOptions
) -> tuple[Layout, tuple[str, ...]]:
    names = [name for name, _ in sheets]
    if options.sheet is not None:
        wanted = options.sheet.strip().casefold()
        sheets = [s for s in sheets if s[0].strip().casefold() in (wanted, f"block {wanted}")]
        if not sheets:
            raise InputError(f"it has no {noun} {options.sheet!r}; choose one of {_listed(names)}")
    if len(sheets) == 1:
        return sheets[0][1](), ()
    usable, named_ecg, errors = [], [], []
    for _, layout_of in sheets:
        try:
            layout = layout_of()
            meaning = find_meaning(layout, options)
            if meaning.kind == "ecg" and any(c.topic is Topic.ECG for c in meaning.columns):
                named_ecg.append(layout)
        except AmbiguousInputError:
            pass
        except InputError as error:
            errors.append(error)
            continue
        usable.append(layout)
    if not usable:
        raise errors[0]
    usable = [layout for layout in usable if layout.sheet.n_lines > _FEW_ROWS] or usable
    if noun == "array":
        # Beside a signal lie its events and settings, which are arrays as well.
        usable = [layout for layout in usable if layout in named_ecg] or usable
    if len(usable) > 1:
        raise _ask_sheet(usable, noun)
    others = _listed([name for name in names if name != usable[0].sheet.name])
    return usable[0], (f"Only the {noun} {usable[0].sheet.name} was read, not {others}.",)


def _listed(names: list[str]) -> str:
    return ", ".join(names[:12]) + (" and more" if len(names) > 12 else "")


def _ask_sheet(layouts: list[Layout], noun: str) -> AmbiguousInputError:
    choices = tuple((x.sheet.name, f"{x.sheet.name} ({x.sheet.n_lines:,} rows)") for x in layouts)
    question = Question("sheet", f"Which {noun} is to be read?", choices)
    error = ask(f"several {noun}s could hold a recording", question, preview=layouts[0].preview)
    for layout in layouts:
        series = [c for c in layout.columns if c.holds == "numbers" and not c.rises]
        if shown := [c for c in series if c.topic is Topic.ECG] or series:
            error.excerpts += (excerpt(layout.sheet.name, shown[0].numbers, layout.fs_hz),)
    return error
