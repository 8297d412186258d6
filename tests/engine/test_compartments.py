"""What compartments mean, case by case, and that every way of keeping a state carries them."""

import copy
import pickle

import pytest

import kmc_engine as kmc
from kmc_engine.bngl import parse_document, parse_species
from kmc_engine.model import canonical_species
from kmc_engine.plan import plan_for
from kmc_engine.plots.files import read
from kmc_engine.protocol import run_actions
from tests.benchmarks.models import tlbr_on_membrane
from tests.oracle.text import bngl

CELL = "Out 3 V; Mem 2 3 Out; Cyt 3 5 Mem; Ves 2 7 Cyt; Lum 3 11 Ves; Env 2 13 Cyt; Nuc 3 17 Env"
TYPES = "A(x,y); B(x,y); C(x,y)"
# A receptor on the plasma membrane, with a partner on each side.
SPANNING = "A(x!1,y)@Out.B(x!1,y!2)@Mem.C(x!2,y)@Cyt"


def cell(seeds, rules="", observables=""):
    return bngl(TYPES, seeds, rules, observables, parameters="V 2", compartments=CELL)


def engine_of(*blocks, option=""):
    return kmc.Engine(kmc.parse_bngl(option + cell(*blocks)), seed=1)


def holds(engine, *species):
    expected = [canonical_species(parse_species(each, engine.model)) for each in species]
    return engine.snapshot().species() == {each: expected.count(each) for each in expected}


@pytest.mark.parametrize(
    ("places", "divisor"),
    [
        ("Out", 1),
        ("Out Out", 2),
        ("Out Mem", 2),
        ("Mem Cyt", 5),
        ("Mem Mem", 3),
        ("Cyt Cyt Cyt", 25),
        ("Cyt Ves Cyt", 25),
        ("Ves Lum Ves", 77),
        ("Mem Mem Mem", 9),
        ("Out Cyt", None),
        ("Mem Ves", None),
        ("Mem Lum", None),
        ("Out Mem Cyt", None),
    ],
)
@pytest.mark.parametrize("unit", [1, 10])
def test_the_places_of_the_reactants_say_if_they_meet_and_divide_the_rate(places, divisor, unit):
    placed = list(zip(places.split(), "ABC", strict=False))
    seeds = [f"@{place}:{name}(x,y) 1" for place, name in placed]
    rule = f"r: {' + '.join(f'{name}()' for _, name in placed)} -> 0 6"
    engine = engine_of(seeds, rule, option=f'setOption("NumberPerQuantityUnit",{unit})\n')
    expected = 6 / divisor / unit ** (len(placed) - 1) if divisor else 0
    assert engine.rates()["r"] == pytest.approx(expected)


def test_synthesis_grows_with_a_size_that_follows_its_parameter():
    engine = engine_of("", "r: 0 -> @Out:A(x,y) 6", option='setOption("NumberPerQuantityUnit",9)\n')
    assert engine.rates() == {"r": 12}
    engine.set_parameters(V=5)
    assert engine.rates() == {"r": 30}


def test_a_held_ligand_is_in_its_volume_and_its_complex_on_the_surface():
    counts = "Molecules Held @Mem:A(); Molecules Free @Out:A(); Molecules Outside A()@Out"
    engine = engine_of(f"{SPANNING} 1", "A(x!1).B(x!1) -> A(x) + B(x) 1", counts)
    [ligand] = (m for a in engine.aggregates() for m in a.molecules() if m.type == "A")
    for place, expected in (("Mem", [1, 0, 1]), ("Out", [0, 1, 1])):
        assert (ligand.compartment, ligand.aggregate.compartment) == ("Out", place)
        assert [engine.observable(name) for name in ("Held", "Free", "Outside")] == expected
        engine.step()


CHAIN = "A(x!1,y)@{}.B(x!1,y!2)@{}.C(x!2,y)@{}"


@pytest.mark.parametrize(
    ("before", "rule", "after"),
    [
        ("Out Mem Cyt", "@Mem:B() -> @Ves:B() 1", "Lum Ves Cyt"),
        ("Lum Ves Cyt", "@Ves:A() -> @Mem:A() 1", "Out Mem Cyt"),
        ("Lum Ves Cyt", "@Ves:B() -> @Env:B() 1", "Nuc Env Cyt"),
        ("Out Out Out", "@Out:C() -> @Nuc:C() 1", "Nuc Nuc Nuc"),
        ("Out Out Out", "B()@Out -> B()@Mem 1", "Out Mem Out"),
        ("Cyt Cyt Env", "B()@Cyt -> B()@Nuc 1 MoveConnected", "Nuc Nuc Env"),
        ("Cyt Env Cyt", "A()@Cyt -> A()@Nuc 1 MoveConnected", "Nuc Env Cyt"),
    ],
)
def test_a_move_takes_each_molecule_to_its_side(before, rule, after):
    engine = engine_of(f"{CHAIN.format(*before.split())} 1", rule)
    assert engine.step()
    assert holds(engine, CHAIN.format(*after.split()))


def test_move_connected_works_on_a_later_reactant():
    seeds = "@Cyt:C(x,y) 1; @Cyt:A(x!1,y).B(x!1,y) 1"
    engine = engine_of(seeds, "C() + A()@Cyt -> C() + A()@Nuc 1 MoveConnected")
    engine.step()
    assert holds(engine, "@Cyt:C(x,y)", "@Nuc:A(x!1,y).B(x!1,y)")


