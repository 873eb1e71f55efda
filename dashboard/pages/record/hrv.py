"""The HRV tab: the standard indices, their curves, and their trend."""

from collections.abc import Callable
from typing import Any, NamedTuple

from dash import dcc, html

from analysis.hrv.cleaning import Cleaned
from analysis.hrv.indices import Hrv, conventions, measure_hrv
from analysis.hrv.names import GROUPS, INDICES
from analysis.hrv.nonlinear import ENTROPY_SCALES
from analysis.hrv.settings import SPECTRA, HrvSettings, parse_edges
from analysis.hrv.trend import TRENDED, trend_rows
from analysis.support.arrays import as_rows
from analysis.support.formatting import (
    MISSING,
    count_of,
    format_duration,
    format_number,
    format_time,
)
from dashboard.figures.record import hrv as figures
from dashboard.pages.components import card, figure_card, menu, table, term
from dashboard.pages.record.sinus.export import Analysed, Row, Table
from dashboard.pages.record.sinus.form import (
    DETRENDING_LABELS,
    SPECTRUM_LABELS,
    Fields,
    Form,
    current_form,
    read_number,
)
from dashboard.pages.record.sinus.tab import SinusTab, compute
from dashboard.pages.record.sinus.terms import explained
from dashboard.workspace.opened import Opened

_STEPS = {"300": "5 minutes", "3600": "Hour"}
_TRENDED = {key: INDICES[key].label.replace(", whole span", "") for key in TRENDED}
_ROWS_SHOWN = 600


class Measured(NamedTuple):
    """One span's indices, and the rows of its trend."""

    hrv: Hrv
    trend: list[Row]


def _controls(fields: Fields) -> list[Any]:
    usual = HrvSettings()
    smoothing = fields.text("smoothing", explained("Detrending", "λ"), f"{usual.smoothing:g}")
    more = [
        fields.choice("spectrum", explained("Estimator"), SPECTRUM_LABELS, usual.spectrum),
        fields.text("bands", explained("Bands", "Band edges (Hz)"), usual.to_dict()["bands_hz"]),
        fields.text("r", explained("Tolerance", "Entropy's r (× SDNN)"), usual.entropy_r),
        fields.text("r_ms", explained("Tolerance", "Or r in ms"), None, "follows SDNN"),
        fields.choice("detrend", explained("Detrending"), DETRENDING_LABELS, usual.detrend),
        fields.when("detrend", ["smooth"], "smoothing", smoothing),
    ]
    return [
        fields.choice("trend", "Trend of", _TRENDED, "rmssd_ms"),
        fields.choice("every", "For each", _STEPS, "300"),
        menu("More", html.Div(more, className="pair"), wide=True),
    ]


def _prepare(opened: Opened, form: Form) -> Callable[[Cleaned], Analysed[Measured]]:
    usual, every_s = HrvSettings(), float(form["every"])
    settings = HrvSettings(
        parse_edges(form["bands"]),
        form["spectrum"],
        form["detrend"],
        float(read_number(form, "smoothing", usual.smoothing)),
        read_number(form, "r", usual.entropy_r),
        read_number(form, "r_ms", None),
    )

    def measure(cleaned: Cleaned) -> Analysed[Measured]:
        key = cleaned.settings, settings
        hrv = compute(opened, measure_hrv, cleaned, settings, key=key)
        trend = compute(opened, trend_rows, cleaned, every_s, settings, key=(key, every_s))
        return Analysed(cleaned, Measured(hrv, trend), conventions(settings), hrv.warnings)

    return measure


def _draw(opened: Opened, results: dict[str, Analysed[Measured]]) -> list[Any]:
    measured = {label: result.value.hrv for label, result in results.items()}
    settings = next(iter(measured.values())).settings
    segments = " and ".join(
        f"{count_of(spectrum.n_segments, 'segment')} of {format_duration(spectrum.segment_s)}"
        for hrv in measured.values()
        if (spectrum := hrv.spectrum)
    )
    pairs = {label: (result.cleaned, result.value.hrv) for label, result in results.items()}
    drawn = {
        "poincare": (
            "Poincaré plot",
            figures.poincare_figure(pairs),
            "The ellipse has the half-axes SD1 and SD2. Long spans show an even sample.",
        ),
        "power": (
            "Spectrum",
            figures.power_figure(measured, settings.bands),
            f"By {SPECTRA[settings.spectrum]}, on {segments}." if segments else None,
        ),
        "dfa": (
            "DFA",
            figures.fluctuation_figure(measured),
            "c1 is at the paper's settings: p = 1, γ = 0.5, 8 to 128 beats.",
        ),
        "entropy": (
            "Multiscale entropy",
            figures.entropy_figure(measured),
            "Every scale has the tolerance of the first.",
        ),
    }
    curves = [
        figure_card(
            explained(name), figure, f"{opened.entry.name}-{file}", height=260, caption=note
        )
        for file, (name, figure, note) in drawn.items()
    ]
    tables = [_index_card(title, measured) for title in GROUPS]
    return [
        html.Div(tables, className="hrv-four"),
        _trend_card(opened, results),
        html.Div(curves, className="hrv-four"),
    ]


