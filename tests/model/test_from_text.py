"""Models made in Python from BNGL text."""

import pytest

import kmc_engine as kmc
from kmc_engine.model import MoleculeType, Observable, Parameter, Rule, Seed, SiteType

DECLARED = """
begin parameters
  k 0.5
end parameters
begin molecule types
  A(b,s~U~P)
  B(a)
end molecule types
begin seed species
  A(b,s~U) 20*k
  $B(a) 5
end seed species
"""
ADDED = """
begin observables
  Molecules Active A(s~P), B(a!+)
  Species Pairs A().B()
end observables
begin reaction rules
  bind: A(b) + B(a) -> A(b!1).B(a!1) 2*k
  activate: A(b!+,s~U) -> A(b!+,s~P) k/(1 + Pairs)
  make: 0 -> A(b,s~U) 3
  lose: A(b,s~P) -> 0 k
end reaction rules
"""


def test_declarations_from_text_make_the_model_that_the_file_does():
    made = kmc.Model(
        parameters=[Parameter("k", 0.5)],
        molecule_types=[
            MoleculeType("A", [SiteType("b"), SiteType("s", ["U", "P"])]),
            MoleculeType("B", [SiteType("a")]),
        ],
        seeds=[Seed("A(b,s~U)", "20*k"), Seed("$B(a)", 5)],
        observables=[
            Observable("Molecules", "Active", "A(s~P), B(a!+)"),
            Observable("Species", "Pairs", ["A().B()"]),
        ],
        rules=[
            Rule("bind", "A(b) + B(a)", "A(b!1).B(a!1)", "2*k"),
            Rule("activate", ["A(b!+,s~U)"], ["A(b!+,s~P)"], "k/(1 + Pairs)"),
            Rule("make", "0", "A(b,s~U)", 3),
            Rule("lose", "A(b,s~P)", [], "k"),
        ],
    )
    assert made == kmc.parse_bngl(DECLARED + ADDED)


def test_an_extended_model_is_that_of_both_texts_and_the_first_stays():
    first = kmc.parse_bngl(DECLARED)
    assert first.extend(ADDED) == kmc.parse_bngl(DECLARED + ADDED)
    assert first.rules == ()


def test_unnamed_rules_that_are_added_do_not_take_the_names_of_earlier_ones():
    block = "begin reaction rules\n A(s~{}) -> A(s~{}) k\nend reaction rules"
    model = kmc.parse_bngl(DECLARED + block.format("U", "P")).extend(block.format("P", "U"))
    assert len({rule.name for rule in model.rules}) == 2


def test_a_parameter_that_is_defined_again_changes_what_depends_on_it():
    model = kmc.parse_bngl(DECLARED).extend("begin parameters\n k 2\nend parameters")
    assert model.amounts() == (40, 5)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Rule("r", 3, [], 1), "patterns"),
        (lambda: Rule("r", [3], [], 1), "BNGL text or a Pattern"),
        (lambda: Rule("r", "A(b", "0", 1), r"\)"),
        (lambda: Rule("r", "A()", "0", None), "None"),
        (lambda: Rule("r", "A()", "0", "k +"), "nothing follows"),
        (lambda: Rule(None, "A()", "0", 1), "name"),
        (lambda: Observable("Molecules", "X", None), "patterns"),
        (lambda: Seed(["A()"], 1), "Seed.species"),
        (lambda: Seed("A()", [1]), r"\[1\]"),
        (lambda: kmc.Model(rules=["A() -> 0 1"]), "rules"),
        (lambda: kmc.Model(parameters={"k": 1}), "parameters"),
        (lambda: kmc.Model(seeds=Seed("A()", 1)), "seeds"),
        (lambda: kmc.Model(rules=[Rule("r", "A()", "0", 1)]), "A"),
        (lambda: kmc.parse_bngl(DECLARED).extend(None), "None"),
        (lambda: kmc.parse_bngl(DECLARED).extend("A() -> 0 1"), "adds nothing: it has no block"),
        (lambda: kmc.parse_bngl(DECLARED).extend(ADDED.replace("2*k", "2*q")), "q"),
        (lambda: kmc.parse_bngl(DECLARED + ADDED).extend(ADDED), "Active"),
    ],
)
def test_a_wrong_argument_is_a_model_error_that_names_it(make, cause):
    with pytest.raises(kmc.ModelError, match=cause):
        make()
