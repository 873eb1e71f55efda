"""The surrogate test of a record's windows, from the cache or a job."""

from analysis.multifractal.surrogates import compare_windows
from analysis.support.arrays import Floats
from dashboard.workspace.computing import computer
from dashboard.workspace.opened import Opened


def surrogate_columns(opened: Opened) -> dict[str, Floats]:
    """As ``Result.surrogate_columns`` gives them. Raises UnfinishedError while they are made."""
    result = opened.result
    arguments = result.record, result.windows, result.settings.estimator("steady")
    return computer().compute(
        compare_windows, *arguments, key=opened.key, tag=opened.entry.id, inline=True
    )
