"""BNG2.pl from command to result, with NFsim and with `kmc-nfsim` in its place."""

import os
import subprocess
import tempfile
from functools import partial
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
            both = (medians(partial(_seconds, home, scratch)) for home in (original, linked))
            for clock, theirs, ours in zip(("wall", "CPU"), *both, strict=True):
                figures[f"{name}, {clock} s: NFsim"] = theirs
                figures[f"{name}, {clock} s: kmc-nfsim"] = ours
                figures[f"{name}, {clock}: ratio"] = theirs / ours
    return figures


def _seconds(home, folder):
    """On the clock, and of CPU in BNG2.pl and all that it starts."""
    command, environment = (
        ["perl", home / "BNG2.pl", "model.bngl"],
        os.environ | {"BNGPATH": str(home)},
    )
    wall, cpu = perf_counter(), _cpu_of_children()
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, check=True)
    seconds = perf_counter() - wall, _cpu_of_children() - cpu
    assert (b"standing in for NFsim" in done.stdout) == (home.name == "links")
    return seconds


def _cpu_of_children():
    times = os.times()
    return times.children_user + times.children_system
