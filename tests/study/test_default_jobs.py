"""By default this process begins a study, and workers join it only if it lasts."""

import os
import threading
import time

import pytest

import kmc_engine as kmc
from kmc_engine.study import pools, workforce
from kmc_engine.study.process import WorkerProcess
from tests.study.support import FLIP, content


class Process(kmc.Observer):
    """In the calling process, each row takes `delay` seconds."""

    every_event = False

    def __init__(self, delay=0.0):
        super().__init__()
        self.delay, self.caller = delay, os.getpid()

    def value(self):
        time.sleep(self.delay * (os.getpid() == self.caller))
        return os.getpid()


class AwaitsHelp(Process):
    """It is slow in the calling process until a worker has begun a run. One may be `deadly`."""

    def __init__(self, marker, deadly=None):
        super().__init__()
        self.marker, self.deadly = marker, deadly

    def value(self):
        if os.getpid() != self.caller:
            self.marker.touch()
            if self.engine.replicate == self.deadly:
                os._exit(1)
        self.delay = 0.1 * (not self.marker.exists())
        return super().value()


class SlowToArrive(Process):
    def __setstate__(self, state):
        vars(self).update(state)
        time.sleep(30 * (os.getpid() != self.caller))


class Unpicklable(Process):
    def __deepcopy__(self, memo):
        copy = Unpicklable(self.delay)
        copy.lock = threading.Lock()
        return copy

    def __reduce_ex__(self, protocol):
        raise TypeError("it holds a lock")


@pytest.fixture(autouse=True)
def _two_cores(monkeypatch):
    monkeypatch.setattr(workforce, "cores", lambda: 2)


def test_a_short_study_starts_no_worker():
    result = kmc.simulate(FLIP, t_end=1, steps=2, replicates=8, observers=[Process()])
    assert set(result["Process"].flat) == {os.getpid()}


def test_workers_join_a_long_study_and_change_no_number(tmp_path):
    settings = {"t_end": 1, "steps": 1000, "replicates": 8, "seed": 1}
    result = kmc.simulate(FLIP, observers=[AwaitsHelp(tmp_path / "helped")], **settings)
    processes = result["AwaitsHelp"][:, 0].tolist()
    assert processes[0] == os.getpid() != processes[1]
    assert len(set(processes)) == 2
    alone = kmc.simulate(FLIP, jobs=1, **settings)
    assert content(result)["columns"][0] == content(alone)["columns"][0]


def test_no_run_waits_for_a_worker_that_is_still_starting(monkeypatch):
    monkeypatch.setattr(workforce, "_WORTH_SHARING_SECONDS", 0)
    started = []
    monkeypatch.setattr(
        pools, "WorkerProcess", lambda: started.append(WorkerProcess()) or started[-1]
    )
    result = kmc.simulate(FLIP, t_end=1, steps=2, replicates=4, observers=[SlowToArrive(0.04)])
    assert set(result["SlowToArrive"].flat) == {os.getpid()}
    assert [worker.is_alive() for worker in started] == [False]


@pytest.mark.slow
def test_a_run_that_killed_a_worker_is_never_tried_in_the_calling_process(tmp_path):
    observer = AwaitsHelp(tmp_path / "helped", deadly=1)
    with pytest.warns(kmc.KMCWarning, match="replicate 1 .*its worker died"):
        result = kmc.simulate(FLIP, t_end=1, steps=1000, replicates=3, observers=[observer])
    assert result.finished.tolist() == [True, False, True]


def test_what_cannot_be_sent_stays_in_this_process(monkeypatch):
    monkeypatch.setattr(workforce, "_WORTH_SHARING_SECONDS", 0)
    with pytest.warns(kmc.KMCWarning, match="one process does all runs.*holds a lock"):
        result = kmc.simulate(FLIP, t_end=1, steps=2, replicates=3, observers=[Unpicklable(0.04)])
    assert result.finished.all()
