"""The real tools, on a folder from `kmc-engine link`. The log shows that our engine ran.

CLIENTS_PYTHON names an interpreter with bionetgen, pysb, pybnf and molclustpy, if this one lacks
them.
"""

import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from kmc_engine.nfsim.command import LOG_VARIABLE
from tests.cli.support import succeeds
from tests.nfsim.support import text
from tests.peers.network import bng2

pytestmark = pytest.mark.peers

PYTHON = os.environ.get("CLIENTS_PYTHON", sys.executable)
# Nothing comes apart, so by time 10 each of the 30 B holds an A.
MODEL = text(
    "A(b);B(a)", "A(b) 50;B(a) 30", "Molecules Bound A(b!+)", "A(b) + B(a) -> A(b!1).B(a!1) k"
)
SIMULATE = 'simulate({method=>"nf",t_end=>10,n_steps=>2,suffix=>"data"})\n'


@pytest.fixture(autouse=True)
def linked(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    succeeds("link links --bionetgen", str(bng2().parent))
    monkeypatch.setenv("BNGPATH", str(tmp_path / "links"))
    monkeypatch.setenv("BIONETGEN_NO_BNGSIM", "1")
    monkeypatch.setenv(LOG_VARIABLE, str(tmp_path / "calls.log"))
    Path(".bionetgen.conf").write_text(f"[bionetgen]\nbngpath = {tmp_path / 'links'}\n")


def calls():
    return Path("calls.log").read_text().splitlines()


def through_bng2(model):
    Path("m.bngl").write_text(model)
    return subprocess.run(["perl", "links/BNG2.pl", "m.bngl"], capture_output=True, text=True)


def last_number_printed(package, script):
    probe = f"import importlib.util as u, sys; sys.exit(not u.find_spec('{package}'))"
    if subprocess.run([PYTHON, "-c", probe]).returncode:
        pytest.skip(f"{package} is missing: install it, or set CLIENTS_PYTHON")
    done = subprocess.run([PYTHON, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return float(re.findall(r"\d+\.?\d*", done.stdout)[-1])


def test_bng2_starts_each_simulation_from_the_species_of_the_last():
    done = through_bng2(MODEL + SIMULATE + SIMULATE.replace("data", "next"))
    assert done.returncode == 0, done.stderr
    assert np.loadtxt("m_next.gdat")[0, 1] == 30
    assert len(calls()) == 2


def test_bng2_goes_on_from_large_aggregates_with_rings():
    gel = text(
        "L(r,r,r);R(l,l)",
        "L(r,r,r) 90;R(l,l) 120",
        "R(l!+);L()",
        "L(r) + R(l) <-> L(r!1).R(l!1) 1, 1",
    )
    actions = "".join(
        f'simulate_nf({{t_end=>2,n_steps=>1,complex=>0,suffix=>"{n}"}})\n' for n in "abc"
    )
    assert through_bng2(gel + actions).returncode == 0
    assert np.loadtxt("m_c.gdat")[0, 1:].tolist() == np.loadtxt("m_b.gdat")[-1, 1:].tolist()


def test_bng2_runs_and_continues_compartments_and_energies():
    model = (Path(__file__).parents[1] / "bngxml" / "data" / "cell.bngl").read_text()
    assert through_bng2(model + SIMULATE + SIMULATE.replace("data", "next")).returncode == 0
    assert np.loadtxt("m_next.gdat")[0, 1:].tolist() == np.loadtxt("m_data.gdat")[-1, 1:].tolist()


def test_bng2_continues_from_a_pool_of_billions():
    model = (Path(__file__).parents[1] / "bngxml" / "data" / "carried.bngl").read_text()
    assert through_bng2(model + SIMULATE + SIMULATE.replace("data", "next")).returncode == 0
    assert f"Fuel()  {2 * 10**9 - 15}" in Path("m_next.species").read_text().splitlines()


def test_a_warning_lets_bng2_go_on_and_a_failure_stops_it():
    warned = through_bng2(MODEL.replace("A(b) 50", "$A(b) 50") + SIMULATE)
    assert warned.returncode == 0
    assert "NFsim ignores it" in warned.stdout
    failed = through_bng2(MODEL + SIMULATE.replace("t_end", "binary_output=>1,t_end"))
    assert failed.returncode != 0
    assert "the flag -b (binary output) is not supported" in failed.stdout


def test_pybionetgen_runs_on_our_engine():
    Path("m.bngl").write_text(MODEL + SIMULATE)
    script = "import bionetgen; print(bionetgen.run('m.bngl', out='out')['m_data']['Bound'][-1])"
    assert last_number_printed("bionetgen", script) == 30
    assert len(calls()) == 1


def test_pysb_finds_its_expressions_by_position():
    script = """
from pysb import *
from pysb.simulator import BngSimulator
Model()
Monomer("A", ["b"]), Monomer("B", ["a"])
Initial(A(b=None), Parameter("a", 50)), Initial(B(a=None), Parameter("b", 30))
Expression("Twice", 2 * Observable("Bound", A(b=ANY)))
Expression("More", Twice + 1)
Rule("bind", A(b=None) + B(a=None) >> A(b=1) % B(a=1), More)
print(BngSimulator(model, tspan=[0, 5, 10]).run(method="nf").expressions["More"][-1])
"""
    assert last_number_printed("pysb", script) == 61
    assert "-ogf" in calls()[0]


def test_pybnf_scores_a_run_of_our_engine():
    Path("m.bngl").write_text(MODEL + SIMULATE)
    Path("data.exp").write_text("# time Bound\n10 27\n")
    settings = "model = m.bngl : data.exp;bngl_backend = bionetgen;fit_type = check;objfunc = sos"
    Path("fit.conf").write_text(settings.replace(";", "\n"))
    script = """
import pathlib, re, subprocess, sys
command = [pathlib.Path(sys.executable).with_name("pybnf"), "-c", "fit.conf", "-o"]
print(re.findall(r"Objective value is (\\S+)", subprocess.check_output(command, text=True))[0])
"""
    assert last_number_printed("pybnf", script) == (30 - 27) ** 2
    assert len(calls()) == 1


def test_molclustpy_loses_no_species():
    Path("m.bngl").write_text(f"begin model\n{MODEL}end model\n")
    script = """
import os
from molclustpy import BNG_multiTrials, NFSim_output_analyzer
trials = BNG_multiTrials(os.path.abspath("m.bngl"), numRuns=1, t_end=10, steps=2)
trials.runTrials()
analyzer = NFSim_output_analyzer(trials.getOutPath())
sizes = analyzer.collect_clusters("m/Run_1.species", ["A", "B"], [1, 1])[0]
print(sum(size * count for size, count in sizes.items()))
"""
    assert last_number_printed("molclustpy", script) == 80
    assert "-cb" not in calls()[0].split()
