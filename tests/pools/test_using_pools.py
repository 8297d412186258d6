"""What is pooled, and how pools look to observers, snapshots, actions, studies and the command."""

import copy
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from attrs import asdict, evolve
from kmc_plugins.site_scan import SiteScan

import kmc_engine as kmc
from kmc_engine.bngl import parse_document
from kmc_engine.plots.species import read_species
from kmc_engine.protocol import run_actions
from tests.cli.support import folder_with_models, succeeds  # noqa: F401
from tests.oracle.courses import fingerprint
from tests.oracle.pooled_models import pooling_seeds
from tests.oracle.replay import by_serial, hear_everything, replay, rows_of
from tests.oracle.text import bngl, model_of

DIMER = "L(r!1,r).L(r!1,r)"


def binding(ligands="2e9", more="", types="L(r,r); R(l)"):
    return bngl(
        types,
        f"L(r,r) N; R(l) 50{more}",
        "bind: L(r) + R(l) <-> L(r!1).R(l!1) 1e-9, 1",
        "Molecules Ls L(); Molecules Bound R(l!+); Species Free L(r,r)",
        parameters=f"N {ligands}",
    )


def engine_of(*arguments, **options):
    return kmc.Engine(kmc.parse_bngl(binding(*arguments)), seed=1, **options)


def pools(source):
    state = source if isinstance(source, kmc.Snapshot) else source.snapshot()
    return {str(species): copies for species, copies in state.pools.items()}


@pytest.mark.parametrize(
    ("limit", "expected"),
    [
        (270, {}),
        (269, {"L(r!1,r).L(r!1,r)": 60}),
        (149, {"L(r!1,r).L(r!1,r)": 60, "L(r,r)": 100}),
        (0, {"L(r!1,r).L(r!1,r)": 60, "L(r,r)": 100, "R(l)": 50}),
    ],
)
def test_the_largest_seeds_are_pooled_until_the_others_fit(limit, expected):
    engine = engine_of(100, f"; {DIMER} 60", max_molecules=limit)
    found = {s.replace("r,r!1", "r!1,r"): n for s, n in pools(engine).items()}
    assert found == expected
    assert engine.observable("Ls") == 220


def test_arrays_and_aggregates_leave_a_pool_out_and_species_and_compositions_count_it():
    engine = engine_of()
    state = engine.snapshot()
    assert len(state.types) == len(list(engine.aggregates())) == 50
    assert {str(s): n for s, n in state.species().items()} == {"L(r,r)": 2 * 10**9, "R(l)": 50}
    assert engine.compositions() == {(1, 0): 2 * 10**9, (0, 1): 50}
    assert next(engine.aggregates()).count("Ls") == 0


def test_a_population_with_very_many_states_has_a_pool_for_its_seed_only():
    sites = "abcdefg"
    model = model_of(
        f"A({','.join(f'{s}~0~1' for s in sites)}) population",
        f"A({','.join(f'{s}~0' for s in sites)}) 10",
        "A(a~0) -> A(a~1) 1",
    )
    engine = kmc.Engine(model, seed=1)
    engine.run(events=3)
    assert (list(pools(engine).values()), len(engine.snapshot().types)) == ([7], 3)


def test_more_than_the_largest_count_is_refused():
    assert engine_of("1e13").observable("Ls") == 1e13
    with pytest.raises(kmc.ModelError, match=r"L\(r,r\) has 10000000000001 copies, over .* 1e\+13"):
        engine_of("1e13+1")
    with pytest.raises(kmc.ModelError, match=r"over the limit of 1e\+13"):
        engine_of().add("L(r,r)", 1e13)
    growing = kmc.Engine(model_of("A()", "A() 1e13", "0 -> A() 1"), seed=1)
    with pytest.raises(kmc.SimulationError, match=r"A\(\) than the limit of 1e\+13"):
        growing.step()


