import json
import math
import os
import pty
import re
import subprocess
import sys
import termios
from pathlib import Path

import numpy as np
import pytest

import kmc_engine
from tests.cli.support import COMMAND, DECAY, read_csv, succeeds
from tests.cli.support import folder_with_models as folder_with_models


def test_help_lists_the_commands_and_version_names_the_release() -> None:
    listed = re.findall(r"^  (\w+)  ", succeeds("--help").stdout, re.MULTILINE)
    assert listed == ["run", "check", "scan", "plot", "link", "samplers"]
    assert succeeds("--version").stdout == f"kmc-engine {kmc_engine.__version__}\n"


def test_replicates_of_a_decay_are_binomial_and_are_those_of_the_library() -> None:
    succeeds("run decay.bngl --t-end 2 --steps 4 --replicates 200 --seed 1 --set k=0.5")
    table = read_csv("decay.csv")
    assert list(table) == ["replicate", "time", "A"]
    assert table["replicate"].tolist() == np.repeat(range(200), 5).tolist()
    assert table["time"].tolist() == [0, 0.5, 1, 1.5, 2] * 200
    counts, survival = table["A"].reshape(200, 5), math.exp(-1)
    error = math.sqrt(1000 * survival * (1 - survival) / 200)
    assert abs(counts[:, -1].mean() - 1000 * survival) < 4 * error
    model = kmc_engine.read_bngl("decay.bngl").with_parameters(k=0.5)
    seventh = kmc_engine.Engine(model, seed=1, replicate=7).run(2, steps=4)
    assert counts[7].tolist() == seventh["A"].tolist()


def test_a_gdat_file_holds_the_mean_of_the_replicates() -> None:
    line = "run decay.bngl --t-end 1 --steps 2 --replicates 3 --seed 1 -o"
    succeeds(line, "all.csv")
    assert "mean" in succeeds(line, "mean.gdat").stderr
    mean = read_csv("all.csv")["A"].reshape(3, 3).mean(axis=0)
    np.testing.assert_allclose(np.loadtxt("mean.gdat")[:, 1], mean, rtol=1e-12)


def test_the_reported_seed_repeats_the_run() -> None:
    first = succeeds("run decay.bngl --t-end 1 --stats stats.json")
    stats = json.loads(Path("stats.json").read_text())
    assert list(stats) == ["events", "null_events", "seconds", "seed", "sampler", "compiled"]
    assert stats["events"] == 1000 - np.loadtxt("decay.gdat")[-1, 1]
    assert f"seed {stats['seed']}\nwrote decay.gdat, stats.json\n" in first.stderr
    assert not first.stdout and "\r" not in first.stderr
    again = succeeds(f"run decay.bngl --t-end 1 --seed {stats['seed']} --quiet -o -")
    assert (again.stdout, again.stderr) == (Path("decay.gdat").read_text(), "")


def test_aggregate_columns_start_free_and_reach_the_gel_with_no_null_event() -> None:
    succeeds("run tlbr.bngl --aggregates R --observer largest=L --seed 1 -o x.csv --stats s.json")
    table = read_csv("x.csv")
    added = ["agg.gamma", "agg.count", "agg.largest", "agg.theta", "largest.L"]
    assert list(table)[5:] == added
    assert [table[name][0] for name in added] == [1, 0, 1, 0, 1]
    largest = table["agg.largest"][-1]
    assert largest > 2500
    assert largest**2 / 5000 <= table["agg.gamma"][-1] <= largest
    assert json.loads(Path("s.json").read_text())["null_events"] == 0


def test_the_rejection_sampler_counts_its_null_events() -> None:
    succeeds("run tlbr.bngl --set N=200 --sampler rejection --seed 1 --stats s.json")
    stats = json.loads(Path("s.json").read_text())
    assert stats["sampler"] == "rejection"
    assert stats["null_events"] > 0


def test_a_burn_in_gives_the_average_of_the_steady_state() -> None:
    Path("flow.bngl").write_text(DECAY.replace("  decay:", "  0 -> A() 50\n  decay:"))
    succeeds("run flow.bngl --t-end 420 --steps 4200 --burn-in 20 --seed 1 --stats s.json")
    average = json.loads(Path("s.json").read_text())["averages"]["A"]
    error = math.sqrt(2 * 50 / 400)  # a Poisson number of mean 50, which relaxes in unit time
    assert abs(average["mean"] - 50) < 4 * error


