"""What theory predicts for the ligand-receptor model, with no simulation.

Every function takes the keyword arguments of `kmc_engine.ligand_receptor`, returns a frozen value,
and raises `ModelError` outside its range.
"""

from kmc_engine.theory.finite import FiniteEquilibrium, finite_equilibrium
from kmc_engine.theory.gelation import Phase, phase
from kmc_engine.theory.kinetics import BivalentKinetics, bivalent_kinetics
from kmc_engine.theory.sol import SolEquilibrium, sol_equilibrium

__all__ = [
    "BivalentKinetics",
    "FiniteEquilibrium",
    "Phase",
    "SolEquilibrium",
    "bivalent_kinetics",
    "finite_equilibrium",
    "phase",
    "sol_equilibrium",
]
