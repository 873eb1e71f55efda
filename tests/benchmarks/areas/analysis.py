"""The leader core, the whole analysis and the command, each beside its peer."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import wfdb
from pymultifracs import mfa, wavelet_analysis

import analysis
from analysis.multifractal.spectrum import fit_windows
from tests.benchmarks.timing import Row, best_times


def run(data):
    day = data / "ltafdb" / "00"
    rr_s = analysis.read_record(day).rr_s[: 120 * 512]
    starts, lengths = np.arange(120) * 512, np.full(120, 512)
    settings = analysis.LeaderSettings()

    @np.errstate(all="ignore")
    def peer_leaders():
        leaders = wavelet_analysis(rr_s.reshape(120, 512).T, wt_name="bior1.5").get_leaders(np.inf)
        return mfa(leaders, [(3, 5)], q=np.array(settings.q), n_cumul=3, check_regularity=False)

    ours, peer = best_times(lambda: fit_windows(rr_s, starts, lengths, settings), peer_leaders)
    what = "Leader analysis of 120 windows of 512 intervals"
    yield Row(what, ours, peer=peer, peer_name="PyMultiFracs")

    ours, peer = best_times(
        lambda: analysis.analyze(analysis.read_record(day)), lambda: wfdb.rdann(str(day), "atr")
    )
    what = "A 24 h record (ltafdb 00), from its file to the full result"
    yield Row(what, ours, peer=peer, peer_name="wfdb.rdann")

    (ours,) = best_times(lambda: analysis.surrogate_test(rr_s[:400]))
    yield Row("Surrogate test of 400 intervals", ours)

    record = str(data / "afdb" / "04043")
    commands = (
        [Path(sys.executable).with_name("fractalbeat"), "analyze", record],
        [sys.executable, "-c", f"import wfdb; wfdb.rdann({record!r}, 'qrs')"],
    )
    ours, peer = best_times(
        *(lambda c=c: subprocess.run(c, check=True, capture_output=True) for c in commands)
    )
    what = "`fractalbeat analyze` on 10 h (afdb 04043), as a process"
    yield Row(what, ours, peer=peer, peer_name="import wfdb and read")
