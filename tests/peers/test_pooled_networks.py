"""Random models with pools and a finite network, held against BioNetGen's."""

import pytest

import kmc_engine as kmc
from tests.oracle.models import Author
from tests.oracle.placed_models import PlacedAuthor
from tests.oracle.pooled_models import pooling_seeds, with_populations
from tests.peers.finite import ForTheNetwork, drawn
from tests.peers.network import Network, assert_follows

pytestmark = pytest.mark.peers


class Plain(ForTheNetwork, Author):
    pass


class Placed(ForTheNetwork, PlacedAuthor):
    pass


@pytest.mark.parametrize("seed", range(30))
@pytest.mark.parametrize("author", [Plain, Placed])
def test_a_run_follows_the_network(author, seed, tmp_path):
    label = f"pooled {seed}"
    network = Network(with_populations(drawn(author, label), label), tmp_path)
    with pooling_seeds(left=[0, 15, 10**6][seed % 3]):
        assert_follows(network, kmc.Rejection() if seed % 4 == 3 else None, events=100)
