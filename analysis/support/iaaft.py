"""Surrogates of a series, by the iterated amplitude-adjusted Fourier transform."""

import numpy as np

from analysis.support.arrays import Floats

# The rounds end when one brings the spectrum less than this share closer, or after this many.
_LEAST_GAIN, _MAX_ROUNDS = 0.01, 100


def iaaft(
    series: Floats, rng: np.random.Generator, n_surrogates: int = 1, gains: Floats | float = 1.0
) -> Floats:
    """Rows that each hold the series' values, in a random order that has nearly its spectrum.

    The power spectrum and the values are imposed in turn (Schreiber and Schmitz 1996). ``gains``
    multiply the amplitude at each frequency of the spectrum that is imposed.
    """
    amplitudes, values = gains * np.abs(np.fft.rfft(series)), np.sort(series)
    surrogates, error = np.array([rng.permutation(series) for _ in range(n_surrogates)]), np.inf
    for _ in range(_MAX_ROUNDS):
        spectra = np.fft.rfft(surrogates)
        sizes = np.abs(spectra)
        before, error = error, float(np.linalg.norm(sizes - amplitudes))
        if error >= (1 - _LEAST_GAIN) * before:
            break
        shaped = np.fft.irfft(spectra * amplitudes / np.maximum(sizes, 1e-100), len(series))
        np.put_along_axis(surrogates, np.argsort(shaped), values, axis=1)
    return surrogates