@pytest.mark.parametrize(
    ("before", "rule"),
    [
        ("Out Mem Cyt", "A(y).C(y) -> A(y!1).C(y!1) 1"),
        ("Cyt Cyt Env", "B()@Cyt -> B()@Nuc 1"),
    ],
)
def test_a_bond_across_a_membrane_is_a_null_event(before, rule):
    species = CHAIN.format(*before.split())
    engine = engine_of(f"{species} 1", rule)
    engine.run(50, steps=1)
    assert engine.events == 0 < engine.null_events
    assert holds(engine, species)


@pytest.mark.parametrize(
    ("before", "rule", "words"),
    [
        ("Out Out Out", "A()@Out -> A()@Cyt 1", "no surface"),
        ("Cyt Cyt Env", "A()@Cyt -> A()@Mem 1", "two surfaces"),
        ("Out Mem Cyt", "B()@Mem -> B()@Ves 1", "not adjacent"),
        ("Out Mem Cyt", "A(x!1).B(x!1) -> @Mem:A(x) + B(x) 1", "@Mem: that lies in Out"),
    ],
)
def test_any_other_invalid_product_stops_the_run_and_names_the_rule(before, rule, words):
    species = CHAIN.format(*before.split())
    engine = engine_of(f"{species} 1", f"faulty: {rule}")
    with pytest.raises(kmc.SimulationError, match=f"rule faulty .*{words}"):
        engine.run(50, steps=1)
    assert holds(engine, species)


def test_binding_on_a_membrane_needs_no_null_event_and_no_look_at_the_aggregate():
    *binding, uptake = plan_for(kmc.parse_bngl(tlbr_on_membrane(vesicle=True))).rules
    assert uptake.transport
    for rule in binding:
        assert not (rule.null_reasons or rule.transport)
        assert {reactant.level for reactant in rule.reactants} == {"molecule"}


def test_amounts_change_in_one_compartment_even_one_that_the_model_never_reaches():
    engine = engine_of("@Out:A(x,y) 4; @Out:B(x,y) 1", "r: A(x) + B(x) -> A(x!1).B(x!1) 1")
    engine.add("@Lum:A(x,y)", 3)
    engine.set_count("B(x,y)@Ves", 2)
    engine.remove("A(x,y)@Out", 1)
    assert engine.rates()["r"] == pytest.approx(3 / 2 + 6 / 11)
    with pytest.raises(kmc.ModelError, match="needs a compartment"):
        engine.add("A(x,y)", 1)


def traffic():
    rules = "A(x) + B(x) <-> A(x!1).B(x!1) 1, 1; @Mem:B(x!+) -> @Ves:B(x!+) 1"
    return engine_of(f"{SPANNING} 9; @Out:A(x,y) 9", f"{rules}; @Ves:B() -> @Mem:B() 1")


def test_checkpoints_copies_and_snapshots_carry_compartments(tmp_path):
    engine = traffic()
    engine.add("@Nuc:A(x,y)", 2)
    engine.run(2, steps=1)
    engine.save(tmp_path / "cell.ckpt")
    started = kmc.Engine(engine.model, seed=1, initial=engine.snapshot())
    assert started.snapshot().species() == engine.snapshot().species()
    assert started.rates() == pytest.approx(engine.rates())
    twins = kmc.Engine.load(tmp_path / "cell.ckpt"), copy.deepcopy(engine)
    twins += (pickle.loads(pickle.dumps(engine)),)
    engine.run(5, steps=1)
    for twin in twins:
        twin.run(5, steps=1)
        assert (twin.events, twin.snapshot().species()) == (
            engine.events,
            engine.snapshot().species(),
        )


def test_a_checkpoint_of_other_sizes_is_from_another_model(tmp_path):
    engine = traffic()
    engine.save(tmp_path / "cell.ckpt")
    other = kmc.parse_bngl(engine.model.to_bngl().replace("Nuc 3 17", "Nuc 3 18"))
    with pytest.raises(kmc.CheckpointError, match="its compartments differ"):
        kmc.Engine.load(tmp_path / "cell.ckpt", model=other)


def test_a_graph_has_each_molecules_compartment():
    pytest.importorskip("networkx")
    [aggregate] = engine_of(f"{SPANNING} 1").aggregates()
    nodes = aggregate.to_networkx().nodes.values()
    assert {n["type"]: n["compartment"] for n in nodes} == {"A": "Out", "B": "Mem", "C": "Cyt"}


def test_actions_and_species_files_carry_compartments(tmp_path):
    counts = "Molecules Outer A()@Out; Molecules Inner A()@Lum"
    actions = """
        saveConcentrations()
        simulate({method=>"nf", suffix=>"a", t_end=>99, n_steps=>1})
        addConcentration("@Lum:A(x,y)", 4)
        setConcentration("A(x,y)@Out", 1)
        simulate({method=>"nf", suffix=>"b", t_end=>1, n_steps=>1, get_final_state=>1})
        resetConcentrations()
        simulate({method=>"nf", suffix=>"c", t_end=>1, n_steps=>1})
    """
    text = cell(f"{SPANNING} 2; @Out:A(x,y) 3", "@Mem:B() -> @Ves:B() 1", counts) + actions
    results = run_actions(parse_document(text), tmp_path, name="m", seed=1).values()
    assert [(r["Outer"][0], r["Inner"][0]) for r in results] == [(5, 0), (1, 6), (5, 0)]
    lines = (tmp_path / "m_b.species").read_text().splitlines()[2:]
    taken_in = CHAIN.format("Lum", "Ves", "Cyt")
    assert holds(engine_of(lines), *[taken_in] * 2, *["@Lum:A(x,y)"] * 4, "@Out:A(x,y)")
    assert sorted(read(tmp_path / "m_b.species").sizes) == [1] * 5 + [3] * 2
