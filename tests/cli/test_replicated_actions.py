"""Files with any actions, on any workers."""

import signal
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from kmc_engine.cli import main
from kmc_engine.protocol import run_actions
from tests.cli.support import DECAY, TLBR, kmc, read_csv
from tests.cli.support import folder_with_models as folder_with_models

MODEL = Path(TLBR).read_text().partition("simulate(")[0] + 'setParameter("N", 100)\n'
FIRST = 'simulate({method=>"nf", t_end=>1500, n_steps=>4})\n'
SCAN = 'parameter_scan({method=>"nf", parameter=>"koff", par_scan_vals=>[.1,.2,.3], t_end=>100})\n'
ACTIONS = {
    "two stages": FIRST + 'setConcentration("L(r,r,r)", 0); setParameter("koff", 0.1)\n'
    'simulate({method=>"nf", t_end=>2000, n_steps=>3, continue=>1})',
    "scan": SCAN,
    "scan from a stage": FIRST + SCAN + 'simulate({method=>"nf", suffix=>"z", t_end=>9, seed=>3})',
}


OBSERVERS = """
import os, kmc_engine

class Process(kmc_engine.Observer):
    every_event = False
    def value(self):
        return os.getpid()

class Kill(kmc_engine.Observer):
    every_event = False
    def state(self):
        return {}
    def value(self):
        engine = self.engine
        if os.path.exists("armed") and engine.replicate == 4 and engine.stream == (1,):
            os.kill(os.getpid(), 9)
        return 0
"""


@pytest.fixture(scope="module")
def observers(tmp_path_factory):
    path = tmp_path_factory.mktemp("observers") / "action_observers.py"
    path.write_text(OBSERVERS)
    return path


def written(folder):
    files = (path for path in Path(folder).rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def run(flags, folder):
    outcome = CliRunner().invoke(main, f"run m.bngl {flags} --output-dir {folder}".split())
    assert outcome.exit_code == 0, outcome.output
    assert "warning" not in outcome.output
    return written(folder)


@pytest.fixture(scope="module")
def scheduler():
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=2, processes=False, protocol="tcp://", host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
    ) as cluster:  # fmt: skip
        yield cluster.scheduler_address


@pytest.mark.parametrize("name", ACTIONS)
def test_replicates_have_the_same_bytes_on_any_workers_and_after_a_kill(name, scheduler, observers):
    Path("m.bngl").write_text(MODEL + ACTIONS[name])
    unseeded = f"--replicates 8 --observer {observers}:Kill"
    flags = f"{unseeded} --seed 1"
    whole = run(flags, "one")
    last = read_csv(f"one/{'m_koff' if 'scan' in name else 'm'}.csv")
    assert set(last["replicate"]) == set(range(8))
    assert run(f"{flags} --jobs 2", "two") == whole
    assert run(f"{flags} --scheduler {scheduler}", "dask") == whole
    line = f"run m.bngl {flags} --checkpoint saved --checkpoint-every 0 --output-dir killed"
    Path("armed").touch()
    assert kmc(line).returncode == -signal.SIGKILL
    Path("armed").unlink()
    assert any(Path().glob("saved/runs-*"))
    assert not written("killed")
    assert run(f"{unseeded} --checkpoint saved --resume", "killed") == whole


@pytest.mark.parametrize("name", ["scan", "scan from a stage"])
def test_the_points_of_one_replicate_are_shared_out(name, observers):
    Path("m.bngl").write_text(MODEL + ACTIONS[name])
    seed = "" if "stage" in name else "--seed 1"  # the file's own seeds must survive a resume too
    whole = run(seed, "one")
    assert run(f"{seed} --jobs 2 --checkpoint saved", "two") == whole
    assert run("--checkpoint saved --resume", "resumed") == whole
    run(f"--jobs 2 --observer {observers}:Process", "processes")
    assert len(set(np.loadtxt("processes/m_koff.scan")[:, -1])) == 2


def test_run_actions_writes_and_returns_what_the_command_writes():
    Path("m.bngl").write_text(MODEL + ACTIONS["scan from a stage"])
    tables = run_actions("m.bngl", "python", replicates=3, jobs=2)
    assert written("python") == run("--replicates 3", "command")
    assert tables.keys() == written("python").keys()
    for name, table in tables.items():
        np.testing.assert_equal(table, read_csv(f"python/{name}"))


def test_a_failed_stage_costs_only_the_points_that_start_from_it():
    growth = DECAY.replace("-> 0", "-> A() + A()") + 'simulate({method=>"nf", t_end=>1})\n'
    scan = 'parameter_scan({method=>"nf", parameter=>"k", par_scan_vals=>[0,0], t_end=>1})'
    Path("m.bngl").write_text(growth + scan)
    line = "run m.bngl --set N=1 --max-molecules 2 --replicates 20 --seed 1"
    outcome = CliRunner().invoke(main, line.split())
    assert outcome.exit_code == 2
    first = read_csv("m.csv.partial")
    survivors = first["replicate"][first["time"] == 1]
    assert 0 < len(survivors) < 20
    assert f"{20 - len(survivors)} of 60 runs failed" in outcome.output
    assert read_csv("m_k.csv.partial")["replicate"].tolist() == np.repeat(survivors, 2).tolist()


def test_one_simulation_on_any_grid_goes_into_netcdf():
    from kmc_engine import load_result

    Path("m.bngl").write_text(DECAY + 'simulate({method=>"nf", t_start=>1, sample_times=>[2,5]})')
    run("--replicates 2 --seed 1 -o x.nc", ".")
    run("--replicates 2 --seed 1 -o x.csv", ".")
    result = load_result("x.nc")
    assert result.time.tolist() == [1, 2, 5]
    assert result["A"].ravel().tolist() == read_csv("x.csv")["A"].tolist()
