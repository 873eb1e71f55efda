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
    """Apply ``multiscale`` to a model's mean heart rate in bpm, as Catrambone et al. do.

    Parameters
    ----------
    model : HeartbeatModel
        From ``fit_heartbeat_model``.
    settings : MultiscaleSettings
        By default the fit is over levels 8 to 12. Level j is always 2**j steps of the model's
        grid, although a long span is sampled more thinly.
    progress : callable, optional
        Called now and then with the fraction that is done and a few words.

    Returns
    -------
    Multiscale
        Arrays with a value for each level ``j``: the cumulants ``C1``, ``C2`` and ``C3``, and the
        non-Gaussian indices ``LQ1``, ``LQ2`` and ``LQ3``. It has ``to_frame()`` and ``plot()``.

    Raises
    ------
    InputError
        If the fitted span is too short for one level.

    Examples
    --------
    >>> import numpy as np, fractalbeat
    >>> noise_ms = np.random.default_rng(0).normal(0, 5, 2000)
    >>> rr_ms = 800 + 30 * np.sin(1.3 * np.arange(2000)) + noise_ms  # Simulated sinus rhythm.
    >>> cleaned = fractalbeat.clean_intervals(fractalbeat.record_from_intervals(rr_ms[:400]))
    >>> int(fractalbeat.multiscale_of_heart_rate(fractalbeat.fit_heartbeat_model(cleaned)).j[0])
    6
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
