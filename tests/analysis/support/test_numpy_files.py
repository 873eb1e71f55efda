import gc
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from analysis.support.numpy_files import read_npy, read_npz


def test_threads_read_at_once_although_a_finalizer_interrupts_the_parser(tmp_path):
    np.save(tmp_path / "one.npy", np.arange(3))
    np.savez(tmp_path / "many.npz", **{f"a{n}": np.arange(n) for n in range(20)})
    reading, thresholds = True, gc.get_threshold()

    class Litter:
        """Whenever the collector runs, it gives another thread its turn."""

        def __init__(self):
            self.cycle = self

        def __del__(self):
            time.sleep(0)
            if reading:
                Litter()

    def total(turn):
        if turn % 2:
            return read_npy(tmp_path / "one.npy").sum()
        return read_npz(tmp_path / "many.npz")["a3"].sum()

    Litter()
    gc.set_threshold(20, 10_000)
    try:
        with ThreadPoolExecutor(4) as pool:
            assert list(pool.map(total, range(60))) == [3] * 60
    finally:
        reading = False
        gc.set_threshold(*thresholds)
