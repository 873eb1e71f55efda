"""Columns that label each row's beat or rhythm."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from analysis.readers.rhythms import rhythm_of, rhythm_spans
from analysis.readers.tabular.headings import Topic
from analysis.readers.tabular.layout import Column
from analysis.readers.wfdb.annotations import IS_BEAT, SYMBOLS
from analysis.record import RhythmSpan
from analysis.support.arrays import Bools, Floats

_MAX_WORDS = 200
_BEATS = frozenset(SYMBOLS[IS_BEAT].tolist())
_NOT_BEATS = frozenset(SYMBOLS[~IS_BEAT].tolist()) - {" "}
_FLAGS = {"1": "AF", "1.0": "AF", "true": "AF", "yes": "AF"}
_FLAGS |= {"0": "N", "0.0": "N", "false": "N", "no": "N"}


class WordColumn:
    """Parses one column a block at a time, into the index of each cell among ``words``."""

    def __init__(self, column: Column) -> None:
        self.column = column
        self._indices = {"": 0}

    @property
    def words(self) -> list[str]:
        """The distinct cells so far. Free text is cut off, since it cannot be labels."""
        return list(self._indices)

    def __call__(self, cells: Sequence[str]) -> Floats:
        for cell in dict.fromkeys(cells):
            if len(self._indices) < _MAX_WORDS:
                self._indices.setdefault(cell.strip(), len(self._indices))
        return np.array([self._indices.get(cell.strip(), 0) for cell in cells], dtype=float)


@dataclass(frozen=True, eq=False)
class Labels:
    """One column's word for each row, as indices into ``words``."""

    column: Column
    words: list[str]
    rows: NDArray[np.intp]

    def rhythm_words(self) -> list[str] | None:
        """The rhythm label for each of ``words``; None if this is no column of rhythms."""
        words = [word.lstrip("(") for word in self.words]
        named = self.column.topic is Topic.RHYTHM
        if named and "af" in self.column.heading.lower():
            return [_FLAGS.get(word.lower(), word) for word in words]
        known = any(
            (len(word) > 1 and rhythm_of(word) in ("AF", "AFL", "J"))
            or word.upper().startswith(("SR", "NSR", "SINUS"))
            for word in words
        )
        is_rhythm = known or (named and self.column.holds == "text") or "(N" in self.words
        return words if is_rhythm and len(words) < _MAX_WORDS else None

    def types_beats(self) -> bool:
        """Whether the words are WFDB's symbols."""
        words = set(self.words) - {""}
        plausible = "N" in words or words <= {"V", "/", "L", "R"}
        return (
            bool(words) and plausible and words <= _BEATS | _NOT_BEATS and not self.rhythm_words()
        )

    def symbols(self) -> NDArray[np.str_]:
        """Each row's beat symbol; Q, for unclassified, where it has none."""
        return np.array([word if word in _BEATS else "Q" for word in self.words])[self.rows]

    def marks_no_beat(self) -> Bools:
        """Which rows hold an annotation that is not a beat, such as a change of rhythm."""
        return np.array([word in _NOT_BEATS for word in self.words])[self.rows]

    def spans(self, starts_s: Floats, end_s: float) -> tuple[RhythmSpan, ...]:
        """The rhythms, given when each row starts (NaN for a row that was left out)."""
        words = self.rhythm_words() or []
        kept = np.isfinite(starts_s)
        rows, starts_s = self.rows[kept], starts_s[kept]
        # Labels that never fill two rows running mark changes; otherwise a blank is unknown.
        if not ((rows[1:] == rows[:-1]) & (rows[1:] > 0)).any():
            rows, starts_s = rows[rows > 0], starts_s[rows > 0]
        changes = np.flatnonzero(np.diff(rows, prepend=-1))
        return rhythm_spans([(float(starts_s[i]), words[rows[i]]) for i in changes], end_s)
