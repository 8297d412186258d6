"""What KMCEngine does for a subclass that supplies little more than its state and `step`."""

import copy
import pickle
from math import exp

import numpy as np
import pytest

import kmc_engine as kmc
from tests.oracle.text import model_of
from tests.testing.support import assert_mean

DECAY = model_of(
    "A()", "A() 40", "decay: A() -> 0 k", "Molecules A A()", "twice() 2*A + time()", "k 0.5"
)
GEL = kmc.ligand_receptor(ligands=30, receptors=30, k1=0.02, k2=0.1, koff=1)


class Decay(kmc.KMCEngine):
    def __init__(self, model, **options):
        super().__init__(model, **options)
        self.left = model.amounts()[0]

    def observable(self, name):
        return self.left

    def step(self):
        if not self.wait(0.5 * self.left):
            return False
        self.left -= 1
        self.report("decay")
        return True


class Thinned(Decay):
    def step(self):
        while self.wait(2.0 * self.left):
            if self.random.uniform() < 0.25:
                self.left -= 1
                self.report("decay")
                return True
            self.report("decay", null=True)
        return False


class Wrapper(kmc.KMCEngine):
    """It keeps its own clock, as a subclass of the first release's abstract class does."""

    def __init__(self, model, seed):
        super().__init__()
        self.inner = kmc.Engine(model, seed=seed)

    model = property(lambda self: self.inner.model)
    time = property(lambda self: self.inner.time)
    events = property(lambda self: self.inner.events)

    def observable(self, name):
        return self.inner.observable(name)

    def snapshot(self):
        return self.inner.snapshot()

    def step(self):
        return self.inner.step()


class Left(kmc.Observer):
    def value(self):
        return self.engine.observable("A")


def times_of_events(engine):
    times = []
    engine.bus.subscribe(kmc.Fire, lambda event: times.append(event.time))
    return times


@pytest.mark.parametrize("kind", [Decay, Thinned])
def test_a_row_shows_the_state_before_the_first_event_after_it(kind):
    stepped = kind(DECAY, seed=1)
    times = times_of_events(stepped)
    while stepped.step():
        pass
    engine = kind(DECAY, seed=1)
    left = engine.attach(Left(burn_in=1))
    engine.run(events=3)
    result = engine.run(30, steps=77, functions=True)
    expected = 40 - np.searchsorted(times, result.time, side="right")
    assert result["A"].tolist() == result["Left"].tolist() == expected.tolist()
    assert result["twice"] == pytest.approx(2 * expected + result.time)
    assert left.mean == pytest.approx(np.sum(np.maximum(np.array(times) - 1, 0)) / 29)
    assert (engine.time, result.events, result.sampler) == (30, 37, kind.__name__)
    assert engine.null_events == stepped.null_events
    assert (engine.null_events > 0) == (kind is Thinned)


@pytest.mark.parametrize("kind", [Decay, Thinned])
def test_replicates_follow_the_law_of_decay(kind):
    runs = [kind(DECAY, seed=2, replicate=i).run(times=[0.5, 2])["A"] for i in range(200)]
    assert_mean(runs, [40 * exp(-0.25), 40 * exp(-1)], 0.1)


def test_timings_and_theta_need_nothing_of_a_subclass():
    engine = Thinned(DECAY, seed=3)
    timings, theta = engine.attach(kmc.Timings(burn_in=1)), engine.attach(kmc.RejectionRatio())
    times = times_of_events(engine)
    engine.run(50)
    assert timings.events == {"decay": sum(time >= 1 for time in times)}
    assert 0 < timings.null_events["decay"] < engine.null_events
    assert timings.wall_per_event > 0
    assert theta.mean == theta.null_share == 0


def test_a_subclass_stops_as_an_engine_does():
    engine = Decay(DECAY, seed=4)
    engine.attach(Left(name="still.there"))
    times = times_of_events(engine)
    result = engine.run(100, stop_if="still.there + A <= 60")
    assert (result.stopped, result["A"][-1], result.time[-1]) == (True, 30, times[-1])
    engine.bus.subscribe(kmc.Fire, lambda _: engine.left == 20 and engine.stop())
    result = engine.run(100)
    assert (result.stopped, result["A"][-1], result.time[-1]) == (True, 20, times[-1])


