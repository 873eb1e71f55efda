"""The wave network's shape, and the cost that it is trained to lower."""

import torch
from torch import Tensor
from torch.nn import functional

from analysis.training import framework
from analysis.training.framework import Layer, Network

_ERROR_FRAMES = 41


def network() -> Network:
    """It gives what ``analysis.ecg.network.readings`` describes, from 3 s on either side."""
    first = (Layer(16, 9, 2), Layer(48, 5, 2), Layer(48), Layer(48, dilation=2))
    far = (Layer(64, dilation=dilation) for dilation in (1, 2, 4, 8))
    context = (Layer(64, 5, 4), *far, Layer(48, 1))
    return Network(2, 14, first, context, [Layer(48, dilation=2), Layer(48)])


def loss(outputs: Tensor, targets: Tensor) -> Tensor:
    """The error output learns the network's own worst error within 0.8 s, or 1 without an ECG."""
    beat, offset, ventricular, paced, own_error, rapid = outputs[:, :6].unbind(1)
    is_beat, true_offset, is_ventricular, is_paced, no_ecg, is_rapid = targets[:, :6].unbind(1)
    with torch.no_grad():
        p = beat.sigmoid()
        missed = (1 - functional.max_pool1d(p, 3, 1, 1)) * (true_offset.abs() <= 0.5)
        error = torch.maximum(missed, p * (is_beat == 0))
        worst = functional.max_pool1d(error, _ERROR_FRAMES, 1, _ERROR_FRAMES // 2)
        wrong = torch.maximum(((worst - 0.15) / 0.35).clamp(0, 1), no_ecg)
    misplaced = functional.smooth_l1_loss(
        offset, true_offset.nan_to_num(), reduction="none", beta=0.1
    )
    p_wave, qrs, t_wave, spike = (
        framework.cross_entropy(outputs[:, row : row + 2], targets[:, row : row + 2])
        for row in (6, 8, 10, 12)
    )
    return (
        4 * framework.cross_entropy(beat, is_beat)
        + 0.3 * framework.known_mean(misplaced, ~true_offset.isnan())
        + 0.5 * framework.cross_entropy(ventricular, is_ventricular)
        + 0.2 * framework.cross_entropy(paced, is_paced)
        + 0.3 * framework.cross_entropy(own_error, wrong)
        + 0.5 * framework.cross_entropy(rapid, is_rapid)
        + 1.5 * p_wave
        + 1.5 * qrs
        + 0.8 * t_wave
        + 3 * spike
    )
