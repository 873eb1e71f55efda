"""Sets whose dimensions are known, and simulated ECGs."""

import numpy as np
from scipy.integrate import odeint

from analysis.ecg.signal import ArrayEcg, Lead
from analysis.record import Record
from analysis.simulation.ecg import simulate_ecg


def binomial_points(n, p, seed, depth=30):
    """Draws from the measure that gives the left half of every interval the share p."""
    return (np.random.default_rng(seed).random((n, depth)) > p) @ 0.5 ** np.arange(1, depth + 1)


def binomial_dimensions(p, q):
    entropy = -(p * np.log2(p) + (1 - p) * np.log2(1 - p))
    return np.array([entropy if k == 1 else np.log2(p**k + (1 - p) ** k) / (1 - k) for k in q])


def henon(n, seed):
    points = [0.1 * np.random.default_rng(seed).random(2)]
    for _ in range(n + 100):
        x, y = points[-1]
        points.append((1 - 1.4 * x * x + y, 0.3 * x))
    return np.array(points[-n:])


def lorenz(n, step, seed):
    def flow(point, _):
        x, y, z = point.tolist()
        return 10 * (y - x), x * (28 - z) - y, x * y - 8 / 3 * z

    start, times = 1 + np.random.default_rng(seed).random(3), np.r_[0, 30 + step * np.arange(n)]
    return odeint(flow, start, times, rtol=1e-6, atol=1e-6, mxstep=100_000)[1:]


def simulated_lead(duration_s=12.0, fs_hz=1000.0, seed=0):
    """A simulated lead with a beat about every 0.8 s."""
    beats_s = np.cumsum(np.random.default_rng(seed).normal(0.8, 0.01, int(duration_s / 0.8) - 1))
    return simulate_ecg(Record("simulated", beats_s, duration_s), fs_hz, seed).read(0, 0, 1e9)[1]


def ecg_of(fs_hz=1000.0, unit="mV", **signals):
    leads = tuple(Lead(name, fs_hz, len(values), unit) for name, values in signals.items())
    return ArrayEcg(leads, tuple(signals.values()))


def write_record(header, signals, comments=(), fs_hz=1000):
    """A WFDB record. As in the PTB database, the Frank leads have a file of their own."""
    header.parent.mkdir(parents=True, exist_ok=True)
    lines = [f"{header.stem} {len(signals)} {fs_hz} {len(next(iter(signals.values())))}"]
    for ending, frank in ((".dat", False), (".xyz", True)):
        names = [name for name in signals if (name in ("vx", "vy", "vz")) == frank]
        if names:
            digital = np.rint(2000 * np.column_stack([signals[n] for n in names])).astype("<i2")
            digital.tofile(header.with_suffix(ending))
            for name, column in zip(names, digital.T, strict=True):
                checksum = column.sum(dtype=np.int16)
                lines.append(f"{header.stem}{ending} 16 2000 16 0 {column[0]} {checksum} 0 {name}")
    header.write_text("\r\n".join([*lines, "", *(f"# {text}" for text in comments), ""]))
    return header
