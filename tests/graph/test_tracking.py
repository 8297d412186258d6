"""Families whose aggregates no rule or observable reads are tracked only once someone asks."""

from unittest.mock import patch

import numpy as np
import pytest

import kmc_engine as kmc
from kmc_engine.mixture import mixture
from kmc_engine.testing.species import components, molecules_of
from tests.oracle.text import model_of

RING = ".".join(f"C(a!{i + 1},a!{(i + 1) % 9 + 1},s~u,t)" for i in range(9))
TREE = "C(a!1,a!2,s~u,t!3).C(a!1,a,s~u,t).C(a!2,a,s~u,t).K(c!3)"
LOOP = "C(a!1,a!1,s~u,t)"


def decorated():
    """Nothing here depends on which molecules are connected."""
    return model_of(
        "C(a,a,s~u~p,t); K(c); W()",
        f"{RING} 3; {TREE} 4; {LOOP} 2; K(c) 30",
        "C(t) + K(c) <-> C(t!1).K(c!1) 0.05, 1; C(s~u,t!+) -> C(s~p,t!+) 1;"
        "C(s~p) -> C(s~u) + W() 1; W() -> 0 0.3",
        "Molecules Active C(s~p)",
    )


def tracked(engine):
    return [each.is_tracked for each in engine._simulation.mixture.connectivities]


def members(engine):
    return sorted(sorted(m.serial for m in each.molecules()) for each in engine.aggregates())


def recounted(engine):
    state = engine.snapshot()
    parts = components(molecules_of(state))
    return sorted(sorted(state.serials[list(part)].tolist()) for part in parts)


@pytest.mark.parametrize("largest_walked", [2, 5, 32])
def test_aggregates_that_are_first_asked_for_late_agree_with_the_bonds(largest_walked):
    with patch.object(mixture, "LARGEST_WALKED", largest_walked):
        engine = kmc.Engine(decorated(), seed=1)
    engine.run(events=500)
    assert not any(tracked(engine))
    for _ in range(20):
        assert members(engine) == recounted(engine)
        assert [each.size for each in engine.aggregates()] == [
            len(each.molecules()) for each in engine.aggregates()
        ]
        engine.run(events=50)


@pytest.mark.parametrize("kind", [kmc.Merge, kmc.Split])
def test_a_subscriber_that_comes_late_hears_the_same_sizes(kind):
    heard = []
    for early in (True, False):
        engine = kmc.Engine(decorated(), seed=2)
        if early:
            list(engine.aggregates())
        engine.run(events=500)
        heard.append(sizes := [])
        engine.bus.subscribe(kind, lambda event, to=sizes: to.append((event.time, event.sizes)))
        engine.run(events=500)
    assert heard[0] == heard[1]
    assert len(heard[0]) > 20


def test_a_snapshot_numbers_the_aggregates_as_the_engine_then_lists_them():
    engine = kmc.Engine(decorated(), seed=3)
    engine.run(events=500)
    before = engine.snapshot()
    assert not any(tracked(engine))
    clusters = np.flatnonzero(np.bincount(before.aggregates, before.types < 2))
    listed = [each.size for each in engine.aggregates() if not each.count("W")]
    assert listed == before.sizes[clusters].tolist()


@pytest.mark.parametrize("asked", [False, True])
def test_a_checkpoint_goes_on_with_the_same_aggregates(asked, tmp_path):
    engine = kmc.Engine(decorated(), seed=4)
    if asked:
        list(engine.aggregates())
    engine.run(events=500)
    engine.save(tmp_path / "run.kmc")
    resumed = kmc.Engine.load(tmp_path / "run.kmc")
    assert tracked(engine) == tracked(resumed) == [asked, asked]
    ends = []
    for each in (engine, resumed):
        each.run(events=500)
        ends.append((each.time, [(a.id, a.to_bngl()) for a in each.aggregates()]))
    assert ends[0] == ends[1]
