"""Energy patterns and `Arrhenius`, from text to a model and back."""

import pytest
from attrs import evolve

import kmc_engine as kmc
from kmc_engine.bngl import parse_document
from kmc_engine.model import Arrhenius, EnergyPattern, Rule
from kmc_engine.model.reach import names_read


def text(energies="A(s~1) G", rules="flip: A(s~0) <-> A(s~1) Arrhenius(phi,-1)"):
    return f"""
begin parameters
  phi 0.3
  G -2
end parameters
begin molecule types
  A(b,b,s~0~1)
end molecule types
begin observables
  Molecules Up A(s~1)
end observables
begin energy patterns
  {energies}
end energy patterns
begin reaction rules
  {rules}
end reaction rules
"""


def test_a_reversible_rule_records_the_direction_of_each_half():
    model = kmc.parse_bngl(text("up: A(s~1) -G"))
    assert model.energy_patterns == (EnergyPattern("A(s~1)", "-G"),)
    assert [(rule.name, rule.rate.reverse) for rule in model.rules] == [
        ("flip", False),
        ("_reverse_flip", True),
    ]
    assert model.rules[1].rate == Arrhenius("1 - phi", "-1")
    assert "1 energy pattern" in model.summary()


def test_both_directions_are_written_on_one_line_and_read_back():
    model = kmc.parse_bngl(text("A(b!1).A(b!1) G/2+Up"))
    assert "flip: A(s~0) <-> A(s~1) Arrhenius(phi,-1)" in model.to_bngl()
    again = kmc.parse_bngl(model.to_bngl())
    assert again == model
    assert again.rules[1].rate.reverse


@pytest.mark.parametrize("order", [[1], [1, 0], [0]])
def test_a_direction_on_its_own_keeps_its_share_of_the_energy(order):
    model = kmc.parse_bngl(text())
    model = evolve(model, rules=[model.rules[i] for i in order])
    assert kmc.parse_bngl(model.to_bngl()) == model


def test_energies_tell_models_apart_only_where_a_rule_reads_them():
    assert kmc.parse_bngl(text("A(s~1) G")) != kmc.parse_bngl(text("A(s~1) 2*G"))
    used = kmc.parse_bngl(text())
    unused = evolve(used, rules=[Rule("flip", "A(s~0)", "A(s~1)", 1)])
    assert unused == evolve(unused, energy_patterns=())
    assert {"G", "phi"} <= names_read(used)
    assert "G" not in names_read(unused)


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ({"energies": "A(s~1)"}, "the energy of the pattern"),
        ({"energies": "A(s~2) 1"}, "no state 2"),
        ({"energies": "A() H"}, "unknown name H"),
        ({"energies": "A() 1/(G+2)"}, "not finite"),
        ({"energies": "A() reactant_1()"}, "only in a rule"),
        ({"energies": "{MatchOnce}A() 1"}, "cannot take MatchOnce"),
        ({"energies": "@C:A() 1"}, "compartment|prefix"),
        ({"rules": "A(s~0) <-> A(s~1) Arrhenius(phi,1), 2"}, "one Arrhenius"),
        ({"rules": "A(s~0) <-> A(s~1) 2, Arrhenius(phi,1)"}, "one Arrhenius"),
        ({"rules": "A(s~0) -> A(s~1) Arrhenius(phi)"}, "argument Ea"),
        ({"rules": "A(s~0) -> A(s~1) Arrhenius(phi,1) TotalRate"}, "TotalRate"),
        ({"rules": "A(s~0) -> A(s~1) 2*Arrhenius(phi,1)"}, "cannot be part of an expression"),
        ({"rules": "%x:A(s~0) -> A(s~1) Arrhenius(Up(x),1)"}, "phi cannot be a local function"),
    ],
)
def test_a_fault_is_named_with_its_line(lines, cause):
    with pytest.raises(kmc.ModelError, match=cause) as caught:
        kmc.parse_bngl(text(**lines))
    assert caught.value.location.line == (13 if "energies" in lines else 16)


@pytest.mark.parametrize(
    ("pattern", "warned"),
    [
        ("A(b!+,b!?)", True),
        ("A(b!1,b!+).A(b!1,b!?)", True),
        ("A(b!+).A(b!?)", True),
        ("A(b!+,b!+)", False),
        ("A(b!+,s!?)", False),
        ("A(b!1,b!+,s~0).A(b!1,b!?,s~1)", False),
    ],
)
def test_a_pattern_that_the_network_takes_for_symmetric_gets_a_warning(pattern, warned):
    notices = parse_document(text(f"{pattern} G")).notices
    assert [(n.level, n.location.line) for n in notices] == [("warning", 13)] * warned
