"""A seed fixes the trajectory, whatever else is asked of the engine."""

from unittest.mock import patch

import numpy as np
import pytest

import kmc_engine as kmc
from kmc_engine.mixture import mixture
from tests.oracle.courses import BUSY, every_observer, fingerprint
from tests.oracle.interpreted import interpreted
from tests.oracle.models import random_model
from tests.oracle.text import SAMPLERS

T_END = 4


def on_a_fine_grid(engine):
    engine.run(T_END, steps=997)


def with_pauses(engine):
    engine.run(0.1)
    engine.run(events=37, steps=5)
    engine.step()
    engine.run(times=[1.5, 1.5, 2.25])
    engine.run(T_END, events=11)
    engine.run(T_END)


def with_observers(engine):
    engine.attach(kmc.Timings(burn_in=1))
    engine.run(0.7)
    for observer in every_observer():
        engine.attach(observer)
    engine.run(T_END)


def with_subscribers(engine):
    engine.bus.subscribe(kmc.Event, lambda event: None)
    engine.run(1.1)
    engine.bus.subscribe(kmc.Merge, lambda event: event.aggregate.free_sites("L", "r"))
    engine.bus.subscribe(kmc.Split, lambda event: [a.count("L") for a in event.aggregates])
    engine.run(T_END)


def with_questions(engine):
    for time in np.linspace(0, T_END, 9):
        engine.run(time, steps=1, stop_if="Bonds<0", functions=True)
        engine.rates()
        for aggregate in engine.aggregates():
            aggregate.to_bngl()


@pytest.mark.parametrize("sampler", SAMPLERS)
@pytest.mark.parametrize("name", BUSY)
def test_the_way_of_running_does_not_change_the_trajectory(name, sampler):
    model = BUSY[name]()
    plain = kmc.Engine(model, SAMPLERS[sampler](), seed=5)
    plain.run(T_END, steps=1)
    assert max(aggregate.size for aggregate in plain.aggregates()) > 20
    for way in (on_a_fine_grid, with_pauses, with_observers, with_subscribers, with_questions):
        engine = kmc.Engine(model, SAMPLERS[sampler](), seed=5)
        way(engine)
        assert fingerprint(engine) == fingerprint(plain), way.__name__


def some_trajectories():
    ends, samplers = [], list(SAMPLERS.values())
    models = [make() for make in BUSY.values()]
    models += [kmc.parse_bngl(random_model(seed)) for seed in range(25)]
    for number, model in enumerate(models):
        with patch.object(mixture, "LARGEST_WALKED", [8, 2, 64][number % 3]):
            engine = kmc.Engine(model, samplers[number % len(samplers)](), seed=number)
        sizes = engine.attach(kmc.SizeDistribution(model.molecule_types[0].name))
        result = engine.run(2, events=500 if number < len(BUSY) else 60, steps=4)
        columns = [np.nan_to_num(column).tolist() for column in result.columns.values()]
        ends.append([fingerprint(engine), columns, sizes.counts().tolist()])
    return ends


def test_the_interpreted_engine_takes_the_course_of_the_compiled_one():
    assert interpreted(some_trajectories) == some_trajectories()


def test_seeds_replicates_and_streams_give_different_trajectories():
    model, times = BUSY["trees"](), set()
    choices = [{"seed": 1}, {"seed": 2}, {"seed": 1, "replicate": 1}, {"seed": 1, "stream": [0]}]
    for choice in choices:
        times.add(kmc.Engine(model, **choice).run(events=10).time[-1])
    assert len(times) == len(choices)


def test_a_drawn_seed_repeats_its_run():
    first = kmc.Engine(BUSY["trees"]())
    again = kmc.Engine(first.model, seed=first.run(events=100).seed)
    again.run(events=100)
    assert fingerprint(again) == fingerprint(first)


def test_a_row_holds_the_state_at_its_time():
    engine, changes = kmc.Engine(BUSY["trees"](), seed=1), []
    engine.bus.subscribe(kmc.Bind, lambda event: changes.append((event.time, 1)))
    engine.bus.subscribe(kmc.Unbind, lambda event: changes.append((event.time, -1)))
    result = engine.run(0.01, steps=200)
    expected = [sum(step for time, step in changes if time <= row) for row in result.time]
    assert result["Bonds"].tolist() == expected
    assert result.time == pytest.approx(np.linspace(0, 0.01, 201))
