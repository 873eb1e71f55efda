"""Where the server listens and where it keeps things."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Config:
    """``url_prefix`` starts and ends with a slash. ``records_dir`` is only ever read.

    ``sign_in`` asks for accounts on loopback too; any other address always needs them.
    """

    data_dir: Path
    records_dir: Path | None = None
    host: str = "127.0.0.1"
    port: int = 8050
    url_prefix: str = "/"
    sign_in: bool = False
