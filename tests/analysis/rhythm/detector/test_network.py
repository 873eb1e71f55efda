import numpy as np
import pytest
from scipy.ndimage import correlate1d

from analysis.models import load_model
from analysis.rhythm.detector import network
from analysis.rhythm.detector.features import N_FEATURES, beat_features
from analysis.simulation.rhythm.records import simulate_demo


@pytest.fixture(scope="module")
def rr_s():
    return simulate_demo().rr_s


def test_the_layers_equal_scipys_convolutions():
    rng = np.random.default_rng(0)
    weights, state = {}, rng.normal(size=(400, N_FEATURES))
    features = state
    for layer, (dilation, shape) in enumerate(zip(network.DILATIONS, network.SHAPES, strict=True)):
        taps = weights[f"w{layer}"] = rng.normal(0, 0.1, (3, *shape))
        bias = weights[f"b{layer}"] = rng.normal(0, 0.1, shape[1])
        rows = (np.maximum(state, 0) if layer else state).reshape(-1, shape[0])
        kernels = np.zeros((3, 2 * dilation + 1))
        kernels[:, ::dilation] = np.eye(3)
        mixed = bias + sum(
            correlate1d(rows @ tap, kernel, axis=0, mode="constant")
            for tap, kernel in zip(taps, kernels, strict=True)
        )
        state = mixed + state if layer in network.RESIDUAL else mixed
    assert network.forward(weights, features) == pytest.approx(state.ravel(), abs=1e-4)


def test_blocks_give_what_the_one_pass_of_training_gives(rr_s):
    weights, margin = load_model("detector").arrays, 2 * network.CONTEXT
    rr_s = rr_s[:17_001]
    whole = np.pad(rr_s, (margin, margin + 3), constant_values=np.nan)
    expected = network.forward(weights, beat_features(whole))[margin : margin + len(rr_s)]
    assert network.log_odds(weights, rr_s) == pytest.approx(expected, abs=1e-4)


def test_only_one_feature_depends_on_the_rate(rr_s):
    change = np.abs(beat_features(rr_s[:3000] * 1.7) - beat_features(rr_s[:3000])).max(axis=0)
    assert np.flatnonzero(change > 1e-3).tolist() == [1]


def test_lost_signal_has_no_features_and_spoils_none():
    features = beat_features(np.array([0.8, 0.7, np.nan, 0.9, 9.9, 0.01]))
    assert features.shape == (6, N_FEATURES)
    assert not features[2].any()
    assert np.abs(features).max() < 4