def test_a_seed_too_large_to_pool_is_refused():
    chain = ".".join(f"L(r!{i},r!{(i + 1) % 101})" for i in range(101))
    with pytest.raises(kmc.ModelError, match="101,000,000 molecules, over the limit of 5,000,000"):
        engine_of(5, f"; {chain} 1e6")


def test_observers_of_sizes_and_clusters_count_pooled_copies_as_they_do_molecules():
    model = model_of(
        "L(r,r); R(l)",
        f"L(r,r) 9; R(l) 6; {DIMER} 4; L(r!1,r!2).L(r!2,r!3).L(r!3,r!1) 1",
        "L(r) + R(l) <-> L(r!1).R(l!1) 0.1, 1; L(r) + L(r) <-> L(r!1).L(r!1) 0.05, 1",
    )
    kinds = kmc.AverageSize, kmc.AggregateCount, kmc.LargestAggregate, kmc.SizeDistribution
    with pooling_seeds():
        engine = kmc.Engine(model, seed=1)
    gamma, bound, largest, distribution = (engine.attach(kind("L")) for kind in kinds)
    integral, used = np.zeros(21), Counter()
    for _ in range(100):
        state, start = engine.snapshot(), engine.time
        used.update(state.pools.keys())
        sizes = [
            (sum(m.name == "L" for m in species.molecules), len(species.molecules))
            for species in Counter(state.species()).elements()
        ]
        counts = np.bincount([n for n, _ in sizes if n], minlength=21)
        assert gamma.value() == sum(n * n for n, _ in sizes) / 20
        assert bound.value() == sum(n > 0 and size > 1 for n, size in sizes)
        assert largest.value() == max(sizes)[0]
        assert list(distribution.counts()) == list(np.trim_zeros(counts, "b"))
        seeds = [kmc.model.Seed(species, n) for species, n in state.species().items()]
        plain = kmc.Engine(evolve(model, seeds=seeds)).snapshot()
        found, expected = (asdict(kmc.cluster_statistics(each)) for each in (state, plain))
        assert sum(found.pop("largest_composition").values()) == max(size for _, size in sizes)
        del expected["largest_composition"]
        np.testing.assert_equal(found, expected)
        engine.step()
        integral += counts * (engine.time - start)
    assert len(used) == 4
    means = distribution.mean_counts
    assert means == pytest.approx(integral[: len(means)] / engine.time)


def test_observers_of_a_huge_pool_come_back_from_a_checkpoint():
    engine = engine_of("1e13")
    kinds = kmc.AverageSize, kmc.AggregateCount, kmc.LargestAggregate, kmc.SizeDistribution
    for observer in [*(kind("L") for kind in kinds), kmc.ClusterStatistics(), kmc.RejectionRatio()]:
        engine.attach(observer)
    engine.run(events=20, steps=4)
    engine.save("huge.ckpt")
    loaded = kmc.Engine.load("huge.ckpt")
    np.testing.assert_equal(*(dict(each.run(2, steps=4).columns) for each in (engine, loaded)))
    np.testing.assert_equal(engine.observers[3].mean_counts, loaded.observers[3].mean_counts)


def test_sums_over_rows_of_a_huge_pool_do_not_overflow():
    sites = ",".join(["s"] * 1000)
    engine = kmc.Engine(model_of(f"A({sites})", f"A({sites}) 1e13"), seed=1)
    engine.attach(kmc.ClusterStatistics())
    engine.run(1, steps=1000)
    [clusters] = copy.deepcopy(engine).observers
    assert clusters.tables()["mean_sites"].values[1, 0] == pytest.approx(1e16)


def test_a_run_can_stop_on_the_size_of_a_pooled_species():
    model = model_of("L(r,r)", f"{DIMER} 5; L(r,r) 1", "L(r!1).L(r!1) -> 0 1")
    with pooling_seeds():
        engine = kmc.Engine(model, seed=1)
    engine.attach(kmc.LargestAggregate("L", name="most"))
    assert engine.run(1000, stop_if="most < 2").events == 5


