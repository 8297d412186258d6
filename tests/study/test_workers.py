"""Local processes and executors."""

import multiprocessing
import os
import pty
import signal
import warnings
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pytest

import kmc_engine as kmc
from tests.oracle.interpreted import interpreted
from tests.study.support import CROSSLINKING, FLIP, Trap, content, python

SCRIPT = """
import kmc_engine as kmc

OFFSET = 100

class Shifted(kmc.Observer):
    def value(self):
        return self.engine.observable("Bonds") + OFFSET

class Mine(kmc.Rejection):
    def choose(self, rule):
        return super().choose(rule)

model = kmc.ligand_receptor(ligands=9, receptors=9, k1=0.1, k2=0.1, koff=1)
result = kmc.simulate(
    model, t_end=1, replicates=4, jobs=2, seed=1, sampler=Mine(), observers=[Shifted()]
)
print(result.sampler, (result["Shifted"] == result["Bonds"] + 100).all(), result.finished.sum())
"""


class Preparations(kmc.Observer):
    """Reports its process, and how many models and plans that has met."""

    every_event = False

    def value(self) -> float:
        assert isinstance(self.engine, kmc.Engine)
        _MET[id(self.engine.model)] = self.engine.model
        _MET[id(self.engine._simulation.plan)] = self.engine._simulation.plan
        return len(_MET) if self.engine.time else os.getpid()


_MET: dict[int, object] = {}


def _scan(**where: Any) -> kmc.StudyResult:
    observers = [kmc.SizeDistribution("R"), kmc.RejectionRatio()]
    return kmc.scan(
        CROSSLINKING, {"koff": [0.1, 1, 3]}, t_end=3, steps=6, replicates=7, seed=2, burn_in=1,
        observers=observers, **where,
    )  # fmt: skip


def _flips(trap: Trap, **where: Any) -> kmc.StudyResult:
    return kmc.simulate(FLIP, t_end=2, steps=4, replicates=12, seed=1, observers=[trap], **where)


def test_one_process_two_and_threads_give_the_same_bytes(tmp_path: Path) -> None:
    one, two = _scan(jobs=1), _scan(jobs=2)
    with ThreadPoolExecutor(2) as threads:
        assert content(one) == content(two) == content(_scan(executor=threads))
    one.save(tmp_path / "one.csv")
    two.save(tmp_path / "two.csv")
    assert (tmp_path / "one.csv").read_bytes() == (tmp_path / "two.csv").read_bytes()


def test_classes_of_a_script_without_a_main_guard_work_in_workers(tmp_path: Path) -> None:
    (tmp_path / "script.py").write_text(SCRIPT)
    with python("script.py", cwd=tmp_path) as process:
        assert process.communicate() == ("Mine True 4\n", "")


@pytest.mark.parametrize("count", [1000, pytest.param(10_000, marks=pytest.mark.slow)])
def test_many_tiny_replicates_prepare_the_model_once_per_worker(count: int) -> None:
    result = kmc.simulate(
        FLIP, t_end=0.01, steps=1, replicates=count, seed=1, jobs=2, observers=[Preparations()]
    )
    processes, met = result["Preparations"].T
    assert len(set(processes)) == 2
    assert os.getpid() not in processes
    assert set(met) == {2}


def test_a_worker_that_dies_costs_no_result(tmp_path: Path) -> None:
    trap = Trap(7, "SIGKILL", tmp_path / "sprung")
    disturbed = _flips(trap, jobs=2)
    assert (tmp_path / "sprung").exists()
    assert content(disturbed) == content(_flips(trap, jobs=1))


def test_a_run_that_kills_every_worker_fails_alone() -> None:
    with pytest.warns(kmc.KMCWarning, match=r"replicate 7 \(seed 1\) failed: its worker died"):
        result = _flips(Trap(7, "SIGKILL"), jobs=2)
    assert np.flatnonzero(~result.finished).tolist() == [7]


def test_local_processes_finish_what_a_broken_executor_left(tmp_path: Path) -> None:
    trap = Trap(7, "SIGKILL", tmp_path / "sprung")
    with (
        ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor,
        pytest.warns(kmc.KMCWarning, match="the executor broke"),
    ):
        disturbed = _flips(trap, executor=executor)
    assert content(disturbed) == content(_flips(trap, jobs=1))


def test_an_executor_that_was_shut_down_is_reported() -> None:
    executor = ThreadPoolExecutor(1)
    executor.shutdown()
    with pytest.raises(kmc.SimulationError, match="takes no work"):
        _scan(executor=executor)


def test_a_notebook_keeps_no_bar_of_a_finished_study(monkeypatch: pytest.MonkeyPatch) -> None:
    from tqdm import tqdm

    left = []
    monkeypatch.setattr(tqdm, "close", lambda bar: left.append(bar.total - bar.n))
    with ThreadPoolExecutor(1) as threads:
        kmc.simulate(FLIP, t_end=1, replicates=3, executor=threads, progress=True)
    assert left[0] == 0  # or else tqdm's widget would stay, in red


def test_a_terminal_sees_the_time_left_and_sigterm_saves_the_runs_under_way(tmp_path: Path) -> None:
    script = (
        "import kmc_engine as kmc\n"
        "model = kmc.ligand_receptor(ligands=9, receptors=9, k1=1, k2=1, koff=1)\n"
        "kmc.simulate(model, t_end=1e8, replicates=2, jobs=2, checkpoint='saved')"
    )
    screen, terminal = pty.openpty()  # of no size
    shown = b""
    with python("-c", script, cwd=tmp_path, stderr=terminal) as process, suppress(OSError):
        os.close(terminal)
        while not (b"left" in shown and b"?" not in shown.rpartition(b"0/2 runs")[2][:40]):
            shown += os.read(screen, 1000)
        os.killpg(process.pid, signal.SIGTERM)  # as a batch system does
        process.wait()
    os.close(screen)
    assert process.returncode == 143
    assert b"0/2 runs" in shown
    assert max(kmc.Engine.load(path).time for path in tmp_path.glob("saved/engine-*")) > 0


class Doubt(kmc.KMCWarning):
    pass


class Doubting(kmc.Observer):
    def value(self) -> float:
        if self.engine.time:  # so not in the calling process, which only starts a run
            warnings.warn("in doubt", Doubt, stacklevel=1)
        return 0


def test_the_warnings_of_workers_reach_the_caller_once(capfd: pytest.CaptureFixture[str]) -> None:
    with pytest.warns(kmc.KMCWarning) as caught:
        kmc.simulate(FLIP, t_end=1, replicates=8, seed=1, jobs=2, observers=[Doubting()])
    assert [(str(each.message), each.filename) for each in caught] == [("in doubt", __file__)]
    assert capfd.readouterr().err == ""


def uncompiled_scan() -> str:
    Path("m.bngl").write_text(FLIP.to_bngl())
    flags = ["--t-end", "1", "--replicates", "4", "--jobs", "2", "--seed", "1", "--quiet"]
    with python("-m", "kmc_engine", "run", "m.bngl", *flags, cwd=Path.cwd()) as process:
        return str(process.communicate()[1])


def test_the_command_says_once_that_it_and_its_workers_are_not_compiled() -> None:
    [line] = interpreted(uncompiled_scan).splitlines()
    assert line.startswith("warning: this copy of kmc-engine is not compiled")
