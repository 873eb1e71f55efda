"""Small made-up exports of laboratory programs, written without the readers' help."""

import io
import struct

import h5py
import numpy as np
from fitdecode.utils import compute_crc
from pydicom import Dataset, dcmwrite
from pydicom.dataset import FileMetaDataset
from pydicom.uid import ExplicitVRLittleEndian, GeneralECGWaveformStorage
from scipy.io import savemat

from tests.analysis.readers.files import ecg_mv

FS_HZ, N_BEATS = 200, 10
ECG = ecg_mv(FS_HZ, 8)
TIME_S = np.arange(len(ECG)) / FS_HZ
BREATH = np.sin(1.5 * TIME_S) + np.random.default_rng(4).normal(0, 0.02, len(ECG))
PULSE = 80 + 40 * np.sin(np.pi * 1.25 * TIME_S) ** 4


def rows(*columns, separator="\t", end="\n"):
    lines = (separator.join(f"{value:.13g}" for value in row) for row in zip(*columns, strict=True))
    return "".join(line + end for line in lines)


def labchart(titles=("Breath", "ECG"), ranges=("10.000 V", "2.000 mV"), body=None):
    head = (
        "Interval=\t0.005 s\nExcelDateTime=\t4.4257354166666667e+004\t02/03/2021 08:30:00.000000\n"
        "TimeFormat=\tStartOfBlock\nDateFormat=\t\n"
    )
    head += "".join(
        "\t".join([key, *cells]) + "\n"
        for key, cells in (("ChannelTitle=", titles), ("Range=", ranges))
    )
    return head + (body or rows(TIME_S, BREATH.round(3), ECG.round(3)))


def acqknowledge(time="min", counts="{0}\t{0}\t\n"):
    head = "rest.acq\nRecording on: 2021-03-02 08:30:00.120\n5 msec/sample\n2 channels\n"
    head += "RSP100C\nVolts\nECG (.05 - 35 Hz)\nmV\n" + "\t".join(
        [time] * bool(time) + ["CH1", "CH2"]
    )
    head += "\t\n" + ("\t" if time and counts else "") + counts.format(len(ECG))
    clock = [(TIME_S * {"min": 1 / 60, "milliSec": 1000}[time]).round(6)] if time else []
    return head + rows(*clock, BREATH.round(3), ECG.round(3), end="\t\n")


def mat(variables, **options):
    savemat(buffer := io.BytesIO(), variables, **options)
    data = buffer.getvalue()
    # Without the time of saving, so that runs repeat.
    return b"MATLAB 5.0".ljust(116) + data[116:] if data.startswith(b"MATLAB") else data


def mat_7_3(variables):
    """Dictionaries become structs, and lists cells."""

    def put(parent, name, value):
        if isinstance(value, dict):
            node, kind = parent.create_group(name), "struct"
            for field, inner in value.items():
                put(node, field, inner)
        elif isinstance(value, list):
            held = file.require_group("#refs#")
            links = [put(held, str(len(held)), inner).ref for inner in value]
            node, kind = parent.create_dataset(name, data=links, dtype=h5py.ref_dtype), "cell"
        elif isinstance(value, str):
            codes = np.array([[ord(letter)] for letter in value], "u2")
            node, kind = parent.create_dataset(name, data=codes), "char"
        else:
            node, kind = parent.create_dataset(name, data=np.atleast_2d(value).T), "double"
        node.attrs["MATLAB_class"] = np.bytes_(kind)
        return node

    with h5py.File(buffer := io.BytesIO(), "w", userblock_size=512) as file:
        for name, value in variables.items():
            put(file, name, value)
    return b"MATLAB 7.3 MAT-file".ljust(512) + buffer.getvalue()[512:]


def labchart_variables(n_blocks=1):
    """Breathing at half the rate, an ECG in volts, and a channel that was switched off."""
    data, n = np.tile(np.r_[BREATH[::2], ECG / 1000], n_blocks), len(ECG) // 2
    origins = 3 * n * np.arange(n_blocks)
    return {
        "data": data,
        "datastart": np.array([origins + 1, origins + n + 1, 0 * origins - 1], float),
        "dataend": np.array([origins + n, origins + 3 * n, 0 * origins - 1], float),
        "samplerate": np.array([[100.0], [200], [0]]).repeat(n_blocks, 1),
        "titles": np.array(["Flow", "ECG ", "Ch 3"]),
        "unittext": np.array(["L/s", "V  "]),
        "unittextmap": np.array([[1.0], [2], [-1]]).repeat(n_blocks, 1),
        "blocktimes": 738217 + (8.5 + np.arange(n_blocks)) / 24,
    }


def xdf(labels=("Resp", "ECG"), kind="ExG", stamps_s=TIME_S):
    """A stream of markers, and one of breathing and an ECG in µV."""

    def chunk(tag, content):
        return struct.pack("<BIH", 4, len(content) + 2, tag) + content

    def header(number, kind, n_channels, fs_hz, form, description=""):
        fields = {"name": "Quillfeather", "type": kind, "channel_count": n_channels}
        fields |= {"nominal_srate": fs_hz, "channel_format": form, "desc": description}
        xml = "".join(f"<{key}>{value}</{key}>" for key, value in fields.items())
        return chunk(2, struct.pack("<I", number) + f"<info>{xml}</info>".encode())

    channels = "".join(
        f"<channel><label>{label}</label><unit>microvolts</unit></channel>" for label in labels
    )
    data = b"XDF:" + chunk(1, b"<info><version>1.0</version></info>")
    data += header(1, "Markers", 1, 0, "string")
    data += header(2, kind, 2, FS_HZ, "float32", f"<channels>{channels}</channels>")
    data += chunk(3, struct.pack("<IBBBdBB", 1, 1, 1, 8, 5000.0, 1, 2) + b"go")
    samples = np.zeros(len(ECG), [("size", "u1"), ("stamp", "<f8"), ("values", "<f4", 2)])
    samples["size"], samples["stamp"] = 8, 5000 + stamps_s
    samples["values"] = 1000 * np.column_stack([BREATH, ECG])
    for part in np.split(samples, 8):
        data += chunk(3, struct.pack("<IBI", 2, 4, len(part)) + part.tobytes())
    data += chunk(4, struct.pack("<Idd", 2, 5000.0, 0.0))
    return data + b"".join(chunk(6, struct.pack("<I", n) + b"<info></info>") for n in (1, 2))


