"""The multiscale analysis of a record's modelled heart rate."""

import math
from dataclasses import replace

import numpy as np

from analysis.hrv.scales import naming
from analysis.multifractal.multiscale import analyze_pieces
from analysis.multifractal.multiscale_result import Multiscale
from analysis.multifractal.multiscale_settings import MultiscaleSettings
from analysis.point_process.model import HeartbeatModel
from analysis.support import spans
from analysis.support.checks import checked
from analysis.support.progress import Progress, no_progress, part_of

HEART_RATE_SETTINGS = MultiscaleSettings(j1=8, j2=12)
"""On the 5 ms grid these levels are 1.28 to 20.48 s."""

# The model's rate is flat for most of each interval, so a leader that fits between two beats
# measures only rounding error.
_FINEST_SCALE_S = 0.3
_MAX_SAMPLES = 2_500_000


@checked
def multiscale_of_heart_rate(
    model: HeartbeatModel,
    settings: MultiscaleSettings = HEART_RATE_SETTINGS,
    progress: Progress = no_progress,
) -> Multiscale:
    """The analysis of Catrambone et al.: the mean heart rate in bpm, with scales in seconds.

    Level j is always 2**j steps of the model's grid, though a long span is sampled more thinly.
    """
    step_s = model.settings.step_s
    halvings = max(math.ceil(math.log2(spans.total_s(model.fitted) / step_s / _MAX_SAMPLES)), 0)
    grids = model.grid(every=2**halvings)
    rate_bpm = model.at(np.concatenate(grids), part_of(progress, 0.0, 0.6)).mean_hr_bpm
    first_level = math.ceil(math.log2(_FINEST_SCALE_S / step_s))
    with naming(model.name):
        scales = analyze_pieces(
            np.split(rate_bpm, np.cumsum([len(grid) for grid in grids[:-1]], dtype=int)),
            settings,
            part_of(progress, 0.6, 1.0),
            first_level=max(first_level, halvings + 3) if halvings else first_level,
            halvings=halvings,
        )
    warnings = scales.warnings
    if halvings:
        warnings += (
            f"The span is long, so the heart rate was sampled every {1000 * step_s * 2**halvings:g}"
            " ms. That lowers C1 a little at the finest scales.",
        )
    return replace(scales, step_s=step_s, warnings=warnings)
