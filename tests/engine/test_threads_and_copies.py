"""An engine that is read from a second thread, copied or pickled."""

import copy
import pickle
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import attrs
import numpy as np
import pytest
from kmc_plugins.aggregate_scan import AggregateScan
from kmc_plugins.site_scan import SiteScan

import kmc_engine as kmc
from examples.size_dependent_crosslinking import SumOfSizes
from tests.oracle.text import SAMPLERS

GEL = kmc.ligand_receptor(ligands=60, receptors=60, k1=0.02, k2=0.1, koff=1)


def repickled(value):
    return pickle.loads(pickle.dumps(value))


CLONES = pytest.mark.parametrize("clone", [copy.deepcopy, repickled])


class Bonds(kmc.Observer):
    def value(self):
        return self.engine.observable("Bonds")


class Tally(kmc.Observer):
    """It has no `state`, and its subscriber holds on to its list."""

    def start(self):
        self.owner, self.heard, self.last = self.engine, [], None
        self.engine.bus.subscribe(kmc.Fire, self.heard.append)
        self.engine.bus.subscribe(kmc.Fire, self.note)

    def note(self, event):
        self.last = event.time

    def value(self):
        return len(self.heard)


@attrs.define
class Slotted(kmc.Observer):
    merges: int = 0

    def start(self):
        self.engine.bus.subscribe(kmc.Merge, self.note)

    def note(self, event):
        self.merges += 1

    def value(self):
        return self.merges


class Holder(kmc.Observer):
    """It holds live molecules."""

    def __init__(self):
        super().__init__()
        self.seen = set()

    def start(self):
        self.engine.bus.subscribe(kmc.Bind, lambda event: self.seen.update(event.molecules))

    def value(self):
        return len(self.seen)


class SavingHolder(Holder):
    def state(self):
        return {"serials": [molecule.serial for molecule in self.seen]}

    def restore(self, state):
        molecules = (m for each in self.engine.aggregates() for m in each.molecules())
        self.seen.update(m for m in molecules if m.serial in state["serials"])


def observers():
    of_sizes = kmc.AverageSize, kmc.AggregateCount, kmc.SizeDistribution, kmc.LargestAggregate
    others = kmc.RejectionRatio, kmc.ClusterStatistics, kmc.EventLog, Bonds, Tally, Slotted
    return [*(kind("R") for kind in of_sizes), *(kind() for kind in (*others, SavingHolder))]


def assert_alike(first, second):
    assert (first.name, first.mean) == (second.name, second.mean)
    np.testing.assert_array_equal([first.time, first.series], [second.time, second.series])
    for name, table in first.tables().items():
        np.testing.assert_array_equal(table.values, second.tables()[name].values)


@CLONES
def test_a_copy_goes_on_alike_with_the_data_of_its_observers(clone):
    engine = kmc.Engine(GEL, seed=1)
    originals = [engine.attach(observer) for observer in observers()]
    engine.notes["tag"] = {1, 2}
    rows = engine.run(1, steps=5)
    twin, copies = clone((engine, originals))
    assert twin.observers == tuple(copies)
    assert twin.result["Bonds"].tolist() == rows["Bonds"].tolist()
    assert (twin.notes, twin.seed, copies[8].owner) == ({"tag": {1, 2}}, 1, twin)
    assert copies[8].last == originals[8].last
    ahead = twin.run(2, steps=5)
    assert engine.time == 1
    assert engine.run(2, steps=5).events == ahead.events > 0
    for original, copied in zip(originals, copies, strict=True):
        assert_alike(original, copied)


@CLONES
@pytest.mark.parametrize("sampler", [*SAMPLERS.values(), AggregateScan, SiteScan, SumOfSizes])
def test_a_copy_has_a_sampler_of_its_own(clone, sampler, tmp_path):
    engine = kmc.Engine(GEL, sampler(), seed=2)
    engine.run(events=300)
    engine.save(tmp_path / "run.ckpt")
    twin, loaded = clone(engine), kmc.Engine.load(tmp_path / "run.ckpt", sampler=sampler())
    assert twin.run(events=200).time[-1] == loaded.run(events=200).time[-1]
    assert engine.run(events=200).time[-1] == twin.time


