"""The statistics of one snapshot, against counts by hand and against networkx."""

from collections import Counter
from math import isnan

import numpy as np
import pytest

import kmc_engine as kmc
from kmc_engine.bngl import parse_species
from kmc_engine.clusters import cluster_statistics, size_bin_edges
from kmc_engine.model import Pattern
from kmc_engine.model.canonical import canonical_species
from kmc_engine.support.extras import require

nx = require("networkx", "graph")

TYPES = """
begin molecule types
  A(x,x,y~u~p)
  B(a,a)
  C()
  D(d)
end molecule types
"""
# 3 free A, 2 free C, 2 dimers, 1 ring of four, 1 A that is bound to itself: 14 molecules.
SEEDS = """
  A(x,x,y~u) 3
  C() 2
  A(x!1,x,y~p).B(a!1,a) 2
  A(x!1,x!2,y~u).B(a!2,a!3).A(x!3,x!4,y~p).B(a!4,a!1) 1
  A(x!1,x,y~u!1) 1
"""
RULES = """
begin reaction rules
  A(x) + B(a) <-> A(x!1).B(a!1) 0.01, 1
  A(x).B(a) -> A(x!1).B(a!1) 0.05
  A(y~u) + D(d) <-> A(y~p!1).D(d!1) 0.01, 1
end reaction rules
"""


def engine_of(seeds: str) -> kmc.Engine:
    text = f"{TYPES}begin seed species\n{seeds}\nend seed species\n{RULES}"
    return kmc.Engine(kmc.parse_bngl(text), seed=1)


def read(species: str, engine: kmc.Engine) -> Pattern:
    return canonical_species(parse_species(species, engine.model))


@pytest.fixture(scope="module")
def tangled() -> kmc.Engine:
    engine = engine_of("A(x,x,y~u) 150\nB(a,a) 150\nC() 5\nD(d) 40")
    engine.run(t_end=5, steps=1)
    return engine


def test_sizes_are_those_counted_by_hand() -> None:
    clusters = cluster_statistics(engine_of(SEEDS).snapshot())
    assert clusters.sizes.tolist() == [1, 2, 4]
    assert clusters.counts.tolist() == [6, 2, 1]
    assert clusters.shares.tolist() == [6 / 14, 4 / 14, 4 / 14]
    assert clusters.occupancy == (6 * 1 + 4 * 2 + 4 * 4) / 14
    assert clusters.largest_share == 4 / 14
    assert repr(clusters) == "<Clusters: 14 molecules in 9 clusters, the largest of 4>"


def test_composition_is_that_counted_by_hand() -> None:
    clusters = cluster_statistics(engine_of(SEEDS).snapshot())
    assert clusters.molecule_types == ("A", "B", "C", "D")
    assert clusters.composition.tolist() == [[4, 0, 2, 0], [2, 2, 0, 0], [2, 2, 0, 0]]
    assert clusters.largest_composition == {"A": 2, "B": 2, "C": 0, "D": 0}


def test_bonds_are_those_counted_by_hand() -> None:
    clusters = cluster_statistics(engine_of(SEEDS).snapshot())
    assert clusters.bond_counts.tolist() == [[3, 2, 3, 0], [0, 2, 2, 0], [2, 0, 0, 0], [0] * 4]
    assert clusters.bonds_per_molecule == pytest.approx(
        {"A": 8 / 8, "B": 6 / 4, "C": 0, "D": np.nan}, nan_ok=True
    )
    assert clusters.bound_share == pytest.approx(
        {"A.x": 7 / 16, "A.y": 1 / 8, "B.a": 6 / 8, "D.d": np.nan}, nan_ok=True
    )


@pytest.mark.filterwarnings("error")
def test_an_empty_mixture_has_no_clusters_and_no_means() -> None:
    clusters = cluster_statistics(engine_of("C() 0").snapshot())
    assert clusters.molecules == len(clusters.sizes) == len(clusters.shares) == 0
    assert isnan(clusters.occupancy)
    assert isnan(clusters.largest_share)


