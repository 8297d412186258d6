"""Whole processes, timed beside NFsim and RuleMonkey (`pip install bionetgen bngsim`, and Perl)."""

import json
import re
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path
from statistics import median
from time import perf_counter

from tests.benchmarks import models

ENGINE = str(Path(sys.executable).with_name("kmc-engine"))
TIMEOUT = 45
RESOLUTION = 0.02  # seconds; a smaller difference between two processes is noise
ACTIONS = re.compile(
    r"^\s*(begin\s+actions|simulate|generate_|write|visualize|parameter_scan"
    r"|(set|add|save|reset)(Parameter|Concentration))",
    re.MULTILINE,
)
FIND_BIONETGEN = "import importlib.util as u; print(u.find_spec('bionetgen').origin)"
RULEMONKEY = """
import sys, bngsim
run = bngsim.RuleMonkeySession("model.xml", molecule_limit=10**8)
run.initialize(1)
run.simulate(0, float(sys.argv[1]), 11)
"""


def wall(command, folder):
    start = perf_counter()
    try:
        subprocess.run(command, cwd=folder, capture_output=True, check=True, timeout=TIMEOUT)
    except subprocess.TimeoutExpired:
        return TIMEOUT
    return perf_counter() - start


def medians(measure):
    """Of each number that `measure` returns, over up to 15 calls, and fewer where they are long."""
    samples, start = [], perf_counter()
    while len(samples) < 15 and perf_counter() - start < 6:
        samples.append(measure())
    return list(map(median, zip(*samples, strict=True)))


def bionetgen_of(python):
    origin = subprocess.check_output([python, "-c", FIND_BIONETGEN], text=True).strip()
    return Path(origin).parent / {"linux": "bng-linux", "darwin": "bng-mac"}[sys.platform]


class Race:
    """`python` is an interpreter that has the peers installed."""

    def __init__(self, python):
        home = bionetgen_of(python)
        self.translate = ["perl", str(home / "BNG2.pl"), "model.bngl"]
        # -bscb and -cb give `+` its strict meaning.
        nfsim = "-xml model.xml -oSteps 10 -bscb -cb -gml 100000000 -seed 1 -sim"
        self.peers = {
            "NFsim": [str(home / "bin/NFsim"), *nfsim.split()],
            "RuleMonkey": [python, "-c", RULEMONKEY],
        }

    def run(self, text, t_end, samplers=()):
        """Seconds of simulation: a whole process, less the same one with almost nothing to do."""
        flags = "--steps 10 --seed 1 -o out.gdat --stats stats.json"
        ours = [ENGINE, "run", "model.bngl", *flags.split()]
        commands = {"kmc-engine": [*ours, "--t-end"]}
        commands |= {name: [*ours, "--sampler", name, "--t-end"] for name in samplers}
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "model.bngl").write_text(_ending_in_write_xml(text))
            seconds = {}
            starts = {"BioNetGen": medians(lambda: [wall(self.translate, folder)])[0]}
            for name, command in (commands | self.peers).items():
                try:
                    sample = partial(self._sample, name, command, t_end, folder)
                    starts[name], difference, least = medians(sample)
                    seconds[name] = max(difference, least)
                except subprocess.CalledProcessError:  # a peer that cannot run it is left out
                    if name not in self.peers:
                        raise
        return {"seconds": seconds, "start": starts}

    def _sample(self, name, command, t_end, folder):
        start = wall([*command, str(t_end * 1e-12)], folder)
        difference = wall([*command, str(t_end)], folder) - start
        # Our runs are so short that noise in the start could flatter them.
        return start, difference, RESOLUTION if name in self.peers else _loop_seconds(folder)

    def paper(self):
        return {
            name: self.run(models.tlbr(koff), t_end, ["sorted-index"] if "gel" in name else [])
            for name, (koff, t_end) in models.REGIMES.items()
        }

    def hard_gels(self):
        return {
            "gel full of rings": self.run(models.ringed_gel(), 250),
            "gel with short rings": self.run(models.gel_with_short_rings(), 250),
            "gel, local function of a site": self.run(models.gel_weighted_by_site(), 250),
            "gel, local function of size": self.run(models.gel_weighted_by_size(), 250),
        }


def start_up():
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "model.bngl").write_text(models.tlbr(n=100))
        commands = {
            "import numpy, s": [sys.executable, "-c", "import numpy"],
            "kmc-engine run, s": [ENGINE, "run", "model.bngl", "--t-end", "1e-9", "--steps", "1"],
        }
        seconds = medians(lambda: [wall(command, folder) for command in commands.values()])
    return dict(zip(commands, seconds, strict=True))


def _loop_seconds(folder):
    return json.loads(Path(folder, "stats.json").read_text())["seconds"]


def _ending_in_write_xml(text):
    body = ACTIONS.split(text, maxsplit=1)[0]
    unclosed = re.search(r"^\s*begin\s+model", body, re.M) and not re.search(r"end\s+model", body)
    return body + ("\nend model" if unclosed else "") + "\nwriteXML()\n"
