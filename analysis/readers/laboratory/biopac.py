"""BIOPAC's AcqKnowledge files, which bioread decodes. Their journal and markers are not used."""

from bioread.reader import Reader

from analysis.ecg.signal import Ecg
from analysis.readers import limits
from analysis.readers.channels import channels_of
from analysis.readers.finding.inventory import RecordFiles
from analysis.readers.held import held_ecg, library_kept_quiet, record_of_channels
from analysis.readers.options import ReadOptions
from analysis.record import Record


def read(source: RecordFiles, options: ReadOptions) -> Record:
    """The ECG channels. No other is loaded."""
    n_bytes = source.path.stat().st_size
    limits.check_size(n_bytes, limits.MAX_UPLOAD_BYTES, "an AcqKnowledge file")
    with library_kept_quiet(source, "bioread"):
        stated = Reader.read_headers(str(source.path)).datafile.channels
        filled = [index for index, channel in enumerate(stated) if channel.point_count > 0]
        channels = channels_of(
            [(stated[i].name, stated[i].units, float(stated[i].samples_per_second)) for i in filled]
        )

    def open_leads(taken: list[int]) -> Ecg:
        with library_kept_quiet(source, "bioread"):
            limits.check_samples(sum(stated[filled[i]].point_count for i in taken))
            loaded = Reader.read(str(source.path), [filled[i] for i in taken]).datafile.channels
            return held_ecg([(channels[i], loaded[filled[i]].data) for i in taken])

    return record_of_channels(source, channels, open_leads, options, None)
