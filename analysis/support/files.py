"""Writing files."""

from pathlib import Path


def write_whole(path: Path, text: str) -> None:
    """Replace a file at once, so that it is never seen half written."""
    partial = path.with_name(f".{path.name}.part")
    try:
        partial.write_bytes(text.encode(errors="backslashreplace"))
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
