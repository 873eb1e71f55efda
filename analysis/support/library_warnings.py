"""The one way to keep a library's warnings from the user.

``warnings.catch_warnings`` swaps the filters of the whole process, and puts the old ones back at
its end. When two threads overlap, one loses its warnings and the other's filter stays for good.
Here nothing is ever put back: one lasting filter matches only in a thread that is collecting.
"""

import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

_collected: ContextVar[list[str] | None] = ContextVar("collected warnings", default=None)
_installing = threading.Lock()


class _MatchesWhileCollecting(type):
    def __subclasscheck__(cls, category: type) -> bool:
        return _collected.get() is not None


class _CollectedWarning(Warning, metaclass=_MatchesWhileCollecting):
    """As a filter's category, it stands for every warning of a thread that is collecting."""


class _Collector:
    """Stands in for ``warnings.showwarning``, and passes other threads' warnings on to it."""

    def __init__(self, show: Callable[..., None]) -> None:
        self._show = show

    def __call__(self, message: Warning | str, *details: Any, **named: Any) -> None:
        if (collected := _collected.get()) is None:
            self._show(message, *details, **named)
        else:
            collected.append(str(message))


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Collect the text of each warning that this thread gives in the block, and show none.

    Other threads neither wait nor lose a warning. Blocks may be nested.
    """
    with _installing:
        # To move the filter to the front takes it out for a moment, so that is done only if need
        # be. Either call makes Python forget which warnings it has already shown once.
        is_first = bool(warnings.filters) and warnings.filters[0][2] is _CollectedWarning
        warnings.simplefilter("always", _CollectedWarning, append=is_first)
        if not isinstance(warnings.showwarning, _Collector):
            warnings.showwarning = _Collector(warnings.showwarning)
    collected: list[str] = []
    token = _collected.set(collected)
    try:
        yield collected
    finally:
        _collected.reset(token)