@CLONES
def test_a_copy_of_an_observer_keeps_what_it_recorded(clone):
    engine = kmc.Engine(GEL, seed=3)
    originals = [engine.attach(observer) for observer in (*observers(), kmc.Timings())]
    engine.run(1, steps=5)
    for original in originals:
        assert_alike(original, clone(original))
    assert clone(originals[4]).null_share == originals[4].null_share
    assert clone(originals[-1]).events == originals[-1].events
    with pytest.raises(kmc.KMCError, match="has no engine"):
        clone(originals[7]).value()
    reused = kmc.Engine(GEL, seed=3).attach(clone(originals[0]))
    assert len(reused.series) == 0


@CLONES
def test_an_observer_that_cannot_be_copied_is_named(clone):
    engine = kmc.Engine(GEL, seed=4)
    engine.attach(Holder())
    engine.run(1)
    with pytest.raises(kmc.KMCError, match=r"Holder cannot be copied, because its seen holds"):
        clone(engine)


def test_a_checkpoint_from_a_subscriber_has_the_right_means(tmp_path):
    engine, path = kmc.Engine(GEL, seed=5), tmp_path / "run.ckpt"
    bonds = engine.attach(Bonds())
    engine.bus.subscribe(kmc.Fire, lambda _: engine.events == 30 and engine.save(path))
    engine.run(1)
    again = kmc.Engine.load(path, observers=[Bonds()])
    again.resume()
    assert_alike(bonds, again.observers[0])


@contextmanager
def running(engine):
    begun = threading.Event()
    with ThreadPoolExecutor(1) as pool:
        run = pool.submit(engine.run, 1e9, progress=lambda _: begun.set())
        assert begun.wait(60)
        try:
            yield
        finally:
            engine.stop()
        assert run.result().stopped


@pytest.mark.parametrize("sampler", [kmc.RejectionFree, AggregateScan])
def test_another_thread_gets_a_state_that_lies_on_the_trajectory(sampler, tmp_path):
    engine, copies = kmc.Engine(GEL, sampler(), seed=6), []
    gamma = engine.attach(kmc.AverageSize("R"))
    with running(engine):
        for _ in range(4):
            engine.snapshot().check(GEL.molecule_types)
            engine.save(tmp_path / "run.ckpt")
            copies += [kmc.Engine.load(tmp_path / "run.ckpt", sampler=sampler())]
            copies += [copy.deepcopy(engine)]
    engine.step()
    for each in copies[::3]:
        each.run(events=engine.events - each.events)
        assert (each.time, each.observers[0].mean) == (engine.time, gamma.mean)


def test_another_thread_cannot_change_a_running_engine():
    engine = kmc.Engine(GEL, seed=7)
    with running(engine):
        for call in (
            engine.step,
            engine.resume,
            lambda: engine.run(events=1),
            lambda: engine.add("R(l,l)", 1),
            lambda: engine.set_parameters(koff=2),
            lambda: engine.attach(Bonds()),
        ):
            with pytest.raises(kmc.SimulationError, match="running in another thread"):
                call()


def test_a_subscriber_that_waits_for_a_reading_thread_gets_an_error(monkeypatch):
    monkeypatch.setattr("kmc_engine.engine.threads._LONGEST_WAIT_SECONDS", 0.05)
    engine = kmc.Engine(GEL, seed=8)
    with ThreadPoolExecutor(1) as pool:
        engine.bus.subscribe(kmc.Fire, lambda _: pool.submit(engine.snapshot).result())
        for call in (engine.step, lambda: engine.run(1)):
            with pytest.raises(kmc.SimulationError, match="has not paused"):
                call()
