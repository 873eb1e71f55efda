"""Training examples in groups, such as databases, each with its share of a batch."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np
from numpy.random import Generator

T = TypeVar("T")


def draw_groups(
    rng: Generator, groups: Sequence[tuple[float, Sequence[T]]], count: int
) -> list[Sequence[T]]:
    """Choose a group for each of ``count`` examples, by their shares. Empty ones are left out."""
    shares = np.array([share if group else 0 for share, group in groups])
    return [groups[index][1] for index in rng.choice(len(groups), count, p=shares / shares.sum())]
