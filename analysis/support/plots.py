"""What the Matplotlib figures of a notebook's results share."""

import matplotlib.pyplot as plt
from matplotlib.axes import Axes
from matplotlib.figure import Figure


def new_panels(
    title: str, n_rows: int, n_columns: int, size_inches: tuple[float, float]
) -> tuple[Figure, list[Axes]]:
    """A titled figure and its panels, row by row. The title may hold a user's words."""
    figure, grid = plt.subplots(
        n_rows, n_columns, figsize=size_inches, layout="constrained", squeeze=False
    )
    figure.suptitle(title, parse_math=False, fontsize=11)
    for axes in grid.flat:
        axes.spines[["top", "right"]].set_visible(False)
    if "inline" in plt.get_backend():
        plt.close(figure)  # Or a notebook would show it twice.
    return figure, list(grid.flat)


def say_why_empty(axes: Axes, reason: str) -> None:
    """Put a reason in the place of a panel that has nothing to draw."""
    axes.set(xticks=[], yticks=[])
    axes.text(0.5, 0.5, reason, ha="center", va="center", transform=axes.transAxes)
