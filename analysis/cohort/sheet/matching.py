"""Which record a name in a table means."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

_ENDING = re.compile(r"\.[a-z][a-z0-9]{0,4}$", re.I)
_WHOLE_NUMBER = re.compile(r"0*(\d+?)(?:[.,]0+)?")


class Matcher:
    """Finds records by name, file or path, the closest spelling first.

    A spreadsheet turns 04015 into 4015, and people leave out folders and endings or change the
    case. Each looser spelling is tried only when the closer ones find nothing.
    """

    def __init__(self, names: Mapping[str, Iterable[str]]) -> None:
        """``names`` gives each record's id the paths that it goes by, such as "afdb/04015"."""
        self._ends: dict[tuple[int, str], set[str]] = defaultdict(set)
        self._wholes: dict[tuple[int, str], set[str]] = defaultdict(set)
        for record, paths in names.items():
            for path in paths:
                for looseness, parts in enumerate(_spellings(path, keep_ending=True)):
                    self._wholes[looseness, "/".join(parts)].add(record)
                    for first in range(len(parts)):
                        self._ends[looseness, "/".join(parts[first:])].add(record)

    def find(self, name: str) -> set[str]:
        """The records that the name could mean: one if it is clear."""
        for looseness, parts in enumerate(_spellings(name, keep_ending=False)):
            key = looseness, "/".join(parts)
            if found := self._ends.get(key):
                return found
            # A longer path, as from another machine. Its folders must not contradict a record's.
            for first in range(1, len(parts)):
                if found := self._wholes.get((looseness, "/".join(parts[first:]))):
                    return found
        return set()


def _spellings(path: str, keep_ending: bool) -> Iterator[list[str]]:
    text = unicodedata.normalize("NFC", path).replace("\\", "/")
    parts = [" ".join(part.split()) for part in text.split("/") if part.strip() not in ("", ".")]
    if not parts:
        return
    yield parts
    *folders, name = (part.casefold() for part in parts)
    yield [*folders, name]
    name = name if keep_ending else _ENDING.sub("", name)
    yield [*folders, name]
    number = _WHOLE_NUMBER.fullmatch(name)
    yield [*folders, number[1] if number else name]
