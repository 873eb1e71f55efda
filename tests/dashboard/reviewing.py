"""Small simulated records with something to find, for tests of the review."""

import numpy as np

from tests.dashboard.uploading import upload, wfdb_files


def upload_paroxysm(client, name):
    """Steady beats to 120 s, 150 irregular ones, and steady ones again. Gives the id."""
    steady = np.rint(200 + 6 * np.sin(np.arange(150) * np.pi / 3))
    steps = np.r_[steady, np.random.default_rng(0).integers(100, 260, 150), steady].astype(int)
    beats = np.append(1 << 10 | steps, 0).astype("<u2").tobytes()
    outcome = upload(client, wfdb_files(name, n=425) | {f"{name}.qrs": beats})
    return outcome["records"][0]


def holter_files(name):
    """Two leads and typed beats: a ventricular run at 81 s, lone V beats, and a pause of 6 s."""
    steps = np.rint(200 + 6 * np.sin(np.arange(350) * np.pi / 3)).astype(int)
    ventricular = np.isin(np.arange(350), [*range(100, 106), 130, 160, 190, 300])
    steps[ventricular], steps[250] = np.where(np.arange(10) < 6, 90, 175), 1500
    clock = np.arange(steps.sum() + 200)
    signal = np.random.default_rng(0).normal(0, 0.01, len(clock))
    for sample, wide in zip(steps.cumsum(), ventricular, strict=True):
        near = slice(sample - 60, sample + 60)
        signal[near] += (-1.5 if wide else 1) * np.exp(
            -0.5 * ((clock[near] - sample) / (10 if wide else 3)) ** 2
        )
    words = np.where(ventricular, 5, 1) << 10 | np.where(steps < 1024, steps, 0)
    marks = np.insert(np.append(words, 0), 250, [59 << 10, 0, 1500])
    leads = "".join(f"{name}.dat 16 200 16 0 0 0 0 {lead}\n" for lead in ("II", "V1"))
    return {
        f"{name}.hea": f"{name} 2 250 {len(clock)}\n{leads}# simulated: {name}\n".encode(),
        f"{name}.atr": marks.astype("<u2").tobytes(),
        f"{name}.dat": np.rint(200 * np.c_[signal, -0.5 * signal]).astype("<i2").tobytes(),
    }


def upload_holter(client, name):
    return upload(client, holter_files(name))["records"][0]
