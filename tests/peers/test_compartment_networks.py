"""Random models with compartments and a finite network, held against BioNetGen's."""

import pytest

import kmc_engine as kmc
from tests.oracle.placed_models import PlacedAuthor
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
