"""The files of one folder, and which of them belong together.

A header's contents are only ever looked up among these names, never joined to a path, so they
cannot lead out of the folder.
"""

import os
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

_COPY_MARK = re.compile(r" ?\(\d+\)$")


def fold(name: str) -> str:
    """A name without what file systems change: letter case and Unicode composition."""
    return name.lower() if name.isascii() else unicodedata.normalize("NFC", name).casefold()


def split_name(name: str) -> tuple[str, str]:
    """The folded stem and ending of a file's name."""
    # A browser adds ".txt" to a header that it has shown as a page.
    stem, dot, ending = fold(name).replace(".hea.txt", ".hea").rpartition(".")
    return (stem, ending) if dot else (ending, "")


def original(stem: str) -> str:
    """A stem without the " (1)" that a browser adds to a second download."""
    return _COPY_MARK.sub("", stem) if stem.endswith(")") else stem


def is_debris(name: str) -> bool:
    """Whether a file or folder is hidden, or one that an operating system leaves behind."""
    return name.startswith((".", "~$")) or name.lower() in ("__macosx", "thumbs.db", "desktop.ini")


def list_folder(path: Path) -> tuple[list[str], list[Path]]:
    """The names of a folder's files, and its subfolders. Links to folders are not followed."""
    names, subfolders = [], []
    with os.scandir(path) as entries:
        for entry in entries:
            if is_debris(entry.name):
                continue
            if entry.is_dir(follow_symlinks=False):
                subfolders.append(path / entry.name)
            else:
                with suppress(OSError):  # A link that leads round in a circle.
                    names += [entry.name] if entry.is_file() else []
    return names, sorted(subfolders)


class Folder:
    """File names in one folder, indexed by stem."""

    def __init__(self, path: Path, names: Iterable[str]) -> None:
        self.path = path
        self.names = sorted(names)
        self._by_original: dict[str, list[str]] = defaultdict(list)
        for name in self.names:
            self._by_original[original(split_name(name)[0])].append(name)

    def namesakes(self, name: str) -> list[str]:
        """The files whose stem is this file's, apart from a browser's copy mark."""
        return self._by_original.get(original(split_name(name)[0]), [])

    def find(self, name: str) -> Path | None:
        """The file of that name, in any letter case."""
        matches = [other for other in self.namesakes(name) if fold(other) == fold(name)]
        return self.path / (name if name in matches else matches[0]) if matches else None

    def companions(self, main: Path) -> list[Path]:
        """The files of other endings that go with this one.

        "100 (1).atr" goes with "100 (1).hea". Failing that it goes with "100.hea", but only where
        no other header of that name could claim it, or "100.hea" is a second download of that one.
        """
        stem, ending = split_name(main.name)
        namesakes = [(name, *split_name(name)) for name in self.namesakes(main.name)]
        own = {end: name for name, other, end in namesakes if other == stem}
        own |= {end: name for name, _, end in namesakes if name.rpartition(".")[0] == main.stem}
        if len(own) < len(namesakes):
            rivals = [name for name, _, end in namesakes if end == ending and name != main.name]
            taken = {name.rpartition(".")[0] for name in rivals} - {main.stem}
            # On a case-sensitive disk, "A.atr" is not "a.hea"'s if there is an "A.hea".
            own = {end: name for end, name in own.items() if name.rpartition(".")[0] not in taken}
            if not rivals or (
                len(own) == 1 and all(_same_bytes(main, self.path / r) for r in rivals)
            ):
                for name, _, end in namesakes:
                    own.setdefault(end, name)
        return [self.path / name for end, name in sorted(own.items()) if end != ending]


def _same_bytes(first: Path, second: Path) -> bool:
    size = first.stat().st_size
    return size == second.stat().st_size < 2**20 and first.read_bytes() == second.read_bytes()
