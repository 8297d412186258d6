"""Propensities of symmetric rules, counted by hand as BioNetGen's network counts them."""

import pytest

import kmc_engine as kmc
from tests.oracle.tally import SIGMAS, surprise
from tests.oracle.text import model_of

TYPES = "A(a,a,s~0~1); B(p~0~1,p~0~1,p~0~1); C(c,c)"
MONOMERS = "A(a,a,s~0) 5; C(c,c) 3"
DIMERS = "A(a!1,a,s~0).A(a!1,a,s~0) 4"
RINGS = "A(a!1,a!2,s~0).A(a!1,a!2,s~0) 4"
SITES = "B(p~0,p~0,p~0) 2"

CASES = [
    # Five monomers have ten sites, each with eight partners elsewhere.
    (MONOMERS, "A(a) + A(a) -> A(a!1).A(a!1) 1", 10 * 8 / 2),
    (MONOMERS, "A(a,s~0) + A(a) -> A(a!1,s~0).A(a!1) 1", 10 * 8),
    (MONOMERS, "A(a,s~0) + A(a,s~0) -> A(a!1,s~1).A(a!1,s~0) 1", 10 * 8),
    (MONOMERS, "A(a,a) + A(a,a) -> A(a!1,a).A(a!1,a) 1", 10 * 8 / 2),
    (MONOMERS, "A(a,a) + A(a,a) -> A(a!1,a!2).A(a!1,a!2) 1", 10 * 2),
    (MONOMERS, "A(a,a) -> A(a!1,a!1) 1", 5),
    (MONOMERS, "A() + A() -> 0 1", 5 * 4 / 2),
    (MONOMERS, "A() + A() -> A() 1", 5 * 4),
    (MONOMERS, "A() + A() -> A() + A() + C(c,c) 1", 5 * 4 / 2),
    (MONOMERS, "A(s~0) + A(s~0) -> A(s~1) + A(s~1) 1", 5 * 4 / 2),
    (MONOMERS, "A(s~0) + A(s~0) -> A(s~1) + A(s~0) 1", 5 * 4),
    (MONOMERS, "0 -> C(c,c) + C(c,c) 1", 1),
    # BioNetGen tells a state wildcard from a state that is left out.
    (MONOMERS, "A(a,s~?) + A(a,s) -> A(a!1,s~?).A(a!1,s) 1", 10 * 8),
    # BioNetGen swaps neither new molecules nor their sites.
    (MONOMERS, "A(a) + A(a) -> A(a!1).C(c!1,c) + A(a!2).C(c!2,c) 1", 10 * 8),
    (MONOMERS, "A(a) + A(a) -> A(a!1).C(c!1,c!2).A(a!2) 1", 10 * 8),
    (MONOMERS, "A(a,a) -> A(a!1,a!2).C(c!1,c!2) 1", 10),
    (DIMERS, "A(a!1).A(a!1) -> A(a) + A(a) 1", 4),
    (DIMERS, "A(a!1,s~0).A(a!1) -> A(a,s~0) + A(a) 1", 8),
    (DIMERS, "A(a!1,s~0).A(a!1,s~0) -> A(a!1,s~1).A(a!1,s~1) 1", 4),
    (DIMERS, "A(a!1,s~0).A(a!1,s~0) -> A(a!1,s~1).A(a!1,s~0) 1", 8),
    (DIMERS, "A(a!1).A(a!1) -> 0 1", 4),
    (DIMERS, "A(a!1).A(a!1) -> A(a) 1 DeleteMolecules", 8),
    (DIMERS, "A() -> 0 1", 4),
    (DIMERS, "A() -> 0 1 DeleteMolecules", 8),
    (DIMERS, "A(a).A(a) -> A(a!1).A(a!1) 1", 4),
    (DIMERS, "{MatchOnce}A(a) + {MatchOnce}A(a) -> A(a!1).A(a!1) 1", 4 * 3 / 2),
    (RINGS, "A(a!1,a!2).A(a!1,a!2) -> A(a,a) + A(a,a) 1", 4),
    (RINGS, "A(a!1,a!2).A(a!1,a!2) -> A(a!1,a).A(a!1,a) 1", 8),
    (SITES, "B(p~0,p~0) -> B(p~1,p~0) 1", 2 * 3),
    (SITES, "B(p~0,p~0) -> B(p~1,p~1) 1", 2 * 3),
    (SITES, "B(p~0,p~0,p~0) -> B(p~1,p~1,p~1) 1", 2),
]
THINNED = [
    (MONOMERS, "A(a) + A(a) + C(c,c) -> A(a!1).A(a!2).C(c!1,c!2) 1", 10 * 8 * 3 * 2 / 2),
    (MONOMERS, "A() + A() + A() -> A() 1", 5 * 4 * 3 / 2),
    (MONOMERS, "A() + A() + A() -> 0 1", 5 * 4 * 3 / 6),
    (MONOMERS, "C() + A(s~0) + C() -> C() + A(s~1) + C() 1", 5 * 3 * 2 / 2),
]


@pytest.mark.parametrize(("seeds", "rule", "reactions"), CASES)
def test_a_rule_fires_once_for_each_distinct_reaction(seeds, rule, reactions):
    [rate] = kmc.Engine(model_of(TYPES, seeds, rule), seed=1).rates().values()
    assert rate == pytest.approx(reactions)


@pytest.mark.parametrize(("seeds", "rule", "reactions"), THINNED)
def test_three_reactants_wait_as_long_as_their_distinct_reactions_say(seeds, rule, reactions):
    model, runs, waited = model_of(TYPES, seeds, rule), 1000, 0
    for replicate in range(runs):
        engine = kmc.Engine(model, seed=1, replicate=replicate)
        engine.step()
        waited += engine.time
    assert surprise(runs, reactions * waited) < SIGMAS
