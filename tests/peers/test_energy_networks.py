"""Random models with energy patterns and a finite network, held against BioNetGen's."""

import pytest
from attrs import evolve

import kmc_engine as kmc
from tests.oracle.energy_models import EnergyAuthor, PlacedEnergyAuthor
from tests.peers.finite import ForTheNetwork, drawn
from tests.peers.network import Network, assert_follows

pytestmark = pytest.mark.peers


class WithArrhenius(ForTheNetwork):
    def plan(self, model):
        """Most drafts are dropped, and planning their energies would take most of the time."""
        super().plan(evolve(model, energy_patterns=()))

    def rate(self, name, reactants, prefixes, partner):
        return f"Arrhenius({self.value(['0.3', '0.5', '1', '1.4'])},k{name})", []


class NetworkAuthor(WithArrhenius, EnergyAuthor):
    pass


class PlacedNetworkAuthor(WithArrhenius, PlacedEnergyAuthor):
    pass


@pytest.mark.parametrize("author", [NetworkAuthor, PlacedNetworkAuthor])
@pytest.mark.parametrize("seed", range(60))
def test_a_run_follows_the_network(seed, author, tmp_path):
    sampler = kmc.Rejection() if seed % 4 == 3 else None
    assert_follows(Network(drawn(author, f"energy {seed}"), tmp_path), sampler, events=100)
