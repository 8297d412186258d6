"""The quick spelling of large species says what the canonical one does."""

from collections import Counter

import pytest

import kmc_engine as kmc
from kmc_engine.model import Seed, canonical_species
from kmc_engine.nfsim.species import listed_species
from tests.nfsim.support import model, text

GEL = (
    "R(s~u~p,l,l);L(r,r,r);P()",
    "R(s~u,l,l) 200;L(r,r,r) 150;P() 3",
    "",
    "L(r) + R(l) <-> L(r!1).R(l!1) 0.2, 1;R(s~u) <-> R(s~p) 1, 1",
)
PLACES = "begin compartments\nV 3 1\nM 2 1 V\nend compartments\n"


def chain(length):
    return ".".join(
        f"P(l{f'!{n}' * (n > 0)},r{f'!{n + 1}' * (n < length - 1)})" for n in range(length)
    )


@pytest.mark.parametrize(
    ("simulated", "has_single"),
    [
        (model(*GEL).as_nfsim(complex=False), True),
        (kmc.parse_bngl(PLACES + text(GEL[0], "R(s~u,l,l)@M 200;L(r,r,r)@V 150", *GEL[2:])), True),
        (model("P(l,r)", f"{chain(101)} 2;{chain(102)} 1;{chain(103)} 1;P(l,r) 1e9"), True),
        (model("P(l,r)", f"{chain(101)} 2"), False),
        (model("P(l,r)", "P(l,r) 0"), False),
    ],
    ids=["rings", "compartments", "chains and a pool", "twins", "nothing"],
)
def test_each_species_is_listed_once_with_its_copies(simulated, has_single):
    engine = kmc.Engine(simulated, seed=1)
    engine.run(2, steps=1)
    listed = list(listed_species(mixture := engine.snapshot()))
    found = Counter({canonical_species(Seed(str(each), 1).species): n for each, n in listed})
    assert found == mixture.species()
    assert len(found) == len(listed)
    assert any(isinstance(each, str) for each, _ in listed) == has_single


def test_aggregates_that_differ_only_in_a_bond_a_state_or_a_place_are_told_apart():
    seeds = (
        "A(x!1,y~u)@V.A(x!1,y~u)@V 2;A(x,y~u!1)@V.A(x,y~u!1)@V 3;A(x!1,y~u!1)@V 4;"
        "A(x!1,y~p)@V.A(x!1,y~u)@V 5;A(x!1,y~u)@M.A(x!1,y~u)@V 6;A(x,y~u)@V 7"
    )
    seeded = kmc.parse_bngl(PLACES + text("A(x,y~u~p)", seeds))
    expected = [canonical_species(seed.species) for seed in seeded.seeds]
    found = kmc.Engine(seeded, seed=1).snapshot().species()
    assert found == dict(zip(expected, range(2, 8), strict=True))
