"""A small simulated record with one episode of AF, for tests of the review."""

import numpy as np

from tests.dashboard.uploading import upload, wfdb_files


def upload_paroxysm(client, name):
    """Steady beats to 120 s, 150 irregular ones, and steady ones again. Gives the id."""
    steady = np.rint(200 + 6 * np.sin(np.arange(150) * np.pi / 3))
    steps = np.r_[steady, np.random.default_rng(0).integers(100, 260, 150), steady].astype(int)
    beats = np.append(1 << 10 | steps, 0).astype("<u2").tobytes()
    outcome = upload(client, wfdb_files(name, n=425) | {f"{name}.qrs": beats})
    return outcome["records"][0]
