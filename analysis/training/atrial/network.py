"""The atrial network's shape, and its fit."""

from torch import Tensor

from analysis.support.progress import Progress
from analysis.training import framework
from analysis.training.atrial.examples import Examples
from analysis.training.framework import Layer, Network


def network() -> Network:
    """Three outputs a step, from about 6 s on either side: AF, flutter and noise."""
    waves = (Layer(16, 9, 2), Layer(32, 5, 2), Layer(32), Layer(48, 5, 2), Layer(48))
    beats = (Layer(64, 3, 2), Layer(64), Layer(64, dilation=2), Layer(64, 3, 2))
    return Network(1, 3, (*waves, *beats, *(Layer(64, dilation=d) for d in (1, 2, 4, 8))))


def fit_network(examples: Examples, steps: int, seed: int, progress: Progress) -> Network:
    """A diagnosis holds for the excerpt as a whole, and less surely for each moment of it."""

    def loss(outputs: Tensor, targets: Tensor) -> Tensor:
        # Physicians disagree on some of these labels, so none is taught as certain.
        targets = 0.003 + 0.994 * targets
        return sum(
            weight * framework.cross_entropy(odds.mean(1), target)
            + weight / 4 * framework.cross_entropy(odds, target[:, None].expand_as(odds))
            for weight, odds, target in zip(
                (1, 0.5, 0.3), outputs.unbind(1), targets.T, strict=True
            )
        )

    fitted: Network = framework.fit(network, examples.batch, loss, steps, seed, progress)
    return fitted
