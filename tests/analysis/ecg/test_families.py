import numpy as np

from analysis import read_record
from analysis.ecg.families import group_by_shape
from analysis.ecg.signal import ArrayEcg, Lead


def test_shapes_are_told_apart_whatever_their_types_and_despite_jitter_and_wander():
    rng, clock_s = np.random.default_rng(0), np.arange(250 * 400) / 250
    times_s, shape = np.arange(1.0, 399), rng.choice(3, 398, p=[0.7, 0.2, 0.1])
    signal = 0.3 * np.sin(clock_s) + rng.normal(0, 0.01, len(clock_s))
    for time_s, (size, width_s) in zip(
        times_s, np.array([[1, 0.015], [-1.5, 0.04], [1, 0.05]])[shape], strict=True
    ):
        signal += size * np.exp(-0.5 * ((clock_s - time_s) / width_s) ** 2)
    ecg = ArrayEcg((Lead("II", 250.0, len(signal), "mV"),), (signal,))
    marked_s = times_s + rng.uniform(-0.008, 0.008, len(times_s))
    families = group_by_shape(ecg, marked_s, np.full(len(times_s), "N"), 0)
    np.testing.assert_array_equal(families.family, shape)


def test_a_lone_ventricular_beat_is_not_lost_among_the_other_shapes():
    rng, times_s = np.random.default_rng(0), np.arange(1.0, 149)
    clock_s = np.arange(250 * 150) / 250
    signal = np.exp(-0.5 * (((clock_s + 0.5) % 1 - 0.5) / 0.015) ** 2)
    for beat in (50, 100):
        signal[250 * beat - 40 : 250 * beat + 40] = rng.normal(0, 2, 80)
    ecg = ArrayEcg((Lead("II", 250.0, len(signal), "mV"),), (signal,))
    families = group_by_shape(ecg, times_s, np.where(times_s == 100, "V", "N"), 0)
    assert families.n_families == 1 and families.family[[0, 49, 99]].tolist() == [0, 1, 2]


def test_real_ventricular_beats_get_families_of_their_own(data):
    record = read_record(data / "mitdb" / "119")
    types = record.beat_types
    family = group_by_shape(record.ecg, record.beat_times_s, types, 0).family
    assert np.mean(family[types == "N"] == 0) > 0.95
    assert np.mean(family[types == "V"] == 1) > 0.9
    assert set(types[family == 0]) == {"N"} and set(types[family == 1]) == {"V"}