def test_workers_and_netcdf_give_the_numbers_of_one_process() -> None:
    line = "run tlbr.bngl --set N=100 --steps 5 --replicates 4 --aggregates R --seed 3"
    succeeds(f"{line} -o one.csv")
    succeeds(f"{line} -o two.nc --jobs 2")
    succeeds(f"{line} -o all.nc")
    assert Path("all.nc").read_bytes() == Path("two.nc").read_bytes()
    from kmc_engine.study import load_result

    saved = load_result("all.nc")["agg.theta"]
    assert saved.ravel().tolist() == read_csv("one.csv")["agg.theta"].tolist()


def test_a_dask_cluster_gives_the_bytes_of_one_process() -> None:
    distributed = pytest.importorskip("distributed")
    line = "run decay.bngl --t-end 1 --replicates 4 --seed 3"
    succeeds(f"{line} -o here.csv")
    with distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        processes=False,
        protocol="tcp://",
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
    ) as cluster:
        succeeds(f"{line} -o there.csv --scheduler {cluster.scheduler_address}")
        assert cluster.scheduler.n_tasks > 0
    assert Path("there.csv").read_bytes() == Path("here.csv").read_bytes()


def test_t_end_skips_the_actions_and_their_notices() -> None:
    actions = 'generate_network({max_iter=>3})\nbifurcate({})\nsimulate({method=>"ode",t_end=>9})'
    Path("m.bngl").write_text(DECAY + actions)
    messages = succeeds("run m.bngl --t-end 1 --steps 1 --set N=2.5").stderr.splitlines()
    assert len(messages) == 3
    assert re.fullmatch(r"warning: m.bngl:6:3: .* 2.5 is rounded to 3", messages[0])
    assert np.loadtxt("m.gdat")[:, 0].tolist() == [0, 1]


def test_one_simulate_action_is_the_same_run_as_t_end() -> None:
    Path("m.bngl").write_text(DECAY + 'simulate({method=>"ode",suffix=>"x",t_end=>1,n_steps=>3})')
    assert succeeds("run m.bngl --seed 1 --steps 7 -o a.gdat").stderr.count("stochastically") == 1
    succeeds("run m.bngl --seed 1 --steps 7 --t-end 1 -o b.gdat")
    assert Path("a.gdat").read_bytes() == Path("b.gdat").read_bytes()
    assert sorted(map(str, Path().glob("*.gdat"))) == ["a.gdat", "b.gdat"]


def test_replicates_of_several_actions_go_to_csv_files_in_the_output_folder() -> None:
    Path("m.bngl").write_text(
        DECAY
        + 'simulate({method=>"ssa",suffix=>"first",t_end=>1})\n'
        + 'simulate({method=>"ssa",suffix=>"second",t_end=>1})\n'
    )
    succeeds("run m.bngl --replicates 3 --seed 1 --output-dir new/out")
    first, second = read_csv("new/out/m_first.csv"), read_csv("new/out/m_second.csv")
    assert second["replicate"].tolist() == [0, 0, 1, 1, 2, 2]
    assert second["A"][::2].tolist() == first["A"][1::2].tolist()
    assert len(set(first["A"][1::2])) > 1


def test_one_run_imports_nothing_heavy() -> None:
    command = [sys.executable, "-X", "importtime", *COMMAND[1:], "run", "decay.bngl", "--t-end=1"]
    report = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    imported = {line.rpartition("|")[2].strip() for line in report.splitlines()}
    assert "kmc_engine.engine.engine" in imported
    heavy = {"tqdm", "importlib.metadata", "multiprocessing", "kmc_engine.study", "scipy", "pandas"}
    assert not imported & heavy


def test_a_terminal_shows_the_time_left() -> None:
    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, (24, 80))
    with subprocess.Popen([*COMMAND, "run", "tlbr.bngl", "--t-end=1e6"], stderr=theirs) as process:
        os.close(theirs)
        shown = b""
        try:
            while not re.search(rb"%\|.*\d\d:\d\d left", shown):
                shown += os.read(ours, 4096)
        finally:
            process.terminate()
    os.close(ours)
    assert process.returncode == 143


@pytest.mark.parametrize("command", ["run", "scan --vary k=1,2 --jobs 1"])
def test_a_text_file_is_said_to_lose_the_tables_of_an_observer(command: str) -> None:
    done = succeeds(f"{command} decay.bngl --t-end 1 --steps 1 --observer clusters -o x.csv")
    assert "the tables of ClusterStatistics are not kept" in done.stderr
