"""Each construct of the language, with a value worked out by hand."""

from math import sqrt

import pytest

import kmc_engine as kmc
from tests.oracle.text import model_of

TYPES = "A(b,b,s~0~1~2); B(a,p~U~P); E()"
SEEDS = """A(b,b,s~0) 5; B(a,p~U) 7; E() 3; A(b!1,b,s~1).B(a!1,p~U) 2;
    A(b!1,b!2,s~0).B(a!1,p~P).B(a!2,p~P) 4"""
OBSERVABLES = "Molecules Bs B(); Molecules Ps B(p~P); Molecules Arms A(b!+); Species HasP B(p~P)"
FUNCTIONS = """ps(x) = Ps(x); arms(x) = Arms(x); has(x) = HasP(x); bs(x) = Bs(x);
    reactant_1(); reactant_2()"""
FREE_SUBSTRATE = (4 + sqrt(4**2 + 4 * 2 * 9)) / 2  # S = 9, E = 3, Km = 2


def settled(seeds, rules, observables, types=TYPES):
    """The observables once nothing more can happen."""
    engine = kmc.Engine(model_of(types, seeds, rules, observables), seed=1)
    return [column[-1] for column in engine.run(1000, steps=1).columns.values()]


@pytest.mark.parametrize(
    ("observable", "value"),
    [
        ("Molecules X A(b)", 2 * 5 + 2),
        ("Molecules X A(b,b)", 2 * 5),
        ("Molecules X A(b!?)", 2 * 11),
        ("Molecules X A(b!+,b)", 2),
        ("Molecules X A(s~?)", 11),
        ("Molecules X A(s~1) B(p~P)", 2 + 8),
        ("Molecules X B(a!1).A(b!1,b!2).B(a!2)", 2 * 4),
        ("Molecules X B().B()", 2 * 4),
        ("Molecules X A().B()", 2 + 2 * 4),
        ("Molecules X A()B()", 2 + 2 * 4),
        ("Molecules X A(b!1)B(a!1,p~U)", 2),
        ("Species X B()", 7 + 2 + 4),
        ("Species X A() B()", 11 + 13),
        ("Species X B().B()", 4),
        ("Species X B==2", 4),
        ("Species X B()=1", 7 + 2),
        ("Species X B>1", 4),
        ("Species X B==0", 5 + 3),
        ("Species X B<2", 5 + 3 + 7 + 2),
        ("Species X A(b)>=2", 5),
    ],
)
def test_an_observable_counts_matches_or_complexes(observable, value):
    engine = kmc.Engine(model_of(TYPES, SEEDS, observables=observable), seed=1)
    assert engine.observable("X") == value


@pytest.mark.parametrize(
    ("rule", "propensity"),
    [
        ("A(b) + B(a) -> A(b!1).B(a!1) 2", 2 * 12 * 7),
        ("A(b!+,b) + B(a) -> A(b!+,b!1).B(a!1) 1", 2 * 7),
        ("A(b!+,s~0) -> A(b!+,s~1) 1", 4),
        ("A(s~0) + B(p~P) -> A(s~1) + B(p~P) 1", 9 * 4 - 4),
        ("A(b) + B(a) + E() -> A(b!1).B(a!1) + E() 1", 12 * 7 * 3),
        ("0 -> E() 2.5", 2.5),
        ("B(p~P) -> 0 1", 4),
        ("B(p~P) -> 0 1 DeleteMolecules", 8),
        ("B(p~P) -> B(p~U) 1", 8),
        ("{MatchOnce}B(p~P) -> B(p~U) 1", 4),
        ("B(p~P) -> B(p~U) 3 TotalRate", 3),
        ("A(s~2) -> A(s~0) 3 TotalRate", 0),
        ("B(p~U) -> B(p~P) 1 include_reactants(1,A())", 2),
        ("B(p~U) -> B(p~P) 1 exclude_reactants(1,A())", 7),
        ("A(s~?) -> A(s~2) 1 include_reactants(1,B(p~U),B(p~P))", 6),
        ("E() -> 0 Ps/2", 3 * 4),
        ("E() -> 0 if(Ps>8,1,5)", 3 * 5),
        ("%x:A(s~0) -> %x:A(s~1) ps(x)", 4 * 2),
        ("%x:A(s~0) -> %x:A(s~1) has(x)", 4),
        ("%x:B(p~P) -> %x:B(p~U) bs(x)", 8 * 2),
        ("B%x(p~P) -> B%x(p~U) bs(x)", 8),
        ("A%x(s~?) -> A%x(s~2) arms(x)", 2 + 4 * 2),
        ('A%x(s~0) + %y:B(p~P) -> A%x(s~1) + %y:B(p~P) FunctionProduct("arms(x)","ps(y)")', 48),
        ("B(p~U) + E() -> B(p~P) + E() reactant_1()+10*reactant_2() TotalRate", 9 + 30),
        ("B(p~U) + E() -> B(p~P) + E() MM(5,2)", 5 * 3 * FREE_SUBSTRATE / (2 + FREE_SUBSTRATE)),
    ],
)
def test_a_rule_has_the_propensity_that_its_matches_give(rule, propensity):
    model = model_of(TYPES, SEEDS, rule, OBSERVABLES, FUNCTIONS)
    [rate] = kmc.Engine(model, seed=1).rates().values()
    assert rate == pytest.approx(propensity)


