"""BIOPAC's AcqKnowledge files, which bioread decodes. Their journal and markers are not used."""

import numpy as np
from bioread.reader import Reader

from analysis.readers import limits
from analysis.readers.clinical.held import channels_of, guarded, record_of_signals
from analysis.readers.finding.inventory import RecordFiles
from analysis.readers.options import ReadOptions
from analysis.readers.signals import choose_channels
from analysis.record import Record


def read(source: RecordFiles, options: ReadOptions) -> Record:
    """The ECG channels. No other is loaded."""
    n_bytes = source.path.stat().st_size
    limits.check_size(n_bytes, limits.MAX_UPLOAD_BYTES, "an AcqKnowledge file")
    with guarded(source, "bioread"):
        stated = Reader.read_headers(str(source.path)).datafile.channels
        channels = channels_of([(c.name, c.units, float(c.samples_per_second)) for c in stated])
        chosen, others = choose_channels(channels, options.lead)
        limits.check_samples(sum(stated[index].point_count for index in chosen))
        file = Reader.read(str(source.path), chosen).datafile
        signals = [(channels[i], np.asarray(file.channels[i].data, float)) for i in chosen]
    return record_of_signals(source, signals, None, others=others)
