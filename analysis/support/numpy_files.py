"""NumPy's own files, read without pickle and by one thread at a time.

NumPy parses each array's header as Python. Before Python 3.11.8 and 3.12.2, two threads that parse
at once may get a SystemError (https://github.com/python/cpython/issues/106905).
"""

import threading
from pathlib import Path
from typing import IO, Any, cast

import numpy as np
from numpy.typing import NDArray

_parsing = threading.Lock()


def read_npy(source: Path | IO[bytes]) -> NDArray[Any]:
    """Read one array. A file that is given by its path is mapped into memory, and not copied."""
    mode: Any = "r" if isinstance(source, Path) else None
    with _parsing:
        return cast(NDArray[Any], np.load(source, mmap_mode=mode, allow_pickle=False))


def read_npz(path: Path) -> dict[str, NDArray[Any]]:
    """Read all the arrays of an archive, by name."""
    with _parsing, path.open("rb") as file, np.load(file, allow_pickle=False) as arrays:
        return {name: np.asarray(arrays[name]) for name in arrays.files}
