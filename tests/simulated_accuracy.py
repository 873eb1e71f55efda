"""The two estimates on simulated series, as docs/methods/leaders.md has them.

python -m tests.simulated_accuracy
"""

import numpy as np

from analysis.multifractal.bootstrap import exponent_intervals
from analysis.multifractal.settings import LeaderSettings, SteadySettings
from analysis.multifractal.spectrum import fit_windows
from analysis.simulation.rhythm import ectopy, models
from tests.processes import fractional_brownian_motion, multifractal_random_walk

LENGTH, N_SERIES, N_INTERVALS = 400, 2000, 400


def with_ectopy(rng):
    rr_s = models.sinus(rng, LENGTH + 20, 0.9, 0.03, 3.5, 0.02)
    early = ectopy.premature_pattern(rng, len(rr_s), 40, 0, 0)
    return ectopy.with_premature(rng, rr_s, early, ectopy.Focus(True, 0.7, 0.05, 1.0))[:LENGTH]


PROCESSES = {
    **{
        f"Fractional Brownian motion, H = {h}": lambda rng, h=h: fractional_brownian_motion(
            LENGTH, h, rng
        )
        for h in (0.3, 0.5, 0.7)
    },
    "Multifractal walk, c1 = 0.75, c2 = -0.05": lambda rng: multifractal_random_walk(
        LENGTH, 0.75, -0.05, rng
    ),
    "White noise": lambda rng: rng.standard_normal(LENGTH),
    "AF": lambda rng: models.fibrillation(rng, LENGTH, 0.6),
    "Sinus rhythm": lambda rng: models.sinus(rng, LENGTH, 0.9, 0.03, 3.5, 0.02),
    "Sinus rhythm with ectopy": with_ectopy,
}


def main():
    rng = np.random.default_rng(2026)
    print("Mean ± SD of w_D, c1 and c2; then how often the intervals of w_D to c3 hold the mean")
    for name, draw in PROCESSES.items():
        series = np.array([draw(rng) for _ in range(N_SERIES)])
        starts, lengths = np.arange(N_SERIES) * LENGTH, np.full(N_SERIES, LENGTH)
        for label, settings in (("paper", LeaderSettings()), ("steady", SteadySettings())):
            found = fit_windows(series.ravel(), starts, lengths, settings).exponents
            low, high = np.stack([exponent_intervals(x, settings) for x in series[:N_INTERVALS]], 1)
            mean, sd = found.mean(axis=0), found.std(axis=0)
            spread = [f"{m:.3f} ± {s:.3f}" for m, s in zip(mean[:3], sd, strict=False)]
            held = (100 * ((low <= mean) & (mean <= high)).mean(axis=0)).round()
            print(name, label, *spread, held, sep=" | ")


if __name__ == "__main__":
    main()
