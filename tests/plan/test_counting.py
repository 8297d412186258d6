import pytest

import kmc_engine as kmc

TRIMERS = """
begin molecule types
  A(x,y,s~0~1)
end molecule types
begin seed species
  A(x!1,y,s~0).A(x!2,y!1,s~0).A(x,y!2,s~0) 5
  A(x,y,s~0) 7
end seed species
begin observables
  {observable}
end observables
begin reaction rules
  {rule}
end reaction rules
"""


def engine(observable="Molecules N A()", rule=""):
    return kmc.Engine(kmc.parse_bngl(TRIMERS.format(observable=observable, rule=rule)), seed=1)


def test_match_once_makes_a_molecules_observable_count_complexes():
    counted = engine("Molecules N {MatchOnce}A()", "flip: %c:A(s~0) -> %c:A(s~1) N(c)")
    assert counted.observable("N") == 5 + 7
    assert counted.rates() == {"flip": 3 * 5 + 7}


def test_match_once_with_a_count_is_refused():
    with pytest.raises(kmc.ModelError, match="both for one match and for their number"):
        engine("Species N {MatchOnce}A()==3")


def test_a_molecule_is_not_its_own_context_and_that_costs_no_null_event():
    pairs = engine(rule="flip: A(s~0).A(s~0) -> A(s~0).A(s~1) 1")
    assert pairs.rates() == {"flip": 3 * 5}
    result = pairs.run(events=100)
    assert (result.events, result.null_events) == (2 * 5, 0)


@pytest.mark.parametrize(
    ("observable", "in_a_trimer"),
    [
        ("Molecules N A().A()", 2 + 2 + 2),
        ("Molecules N A(x).A(y!+)", 1),
        ("Molecules N A(y!+).A(x!1).A(y!1)", 1),
        ("Molecules N A(x!1).A().A(y!1)", 1 + 1),
        ("Species N A().A(x!+)", 1 + 1 + 1),
    ],
)
def test_unconnected_parts_are_read_at_a_tagged_molecule(observable, in_a_trimer):
    tagged = engine(observable, "flip: A%m(s~0) -> A%m(s~1) N(m)")
    assert tagged.rates() == {"flip": 5 * in_a_trimer}
