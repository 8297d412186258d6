"""BNG2.pl from command to result, with NFsim and with `kmc-nfsim` in its place."""

import os
import subprocess
import tempfile
from pathlib import Path
from time import perf_counter

from kmc_engine.nfsim.folder import make_folder
from tests.benchmarks import models
from tests.benchmarks.peers import bionetgen_of, medians

KOFF, T_END = models.REGIMES["gel"]
SIMULATE = 'simulate({{method=>"nf",t_end=>{},n_steps=>100,seed=>1{}}})\n'
CASES = {
    "gel": models.tlbr(KOFF) + SIMULATE.format(T_END, ""),
    # BNG2.pl then reads no species back, which takes it as long after either simulator.
    "gel, get_final_state=>0": models.tlbr(KOFF) + SIMULATE.format(T_END, ",get_final_state=>0"),
    "tiny": models.tlbr(n=20) + SIMULATE.format(1, ""),
}


def through_bng2(python):
    """`python` is an interpreter that has bionetgen installed."""
    figures, original = {}, bionetgen_of(python).resolve()
    with tempfile.TemporaryDirectory() as scratch:
        make_folder(linked := Path(scratch, "links"), original)
        for name, text in CASES.items():
            Path(scratch, "model.bngl").write_text(text)
            theirs, ours = medians(lambda: [_wall(home, scratch) for home in (original, linked)])
            figures |= {f"{name}: NFsim, s": theirs, f"{name}: kmc-nfsim, s": ours}
            figures[f"{name}: times sooner"] = theirs / ours
    return figures


def _wall(home, folder):
    command, start = ["perl", home / "BNG2.pl", "model.bngl"], perf_counter()
    environment = os.environ | {"BNGPATH": str(home)}
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, check=True)
    seconds = perf_counter() - start
    assert (b"standing in for NFsim" in done.stdout) == (home.name == "links")
    return seconds
