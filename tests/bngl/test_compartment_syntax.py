import pytest
from attrs import evolve

from kmc_engine import ModelError, parse_bngl
from kmc_engine.bngl import parse_species
from kmc_engine.model import Compartment, Name, Number, canonical_species

CELL = """\
setOption("NumberPerQuantityUnit",50)
begin parameters
  v 2
end parameters
begin compartments
  Out 3 8*v
  Mem 2 v - 1 Out
  Cyt 3 v Mem
  Ves 2 0.2 Cyt
  Lum 3 0.1 Ves
  Flat 2 1 Cyt
  Far 2
end compartments
begin molecule types
  L(r,r)
  R(l,s)
end molecule types
begin seed species
  @Mem:$L(r!1,r)@Out.R(l!1,s) 5
  {seed}
end seed species
begin observables
  Molecules Held @Mem::L()@Out, @Mem:R()@Mem
end observables
begin reaction rules
  %x@Mem:R() <-> @Ves%x:R() 1, 2
  L@Out(r) -> L(r)@Cyt 1 MoveConnected
  {rule}
end reaction rules
"""


def cell(seed="", rule=""):
    return parse_bngl(CELL.format(seed=seed, rule=rule))


def test_every_spelling_is_read_and_written_back():
    model = cell()
    assert model.compartments[2] == Compartment("Cyt", 3, Name("v"), "Mem")
    assert model.compartments[-1].size == Number(0)
    assert model.number_per_quantity_unit == Number(50)
    assert model.seeds[0].clamped
    assert [str(p) for p in model.observables[0].patterns] == ["@Mem:L()@Out", "@Mem:R()@Mem"]
    assert [str(rule.products[0]) for rule in model.rules] == [
        "%x@Ves:R()",
        "%x@Mem:R()",
        "L(r)@Cyt",
    ]
    assert [rule.move_connected for rule in model.rules] == [False, False, True]
    assert parse_bngl(model.to_bngl()) == model


def test_a_species_has_one_canonical_form_however_it_is_placed():
    model = cell()
    spellings = ["@Mem:L(r!1,r)@Out.R(l!1,s)", "R(s,l!3)@Mem.L(r,r!3)@Out"]
    forms = {str(canonical_species(parse_species(text, model))) for text in spellings}
    assert forms == {str(canonical_species(model.seeds[0].species))}
    assert forms == {"L(r,r!1)@Out.R(l!1,s)@Mem"}
    anchored = canonical_species(parse_species("L(r!1,r).R(l!1,s)@Mem", model))
    assert str(anchored) == "L(r,r!1)@Mem.R(l!1,s)@Mem"


def test_a_repr_names_a_compartment_only_where_there_is_one():
    pattern = cell().observables[0].patterns[0]
    assert repr(pattern).count("compartment=") == 2
    bare = evolve(
        pattern, compartment=None, molecules=[evolve(*pattern.molecules, compartment=None)]
    )
    assert repr(bare) == (
        "Pattern(molecules=(MoleculePattern(name='L', sites=(), tag=None),), "
        "tag=None, match_once=False, count=None)"
    )


@pytest.mark.parametrize(
    ("seed", "cause"),
    [
        ("L(r,r) 1", "needs a compartment"),
        ("@Mam:L(r,r) 1", "unknown compartment Mam; did you mean Mem"),
        ("@Mem:L(r,r)@Out 1", "prefix @Mem, but its molecules put it in Out"),
        ("L(r!1,r)@Out.R(l!1,s)@Cyt 1", "two volumes"),
        ("L(r!1,r)@Ves.R(l!1,s)@Mem 1", "two surfaces"),
        ("L(r!1,r)@Lum.R(l!1,s)@Mem 1", "not adjacent"),
        ("L(r!1,r!2)@Out.R(l!1,s)@Mem.L(r!2,r)@Cyt 1", "a bond across Mem"),
        ("R(l!1,s)@Mem.L(r!1,r)@Out 1", "seeded twice"),
        ("L(r,r)@Out@Out 1", "second compartment"),
    ],
)
def test_a_misplaced_seed_is_refused_on_its_line(seed, cause):
    with pytest.raises(ModelError, match=cause) as refusal:
        cell(seed=seed)
    assert refusal.value.location.line == 20


@pytest.mark.parametrize(
    ("rule", "cause"),
    [
        ("L()@Out -> L() 1", "on both sides"),
        ("@Out:L() -> @Mem:L() 1", "between a volume and a surface"),
        ("@Mem:R() -> @Far:R() 1", "must face one volume"),
        ("@Ves:R() -> @Flat:R() 1", "Flat holds no volume"),
        ("@Mem:R()@Mem -> 0 1", "must be adjacent"),
        ("@Mem:R()@Lum -> 0 1", "not adjacent to Mem"),
        ("0 -> L(r,r) 1", "needs a compartment"),
    ],
)
def test_an_impossible_rule_is_refused_on_its_line(rule, cause):
    with pytest.raises(ModelError, match=cause) as refusal:
        cell(rule=rule)
    assert refusal.value.location.line == 28


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("Far 2", "Far 1 1", "dimension 1"),
        ("Far 2", "Far 2.0 1", r"2 for a surface, but found '2\.0'"),
        ("Far 2", "Far 2 1 Near", "declared before"),
        ("Far 2", "Far 2 1 Mem", "must alternate"),
        ("Far 2", "Far 3 1 Mem", "holds one volume"),
        ("Far 2", "Mem 2 1", "defined twice"),
        ("Far 2", "Far 2 -v", "size of compartment Far is negative"),
        ("Far 2", "Far 2 Held", "size of compartment Far"),
        ("Far 2", "Far 2 Mem", "size of compartment Far"),
        (",50)", ",0)", "must be positive"),
        ("  R(l,s)\n", "  R(l,s)@Mem\n", "belongs to a molecule"),
    ],
)
def test_a_faulty_declaration_is_refused(old, new, cause):
    with pytest.raises(ModelError, match=cause):
        parse_bngl(CELL.format(seed="", rule="").replace(old, new))