def test_each_direction_of_a_reversible_rule_has_its_own_rate():
    model = model_of(TYPES, SEEDS, "flip: B(p~U) <-> B(p~P) 2, 5")
    assert list(kmc.Engine(model, seed=1).rates().values()) == [2 * 9, 5 * 8]


@pytest.mark.parametrize(("step", "ends"), [("PLUS", [0, 0, 11]), ("MINUS", [11, 0, 0])])
def test_a_stepped_state_stops_at_the_end_of_its_list(step, ends):
    levels = [f"Molecules S{s} A(s~{s})" for s in range(3)]
    assert settled(SEEDS, f"A(s~?) -> A(s~{step}) 1", levels) == ends


@pytest.mark.parametrize(
    ("rule", "left"),
    [
        ("A() -> 0 1", [0, 7]),
        ("A() -> 0 1 DeleteMolecules", [0, 17]),
        # The other B of a trimer would be left adrift, so only the dimers react.
        ("A(b!1).B(a!1) -> B(a) 1", [9, 9]),
    ],
)
def test_a_deletion_takes_the_complex_or_the_molecule(rule, left):
    assert settled(SEEDS, rule, "Molecules As A(); Molecules FreeB B(a)") == left


def test_one_rule_can_cut_bind_switch_and_create():
    rule = "A(b!1,s~1).B(a!1) + B(a,p~P) -> A(b!2,s~2).B(a!2,p~P) + B(a) + E() 1"
    counts = "Molecules New A(b!1,s~2).B(a!1,p~P); Molecules Freed B(a,p~U); Molecules Es E()"
    assert settled("A(b!1,b,s~1).B(a!1,p~U) 2; B(a,p~P) 5", rule, counts) == [2, 2, 2]


def test_tags_say_which_molecule_becomes_which():
    seeds, counts = "A(b!1,b,s~0).B(a!1,p~U) 1; A(b,b,s~1) 1", "Molecules Bound A(b!+,s~2)"
    rule = "A%1(s~0) + A%2(s~1) -> A%2(s~1) + A%1(s~2) 1"
    assert settled(seeds, rule, counts) == [1]


@pytest.mark.parametrize(("kind", "bound"), [("include", 3), ("exclude", 4)])
def test_a_product_filter_looks_at_the_complex_that_would_form(kind, bound):
    rule = f"A(b) + B(a) -> A(b!1).B(a!1) 1 {kind}_products(1,B(p~P))"
    seeds = "A(b,b,s~0) 9; " + ("B(a,p~P) 3" if kind == "include" else "B(a,p~P) 3; B(a,p~U) 4")
    assert settled(seeds, rule, "Molecules Bound B(a!+)") == [bound]


def test_a_clamped_species_is_neither_used_up_nor_piled_up():
    rules = "A(b) + B(a) -> A(b!1).B(a!1) 1; E() -> B(a,p~U) 1"
    counts = "Molecules Free B(a); Molecules Bound B(a!+); Molecules Es E()"
    assert settled("A(b,b,s~0) 5; $B(a,p~U) 2; E() 6", rules, counts) == [2, 10, 0]


def test_a_chain_never_binds_its_own_tail():
    rule, counts = "M(h) + M(t) -> M(h!1).M(t!1) 1", "Molecules Heads M(h); Species Chains M()"
    assert settled("M(h,t) 100", rule, counts, "M(h,t)") == [1, 1]


def test_a_dot_closes_a_chain_but_not_a_monomer():
    seeds, rule = "M(h,t) 5; M(h!1,t).M(h,t!1) 3", "M(h).M(t) -> M(h!1).M(t!1) 1"
    assert settled(seeds, rule, "Molecules Heads M(h)", "M(h,t)") == [5]


def test_a_bond_within_a_molecule_is_not_one_between_two():
    counts = "Molecules Within M(h!1,t!1); Molecules Between M(h!1).M(t!1)"
    assert settled("M(h,t) 5", "M(h,t) -> M(h!1,t!1) 1", counts, "M(h,t)") == [5, 0]


def test_products_joined_by_plus_leave_a_ring_alone():
    seeds, rule = "M(h!1,t!2).M(h!2,t!1) 3; M(h!1,t).M(h,t!1) 4", "M(h!1).M(t!1) -> M(h) + M(t) 1"
    assert settled(seeds, rule, "Molecules Bonds M(h!+)", "M(h,t)") == [6]


def test_products_of_counts_may_outgrow_32_bits():
    rules = "M(h) + M(t) -> M(h!1).M(t!1) 1; E() + E() + E() -> 0 1"
    n = 100_000
    rates = kmc.Engine(model_of("M(h,t); E()", f"M(h,t) {n}; E() {n}", rules), seed=1).rates()
    pairs, triples = rates.values()
    assert pairs == n * (n - 1)
    assert n * (n - 1) * (n - 2) / 6 <= triples <= n**3 / 6 * (1 + 1e-12)
