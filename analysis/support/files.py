"""Writing files, and telling them apart."""

import hashlib
import os
from collections.abc import Callable, Iterable
from pathlib import Path


def write_whole(path: Path, content: str | bytes) -> None:
    """Replace a file at once, so that it is never seen half written."""
    partial = path.with_name(f".{path.name}.part")
    try:
        partial.write_bytes(
            content.encode(errors="backslashreplace") if isinstance(content, str) else content
        )
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def sha256_of(path: Path) -> str:
    """Hash one file's contents."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def joint_checksum(files: Iterable[Path], digest: Callable[[Path], str] = sha256_of) -> str:
    """SHA-256 of what `sha256sum` prints for these files, in order of name."""
    lines = [f"{digest(file)}  {file.name}\n" for file in sorted(files)]
    return hashlib.sha256(os.fsencode("".join(lines))).hexdigest()
