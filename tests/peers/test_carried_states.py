"""Tags that carry states, against BioNetGen's network."""

import pytest

from tests.oracle.text import bngl
from tests.peers.network import Network, assert_follows

pytestmark = pytest.mark.peers


@pytest.mark.parametrize(
    "rules",
    [
        "P(f%1) -> R(f%1) 1; R(f%1) -> P(f%1) 2",
        "P(f%1) + P(f%2) -> D(p%1,p%2) 1; D(p%1,p%2) -> P(f%1) + P(f%2) 2",
        "P(f%1) + P(f) -> R(f%1) 0.1; R(f%1) -> P(f%1) + P(f~a) 1",
        "P(f%1) + P(f%2) -> P(f%1) + R(f%2) 0.1; R(f%1) -> P(f%1) 2",
    ],
)
def test_a_carried_state_goes_where_the_network_takes_it(rules, tmp_path):
    types = "P(f~a~b); R(f~b~a); D(p~a~b,p~a~b)"
    text = bngl(types, "P(f~a) 1; P(f~b) 1", rules, "Molecules A R(f~a)")
    assert assert_follows(Network(text, tmp_path)) > 10
