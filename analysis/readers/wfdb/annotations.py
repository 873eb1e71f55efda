"""The MIT annotation format of WFDB, decoded in array code.

A file is a run of little-endian 16-bit words: six bits of code over ten bits of value. Most words
are annotations, whose value is the number of ticks since the one before. A SKIP word is followed
by a 32-bit step in time, an AUX word by as many bytes of text as its value says, and a word of
zero ends the file.
"""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from analysis.errors import InputError
from analysis.readers import limits
from analysis.readers.text import looks_like_text
from analysis.support.arrays import Bools, Ints
from analysis.support.formatting import count_of

QUALITY, NOTE, RHYTHM, FLUTTER_WAVE, VF_ON, VF_OFF = 14, 22, 28, 31, 32, 33
_LAST_CODE, _SKIP, _SUBTYPE, _CHANNEL, _AUX = 49, 59, 61, 62, 63

SYMBOLS = np.array(list(' NLRaVFJASEj/Q~ | sT*D"=pB^t+u?![]en@xf()r'.ljust(64)))
"""The symbol of each code."""

IS_BEAT = np.isin(SYMBOLS, list("NLRBAaJSVrFejnE/fQ?"))
"""Which codes mark a heartbeat."""

_RESOLUTION = re.compile(r"## time resolution: *(.*)")


@dataclass(frozen=True, eq=False)
class Annotations:
    """One annotation file. ``fs_hz`` is its own tick rate, where it states one.

    ``subtypes`` and ``channels`` are the format's fields subtyp and chan, as unsigned bytes.
    """

    samples: Ints
    codes: NDArray[np.uint8]
    subtypes: NDArray[np.uint8]
    channels: NDArray[np.uint8]
    fs_hz: float | None
    warnings: tuple[str, ...]
    _data: bytes
    _note_rows: Ints
    _note_offsets: Ints

    def notes(self, initials: bytes) -> list[tuple[int, str]]:
        """The row and text of each note that starts with one of these bytes."""
        first_bytes = np.frombuffer(self._data, np.uint8)[self._note_offsets]
        wanted = np.isin(first_bytes, list(initials))
        rows, offsets = self._note_rows[wanted].tolist(), self._note_offsets[wanted].tolist()
        return [(row, _note_at(self._data, at)) for row, at in zip(rows, offsets, strict=True)]


def _note_at(data: bytes, offset: int) -> str:
    return data[offset : offset + data[offset - 2]].partition(b"\0")[0].decode("latin-1")


def read_annotations(path: Path) -> Annotations:
    """Read and decode an annotation file."""
    limits.check_size(path.stat().st_size, limits.MAX_ANNOTATION_BYTES, "an annotation file")
    return decode_annotations(path.read_bytes())


