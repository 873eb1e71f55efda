"""The two estimates on simulated series, as docs/methods/leaders.md has them.

python -m tests.simulated_accuracy               # the exponents and their intervals
python -m tests.simulated_accuracy surrogates    # the surrogate test's size and power
"""

import sys

import numpy as np
from scipy.signal import lfilter

from analysis import surrogate_test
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


def correlated(n, rng, factor):
    """Gaussian noise of unit variance, in which each value keeps this share of the last."""
    return lfilter([np.sqrt(1 - factor**2)], [1, -factor], rng.standard_normal(n + 300))[300:]


LINEAR = {
    "White noise": lambda n, rng: rng.standard_normal(n),
    "AR(1), 0.9": lambda n, rng: correlated(n, rng, 0.9),
    "AR(1), 0.9, on a coarse clock": lambda n, rng: np.round(3 * correlated(n, rng, 0.9)),
    "AR(1), 0.5, on a trend": lambda n, rng: correlated(n, rng, 0.5) + np.linspace(0, 8, n),
    "Exponential of AR(1), 0.7": lambda n, rng: np.exp(correlated(n, rng, 0.7)),
    "Exponential of AR(1), 0.98": lambda n, rng: np.exp(correlated(n, rng, 0.98) / 2),
    **{
        f"Fractional Brownian motion, H = {h}": lambda n, rng, h=h: fractional_brownian_motion(
            n, h, rng
        )
        for h in (0.3, 0.5, 0.7)
    },
    "AR(1), 0.8, of skewed shocks": lambda n, rng: lfilter(
        [1], [1, -0.8], rng.exponential(size=n + 99)
    )[99:],
}
MULTIFRACTAL = {
    "Multifractal walk, c1 = 0.75, c2 = -0.05": lambda n, rng: multifractal_random_walk(
        n, 0.75, -0.05, rng
    ),
    "Its steps": lambda n, rng: np.diff(multifractal_random_walk(n + 1, 0.75, -0.05, rng)),
}


LONG_TOO = ("Exponential of AR(1), 0.7", "Fractional Brownian motion, H = 0.7", *MULTIFRACTAL)


def size_and_power():
    rng = np.random.default_rng(2026)
    print("Share with p <= 0.05, in %: of 400 series of 400 samples, and of 100 of 4,096")
    for name, draw in (LINEAR | MULTIFRACTAL).items():
        sizes = [(400, 400), (4096, 100)] if name in LONG_TOO else [(400, 400)]
        shares = [
            np.mean([surrogate_test(draw(n, rng)).p <= 0.05 for _ in range(n_series)])
            for n, n_series in sizes
        ]
        print(name, *(f"{100 * share:.1f}" for share in shares), sep=" | ", flush=True)


def at_coarse_levels():
    rng = np.random.default_rng(2026)
    print("The same of 100 series of 4,096 at levels 4 to 9, with 24 surrogates")
    for name in LONG_TOO:
        draw = (LINEAR | MULTIFRACTAL)[name]
        p = [surrogate_test(draw(4096, rng), 24, j1=4, j2=9).p for _ in range(100)]
        print(name, np.sum(np.array(p) <= 0.05), sep=" | ", flush=True)


if __name__ == "__main__":
    if "surrogates" in sys.argv:
        size_and_power()
        at_coarse_levels()
    else:
        main()
