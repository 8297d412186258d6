"""Where a large system lies with respect to the sol-gel boundary."""

import math

from kmc_engine.support.frozen import frozen
from kmc_engine.theory.occupancy import equilibrium_occupancy, first_occupancy
from kmc_engine.theory.system import System, checked_system

__all__ = ["Phase", "phase", "phase_of"]

# A smaller share of free sites at the boundary is rounding, as in a bivalent pair's endless chain.
_ROUNDING = 1e-12


@frozen
class Phase:
    """A point of the phase diagram.

    Attributes:
        c_tot: v_l N_L k1 / koff.
        beta: β = N_R k2 / koff.
        branching: (v_r − 1) ν, which is below 1 in the sol and reaches 1 at the boundary.
        critical_koff: The koff below which this system gels, or None if it never does.
    """

    c_tot: float
    beta: float
    branching: float
    critical_koff: float | None

    @property
    def is_gel(self) -> bool:
        """Whether an infinite system has a gel at equilibrium."""
        return self.critical_koff is not None and self.branching >= 1


def phase(
    *,
    ligands: float,
    receptors: float,
    ligand_valence: int,
    receptor_valence: int,
    k1: float,
    k2: float,
    koff: float,
) -> Phase:
    """The control parameters and the sol-gel boundary, from either side of it. Needs koff > 0."""
    return phase_of(
        checked_system(ligands, receptors, ligand_valence, receptor_valence, k1, k2, koff)
    )


def phase_of(system: System) -> Phase:
    system.require_reversible()
    return Phase(
        c_tot=system.ligand_valence * system.ligands * system.k1 / system.koff,
        beta=system.receptors * system.k2 / system.koff,
        branching=equilibrium_occupancy(system).branching,
        critical_koff=_critical_koff(system),
    )


def _critical_koff(system: System) -> float | None:
    ligand_site_pairs = system.ligands * system.ligand_valence * (system.ligand_valence - 1)
    if (system.receptor_valence - 1) * ligand_site_pairs <= system.receptor_sites:
        return None  # Too few ligands, even with every site bound.
    # The branching depends on koff only through the activity, so one search finds the boundary.
    boundary = first_occupancy(system, lambda occupancy: occupancy.branching > 1)
    free_sites = system.receptor_sites - boundary.bonds
    if boundary.branching <= 1 or free_sites <= _ROUNDING * system.receptor_sites:
        return None
    return math.exp(math.log(free_sites) - boundary.log_activity)