def decode_annotations(data: bytes) -> Annotations:
    """Decode the bytes of an annotation file, or refuse them if they are something else."""
    if not data:
        raise InputError("the file is empty; copy or download it again")
    # The format has no signature, and any text decodes to plausible beats.
    if not data.endswith(b"\0\0") and looks_like_text(data[:4096]):
        raise InputError(
            "it is text, not a WFDB annotation file; if it lists intervals, rename it to .txt"
        )
    words = np.frombuffer(data, "<u2", len(data) // 2)
    codes = (words >> 10).astype(np.uint8)
    heads, payload = _find_payloads(words, codes)

    is_end = (words == 0) & ~payload
    end = int(is_end.argmax()) if is_end.any() else len(words)
    heads = heads[(heads < end) & (heads + _payload_words(words[heads]) < end)]
    is_annotation = (codes[:end] < _SKIP) & ~payload[:end]
    limits.check_beats(int(np.count_nonzero(is_annotation)))
    at = np.flatnonzero(is_annotation)
    modifiers = np.flatnonzero((codes[:end] >= _SUBTYPE) & ~payload[:end])
    subtypes, channels = _modified(words[modifiers], np.searchsorted(at, modifiers) - 1, len(at))
    codes = codes.take(at)
    n_after_end = 2 * int(np.count_nonzero(words[end:]))
    n_undefined = int(np.count_nonzero(codes > _LAST_CODE))
    if n_undefined + np.count_nonzero(codes == 0) > 2 + len(at) / 50 or n_after_end > 20 * end:
        raise InputError("it is not a WFDB annotation file, or is damaged; copy it again")

    steps = (words.take(at) & 1023).astype(np.int64)
    is_skip = words[heads] >> 10 == _SKIP
    skips = heads[is_skip]
    jumps = words[skips + 1].astype(np.int16).astype(np.int64) * 65536 + words[skips + 2]
    following = np.searchsorted(at, skips)
    np.add.at(steps, following[following < len(at)], jumps[following < len(at)])
    samples = np.cumsum(steps, out=steps)

    notes = heads[~is_skip]
    notes = notes[words[notes] & 255 > 0]
    rows = np.searchsorted(at, notes) - 1
    rows, offsets = rows[rows >= 0], 2 * notes[rows >= 0] + 2
    opening = offsets[(samples[rows] == 0) & (codes[rows] == NOTE)][:100]

    warnings = []
    if end == len(words):
        warnings.append("has no end marker: it was probably cut short, and its end is missing")
    if n_after_end:
        warnings.append(f"has {count_of(n_after_end, 'byte')} after its end marker, left unread")
    if n_undefined:
        warnings.append(f"has {count_of(n_undefined, 'annotation')} of no known type, left out")
    fs_hz = _own_rate([_note_at(data, offset) for offset in opening.tolist()])
    return Annotations(
        samples, codes, subtypes, channels, fs_hz, tuple(warnings), data, rows, offsets
    )


def _modified(
    words: NDArray[np.uint16], rows: Ints, n_rows: int
) -> tuple[NDArray[np.uint8], NDArray[np.uint8]]:
    """A subtype holds for the annotation before it, and a channel from that one on."""
    subtypes, values = np.zeros(n_rows, np.uint8), (words & 255).astype(np.uint8)
    own = (words >> 10 == _SUBTYPE) & (rows >= 0)
    subtypes[rows[own]] = values[own]
    own = words >> 10 == _CHANNEL
    lengths = np.diff(np.r_[0, np.maximum(rows[own], 0), n_rows])
    return subtypes, np.repeat(np.r_[np.uint8(0), values[own]], lengths)


def _payload_words(heads: NDArray[np.uint16]) -> Ints:
    return np.where(heads >> 10 == _SKIP, 2, ((heads & 255) + 1) >> 1).astype(np.int64)


def _find_payloads(words: NDArray[np.uint16], codes: NDArray[np.uint8]) -> tuple[Ints, Bools]:
    """Where the SKIP and AUX words are, and which words are only the data that follows one."""
    is_head = (codes == _SKIP) | (codes == _AUX)
    limits.check_beats(int(np.count_nonzero(is_head)))
    heads = np.flatnonzero(is_head)
    ends = heads + 1 + _payload_words(words[heads])
    # Data can itself look like a SKIP or an AUX. That is rare, so only such places are walked.
    real = np.ones(len(heads), dtype=bool)
    covering = np.flatnonzero(ends[:-1] > heads[1:])
    resume = 0
    for index, after in zip(
        covering.data, np.searchsorted(heads, ends[covering]).data, strict=True
    ):
        if index >= resume:
            real[index + 1 : after] = False
            resume = after
    heads, ends = heads[real], np.minimum(ends[real], len(words))
    edges = np.r_[0, np.column_stack([heads + 1, ends]).ravel(), len(words)]
    return heads, np.repeat(np.arange(len(edges) - 1) % 2 == 1, np.diff(edges))


def _own_rate(opening_notes: list[str]) -> float | None:
    for note in opening_notes:
        if stated := _RESOLUTION.match(note):
            try:
                rate = float(stated[1])
            except ValueError:
                raise InputError(
                    f"its time resolution {stated[1]!r} is not a sampling rate; export it again"
                ) from None
            return limits.checked_rate(rate)
    return None
