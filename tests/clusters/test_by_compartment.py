"""Cluster statistics of a model with compartments."""

import numpy as np
import pytest

import kmc_engine as kmc
from tests.oracle.text import model_of

CELL = model_of(
    "L(r,r); R(l)",
    "@Out:L(r,r) 5; @Mem:R(l) 2; L(r!1,r)@Out.R(l!1)@Mem 3; L(r!1,r!2)@Cyt.R(l!1)@Mem.R(l!2) 1",
    "L(r) + R(l) <-> L(r!1).R(l!1) 1, 1",
    compartments="Out 3 2; Mem 2 1 Out; Cyt 3 1 Mem",
)


def test_a_cluster_counts_in_its_place_with_all_of_its_molecules():
    clusters = kmc.cluster_statistics(kmc.Engine(CELL, seed=1).snapshot())
    assert clusters.compartments == ("Out", "Mem", "Cyt")
    assert clusters.sizes.tolist() == [1, 2, 3]
    assert clusters.compartment_counts.tolist() == [[5, 2, 0], [0, 3, 0], [0, 1, 0]]
    assert clusters.compartment_shares == {"Out": 5 / 16, "Mem": 11 / 16, "Cyt": 0}


def test_a_snapshot_within_a_compartment_holds_its_whole_aggregates():
    snapshot = kmc.Engine(CELL, seed=1).snapshot()
    membrane = snapshot.within("Mem")
    membrane.check(CELL.molecule_types, CELL.compartments)
    assert membrane.species() == {s: n for s, n in snapshot.species().items() if "@Mem" in str(s)}
    assert membrane.serials.tolist() == list(range(5, 16))
    assert kmc.cluster_statistics(membrane).occupancy == (2 + 3 * 4 + 9) / 11
    assert kmc.cluster_statistics(snapshot.within("Cyt")).molecules == 0
    with pytest.raises(kmc.ModelError, match="did you mean Mem"):
        snapshot.within("Memb")


def test_a_model_without_compartments_has_no_tables_of_them():
    engine = kmc.Engine(model_of("A()", "A() 2"), seed=1)
    observer = engine.attach(kmc.ClusterStatistics())
    assert observer.clusters().compartment_shares == {}
    assert not any("compartment" in name for name in observer.tables())
    with pytest.raises(kmc.ModelError, match="no compartment Mem"):
        engine.attach(kmc.ClusterStatistics("Mem"))


def test_an_observer_of_one_compartment_goes_on_from_a_checkpoint(tmp_path):
    engine = kmc.Engine(CELL, seed=1)
    whole, part = (engine.attach(kmc.ClusterStatistics(place)) for place in (None, "Mem"))
    engine.run(1, steps=2)
    engine.save(tmp_path / "cell.ckpt")
    resumed = kmc.Engine.load(tmp_path / "cell.ckpt")
    assert np.array_equal(*(e.run(3, steps=4)["clusters.Mem"] for e in (engine, resumed)))
    on_membrane = whole.tables()["mean_compartment_counts"].values[:, 1]
    assert part.tables()["mean_counts"].values.tolist() == on_membrane.tolist()


def test_a_study_has_the_share_of_each_compartment_as_a_series(tmp_path):
    observers = [kmc.ClusterStatistics(), kmc.ClusterStatistics("Out")]
    runs = kmc.simulate(CELL, t_end=1, steps=2, replicates=2, seed=1, jobs=1, observers=observers)
    runs.save(tmp_path / "cell.nc")
    loaded = kmc.load_result(tmp_path / "cell.nc")
    assert loaded["clusters.compartment_shares.Mem"][:, 0].tolist() == [11 / 16] * 2
    assert loaded["clusters.Out.largest_share"][:, 0].tolist() == [1 / 5] * 2