def _index_card(title: str, measured: dict[str, Hrv]) -> html.Section:
    """An index that a span lacks is a dash, with the reason under the table."""
    rows = []
    lacking: dict[str, dict[str, None]] = {}
    for key, name in GROUPS[title].items():
        cells: list[Any] = [[explained(name.term), f" ({name.unit})" if name.unit else ""]]
        for hrv in measured.values():
            if why := hrv.skipped.get(key):
                lacking.setdefault(why, {})[name.term] = None
            value = format_number(hrv.indices[key], name.decimals)
            cells.append(term(MISSING, f"No value: {why}.") if why else value)
        rows.append(cells)
    notes = [f"No {' or '.join(names)}: {why}." for why, names in lacking.items()]
    note = html.P(" ".join(notes), className="caption") if notes else None
    return card(title, table(["", *measured], rows), note)


def _trend_card(opened: Opened, results: dict[str, Analysed[Measured]]) -> html.Section:
    form, clock = current_form(), opened.result.record.start_time
    trends = {label: result.value.trend for label, result in results.items()}
    rows = [(label, row) for label, trend in trends.items() for row in trend]
    # As Markdown it is one component, where thousands of cells would take seconds to draw.
    lines = [["From", "Intervals", "Replaced", *_TRENDED.values()], ["-"] * (3 + len(TRENDED))]
    lines += [
        [
            (f"{label}: " if len(trends) > 1 else "") + format_time(row["start_s"], clock),
            *(f"{row[count]:,}" for count in ("n_intervals", "n_replaced")),
            *(format_number(row[key], INDICES[key].decimals) for key in TRENDED),
        ]
        for label, row in rows[:_ROWS_SHOWN]
    ]
    listed = dcc.Markdown("\n".join(f"|{'|'.join(cells)}|" for cells in lines))
    part = f", the first {_ROWS_SHOWN} of {len(rows):,} rows" if len(rows) > _ROWS_SHOWN else ""
    section: Any = figure_card(
        f"{_TRENDED[form['trend']]}, for each {_STEPS[form['every']].lower()}",
        figures.trend_figure(trends, form["trend"], _TRENDED[form["trend"]], clock),
        f"{opened.entry.name}-trend",
        height=200,
        caption="A stretch counts if half of it is sinus intervals.",
    )
    scrolling = html.Div(listed, className="table-scroll", tabIndex=0)
    details = html.Details([html.Summary(f"As a table{part}"), scrolling], className="hrv-trend")
    return html.Section([*section.children, details if rows else None], className="card")


def _index_rows(result: Analysed[Measured]) -> list[Row]:
    hrv = result.value.hrv
    return [
        hrv.indices
        | {
            "n_sinus_intervals": hrv.n_intervals,
            "n_pairs": hrv.n_pairs,
            "segment_s": hrv.spectrum.segment_s if hrv.spectrum else None,
            "skipped": " | ".join(f"{key}: {why}" for key, why in hrv.skipped.items()),
        }
    ]


def _spectrum_rows(result: Analysed[Measured]) -> list[Row]:
    if not (spectrum := result.value.hrv.spectrum):
        return []
    return as_rows({name: getattr(spectrum, name) for name in ("frequency_hz", "density_ms2_hz")})


def _entropy_rows(result: Analysed[Measured]) -> list[Row]:
    entropy = result.value.hrv.entropy_by_scale
    return as_rows({"scale": list(ENTROPY_SCALES), "sample_entropy": entropy})


_TAB = SinusTab[Measured](
    "hrv",
    _controls,
    _prepare,
    _draw,
    {
        "indices": Table("Indices", _index_rows),
        "trend": Table("Trend", lambda result: result.value.trend),
        "spectrum": Table("Spectrum", _spectrum_rows),
        "dfa": Table("DFA curve", lambda result: as_rows(vars(result.value.hrv.fluctuation))),
        "entropy": Table("Entropy by scale", _entropy_rows),
    },
)
layout, register = _TAB.layout, _TAB.register
