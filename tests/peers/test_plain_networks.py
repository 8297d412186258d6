"""Random models with no compartments and a finite network, held against BioNetGen's."""

import pytest

import kmc_engine as kmc
from tests.oracle.models import Author
from tests.peers.finite import ForTheNetwork, drawn
from tests.peers.network import Network, assert_follows

pytestmark = pytest.mark.peers


class NetworkAuthor(ForTheNetwork, Author):
    pass


@pytest.mark.parametrize("seed", range(40))
def test_a_run_follows_the_network(seed, tmp_path):
    sampler = kmc.Rejection() if seed % 4 == 3 else None
    assert_follows(Network(drawn(NetworkAuthor, f"plain {seed}"), tmp_path), sampler, events=100)
