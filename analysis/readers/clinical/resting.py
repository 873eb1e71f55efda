"""HL7 aECG, SCP-ECG, GE MUSE and Philips Sierra, which ecgdatakit decodes.

Of all that it finds, only the leads and the time of the recording are kept.
"""

import re
import tempfile
from contextlib import ExitStack
from importlib import import_module
from pathlib import Path

import numpy as np

from analysis.readers import limits
from analysis.readers.channels import channels_of
from analysis.readers.finding.inventory import RecordFiles
from analysis.readers.finding.recognition import Format, read_head
from analysis.readers.held import library_kept_quiet, record_of_signals
from analysis.readers.options import ReadOptions
from analysis.readers.text import GZIP_MARK, read_bytes
from analysis.record import Record

_PARSERS = {
    Format.HL7: ("hl7_aecg", "HL7aECGParser"),
    Format.SCP: ("scp_ecg", "SCPECGParser"),
    Format.MUSE: ("ge_muse_xml", "GEMuseXMLParser"),
    Format.SIERRA: ("sierra_xml", "SierraXMLParser"),
}
_WORTH_TELLING = {
    r"CRC": "The file's checksum is wrong, so the signal may be damaged.",
    r"rhythm series|sequence sets|Additional \w+ waveform|Section 12": (
        "The file holds further waveforms, which were not read."
    ),
    r"rounded to": "Its sampling rate was rounded to a whole number of Hz.",
    r"truncated": "Part of the file is missing or cut short.",
}


def read(source: RecordFiles, options: ReadOptions) -> Record:
    """The rhythm leads. Median beats, and the machine's own reading, are not used."""
    module, name = _PARSERS[source.format]
    parser = getattr(import_module(f"ecgdatakit.parsing.parsers.{module}"), name)()
    what = f"a {source.format.value} file"
    limits.check_size(source.path.stat().st_size, limits.MAX_DEVICE_BYTES, what)
    with ExitStack() as stack, library_kept_quiet(source, "ecgdatakit") as caught:
        path = source.path
        if read_head(path).startswith(GZIP_MARK):
            data = read_bytes(path, limits.MAX_DEVICE_BYTES, what)
            path = Path(stack.enter_context(tempfile.TemporaryDirectory()), "ecg")
            path.write_bytes(data)
        found = parser.parse(path)
        leads = [
            lead.to_physical() if lead.resolution_unit and lead.resolution else lead
            for lead in found.leads
        ]
        if not leads:
            raise ValueError
    said = " ".join(caught)
    channels = channels_of([(lead.label, lead.units, float(lead.sampling_rate)) for lead in leads])
    return record_of_signals(
        source,
        [(c, np.asarray(lead.samples, float)) for c, lead in zip(channels, leads, strict=True)],
        options,
        found.recording.date,
        [words for sign, words in _WORTH_TELLING.items() if re.search(sign, said)],
    )