def test_a_pool_lies_in_its_compartment():
    model = model_of(
        "A() population",
        "A()@Out 1e9",
        "A()@Out -> A()@In 1",
        compartments="Out 3 1; Mem 2 1 Out; In 3 1 Mem",
    )
    engine = kmc.Engine(model, seed=1)
    engine.run(events=4)
    engine.add("A()@Mem", 7)
    assert pools(engine.snapshot().within("In")) == {"A()@In": 4}
    assert kmc.cluster_statistics(engine.snapshot()).compartment_counts.tolist() == [
        [10**9 - 4, 7, 4]
    ]
    assert not list(engine.aggregates())


def test_the_bus_shows_a_copy_being_made_changed_and_taken_back():
    engine = kmc.Engine(model_of("A(s~u~p) population", "A(s~u) 5", "A(s~u) -> A(s~p) 1"), seed=1)
    heard = []
    hear_everything(engine, heard.append)
    engine.step()
    assert [type(e) for e in heard] == [kmc.Fire, kmc.Create, kmc.StateChange, kmc.Delete]


def test_amounts_of_a_pool_can_be_changed_and_a_clamp_holds_the_new_one():
    engine = kmc.Engine(kmc.parse_bngl(binding().replace("L(r,r) N", "$L(r,r) N")), seed=1)
    engine.add("L(r,r)", 1e9)
    engine.remove("L(r,r)", 5)
    assert engine.rates()["bind"] == pytest.approx(1e-9 * 2 * 50 * (3e9 - 5), rel=1e-14)
    engine.run(1)
    assert pools(engine) == {"L(r,r)": 3 * 10**9 - 5}
    engine.set_count("L(r,r)", 0)
    engine.run(100)
    assert (pools(engine), engine.observable("Ls")) == ({}, 0)
    with pytest.raises(kmc.ModelError, match=r"cannot take 1 copies of L\(r,r\) from 0"):
        engine.remove("L(r,r)", 1)


def test_adding_more_than_fits_turns_a_species_into_a_pool():
    engine = engine_of(30)
    first, table = engine.snapshot(), engine.attach(kmc.EventTable())
    gamma, receptor = engine.attach(kmc.AverageSize("L")), list(engine.aggregates())[-1]
    molecule = next(iter(receptor.molecules()))
    engine.add("L(r,r)", 2e9)
    engine.add(DIMER, 1e9)
    assert sorted(pools(engine).values()) == [10**9, 2 * 10**9 + 30]
    assert (len(engine.snapshot().types), molecule.alive) == (50, True)
    assert gamma.value() == (6e9 + 30) / (4e9 + 30)
    engine.run(events=100)
    assert replay(engine.model, by_serial(first), rows_of(table)) == by_serial(engine.snapshot())
    twin = copy.deepcopy(engine)
    assert twin.run(events=50).columns["Free"][-1] == engine.run(events=50).columns["Free"][-1]
    assert fingerprint(twin) == fingerprint(engine)


def test_an_engine_starts_from_a_snapshot_with_pools():
    engine = engine_of()
    engine.run(1)
    state = engine.snapshot()
    assert kmc.Engine(kmc.parse_bngl(binding(1)), initial=state).snapshot().pools == state.pools
    [species] = state.pools
    for wrong in ({species: -1}, {species: 1.5}, {species: 10**14}, {"L(r,r)": 1}, [species]):
        with pytest.raises(kmc.ModelError, match="the snapshot's pools must"):
            kmc.Engine(engine.model, initial=evolve(state, pools=wrong))


def test_free_molecules_of_a_population_in_a_snapshot_join_its_pool():
    model = kmc.parse_bngl(binding(types="L(r,r) population; R(l)"))
    state = evolve(engine_of(30).snapshot(), molecule_types=model.molecule_types)
    assert pools(kmc.Engine(model, initial=state)) == {"L(r,r)": 30}


class Unaware(SiteScan):
    allows_pools = False


