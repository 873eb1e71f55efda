"""What wfdb.rdann gives for each real annotation file, as a digest.

rdann needs over a minute for them all, so its answers are stored. To store them again:

    python -m tests.analysis.readers.wfdb.digests DATA_DIR
"""

import hashlib
import json
import sys
from pathlib import Path

import numpy as np
import wfdb

DATABASES = ("afdb", "ltafdb", "nsr2db", "chf2db", "mitdb", "cpsc2021")
STORE = Path(__file__).with_suffix(".json")


def annotation_files(folder):
    others = (".hea", ".dat", ".mat", ".xyz", ".txt", "")
    return [path for path in sorted(folder.iterdir()) if path.suffix not in others]


def key(path):
    return hashlib.sha256(path.read_bytes()).hexdigest()[:12]


def digest(samples, symbols, notes):
    text = "".join(symbols) + repr(notes)
    return hashlib.sha256(np.asarray(samples, "<i8").tobytes() + text.encode()).hexdigest()[:12]


def digest_of_wfdb(path):
    found = wfdb.rdann(str(path.with_suffix("")), path.suffix[1:])
    texts = (note.partition("\0")[0] for note in found.aux_note)
    return digest(found.sample, found.symbol, [pair for pair in enumerate(texts) if pair[1]])


if __name__ == "__main__":
    folders = [Path(sys.argv[1]) / name for name in (*DATABASES, "wfdb_forms")]
    digests = {key(p): digest_of_wfdb(p) for folder in folders for p in annotation_files(folder)}
    STORE.write_text(json.dumps(digests, indent=0) + "\n")
