"""How much a file may hold. The limits lie well above real use; docs/using/formats.md has them."""

from analysis.errors import InputError

MAX_DAYS = 15
MAX_DURATION_S = MAX_DAYS * 86_400.0
MAX_BEATS = 4_000_000
MIN_FS_HZ, MAX_FS_HZ = 1.0, 1_000_000.0

MAX_UPLOAD_BYTES = 2 * 2**30
MAX_UNPACKED_BYTES = 4 * 2**30
MAX_ZIP_MEMBERS = 10_000

MAX_HEADER_BYTES = 2**20
MAX_SIGNALS = 512
MAX_SEGMENTS = 10_000
MAX_SEGMENT_SIGNALS = 100_000
MAX_ANNOTATION_BYTES = 32 * 2**20
MAX_LEAD_SAMPLES = 2_000_000_000
MAX_EDF_RECORDS = 2_000_000
MAX_EDF_GAPS = 10_000
"""These two hold for a discontinuous file, each of whose records has to be placed in time."""

MAX_TEXT_BYTES = 2**30
MAX_TEXT_LINES = 25_000_000
MAX_LINE_CHARACTERS = 2**23
MAX_COLUMNS = 512
MAX_SHEETS = 100
MAX_UNPACKED_WORKBOOK_BYTES = 256 * 2**20
MAX_DEVICE_BYTES = 64 * 2**20
"""For a watch's file, a workbook or a resting ECG, all of which are slow to parse."""

MAX_SIGNAL_FILE_BYTES = 400 * 2**20
MAX_HELD_SAMPLES = 50_000_000
"""These two hold for a signal that has to be read whole."""


def format_bytes(n_bytes: int) -> str:
    """Such as "64 MB" or "2 GB"."""
    return f"{n_bytes / 2**30:.3g} GB" if n_bytes >= 2**30 else f"{n_bytes / 2**20:.4g} MB"


def check_size(n_bytes: int, limit: int, what: str) -> None:
    """Refuse a file that is larger than its kind may be."""
    if n_bytes > limit:
        raise InputError(
            f"{what} of {format_bytes(n_bytes)} is over the limit of {format_bytes(limit)}; "
            "check that it is the right file, or split the recording"
        )


def check_samples(n_samples: int) -> None:
    """Refuse more samples than can be held in memory."""
    if n_samples > MAX_HELD_SAMPLES:
        raise InputError(
            f"it holds more than the limit of {MAX_HELD_SAMPLES:,} samples; "
            "choose one lead, or export the ECG as EDF"
        )


def check_beats(n_beats: int) -> None:
    """Refuse more beats than the longest recording has."""
    if n_beats > MAX_BEATS:
        raise InputError(
            f"it holds more than the limit of {MAX_BEATS:,} beats; split the recording"
        )


def check_duration(duration_s: float) -> None:
    """Refuse a recording that is too long. A wrong rate or unit is the usual cause."""
    if not duration_s <= MAX_DURATION_S:
        raise InputError(
            f"it spans {duration_s / 86_400:.4g} days, over the limit of {MAX_DAYS}; "
            "check its unit or sampling rate, or split the recording"
        )


def checked_rate(fs_hz: float) -> float:
    """The sampling rate, if any device could have it."""
    if not MIN_FS_HZ <= fs_hz <= MAX_FS_HZ:
        raise InputError(
            f"a sampling rate of {fs_hz:g} Hz is not possible; "
            f"it must lie between {MIN_FS_HZ:,.0f} and {MAX_FS_HZ:,.0f} Hz"
        )
    return fs_hz