def observers():
    of_sizes = kmc.AverageSize, kmc.AggregateCount, kmc.LargestAggregate, kmc.SizeDistribution
    return [*(kind("R", burn_in=0.7) for kind in of_sizes), kmc.ClusterStatistics()]


def test_a_subclass_with_its_own_clock_gets_the_rows_and_means_of_the_engine_that_it_wraps():
    wrapper, engine = Wrapper(GEL, 5), kmc.Engine(GEL, seed=5)
    pairs = [
        (wrapper.attach(first), engine.attach(second))
        for first, second in zip(
            *([*observers(), kmc.RejectionRatio()] for _ in range(2)), strict=True
        )
    ]
    ours, theirs = wrapper.run(2, steps=40), engine.run(2, steps=40)
    assert ours.events == theirs.events > 50
    for name in theirs.columns:
        assert ours[name] == pytest.approx(theirs[name]), name
    for first, second in pairs:
        assert first.mean == pytest.approx(second.mean), first.name
        for name, table in second.tables().items():
            np.testing.assert_allclose(first.tables()[name].values, table.values, atol=1e-12)
    assert pairs[-1][0].null_share == pytest.approx(pairs[-1][1].null_share)
    assert wrapper.events == engine.events + 1
    assert wrapper.run(3)["Bonds"][-1] == engine.run(3)["Bonds"][-1]


def test_a_subclass_that_does_all_the_work_itself_may_use_any_names():
    class Whole(Wrapper):
        def __init__(self):
            self.seed, self.random = "mine", np.random.default_rng(0)
            super().__init__(GEL, 6)
            self.observers, self.result, self.null_events = [], None, 7

        def aggregates(self):
            return self.inner.aggregates()

        def attach(self, observer):
            self.observers.append(observer)
            return self.inner.attach(observer)

        def run(self, t_end=None, *, steps=None, events=None):
            self.result = self.inner.run(t_end, steps=steps, events=events)
            return self.result

    engine = Whole()
    gamma = engine.attach(kmc.AverageSize("R"))
    assert engine.run(1) is engine.result
    assert (engine.observers, engine.null_events, engine.seed) == ([gamma], 7, "mine")
    assert copy.copy(engine).inner is engine.inner


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))])
def test_a_copy_of_a_subclass_goes_on_alike(clone):
    engine = Thinned(DECAY, seed=7)
    left = engine.attach(Left())
    engine.run(1)
    twin = clone(engine)
    assert twin.run(5)["Left"].tolist() == engine.run(5)["Left"].tolist()
    assert (twin.observers[0].mean, twin.null_events) == (left.mean, engine.null_events)


@pytest.mark.parametrize(
    ("step", "cause"),
    [
        (lambda self: True, "must call self.wait"),
        (lambda self: self.wait(1), "report has not been called"),
        (lambda self: self.report("decay"), "wait has granted no attempt"),
        (lambda self: self.wait(1) and self.report("decoy"), "no rule decoy"),
        (lambda self: self.wait(-1), "gave the rate -1"),
        (lambda self: [Decay.step(self), Decay.step(self)], "more than one event"),
    ],
)
def test_a_faulty_step_is_named(step, cause):
    with pytest.raises(kmc.KMCError, match=cause):
        type("Faulty", (Decay,), {"step": step})(DECAY, seed=8).run(events=5)


def test_what_a_subclass_lacks_is_named():
    with pytest.raises(kmc.ModelError, match=r"Decay cannot give the sizes.*compositions"):
        Decay(DECAY).attach(kmc.AverageSize("A"))
    with pytest.raises(kmc.ModelError, match=r"must call super\(\).__init__\(model, seed\)"):
        type("Bare", (Decay,), {"__init__": lambda self: None})().run(1)
