"""Where a user's own files are kept."""

import os
from pathlib import Path


def default_data_dir() -> Path:
    """FRACTALBEAT_DATA_DIR, or else the platform's folder for application data."""
    from platformdirs import user_data_path

    chosen = os.environ.get("FRACTALBEAT_DATA_DIR")
    return Path(chosen) if chosen else user_data_path("fractalbeat", appauthor=False)
