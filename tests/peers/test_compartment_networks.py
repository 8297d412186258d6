"""Random models with compartments and a finite network, held against BioNetGen's."""

import pytest

import kmc_engine as kmc
from kmc_engine.testing.species import census
from tests.oracle.placed_models import PlacedAuthor
from tests.oracle.text import bngl
from tests.peers.finite import ForTheNetwork, drawn
from tests.peers.network import Network, NoNetworkError, assert_follows

pytestmark = pytest.mark.peers


class NetworkAuthor(ForTheNetwork, PlacedAuthor):
    pass


@pytest.mark.parametrize("seed", range(100))
def test_a_run_follows_the_network(seed, tmp_path):
    sampler = kmc.Rejection() if seed % 4 == 3 else None
    assert_follows(Network(drawn(NetworkAuthor, f"finite {seed}"), tmp_path), sampler, events=100)


@pytest.mark.parametrize("seed", range(25))
def test_what_would_stop_a_run_stops_the_network(seed, tmp_path):
    with pytest.raises(NoNetworkError, match=r"(?is)ABORT.*(compartment|surface)"):
        Network(drawn(NetworkAuthor, f"invalid {seed}", "invalid"), tmp_path)


def network_of(rule, seeds, folder):
    cell = "Out 3 10; Mem 2 2 Out; Cyt 3 4 Mem"
    return Network(bngl("A(b); E()", seeds, f"r: {rule}", "", "", "k 3", cell), folder)


@pytest.mark.parametrize(
    ("rule", "share"),
    [
        ("@Out:A(b) + @Mem:A(b) -> @Mem:A(b!1).A(b!1) k", 0.5),
        ("@Out:A(b) + @Out:A(b) -> @Out:A(b) + @Cyt:A(b) k", 0.5),
        ("A(b)@Out + A(b)@Mem -> A(b!1)@Out.A(b!1)@Mem k", 1),
    ],
)
def test_the_network_halves_a_rule_that_only_prefixes_make_asymmetric(rule, share, tmp_path):
    network = network_of(rule, "@Out:A(b) 4; @Mem:A(b) 5", tmp_path)
    engine = kmc.Engine(network.model, seed=1)
    theirs = sum(network.propensities(census(engine.snapshot()))["r"].values())
    assert theirs == pytest.approx(share * engine.rates()["r"])


def test_the_network_fails_at_move_connected_on_a_later_reactant(tmp_path):
    seeds = "@Out:E() 1; @Out:A(b!1).A(b!1) 1"
    assert_follows(network_of("A()@Out + E() -> A()@Cyt + E() k MoveConnected", seeds, tmp_path))
    with pytest.raises(NoNetworkError, match=r"(?i)compartment"):
        network_of("E() + A()@Out -> E() + A()@Cyt k MoveConnected", seeds, tmp_path)
