"""Small made-up files in each format, written without the readers' help."""

import struct

import numpy as np
from fitdecode.utils import compute_crc

RR_MS = np.random.default_rng(1).integers(700, 1150, 120)
ENDS_MS = np.cumsum(RR_MS)
PATIENT = (b"Quillfeather", b"Zebedee", b"1947")


def word(code, value=0):
    return struct.pack("<H", code << 10 | value)


def note(text):
    return word(63, len(text)) + text + b"\0" * (len(text) % 2)


def skip(ticks):
    return word(59) + struct.pack("<hH", ticks >> 16, ticks & 0xFFFF)


def annotations(steps=(200,) * 50, before=b""):
    """An annotation file of normal beats, so many ticks apart."""
    beats = (word(1, n) if 0 <= n < 1024 else skip(n) + word(1) for n in map(int, steps))
    return before + b"".join(beats) + word(0)


def ecg_mv(fs_hz=250, duration_s=20):
    """A QRS complex and a T wave every 0.8 s, from 0.4 s on."""
    phase_s = np.arange(round(fs_hz * duration_s)) / fs_hz % 0.8 - 0.4
    noise = np.random.default_rng(2).normal(0, 0.01, len(phase_s))
    qrs = np.exp(-((phase_s / 0.015) ** 2)) - 0.2 * np.exp(-(((phase_s - 0.03) / 0.012) ** 2))
    return qrs + 0.2 * np.exp(-(((phase_s - 0.22) / 0.05) ** 2)) + noise


def write(folder, files):
    """Write {name: text or bytes}, and return the first path."""
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder / next(iter(files))


def wfdb_files(name="rec", stem=None, steps=(200,) * 24):
    """A record with a signal and beats, in files called ``stem`` if that is not its name."""
    stem = stem or name
    return {
        f"{stem}.hea": f"{name} 1 250 5000 08:30:00 02/03/2021\n{name}.dat 16 200 16 0 0 0 0 II\n",
        f"{stem}.dat": np.round(200 * ecg_mv()).astype("<i2").tobytes(),
        f"{stem}.atr": annotations(steps),
    }


def edf(label="ECG II", onsets_s=None, width=2):
    """20 records of 1 s: an ECG in µV, a pleth, and time stamps if the file is discontinuous."""
    kind = "BDF" if width == 3 else "EDF"
    signals = [(label, "uV", 250), ("Pleth", "", 50)]
    signals += [(f"{kind} Annotations", "", 10)] * bool(onsets_s)
    fields = [
        ("X M 02-MAY-1947 Quillfeather_Zebedee", 80),
        ("Startdate 02-MAR-2021 Quillfeather X X", 80),
        ("02.03.2108.30.00", 16),
        (256 * (len(signals) + 1), 8),
        (f"{kind}+D" if onsets_s else "", 44),
        (20, 8),
        (1, 8),
        (len(signals), 4),
    ]
    rows = [(n, "", unit, -30000, 30000, -30000, 30000, "", k, "") for n, unit, k in signals]
    for index, size in enumerate((16, 80, 8, 8, 8, 8, 8, 80, 8, 32)):
        fields += [(row[index], size) for row in rows]
    data = b"\xffBIOSEMI" if width == 3 else b"0       "
    data += "".join(str(value).ljust(size) for value, size in fields).encode()
    for index, second in enumerate(np.round(1000 * ecg_mv()).astype("<i4").reshape(20, 250)):
        data += second.view(np.uint8).reshape(-1, 4)[:, :width].tobytes() + bytes(50 * width)
        if onsets_s:
            data += f"+{onsets_s[index]}\x14\x14".encode().ljust(10 * width, b"\0")
    return data


def ishne_files():
    """Leads II and V5 at 250 Hz, and four beats around a time-out and an artefact."""
    header = bytearray(522)
    struct.pack_into("<4i", header, 10, 6, 5000, 522, 528)
    header[28:35], header[68:80] = b"Zebedee", b"Quillfeather"
    struct.pack_into("<6h", header, 132, 2, 5, 1947, 2, 3, 2021)
    struct.pack_into("<6h", header, 150, 8, 30, 0, 2, 6, 15)
    struct.pack_into("<2h", header, 206, 1000, 2000)
    struct.pack_into("<h", header, 272, 250)
    body = bytes(header[8:]) + b"remark"
    samples = np.round(1000 * ecg_mv()).astype("<i2").repeat(2)
    marks = zip(b"NV!NXS", (50, 200, 150, 50, 100, 100), strict=True)
    beats = b"".join(struct.pack("<BBH", label, 0, step) for label, step in marks)
    return {
        "holter.ecg": b"ISHNE1.0" + body + samples.tobytes(),
        "holter.ann": b"ANN  1.0" + body + struct.pack("<I", 50) + beats,
    }


def fit(rr_ms=RR_MS, pause_after=None):
    """A stamped record and an hrv message for each interval, with a pause of 100 s if asked."""
    body = struct.pack("<BBBHB3B", 0x40, 0, 0, 20, 1, 253, 4, 0x86)
    body += struct.pack("<BBBHB3B", 0x41, 0, 0, 78, 1, 0, 4, 0x84)
    body += struct.pack("<BI", 0, 10**9)
    for index, (rr, end) in enumerate(zip(rr_ms, np.cumsum(rr_ms), strict=True)):
        paused_s = 100 * (pause_after is not None and index > pause_after)
        body += struct.pack("<BIBHH", 0, 10**9 + end // 1000 + paused_s, 1, rr, 0xFFFF)
    data = struct.pack("<BBHI4s", 12, 16, 2000, len(body), b".FIT") + body
    return data + struct.pack("<H", compute_crc(data))


def hrm(interval=238):
    params = f"[Params]\nVersion=106\nDate=20210302\nStartTime=08:30:00.0\nInterval={interval}\n"
    return params + "\n[Note]\n\n[HRData]\n" + "".join(f"{rr}\n" for rr in RR_MS)


def sml(rr_ms=RR_MS):
    series = f"<R-R><Data>{' '.join(map(str, rr_ms))}</Data></R-R>" if len(rr_ms) else ""
    return (
        '<?xml version="1.0" encoding="utf-8"?>\n<sml xmlns="http://www.suunto.com/schemas/sml">'
        "<DeviceLog><Header><DateTime>2021-03-02T08:30:00</DateTime></Header>"
        f"<Samples><Sample><HR>1.2</HR></Sample></Samples>{series}</DeviceLog></sml>"
    )


def opensignals(sensor="ECG"):
    header = (
        '{"dev": {"sampling rate": 100, "column": ["nSeq", "DI", "CH1", "CH2"], '
        f'"label": ["CH1", "CH2"], "sensor": ["EDA", "{sensor}"], '
        '"date": "2021-3-2", "time": "8:30:0.12"}}'
    )
    rows = (f"{i % 16}\t0\t7\t{512 + 200 * v:.0f}\t\n" for i, v in enumerate(ecg_mv(100)))
    return f"# OpenSignals Text File Format\n# {header}\n# EndOfHeader\n" + "".join(rows)
