"""Aggregates that are kept as Euler tours, against a recount from the bonds."""

from collections import Counter
from unittest.mock import patch

import pytest

import kmc_engine as kmc
from kmc_engine.graph import short_rings, splay, subtree_counts
from kmc_engine.mixture import mixture
from kmc_engine.plan import plan_for
from kmc_engine.testing.species import components, molecules_of
from tests.oracle.courses import BUSY, fingerprint
from tests.oracle.text import model_of


def recount(engine):
    """The size, receptors, free ligand sites and free receptor sites of each aggregate."""
    molecules, rows = molecules_of(engine.snapshot()), []
    for members in components(molecules):
        free = Counter(s.name for m in members for s in molecules[m].sites if not s.partner)
        receptors = sum(molecules[m].name == "R" for m in members)
        rows.append((len(members), receptors, free["r"], free["l"]))
    return sorted(rows)


def kept(engine):
    return sorted(
        (a.size, a.count("R"), a.free_sites("L", "r"), a.free_sites("R", "l"))
        for a in engine.aggregates()
    )


@pytest.mark.parametrize("largest_walked", [4, mixture.LARGEST_WALKED])
@pytest.mark.parametrize("name", BUSY)
def test_a_gel_keeps_its_counts_through_merges_and_splits(name, largest_walked):
    with patch.object(mixture, "LARGEST_WALKED", largest_walked):
        engine = kmc.Engine(BUSY[name](), seed=1)
    for _ in range(25):
        engine.run(events=400)
        rows = recount(engine)
        assert kept(engine) == rows
        assert engine.observable("Large") == sum(n > 5 for _, n, _, _ in rows)
        assert engine.observable("Pairs") == sum(n * (size - n) for size, n, _, _ in rows)


@pytest.mark.parametrize("name", BUSY)
def test_lean_nodes_keep_the_counts_and_the_trajectory(name):
    """The questions add three columns, so that some limits make the nodes lean in mid-run."""

    def course(most_columns, fewest_nodes=subtree_counts.FEWEST_NODES):
        with (
            patch.object(splay, "MOST_COLUMNS", most_columns),
            patch.object(subtree_counts, "FEWEST_NODES", fewest_nodes),
        ):
            engine = kmc.Engine(BUSY[name](), kmc.RejectionFree(direct=False), seed=1)
            for _ in range(10):
                engine.run(events=600)
                assert kept(engine) == recount(engine)
        return fingerprint(engine)

    columns = plan_for(BUSY[name]()).layout.column.values()
    expected = course(1000)
    assert course(2) == course(2, 1) == course(2, 5) == course(max(columns) + 2, 5) == expected


RINGS = {
    "of two": "L(r!1,r).R(l!1,l) <-> L(r!1,r!2).R(l!1,l!2) 1, 0.3",
    "of four": (
        "L(r,r!1).R(l!1,l!2).L(r!2,r!3).R(l!3,l) <-> "
        "L(r!4,r!1).R(l!1,l!2).L(r!2,r!3).R(l!3,l!4) 2, 0.3"
    ),
    "of any length": "L(r).R(l) <-> L(r!1).R(l!1) 0.003, 0.3",
    "within a molecule": "R(l,l) <-> R(l!1,l!1) 0.5, 1",
}


@pytest.mark.parametrize("farthest", [3, short_rings.FARTHEST])
@pytest.mark.parametrize("rings", [*([name] for name in RINGS), list(RINGS)], ids=" and ".join)
def test_shelving_short_rings_keeps_the_counts_and_the_trajectory(rings, farthest):
    rules = [
        "L(r) + R(l) <-> L(r!1).R(l!1) 0.05, 0.3",
        "R() -> 0 0.02 DeleteMolecules",
        "0 -> R(l,l,l) 2",
        *(RINGS[name] for name in rings),
    ]
    model = model_of("L(r,r,r,r); R(l,l,l)", "L(r,r,r,r) 100; R(l,l,l) 100", rules)

    def course(fewest):
        with patch.multiple(short_rings, FEWEST_IN_VAIN=fewest, FARTHEST=farthest):
            engine = kmc.Engine(model, seed=1)
            for _ in range(10):
                engine.run(events=2000)
                assert kept(engine) == recount(engine)
        assert any(each.short_rings for each in engine._simulation.mixture.connectivities)
        return fingerprint(engine)

    assert course(1) == course(4) == course(10**9)


def test_a_long_ring_opens_at_its_first_cut_and_parts_at_each_later_one():
    n = 3000
    ring = ".".join(f"M(h!{i + 1},t!{(i + 1) % n + 1})" for i in range(n))
    rules = "M(h!1).M(t!1) -> M(h) + M(t) 1; M(h!1).M(t!1) -> M(h).M(t) 1"
    engine, splits = kmc.Engine(model_of("M(h,t)", f"{ring} 1", rules), seed=1), []
    engine.bus.subscribe(kmc.Split, splits.append)
    engine.step()
    assert ([a.size for a in engine.aggregates()], splits) == ([n], [])
    engine.run(events=n - 1)
    assert len(splits) == n - 1
    assert [a.size for a in engine.aggregates()] == [1] * n


def test_the_larger_aggregate_lives_on_and_the_other_says_that_it_is_gone():
    seeds, rule = "A(a!1,b).A(a!1,b) 1; B(a) 1", "A(b) + B(a) -> A(b!1).B(a!1) 1"
    engine = kmc.Engine(model_of("A(a,b); B(a)", seeds, rule), seed=1)
    small, large = sorted(engine.aggregates(), key=lambda aggregate: aggregate.size)
    engine.step()
    assert (large.size, large.count("B"), small.alive) == (3, 1, False)
    with pytest.raises(kmc.KMCError, match="absorbed"):
        small.count("B")


def test_a_deleted_aggregate_stays_gone_when_a_new_one_takes_its_place():
    engine = kmc.Engine(model_of("A()", "A() 1", "A() -> 0 1e9; 0 -> A() 1"), seed=1)
    [first] = engine.aggregates()
    engine.run(events=2)
    [second] = engine.aggregates()
    assert (first.alive, second.alive, first == second) == (False, True, False)
