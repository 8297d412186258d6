"""The bivalent kinetics against reference values, closed forms and the equilibrium."""

from typing import Any

import numpy as np
import pytest
from pytest import approx

from kmc_engine.errors import ModelError
from kmc_engine.theory import bivalent_kinetics, sol_equilibrium


def bivalent(**changes: Any) -> dict[str, Any]:
    return {
        "ligands": 4200,
        "receptors": 300,
        "ligand_valence": 2,
        "receptor_valence": 2,
        "k1": 6.67e-7,
        "k2": 6.67e-5,
        "koff": 0.01,
    } | changes


def test_chains_match_the_reference_values() -> None:
    kinetics = bivalent_kinetics(100, **bivalent())
    assert kinetics.free_receptors == approx([94.097], abs=5e-4)
    assert kinetics.chains(2) == approx([43.597], abs=5e-4)
    assert kinetics.chains(3) == approx([12.274], abs=5e-4)


def test_every_molecule_starts_free() -> None:
    kinetics = bivalent_kinetics(0, **bivalent())
    assert (kinetics.free_ligands[0], kinetics.free_receptors[0]) == (4200, 300)
    assert (kinetics.chains(1)[0], kinetics.average_size[0]) == (300, 1)


def test_chains_hold_every_receptor() -> None:
    kinetics = bivalent_kinetics([1, 100, 1000], **bivalent())
    assert sum(size * kinetics.chains(size) for size in range(1, 200)) == approx([300] * 3)


@pytest.mark.parametrize("koff", [1e-5, 0.01, 10])
def test_the_steady_state_is_the_equilibrium(koff: float) -> None:
    kinetics = bivalent_kinetics(1e8, **bivalent(koff=koff))
    equilibrium = sol_equilibrium(**bivalent(koff=koff))
    for name in ("bonds", "free_ligands", "free_receptors", "free_receptor_sites", "average_size"):
        assert getattr(kinetics, name) == approx([getattr(equilibrium, name)])
    for size in (1, 2, 5):
        assert size * kinetics.chains(size) / 300 == approx([equilibrium.receptor_share(size)])


def test_irreversible_capture_follows_the_second_order_rate_law() -> None:
    times = np.linspace(0, 5000, 6)
    kinetics = bivalent_kinetics(times, ligands=600, receptors=300, k1=1e-6, k2=0, koff=0)
    assert kinetics.free_ligands == approx(600 / (1 + 2e-6 * 600 * times))


def test_times_may_repeat_and_come_in_any_order() -> None:
    rising = bivalent_kinetics([0, 10, 100], **bivalent())
    assert bivalent_kinetics([100, 0, 10, 100], **bivalent()).bonds == approx(
        rising.bonds[[2, 0, 1, 2]]
    )


def test_results_are_values() -> None:
    first, second = (bivalent_kinetics([1, 2], **bivalent()) for _ in range(2))
    assert len({first, second}) == 1
    with pytest.raises(ValueError, match="read-only"):
        first.time[0] = 3


@pytest.mark.parametrize("times", [-1, [0, np.nan], [np.inf], [[1, 2]], "soon", None])
def test_bad_times_are_refused(times: Any) -> None:
    with pytest.raises(ModelError, match="times must be"):
        bivalent_kinetics(times, **bivalent())


@pytest.mark.parametrize("change", [{"ligand_valence": 3}, {"receptor_valence": 1}])
def test_other_valences_are_refused(change: dict[str, int]) -> None:
    with pytest.raises(ModelError, match="both valences are 2"):
        bivalent_kinetics(1, **bivalent(**change))


def test_a_failed_integration_is_an_error() -> None:
    with pytest.raises(ModelError, match="cannot be integrated"):
        bivalent_kinetics(1, **bivalent(k1=1e200))
