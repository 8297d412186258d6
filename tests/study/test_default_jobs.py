"""By default this process begins a study, and workers join it only if it lasts."""

import os
import threading
import time

import pytest

import kmc_engine as kmc
from kmc_engine.study import workforce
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


def test_workers_join_a_long_first_run_and_change_no_number():
    settings = {"t_end": 1, "steps": 10, "replicates": 8, "seed": 1}
    result = kmc.simulate(FLIP, observers=[Process(0.05)], **settings)
    assert (result["Process"][:, 0] == os.getpid()).tolist() == [True] + [False] * 7
    alone = kmc.simulate(FLIP, jobs=1, **settings)
    assert content(result)["columns"][0] == content(alone)["columns"][0]


def test_what_cannot_be_sent_stays_in_this_process(monkeypatch):
    monkeypatch.setattr(workforce, "_WORTH_SHARING_SECONDS", 0)
    with pytest.warns(kmc.KMCWarning, match="one process does all runs.*holds a lock"):
        result = kmc.simulate(FLIP, t_end=1, steps=2, replicates=3, observers=[Unpicklable(0.04)])
    assert result.finished.all()
