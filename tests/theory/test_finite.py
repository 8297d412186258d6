"""The finite-size equilibrium against enumeration, reference values and the large-system limit."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np
import pytest
from numpy.typing import NDArray
from pytest import approx

from kmc_engine.errors import ModelError
from kmc_engine.theory import finite_equilibrium, sol_equilibrium


def trivalent(size: int, koff: float) -> dict[str, Any]:
    """The paper's system, in a volume that grows with its size."""
    k1 = 6.67e-7 * 5000 / size
    molecules = {"ligands": size, "receptors": size, "ligand_valence": 3, "receptor_valence": 2}
    return molecules | {"k1": k1, "k2": 100 * k1, "koff": koff}


def enumerated_counts(system: dict[str, Any]) -> NDArray[np.float64]:
    """Mean counts over every labelled state without rings, weighted by detailed balance."""
    ligands, receptors = system["ligands"], system["receptors"]
    ligand_sites = [
        (ligand, site) for ligand in range(ligands) for site in range(system["ligand_valence"])
    ]
    receptor_of_site = list(range(ligands, ligands + receptors)) * system["receptor_valence"]

    def states(
        undecided: list[int], taken: set[tuple[int, int]], labels: list[int], weight: float
    ) -> Iterator[tuple[list[int], float]]:
        if not undecided:
            yield labels, weight
            return
        receptor, *rest = undecided
        yield from states(rest, taken, labels, weight)
        for ligand, site in ligand_sites:
            if (ligand, site) not in taken and labels[ligand] != labels[receptor]:
                rate = system["k2" if any(ligand == bound for bound, _ in taken) else "k1"]
                merged = [labels[ligand] if old == labels[receptor] else old for old in labels]
                bound_weight = weight * rate / system["koff"]
                yield from states(rest, taken | {(ligand, site)}, merged, bound_weight)

    counts, total = np.zeros((ligands + 1, receptors + 1)), 0.0
    for labels, weight in states(receptor_of_site, set(), list(range(ligands + receptors)), 1):
        total += weight
        of_ligands, of_receptors = Counter(labels[:ligands]), Counter(labels[ligands:])
        for label in set(labels):
            counts[of_ligands[label], of_receptors[label]] += weight
    return counts / total


@pytest.mark.parametrize(("k1", "k2"), [(0.3, 1.7), (2e9, 1e12), (0.3, 0), (0, 1.7)])
@pytest.mark.parametrize(
    ("ligands", "receptors", "ligand_valence", "receptor_valence"),
    [
        (0, 2, 2, 2),
        (1, 1, 1, 1),
        (4, 2, 1, 3),
        (2, 4, 3, 1),
        (3, 3, 2, 2),
        (2, 3, 3, 2),
        (3, 2, 2, 3),
        (2, 2, 4, 3),
    ],
)
def test_counts_match_an_enumeration_of_all_states(
    ligands: int, receptors: int, ligand_valence: int, receptor_valence: int, k1: float, k2: float
) -> None:
    system: dict[str, Any] = {
        "ligands": ligands,
        "receptors": receptors,
        "ligand_valence": ligand_valence,
        "receptor_valence": receptor_valence,
        "k1": k1,
        "k2": k2,
        "koff": 0.9,
    }
    expected = enumerated_counts(system)
    np.testing.assert_allclose(finite_equilibrium(**system).counts, expected, rtol=1e-9)


def test_means_match_the_reference_values() -> None:
    exact = finite_equilibrium(**trivalent(40, koff=0.17))
    assert (exact.bonds, exact.free_ligands) == approx((26.8458, 27.7483), abs=5e-5)
    assert (exact.aggregates, exact.average_size) == approx((7.90597, 2.69055), abs=5e-6)


@pytest.mark.parametrize("koff", [1e6, 0.17, 1e-6, 1e-100])
def test_molecules_and_sites_are_conserved_far_beyond_the_range_of_floats(koff: float) -> None:
    exact = finite_equilibrium(**trivalent(80, koff))
    assert np.arange(81) @ exact.counts.sum(axis=1) == approx(80, rel=1e-9)
    assert sum(exact.receptor_share(size) for size in range(1, 90)) == approx(1, rel=1e-9)
    assert exact.bonds + exact.free_receptor_sites == approx(160, rel=1e-9)
    assert exact.count(ligands=0, receptors=1) == exact.free_receptors
    assert exact.count(ligands=81, receptors=80) == 0


def test_the_gap_to_the_large_system_halves_when_the_size_doubles() -> None:
    def gaps(size: int) -> NDArray[np.float64]:
        system = trivalent(size, koff=0.3)
        exact, limit = (
            [state.bonds, state.free_receptors, state.aggregates, state.average_size]
            for state in (finite_equilibrium(**system), sol_equilibrium(**system))
        )
        return np.asarray(np.divide(exact, limit) - 1)

    # What remains is of second order in 1 / size.
    assert gaps(120) == approx(gaps(60) / 2, abs=5 / 120**2)


@pytest.mark.parametrize(
    ("koff", "bonds", "aggregates", "average_size"),
    [(0.01, 8495, 95.3, 3870), (1e-4, 9766, 4.06, 4965)],
)
def test_the_gel_extrapolates_to_an_independent_simulation_of_5000(
    koff: float, bonds: float, aggregates: float, average_size: float
) -> None:
    # Means are linear in size only with several sites free, so koff cannot go much lower.
    small, large = (finite_equilibrium(**trivalent(size, koff)) for size in (100, 150))

    def extrapolated(name: str) -> float:
        step = getattr(large, name) - getattr(small, name)
        return float(getattr(large, name) + step * (5000 - 150) / 50)

    assert extrapolated("bonds") == approx(bonds, rel=1e-3)
    assert extrapolated("aggregates") == approx(aggregates, rel=0.03)
    assert extrapolated("average_size") == approx(average_size, rel=0.03)


def test_results_are_values() -> None:
    first, second = (finite_equilibrium(**trivalent(3, koff=1)) for _ in range(2))
    assert len({first, second}) == 1
    with pytest.raises(ValueError, match="read-only"):
        first.counts[0, 0] = 1


@pytest.mark.parametrize("size", [800, 5000, 10**12])
def test_a_large_system_is_refused(size: int) -> None:
    with pytest.raises(ModelError, match="too large"):
        finite_equilibrium(**trivalent(size, koff=1))


def test_a_fraction_of_a_molecule_is_refused() -> None:
    system = trivalent(3, koff=1)
    system["ligands"] = 2.5
    with pytest.raises(ModelError, match="ligands must be a whole number"):
        finite_equilibrium(**system)
