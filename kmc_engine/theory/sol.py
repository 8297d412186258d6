"""The equilibrium of a large system in the sol phase, after Goldstein and Perelson."""

import math

import numpy as np
from attrs import field
from numpy.typing import ArrayLike

from kmc_engine.errors import ModelError
from kmc_engine.support.frozen import frozen
from kmc_engine.theory.arrays import Floats, log_power
from kmc_engine.theory.gelation import Phase, phase_of
from kmc_engine.theory.occupancy import Occupancy, equilibrium_occupancy
from kmc_engine.theory.stockmayer import log_weight
from kmc_engine.theory.system import checked_system, whole_number

__all__ = ["SolEquilibrium", "sol_equilibrium"]

# Bounds the sum over compositions, and the rounding in a difference of log factorials.
_MAX_AGGREGATE_SITES = 2_000_000


@frozen
class SolEquilibrium:
    """Mean numbers in a large system without a gel.

    Attributes:
        bonds: B.
        free_ligands: F_L.
        free_receptors: F_R.
        free_receptor_sites: R, on free receptors and in aggregates alike.
        aggregates: N_A, which leaves out free molecules.
        average_size: Γ, the receptors in the aggregate of a receptor picked at random.
        ligands_by_bonds: Item j is the number of ligands bound j times.
        phase: The control parameters, and how far away the gel is.
    """

    bonds: float
    free_ligands: float
    free_receptors: float
    free_receptor_sites: float
    aggregates: float
    average_size: float
    ligands_by_bonds: tuple[float, ...]
    phase: Phase
    _occupancy: Occupancy = field(eq=False, repr=False)

    def count(self, *, ligands: int, receptors: int) -> float:
        """The mean number of aggregates of this composition; (1, 0) and (0, 1) are free."""
        system = self._occupancy.system
        ligands = whole_number("ligands", ligands, 0, _MAX_AGGREGATE_SITES // system.ligand_valence)
        return float(self._counts(ligands, self._checked_size("receptors", receptors, least=0)))

    def receptor_share(self, size: int) -> float:
        """The share of receptors in aggregates of `size` receptors. A free one has size 1."""
        system = self._occupancy.system
        size = self._checked_size("size", size, least=1)
        most_ligands = (system.receptor_valence - 1) * size + 1
        counts = self._counts(np.arange(most_ligands + 1), size)
        return size * float(counts.sum()) / system.receptors

    def _checked_size(self, name: str, size: int, least: int) -> int:
        most = _MAX_AGGREGATE_SITES // self._occupancy.system.receptor_valence
        return whole_number(name, size, least, most)

    def _counts(self, ligands: ArrayLike, receptors: int) -> Floats:
        # At high valence F_L or F_R can underflow although the counts do not.
        occupancy = self._occupancy
        log_counts = (
            log_weight(occupancy.system, ligands, receptors)
            + log_power(occupancy.system.ligands, ligands)
            + np.multiply(ligands, occupancy.log_shares[0])
            + receptors * _log_free_receptors(occupancy)
        )
        return np.asarray(np.exp(log_counts))


def sol_equilibrium(
    *,
    ligands: float,
    receptors: float,
    ligand_valence: int,
    receptor_valence: int,
    k1: float,
    k2: float,
    koff: float,
) -> SolEquilibrium:
    """The equilibrium in the limit of many molecules. Needs koff > 0 and the sol phase."""
    system = checked_system(ligands, receptors, ligand_valence, receptor_valence, k1, k2, koff)
    phase = phase_of(system)
    if phase.is_gel:
        raise ModelError(
            f"koff = {system.koff:g} is in the gel phase, and the Goldstein-Perelson equilibrium "
            f"holds only in the sol, above koff = {phase.critical_koff:g}; "
            "finite_equilibrium holds in both"
        )
    if phase.branching >= 1:
        raise ModelError(f"at koff = {system.koff:g} the aggregates are too large to compute")
    occupancy = equilibrium_occupancy(system)
    ligands_by_bonds = occupancy.ligands_by_bonds
    free_receptors = math.exp(_log_free_receptors(occupancy))
    # In a forest, each bond of a ligand after its first joins two groups of receptors.
    joins = float(np.arange(system.ligand_valence) @ ligands_by_bonds[1:])
    return SolEquilibrium(
        bonds=occupancy.bonds,
        free_ligands=float(ligands_by_bonds[0]),
        free_receptors=free_receptors,
        free_receptor_sites=math.exp(occupancy.log_free_receptor_sites),
        aggregates=max(system.receptors - free_receptors - joins, 0.0),
        average_size=1 + system.receptor_valence * occupancy.crosslinking / (1 - phase.branching),
        ligands_by_bonds=tuple(ligands_by_bonds.tolist()),
        phase=phase,
        occupancy=occupancy,
    )


def _log_free_receptors(occupancy: Occupancy) -> float:
    system = occupancy.system
    log_free_share = occupancy.log_free_receptor_sites - math.log(system.receptor_sites)
    return math.log(system.receptors) + system.receptor_valence * log_free_share
