"""Folders of simulated records, and the tables that are made of them."""

import csv
import io

import numpy as np

from tests.records import write_intervals


def wandering(n, spread_s, seed):
    """Intervals whose C1 grows with `spread_s`."""
    rng = np.random.default_rng(seed)
    drift = np.convolve(rng.normal(size=n + 19), np.ones(20) / 20**0.5, "valid")
    return 0.8 + spread_s * (drift + 0.2 * rng.normal(size=n))


def write_groups(folder, n_each=4, n_beats=3000):
    """healthy/h0.txt and so on, and ill/i0.txt and so on with a third of the variability."""
    for offset, (group, spread_s) in enumerate((("healthy", 0.03), ("ill", 0.01))):
        (folder / group).mkdir(parents=True)
        for n in range(n_each):
            rr_s = wandering(n_beats, spread_s, 100 * offset + n)
            write_intervals(folder / group / f"{group[0]}{n}.txt", rr_s)
    return folder


def rows_of(content):
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"), newline="")))
