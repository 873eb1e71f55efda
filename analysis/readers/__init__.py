"""Files to Records: one module for each format, and the code that tells which one a file is."""

from analysis.readers.finding.inventory import Inventory, RecordFiles, Stray, find_records
from analysis.readers.options import ReadOptions
from analysis.readers.reading import decoded, open_ecg, read_file, record_files

__all__ = [
    "Inventory",
    "ReadOptions",
    "RecordFiles",
    "Stray",
    "decoded",
    "find_records",
    "open_ecg",
    "read_file",
    "record_files",
]
