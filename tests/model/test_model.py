"""Models made in Python."""

import math
import pickle
from typing import Any

import pytest
from attrs import evolve

from kmc_engine.bngl import parse_bngl
from kmc_engine.errors import ModelError
from kmc_engine.model import (
    Binary,
    Function,
    Model,
    MoleculePattern,
    MoleculeType,
    Name,
    Number,
    Observable,
    Parameter,
    Pattern,
    Rule,
    Seed,
    SitePattern,
    ligand_receptor,
)

A = Pattern([MoleculePattern("A")])
DECAY = Model(
    parameters=[
        Parameter("k", Binary("/", Number(1), Name("tau"))),
        Parameter("tau", 2),
        Parameter("n", 9),
    ],
    molecule_types=[MoleculeType("A")],
    seeds=[Seed(A, "n")],
    functions=[Function("rate", "k")],
    rules=[Rule("decay", [A], [], "rate")],
)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"molecule_types": [MoleculeType("a")]}, "unknown molecule type A; did you mean a"),
        ({"rules": [Rule("two words", [A], [], 1)]}, "is no name"),
        ({"rules": [Rule("r", [A], [], math.nan)]}, "rule r: .*not finite"),
        ({"rules": [Rule("r", [A], [], Binary("%", Number(1), Number(1)))]}, "unknown operator %"),
        ({"rules": [Rule("r", [Pattern([])], [], 1)]}, "in rule r: a pattern has from 1"),
        ({"rules": ["A() -> 0 k"]}, "rules must hold Rule values"),
        ({"observables": [Observable("Species", "O", [])]}, "no pattern"),
        (
            {"seeds": [Seed(Pattern([MoleculePattern("A", [SitePattern("s")])]), 1)]},
            r"in the seed A\(s\): A has no site s",
        ),
    ],
)
def test_a_model_is_checked_when_it_is_made(changes: dict[str, Any], cause: str) -> None:
    with pytest.raises(ModelError, match=cause):
        evolve(DECAY, **changes)


def test_parameters_follow_the_one_that_is_replaced() -> None:
    assert DECAY.with_parameters(tau=4).parameter_values() == {"k": 0.25, "tau": 4, "n": 9}
    assert DECAY.parameter_values()["k"] == 0.5


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"tua": 1}, "no parameter tua; did you mean tau"),
        ({"tau": "2"}, "tau must be a number"),
        ({"tau": True}, "tau must be a number"),
        ({"tau": 10**400}, "tau is too large"),
        ({"tau": math.nan}, "tau is not finite"),
        ({"tau": 0}, "k is not finite"),
        ({"tau": -1}, "rule decay is negative"),
        ({"n": -1}, r"amount n of A\(\) is negative"),
    ],
)
def test_a_replaced_parameter_is_checked(values: dict[str, Any], cause: str) -> None:
    with pytest.raises(ModelError, match=cause):
        DECAY.with_parameters(**values)


@pytest.mark.parametrize(
    ("amount", "copies"),
    [(2.5, 3), (2.4, 2), (0.49999999999999994, 0), (2**52 + 1, 2**52 + 1), (2.0**90, 2**90)],
)
def test_an_amount_is_rounded_to_the_nearest(amount: float, copies: int) -> None:
    assert DECAY.with_parameters(n=amount).amounts() == (copies,)


def test_rounding_warns_only_above_one_percent() -> None:
    assert DECAY.with_parameters(n=100.4).rounding_warnings() == []
    (warning,) = DECAY.with_parameters(n=10.4).rounding_warnings()
    assert "10.4 is rounded to 10" in warning


def test_a_model_pickles_and_hashes() -> None:
    assert {DECAY, pickle.loads(pickle.dumps(DECAY)), DECAY.with_parameters(n=9)} == {DECAY}


def test_a_model_shows_itself_briefly_and_as_escaped_html() -> None:
    assert repr(DECAY) == "<Model: 3 parameters, 1 molecule type, 1 seed, 1 function, 1 rule>"
    assert "decay: A() -&gt; 0 rate" in DECAY._repr_html_()


def test_the_ligand_receptor_model_has_three_rules() -> None:
    assert ligand_receptor(ligands=5, receptors=7, k1=1, k2=2, koff=3) == parse_bngl("""
        begin parameters
          ligands 5
          receptors 7
          k1 1
          k2 2
          koff 3
        end parameters
        begin species
          L(r,r,r) ligands
          R(l,l) receptors
        end species
        begin observables
          Molecules Bonds R(l!+)
          Species FreeLigands L(r,r,r)
          Species FreeReceptors R(l,l)
        end observables
        begin reaction rules
          capture: L(r,r,r) + R(l) -> L(r!1,r,r).R(l!1) k1
          crosslink: L(r!+,r) + R(l) -> L(r!+,r!1).R(l!1) k2
          release: L(r!1).R(l!1) -> L(r) + R(l) koff
        end reaction rules
    """)


def test_a_ligand_with_one_site_cannot_crosslink() -> None:
    model = ligand_receptor(
        ligands=1, receptors=1, ligand_valence=1, receptor_valence=1, k1=1, k2=1, koff=1
    )
    assert [rule.name for rule in model.rules] == ["capture", "release"]


@pytest.mark.parametrize(
    "change",
    [
        {"ligand_valence": 0},
        {"receptor_valence": 1.5},
        {"koff": -1},
        {"ligands": "5"},
        {"ligands": -5},
    ],
)
def test_a_wrong_argument_of_ligand_receptor_is_named(change: dict[str, Any]) -> None:
    arguments: dict[str, Any] = {"ligands": 1, "receptors": 1, "k1": 1, "k2": 1, "koff": 1}
    with pytest.raises(ModelError, match=next(iter(change))):
        ligand_receptor(**arguments | change)


def test_the_values_of_parameters_are_the_callers_own_and_follow_the_model():
    model = ligand_receptor(ligands=2, receptors=2, k1=1, k2=1, koff=3)
    model.parameter_values()["koff"] = 4
    assert model.parameter_values()["koff"] == 3
    assert model.with_parameters(koff=5).parameter_values()["koff"] == 5
    assert model.parameter_values()["koff"] == 3
