"""Amounts that change between runs."""

import copy
import warnings
from math import exp

import numpy as np
import pytest
from kmc_plugins.aggregate_scan import AggregateScan

import kmc_engine as kmc
from tests.oracle.audit import Audit
from tests.oracle.interpreted import interpreted
from tests.oracle.models import random_model
from tests.oracle.text import SAMPLERS, model_of
from tests.testing.support import assert_mean

GEL = kmc.ligand_receptor(ligands=12, receptors=12, k1=0.05, k2=0.3, koff=1)
DIMER = "L(r!1,r,r).R(l!1,l)"
RING = "L(r!1,r!2,r).R(l!1,l!2)"
STRANGER = "R(l!1,l).R(l!1,l)"
DECAY = model_of("A(s~0~1)", "A(s~0) N", "A() -> 0 k", "Molecules A A()", "", "k 1; M 10; N 2*M")


def counts(engine):
    return {str(species): n for species, n in engine.snapshot().species().items()}


def test_the_calls_mean_what_the_actions_do():
    engine = kmc.Engine(GEL, seed=1)
    engine.add("R(l!7,l).L(r,r!7,r)", 5)
    engine.add("L(r,r,r)", np.int64(-2))
    engine.remove(DIMER, 1)
    engine.set_count("R(l,l)", "2*receptors")
    assert sorted(counts(engine).values()) == [4, 10, 24]
    engine.remove("L(r,r,r)")
    engine.set_count("R(l,l)", 0)
    assert list(counts(engine).values()) == [4]
    assert (engine.observable("Bonds"), engine.events, engine.time) == (4, 0, 0)
    with pytest.warns(kmc.KMCWarning, match="2.5 is rounded to 3"):
        engine.set_count(DIMER, 2.5)
    assert engine.observable("Bonds") == 3


@pytest.mark.parametrize(
    ("call", "arguments", "cause"),
    [
        ("remove", ("L(r,r,r)", 13), "cannot take 13 copies of .* from 12"),
        ("remove", ("L(r,r,r)", -1), "is negative"),
        ("set_count", ("L(r,r,r)", -1), "is negative"),
        ("add", ("L(r,r,r)", 1e13), r"over the limit of 1e\+13"),
        ("add", (RING, 1e30), r"over the limit of 1e\+13"),
        ("add", ("L(r,r,r)", float("nan")), "not finite"),
        ("add", ("L(r,r,r)", None), "must be a number"),
        ("add", ("L(r,r,r)", "Bonds"), "no parameter"),
        ("add", ("L(r,r,r)", "time()"), "no expression of parameters"),
        ("add", ("L(r)", 1), "site"),
        ("add", ("X()", 1), "X"),
        ("add", ("L(r,r,r).R(l,l)", 1), "bond"),
        ("add", (5, 1), "BNGL text"),
    ],
)
def test_a_refused_change_leaves_the_engine_as_it_was(call, arguments, cause):
    engine = kmc.Engine(GEL, seed=1, max_molecules=100)
    with pytest.raises(kmc.ModelError, match=cause):
        getattr(engine, call)(*arguments)
    assert engine.run(9).events == kmc.Engine(GEL, seed=1).run(9).events


def test_added_molecules_react_from_the_time_of_the_addition():
    def run(replicate):
        engine = kmc.Engine(DECAY, seed=1, replicate=replicate)
        engine.run(30, steps=1)
        engine.add("A(s~1)", 20)
        return engine.run(times=[30.1, 31])["A"]

    assert_mean([run(i) for i in range(100)], [20 * exp(-0.1), 20 * exp(-1)], 0.2)


@pytest.mark.parametrize("species", [DIMER, RING, STRANGER])
@pytest.mark.parametrize("sampler", [*SAMPLERS.values(), AggregateScan])
def test_rates_and_counts_stay_right_with_bonds_that_the_model_may_never_make(sampler, species):
    audit = Audit(GEL.with_parameters(ligands=3, receptors=3), sampler(), seed=1)
    audit.run(5)
    audit.engine.add(species, 3)
    audit.engine.remove(species, 1)
    if species == RING:
        audit.thinned.add("release")  # a bond on a ring does not part two products
    audit.run(15)
    assert audit.engine.events == 20


@pytest.mark.parametrize("seed", range(15))
def test_random_models_stay_right_as_their_species_come_and_go(seed):
    audit = Audit(kmc.parse_bngl(random_model(f"control {seed}")), kmc.RejectionFree(), seed)
    engine, random = audit.engine, np.random.default_rng(seed)
    for _ in range(3):
        audit.run(4, largest=8)
        present = list(engine.snapshot().species().items())
        for species, copies in [present[random.integers(len(present))]] if present else []:
            wanted = random.choice([0, 1, copies + 2])
            engine.set_count(species, wanted)
            assert engine.snapshot().species().get(species, 0) == wanted
            audit.check_rates(audit.check_state())
    ends = [each.run(each.time + 1, events=50).time[-1] for each in (copy.deepcopy(engine), engine)]
    assert ends[0] == ends[1]


def dosed():
    engine = kmc.Engine(GEL, seed=8)
    observers = observed(engine)
    for species in ("L(r,r,r)", DIMER, RING, STRANGER):
        engine.add(species, 40)
        engine.remove(species, 7)
        engine = copy.deepcopy(engine) if species == DIMER else engine
        engine.run(events=30, stop_if="largest.R + gamma.R + theta > 1000")
    return [engine.time, *(each.mean for each in (*observers, *engine.observers))]


