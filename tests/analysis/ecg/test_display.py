import numpy as np
import pytest

from analysis.ecg.display import Filters, envelope, read_filtered
from analysis.ecg.signal import ArrayEcg, Lead

TIMES_S = np.arange(50_000) / 500


def ecg_of(signal):
    return ArrayEcg((Lead("II", 500.0, len(signal), "mV"),), (signal,))


@pytest.mark.parametrize(
    ("filters", "stopped_hz"),
    [
        (Filters(True, 0, False), 0.1),
        (Filters(False, 50, False), 50),
        (Filters(False, 0, True), 120),
    ],
)
def test_each_filter_stops_its_band_and_neither_moves_nor_shrinks_the_ecgs(filters, stopped_hz):
    kept = np.sin(2 * np.pi * 8 * TIMES_S)
    ecg = ecg_of(kept + np.sin(2 * np.pi * stopped_hz * TIMES_S))
    times_s, values = read_filtered(ecg, 0, 40, 60, filters)
    inside = (times_s >= 40) & (times_s <= 60)
    np.testing.assert_allclose(values[inside], np.sin(2 * np.pi * 8 * times_s[inside]), atol=0.03)


def test_missing_samples_stay_missing_and_spoil_no_others():
    signal = np.sin(2 * np.pi * 8 * TIMES_S)
    signal[25_000:25_500] = np.nan
    times_s, values = read_filtered(ecg_of(signal), 0, 40, 60, Filters(True, 50, True))
    np.testing.assert_array_equal(np.isnan(values), (times_s >= 50) & (times_s < 51))


def test_compression_keeps_a_spike_of_one_sample():
    signal = np.zeros(len(TIMES_S))
    signal[[1234, 4321]] = 2, -3
    pairs = envelope(TIMES_S, signal, 0, 1.0, 100)
    assert (pairs[2, 1], pairs[8, 0], np.count_nonzero(pairs)) == (2, -3, 2)
