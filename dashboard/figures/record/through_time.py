"""The timeline's row of D(h) through time."""

import numpy as np

from analysis.multifractal.through_time import (
    D_COLOURS,
    LOWEST_D,
    h_range,
    spectra_picture,
    windows_at,
)
from analysis.result import Result
from analysis.support.arrays import Floats
from analysis.support.colours import INK, MUTED
from dashboard.figures.bands import Viewport
from dashboard.figures.record.window_traces import (
    fault_marks,
    marked_windows,
    width_words,
    window_marks,
)
from dashboard.figures.tachogram import png_source
from dashboard.figures.theme import Json

_N_SHADES = 32
_BAR_PX = 7


def through_time(
    result: Result, view: Viewport, estimate: str, height_px: int
) -> tuple[list[Json], list[Json], Json]:
    """Traces and images on the axis y3, and that axis. The colour scale stands in the margin."""
    windows, spectra = result.windows, result.windows.spectra(estimate)
    low, high = h_range(spectra)
    times_s = view.start_s + (np.arange(view.width_px) + 0.5) * view.pixel_s
    columns = windows_at(windows.start_s, windows.end_s, times_s)
    # A window that has a fault is left blank, under a question mark.
    sound = np.array([bool(shape and not shape.is_fault) for shape in result.shapes[estimate]])
    columns = np.where(sound[columns], columns, -1)
    picture = spectra_picture(spectra, columns, np.linspace(low, high, height_px + 1))
    place = {"sizing": "stretch", "layer": "above"}
    images = [
        place
        | {"source": _coloured(picture[::-1]), "xref": "x", "x": view.start_s}
        | {"sizex": view.end_s - view.start_s, "yref": "y3", "y": high, "sizey": high - low},
        place
        | {"source": _coloured(np.linspace(1, LOWEST_D, _N_SHADES)[:, None]), "xref": "paper"}
        | {"x": 1 + 4 / view.width_px, "sizex": _BAR_PX / view.width_px}
        | {"yref": "y3 domain", "y": 0.85, "sizey": 0.8},
    ]
    rows = marked_windows(result, view, spectra.w_d)
    hover = "%{customdata}<br>from %{text}"
    unseen = {"color": INK}
    marks = window_marks(result, view, rows, spectra.c[:, 0], "y3", unseen, hover) | {
        "name": "D(h) through time",
        "mode": "lines",
        "line": unseen | {"width": 0},
        "customdata": [width_words(result, estimate, row) for row in rows],
    }
    faults = fault_marks(result, view, estimate, np.full(len(windows), high - 0.06 * (high - low)))
    return [marks, faults], images, {"range": [low, high], "nticks": 6, "title": {"text": "h"}}


def colour_scale_labels() -> list[Json]:
    """The words beside the colour scale."""
    look = {"xref": "paper", "x": 1, "xanchor": "left", "yref": "y3 domain", "yanchor": "middle"}
    return [
        look | {"text": text, "y": y, "xshift": shift_px, "font": {"size": 10, "color": MUTED}}
        for text, y, shift_px in (("D(h)", 0.94, 1), ("1", 0.82, 11), (f"{LOWEST_D}", 0.08, 11))
    ]


def _coloured(d: Floats) -> str:
    """The picture as a PNG, clear where it is NaN."""
    share = np.clip((d - LOWEST_D) / (1 - LOWEST_D), 0, 1)
    shades = np.nan_to_num(1 + np.round(share * (_N_SHADES - 1))).astype(np.uint8)
    stops = np.array([list(bytes.fromhex(colour[1:])) for colour in D_COLOURS])
    places = np.linspace(0, len(stops) - 1, _N_SHADES)
    ramp = np.column_stack([np.interp(places, np.arange(len(stops)), part) for part in stops.T])
    return png_source(shades, bytes(3) + ramp.astype(np.uint8).tobytes(), bytes([0]))