def test_a_sampler_is_refused_only_for_a_rule_that_draws_on_a_pool_and_unless_it_allows_that():
    general = model_of("L(r,r); R(l,l)", "L(r,r) 2e9; R(l,l) 9", "b: L(r)+R(l)->L(r!1).R(l!1) 1")
    with pytest.raises(kmc.ModelError, match=r"sampler Unaware cannot see .* and rule b may"):
        kmc.Engine(general, Unaware())
    assert kmc.Engine(general, SiteScan()).rates() == {"b": 2 * 2e9 * 18}
    apart = model_of(
        "L(r,r); R(l,l)",
        "L(r,r) 2e9; R(l,l) 9",
        "L(r,r) + R(l) -> L(r!1,r).R(l!1) 1e-9; L(r!+,r) + R(l) -> L(r!+,r!1).R(l!1) 1",
    )
    assert kmc.Engine(apart, Unaware(), seed=1).run(events=10).events == 10


def test_actions_fill_and_empty_a_pool_and_list_it_with_the_species():
    actions = """
        simulate({method=>"nf",suffix=>"a",t_end=>1,n_steps=>1})
        addConcentration("L(r,r)",3e9)
        saveConcentrations()
        simulate({method=>"nf",suffix=>"b",t_end=>1,n_steps=>1})
        setConcentration("L(r,r)",0)
        simulate({method=>"nf",suffix=>"c",t_end=>1,n_steps=>1})
        resetConcentrations()
        addConcentration("R(l)",2)
        simulate({method=>"nf",suffix=>"d",t_end=>1,n_steps=>1})
    """
    tables = run_actions(parse_document(binding(10) + actions), name="m", seed=1)
    b, c, d = (tables[f"m_{suffix}.gdat"] for suffix in "bcd")
    assert list(b["Ls"]) == list(d["Ls"]) == [3e9 + 10] * 2
    assert (c["Free"][0], c["Bound"][0]) == (0, b["Bound"][-1])
    assert f"L(r,r)  {int(b['Free'][-1])}\n" in Path("m_b.species").read_text()
    assert kmc.cluster_statistics(read_species(Path("m_b.species"))).molecules == 3 * 10**9 + 60


def test_a_scan_pools_only_where_it_must_and_its_final_states_keep_their_pools():
    model = kmc.parse_bngl(binding())
    study = kmc.scan(model, {"N": [10, 2e9]}, t_end=1, replicates=2, seed=1, final_states=True)
    study.save("scan.nc")
    for result in (study, kmc.load_result("scan.nc")):
        small, huge = result.final_state(1, N=10), result.final_state(1, N=2e9)
        assert not small.pools
        assert pools(huge) == {"L(r,r)": 2 * 10**9 - (len(huge.types) - 50)}


def test_workers_start_from_a_snapshot_with_pools_and_a_checkpoint_knows_their_counts():
    engine = engine_of(30)
    engine.add("L(r,r)", 2e9)
    settings = {"t_end": 1, "replicates": 2, "checkpoint": "saved", "progress": False}
    study = kmc.simulate(engine.model, initial=engine.snapshot(), jobs=2, **settings)
    assert np.all(study["Ls"] == 2e9 + 30)
    engine.add("L(r,r)", 1)
    with pytest.raises(kmc.CheckpointError, match="initial was"):
        kmc.simulate(engine.model, initial=engine.snapshot(), resume=True, **settings)


def test_the_command_runs_a_huge_model_and_check_names_its_pools():
    Path("huge.bngl").write_text(binding())
    assert (
        "L(r,r) are kept as a count, at first 2,000,000,000" in succeeds("check huge.bngl").stdout
    )
    succeeds("run huge.bngl --t-end 1 --steps 1 --seed 1 -o huge.csv")
    last = Path("huge.csv").read_text().splitlines()[-1]
    *_, ligands, bound, free = map(float, last.split(","))
    assert ligands == bound + free == 2e9
    assert bound > 0
