"""Small made-up records, and the requests that upload them."""

import io
import zipfile

import numpy as np

from dashboard.server.transfers import PIECE_BYTES

FS_HZ = 250


def beats(seed=0, n=500):
    """An annotation file of normal beats about 0.8 s apart, in the MIT format."""
    steps = np.random.default_rng(seed).integers(190, 211, n)
    return np.append(1 << 10 | steps, 0).astype("<u2").tobytes()


def wfdb_files(name="rec", seed=0, n=500):
    """A header, its beats and a flat signal. Another seed stands for another patient."""
    n_samples = 205 * n
    header = f"{name} 1 {FS_HZ} {n_samples}\n{name}.dat 16 200 16 0 0 0 0 ECG\n# patient {seed}\n"
    return {
        f"{name}.hea": header.encode(),
        f"{name}.qrs": beats(seed, n),
        f"{name}.dat": np.full(n_samples, seed, "<i2").tobytes(),
    }


def only(files, *endings):
    return {name: body for name, body in files.items() if name.endswith(endings)}


def zipped(files):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as writer:
        for name, body in files.items():
            writer.writestr(name, body)
    return archive.getvalue()


def write_files(folder, files):
    for name, body in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(body)
    return [folder / name for name in files]


def announce(client, files):
    return client.post("/api/upload", json=[[name, len(body)] for name, body in files.items()])


def upload(client, files):
    """Do what assets/shared/upload.js does. Returns the outcome, or the first refusal."""
    begun = announce(client, files).json
    if "error" in begun:
        return begun
    stream, address = b"".join(files.values()), f"/api/upload/{begun['token']}"
    for offset in range(0, len(stream), PIECE_BYTES):
        piece = stream[offset : offset + PIECE_BYTES]
        if "error" in (answer := client.put(f"{address}?offset={offset}", data=piece).json):
            return answer
    return client.post(address, json={}).json


def kept_files(data_dir):
    """The name and contents of each file in the library's folders, finished or not."""
    paths = [path for top in ("records", "incoming") for path in (data_dir / top).rglob("*")]
    return sorted((path.name, path.read_bytes()) for path in paths if path.is_file())