def test_an_engine_is_refused_in_place_of_its_snapshot() -> None:
    with pytest.raises(kmc.ModelError, match=r"engine\.snapshot\(\)"):
        cluster_statistics(engine_of(SEEDS))  # type: ignore[arg-type]


def test_clusters_are_the_components_that_networkx_finds(tangled: kmc.Engine) -> None:
    graph = nx.MultiGraph()
    for aggregate in tangled.aggregates():
        for molecule in aggregate.molecules():
            graph.add_node(molecule.id, type=molecule.type)
            partners = [site.partner.id for site in molecule.sites() if site.partner]
            graph.add_edges_from((molecule.id, other) for other in partners if other < molecule.id)
    components = list(nx.connected_components(graph))
    assert graph.number_of_edges() > len(graph) - len(components), "the mixture should have rings"

    clusters = cluster_statistics(tangled.snapshot())
    assert dict(zip(clusters.sizes, clusters.counts, strict=True)) == Counter(map(len, components))
    members = Counter((len(part), graph.nodes[m]["type"]) for part in components for m in part)
    degrees = Counter((graph.nodes[m]["type"], degree) for m, degree in graph.degree)
    for t, name in enumerate("ABCD"):
        assert clusters.composition[:, t].tolist() == [members[s, name] for s in clusters.sizes]
        assert clusters.bond_counts[t].tolist() == [degrees[name, k] for k in range(4)]


def test_the_graph_of_a_ring_has_its_types_states_and_sites() -> None:
    graph = max(engine_of(SEEDS).aggregates(), key=lambda each: each.size).to_networkx()
    assert nx.is_isomorphic(graph, nx.cycle_graph(4, nx.MultiGraph))
    assert Counter((node["type"], node["states"]) for node in graph.nodes.values()) == {
        ("A", (("y", "u"),)): 1,
        ("A", (("y", "p"),)): 1,
        ("B", ()): 2,
    }
    assert [sorted(sites) for *_, sites in graph.edges(data="sites")] == [["a", "x"]] * 4


def test_a_graph_keeps_double_bonds_and_bonds_within_a_molecule() -> None:
    pair, loop = sorted(
        engine_of("A(x!1,x!2,y~u).B(a!1,a!2) 1\nA(x!1,x,y~u!1) 1").aggregates(),
        key=lambda each: -each.size,
    )
    assert pair.to_networkx().number_of_edges() == 2
    assert nx.number_of_selfloops(loop.to_networkx()) == 1


def test_every_graph_is_connected_and_has_the_bonds_of_its_aggregate(tangled: kmc.Engine) -> None:
    for aggregate in tangled.aggregates():
        graph = aggregate.to_networkx()
        assert nx.is_connected(graph)
        assert dict(graph.degree) == {
            molecule.id: sum(site.partner is not None for site in molecule.sites())
            for molecule in aggregate.molecules()
        }


def test_aggregates_are_written_as_the_species_that_seeded_them() -> None:
    engine = engine_of(SEEDS)
    written = Counter(read(a.to_bngl(), engine) for a in engine.aggregates())
    lines = map(str.split, SEEDS.strip().splitlines())
    assert written == {read(text, engine): int(n) for text, n in lines}


def test_a_mixture_seeded_from_to_bngl_has_the_same_species(tangled: kmc.Engine) -> None:
    species = tangled.snapshot().species()
    texts = Counter(aggregate.to_bngl() for aggregate in tangled.aggregates())
    distinct: Counter[str] = Counter()
    for text, copies in texts.items():
        distinct[str(read(text, tangled))] += copies
    copy = engine_of("\n".join(f"{text} {copies}" for text, copies in distinct.items()))
    assert copy.snapshot().species() == species


def test_size_bins_are_exact_below_32_and_then_eight_to_a_doubling() -> None:
    edges = size_bin_edges(152)
    assert edges[:43].tolist() == [*range(32), *range(32, 64, 4), 64, 72, 80]
    assert edges[-1] == 2**20
