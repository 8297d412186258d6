"""Runs that end on a condition, or when they are told to."""

import numpy as np
import pytest

import kmc_engine as kmc
from tests.oracle.text import model_of

GEL = kmc.ligand_receptor(ligands=100, receptors=100, k1=0.01, k2=0.05, koff=1)


class Bonds(kmc.Observer):
    def value(self):
        return self.engine.observable("Bonds")


class Merges(kmc.Observer):
    def start(self):
        self.merges = 0
        self.engine.bus.subscribe(kmc.Merge, self.note)

    def note(self, event):
        self.merges += 1

    def value(self):
        return self.merges


def first_passage(observer, level):
    engine = kmc.Engine(GEL, seed=1)
    engine.attach(observer)
    while observer.value() < level:
        engine.step()
    return engine.time


@pytest.mark.parametrize(
    "make",
    [
        lambda: kmc.AverageSize("R"),
        lambda: kmc.LargestAggregate("R"),
        lambda: kmc.ClusterStatistics(),
        lambda: Bonds(name="bonds, all"),
        Merges,
    ],
)
def test_stop_if_reads_an_observer_after_every_event(make):
    engine = kmc.Engine(GEL, seed=1)
    name = engine.attach(make()).name
    result = engine.run(50, steps=5, stop_if=f"{name}>=20*koff && Bonds > 0")
    assert result.stopped
    assert result.time.tolist() == [0, first_passage(make(), 20)]
    assert result[name][-1] >= 20


def test_the_largest_aggregate_is_followed_as_it_shrinks():
    engines = [kmc.Engine(GEL, seed=2) for _ in range(2)]
    for engine in engines:
        largest = engine.attach(kmc.LargestAggregate("R"))
        engine.run(5, stop_if="largest.R < 0")
        engine.set_parameters(koff=100)
    while largest.value() > 5:
        engines[1].step()
    assert engines[0].run(9, stop_if="largest.R <= 5").time[-1] == engines[1].time > 5


def test_stop_if_names_what_it_cannot_read():
    engine = kmc.Engine(GEL, seed=1)
    engine.attach(kmc.AverageSize("L"))
    with pytest.raises(kmc.ModelError, match=r"gamma\.R, which is no observer.*gamma\.L"):
        engine.run(1, stop_if="gamma.R > 2")
    with pytest.raises(kmc.ModelError, match=r"reads gamma, which is no parameter.*gamma\.L"):
        engine.run(1, stop_if="gamma > 2")
    with pytest.raises(kmc.ModelError, match="did you mean Bonds"):
        engine.run(1, stop_if="Bond > 2")
    engine.attach(Bonds(name="koff"))
    with pytest.warns(kmc.KMCWarning, match="koff is the parameter"):
        assert not engine.run(1, stop_if="koff > 1").stopped


def test_an_observer_stops_the_run_with_a_row_at_that_event():
    class Stopper(Bonds):
        def value(self):
            if super().value() == 20:
                self.engine.stop()
            return super().value()

    engine = kmc.Engine(GEL, seed=1)
    engine.attach(Stopper())
    result = engine.run(50, steps=5)
    assert result.stopped
    assert result.time.tolist() == [0, first_passage(Bonds(), 20)] == [0, engine.time]
    again = engine.run(50)
    assert (again.stopped, len(again.time), again.events) == (True, 1, 0)


def test_a_subscriber_stops_the_run_even_at_the_last_event_before_a_row():
    engine = kmc.Engine(model_of("A()", "A() 1", "A() -> 0 1", "Molecules A A()"), seed=1)
    engine.bus.subscribe(kmc.Fire, lambda _: engine.stop())
    result = engine.run(1000, steps=1)
    assert result.stopped
    assert result["A"].tolist() == [1, 0]
    assert result.time[-1] == engine.time < 1000


def test_a_stop_does_not_change_the_trajectory_or_outlast_its_run():
    engine = kmc.Engine(GEL, seed=1)
    engine.bus.subscribe(kmc.Fire, lambda _: engine.events in (1, 50) and engine.stop())
    engine.stop()
    assert engine.step()
    assert engine.run(3).events == 49
    assert not engine.run(3).stopped
    assert engine.events == kmc.Engine(GEL, seed=1).run(3).events


def test_progress_can_stop_the_run():
    result = kmc.Engine(GEL, seed=1).run(1e9, progress=kmc.Engine.stop)
    assert result.stopped
    assert len(result.time) == 2


def test_an_observer_is_read_after_its_subscribers_have_heard_of_the_event():
    engine, times = kmc.Engine(GEL, seed=1), []
    merges = engine.attach(Merges())
    engine.bus.subscribe(kmc.Merge, lambda event: times.append(event.time))
    engine.run(1)
    assert merges.mean == pytest.approx(np.sum(1 - np.array(times)))


def test_numpy_numbers_serve_as_times_and_seeds():
    engine = kmc.Engine(GEL, seed=np.int64(1), replicate=np.uint8(2), stream=np.arange(2))
    result = engine.run(times=np.arange(3))
    plain = kmc.Engine(GEL, seed=1, replicate=2, stream=[0, 1]).run(times=[0.0, 1.0, 2.0])
    assert result["Bonds"].tolist() == plain["Bonds"].tolist()
    assert type(result.seed) is int
