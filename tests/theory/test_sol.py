"""The Goldstein-Perelson equilibrium and its boundary against reference values and closed forms."""

from typing import Any

import pytest
from pytest import approx

from kmc_engine.errors import ModelError
from kmc_engine.theory import phase, sol_equilibrium


def trivalent(**changes: Any) -> dict[str, Any]:
    return {
        "ligands": 5000,
        "receptors": 5000,
        "ligand_valence": 3,
        "receptor_valence": 2,
        "k1": 6.67e-7,
        "k2": 6.67e-5,
        "koff": 0.01,
    } | changes


def test_the_distribution_matches_the_reference_values() -> None:
    sol = sol_equilibrium(**trivalent(ligands=4200, receptors=300))
    assert sol.free_ligands == approx(3934.12, abs=5e-3)
    assert sol.free_receptor_sites == approx(146.874, abs=5e-4)
    shares = [sol.receptor_share(size) for size in range(1, 6)]
    assert shares == approx([0.1914, 0.1445, 0.1128, 0.0880, 0.0699], abs=5e-5)


@pytest.mark.parametrize(
    ("koff", "bonds", "aggregates", "average_size"),
    [(10, 11.3, 10.6, 1.0003), (0.17, 3423, 963, 2.95)],
)
def test_means_match_an_independent_simulation(
    koff: float, bonds: float, aggregates: float, average_size: float
) -> None:
    sol = sol_equilibrium(**trivalent(koff=koff))
    assert (sol.bonds, sol.aggregates) == approx((bonds, aggregates), rel=1e-3, abs=0.05)
    assert sol.average_size == approx(average_size, rel=1e-3)


def test_aggregates_are_most_numerous_near_a_koff_of_0_15() -> None:
    below, peak, above = (
        sol_equilibrium(**trivalent(koff=koff)).aggregates for koff in (0.13, 0.15, 0.17)
    )
    assert below < peak > above
    assert peak == approx(975, rel=2e-3)


@pytest.mark.parametrize("valences", [(1, 1), (1, 3), (3, 1), (2, 2), (3, 2), (2, 3), (4, 3)])
def test_the_distribution_adds_up_to_the_closed_forms(valences: tuple[int, int]) -> None:
    sol = sol_equilibrium(
        **trivalent(ligand_valence=valences[0], receptor_valence=valences[1], koff=1)
    )
    shares = {size: sol.receptor_share(size) for size in range(1, 120)}
    assert sum(shares.values()) == approx(1)
    assert sum(size * share for size, share in shares.items()) == approx(sol.average_size)
    groups = sum(5000 * share / size for size, share in shares.items())
    assert groups == approx(sol.aggregates + sol.free_receptors)
    assert sum(sol.ligands_by_bonds) == approx(5000)
    assert sol.bonds + sol.free_receptor_sites == approx(5000 * valences[1])
    assert sol.count(ligands=1, receptors=0) == approx(sol.free_ligands)
    assert sol.count(ligands=0, receptors=1) == approx(sol.free_receptors)
    assert sol.count(ligands=0, receptors=0) == sol.count(ligands=0, receptors=2) == 0


@pytest.mark.parametrize(("ligand_valence", "k2"), [(1, 5.0), (3, 0.0)])
def test_ligands_that_bind_once_obey_mass_action(ligand_valence: int, k2: float) -> None:
    sol = sol_equilibrium(**trivalent(ligand_valence=ligand_valence, k2=k2))
    capture = ligand_valence * 6.67e-7 * (5000 - sol.bonds) * (10000 - sol.bonds)
    assert 0.01 * sol.bonds == approx(capture)
    assert sol.average_size == 1


@pytest.mark.parametrize("change", [{"k1": 0}, {"ligands": 0}])
def test_without_capture_every_receptor_is_free(change: dict[str, int]) -> None:
    sol = sol_equilibrium(**trivalent(**change))
    assert (sol.bonds, sol.free_receptors, sol.receptor_share(1)) == approx((0, 5000, 1))


def test_shares_survive_an_underflow_of_the_free_ligands() -> None:
    sol = sol_equilibrium(
        ligands=1, receptors=1000, ligand_valence=100, receptor_valence=1, k1=1e9, k2=1e9, koff=1
    )
    assert sol.free_ligands == 0
    assert sol.receptor_share(100) == approx(0.1)


def test_the_control_parameters_and_the_boundary_are_known_in_the_gel() -> None:
    gel = phase(**trivalent())
    assert gel.is_gel
    assert (gel.c_tot, gel.beta) == approx((1.0005, 33.35))
    assert gel.critical_koff == approx(0.06445, abs=5e-6)


@pytest.mark.parametrize("change", [{}, {"receptor_valence": 4}, {"k1": 1e-4, "ligands": 3000}])
def test_the_average_size_diverges_at_the_boundary(change: dict[str, float]) -> None:
    boundary = phase(**trivalent(**change)).critical_koff
    assert boundary is not None
    assert sol_equilibrium(**trivalent(**change, koff=boundary * (1 + 1e-7))).average_size > 1e6
    with pytest.raises(ModelError, match="gel phase"):
        sol_equilibrium(**trivalent(**change, koff=boundary * (1 - 1e-7)))


@pytest.mark.parametrize(
    "change",
    [
        {"ligand_valence": 1},
        {"receptor_valence": 1},
        {"ligand_valence": 2},
        {"ligand_valence": 2, "ligands": 6000},
        {"k1": 0},
        {"k2": 0},
        {"ligands": 1000, "receptors": 3000},
        {"ligands": 1e9},
    ],
)
def test_some_systems_never_gel(change: dict[str, float]) -> None:
    found = phase(**trivalent(**change, koff=1e-12))
    assert found.critical_koff is None
    assert found.branching < 1
    assert not found.is_gel