def test_the_interpreted_engine_changes_alike():
    assert interpreted(dosed) == dosed()


class Bonds(kmc.Observer):
    def value(self):
        return self.engine.observable("Bonds")


def observed(engine):
    of_sizes = kmc.AverageSize, kmc.AggregateCount, kmc.SizeDistribution, kmc.LargestAggregate
    observers = [*(kind("R") for kind in of_sizes), kmc.RejectionRatio(), kmc.ClusterStatistics()]
    return [engine.attach(observer) for observer in (*observers, Bonds())]


@pytest.mark.parametrize("species", ["R(l,l)", DIMER, RING, STRANGER])
def test_observers_carry_on_across_a_change(species):
    engine = kmc.Engine(GEL, seed=2)
    observers, timings = observed(engine), engine.attach(kmc.Timings())
    log, heard = engine.attach(kmc.EventLog()), []
    engine.bus.subscribe(kmc.Fire, heard.append)
    engine.run(2, steps=4)
    before = [observer.mean for observer in observers]
    sizes = observers[2].mean_counts
    engine.add(species, 200)
    later = observed(engine)
    fresh = observed(kmc.Engine(GEL, initial=engine.snapshot()))
    assert [each.value() for each in observers] == pytest.approx([each.value() for each in fresh])
    engine.run(3, steps=2)
    for observer, early, late in zip(observers, before, later, strict=True):
        assert observer.time.tolist() == [0, 0.5, 1, 1.5, 2, 2, 2.5, 3]
        assert observer.series[5:].tolist() == late.series.tolist()
        if observer.every_event:
            assert observer.mean == pytest.approx((2 * early + late.mean) / 3), observer.name
    whole = np.zeros(len(observers[2].mean_counts))
    for weight, part in ((2, sizes), (1, later[2].mean_counts)):
        whole[: len(part)] += weight * part / 3
    assert observers[2].mean_counts == pytest.approx(whole)
    assert sum(timings.events.values()) == len(log.entries) == len(heard) == engine.events


@pytest.mark.parametrize("species", [DIMER, RING])
def test_a_checkpoint_after_a_change_goes_on_alike(species, tmp_path):
    engine = kmc.Engine(GEL, seed=3)
    sizes = engine.attach(kmc.SizeDistribution("R"))
    engine.run(2)
    engine.add(species, 30)
    engine.remove(species, 5)
    engine.save(tmp_path / "run.ckpt")
    again = kmc.Engine.load(tmp_path / "run.ckpt")
    assert again.run(4)["Bonds"].tolist() == engine.run(4)["Bonds"].tolist()
    assert again.observers[0].series.tolist() == sizes.series.tolist()
    assert again.observers[0].mean_counts.tolist() == sizes.mean_counts.tolist()


@pytest.mark.parametrize("species", [DIMER, RING])
def test_a_molecule_is_the_same_one_after_an_addition(species):
    engine = kmc.Engine(GEL, seed=4)
    engine.remove("L(r,r,r)", 3)
    engine.run(2)
    before = {m: m.aggregate.size for each in engine.aggregates() for m in each.molecules()}
    engine.add(species, 1)
    engine.add(STRANGER, 1)
    after = {m: m.aggregate.size for each in engine.aggregates() for m in each.molecules()}
    assert before.items() < after.items()
    assert {m: m.aggregate.size for m in before} == before
    assert sorted(m.serial for m in after.keys() - before.keys()) == [24, 25, 26, 27]


def test_the_copies_that_go_are_picked_at_random():
    def survivors(seed):
        engine = kmc.Engine(DECAY, seed=seed)
        engine.remove("A(s~0)", 10)
        return np.isin(np.arange(20), engine.snapshot().serials)

    assert_mean([survivors(seed) for seed in range(200)], [0.5] * 20, 0.5)


def test_a_clamped_species_is_held_at_its_new_amount():
    model = model_of(
        "A(); B()", "$A() 5", "A() -> B() 1; B() -> A() 1", "Molecules A A(); Molecules B B()"
    )
    engine = kmc.Engine(model, seed=5)
    for call, amount, held in [
        ("add", 10, 15),
        ("set_count", 0, 0),
        ("add", 3, 3),
        ("remove", 1, 2),
    ]:
        getattr(engine, call)("A()", amount)
        result = engine.run(engine.time + 1)
        assert set(result["A"]) == {held}
        assert result.events


def test_a_subscriber_cannot_change_amounts():
    engine = kmc.Engine(GEL, seed=6)
    engine.bus.subscribe(kmc.Fire, lambda _: engine.add("R(l,l)", 1))
    with pytest.raises(kmc.SimulationError, match="cannot drive its own engine"):
        engine.run(9)


def test_a_parameter_that_only_sets_a_seed_is_warned_of():
    engine = kmc.Engine(DECAY, seed=7)
    for name in "MN":
        with pytest.warns(kmc.KMCWarning, match=f"parameter {name} only sets the amount of a seed"):
            engine.set_parameters(k=2, **{name: 50})
    assert (engine.observable("A"), engine.rates()) == (20, {DECAY.rules[0].name: 40})
    both = model_of("A()", "A() N", "A() -> 0 f()", "", "f() k", "N 5; k 1/N")
    with warnings.catch_warnings(action="error"):
        kmc.Engine(both).set_parameters(N=6)
