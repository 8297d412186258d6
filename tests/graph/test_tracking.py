"""Families whose aggregates no rule or observable reads are tracked only once someone asks."""

from contextlib import chdir
from unittest.mock import patch

import numpy as np
import pytest

import kmc_engine as kmc
from kmc_engine.cli import main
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


WATCHERS = {
    "an observer": lambda engine: engine.attach(kmc.AverageSize("K")),
    "a subscriber": lambda engine: engine.bus.subscribe(kmc.Bind, lambda event: None),
    "a question": lambda engine: list(engine.aggregates()),
}


@pytest.mark.parametrize("watcher", WATCHERS)
def test_the_order_of_the_aggregates_does_not_depend_on_who_has_watched(watcher):
    plain, watched = kmc.Engine(decorated(), seed=5), kmc.Engine(decorated(), seed=5)
    WATCHERS[watcher](watched)
    seen = []
    for engine in (plain, watched):
        engine.run(events=500)
        numbers = engine.snapshot().aggregates.tolist()
        seen.append((numbers, [{m.serial for m in a.molecules()} for a in engine.aggregates()]))
    assert seen[0] == seen[1]


def test_an_observer_does_not_change_which_copies_an_action_removes(tmp_path):
    model = model_of(
        "A(b); B(a,s~u~p)",
        "A(b) 100; B(a,s~u) 200",
        "A(b) + B(a) <-> A(b!1).B(a!1) 0.01, 1; B(s~u) <-> B(s~p) 1, 1",
        "Molecules Both B(s~p,a!+)",
    )
    run = 'simulate({method=>"ssa",t_end=>2,n_steps=>20,suffix=>"%s"})\n'
    actions = run % "a" + 'setConcentration("B(a,s~u)",10)\n' + run % "b"
    (tmp_path / "m.bngl").write_text(model.to_bngl() + actions)
    courses = []
    for flags in ([], ["--aggregates", "A"]):
        with chdir(tmp_path):
            main(["run", "m.bngl", "--seed", "1", "-q", *flags], standalone_mode=False)
        courses.append(np.loadtxt(tmp_path / "m_b.gdat")[:, 1].tolist())
    assert courses[0] == courses[1]
