"""Cluster statistics over time."""

from pathlib import Path
from typing import Any

import numpy as np
import pytest

import kmc_engine as kmc
from kmc_engine import theory
from kmc_engine.clusters import ClusterStatistics, cluster_statistics, size_bin_edges

SMALL: dict[str, Any] = {
    "ligands": 8,
    "receptors": 8,
    "ligand_valence": 3,
    "receptor_valence": 2,
    "k1": 0.02,
    "k2": 0.1,
    "koff": 1.0,
}


def gel(molecules: int) -> kmc.Model:
    rates: dict[str, Any] = {"k1": 0.3 / molecules, "k2": 30 / molecules}
    return kmc.ligand_receptor(**SMALL | rates | dict.fromkeys(("ligands", "receptors"), molecules))


def test_rows_are_the_statistics_of_the_snapshots_at_their_times() -> None:
    engine, twin = kmc.Engine(gel(200), seed=1), kmc.Engine(gel(200), seed=1)
    observer = engine.attach(ClusterStatistics(burn_in=3))
    result = engine.run(t_end=6, steps=6)
    moments = [cluster_statistics(twin.snapshot())]
    for time in range(1, 7):
        twin.run(t_end=time, steps=1)
        moments.append(cluster_statistics(twin.snapshot()))
    assert moments[-1].sizes.max() > 64, "the run should reach the coarse bins"

    tables = {name: table.values for name, table in observer.tables().items()}
    edges = size_bin_edges(tables["counts"].shape[1])
    counts = [np.histogram(m.sizes, edges, weights=m.counts)[0] for m in moments]
    shares = [np.histogram(m.sizes, edges, weights=m.shares)[0] for m in moments]
    receptors = [np.histogram(m.sizes, edges, weights=m.composition[:, 1])[0] for m in moments]
    expected: dict[str, Any] = {
        "counts": counts,
        "shares": shares,
        "largest_share": [m.largest_share for m in moments],
        "largest_composition": [list(m.largest_composition.values()) for m in moments],
        "bonds_per_molecule": [list(m.bonds_per_molecule.values()) for m in moments],
        "bound_share": np.outer(result["Bonds"], [1 / 600, 1 / 400]),
    }
    for name, rows in expected.items():
        np.testing.assert_allclose(tables[name], rows, atol=1e-12)
        np.testing.assert_allclose(tables[f"mean_{name}"], np.mean(rows[3:], axis=0), atol=1e-12)
    np.testing.assert_allclose(tables["mean_composition"][:, 1], np.mean(receptors[3:], axis=0))
    np.testing.assert_allclose(
        tables["mean_bond_counts"], np.mean([m.bond_counts for m in moments[3:]], axis=0)
    )
    assert result["clusters"].tolist() == [m.occupancy for m in moments]
    assert observer.tables()["bound_share"].labels == {"site": ("L.r", "R.l")}


def test_averages_agree_with_the_exact_equilibrium() -> None:
    exact = theory.finite_equilibrium(**SMALL)
    by_size = np.zeros(17)
    for (ligands, receptors), count in np.ndenumerate(exact.counts):
        by_size[ligands + receptors] += count
    occupancy = by_size @ np.arange(17) ** 2 / 16
    expected = [*by_size[1:7], occupancy, exact.bonds / 24, exact.bonds / 8, exact.free_ligands]

    samples = []
    for replicate in range(30):
        engine = kmc.Engine(kmc.ligand_receptor(**SMALL), seed=2, replicate=replicate)
        observer = engine.attach(ClusterStatistics(burn_in=20))
        engine.run(t_end=300, steps=100)
        means = {name: table.values for name, table in observer.tables().items()}
        samples.append(
            [
                *means["mean_counts"][1:7],
                observer.mean,
                means["mean_bound_share"][0],
                means["mean_bonds_per_molecule"][1],
                means["mean_composition"][1, 0],
            ]
        )
    error = np.std(samples, axis=0, ddof=1) / np.sqrt(len(samples))
    assert np.all(np.abs(np.mean(samples, axis=0) - expected) < 4 * error)


@pytest.mark.parametrize("pause", [0, 1, 4])
def test_a_checkpoint_changes_no_table(tmp_path: Path, pause: int) -> None:
    whole, halted = kmc.Engine(gel(100), seed=3), kmc.Engine(gel(100), seed=3)
    expected = whole.attach(ClusterStatistics(burn_in=2))
    whole.run(t_end=6, steps=6)
    halted.attach(ClusterStatistics(burn_in=2))
    if pause:
        halted.run(t_end=pause, steps=pause)
    halted.save(tmp_path / "halted.ckpt")
    observer = ClusterStatistics(burn_in=2)
    kmc.Engine.load(tmp_path / "halted.ckpt", observers=[observer]).run(t_end=6, steps=6 - pause)
    for name, table in expected.tables().items():
        np.testing.assert_array_equal(observer.tables()[name].values, table.values, strict=True)


def test_the_tables_of_a_large_gel_stay_small() -> None:
    engine = kmc.Engine(gel(10_000), seed=4)
    observer = engine.attach(ClusterStatistics())
    engine.run(t_end=5, steps=10)
    assert observer.clusters().sizes.max() > 5_000
    assert sum(table.values.nbytes for table in observer.tables().values()) < 30_000


@pytest.mark.filterwarnings("error")
def test_averages_are_nan_until_the_burn_in_ends() -> None:
    engine = kmc.Engine(gel(20), seed=5)
    observer = engine.attach(ClusterStatistics(burn_in=10))
    assert observer.tables()["bound_share"].values.shape == (0, 2)
    engine.run(t_end=1, steps=2)
    means = [table for name, table in observer.tables().items() if name.startswith("mean_")]
    assert len(means) == 10
    assert all(np.isnan(table.values).all() for table in means)


def test_rows_without_molecules_do_not_dilute_the_mean_shares() -> None:
    model = kmc.parse_bngl(
        "begin molecule types\nA()\nend molecule types\n"
        "begin reaction rules\n0 -> A() 1\nA() -> 0 1\nend reaction rules"
    )
    engine = kmc.Engine(model, seed=1)
    observer = engine.attach(ClusterStatistics())
    engine.run(t_end=20, steps=20)
    assert observer.tables()["mean_shares"].values.tolist() == [0, 1]
