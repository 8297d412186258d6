"""Random small models with pools, held against a recount after every event."""

from collections import Counter
from contextlib import nullcontext

import pytest

import kmc_engine as kmc
from tests.oracle.audit import audit_random_models
from tests.oracle.courses import fingerprint
from tests.oracle.energy_models import random_energy_model
from tests.oracle.interpreted import interpreted
from tests.oracle.models import random_model
from tests.oracle.placed_models import random_placed_model
from tests.oracle.pooled_models import pooled, pooling_seeds, with_huge_seeds, with_populations
from tests.oracle.replay import by_serial, replay, rows_of
from tests.oracle.tally import SIGMAS, surprise, tally_outcomes
from tests.oracle.text import SAMPLERS

DRAWS = {
    "plain": random_model,
    "compartments": random_placed_model,
    "energy": random_energy_model,
}
CHANGES = {"populations": with_populations, "huge": with_huge_seeds, "few": lambda text, _: text}


def seeds(quick, slow):
    return [*range(quick), *(pytest.param(n, marks=pytest.mark.slow) for n in range(quick, slow))]


def sampler_for(seed):
    return list(SAMPLERS.values())[seed % len(SAMPLERS)]


@pytest.mark.parametrize("seed", seeds(4, 60))
@pytest.mark.parametrize("pools", CHANGES)
@pytest.mark.parametrize("kind", DRAWS)
def test_every_count_rate_and_event_agrees_with_a_recount(kind, pools, seed):
    draw = pooled(CHANGES[pools], DRAWS[kind])
    with pooling_seeds(seed % 3 * 4) if pools == "few" else nullcontext():
        audit_random_models(f"{kind} {pools}", sampler_for(seed), seed, seed % 5, draw)


@pytest.mark.parametrize("seed", seeds(1, 30))
@pytest.mark.parametrize("draw", [random_model, random_energy_model])
def test_the_outcomes_of_random_rules_come_at_their_true_rates(draw, seed):
    for attempt in range(12):
        label = f"pooled outcomes {seed} {attempt}"
        model = kmc.parse_bngl(with_populations(draw(label, clock=False), label))
        with pooling_seeds(seed % 2 * 5):
            tally = tally_outcomes(model, sampler_for(seed), runs=60, events=2)
        assert [entry for entry in tally.items() if surprise(*entry[1]) > SIGMAS] == []
        if sum(count for (_, what), (count, _) in tally.items() if what == "any") >= 60:
            return
    pytest.fail("no model fired an event in each run")


def random_engine(seed):
    label = f"pooled course {seed}"
    with pooling_seeds(seed % 3 * 6):
        return kmc.Engine(kmc.parse_bngl(with_populations(random_model(label), label)), seed=seed)


def course(engine):
    return [*fingerprint(engine), {str(s): n for s, n in engine.snapshot().pools.items()}]


def test_replaying_the_events_from_the_first_snapshot_gives_the_molecules_of_the_last():
    kinds = Counter()
    for engine in map(random_engine, range(20)):
        first, table = engine.snapshot(), engine.attach(kmc.EventTable())
        engine.run(5, events=40, steps=1)
        rows = rows_of(table)
        assert replay(engine.model, by_serial(first), rows) == by_serial(engine.snapshot())
        kinds.update(row["kind"] for row in rows)
    assert min(kinds[kind] for kind in kmc.EventTable.KINDS) > 5


def test_a_checkpoint_goes_on_as_its_engine_does(tmp_path):
    for engine in map(random_engine, range(12)):
        engine.run(2, events=15, steps=1)
        engine.save(tmp_path / "pools.ckpt")
        loaded = kmc.Engine.load(tmp_path / "pools.ckpt")
        for each in (engine, loaded):
            each.run(5, events=30, steps=1)
        assert course(loaded) == course(engine)


def courses():
    engines = list(map(random_engine, range(8)))
    for engine in engines:
        engine.run(5, events=30, steps=1)
    return list(map(course, engines))


def test_the_interpreted_engine_takes_the_course_of_the_compiled_one():
    assert interpreted(courses) == courses()
