"""Molecules keep who they are, and aggregates count observables."""

import copy
import pickle

import attrs
import numpy as np
import pytest

import kmc_engine as kmc
from tests.oracle.courses import BUSY, fingerprint
from tests.oracle.replay import by_serial, turnover
from tests.oracle.text import model_of


def molecules(engine):
    return [molecule for aggregate in engine.aggregates() for molecule in aggregate.molecules()]


def test_a_deleted_molecule_stays_dead_when_its_cells_are_reused():
    engine = kmc.Engine(model_of("A()", "A() 100", ["0 -> A() 100", "A() -> 0 1"]), seed=1)
    first, made = molecules(engine), []
    engine.bus.subscribe(kmc.Create, lambda event: made.append(event.molecule.serial))
    engine.run(30)
    now = molecules(engine)
    assert {m.id for m in first} & {m.id for m in now}
    assert not any(m.alive or m in now for m in first)
    assert [m.serial for m in first] + made == list(range(100 + len(made)))
    assert sorted(m.serial for m in now) == sorted(engine.snapshot().serials)
    with pytest.raises(kmc.KMCError, match="deleted"):
        first[0].sites()


def test_serials_do_not_depend_on_when_they_are_first_asked_for():
    early, late = (kmc.Engine(turnover(), seed=1) for _ in range(2))
    for _ in range(20):
        early.run(events=20)
        molecules(early)
    late.run(events=400)
    assert by_serial(late.snapshot()) == by_serial(early.snapshot())


def test_a_molecule_follows_the_engine_when_it_rebuilds_its_mixture():
    engine = kmc.Engine(turnover(), seed=1)
    first = molecules(engine)
    engine.run(events=100)
    before, aggregate = set(molecules(engine)), next(engine.aggregates())
    engine.add("R(l!1,l,s~1).R(l!1,l,s~0)", 1)
    assert len(set(molecules(engine)) - before) == 2
    assert not aggregate.alive
    engine.run(events=50)
    now = {m.serial: m for m in molecules(engine)}
    assert {m.serial for m in (*first, *before) if m.alive} == {m.serial for m in before} & set(now)
    assert all(m.sites() == now[m.serial].sites() for m in before if m.alive)


@pytest.mark.parametrize("name", BUSY)
def test_counting_observables_in_aggregates_adds_up_and_leaves_the_trajectory(name):
    plain, engine = (kmc.Engine(BUSY[name](), seed=1) for _ in range(2))
    for time in (0.2, 1, 2):
        plain.run(time)
        engine.run(time)
        for observable in ("Bonds", "On", "Large", "Pairs"):
            shares = [aggregate.count(observable) for aggregate in engine.aggregates()]
            assert sum(shares) == engine.observable(observable)
    assert fingerprint(engine) == fingerprint(plain)


def test_a_molecule_type_wins_over_an_observable_of_its_name():
    sites = ",".join("x" * 12)
    counts = "Molecules A A(x); Molecules Triples A(x,x,x)"
    engine = kmc.Engine(model_of(f"A({sites})", f"A({sites}) 2", [], counts))
    aggregate = next(engine.aggregates())
    assert (aggregate.count("A"), aggregate.count("Triples")) == (1, 12 * 11 * 10)
    with pytest.raises(kmc.ModelError, match="did you mean Triples"):
        aggregate.count("Triple")


@pytest.mark.parametrize(
    "spoil",
    [
        np.zeros_like,
        lambda labels: np.arange(len(labels)),
        lambda labels: labels + 1,
        lambda labels: labels - 1,
        lambda labels: labels * 10**9,
        lambda labels: np.maximum(labels - 1, 0),
    ],
)
def test_a_snapshot_with_wrong_aggregates_is_refused(spoil):
    engine = kmc.Engine(BUSY["rings"](), seed=1)
    engine.run(0.5)
    snapshot = engine.snapshot()
    renumbered = attrs.evolve(snapshot, aggregates=snapshot.aggregates.max() - snapshot.aggregates)
    renumbered.check(snapshot.molecule_types)
    wrong = attrs.evolve(snapshot, aggregates=spoil(snapshot.aggregates.astype(np.int64)))
    with pytest.raises(kmc.ModelError, match="aggregates"):
        kmc.Engine(engine.model, initial=wrong)


@pytest.mark.parametrize("duplicate", [copy.deepcopy, pickle.dumps])
def test_a_live_view_says_why_it_has_no_deep_copy(duplicate):
    molecule = molecules(kmc.Engine(turnover(), seed=1))[0]
    for view in (molecule, molecule.aggregate, kmc.Create(0.0, "make", molecule)):
        assert copy.copy(view) == view
        with pytest.raises(TypeError, match="is a live view of a simulation"):
            duplicate(view)


def test_an_aggregate_counts_one_name_at_a_time():
    with pytest.raises(kmc.ModelError, match="one name"):
        next(kmc.Engine(turnover(), seed=1).aggregates()).count(["L", "R"])