def brainvision(stem="rest", form="INT_16", order="MULTIPLEXED", resumes=""):
    """The header names the files rest.*. ``resumes`` is the time of day of a second segment."""
    header = (
        "Brain Vision Data Exchange Header File Version 1.0\n; Made up\n\n[Common Infos]\n"
        "Codepage=UTF-8\nDataFile=rest.eeg\nMarkerFile=rest.vmrk\nDataFormat=BINARY\n"
        f"DataOrientation={order}\nNumberOfChannels=2\nSamplingInterval=5000\n\n"
        f"[Binary Infos]\nBinaryFormat={form}\n\n[Channel Infos]\nCh1=Fp1,,0.1,µV\nCh2=ECG,,0.5\n\n"
        "[Coordinates]\nCh1=1,-90,-72\nCh2=0,0,0\n"
    )
    markers = "Brain Vision Data Exchange Marker File, Version 1.0\n\n[Marker Infos]\n"
    markers += "Mk1=New Segment,,1,1,0,20210302083000000000\nMk2=Stimulus,S  1,9,1,0\n"
    if resumes:
        markers += f"Mk3=New Segment,,801,1,0,20210302{resumes}000000\n"
    samples = np.round([500 * BREATH, 2000 * ECG]).astype("<i2" if form == "INT_16" else "<f4")
    data = (samples.T if order == "MULTIPLEXED" else samples).tobytes()
    return {f"{stem}.vhdr": header, f"{stem}.eeg": data, f"{stem}.vmrk": markers}


def multiplex_group(label, leads, codes, padding=None):
    """``leads`` are SCP-ECG's numbers, and each has these codes of 5 µV."""

    def coded(value):
        item = Dataset()
        item.CodeValue = value
        return [item]

    group = Dataset()
    group.MultiplexGroupLabel, group.SamplingFrequency = label, FS_HZ
    group.NumberOfWaveformChannels, group.NumberOfWaveformSamples = len(leads), len(codes)
    group.WaveformBitsAllocated, group.WaveformSampleInterpretation = 16, "SS"
    group.ChannelDefinitionSequence = [Dataset() for _ in leads]
    for channel, lead in zip(group.ChannelDefinitionSequence, leads, strict=True):
        channel.ChannelSourceSequence = coded(f"5.6.3-9-{lead}")
        channel.ChannelSensitivity, channel.ChannelSensitivityUnitsSequence = 5, coded("uV")
    if padding is not None:
        group.add_new("WaveformPaddingValue", "OW", struct.pack("<h", padding))
    group.add_new("WaveformData", "OW", np.repeat(codes, len(leads)).astype("<i2").tobytes())
    return group


def dicom(*groups, bare=False):
    """``bare`` leaves out the preamble and the file's meta information."""
    dataset = Dataset()
    dataset.SOPClassUID, dataset.SOPInstanceUID = GeneralECGWaveformStorage, "2.25.1"
    dataset.Modality, dataset.AcquisitionDateTime = "ECG", "20210302083000.5"
    dataset.WaveformSequence = list(groups)
    buffer = io.BytesIO()
    if bare:
        dcmwrite(buffer, dataset, implicit_vr=True, little_endian=True)
    else:
        dataset.file_meta = FileMetaDataset()
        dataset.file_meta.TransferSyntaxUID = ExplicitVRLittleEndian
        dcmwrite(buffer, dataset, enforce_file_format=True)
    return buffer.getvalue()


def fitbit(n_rows=1):
    samples = "  ".join(f"{value:.0f}" for value in 10_000 * ECG)
    head = "reading_id,reading_time,result_classification,heart_rate,waveform_samples\n"
    lines = (f"{n},Tue Mar 0{n + 2} 08:30:00 UTC 2021,NSR,75,[{samples}]\n" for n in range(n_rows))
    return head + "".join(lines)


def fit_of_a_strap(ticks, rate_bpm=75):
    """Beat times in 1/1024 s: the first in full with a stamp, the rest in 12 bits, 8 a message."""
    body = struct.pack("<BBBHB9B", 0x40, 0, 0, 132, 3, 253, 4, 0x86, 9, 4, 0x86, 6, 1, 2)
    body += struct.pack("<BBBHB6B", 0x41, 0, 0, 132, 2, 6, 8, 2, 10, 12, 13)
    body += struct.pack("<BIIB", 0, 10**9, ticks[0], rate_bpm)
    for at in range(1, len(ticks), 8):
        eight = [int(tick) % 4096 for tick in ticks[at : at + 8]]
        packed = sum(tick << 12 * n for n, tick in enumerate(eight)).to_bytes(12, "little")
        body += b"\1" + bytes([rate_bpm] * len(eight)).ljust(8, b"\xff") + packed
    data = struct.pack("<BBHI4s", 12, 16, 2000, len(body), b".FIT") + body
    return data + struct.pack("<H", compute_crc(data))
